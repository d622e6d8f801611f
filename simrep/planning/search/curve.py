"""A fitted curve of a target's probability over the designs, which uses the draws of all of them.

It is a probit regression of the counts. Its prior is a Gaussian process around a first guess, with
a random intercept, a random slope and a smooth deviation, the `bend`. The posterior is Laplace's
approximation, and the bend's SD is chosen by the marginal likelihood (Rasmussen & Williams 2006,
algorithms 3.1 and 3.2). Fitting one surrogate to all the draws is the idea of mlpwr (Zimmer &
Debelak 2023).
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from simrep.planning.problem import Design, Designs, alone
from simrep.planning.search.estimates import Estimate
from simrep.stats.arrays import Array

_BENDS = (0.01, 0.03, 0.1, 0.3, 1.0)  # prior SDs, on the probit scale
_REACH = 1.5  # the distance, in logarithms of the sizes, over which a bend carries
_LEVEL = 2.0  # the slope pivots at minus this, which is about a test's probit with no effect
_STEPS = 50


@dataclass(frozen=True)
class _Fit:
    bend: float
    weights: Array  # of each observation's covariance, in the mean
    shrinking: Array  # (K + W⁻¹)⁻¹
    evidence: float  # the log marginal likelihood


@dataclass
class Curve:
    """`doubt` is the prior SD of the intercept and the slope, in addition to the bend's."""

    guess: Callable[[Designs], Array]
    position: Callable[[Designs], Array]
    doubt: float
    # By observation: the guess, the share of hits, the draws, and then the position.
    _seen: list[Array] = field(default_factory=list)
    _fit: _Fit | None = None

    def observe(self, design: Design, found: Estimate) -> None:
        """Add an estimate. Sobol draws count as the number of independent draws with the same
        error.
        """
        share, at = found.probability, alone(design)
        worth = max(found.reps, share * (1 - share) / found.se**2)
        self._seen.append(np.array([*self.guess(at), share, worth, *self.position(at)[0]]))
        self._fit = None

    def __call__(self, designs: Designs) -> tuple[Array, Array]:
        """The mean and the SD of each design's probit."""
        guess = self.guess(designs)
        if not self._seen:
            return guess, np.ones_like(guess)
        fit = self._fit = self._fit or max(map(self._fitted, _BENDS), key=lambda f: f.evidence)
        shared = self._covariance(guess, self.position(designs), fit.bend)
        variance = self._linear(guess, guess, fit.bend) + fit.bend**2
        variance -= ((shared @ fit.shrinking) * shared).sum(axis=1)
        return guess + shared @ fit.weights, np.sqrt(np.maximum(variance, 0))

    def _linear(self, first: Array, second: Array, bend: float) -> Array:
        return (self.doubt + bend) ** 2 * (1 + (first + _LEVEL) * (second + _LEVEL) / 4)

    def _covariance(self, guess: Array, position: Array, bend: float) -> Array:
        """The prior covariance of some designs with the designs that have been simulated."""
        seen = np.array(self._seen)
        squares = sum((a[:, None] - b) ** 2 for a, b in zip(position.T, seen.T[3:], strict=True))
        bending = bend**2 * np.exp(-squares / (2 * _REACH**2))
        return np.asarray(self._linear(guess[:, None], seen[:, 0], bend) + bending)

    def _fitted(self, bend: float) -> _Fit:
        seen = np.array(self._seen)
        guess, share, draws = seen.T[:3]
        prior = self._covariance(guess, seen[:, 3:], bend)
        probit = special.ndtri((share * draws + 0.5) / (draws + 1))
        for _ in range(_STEPS):  # Newton's, on a concave posterior
            slope, curvature = _derivatives(probit, share, draws)
            root = np.sqrt(curvature)
            balanced = np.eye(len(seen)) + root[:, None] * prior * root
            shrinking = root[:, None] * np.linalg.inv(balanced) * root
            pull = curvature * (probit - guess) + slope
            weights = pull - shrinking @ (prior @ pull)
            before, probit = probit, guess + prior @ weights
            if abs(probit - before).max() < 1e-4:
                break
        hits, misses = share * special.log_ndtr(probit), (1 - share) * special.log_ndtr(-probit)
        penalty = weights @ (probit - guess) + np.linalg.slogdet(balanced)[1]
        return _Fit(bend, weights, shrinking, float(draws @ (hits + misses) - penalty / 2))


def _derivatives(probit: Array, share: Array, draws: Array) -> tuple[Array, Array]:
    """The binomial log likelihood's first derivative, and minus its second."""
    up, down = (np.sqrt(2 / np.pi) / special.erfcx(-x / np.sqrt(2)) for x in (probit, -probit))
    slope = share * up - (1 - share) * down
    curvature = share * up * (up + probit) + (1 - share) * down * (down - probit)
    return draws * slope, draws * np.maximum(curvature, 0)
