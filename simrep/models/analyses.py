"""What users' functions return, checked and gathered into a Result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from simrep.errors import InputError, unknown
from simrep.models.failure import FATAL, Failure, raising
from simrep.models.result import Result
from simrep.models.subset import Subset, varies_by_draw
from simrep.stats.arrays import Array
from simrep.stats.normal import ndtri
from simrep.stats.student import two_sided_p
from simrep.world.cells import take_settings
from simrep.world.variates import Variates

KEYS = ("estimate", "se", "df", "p")
NOT_GIVEN = np.inf  # a t test on so many df is the z test, and no p-value is so large
_LEAST_Z_OF_ZERO = 8.3  # from here on, one less the normal probability rounds to 0


@dataclass
class Analyses:
    """The numbers of KEYS for each of some studies, along a first axis."""

    values: Array
    failures: dict[int, Failure]  # by the study's position in the flattened arrays

    @classmethod
    def of_shape(cls, *shape: int) -> Self:
        values = np.full((len(KEYS), *shape), np.nan)
        values[2:] = NOT_GIVEN
        return cls(values, {})

    def result(self, n: Array, data_of: Callable[[int], Any] = lambda at: None) -> Result:
        """A study that cannot be used has NaN for its numbers, and a Failure."""
        estimate, se, df, p = self.values
        usable = np.isfinite(estimate) & np.isfinite(se) & (se > 0) & (df > 0)
        usable &= (p >= 0) & ((p <= 1) | (p == NOT_GIVEN))
        details = {}
        if not usable.all():
            details["failure"] = np.full(estimate.shape, None)
            for at in np.flatnonzero(~usable).tolist():
                failure = self.failures.get(at) or Failure(self._numbers_at(at), data_of(at))
                details["failure"].flat[at] = failure
            estimate, se, df, p = np.where(usable, self.values, np.nan)
        if (p < NOT_GIVEN).any() or (df < NOT_GIVEN).any():
            details["z"] = _normal_score(estimate / se, df, p)
        return Result(n, estimate, se, details)

    def _numbers_at(self, at: int) -> str:
        estimate, se, *test = self.values.reshape(len(KEYS), -1)[:, at].tolist()
        given = zip(KEYS[2:], test, strict=True)
        more = "".join(f", {key} = {value:.3g}" for key, value in given if value != NOT_GIVEN)
        return f"the result estimate = {estimate:.3g}, se = {se:.3g}{more}"


def _normal_score(t: Array, df: Array, p: Array) -> Array:
    """The z with the same two-sided p-value, and the estimate's sign."""
    if (by_t := p == NOT_GIVEN).any():
        p = p.copy()
        p[by_t] = two_sided_p(t[by_t], df[by_t])
    z = -ndtri(p / 2)
    if (underflows := np.isinf(z)).any():
        z[underflows] = np.maximum(abs(t[underflows]), _LEAST_Z_OF_ZERO)
    return np.asarray(np.copysign(z, t))


def check_keys(returned: Any, function: str) -> None:
    """A misspelt p would otherwise turn the user's test into a z test, unnoticed."""
    if not hasattr(returned, "keys"):
        raise InputError(
            f'{function} must return a dict such as {{"estimate": 0.3, "se": 0.1}}, '
            f"not {type(returned).__name__}"
        )
    for key in returned.keys():  # noqa: SIM118  (a pandas Series iterates over its values)
        if key not in KEYS:
            raise InputError(f"{function} returns an {unknown('key', key, KEYS)}")
    for key in KEYS[:2]:
        if key not in returned:
            raise InputError(f'{function} must return "{key}"')


def estimated(
    estimate: Callable[..., tuple[Any, ...]],
    effect: Array,
    n: Array,
    variates: Variates,
    settings: Mapping[str, Any],
) -> Result:
    """Run a Model's `estimate`. If it raises, find the draws that make it do so."""
    analyses = Analyses.of_shape(*effect.shape[:2], variates.size)
    try:
        returned = estimate(effect, n, variates, **settings)
    except FATAL:
        raise
    except Exception:
        for row in range(effect.shape[1]):
            _isolate(estimate, effect, n, variates, settings, analyses, row)
    else:
        _store(returned, analyses.values)
    return analyses.result(n)


def _isolate(
    estimate: Callable[..., tuple[Any, ...]],
    effect: Array,
    n: Array,
    variates: Variates,
    settings: Mapping[str, Any],
    analyses: Analyses,
    row: int,
) -> None:
    cell, numbers = slice(row, row + 1), Subset.of(variates.cell(row))
    own = take_settings(settings, cell)

    def run(draws: slice) -> None:
        given = (a[:, cell, draws if varies_by_draw(a) else slice(None)] for a in (effect, n))
        _store(estimate(*given, numbers.only(draws), **own), analyses.values[:, :, cell, draws])

    for draw, reason in raising(run, 0, variates.size):
        # The position of the draw's first study. The others are failures too, being NaN.
        analyses.failures[row * variates.size + draw] = Failure(reason)


def _store(returned: Any, values: Array) -> None:
    try:
        estimate, se, *test = returned
        named = {"estimate": estimate, "se": se, **dict(*test)}
        check_keys(named, "a model's estimate")
        for key, numbers in named.items():
            values[KEYS.index(key)] = numbers
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            "a model's estimate must return estimates and standard errors that broadcast to "
            f"(studies, cells, draws): {error}"
        ) from None
