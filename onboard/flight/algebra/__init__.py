"""Vectors and square-root covariance algebra, with no knowledge of orbits."""
