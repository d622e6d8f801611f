"""Chi-square distributions: central, noncentral, and any other known by its Laplace transform."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from simrep.stats.arrays import Array, Number, on_distinct, once
from simrep.stats.normal import between
from simrep.stats.quadrature import FINE, integrate

_DAMPING = 23.0  # the inversion's error is below exp(-23) = 1e-10
_EULER_WEIGHTS = special.binom(15, np.arange(16)) / 2**15
_MAX_TERMS = 2**16
_TAIL = 1e-11  # the mass that quadrature leaves out at each end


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
def chi2_critical(df: Array, alpha: Array) -> Array:
    """The value that a central χ² exceeds with probability alpha."""
    return on_distinct(special.chdtri, df, alpha)


@once
def noncentrality_for(power: Array, df: Array, alpha: Array) -> Array:
    """The λ at which the χ² test has this power; 0 if its level is that high already."""

    def solve(power: Array, df: Array, alpha: Array) -> Array:
        critical = special.chdtri(df, alpha)
        return np.where(power > alpha, special.chndtrinc(critical, df, 1 - power), 0)

    return on_distinct(solve, power, df, alpha)


def chi2_expectation(
    function: Callable[[Array, Array], Array],
    limit: Array,
    df: int,
    noncentrality: Array,
    tolerance: float = FINE,
) -> Array:
    """E[function(X, which); X < limit] for noncentral χ² variables, numbered by `which`."""
    # √X lies within 8 of √(df + λ). X = limit·sin² smooths the square roots at both ends.
    bulk = np.sqrt(df + noncentrality) + np.array([[-8], [0], [8]])
    edges = np.arcsin(np.clip(bulk / np.sqrt(limit), 0, 1))

    def integrand(angle: Array, which: Array) -> Array:
        largest = np.sqrt(limit[which])
        root = largest * np.sin(angle)
        density = _chi_density(root, df, noncentrality[which]) * largest * np.cos(angle)
        values = function(root.ravel() ** 2, np.broadcast_to(which, root.shape).ravel())
        return np.asarray([density * values.reshape(root.shape)])

    return np.asarray(integrate(integrand, edges, [np.arange(limit.size)], tolerance)[0])


def chi_expectation(
    function: Callable[[Array, Array], Array],
    df: int,
    noncentrality: Array,
    start: Number = 0.0,
    kinks: Sequence[Number] = (),
    tolerance: float = FINE,
) -> Array:
    """E[function(√X, which); √X > start] for noncentral χ² variables X, numbered by `which`.

    `which` is a column beside the rows of √X. The function's first axis holds its components.
    """
    if not noncentrality.any():
        tails = special.gammaincinv(df / 2, _TAIL), special.gammainccinv(df / 2, _TAIL)
        low, high = (np.full(noncentrality.size, np.sqrt(2 * tail)) for tail in tails)
    else:  # √X has an SD of at most 1, and tails no heavier than a normal's
        low, high = np.sqrt(df + noncentrality) - 7.5, np.sqrt(df + noncentrality) + 7.5
    low = np.maximum(low, start)
    high = np.maximum(high, low)

    def integrand(root: Array, which: Array) -> Array:
        return _chi_density(root, df, noncentrality[which]) * function(root, which)

    breaks = (np.clip(point, low, high) for point in ((low + high) / 2, *kinks))
    edges = np.sort([low, high, *breaks], axis=0)
    return integrate(integrand, edges, [np.arange(noncentrality.size)], tolerance)


def _chi_density(x: Array, df: int, noncentrality: Array) -> Array:
    if noncentrality.any():
        from scipy.stats import ncx2  # slow to import, and seldom needed

        return np.asarray(2 * x * ncx2.pdf(x**2, df, noncentrality))
    constant = (1 - df / 2) * np.log(2) - special.gammaln(df / 2)
    return np.asarray(np.exp(constant + special.xlogy(df - 1, x) - x**2 / 2))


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
