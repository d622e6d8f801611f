"""Numbers, commands and summaries as text, for a terminal, a page or a notebook."""
