"""A replication that looks at its data once before its end, given an observed original."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from simrep.criteria.pairs import Pairs
from simrep.effects.cells import Cells, Interim
from simrep.stats.arrays import Array, Number, lazy
from simrep.stats.normal import Distorted, ndtr
from simrep.stats.screening import settle

_SURE = 8.0  # a standard score


@dataclass(frozen=True)
class Look:
    """The interim look at the one replication of some cells, in the original's direction."""

    cells: Cells
    interim: Interim

    @lazy
    def se(self) -> Array:
        return np.asarray(self.cells.se[1] / np.sqrt(self.interim.share))

    @lazy
    def sd(self) -> Array:
        """The SD of the estimate at the interim look."""
        return np.asarray(np.sqrt(self.se**2 + self.cells.tau**2 + self.cells.shared_sd**2))

    @lazy
    def sign(self) -> Array:
        return np.asarray(np.copysign(1.0, self.cells.effect[0]))

    @lazy
    def edge(self) -> Array:
        """The standard score of that estimate from which the replication stops."""
        mean = self.sign * self.cells.effect[1]
        return np.asarray((self.interim.stops_from * self.se - mean) / self.sd)

    @lazy
    def stops(self) -> Array:
        return ndtr(-self.edge)

    @lazy
    def bias(self) -> Array:
        """What stopping on a high estimate adds to the mean of g·r."""
        density = np.exp(-(self.edge**2) / 2) / np.sqrt(2 * np.pi)
        return np.asarray((1 - self.interim.share) * self.se**2 / self.sd * density)

    def endings(self) -> Iterator[tuple[Array, Cells, Callable[[Pairs], Pairs]]]:
        """For stopping and for continuing: its probability, the cells, and how it conditions the
        pairs.
        """
        cells = replace(self.cells, interim=None)
        early = replace(cells, se=np.stack([cells.se[0], self.se]))
        final_sd = np.sqrt(self.sd**2 - self.se**2 + cells.se[1] ** 2)
        yield self.stops, early, _condition(self.sign, self.edge)
        yield 1 - self.stops, cells, _condition(-self.sign * final_sd / self.sd, -self.edge)


def _condition(correlation: Array, edge: Array) -> Callable[[Pairs], Pairs]:
    def conditioned(pairs: Pairs) -> Pairs:
        # Past 5.5 the ending weighs under 2e-8, and its distribution would be rounding error.
        z_r = _Conditioned(pairs.z_r.mean, pairs.z_r.sd, correlation, np.minimum(edge, 5.5))
        return replace(pairs, z_r=z_r)

    return conditioned


def both_above(h: Array, k: Array, correlation: Array) -> Array:
    """P(X ≥ h, Y ≥ k) for standard normals (Owen 1956)."""
    h, k, correlation = np.broadcast_arrays(h, k, correlation)
    # Where either event is all but sure or impossible, the rarer one is the answer.
    return settle(
        ndtr(-np.maximum(h, k)), np.maximum(abs(h), abs(k)) < _SURE, _owen, h, k, correlation
    )


def _owen(h: Array, k: Array, correlation: Array) -> Array:
    h, k = (np.where(x == 0, 1e-100, x) for x in (h, k))
    rest = np.sqrt(np.maximum(1 - correlation**2, 1e-200))
    owens = sum(special.owens_t(a, (b - correlation * a) / (a * rest)) for a, b in ((h, k), (k, h)))
    return np.asarray((ndtr(-h) + ndtr(-k)) / 2 - owens - 0.5 * (h * k < 0))


@dataclass(frozen=True)
class _Conditioned(Distorted):
    """N(mean, sd²), given that a standard normal with this correlation is at least `edge`."""

    correlation: Array
    edge: Array

    def above(self, low: Number) -> Array:
        joint = both_above((low - self.mean) / self.sd, self.edge, self.correlation)
        return np.clip(joint / ndtr(-self.edge), 0, 1)

    def times(self, sign: Number) -> Self:
        return replace(self, mean=sign * self.mean, correlation=sign * self.correlation)
