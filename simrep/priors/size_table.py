"""A rule's size for every estimate that an original with a t test may give, as a spline.

Each size takes roots of the noncentral t, which no simulation could afford in every draw.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from simrep.models.own_test import OwnTest
from simrep.priors.least_size import doublings, unrounded_size
from simrep.priors.prior import Evidence
from simrep.priors.rule import Curve, Rule
from simrep.stats.arrays import Array, Number
from simrep.stats.splines import Knots

_PIECES = 128
_LARGEST_ESTIMATE = 30.0  # as a d or a Fisher's z; no rule asks more than a handful for that


@dataclass(frozen=True)
class SizeTable:
    """A spline of log n against log(estimate − `first`). Below `first`, no size suffices."""

    first: float
    largest: float
    knots: Knots
    spline: Array

    def __call__(self, estimate: Array) -> Array:
        distance = np.maximum(estimate - self.first, 1e-300)
        n = np.exp(self.knots.locate(np.log(distance)).on(self.spline))
        return np.where(estimate > self.first, np.minimum(n, self.largest), np.inf)


@lru_cache(maxsize=1024)
def size_table(
    rule: Rule,
    test: OwnTest,
    n_o: float,
    settings: tuple[tuple[str, Any], ...],
    limits: tuple[float, float],
) -> SizeTable:
    """Tabulate a rule's sample size against the original's estimate.

    The knots run from the smallest estimate for which any size suffices to the estimate for which
    the smallest size does.
    """
    own, (smallest, largest) = dict(settings), limits

    def original(estimate: Number) -> Evidence:
        return Evidence(test, estimate, n_o, test.se(estimate, n_o))

    def power(estimate: Array) -> Curve:
        return rule.aim(original(estimate), test, own["alpha"], own).power

    def least_estimate(sizes: Array) -> float:
        def chance(estimate: Array) -> Array:
            best = power(np.minimum(estimate, _LARGEST_ESTIMATE))(sizes).max()
            return np.where(estimate < _LARGEST_ESTIMATE, best, 1)

        return float(original(0.0).effect_at_which(chance, own["target_power"]))

    first, last = least_estimate(doublings(smallest, largest)), least_estimate(np.array(smallest))
    near = 1e-6 * float(test.se(0, n_o))  # the size changes fastest just past the first
    knots = Knots(np.log(near), np.log(max(last - first, 0) + 2 * near), _PIECES)
    estimates = first + np.exp(knots.points)
    sizes = unrounded_size(power(estimates), own["target_power"], smallest, largest)
    return SizeTable(first, largest, knots, knots.fit([np.log(sizes)]))
