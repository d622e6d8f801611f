"""Another path to `simrep.Fit`."""

from simrep.scoring.fit.fitting import Fit

__all__ = ["Fit"]
