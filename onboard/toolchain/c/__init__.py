"""Translates the flight code into C99."""
