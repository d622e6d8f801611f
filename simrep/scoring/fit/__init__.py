"""The track record of a table of pairs: its two numbers, and how well they forecast."""
