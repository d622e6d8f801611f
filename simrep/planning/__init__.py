"""The planner: the cheapest design that meets some targets, or the reason that none can."""
