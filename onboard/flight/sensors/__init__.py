"""Measurements, and one model for each kind."""
