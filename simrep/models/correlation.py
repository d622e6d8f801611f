"""The correlation of a bivariate normal sample, drawn exactly and analysed as Fisher's z.

Write y = ρx + √(1 − ρ²)·e, with x and e independent standard normals. Then the sample's
r/√(1 − r²) = sinh z follows from their sums of squares and products about the means.
"""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache, partial
from typing import Self

import numpy as np
from scipy import special

from simrep.effects.variates import Variates
from simrep.models.continuous import (
    KEPT_TABLES,
    Continuous,
    RunningMean,
    chi,
    chi_square,
    published_quantile,
)
from simrep.models.estimates import Studies, TScale
from simrep.models.finite import Conditions, FiniteSample
from simrep.models.model import Setup
from simrep.models.own_test import ErrorDf, WithErrorDf
from simrep.models.result import Result
from simrep.stats.arrays import Array, Number, log_cosh
from simrep.stats.effect_sizes import correlation_t
from simrep.stats.normal import NORMAL_NODES, NORMAL_WEIGHTS, ndtr
from simrep.stats.student import t_above

_UNIT = np.linspace(0, 1, 1025)
_PLAIN = ErrorDf(lost=2)
_WIDEST_TAU = 1.0  # past this, a table's knots would lie too far apart near a correlation of 0
_PERFECT = 100.0  # past this Fisher's z, the error no longer depends on it, and sinh may overflow


def _standard_error(n: Number) -> Array:
    return np.asarray(1 / np.sqrt(n - 3))


def _fisher_z(effect: Array, length_x: Array, along: Array, across: Array) -> Array:
    """Fisher's z, from the length of the centred x and of e's components along and across it."""
    held = np.clip(effect, -_PERFECT, _PERFECT)
    z = np.arcsinh((np.sinh(held) * length_x + along) / across)
    z += effect - held
    return np.asarray(z)


def _estimate(
    effect: Array, n: Array, variates: Variates, covariates: float = 0
) -> tuple[Array, Array]:
    """By Bartlett's decomposition, the three lengths are independent."""
    k, n = len(effect), n - covariates
    along = variates.draw("standard_normal", studies=k)
    z = _fisher_z(effect, chi(n - 1, variates, k), along, chi(n - 2, variates, k))
    return z, _standard_error(n)


@lru_cache(maxsize=64)
def _hypergeometric(n: float) -> Array:
    """₂F₁(½, ½; n − ½; x) along _UNIT, on which it is nearly a straight line."""
    if n <= 50:
        return np.asarray(special.hyp2f1(0.5, 0.5, n - 0.5, _UNIT))
    # SciPy's function fails near x = 1 for a large n, where a few terms of the series are exact.
    order = np.arange(8)[:, None]
    terms = np.cumprod(_UNIT * (order + 0.5) ** 2 / ((n - 0.5 + order) * (order + 1)), axis=0)
    return np.asarray(1 + terms.sum(axis=0))


def _density(z: Array, effect: Number, n: float) -> Array:
    """Hotelling's density of r, written for z = atanh r, up to a factor that depends only on n."""
    log_shape = -(n - 1.5) * log_cosh(z - effect) + (log_cosh(z) - log_cosh(effect)) / 2
    x = (1 + np.tanh(z) * np.tanh(effect)) / 2
    return np.asarray(np.exp(log_shape) * np.interp(x, _UNIT, _hypergeometric(n)))


@lru_cache(maxsize=KEPT_TABLES)
def _table(study: Conditions) -> Continuous:
    effect, n, tau, _, (z, weight) = study
    se = float(_standard_error(n))
    sd = float(np.hypot(se, tau))

    def density(estimate: Array) -> Array:
        if not tau:
            return _density(estimate, effect, n)
        # Sum over the true effect, around its posterior mean given the estimate.
        steps = np.linspace(-8, 8, 23) if n > 30 else np.linspace(-16, 16, 81)
        estimate = estimate[..., None]
        true = effect + (estimate - effect) * (tau / sd) ** 2 + steps * tau * se / sd
        prior = np.exp(-0.5 * ((true - effect) / tau) ** 2)
        return np.asarray((prior * _density(estimate, true, n)).sum(axis=-1))

    quantile = published_quantile(density, effect, sd, z * se, weight)
    return Continuous(quantile, lambda estimate: np.full((len(estimate), 1, 1), se))


