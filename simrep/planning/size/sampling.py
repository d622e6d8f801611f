"""How a study's estimate varies, and where its test is significant, at any number of participants.

Effects are on the model's scale, and positive in the original's direction.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from simrep.models.allocation import split
from simrep.reported.study import Study, fitted_means
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtr, two_sided
from simrep.stats.student import t_above

_NORMAL_FROM_DF = 1e6
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(20)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


class Sampling(ABC):
    """A design, with `n` participants in all as an argument of each method."""

    @abstractmethod
    def se(self, effect: Number, n: Number) -> Array:
        """The standard error that a study reports with this estimate."""

    @abstractmethod
    def critical(self, n: Number, alpha: float) -> Array:
        """The least estimate that is significant in a two-sided test."""

    @abstractmethod
    def above(self, edge: Number, n: Number, effect: Number, sd: Number = 0) -> Array:
        """The chance of an estimate above `edge`, if the true effect is N(effect, sd²)."""

    def beyond(self, edge: Number, n: Number, effect: Number) -> Array:
        """The chance of an estimate further than `edge` from 0."""
        return self.above(edge, n, effect) + self.above(edge, n, -effect)

    def power(self, effect: Number, n: Number, alpha: float) -> Array:
        return self.beyond(self.critical(n, alpha), n, effect)


@dataclass(frozen=True)
class Normal(Sampling):
    """A z test, with the original's variance for each participant."""

    unit_sd: float

    def se(self, effect: Number, n: Number) -> Array:
        return np.asarray(self.unit_sd / np.sqrt(n))

    def critical(self, n: Number, alpha: float) -> Array:
        return two_sided(alpha) * self.se(0, n)

    def above(self, edge: Number, n: Number, effect: Number, sd: Number = 0) -> Array:
        return ndtr((effect - edge) / np.hypot(sd, self.se(0, n)))


@dataclass(frozen=True)
class MeanDifference(Sampling):
    """Cohen's d of one group or two, and its t test on n − `lost` degrees of freedom."""

    design: str
    share: float
    lost: float

    def _per_t(self, n: Number) -> Array:
        """The d that gives t = 1."""
        if self.design != "independent":
            return np.asarray(1 / np.sqrt(n))
        first, second = split(np.asarray(n), np.asarray(self.share), least=1)
        return np.asarray(np.sqrt(1 / first + 1 / second))

    def se(self, effect: Number, n: Number) -> Array:
        return np.asarray(np.hypot(self._per_t(n), effect / np.sqrt(2 * n)))

    def critical(self, n: Number, alpha: float) -> Array:
        return np.asarray(-special.stdtrit(n - self.lost, alpha / 2) * self._per_t(n))

    def above(self, edge: Number, n: Number, effect: Number, sd: Number = 0) -> Array:
        # A normal prior only widens the numerator of t, which so stays a scaled noncentral t.
        spread = np.hypot(sd, self._per_t(n))
        return t_above(edge / spread, n - self.lost, effect / spread)


@dataclass(frozen=True)
class Correlation(Sampling):
    """Fisher's z of a bivariate normal sample, and the t test of r: t = sinh(z)·√df."""

    lost: float

    def se(self, effect: Number, n: Number) -> Array:
        return np.asarray(1 / np.sqrt(np.maximum(n - self.lost - 1, 1)))

    def critical(self, n: Number, alpha: float) -> Array:
        df = n - self.lost
        return np.asarray(np.arcsinh(-special.stdtrit(df, alpha / 2) / np.sqrt(df)))

    def above(self, edge: Number, n: Number, effect: Number, sd: Number = 0) -> Array:
        df = np.asarray(n - self.lost)
        if np.any(sd):  # Fisher's approximation, with its bias, since a prior blurs the rest
            bias = np.tanh(effect) / (2 * (df + 1))
            return ndtr((effect + bias - edge) / np.hypot(sd, self.se(0, n)))
        # Given one variable's sum of squares, a χ² on df + 1, t is a noncentral t.
        df, edge, effect = (np.asarray(value)[..., None] for value in (df, edge, effect))
        squares = special.chdtri(df + 1, ndtr(_NODES))
        t, signal = (np.sinh(np.clip(z, -40, 40)) for z in (edge, effect))
        return np.asarray(t_above(t * np.sqrt(df), df, signal * np.sqrt(squares)) @ _WEIGHTS)


def of_original(study: Study) -> Sampling:
    """The original's own test, at its own n."""
    assert study.n is not None
    if study.df is None:
        return Normal(study.se * math.sqrt(study.n))
    if study.model == "correlation":
        return Correlation(study.n - study.df)
    return MeanDifference(study.design, study.share, study.n - study.df)


def lost_in_replication(study: Study) -> float:
    """Degrees of freedom lost to the original's covariates are lost again; Welch's are not."""
    if study.n is None or study.df is None or study.df % 1:
        return fitted_means(study.design)
    return study.n - study.df


def of_replication(study: Study, share: float) -> Sampling:
    if study.model == "correlation":
        return Correlation(lost_in_replication(study))
    if study.df is None:
        return of_original(study)
    return MeanDifference(study.design, share, lost_in_replication(study))
