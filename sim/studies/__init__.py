"""The papers' experiments, beside their published figures. docs/papers.md has the results."""
