"""Three estimators of τ², the variance of the true effects, each truncated at 0.

Arrays have the shape (studies, ensembles). With w = 1/(v + τ²), the weighted mean μ and
T = Σw − Σw²/Σw, Paule and Mandel solve Σw(y − μ)² = m − 1, and REML solves Σw²(y − μ)² = T.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simrep.stats.arrays import Array, column_dot
from simrep.stats.cochran_q import typical_variance
from simrep.stats.roots import falling_root

_IN_CACHE = 2**15  # estimates at a time
_SCAN_STEP = 0.1  # in log(τ² + the least variance), in which each mode is several units wide


def _fit(tau2: Array, estimate: Array, variance: Array) -> tuple[Array, Array, Array]:
    """The weights, the residuals from the weighted mean, and T."""
    weight = variance + tau2
    np.reciprocal(weight, out=weight)
    total = weight.sum(axis=0)
    residual = estimate - column_dot(weight, estimate) / total
    trace = total - column_dot(weight, weight) / total
    if (cancelled := trace < 1e-5 * total).any():  # one study has nearly all the weight
        trace[cancelled] = (len(weight) - 1) / typical_variance(weight[:, cancelled])
    return weight, residual, trace


# Both equations are scaled so that, for equal variances, they give the distance to their root.


def _moment_step(tau2: Array, estimate: Array, variance: Array) -> Array:
    weight, residual, trace = _fit(tau2, estimate, variance)
    residual *= residual
    return np.asarray((column_dot(weight, residual) - (len(weight) - 1)) / trace)


def _reml_step(tau2: Array, estimate: Array, variance: Array) -> Array:
    weight, residual, trace = _fit(tau2, estimate, variance)
    residual *= weight
    return np.asarray((column_dot(residual, residual) / trace - 1) * ((len(weight) - 1) / trace))


def _deviance(tau2: Array, estimate: Array, variance: Array) -> Array:
    """−2 times the restricted log likelihood, less a constant."""
    weight, residual, _ = _fit(tau2, estimate, variance)
    log_determinant = np.log(weight.sum(axis=0)) - np.log(weight).sum(axis=0)
    return np.asarray(log_determinant + column_dot(weight, residual**2))


def _ceiling(estimate: Array, variance: Array) -> Array:
    """A τ² beyond every root of either equation."""
    shifted = estimate - estimate[0]
    mean_square = column_dot(shifted, shifted) / (len(estimate) - 1)  # at least S²
    return np.asarray(np.maximum(2 * mean_square, variance.max(axis=0)))


def _only_root(step: Callable[..., Array], start: Array, estimate: Array, variance: Array) -> Array:
    """The root above `start` of an equation that has at most one there; else `start`."""
    first = step(start, estimate, variance)
    rising = np.flatnonzero(first > 0)
    data = estimate.take(rising, axis=1), variance.take(rising, axis=1)
    tau2 = np.where(np.isnan(first), np.nan, start)
    tau2[rising] = falling_root(
        step, start[rising], _ceiling(*data), data, at_low=first[rising], scale=data[1].min(axis=0)
    )
    return tau2


def dersimonian_laird(estimate: Array, variance: Array) -> Array:
    return np.maximum(_moment_step(np.zeros(1), estimate, variance), 0)


def paule_mandel(estimate: Array, variance: Array) -> Array:
    return _only_root(_moment_step, np.zeros(estimate.shape[1]), estimate, variance)


def reml(estimate: Array, variance: Array) -> Array:
    """The global maximum of the restricted likelihood.

    Wherever no weight is twice another, the likelihood curves downward at each stationary point.
    So it has at most one mode beyond τ² = max v − 2·min v, and only the stretch below is scanned.
    """
    regular_from = np.maximum(variance.max(axis=0) - 2 * variance.min(axis=0), 0)
    tau2 = _only_root(_reml_step, regular_from, estimate, variance)
    uneven = np.flatnonzero((regular_from > 0) & ~np.isnan(tau2))
    if uneven.size:
        data = estimate.take(uneven, axis=1), variance.take(uneven, axis=1)
        tau2[uneven] = _likeliest(tau2[uneven], regular_from[uneven], *data)
    return tau2


def _likeliest(last: Array, stop: Array, estimate: Array, variance: Array) -> Array:
    """The likeliest of 0, the modes below `stop`, and the best τ² beyond it, which is `last`."""
    least, everyone = variance.min(axis=0), np.arange(stop.size)
    owner, low, high = _brackets(stop, estimate, variance)
    data = estimate[:, owner], variance[:, owner]
    modes = falling_root(_reml_step, low, high, data, scale=least[owner])
    owner = np.concatenate([everyone, owner, everyone])
    candidates = np.concatenate([np.zeros(stop.size), modes, last])
    deviance = _deviance(candidates, estimate[:, owner], variance[:, owner])
    order = np.lexsort([deviance, owner])
    return np.asarray(candidates[order[np.searchsorted(owner[order], everyone)]])


def _brackets(stop: Array, estimate: Array, variance: Array) -> tuple[Array, Array, Array]:
    """The ensemble and the two ends of each step of the scan in which the likelihood peaks."""
    least, which, low = variance.min(axis=0), np.arange(stop.size), np.zeros(stop.size)
    rose = _reml_step(low, estimate, variance) > 0
    found = []
    while which.size:
        high = np.minimum((low + least[which]) * np.exp(_SCAN_STEP) - least[which], stop[which])
        rises = _reml_step(high, estimate[:, which], variance[:, which]) > 0
        peaked, unfinished = rose & ~rises, high < stop[which]
        found.append((which[peaked], low[peaked], high[peaked]))
        which, low, rose = which[unfinished], high[unfinished], rises[unfinished]
    owner, low, high = map(np.concatenate, zip(*found, strict=True))
    return owner, low, high


class Estimator(NamedTuple):
    estimate: Callable[[Array, Array], Array]
    phrase: str


ESTIMATORS = {
    "reml": Estimator(reml, "restricted maximum likelihood"),
    "paule_mandel": Estimator(paule_mandel, "the Paule–Mandel method"),
    "dersimonian_laird": Estimator(dersimonian_laird, "the DerSimonian–Laird method"),
}


def estimate_tau2(estimate: Array, variance: Array, method: str) -> Array:
    """τ² of the studies along the first axis; the other axes broadcast. One study gives 0."""
    count, shape = len(estimate), np.broadcast_shapes(estimate.shape, variance.shape)
    if count == 1:
        return np.zeros((1,) * (len(shape) - 1))
    if variance.size < estimate.size and (variance == variance[0]).all():
        # With equal variances the three estimators coincide.
        return np.asarray(np.maximum(estimate.var(axis=0, ddof=1) - variance[0], 0))
    estimate, variance = (
        np.broadcast_to(array, shape).reshape(count, -1) for array in (estimate, variance)
    )
    tau2, step = np.empty(estimate.shape[1]), max(_IN_CACHE // count, 64)
    for at in range(0, tau2.size, step):
        part = slice(at, at + step)
        tau2[part] = ESTIMATORS[method].estimate(estimate[:, part], variance[:, part])
    return tau2.reshape(shape[1:])
