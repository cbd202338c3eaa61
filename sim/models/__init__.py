"""Closed-form models of an orbit or a formation, and their fit to data."""
