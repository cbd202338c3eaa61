"""What flies: a subset of Python that numba compiles and the translator turns into C.

docs/flight-code.md gives the rules. Nothing here is public Python API.
"""