@dataclass(frozen=True)
class CorrelationTest(WithErrorDf):
    """The t test of r, on Fisher's scale: t = sinh(z)·√df."""

    def se(self, estimate: Number, n: Number) -> Array:
        return _standard_error(np.maximum(self.df(n), 2) + 2)

    def statistic(self, estimate: Number, n: Number) -> Array:
        return correlation_t(np.clip(estimate, -_PERFECT, _PERFECT), self.df(n) + 2)

    def estimate(self, statistic: Number, n: Number) -> Array:
        return np.asarray(np.arcsinh(statistic / np.sqrt(self.df(n))))

    def above(self, edge: Number, n: Number, effect: Number, sd: Number = 0) -> Array:
        """Exact for a fixed effect. Fisher's approximation, with its bias, for an uncertain one."""
        bias = np.tanh(effect) / (2 * (self.df(n) + 1))
        blurred = ndtr((effect + bias - edge) / np.hypot(sd, self.se(0, n)))
        if np.all(sd):
            return blurred
        # Given one variable's sum of squares, a χ² on df + 1, t is a noncentral t.
        df, edge, effect = (np.asarray(value)[..., None] for value in (self.df(n), edge, effect))
        squares = special.chdtri(df + 1, ndtr(NORMAL_NODES))
        t, signal = (np.sinh(np.clip(z, -40, 40)) for z in (edge, effect))
        exact = t_above(t * np.sqrt(df), df, signal * np.sqrt(squares)) @ NORMAL_WEIGHTS
        return np.where(sd, blurred, exact)


@dataclass(frozen=True)
class _Correlation(FiniteSample):
    """A correlation, or a partial one, in which each covariate costs one degree of freedom."""

    _: KW_ONLY
    error_df: ErrorDf = _PLAIN

    has_t_test = True

    @property
    def covariates(self) -> float:
        return float(self.error_df.lost) - 2

    def with_error_df(self, error_df: ErrorDf) -> Self:
        estimate = partial(_estimate, covariates=float(error_df.lost) - 2)
        return replace(self, error_df=error_df, estimate=estimate, variant=repr(error_df))

    def own_test(self, unit_sd: Number = 1.0, /, **settings: Number) -> CorrelationTest:
        return CorrelationTest(self.error_df)

    def exact_test(self, is_uncertain: bool, /, **settings: Number) -> CorrelationTest | None:
        return None if is_uncertain else self.own_test()

    def table(self, study: Conditions, limit: int) -> Continuous | None:
        if study.tau > _WIDEST_TAU:
            return None
        return _table(study._replace(n=study.n - self.covariates))

    def standard_error(self, n: Array, effect: Array, **settings: Array) -> Array:
        return _standard_error(n - self.covariates)

    def sample_size(self, se: Array, effect: Array, **settings: Array) -> Array:
        return 1 / se**2 + 3 + self.covariates

    def to_scale(self, effect: Array) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):  # the caller names the bad value
            return np.arctanh(effect)

    def from_scale(self, effect: Array) -> Array:
        return np.tanh(effect)

    def studies(self, result: Result, **settings: Array) -> Studies:
        test, n = self.own_test(), result.n
        t = TScale(to_t=partial(test.statistic, n=n), from_t=partial(test.estimate, n=n))
        return Studies(result.estimate, result.se, t=t, df=test.df(n))

    def looks(
        self, setup: Setup, sizes: Sequence[Array], correlation: Array, variates: Variates
    ) -> Iterator[Result]:
        """Each look adds its new participants' sums of squares and products to those so far."""
        k, x, e = len(setup.effect), RunningMean(), RunningMean()
        xx = xe = ee = np.zeros(())
        for size in sizes:
            n = size - self.covariates
            df = n - x.size - 1  # of the new participants about their own means
            gap_x = x.grow(n, variates.draw("standard_normal", studies=k))
            gap_e = e.grow(n, variates.draw("standard_normal", studies=k))
            length = np.sqrt(chi_square(df, variates, k))
            along = variates.draw("standard_normal", studies=k) * (df > 0)
            xx = xx + gap_x**2 + length**2
            xe = xe + gap_x * gap_e + length * along
            ee = ee + gap_e**2 + along**2 + chi_square(df - 1, variates, k)
            z = _fisher_z(setup.effect, np.sqrt(xx), xe / np.sqrt(xx), np.sqrt(ee - xe**2 / xx))
            yield Result(size, z, _standard_error(n))


CORRELATION = _Correlation(
    "correlation",
    description="Fisher's z of a bivariate normal sample",
    estimate=_estimate,
    effect_name="correlation",
    scale_name="Fisher's z",
    assumption="Each study samples a bivariate normal distribution, and its correlation is "
    "analysed as Fisher's z",
    unit_variance=np.ones_like,
    smallest_n=4,
)
