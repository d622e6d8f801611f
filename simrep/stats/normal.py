"""The normal distribution, plain and as publication selects from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from simrep.stats.arrays import Array, Number, lazy
from simrep.stats.quadrature import integrate

_TINY = float(np.finfo(float).tiny)
NEGLIGIBLE_TAIL = 28.0  # quadrature leaves out tails of mass below exp(-28)
# A Gauss–Hermite rule for the mean of a smooth function of a standard normal variable.
NORMAL_NODES, NORMAL_WEIGHTS = np.polynomial.hermite_e.hermegauss(20)
NORMAL_WEIGHTS /= NORMAL_WEIGHTS.sum()


def ndtr(z: Number) -> Array:
    """Φ, the standard normal distribution function."""
    return np.asarray(special.ndtr(z))


def ndtri(p: Number) -> Array:
    """Φ⁻¹, the standard normal quantile."""
    return np.asarray(special.ndtri(p))


def one_sided(alpha: Number) -> Array:
    """z(1 − alpha)."""
    return -ndtri(alpha)


def two_sided(alpha: Number) -> Array:
    """z* = z(1 − alpha/2)."""
    return -ndtri(alpha / 2)


def between(low: Number, high: Number) -> Array:
    """Φ(high) − Φ(low), or 0 for an empty interval, without cancellation in the upper tail."""
    upper = np.asarray(low) > 0
    low, high = np.where(upper, -high, low), np.where(upper, -low, high)
    return np.asarray(np.maximum(ndtr(high) - ndtr(low), 0))


@dataclass(frozen=True)
class Normal:
    """N(mean, sd²), elementwise."""

    mean: Array
    sd: Array

    def between(self, low: Number, high: Number) -> Array:
        return between((low - self.mean) / self.sd, (high - self.mean) / self.sd)

    def above(self, low: Number) -> Array:
        return ndtr((self.mean - low) / self.sd)

    def below(self, high: Number) -> Array:
        return ndtr((high - self.mean) / self.sd)

    def density(self, x: Number) -> Array:
        score = (x - self.mean) / self.sd
        return np.asarray(np.exp(-0.5 * score**2) / (self.sd * np.sqrt(2 * np.pi)))

    def times(self, sign: Number) -> Self:
        """The distribution of the variable times 1 or −1."""
        return replace(self, mean=sign * self.mean)

    def take(self, index: Array) -> "Normal":
        return Normal(self.mean[index], self.sd[index])


class Distorted(Normal):
    """A transformed normal variable. A subclass defines its tail by `above`, and its sign by
    `times`.
    """

    def below(self, high: Number) -> Array:
        return self.times(-1).above(-high)

    def between(self, low: Number, high: Number) -> Array:
        return np.asarray(np.maximum(self.above(low) - self.above(high), 0))


@dataclass(frozen=True)
class Published:
    """The z-value of a published original, elementwise.

    It is N(mean, sd²), except that values within ±`critical` are kept with relative probability
    `weight`. With `sd` 0 it is the observed value `mean`. Values below `floor` are left out of
    every probability, which is how a formula conditions on the original's sign.
    """

    mean: Array
    sd: Array
    critical: Array
    weight: Array
    floor: float = -np.inf

    @lazy
    def observed(self) -> bool:
        return not self.sd.any()

    @lazy
    def selected(self) -> bool:
        return bool((self.weight < 1).any())

    @lazy
    def rate(self) -> Array:
        """The chance that a study is published."""
        return self._mass(-np.inf, np.inf)

    def take(self, index: Array) -> "Published":
        arrays = self.mean, self.sd, self.critical, self.weight
        mean, sd, critical, weight = (array[index] for array in arrays)
        return Published(mean, sd, critical, weight, self.floor)

    def mirrored(self) -> "Published":
        return replace(self, mean=-self.mean)

    def above(self, low: Number) -> Array:
        """P(z ≥ low)."""
        low = np.maximum(low, self.floor)
        if self.observed:
            return np.asarray(self.mean >= low, dtype=float)
        return self._mass(low, np.inf) / self.rate

    def within(self, bound: Number) -> Array:
        """P(|z| < bound)."""
        if self.observed:
            return np.asarray((abs(self.mean) < bound) & (self.mean >= self.floor), dtype=float)
        return self._mass(np.maximum(-bound, self.floor), bound) / self.rate

    def _mass(self, low: Number, high: Number) -> Array:
        plain, edge = Normal(self.mean, self.sd), self.critical
        if not self.selected:
            return plain.between(low, high)
        lower_tail = plain.between(low, np.minimum(high, -edge))
        middle = plain.between(np.maximum(low, -edge), np.minimum(high, edge))
        upper_tail = plain.between(np.maximum(low, edge), high)
        return np.asarray(lower_tail + self.weight * middle + upper_tail)

    def quantile(self, p: Array) -> Array:
        """Invert the distribution function: the cost is the same however rare significance is."""
        low, high = (-self.critical - self.mean) / self.sd, (self.critical - self.mean) / self.sd
        below, above = ndtr(low), ndtr(-high)
        from_top = p * self.rate > self.rate - above - self.weight * between(low, high) / 2
        # Count from the nearer end, so that both tails keep their precision.
        mass = np.where(from_top, 1 - p, p) * self.rate
        tail = np.where(from_top, above, below)
        if self.weight.any():
            past_tail = np.maximum(mass - tail, 0) / np.maximum(self.weight, _TINY)
            mass = np.minimum(mass, tail) + past_tail
        z = ndtri(np.clip(mass, _TINY, 1 - 2**-53))
        return np.asarray(self.mean + self.sd * np.where(from_top, -z, z))

    def expect(
        self,
        function: Callable[..., Array],
        arguments: Sequence[Number],
        start: Number = -np.inf,
        kinks: Sequence[Number] = (),
    ) -> Array:
        """E[function(z, *arguments); z ≥ start]. The function's first axis holds its components."""
        start = np.maximum(start, self.floor)
        if self.observed:
            # Where the original falls short, the function is evaluated at `start` and ignored.
            return function(np.maximum(self.mean, start), *arguments) * (self.mean >= start)

        reach = self.sd * np.sqrt(2 * (NEGLIGIBLE_TAIL - np.log(self.rate)))
        low = np.maximum(start, self.mean - reach)
        high = np.maximum(low, self.mean + reach)
        breaks = [self.mean, *kinks, *([-self.critical, self.critical] if self.selected else [])]
        edges = np.sort([low, high, *(np.clip(point, low, high) for point in breaks)], axis=0)
        scale = 1 / (self.rate * self.sd * np.sqrt(2 * np.pi))

        def integrand(
            z: Array, mean: Array, sd: Array, scale: Array, edge: Array, weight: Array, *rest: Array
        ) -> Array:
            density = scale * np.exp(-0.5 * ((z - mean) / sd) ** 2)
            if self.selected:
                density *= np.where(abs(z) < edge, weight, 1)
            return density * function(z, *rest)

        own = (self.mean, self.sd, scale, self.critical, self.weight)
        return integrate(integrand, edges, (*own, *arguments))
