"""Whether stored results can be repeated, and whether their files agree with each other."""
