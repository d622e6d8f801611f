"""Drawing from a distribution by inversion: one uniform variate in, one value out.

That is several times quicker than drawing a study's sufficient statistics, and it carries the
evenness of Sobol points over to the estimates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from simrep.stats.arrays import Array
from simrep.stats.normal import ndtri
from simrep.stats.splines import scores_at

_PROBES = np.sinh(np.linspace(-8, 8, 81))  # in SDs from the centre
_STEP = 0.125  # between a spline's knots, in SDs
_DEPTH = np.exp(-40)  # densities below this share of the highest that matters are left out
_IMPOSSIBLE = 40.0  # a normal score whose tail is 0 in floating point

_PIECES = 2**13
_TOLERANCE = 4e-7  # in probability, at the middle of a piece


@dataclass(frozen=True)
class Smooth:
    """A continuous distribution, as a spline from normal scores to its values.

    A value's normal score is the z with the same probability below it. On that scale both tails
    keep their relative precision.
    """

    spline: Callable[[Array], Array]
    scores: Array
    values: Array

    @classmethod
    def of(
        cls, density: Callable[[Array], Array], centre: float, sd: float, beyond: float = 0.0
    ) -> Self:
        """From a bell-shaped density of about this centre and SD, known up to a factor.

        The values past ±`beyond` are covered in as much depth as the whole, however rare they are.
        """
        from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

        probes = centre + sd * _PROBES
        probes = np.union1d(probes, np.clip([-beyond, beyond], probes[0], probes[-1]))
        height = density(probes)
        least = _DEPTH * height.max(where=abs(probes) >= beyond, initial=0)
        heavy = np.flatnonzero(height > max(least, 1e-250))
        low, high = probes.take([heavy[0] - 1, heavy[-1] + 1], mode="clip")
        _, values, scores = scores_at(density, np.arange(low, high + sd * _STEP, sd * _STEP))
        return cls(CubicSpline(scores, values), scores, values)

    def at_score(self, score: Array) -> Array:
        return self.spline(np.clip(score, self.scores[0], self.scores[-1]))

    def quantile(self, chance: Array) -> Array:
        return self.at_score(ndtri(chance))

    def score_of(self, value: float) -> float:
        """The inverse of `at_score`."""
        if not self.values[0] < value < self.values[-1]:
            return float(np.copysign(_IMPOSSIBLE, value - self.values[0] - 1e-300))
        rough = score = float(np.interp(value, self.values, self.scores))
        for _ in range(6):  # each round gains two digits
            reached = self.at_score(np.array(score))
            score += rough - float(np.interp(reached, self.values, self.scores))
        return score


class Lookup:
    """A rising quantile function as straight pieces, at the cost of two look-ups a value.

    Each piece is checked against the function. Where it bends or jumps too much, as in the tails,
    the piece is NaN, and those few values come from the function itself.
    """

    def __init__(self, quantile: Callable[[Array], Array]) -> None:
        chance = np.linspace(0, 1, 2 * _PIECES + 1)
        exact = quantile(chance)
        ends, middle = exact[::2], exact[1::2]
        slope = np.diff(ends) * _PIECES
        straight = abs((ends[:-1] + ends[1:]) / 2 - middle) <= _TOLERANCE * slope
        self._quantile = quantile
        self._slope = np.where(straight, slope, np.nan)
        self._intercept = ends[:-1] - slope * chance[:-1:2]

    def __call__(self, chance: Array) -> Array:
        chance = np.ascontiguousarray(chance)
        piece = _piece_of(chance, _PIECES)
        out: Array = self._slope.take(piece, mode="clip")
        out *= chance
        out += self._intercept.take(piece, mode="clip")
        bent = np.flatnonzero(np.isnan(out))
        out.put(bent, self._quantile(chance.take(bent)))
        return out


class Discrete:
    """The quantile function of a list of outcomes, which gives their positions in the list.

    A guide table (Chen & Asau 1974) finds most at once, and a binary search the rest.
    """

    def __init__(self, weights: Array) -> None:
        cumulative = np.cumsum(weights)
        self._cumulative = cumulative / cumulative[-1]
        pieces = int(np.clip(1 << (4 * weights.size).bit_length(), 2**12, 2**17))
        at_edges = np.searchsorted(self._cumulative, np.arange(pieces + 1) / pieces, side="right")
        self._guide = np.where(at_edges[:-1] == at_edges[1:], at_edges[:-1], -1)

    def __call__(self, chance: Array) -> Array:
        chance = np.ascontiguousarray(chance)
        found = self._guide.take(_piece_of(chance, self._guide.size), mode="clip")
        unsure = np.flatnonzero(found < 0)
        found.put(unsure, np.searchsorted(self._cumulative[:-1], chance.take(unsure), "right"))
        return found


def _piece_of(chance: Array, pieces: int) -> Array:
    return np.multiply(chance, pieces, out=np.empty(chance.shape, np.intp), casting="unsafe")
