"""Published originals under the normal model, at a cost independent of how rare significance is.

The outcomes' z-values are U + σ·e, where U is all that they share: the finding's effect, the
study's own effect and the common part of their errors. Published findings are a mixture of
branches, one for each component of the population and each way of being published. Within a branch,
U is drawn from a table of its quantiles, the most significant outcome from the distribution of a
maximum, and the finding's effect from its normal distribution given U.
"""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from simrep.effects.cells import NEVER_PUBLISHED, Cells, Hacking, Population
from simrep.effects.finding import ORIGINAL, Finding, choose
from simrep.effects.variates import Variates
from simrep.errors import InputError
from simrep.models.model import DrawnOriginal
from simrep.models.result import Result
from simrep.stats.arrays import Array
from simrep.stats.normal import ndtr
from simrep.stats.splines import Knots, normal_score, quantiles

_SCORES = Knots(-7.5, 7.5, 400)
_ALMOST_ONE = 1 - 2**-53
# The ways to be published: whatever the result; with an outcome significant upward; or with none
# upward, but one downward.
_ANYWAY, _UPWARD, _DOWNWARD = range(3)


@dataclass(frozen=True)
class _Outcomes:
    """The outcomes of one original, given U."""

    count: int
    sigma: float
    critical: float

    def chances(self, way: int, u: Array) -> tuple[Array, Array]:
        """The probability that one outcome is in this way's range, and that of publication if all
        are.
        """
        if way == _ANYWAY:
            return np.ones_like(u), np.ones_like(u)
        if way == _UPWARD:
            return np.ones_like(u), self._any(ndtr((u - self.critical) / self.sigma))
        room = np.maximum(ndtr((self.critical - u) / self.sigma), 1e-300)
        return room, self._any(ndtr((-self.critical - u) / self.sigma) / room)

    def chance(self, way: int, u: Array) -> Array:
        room, share = self.chances(way, u)
        return np.asarray(room**self.count * share)

    def _any(self, each: Array) -> Array:
        return np.asarray(-np.expm1(self.count * np.log1p(-np.minimum(each, _ALMOST_ONE))))


@dataclass(frozen=True)
class _Branches:
    """Each branch's chance, component and way; and splines of U, room and share by normal score."""

    weight: Array
    component: Array
    way: Array
    u: Array
    room: Array
    share: Array


@lru_cache(maxsize=64)
def _branches(
    components: tuple[tuple[float, float, float], ...], outcomes: _Outcomes, ways: tuple[float, ...]
) -> _Branches:
    """From each component's weight with its mean and SD of U, and each way's weight."""
    rows = []
    for component, (weight, mean, sd) in enumerate(components):
        for way in np.flatnonzero(np.multiply(weight, ways)).tolist():
            mass, u = _tabulate(outcomes, way, mean, sd)
            if mass:
                chance = weight * ways[way] * mass
                rows.append((chance, component, way, u, *outcomes.chances(way, u)))
    if not rows:
        raise InputError(NEVER_PUBLISHED)
    columns = [np.array(column) for column in zip(*rows, strict=True)]
    return _Branches(*columns[:3], *map(_SCORES.fit, columns[3:]))


def _tabulate(outcomes: _Outcomes, way: int, mean: float, sd: float) -> tuple[float, Array]:
    """The chance of being published in this way, and U's quantiles if so."""
    chance = partial(outcomes.chance, way)
    if not sd or way == _ANYWAY:
        return float(chance(np.array(mean))), mean + sd * _SCORES.points
    around = outcomes.sigma * np.linspace(-12, 12, 97)
    edges = (np.add.outer([-outcomes.critical, outcomes.critical], around).ravel() - mean) / sd
    probes = np.union1d(np.linspace(-38, 38, 761), edges[abs(edges) < 38])

    def density(y: Array) -> Array:
        return np.asarray(np.exp(-(y**2) / 2) / np.sqrt(2 * np.pi) * chance(mean + sd * y))

    mass, y = quantiles(density, probes, _SCORES.points)
    return mass, mean + sd * y


