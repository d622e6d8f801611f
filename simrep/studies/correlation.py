"""The correlation of a bivariate normal sample, drawn exactly and analysed as Fisher's z."""

from functools import lru_cache

import numpy as np
from scipy import special

from simrep.stats.arrays import Array
from simrep.stats.effect_sizes import correlation_t
from simrep.studies.cells import Cells
from simrep.studies.estimates import Studies
from simrep.studies.finding import ORIGINAL, Finding
from simrep.studies.model import Design, Model, Original
from simrep.studies.selection import tabulate
from simrep.studies.variates import Variates

_UNIT = np.linspace(0, 1, 1025)


def _estimate(effect: Array, n: Array, variates: Variates) -> tuple[Array, Array]:
    """By Bartlett's decomposition, r/√(1 − r²) = sinh z follows from three variates."""
    k = len(effect)
    signal = np.sinh(effect) * np.sqrt(variates.draw("chisquare", n - 1, studies=k))
    noise = variates.draw("standard_normal", studies=k)
    residual = np.sqrt(variates.draw("chisquare", n - 2, studies=k))
    return np.arcsinh((signal + noise) / residual), 1 / np.sqrt(n - 3)


def _log_cosh(x: Array | float) -> Array:
    return np.asarray(np.logaddexp(x, -x) - np.log(2))


@lru_cache(maxsize=64)
def _hypergeometric(n: float) -> Array:
    """₂F₁(½, ½; n − ½; x) along _UNIT, on which it is nearly a straight line."""
    if n <= 50:
        return np.asarray(special.hyp2f1(0.5, 0.5, n - 0.5, _UNIT))
    # SciPy's function fails near x = 1 for a large n, where a few terms of the series are exact.
    order = np.arange(8)[:, None]
    terms = np.cumprod(_UNIT * (order + 0.5) ** 2 / ((n - 0.5 + order) * (order + 1)), axis=0)
    return np.asarray(1 + terms.sum(axis=0))


def _density(z: Array, effect: Array | float, n: float) -> Array:
    """Hotelling's density of r, written for z = atanh r, up to a factor that depends only on n."""
    log_shape = -(n - 1.5) * _log_cosh(z - effect) + (_log_cosh(z) - _log_cosh(effect)) / 2
    x = (1 + np.tanh(z) * np.tanh(effect)) / 2
    return np.asarray(np.exp(log_shape) * np.interp(x, _UNIT, _hypergeometric(n)))


@lru_cache(maxsize=64)
def _published_table(effect: float, n: float, tau: float, z: float, weight: float) -> Array:
    se = (n - 3) ** -0.5
    sd = float(np.hypot(se, tau))

    def density(estimate: Array) -> Array:
        if not tau:
            return _density(estimate, effect, n)
        # Sum over the true effect, around its posterior mean given the estimate.
        reach = 8 if n > 30 else 16
        steps = np.arange(-reach, reach + 0.1, 0.4)[:, None]
        true = effect + (estimate - effect) * (tau / sd) ** 2 + steps * tau * se / sd
        prior = np.exp(-0.5 * ((true - effect) / tau) ** 2)
        return np.asarray((prior * _density(estimate, true, n)).sum(axis=0))

    return tabulate(density, effect, sd, z * se, weight)


class _Correlation(Model):
    def standard_error(self, n: Array, effect: Array, **settings: Array) -> Array:
        return np.asarray(1 / np.sqrt(n - 3))

    def sample_size(self, se: Array, effect: Array, **settings: Array) -> Array:
        return 1 / se**2 + 3

    def to_scale(self, effect: Array) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):  # the caller names the bad value
            return np.arctanh(effect)

    def from_scale(self, effect: Array) -> Array:
        return np.tanh(effect)

    def sample(self, design: Design, variates: Variates, out: Array) -> Array:
        # The standard error depends on n alone, so critical values are still computed once a cell.
        out[:], se = _estimate(design.true_effects(variates), design.n, variates)
        return se

    def studies(self, estimate: Array, se: Array, n: Array, **settings: Array) -> Studies:
        return Studies(estimate, se, t=correlation_t(estimate, n), df=n - 2)

    def published(self, cells: Cells, variates: Variates, out: Array) -> Original | None:
        if not cells.tabulable:
            return None
        chance = variates.stream("original").draw("random", studies=1)
        out[:] = np.interp(chance, *_published_table(*cells.original()))
        return Original(out, cells.se[ORIGINAL], cells.n[ORIGINAL], Finding())


CORRELATION = _Correlation(
    "correlation",
    description="Fisher's z of a bivariate normal sample",
    estimate=_estimate,
    unit_variance=np.ones_like,
    smallest_n=4,
)
