"""Only the path `simrep.calibration.fitting.Fit`, which the manual of 0.3.0 gave."""