def strongest_published(cell: Cells, variates: Variates) -> DrawnOriginal:
    """One cell's originals, which look at their data once."""
    hacking = cell.hacking or Hacking(1, np.zeros(1), 1, positive_only=False)
    population = cell.population or Population.fixed_at(cell.mean_effect)
    se, kept, shared = (
        cell.se[0].item(),
        cell.publish_nonsignificant.item(),
        hacking.correlation.item(),
    )
    # By component, in standard errors: U's mean, and the variances of the finding and the study.
    centre = Finding(population.mean, population.present).effects(cell, ORIGINAL).ravel() / se
    of_finding, of_study = (population.sd.ravel() / se) ** 2, (cell.tau.item() / se) ** 2
    total = of_finding + of_study + shared

    outcomes = _Outcomes(hacking.outcomes, (1 - shared) ** 0.5, cell.significant_from.item())
    components = zip(population.weight.ravel(), centre, np.sqrt(total), strict=True)
    ways = (kept, 1 - kept, 0 if hacking.positive_only else 1 - kept)
    branches = _branches(tuple(components), outcomes, ways)
    branch = choose(branches.weight, variates.stream("component"))
    u, z = _strongest(branches, branch, outcomes, hacking.positive_only, variates)

    def by_draw(values: Array) -> Array:
        return values.ravel()[branches.component].take(branch)

    finding, effect = Finding(), None
    if cell.population:
        share = of_finding / np.maximum(total, 1e-300)
        theta = np.empty_like(z)
        variates.stream("finding").normal(by_draw(se * np.sqrt(of_finding * (1 - share))), theta)
        theta += by_draw(population.mean.ravel() - se * share * centre) + by_draw(se * share) * u
        finding = Finding(theta, by_draw(population.present), by_draw(population.real))
    if cell.needs_own_effect:
        mean = finding.effects(cell, ORIGINAL)
        effect = effect_given(mean, cell.tau, se * u, np.array(se * shared**0.5), variates)
    return DrawnOriginal(Result(cell.n[ORIGINAL], z * se, cell.se[ORIGINAL]), finding, effect)


def _strongest(
    branches: _Branches, branch: Array, outcomes: _Outcomes, positive_only: bool, variates: Variates
) -> tuple[Array, Array]:
    """U, and the z-value that is reported."""
    score = np.empty(branch.shape)
    variates.stream("shared").normal(1.0, score)
    places = _SCORES.locate(score, branch)
    u, room, share = (places.on(curve) for curve in (branches.u, branches.room, branches.share))

    # The chance beyond the furthest outcome, on the side on which the branch is published.
    share *= variates.stream("original").draw("random", studies=1) - 1
    tail = -room * np.expm1(np.log1p(np.clip(share, -_ALMOST_ONE, -1e-300)) / outcomes.count)
    side = np.where(branches.way == _DOWNWARD, -1.0, 1.0).take(branch)
    furthest = side * u - outcomes.sigma * normal_score(np.clip(tail, 1e-300, _ALMOST_ONE))
    # Interpolation must not leave a significant result a hair short.
    least = np.where(branches.way == _ANYWAY, -np.inf, outcomes.critical * (1 + 1e-12))
    z = side * np.maximum(furthest, least.take(branch))
    if outcomes.count == 1 or positive_only:
        return u, z

    # The lowest of the other outcomes is reported if it lies further from 0. It seldom can.
    others, chance = outcomes.count - 1, variates.stream("lowest").draw("random", studies=1)
    square = np.square(np.maximum(z + u, 0) / outcomes.sigma)
    possible = chance * (1 - tail) * (1 + 2 * square**2) < others  # Φ(−x) ≤ 1/(1 + 2x⁴)
    at = np.flatnonzero(possible & (side > 0))
    below = (tail.take(at) - 1) * np.expm1(np.log1p(-chance.take(at)) / others)
    lowest = u.take(at) + outcomes.sigma * normal_score(np.clip(below, 1e-300, _ALMOST_ONE))
    wins = np.flatnonzero(-lowest > z.take(at))
    z.put(at.take(wins), lowest.take(wins))
    return u, z


def effect_given(mean: Array, tau: Array, seen: Array, error: Array, variates: Variates) -> Array:
    """A posterior draw of a true effect with the prior N(mean, tau²), `seen` with
    a normal error.
    """
    share = tau**2 / np.maximum(tau**2 + error**2, 1e-300)
    effect = np.empty(seen.shape)
    # From a fork, so that asking for it takes no Sobol coordinate from the studies.
    variates.stream("own effect").fork(0, variates.size).normal(np.sqrt(share) * error, effect)
    return np.asarray(effect + mean + share * (seen - mean))
