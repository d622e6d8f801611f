"""Slices, plots and tables of a Dataset of results."""
