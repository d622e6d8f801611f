"""A seeded pilot, which finds how the variance of a user's estimate falls with n.

The squared standard error is taken to be a/n + b. The floor b is what no number of participants
removes, such as the variance between a fixed number of stimuli.
"""

import time
from dataclasses import dataclass, field
from decimal import ROUND_DOWN, Context
from typing import Any

import numpy as np

from simrep.errors import InputError, log
from simrep.models.raw_data import SEED_WORDS, Procedure
from simrep.stats.arrays import Array

_SMALL, _LARGE, _LAST_RESORT = 60, 480, 12  # any usual number of groups divides these sizes
_FEWEST, _MOST = 16, 64  # studies of each size
_PRECISION = 0.02  # of the variance, at which no more are run
_QUIET_SECONDS = 1
_CLEAR = 4  # standard errors by which a floor must show
_TWO_DIGITS = Context(prec=2, rounding=ROUND_DOWN)  # effects that close share a pilot


def _seeds() -> Array:
    """The same for every pilot, by round and study."""
    return np.random.default_rng(0).integers(2**62, size=(_MOST // _FEWEST, _FEWEST, SEED_WORDS))


@dataclass(frozen=True)
class _Variance:
    n: float
    mean: float
    error: float


@dataclass(eq=False)
class Pilot:
    name: str
    procedure: Procedure
    smallest_n: int
    n_step: int
    _found: dict[tuple[Any, ...], tuple[float, float]] = field(default_factory=dict)
    _dfs: dict[tuple[Any, ...], float] = field(default_factory=dict)
    _seconds: float = 0.0
    _reasons: list[str] = field(default_factory=list)

    def unit_variance(self, effect: Array, /, **settings: Any) -> Array:
        return self._everywhere(effect, settings)[0]

    def floor(self, effect: Array, /, **settings: Any) -> Array:
        return self._everywhere(effect, settings)[1]

    def df(self, n: Array, /, **settings: Any) -> Array:
        """The median degrees of freedom that studies of this size report; infinite if they report
        none.
        """

        def at(n: float, *values: Any) -> float:
            if (n, *values) not in self._dfs:
                own = dict(zip(settings, values, strict=True))
                result = self.procedure.run(np.zeros(_FEWEST), self._whole(n), _seeds()[0], own)
                df = result.details.get("df", np.empty(0))
                df = df[np.isfinite(df)]
                self._dfs[n, *values] = float(np.median(df)) if df.size else np.inf
            return self._dfs[n, *values]

        return np.asarray(np.vectorize(at, otypes=[float])(n, *settings.values()))

    def _whole(self, n: float) -> Array:
        return np.asarray(np.ceil(n / self.n_step).astype(int) * self.n_step)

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
        """Fit a and b. Without clear evidence that b is above 0, a comes from the larger pilot
        alone.
        """
        stretch = -(-self.smallest_n // _SMALL)
        small = self._variance(effect, stretch * _SMALL, settings, _FEWEST)
        large = self._variance(effect, stretch * _LARGE, settings, _MOST) or small
        large = large or self._variance(effect, max(_LAST_RESORT, self.smallest_n), settings, _MOST)
        if not large:
            return np.nan, np.nan
        if small and small.mean > large.mean:
            excess = large.n * large.mean - small.n * small.mean
            noise = np.hypot(large.n * large.error, small.n * small.error)
            if excess > max(_CLEAR * noise, _PRECISION * large.n * large.mean):
                floor = excess / (large.n - small.n)
                return small.n * (small.mean - floor), floor
        return large.n * large.mean, 0.0

    def _variance(
        self, effect: float, n: int, settings: dict[str, Any], most: int
    ) -> _Variance | None:
        """The mean squared standard error of pilot studies of this size, or None if all fail."""
        n, squares = int(self._whole(n)), np.empty(0)
        for some in _seeds()[: most // _FEWEST]:
            started = time.monotonic()
            result = self.procedure.run(np.full(_FEWEST, effect), np.array(n), some, settings)
            self._spend(time.monotonic() - started)
            squares = np.append(squares, result.se[~np.isnan(result.se)] ** 2)
            if not squares.size:
                self._reasons.append(f"{result.details['failure'][0].reason}, at n = {n}")
                return None
            error = squares.std() / np.sqrt(squares.size)
            if squares.size >= _FEWEST / 2 and error <= _PRECISION * squares.mean():
                break
        return _Variance(n, squares.mean(), error)

    def _spend(self, seconds: float) -> None:
        """Say that a slow pilot is running, since there is no progress bar while a scenario is
        read.
        """
        if self._seconds < _QUIET_SECONDS <= self._seconds + seconds:
            log.info("Running a pilot of %s for its variance; unit_variance skips that.", self.name)
        self._seconds += seconds
