"""The papers' estimators, over one small problem interface. docs/papers.md lists them."""
