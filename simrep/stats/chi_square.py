"""Chi-square distributions: central, noncentral, and any other known by its Laplace transform."""

from collections.abc import Callable

import numpy as np
from scipy import special

from simrep.stats.arrays import Array, Number, on_distinct, once
from simrep.stats.normal import between
from simrep.stats.quadrature import integrate

_DAMPING = 23.0  # the inversion's error is below exp(-23) = 1e-10
_EULER_WEIGHTS = special.binom(15, np.arange(16)) / 2**15
_MAX_TERMS = 2**16


def chi2_cdf(x: Number, df: Number, noncentrality: Number = 0.0) -> Array:
    """F(x | λ), the noncentral χ² distribution function."""
    root, shift = np.sqrt(x), np.sqrt(noncentrality)
    if np.all(np.equal(df, 1)):
        return np.asarray(between(-root - shift, root - shift) + np.zeros_like(df))
    # SciPy's series is slow or fails for a huge λ; √χ² is within 40 of √λ but for 1e-300.
    remote = shift > root + 40
    value = special.chndtr(x, df, np.where(remote, 0, noncentrality))
    return np.where(remote, 0, value)


@once
def chi2_quantile(p: Array, df: Array, noncentrality: Array) -> Array:
    """F⁻¹(p | λ)."""
    return on_distinct(special.chndtrix, p, df, noncentrality)


@once
def noncentrality_for(power: Array, df: Array, alpha: Array) -> Array:
    """The λ at which the χ² test has this power; 0 if its level is that high already."""

    def solve(power: Array, df: Array, alpha: Array) -> Array:
        critical = special.chdtri(df, alpha)
        return np.where(power > alpha, special.chndtrinc(critical, df, 1 - power), 0)

    return on_distinct(solve, power, df, alpha)


def chi2_expectation(
    function: Callable[[Array, Array], Array], limit: Array, df: int, noncentrality: Array
) -> Array:
    """E[function(X, which); X < limit] for noncentral χ² variables, numbered by `which`."""
    from scipy.stats import ncx2  # slow to import, and seldom needed

    # √X lies within 8 of √(df + λ). X = limit·sin² smooths the square roots at both ends.
    bulk = np.sqrt(df + noncentrality) + np.array([[-8], [0], [8]])
    edges = np.arcsin(np.clip(bulk / np.sqrt(limit), 0, 1))

    def integrand(angle: Array, which: Array) -> Array:
        x = limit[which] * np.sin(angle) ** 2
        density = ncx2.pdf(x, df, noncentrality[which]) * limit[which] * np.sin(2 * angle)
        values = function(x.ravel(), np.broadcast_to(which, x.shape).ravel())
        return np.asarray([density * values.reshape(x.shape)])

    return np.asarray(integrate(integrand, edges, [np.arange(limit.size)])[0])


def invert_laplace(transform: Callable[[Array, Array], Array], x: Array) -> Array:
    """P(X ≤ x) for positive variables, from `transform(s, which)` = E[exp(−sX)].

    `x` has one value a variable; `s` has one row for each of the variables `which`. This is the
    Euler algorithm of Abate and Whitt, with its terms doubled until each sum has settled.
    """
    result = np.zeros(x.size)
    which = np.flatnonzero(x > 1e-100)
    previous, partial = np.full(which.size, np.inf), np.zeros(which.size)
    first, last = 0, 32
    while which.size:
        if last > _MAX_TERMS:
            raise ArithmeticError("the Laplace inversion did not converge")
        index = np.arange(first, last)
        node = _DAMPING / 2 + 1j * np.pi * index
        signs = np.where(index == 0, 0.5, (-1.0) ** index) * np.exp(_DAMPING / 2)
        terms = signs * (transform(node / x[which, None], which) / node).real
        sums = partial[:, None] + np.cumsum(terms, axis=1)
        result[which] = sums[:, -_EULER_WEIGHTS.size :] @ _EULER_WEIGHTS
        moving = abs(result[which] - previous) > 1e-9
        which, partial = which[moving], sums[moving, -1]
        previous, first, last = result[which], last, 2 * last
    return np.clip(result, 0, 1)
