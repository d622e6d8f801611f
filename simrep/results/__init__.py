"""The Dataset of results, and its check against the formulas."""
