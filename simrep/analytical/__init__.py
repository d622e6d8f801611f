"""The probabilities and averages of a scenario, by formula."""
