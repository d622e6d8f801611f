"""The Dataset of results: building it, checking it and storing it."""
