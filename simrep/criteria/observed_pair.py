"""An observed original and one replication, under a model whose own test gives exact chances.

The replication's standard error may grow with its estimate, as that of Cohen's d does. A rule that
sets a threshold for the estimate, or for its ratio to that error, still has an exact formula.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from simrep.criteria.criterion import ByOutcome, Formula
from simrep.criteria.pairs import Pairs
from simrep.models.model import Model
from simrep.models.own_test import OwnTest
from simrep.stats.arrays import Array, Number, lazy
from simrep.stats.normal import Distorted

_OUT_OF_REACH = 1e100


@dataclass(frozen=True)
class ObservedPair:
    """An observed original and its replication. Estimates with the sign `g` count as positive."""

    pairs: Pairs
    test: OwnTest
    g: Number = 1.0

    @classmethod
    def of(cls, model: Model, pairs: Pairs) -> Self | None:
        """None unless the model knows the distribution of this replication's estimate."""
        cells = pairs.cells
        if not (cells.observed and cells.k == 2):
            return None
        test = model.exact_test(bool(cells.tau.any() or cells.shared_sd.any()), **cells.settings)
        return cls(pairs, test) if test else None

    def towards(self, direction: str) -> Self:
        signs = {"positive": 1.0, "negative": -1.0}
        return replace(self, g=signs.get(direction, np.where(self.pairs.z_o.mean < 0, -1.0, 1.0)))

    def mirrored(self) -> Self:
        return replace(self, g=-self.g)

    @property
    def z_o(self) -> Array:
        return self.g * self.pairs.z_o.mean

    @property
    def n_r(self) -> Array:
        return np.asarray(self.pairs.cells.n[1])

    def above(self, edge: Number) -> Array:
        """The chance that g·r lies above an edge."""
        cells = self.pairs.cells
        effect, sd = self.g * cells.effect[1], np.hypot(cells.tau, cells.shared_sd)
        held = np.clip(edge, -_OUT_OF_REACH, _OUT_OF_REACH)
        return self.test.above(held, self.n_r, effect, sd)

    @lazy
    def _error(self) -> tuple[Array, Array]:
        """The a and b in s_r² = a + b·r²."""
        a = self.test.se(0.0, self.n_r) ** 2
        return a, self.test.se(1.0, self.n_r) ** 2 - a

    def edge_at(self, z: Number, more_variance: Number = 0.0) -> Array:
        """The r that is z times √(s_r² + `more_variance`); infinite where none is."""
        (a, b), z = self._error, np.clip(z, -_OUT_OF_REACH, _OUT_OF_REACH)
        with np.errstate(divide="ignore"):
            return np.asarray(z * np.sqrt((a + more_variance) / np.maximum(1 - b * z**2, 0)))

    def edge_past(self, effect: Array, z: Array) -> Array | None:
        """The r at which r = effect + z·s_r. None for a sample so small that two or none are."""
        a, b = self._error
        room = 1 - b * z**2
        if not (room > 0).all():
            return None
        return np.asarray((effect + z * np.sqrt(a * room + b * effect**2)) / room)


def after_observed(formula: Formula) -> Formula:
    """A criterion's `finite_formula`, from `formula(pair, **settings)` for an ObservedPair."""
    return partial(_after_observed, formula)


def _after_observed(
    formula: Formula, model: Model, pairs: Pairs, /, **settings: Any
) -> ByOutcome | None:
    pair = ObservedPair.of(model, pairs)
    return formula(pair, **settings) if pair else None


def by_z(formula: Formula) -> Formula:
    """A `finite_formula` from a normal formula that depends on the replication only through z_r."""
    return after_observed(partial(_with_exact_z, formula, ObservedPair.edge_at))


def by_estimate(formula: Formula) -> Formula:
    """A `finite_formula` from a normal formula that depends on the replication only through r."""
    return after_observed(partial(_with_exact_z, formula, lambda pair, z: z * pair.pairs.se_r))


def _with_exact_z(
    formula: Formula,
    edge: Callable[[ObservedPair, Number], Array],
    pair: ObservedPair,
    /,
    **settings: Any,
) -> ByOutcome | None:
    normal = pair.pairs.z_r
    return formula(replace(pair.pairs, z_r=_Exact(normal.mean, normal.sd, pair, edge)), **settings)


@dataclass(frozen=True)
class _Exact(Distorted):
    """The replication's z, which exceeds a value where its estimate exceeds that value's `edge`."""

    pair: ObservedPair
    edge: Callable[[ObservedPair, Number], Array]

    def above(self, low: Number) -> Array:
        return self.pair.above(self.edge(self.pair, low))

    def times(self, sign: Number) -> Self:
        return replace(self, mean=sign * self.mean, pair=replace(self.pair, g=sign * self.pair.g))
