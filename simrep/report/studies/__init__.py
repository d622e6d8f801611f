"""The reports and plots of real studies, scored or fitted."""
