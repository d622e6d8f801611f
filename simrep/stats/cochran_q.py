"""The exact distribution of Q = Σ w·(y − ȳ)² for independent normal estimates y.

In general Q is a weighted sum of noncentral χ². Its weights, which are eigenvalues, are never
needed: Q is the least value of Σ w·(y − m)² over m, so exp(−sQ) is a Gaussian integral over m,
and the Laplace transform of Q has a closed form whose cost is linear in the number of studies.

Arrays have the shape (studies, ensembles), and the original comes first.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from simrep.stats.arrays import Array, column_dot, once
from simrep.stats.chi_square import chi2_cdf, chi2_quantile, invert_laplace
from simrep.stats.normal import Published

_TERMS_AT_ONCE = 4096


def scatter(estimate: Array, weight: Array) -> Array:
    """Σ w·(y − ȳ)² over the first axis."""
    residual = estimate - column_dot(weight, estimate) / weight.sum(axis=0)
    residual *= residual
    return column_dot(weight, residual)


def typical_variance(weight: Array) -> Array:
    """v̄ = (k − 1)/(Σw − Σw²/Σw), the typical within-study variance."""
    # Σw − Σw²/Σw = 2·Σ_{i<j} wᵢwⱼ/Σw, which does not cancel when one weight dominates.
    running = np.cumsum(weight, axis=0)
    pairs = (weight[1:] * running[:-1]).sum(axis=0)
    return np.asarray((len(weight) - 1) * running[-1] / (2 * pairs))


def q_cdf(
    x: Array, weight: Array, mean: Array, variance: Array, z_o: Published | None = None
) -> Array:
    """P(Q ≤ x) for y ~ N(mean, variance); `z_o` describes an original that was selected."""
    ratio = weight * variance
    scaled = np.isclose(ratio.min(axis=0), ratio.max(axis=0), rtol=1e-13, atol=0)
    if z_o is not None:
        scaled &= z_o.weight == 1
    result = np.empty(x.size)
    if scaled.any():  # Q is a multiple of one noncentral χ² (Hedges & Schauer, eqs. 4 and 11)
        multiple = ratio[-1, scaled]
        noncentrality = scatter(mean, weight)[scaled] / multiple
        result[scaled] = chi2_cdf(x[scaled] / multiple, len(weight) - 1, noncentrality)

    rest = np.flatnonzero(~scaled)
    alike = (weight[1:] == weight[1]).all() and (variance[1:] == variance[1]).all()
    step = max(1, _TERMS_AT_ONCE // (2 if alike else len(weight)))
    for at in range(0, rest.size, step):
        part = rest[at : at + step]

        def transform(s: Array, which: Array, part: Array = part) -> Array:
            return _transform(s, part[which], weight, mean, variance, z_o, bool(alike))

        result[part] = invert_laplace(transform, x[part])
    return result


def _transform(
    s: Array,
    which: Array,
    weight: Array,
    mean: Array,
    variance: Array,
    z_o: Published | None,
    alike: bool,
) -> Array:
    """E[exp(−sQ)] for the ensembles `which`."""
    w, mu, v = (array[:, which, None] for array in (weight, mean, variance))
    # The replications, which need no arithmetic of their own where their variances are alike.
    if alike:
        stretch = 1 + 2 * s * w[1] * v[1]
        log_value = -(len(w) - 1) / 2 * np.log(stretch) - s * scatter(mu[1:], w[1:]) / stretch
        pooled_weight, pooled_mean = (len(w) - 1) * w[1] / stretch, mu[1:].mean(axis=0)
    else:
        stretch = 1 + 2 * s * w[1:] * v[1:]
        tilted = w[1:] / stretch
        log_value = -np.log(stretch).sum(axis=0) / 2 - s * scatter(mu[1:], tilted)
        pooled_weight = tilted.sum(axis=0)
        pooled_mean = (tilted * mu[1:]).sum(axis=0) / pooled_weight
    log_value += np.log(w.sum(axis=0) / (w[0] + pooled_weight)) / 2

    # Given the original o, what remains is exp(−b·(o − pooled_mean)²); average that over o.
    b = s * w[0] * pooled_weight / (w[0] + pooled_weight)
    stretch = 1 + 2 * b * v[0]
    log_value += -np.log(stretch) / 2 - b * (mu[0] - pooled_mean) ** 2 / stretch
    if z_o is None or not z_o.selected:
        return np.asarray(np.exp(log_value))
    centre, sd = (mu[0] + 2 * b * v[0] * pooled_mean) / stretch, np.sqrt(v[0] / stretch)
    edge, kept = z_o.critical[which, None] / np.sqrt(w[0]), z_o.weight[which, None]
    tails = sum(np.exp(log_value + special.log_ndtr((g * centre - edge) / sd)) for g in (1, -1))
    return np.asarray((kept * np.exp(log_value) + (1 - kept) * tails) / z_o.rate[which, None])


@once
def q_quantile(p: Array, weight: Array, tau2: Array) -> Array:
    """The quantile of Q when the true effects are random with variance `tau2`."""
    central = chi2_quantile(p, len(weight) - 1, 0.0)
    # Each weight of the sum of χ² lies between the least and the greatest of 1 + τ²·w.
    low, high = (central * (1 + tau2 * w) for w in (weight.min(axis=0), weight.max(axis=0)))
    if len(weight) == 2 or np.array_equal(low, high):
        return central * (1 + tau2 / typical_variance(weight))

    def excess(x: Array, which: Array) -> Array:
        w = weight[:, which]
        return q_cdf(x, w, np.zeros_like(w), 1 / w + tau2[which]) - p[which]

    return _root(excess, low, high, 1e-11)


def q_cdf_two_moments(x: Array, weight: Array, tau2: Array) -> Array:
    """P(Q ≤ x) under random effects, from the gamma distribution with Q's mean and variance."""
    shape, scale = _matching_gamma(weight, tau2)
    return np.asarray(special.gammainc(shape, x / scale))


