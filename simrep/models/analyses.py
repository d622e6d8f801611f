"""What users' functions return, checked and gathered into a Result."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from simrep.effects.cells import take_settings
from simrep.effects.variates import Variates
from simrep.errors import InputError, unknown
from simrep.models.failure import FATAL, Failure, raising
from simrep.models.result import Result
from simrep.models.subset import Subset, varies_by_draw
from simrep.stats.arrays import Array
from simrep.stats.normal import ndtri
from simrep.stats.student import two_sided_p

KEYS = ("estimate", "se", "df", "p")
_REQUIRED, _ALLOWED = set(KEYS[:2]), set(KEYS)
NOT_GIVEN = np.inf  # a t test on so many df is the z test, and no p-value is so large
_LEAST_Z_OF_ZERO = 8.3  # from here on, one less the normal probability rounds to 0


def blank(*shape: int) -> Array:
    """The numbers of KEYS, along a first axis, for studies that have not been run."""
    numbers = np.full((len(KEYS), *shape), np.nan)
    numbers[2:] = NOT_GIVEN
    return numbers


def screened(
    n: Array,
    numbers: Array | Sequence[Array],
    raised: Mapping[int, str],
    data_of: Callable[[int], Callable[[], Any] | None] = lambda at: None,
) -> Result:
    """Make a Result from arrays in the order of KEYS. An unusable study gets NaN and a Failure.

    `raised` and `data_of` identify a study by its position in the flattened arrays.
    """
    estimate, se, df, p = numbers
    has_p, has_df = (p < NOT_GIVEN).any(), (df < NOT_GIVEN).any()
    usable = np.isfinite(se) & (se > 0) & (df > 0) & (p >= 0) & ((p <= 1) | (p == NOT_GIVEN))
    usable = usable & np.isfinite(estimate)
    details = {}
    if not usable.all():
        given = np.broadcast_arrays(estimate, se, df, p)
        details["failure"] = np.full(estimate.shape, None)
        for at in np.flatnonzero(~usable).tolist():
            reason = raised.get(at) or _in_words([values.flat[at] for values in given])
            details["failure"].flat[at] = Failure(reason, data_of(at))
        estimate, se, df, p = np.where(usable, given, np.nan)
    if has_df:
        details["df"] = np.broadcast_to(df, estimate.shape)
    if has_p or has_df:
        details["z"] = normal_score(*np.broadcast_arrays(estimate / se, df, p))
    return Result(n, estimate, se, details)


def _in_words(numbers: Sequence[float]) -> str:
    named = zip(KEYS, numbers, strict=True)
    given = (
        f"{key} = {value:.3g}" for key, value in named if key in KEYS[:2] or value != NOT_GIVEN
    )
    return f"the result {', '.join(given)}"


def normal_score(t: Array, df: Array, p: Array) -> Array:
    """The z with the same two-sided p-value, and the estimate's sign."""
    if (by_t := p == NOT_GIVEN).any():
        p = p.copy()
        p[by_t] = two_sided_p(t[by_t], df[by_t])
    z = -ndtri(p / 2)
    if (underflows := np.isinf(z)).any():
        z[underflows] = np.maximum(abs(t[underflows]), _LEAST_Z_OF_ZERO)
    return np.asarray(np.copysign(z, t))


def check_keys(returned: Any, function: str) -> None:
    """Refuse unknown keys. A misspelt "p" would otherwise turn the user's test into a z test."""
    if isinstance(returned, dict) and _REQUIRED <= returned.keys() <= _ALLOWED:
        return  # quickly, since this runs for every study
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
    shape = (*effect.shape[:2], variates.size)
    try:
        returned = estimate(effect, n, variates, **settings)
    except FATAL:
        raise
    except Exception:
        numbers, raised = blank(*shape), {}
    else:
        return screened(n, _numbers(returned, shape), {})

    def run(cell: slice, source: Subset, draws: slice) -> None:
        given = (a[:, cell, draws if varies_by_draw(a) else slice(None)] for a in (effect, n))
        returned = estimate(*given, source.only(draws), **take_settings(settings, cell))
        part = numbers[:, :, cell, draws]
        part[:] = np.broadcast_arrays(*_numbers(returned, part.shape[1:]))

    for row in range(shape[1]):
        in_cell = partial(run, slice(row, row + 1), Subset.of(variates.cell(row)))
        for draw, reason in raising(in_cell, 0, variates.size):
            raised[row * variates.size + draw] = reason  # for the first of the draw's studies
    return screened(n, numbers, raised)


def _numbers(returned: Any, shape: tuple[int, ...]) -> list[Array]:
    """Arrays in the order of KEYS. The estimates get the full shape, and the others broadcast to
    it.
    """
    try:
        estimate, se, *test = returned
        named = {"estimate": np.broadcast_to(estimate, shape), "se": se, **dict(*test)}
        numbers = [np.array(named.get(key, NOT_GIVEN), float, copy=None, ndmin=3) for key in KEYS]
        for values in numbers:
            np.broadcast_to(values, shape)
    except (TypeError, ValueError) as error:
        raise InputError(
            "a model's estimate must return estimates and standard errors that broadcast to "
            f"(studies, cells, draws): {error}"
        ) from None
    check_keys(named, "a model's estimate")
    return numbers
