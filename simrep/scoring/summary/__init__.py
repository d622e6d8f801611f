"""Summaries of a whole assessed table."""
