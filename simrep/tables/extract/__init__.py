"""From the columns of a table to its studies and findings."""
