"""The flight code as a C project: library, firmware, test vectors and memory report."""
