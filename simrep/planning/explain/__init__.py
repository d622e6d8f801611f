"""Say what was found and why: the summary, the warnings, the limits and the paragraph."""
