"""Group-sequential tests: their boundaries, their p-values, and their chances of stopping.

The score, which is a z-value times the root of its information, is a random walk from look to look.
Its density among the projects that go on is carried forward by Gauss-Legendre quadrature (Armitage,
McPherson & Rowe 1969; Jennison & Turnbull 2000, chapter 19). Arrays have the looks on their first
axis, and the designs on their last.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from simrep.stats.arrays import Array, lazy
from simrep.stats.normal import Normal, ndtr, ndtri, two_sided
from simrep.stats.roots import rising_root

# The one-sided level that has been spent by the share t of the information (Lan & DeMets 1983).
SPENDING: dict[str, Callable[[Array, Array], Array]] = {
    "obrien_fleming": lambda t, level: 2 * ndtr(-two_sided(level) / np.sqrt(t)),
    "pocock": lambda t, level: level * np.log1p(np.expm1(1) * t),
}
LEAST_STEP = 1e-4  # of the information; a smaller one would need too many nodes
HIGHEST_Z = 37.0  # whose tail is the least that a float holds
_REACH = 8.5  # in SDs
_NODES_AN_SD = 1.7  # which is good to 1e-8
_TERMS_AT_ONCE = 2**20


@dataclass(frozen=True)
class Walk:
    """A score's steps. Each is mean + load·ξ + N(0, variance), and all share ξ ~ N(0, `shared`).

    Unless `shared` is 0, the loads must be proportional to the variances.
    """

    mean: Array
    load: Array
    variance: Array
    shared: Array

    @classmethod
    def without_drift(cls, share: Array) -> "Walk":
        steps = np.diff(share, axis=0, prepend=0)
        return cls(0 * steps, steps, steps, 0 * steps[0])

    @lazy
    def _totals(self) -> Array:
        return np.cumsum([self.mean, self.load, self.variance], axis=1)

    def start(self) -> "Arrival":
        sd = np.sqrt(self.variance[0] + self.shared * self.load[0] ** 2)
        return Arrival(self, 0, np.ones((1, sd.size)), Normal(self.mean[:1], sd))

    def likely_range(self, look: int) -> tuple[Array, Array]:
        """A score below it is so low that it will not become significant later."""
        mean, load, variance = self._totals[:, look]
        reach = _REACH * np.sqrt(variance + self.shared * load**2)
        return np.maximum(mean - reach, np.minimum(mean, 0) - _REACH * variance**0.5), mean + reach

    def after(self, look: int, score: Array) -> Normal:
        """The score at the next look, given its value at this one, which also tells of ξ."""
        (mean, load, variance), step = self._totals[:, look], look + 1
        learnt = self.shared / (variance + self.shared * load**2)
        drift, doubt = learnt * load * (score - mean), learnt * variance
        sd = np.sqrt(self.variance[step] + self.load[step] ** 2 * doubt)
        return Normal(score + self.mean[step] + self.load[step] * drift, sd)


@dataclass(frozen=True)
class Arrival:
    """The scores of the projects that reach a look: normals of one SD, by node and design."""

    walk: Walk
    look: int
    mass: Array
    score: Normal

    def above(self, edge: Array) -> Array:
        """The chance of reaching the look with a score of at least `edge`, which may add axes."""
        return np.asarray((self.mass * self.score.above(edge[..., None, :])).sum(axis=-2))

    def below(self, edge: Array) -> Array:
        """It leaves out the paths that fell below an earlier look's likely range."""
        return np.asarray((self.mass * self.score.below(edge[..., None, :])).sum(axis=-2))

    def going_on(self, low: Array | float, high: Array) -> "Arrival":
        """The arrival at the next look of those whose score lies between these edges."""
        least, most = self.walk.likely_range(self.look)
        low = np.maximum(low, least)
        half = np.maximum(np.minimum(high, most) - low, 0) / 2
        finest = np.minimum(self.score.sd, self.walk.variance[self.look + 1] ** 0.5)
        nodes, weights = _rule(8 * int(np.max(2 * _NODES_AN_SD * half / finest) / 8 + 2))
        score = low + half * (1 + nodes)
        rows = max(_TERMS_AT_ONCE // self.mass.size, 1)
        parts = (score[at : at + rows, None] for at in range(0, len(score), rows))
        density = np.vstack([(self.mass * self.score.density(part)).sum(axis=1) for part in parts])
        after = self.walk.after(self.look, score)
        return Arrival(self.walk, self.look + 1, density * weights * half, after)


@cache
def _rule(count: int) -> tuple[Array, Array]:
    nodes, weights = leggauss(count)
    return nodes[:, None], weights[:, None]


@dataclass(frozen=True)
class Look:
    """One look of a test under the null, without any stop for futility."""

    arrival: Arrival
    share: Array
    spent_before: Array
    boundary: Array

    def stagewise(self, z: Array) -> Array:
        """The normal score of the stagewise p-value, of a project that ends here with this z."""
        if not self.arrival.look:
            return z
        edge = z * np.sqrt(self.share)
        p, rest = self.spent_before + self.arrival.above(edge), self.arrival.below(edge)
        score = np.where(p < 0.5, -ndtri(np.maximum(p, 1e-300)), ndtri(np.maximum(rest, 1e-300)))
        return np.where(z < -5, z, score)  # so low a path has crossed no boundary

    def z_at(self, stagewise: Array) -> Array:
        """The inverse of `stagewise`, which is infinite if no project that ends here gets there."""
        is_reached = self.stagewise(np.full_like(stagewise, HIGHEST_Z)) > stagewise
        aim = np.where(is_reached, stagewise, 0)
        z = rising_root(lambda z: self.stagewise(z) - aim, -abs(aim) - 9, HIGHEST_Z)
        return np.where(is_reached, z, np.inf)


def looks_of(share: Array, level: Array, spending: str) -> Iterator[Look]:
    """The looks at these shares of the information, with the boundaries that spend the level."""
    spent = np.maximum(SPENDING[spending](share, level), ndtr(-HIGHEST_Z))
    arrival, before = Walk.without_drift(share).start(), 0 * level
    for look, (t, so_far) in enumerate(zip(share, spent, strict=True)):
        boundary = _boundary(arrival, t, so_far, np.maximum(so_far - before, ndtr(-HIGHEST_Z)))
        yield Look(arrival, t, before, boundary)
        if look + 1 < len(share):
            arrival, before = arrival.going_on(-np.inf, boundary * np.sqrt(t)), so_far


def _boundary(arrival: Arrival, share: Array, spent: Array, here: Array) -> Array:
    """It lies between the critical values for all that has been spent, and for this look's part."""
    low, high = -ndtri(spent), -ndtri(here)

    def excess(z: Array) -> Array:
        return -ndtri(np.maximum(arrival.above(z * np.sqrt(share)), 1e-300)) - high

    return rising_root(excess, low, np.where(excess(low) < 0, high, low))


def boundaries(share: Array, level: Array, spending: str) -> Array:
    """The z-values from which a project stops for success."""
    return _by_design(share, level, spending, None)


def stagewise_edges(share: Array, level: Array, spending: str, score: Array) -> Array:
    """At each look, the z-value whose stagewise p-value has this normal score."""
    return _by_design(share, level, spending, score)


def _by_design(share: Array, level: Array, spending: str, score: Array | None) -> Array:
    """Most cells of a grid have the same few designs, and a search asks for them again."""
    rows = np.vstack([share.round(12), level, level if score is None else score])
    distinct, which = np.unique(rows, axis=1, return_inverse=True)
    return _of_designs(distinct.tobytes(), len(rows), spending, score is None)[:, which.ravel()]


@lru_cache(maxsize=512)
def _of_designs(designs: bytes, rows: int, spending: str, are_boundaries: bool) -> Array:
    *share, level, score = np.frombuffer(designs).reshape(rows, -1)
    looks = looks_of(np.array(share), level, spending)
    return np.array([one.boundary if are_boundaries else one.z_at(score) for one in looks])


def futility_boundaries(share: Array, final: Array, futility: Array) -> Array:
    """The z-values below which the predictive power is under `futility`. The last look has none."""
    early = final * np.sqrt(share[:-1]) + ndtri(futility) * np.sqrt(1 - share[:-1])
    return np.vstack([early, np.full_like(final, -np.inf)])
