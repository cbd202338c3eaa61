"""Wires and clocks: links, the live loop, the harness and the command line. No public API."""
