"""Continuous estimates: their lookup tables, and the variates that make them without a table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simrep.effects.cells import NEVER_PUBLISHED
from simrep.effects.variates import Variates
from simrep.errors import InputError
from simrep.models.inversion import Lookup, Smooth
from simrep.models.result import Result
from simrep.stats.arrays import Array, lazy
from simrep.stats.normal import Published

KEPT_TABLES = 160  # of each kind, at 130 kB each: two for each cell that shares common draws
_LARGEST_DF = 1e10


@dataclass(frozen=True)
class Continuous:
    """The table of an estimate with a quantile function, and a standard error that follows it."""

    quantile: Callable[[Array], Array]
    standard_error: Callable[[Array], Array]

    @lazy
    def lookup(self) -> Lookup:
        return Lookup(self.quantile)

    def draw(self, n: Array, variates: Variates) -> Result:
        quantile = self.lookup if variates.table_limit else self.quantile
        estimate = quantile(variates.draw("random", studies=len(n)))
        return Result(n, estimate, self.standard_error(estimate))


def published_quantile(
    density: Callable[[Array], Array], centre: float, sd: float, critical: float, weight: float
) -> Callable[[Array], Array]:
    """The quantile function of a density whose values within ±`critical` have a relative `weight`.

    The values' normal scores are selected as a normal model's z would be, so rarity costs nothing.
    """
    if weight == 1:
        return Smooth.of(density, centre, sd).quantile
    smooth = Smooth.of(density, centre, sd, beyond=critical)
    low, high = smooth.score_of(-critical), smooth.score_of(critical)
    middle, half_width = (low + high) / 2, (high - low) / 2
    centred = Published(np.array(-middle), np.ones(()), np.array(half_width), np.array(weight))
    if not centred.rate > 0:
        raise InputError(NEVER_PUBLISHED)
    return lambda chance: smooth.at_score(centred.quantile(chance) + middle)


def chi(df: Array, variates: Variates, studies: int) -> Array:
    """The roots of χ² variates."""
    if variates.table_limit and df.shape[-1] == 1 and df.min() == df.max() <= _LARGEST_DF:
        chance = variates.draw("random", studies=studies)
        return chi_lookup(df.flat[0])(chance)
    return np.sqrt(chi_square(df, variates, studies))


def chi_square(df: Array, variates: Variates, studies: int) -> Array:
    """χ² variates, which are 0 where the degrees of freedom are 0 or less."""
    return 2 * variates.draw("standard_gamma", np.maximum(df, 0) / 2, studies=studies)


@lru_cache(maxsize=KEPT_TABLES)
def chi_lookup(df: float) -> Lookup:
    """The quantile function of the root of a χ²."""

    def density(log_u: Array) -> Array:  # with df·u² ~ χ²(df)
        return np.asarray(np.exp(df * (log_u - np.expm1(2 * np.minimum(log_u, 30)) / 2)))

    smooth = Smooth.of(density, 0, (2 * df) ** -0.5)
    return Lookup(lambda chance: np.sqrt(df) * np.exp(smooth.quantile(chance)))


class RunningMean:
    def __init__(self) -> None:
        self.size: Array = np.zeros(())
        self.mean: Array = np.zeros(())

    def grow(self, size: Array, normal: Array) -> Array:
        """Grow the sample to `size`, by new values whose own mean has the z-value `normal`.

        Returns the standardised difference between the old values' mean and the new ones'. Its
        square is the between-batch part of the sum of squares.
        """
        root_added = np.sqrt(size - self.size)
        surprise = (normal - root_added * self.mean) * (root_added > 0)
        gap = surprise * np.sqrt(self.size / size)
        self.size, self.mean = size, self.mean + surprise * root_added / size
        return np.asarray(gap)