def q_quantile_two_moments(p: Array, weight: Array, tau2: Array) -> Array:
    """The inverse of `q_cdf_two_moments`."""
    shape, scale = _matching_gamma(weight, tau2)
    return np.asarray(special.gammaincinv(shape, p) * scale)


def _matching_gamma(weight: Array, tau2: Array) -> tuple[Array, Array]:
    df, total = len(weight) - 1, weight.sum(axis=0)
    second, third = column_dot(weight, weight), column_dot(weight, weight**2)
    trace = total - second / total
    trace_of_square = second - 2 * third / total + (second / total) ** 2
    mean = df + tau2 * trace
    variance = 2 * (df + 2 * tau2 * trace + tau2**2 * trace_of_square)
    return mean**2 / variance, variance / mean


def detectable_tau2(critical: Array, weight: Array, power: float) -> Array:
    """The τ² at which Q exceeds its critical value with this chance."""
    stretch = critical / chi2_quantile(1 - power, len(weight) - 1, 0.0) - 1
    low, high = (np.maximum(stretch, 0) / w for w in (weight.max(axis=0), weight.min(axis=0)))
    if len(weight) == 2 or np.array_equal(low, high):
        return np.maximum(stretch, 0) * typical_variance(weight)

    def excess(tau2: Array, which: Array) -> Array:
        w = weight[:, which]
        return 1 - power - q_cdf(np.full(which.size, critical), w, np.zeros_like(w), 1 / w + tau2)

    return _root(excess, low, high, 1e-8)


def _root(excess: Callable[[Array, Array], Array], low: Array, high: Array, rtol: float) -> Array:
    """For each ensemble, the x between its bounds at which `excess(x, which)` is 0."""
    from scipy.optimize.elementwise import find_root  # slow to import, and seldom needed

    bracket, which = (0.99 * low, 1.01 * high), np.arange(low.size)
    return find_root(excess, bracket, args=(which,), tolerances={"xrtol": rtol}).x
