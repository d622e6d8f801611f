"""The outcomes and statistics of real findings."""
