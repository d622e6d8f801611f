"""A seeded pilot, which finds how the variance of a user's estimate falls with n.

The squared standard error is taken to be a/n + b. The floor b is what no number of participants
removes, such as the variance between a fixed number of stimuli.
"""

from dataclasses import dataclass, field
from decimal import ROUND_DOWN, Context
from typing import Any

import numpy as np

from simrep.errors import InputError
from simrep.models.raw_data import SEED_WORDS, Procedure
from simrep.stats.arrays import Array

_SIZES = (60, 480)  # any usual number of groups divides them
_LAST_RESORT = 12
_FEWEST, _MOST = 16, 128  # studies of each size
_PRECISION = 0.02  # of the variance, at which the fewest will do
_CLEAR = 4  # standard errors by which a floor must show
_TWO_DIGITS = Context(prec=2, rounding=ROUND_DOWN)  # effects that close share a pilot


@dataclass(frozen=True)
class _Variance:
    n: float
    mean: float
    error: float


@dataclass(frozen=True)
class Pilot:
    name: str
    procedure: Procedure
    smallest_n: int
    n_step: int
    _found: dict[tuple[Any, ...], tuple[float, float]] = field(default_factory=dict, compare=False)
    _reasons: list[str] = field(default_factory=list, compare=False)

    def unit_variance(self, effect: Array, /, **settings: Any) -> Array:
        return self._everywhere(effect, settings)[0]

    def floor(self, effect: Array, /, **settings: Any) -> Array:
        return self._everywhere(effect, settings)[1]

    def _everywhere(self, effect: Array, settings: dict[str, Any]) -> tuple[Array, Array]:
        def at(effect: float, *values: Any) -> tuple[float, float]:
            key = float(_TWO_DIGITS.create_decimal(f"{effect:.12g}")), *values
            if key not in self._found:
                self._found[key] = self._fit(key[0], dict(zip(settings, values, strict=True)))
            return self._found[key]

        a, b = np.vectorize(at, otypes=[float, float])(effect, *settings.values())
        working = [fit for fit in self._found.values() if not np.isnan(fit[0])]
        if not working:
            raise InputError(
                f"the model {self.name} fails in every study of its pilot, with {self._reasons[0]}"
            )
        # Where it always fails the run will say so, and any variance serves until then.
        return np.where(np.isnan(a), working[0][0], a), np.nan_to_num(b)

    def _fit(self, effect: float, settings: dict[str, Any]) -> tuple[float, float]:
        """a and b. Without clear evidence of a floor, the larger size decides."""
        stretch = -(-self.smallest_n // _SIZES[0])
        found = [self._variance(effect, n * max(stretch, 1), settings) for n in _SIZES]
        if not any(found):
            found = [self._variance(effect, max(_LAST_RESORT, self.smallest_n), settings)]
        small, large = found[0], found[-1] or found[0]
        if not large:
            return np.nan, np.nan
        if small and small.n < large.n and small.mean > large.mean:
            excess = large.n * large.mean - small.n * small.mean
            noise = np.hypot(large.n * large.error, small.n * small.error)
            if excess > max(_CLEAR * noise, _PRECISION * large.n * large.mean):
                floor = excess / (large.n - small.n)
                return small.n * (small.mean - floor), floor
        return large.n * large.mean, 0.0

    def _variance(self, effect: float, n: int, settings: dict[str, Any]) -> _Variance | None:
        """The mean of the squared standard errors. Every pilot has the same seeds."""
        n = -(-n // self.n_step) * self.n_step
        seeds = np.random.default_rng(0).integers(2**62, size=(_MOST, SEED_WORDS))
        squares = np.empty(0)
        for some in seeds.reshape(-1, _FEWEST, SEED_WORDS):
            result = self.procedure.run(np.full(_FEWEST, effect), np.array(n), some, settings)
            squares = np.append(squares, result.se[~np.isnan(result.se)] ** 2)
            if not squares.size:
                self._reasons.append(f"{result.details['failure'][0].reason}, at n = {n}")
                return None
            error = squares.std() / np.sqrt(squares.size)
            if squares.size >= _FEWEST / 2 and error <= _PRECISION * squares.mean():
                break
        return _Variance(n, squares.mean(), error)
