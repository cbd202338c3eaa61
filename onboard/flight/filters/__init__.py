"""The estimators, and the state and dynamics that they share."""
