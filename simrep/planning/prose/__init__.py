"""A plan in the words of a preregistration: no identifiers, and nothing that was not given."""
