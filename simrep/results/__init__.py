"""The Dataset of results: its formulas, its coordinates and its check."""
