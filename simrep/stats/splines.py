"""Cubic splines on evenly spaced knots, for smooth functions that are costly to compute."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from simrep.stats.arrays import Array
from simrep.stats.normal import ndtri

_NODES, _WEIGHTS = leggauss(5)


@dataclass(frozen=True)
class Knots:
    """Evenly spaced knots, through which several curves may run."""

    low: float
    high: float
    pieces: int

    @property
    def points(self) -> Array:
        return np.linspace(self.low, self.high, self.pieces + 1)

    def fit(self, curves: Sequence[Array] | Array) -> Array:
        """The cubic splines through each curve's values at the knots, one after another."""
        from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

        by_power = CubicSpline(np.arange(self.pieces + 1), curves, axis=1).c
        return np.ascontiguousarray(by_power.transpose(0, 2, 1)).reshape(4, -1)

    def locate(self, x: Array, curve: Array | int = 0) -> "Places":
        """Where each x lies on its curve. One outside the knots is taken at the nearer end."""
        position = (x - self.low) * (self.pieces / (self.high - self.low))
        np.clip(position, 0, self.pieces * (1 - 1e-15), out=position)
        piece = np.floor(position)
        position -= piece
        return Places(piece.astype(np.intp) + curve * self.pieces, position)


@dataclass(frozen=True)
class Places:
    piece: Array
    fraction: Array

    def on(self, splines: Array) -> Array:
        value: Array = splines[0].take(self.piece)
        for coefficient in splines[1:]:
            value *= self.fraction
            value += coefficient.take(self.piece)
        return value


_LOG_ODDS = Knots(-691.0, 37.0, 728 * 16)  # of the chances from 1e-300 to the last below 1


def normal_score(chance: Array) -> Array:
    """Φ⁻¹ of chances between 0 and 1, to within 1e-8, in a third of SciPy's time."""
    return _LOG_ODDS.locate(np.log(chance / (1 - chance))).on(_normal_scores())


@cache
def _normal_scores() -> Array:
    log_odds = _LOG_ODDS.points
    return _LOG_ODDS.fit([np.copysign(ndtri(special.expit(-abs(log_odds))), log_odds)])


def quantiles(
    density: Callable[[Array], Array], probes: Array, scores: Array
) -> tuple[float, Array]:
    """The mass under a smooth density, and its quantiles at the probabilities Φ(`scores`).

    The ascending `probes` must span the density and lie close wherever it changes fast.
    """
    from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

    mass, points, found = scores_at(density, probes)
    if points.size < 2:
        return 0.0, np.zeros_like(scores)
    # A second pass puts the points where the quantiles are, and a little beyond both ends.
    wider = np.linspace(scores[0] - 1.5, scores[-1] + 1.5, 2 * scores.size)
    mass, points, found = scores_at(density, np.unique(np.interp(wider, found, points)))
    return mass, CubicSpline(found, points)(np.clip(scores, found[0], found[-1]))


def scores_at(density: Callable[[Array], Array], points: Array) -> tuple[float, Array, Array]:
    """The mass between the first point and the last; and inner points, with their normal scores."""
    half = np.diff(points)[:, None] / 2
    masses = (density(points[:-1, None] + half * (1 + _NODES)) * half) @ _WEIGHTS
    mass = float(masses.sum())
    if mass < 1e-280:
        return 0.0, points[:0], points[:0]
    below, above = np.cumsum(masses)[:-1] / mass, np.cumsum(masses[::-1])[-2::-1] / mass
    # Count from the nearer end, so that both tails keep their precision.
    scores = ndtri(np.clip(np.minimum(below, above), 1e-300, 0.5)) * np.sign(above - below)
    rising = np.diff(scores, prepend=-np.inf) > 1e-9
    return mass, points[1:-1][rising], scores[rising]
