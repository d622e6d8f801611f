"""An F or χ² test of several differences at once, whose effect has a size but no sign.

The effect is Cohen's f or w, so the noncentrality is its square times the values analysed. The
statistic here is √(df1·F), or √χ².
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from simrep.models.own_test import WithErrorDf
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtr

_AS_CHI_SQUARE = 1e7  # error degrees of freedom
_LARGEST_NONCENTRALITY = 1e5  # past this SciPy's series are slow, and the numerator is normal


@dataclass(frozen=True)
class OmnibusTest(WithErrorDf):
    """A χ² has infinitely many degrees of freedom for its error."""

    effect_df: float
    per_value: float = 1.0  # participants, for each value that is analysed

    has_sign = False

    def se(self, estimate: Number, n: Number) -> Array:
        return np.asarray(np.sqrt(self.per_value / n))

    def statistic(self, estimate: Number, n: Number) -> Array:
        return estimate / self.se(0, n)

    def estimate(self, statistic: Number, n: Number) -> Array:
        return statistic * self.se(0, n)

    def p(self, estimate: Number, n: Number) -> Array:
        f = self.statistic(estimate, n) ** 2 / self.effect_df
        return np.asarray(special.fdtrc(self.effect_df, self._finite_df(n), f))

    def critical(self, n: Number, alpha: Number) -> Array:
        inverse = special.fdtri(self._finite_df(n), self.effect_df, alpha)  # exact at a tiny alpha
        return self.estimate(np.sqrt(self.effect_df / inverse), n)

    def above(self, edge: Number, n: Number, effect: Number, sd: Number = 0) -> Array:
        edge, shift = self.statistic(np.maximum(edge, 0), n), self.statistic(effect, n)
        df, noncentrality = self._finite_df(n), np.minimum(shift**2, _LARGEST_NONCENTRALITY)
        below = special.ncfdtr(self.effect_df, df, noncentrality, edge**2 / self.effect_df)
        by_series = (shift**2 < _LARGEST_NONCENTRALITY) & np.isfinite(below)
        nearly = ndtr((shift - edge) / np.hypot(1, edge / np.sqrt(2 * df)))
        return np.where(by_series, 1 - below, nearly)

    def beyond(self, edge: Number, n: Number, effect: Number, sd: Number = 0) -> Array:
        return self.above(edge, n, effect)

    def without_noise(self, estimate: Number, n: Number) -> Number:
        """Each degree of freedom after the first adds 1 to df1·F, whatever the true effect."""
        noncentrality = np.maximum(self.statistic(estimate, n) ** 2 - (self.effect_df - 1), 0)
        return self.estimate(np.sqrt(noncentrality), n)

    def _finite_df(self, n: Number) -> Array:
        return np.asarray(np.minimum(self.df(n), _AS_CHI_SQUARE))
