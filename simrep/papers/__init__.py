"""The papers' numbers and figures recomputed, and the forecasts put to the test."""
