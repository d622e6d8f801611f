"""The reports and plots of a size and of a plan."""
