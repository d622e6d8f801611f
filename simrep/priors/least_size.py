"""The smallest sample size at which a power curve reaches its target."""

import numpy as np

from simrep.priors.rule import Curve
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtri
from simrep.stats.roots import rising_root


def doublings(smallest: Number, largest: Number, axes: int = 0) -> Array:
    """Sizes from the smallest to the largest, along a new axis in front of so many others."""
    rungs = np.arange(int(np.log2(np.max(largest / smallest))) + 2).reshape(-1, *[1] * axes)
    return np.asarray(np.minimum(smallest * 2.0**rungs, largest))


def _bracket(power: Curve, target: Number, smallest: Number, largest: Number) -> Array:
    """The sizes before and after the power first reaches the target; NaN if it never does.

    Power may fall again further on, so the search starts from the smallest size.
    """
    sizes = doublings(smallest, largest, np.broadcast(power(smallest), target, largest).ndim)
    reached = power(sizes) >= target
    first = reached.argmax(axis=0)
    around = np.stack([np.maximum(first - 1, 0), first])
    ends = np.take_along_axis(np.broadcast_to(sizes, reached.shape), around, axis=0)
    return np.where(reached.any(axis=0), ends, np.nan)


def least_size(
    power: Curve, target: Number, smallest: Number, largest: Number, step: Number
) -> Array:
    """The smallest multiple of `step` that reaches the target; NaN if even `largest` does not."""
    ends = _bracket(power, target, smallest, largest)
    too_few, enough = np.where(np.isnan(ends), smallest, ends)
    while np.any(enough - too_few > step):
        middle = np.ceil((too_few + enough) / 2 / step) * step
        reaches = power(middle) >= target
        too_few, enough = np.where(reaches, too_few, middle), np.where(reaches, middle, enough)
    return np.where(np.isnan(ends[0]), np.nan, enough)


def unrounded_size(power: Curve, target: float, smallest: float, largest: float) -> Array:
    """The size at which the power equals the target, within the limits."""

    def excess(log_n: Array) -> Array:
        return ndtri(np.clip(power(np.exp(log_n)), 1e-300, 1 - 1e-16)) - ndtri(target)

    ends = np.nan_to_num(_bracket(power, target, smallest, largest), nan=largest)
    return np.asarray(np.exp(rising_root(excess, *np.log(ends))))
