"""Three estimators of τ², the variance of the true effects, each truncated at 0.

Arrays have the shape (studies, ensembles). With w = 1/(v + τ²), the weighted mean μ and
T = Σw − Σw²/Σw, Paule and Mandel solve Σw(y − μ)² = m − 1, and REML solves Σw²(y − μ)² = T.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simrep.stats.arrays import Array, Mask, column_dot
from simrep.stats.cochran_q import typical_variance
from simrep.stats.roots import falling_root

_IN_CACHE = 2**15  # estimates at a time
_LEAST_STEP = 0.1  # in log(τ² + the least variance), in which each mode is several units wide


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
    """An upper bound on the roots of both estimating equations."""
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
    """The global maximum of the restricted likelihood, which can have several modes."""
    scan = _scan(estimate, variance)
    tau2 = _only_root(_reml_step, scan.stop, estimate, variance)
    if not scan.owner.size:
        return tau2
    data = estimate[:, scan.owner], variance[:, scan.owner]
    modes = falling_root(_reml_step, scan.low, scan.high, data, scale=data[1].min(axis=0))
    # Of the ensembles with a mode below `stop`, take the likeliest of those and the one beyond.
    rivalled = np.unique(scan.owner)
    owner, candidates = np.append(scan.owner, rivalled), np.append(modes, tau2[rivalled])
    order = np.lexsort([_deviance(candidates, estimate[:, owner], variance[:, owner]), owner])
    tau2[rivalled] = candidates[order[np.searchsorted(owner[order], rivalled)]]
    return tau2


class _Scan(NamedTuple):
    stop: Array  # each ensemble's τ² beyond which it has at most one mode
    owner: Array  # the ensemble of each mode below that
    low: Array  # and the two ends of the step in which it lies
    high: Array


def _scan(estimate: Array, variance: Array) -> _Scan:
    """Step up from τ² = 0 until the likelihood curves downward at every stationary point beyond.

    That is so wherever no weight is twice another, or else as `_shape` tells.
    """
    least = variance.min(axis=0)
    even_from, stop = variance.max(axis=0) - 2 * least, np.zeros(least.size)
    which = np.flatnonzero(even_from > 0)
    low, high, rose = stop[which], stop[which], np.ones(which.size, dtype=bool)
    peaks = [(which[:0], low[:0], high[:0])]
    while which.size:
        slope, is_regular = _shape(high, estimate.take(which, 1), variance.take(which, 1))
        stop[which], goes_on = high, ~is_regular & (high < even_from[which])
        peaked = rose & (slope <= 0) & (goes_on | (high > 0))
        peaks.append((which[peaked], low[peaked], high[peaked]))
        which, low, slope = which[goes_on], high[goes_on], slope[goes_on]
        # In log(τ² + min v) the slope falls at a rate under 2 and rises at one under 1.
        step = np.maximum(np.where(slope > 0, slope / 2, -slope), _LEAST_STEP)
        high = np.fmin(low + (low + least[which]) * np.expm1(step), even_from[which])
        rose = slope > 0
    return _Scan(stop, *map(np.concatenate, zip(*peaks, strict=True)))


def _shape(tau2: Array, estimate: Array, variance: Array) -> tuple[Array, Mask]:
    """A number with the sign of the likelihood's slope; and whether one mode at most lies beyond.

    With P = W − ww′/Σw, the slope is y′P²y − tr P. Where that is 0, Cauchy and Schwarz show the
    curvature to be negative if y′Py < 2·(tr P)²/tr P². The left side falls with τ², and the right
    side rises.
    """
    weight, residual, trace = _fit(tau2, estimate, variance)
    weighted, squared, total = weight * residual, weight**2, weight.sum(axis=0)
    second = squared.sum(axis=0)
    rounded_up = second * (1 + 1e-12)
    trace_of_square = rounded_up - 2 * column_dot(squared, weight) / total + (second / total) ** 2
    is_regular = column_dot(weighted, residual) * trace_of_square < 2 * trace**2
    return np.log(column_dot(weighted, weighted) / trace + 1e-100), is_regular


class Estimator(NamedTuple):
    estimate: Callable[[Array, Array], Array]
    phrase: str
    is_moment_if_equal: bool = False  # for equal variances v it gives S² − v, truncated at 0


ESTIMATORS = {
    "reml": Estimator(reml, "restricted maximum likelihood", is_moment_if_equal=True),
    "paule_mandel": Estimator(paule_mandel, "the Paule–Mandel method", is_moment_if_equal=True),
    "dersimonian_laird": Estimator(
        dersimonian_laird, "the DerSimonian–Laird method", is_moment_if_equal=True
    ),
}


def estimate_tau2(estimate: Array, variance: Array, method: str) -> Array:
    """τ² of the studies along the first axis; the other axes broadcast. One study gives 0."""
    count, shape = len(estimate), np.broadcast_shapes(estimate.shape, variance.shape)
    if count == 1:
        return np.zeros((1,) * (len(shape) - 1))
    has_shortcut = ESTIMATORS[method].is_moment_if_equal and variance.size < estimate.size
    if has_shortcut and (variance == variance[0]).all():
        return np.asarray(np.maximum(estimate.var(axis=0, ddof=1) - variance[0], 0))
    estimate, variance = (
        np.broadcast_to(array, shape).reshape(count, -1) for array in (estimate, variance)
    )
    tau2, step = np.empty(estimate.shape[1]), max(_IN_CACHE // count, 64)
    for at in range(0, tau2.size, step):
        part = slice(at, at + step)
        tau2[part] = ESTIMATORS[method].estimate(estimate[:, part], variance[:, part])
    return tau2.reshape(shape[1:])
