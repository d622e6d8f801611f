"""The sceptical z-value of Held, Micheloud & Pawel, and its distribution under the null."""

from functools import partial

import numpy as np

from simrep.stats.arrays import Array, Number, on_distinct, once
from simrep.stats.normal import two_sided
from simrep.stats.screening import in_parts

# In polar coordinates z_S² is the squared radius over 2·G(angle), so its tail is the mean of
# exp(−z²·G) over the angle. The tanh-sinh rule follows that at both ends, for any z and c.
_STEPS = np.arange(-48, 49) / 16
_ANGLE = np.pi / 2 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHT = np.cosh(_STEPS) / np.cosh(np.pi / 2 * np.sinh(_STEPS)) ** 2
_WEIGHT /= _WEIGHT.sum()
_SIN2, _COS2 = np.sin(_ANGLE) ** 2, np.cos(_ANGLE) ** 2
_AT_ONCE = 512


def sceptical_z(z_o: Array, z_r: Array, c: Array) -> Array:
    """z_S, the root of (z_o²/z_S² − 1)(z_r²/z_S² − 1) = c (eq. 4), with no pole at c = 1."""
    a, b = z_o**2, z_r**2
    denominator = a + b + np.sqrt((a - b) ** 2 + 4 * c * a * b)
    return np.asarray(np.sqrt(2 * a * b / np.maximum(denominator, 1e-300)))


def minimum_z(z_o: Array, level_z: Array, c: Array) -> Array:
    """The least z_r with which z_S reaches `level_z` (eq. 5); infinite where none does."""
    with np.errstate(divide="ignore"):
        excess = np.maximum(np.maximum(z_o, 0) ** 2 / level_z**2 - 1, 0)
        return np.asarray(level_z * np.sqrt(1 + c / excess))


def _rates(c: Array) -> tuple[Array, Array]:
    """The minimum of G over the angles, and the excess of G over that minimum at each angle."""
    least = 1 + np.sqrt(c)
    return least, (1 + np.sqrt(_COS2 + c[:, None] * _SIN2)) / _SIN2 - least[:, None]


def log_null_tail(z: Number, c: Number) -> Array:
    """log P(z_S ≥ z, with both estimates positive) without an effect: the type I error, eq. 12."""

    def at(square: Array, c: Array) -> Array:
        least, excess = _rates(c)
        mean = np.exp(-square[:, None] * np.maximum(excess, 0)) @ _WEIGHT
        return np.asarray(np.log(np.maximum(mean, 1e-300) / 4) - square * least)

    zs, cs = np.broadcast_arrays(z, c)
    return in_parts(at, zs.ravel() ** 2, cs.ravel(), at_once=_AT_ONCE).reshape(zs.shape)


@once
def controlled_z(alpha: Array, c: Array) -> Array:
    """The z_S whose type I error at this c is (alpha/2)²."""

    def solve(alpha: Array, c: Array) -> Array:
        least, excess = _rates(c)
        square = two_sided(alpha) ** 2 / least / 4  # below the root
        for _ in range(50):  # Newton's method; the log tail is convex in z², so it cannot overshoot
            terms = np.exp(-square[:, None] * excess) * _WEIGHT
            tail = terms.sum(axis=1)
            gap = np.log(tail / alpha**2) - square * least
            square = square + gap / (least + (terms * excess).sum(axis=1) / tail)
            if abs(gap).max(initial=0) < 1e-7:
                break
        return np.sqrt(square)

    return on_distinct(partial(in_parts, solve, at_once=_AT_ONCE), alpha, c)
