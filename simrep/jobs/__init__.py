"""Whole jobs: compute, check, store and report. The command line and the web page call these."""
