"""Simulated orbits and sensors. The truth shares no code with the filters."""
