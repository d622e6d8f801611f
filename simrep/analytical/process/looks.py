"""Replications with `looks`: the chance of each stop, and of a significant stagewise p-value."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from simrep.criteria.criterion import OUTCOMES, Criterion, NoFormulaError, outcome_codes
from simrep.effects.cells import Cells, Looks
from simrep.effects.finding import REPLICATIONS
from simrep.models.estimates import Studies
from simrep.stats.arrays import Array, Mask, Number, lazy
from simrep.stats.normal import Normal, two_sided
from simrep.stats.quadrature import integrate
from simrep.stats.sequential import Walk, stagewise_edges
from simrep.studies.pool import FIXED, POOLINGS, Weights

_REACH = 6.0  # in SDs of the replications' common mean
_TOLERANCE = 1e-7


def stops(cells: Cells) -> Array:
    """By kind, look and cell, the chance of ending there with a success and without one."""
    return np.asarray(sum(chance * side.stops() for chance, side in _sides(cells)))


def outcomes(cells: Cells, criterion: Criterion, settings: Mapping[str, Any]) -> Array:
    """By outcome and cell, for a criterion that asks only which studies are significant.

    Its rule is applied to one z-value of each kind: significant or not, and of either sign.
    """
    if not criterion.by_significance:
        raise NoFormulaError
    critical, table = two_sided(settings["alpha"]), np.zeros((len(OUTCOMES), cells.size))
    for chance, side in _sides(cells):
        signed = cells.z_o if side.sign > 0 else cells.z_o.mirrored()
        significant = signed.above(critical)
        originals = (significant, critical + 1), (chance - significant, critical / 2)
        kinds = zip(side.by_significance(critical), product((False, True), (1, 0, -1)), strict=True)
        for (of_o, z_o), (of_r, (is_futile, sign_r)) in product(originals, kinds):
            z = side.sign * np.array([z_o, sign_r * (critical + 1)])
            studies = Studies(z, np.ones_like(z))
            codes = outcome_codes(criterion, studies, {**settings, "pooling": FIXED.name})
            if is_futile:
                codes[codes == 0] = OUTCOMES.index(criterion.after_futility)
            table[codes, np.arange(cells.size)] += of_o * of_r
    return table


def _sides(cells: Cells) -> list[tuple[Array, "_Side"]]:
    """The directions that the original can have, each with its chance."""
    assert cells.looks
    pooling = POOLINGS[cells.looks.pool["pooling"]]
    if pooling.weights not in (Weights.FIXED, Weights.KNOWN) and not pooling.is_plain(cells.k - 1):
        raise NoFormulaError
    positive = cells.z_o.above(0)
    both = (
        (positive, _Side(cells, cells.looks, 1.0)),
        (1 - positive, _Side(cells, cells.looks, -1.0)),
    )
    return [(chance, side) for chance, side in both if chance.any()]


@dataclass(frozen=True)
class _Side:
    """The replications' score in one direction. Its steps are the waves, weighted as they pool."""

    cells: Cells
    looks: Looks
    sign: float

    @lazy
    def _walk(self) -> Walk:
        cells, looks, assumed = self.cells, self.looks, self.looks.pool["assumed_tau"] ** 2
        effect, variance = self.sign * cells.effect[REPLICATIONS], cells.se[REPLICATIONS] ** 2
        if cells.k == 2:  # the lab's own effect is the same at every look
            information = 1 / (variance * looks.n[-1] / looks.n + assumed)
            load = np.diff(information, axis=0, prepend=0)
            return Walk(load * effect, load, load, cells.shared_sd**2 + cells.tau**2 - assumed)
        weight = 1 / (variance + assumed)
        each = weight * effect, weight, weight**2 * (variance + cells.tau**2)
        mean, load, variance = np.add.reduceat(each, (0, *looks.labs[:-1]), axis=1)
        return Walk(mean, load, variance, cells.shared_sd**2)

    @lazy
    def _is_last(self) -> Mask:
        return np.asarray(np.arange(self.looks.count)[:, None] == self.looks.count - 1)

    def stops(self) -> Array:
        upper, lower = self.looks.upper, self.looks.lower
        reached, high, not_low = self._above(-np.inf, upper, np.where(self._is_last, upper, lower))
        return np.array([high, reached - not_low])

    def by_significance(self, critical: Array) -> Array:
        """The chances of a stagewise score above `critical`, between, and below its negative.

        The first three are without a stop for futility, and the last three with one.
        """
        looks = self.looks
        design = looks.share, looks.level, looks.spending
        cuts: list[Number] = [*(stagewise_edges(*design, g * critical) for g in (1, -1)), -np.inf]
        ends_from = np.where(self._is_last, -np.inf, looks.upper)
        edges = [np.maximum(cut, ends_from) for cut in cuts]
        edges += [np.minimum(cut, looks.lower) for cut in cuts]
        *tails, not_futile = self._above(*edges, looks.lower).sum(axis=1)
        both = np.array([tails[:3], tails[3:] - not_futile])
        return np.asarray(np.diff(both, axis=1, prepend=0).reshape(6, -1).clip(0))

    def _above(self, *edges: Number) -> Array:
        """By edge, look and cell, the chance of reaching the look with a z at least that high."""
        walk, every = self._walk, np.broadcast_arrays(self.looks.upper, self.looks.lower, *edges)
        scores = np.array(every) * np.cumsum(walk.load, axis=0) ** 0.5
        found = _tails(walk, scores)
        if (mixed := np.flatnonzero(_is_not_markov(walk))).size:
            found[..., mixed] = _over_the_common_mean(walk, scores, mixed)
        return found[2:]


def _tails(walk: Walk, scores: Array) -> Array:
    """`scores` has the upper boundaries, the lower ones, and then any further edges."""
    found, arrival, reached = np.empty(scores.shape), walk.start(), np.ones_like(walk.shared)
    for look, edges in enumerate(scores.swapaxes(0, 1)):
        # The quadrature drops paths that are hopelessly low, but they reach the look all the same.
        found[:, look] = np.where(edges == -np.inf, reached, arrival.above(edges))
        if look + 1 < scores.shape[1]:
            reached, arrival = found[1, look] - found[0, look], arrival.going_on(edges[1], edges[0])
    return found.clip(0, 1)


def _is_not_markov(walk: Walk) -> Mask:
    """Where the score so far is not all that the earlier waves say of their common mean."""
    ratio = walk.variance / walk.load
    return np.asarray((walk.shared != 0) & (np.ptp(ratio, axis=0) > 1e-9 * ratio[0]))


def _over_the_common_mean(walk: Walk, scores: Array, cells: Array) -> Array:
    def given(x: Array, cell: Array) -> Array:
        at, shift = np.broadcast_to(cell, x.shape).ravel(), (x * walk.shared[cell] ** 0.5).ravel()
        load = walk.load[:, at]
        known = Walk(walk.mean[:, at] + load * shift, load, walk.variance[:, at], 0 * shift)
        chances = _tails(known, scores[..., at]).reshape(-1, *x.shape)
        return np.asarray(chances * Normal(np.zeros(()), np.ones(())).density(x))

    # The chances change fastest just above the common mean at which there is no effect.
    load, sd = walk.load.sum(axis=0)[cells], walk.shared[cells] ** 0.5
    none, width = -walk.mean.sum(axis=0)[cells] / load / sd, load**-0.5 / sd
    edges = np.clip(
        [none - np.inf, none - 4 * width, none + 8 * width, none + np.inf], -_REACH, _REACH
    )
    return integrate(given, edges, [cells], _TOLERANCE).reshape(*scores.shape[:2], -1)
