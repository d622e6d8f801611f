"""A page in a browser or a terminal, and a table in a manuscript."""
