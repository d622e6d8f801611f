"""A study's own test: where it is significant, and how likely that is, at any size.

Effects are on the model's scale. `n` counts all participants, and every argument broadcasts.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtr, two_sided
from simrep.stats.student import critical_t, two_sided_p


@dataclass(frozen=True)
class ErrorDf:
    """The degrees of freedom of a design's error: `per_participant`·(n − `lost`).

    `of_original` is what the original reported, where its replication will not repeat that.
    """

    lost: Number
    per_participant: Number = 1.0
    of_original: float | None = None

    def __call__(self, n: Number) -> Array:
        return np.asarray(self.per_participant * (n - self.lost))


class OwnTest(ABC):
    """A z test, unless it has degrees of freedom."""

    has_sign: ClassVar[bool] = True  # a test of several differences at once has none

    @abstractmethod
    def se(self, estimate: Number, n: Number) -> Array:
        """The standard error that a study reports with this estimate."""

    @abstractmethod
    def statistic(self, estimate: Number, n: Number) -> Array:
        """Its t or z."""

    @abstractmethod
    def estimate(self, statistic: Number, n: Number) -> Array:
        """The inverse of `statistic`."""

    @abstractmethod
    def above(self, edge: Number, n: Number, effect: Number, sd: Number = 0) -> Array:
        """The chance of an estimate above `edge`, if the true effect is N(effect, sd²)."""

    def df(self, n: Number) -> Array | None:
        return None

    def p(self, estimate: Number, n: Number) -> Array:
        """Two-sided."""
        return two_sided_p(self.statistic(estimate, n), self.df(n))

    def critical(self, n: Number, alpha: Number) -> Array:
        """The least estimate that is significant in a two-sided test."""
        df = self.df(n)
        return self.estimate(two_sided(alpha) if df is None else critical_t(df, alpha / 2), n)

    def beyond(self, edge: Number, n: Number, effect: Number, sd: Number = 0) -> Array:
        """The chance of an estimate further than `edge` from 0."""
        return self.above(edge, n, effect, sd) + self.above(edge, n, -effect, sd)

    def power(self, effect: Number, n: Number, alpha: Number) -> Array:
        """The chance of a significant result, of either sign."""
        return self.beyond(self.critical(n, alpha), n, effect)

    def without_noise(self, estimate: Number, n: Number) -> Number:
        """The estimate, less any part of it that sampling error adds on average."""
        return estimate

    def as_reported(self, n: Number) -> "OwnTest":
        """The test of an original of this size, with the degrees of freedom that it reported."""
        return self

    def toward(self, sign: Number) -> "OwnTest":
        """The test with effects counted as positive where they have this sign."""
        return self


@dataclass(frozen=True)
class WithErrorDf(OwnTest):
    error_df: ErrorDf

    def df(self, n: Number) -> Array:
        return self.error_df(n)

    def as_reported(self, n: Number) -> Self:
        df = self.error_df.of_original
        return self if df is None else replace(self, error_df=ErrorDf(lost=n - df))


@dataclass(frozen=True)
class ZTest(OwnTest):
    """Estimates are normal, with the standard error `unit_sd`/√n."""

    unit_sd: Number

    def se(self, estimate: Number, n: Number) -> Array:
        return np.asarray(self.unit_sd / np.sqrt(n))

    def statistic(self, estimate: Number, n: Number) -> Array:
        return estimate / self.se(0, n)

    def estimate(self, statistic: Number, n: Number) -> Array:
        return statistic * self.se(0, n)

    def above(self, edge: Number, n: Number, effect: Number, sd: Number = 0) -> Array:
        return ndtr((effect - edge) / np.hypot(sd, self.se(0, n)))
