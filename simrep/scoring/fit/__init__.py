"""Fit a track record, the mean and SD of shrinkage, to a table of pairs; test its forecasts."""
