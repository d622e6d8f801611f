"""The slice of a grid that a plot shows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from simrep.errors import InputError, listed, quoted, unknown
from simrep.report.words import in_sentence, value_words
from simrep.results.dataset import grid_dims, with_label_dims
from simrep.stats.arrays import Array, Mask

_NEVER = 1e-9
_SMALL = 0.04
_MOST_LISTED = 4


def complete(results: xr.Dataset) -> xr.Dataset:
    """Results with their criterion and outcome as dimensions, even after `sel` took one."""
    if not isinstance(results, xr.Dataset) or "analytic" not in results:
        raise InputError("this plot needs the Dataset from simulate, analytic or open_results")
    return with_label_dims(results)


def chances(results: xr.Dataset) -> xr.DataArray:
    """The simulated probabilities, or the formulas' where there was no simulation."""
    return results["probability" if "probability" in results else "analytic"]


def are_small(chances: Array) -> bool:
    """Whether these probabilities are mostly too near 0 to be told apart on a linear axis."""
    possible = chances[chances > _NEVER]
    return bool(possible.size and np.median(possible) < _SMALL)


def evenly(size: int, most: int) -> Array:
    """At most so many positions in a sequence, evenly spaced and with both its ends."""
    return np.unique(np.linspace(0, size - 1, most).round().astype(int))


def is_numeric(results: xr.Dataset, dim: str) -> bool:
    return bool(results[dim].dtype.kind in "if")


def free_dims(results: xr.Dataset, at: Mapping[str, Any] | None = None) -> list[str]:
    """The parameters that vary, with the numeric ones that have most values first."""
    dims = [dim for dim in grid_dims(results) if results.sizes[dim] > 1 and dim not in (at or {})]
    return sorted(dims, key=lambda dim: (not is_numeric(results, dim), -results.sizes[dim]))


def axes_for(
    results: xr.Dataset,
    wanted: Sequence[str | None],
    at: Mapping[str, Any] | None,
    numeric: bool = False,
) -> list[str]:
    """The given dimensions, with the best of the others for each that is None."""
    free = [dim for dim in free_dims(results, at) if not numeric or is_numeric(results, dim)]
    for name in filter(None, wanted):
        if name not in free:
            choices = ", ".join(free) or "none"
            raise InputError(f"{quoted(name)} cannot be an axis here; the choices are: {choices}")
    spare = [dim for dim in free if dim not in wanted]
    if len(spare) < list(wanted).count(None):
        kind = "swept numeric parameters" if numeric else "swept parameters"
        raise InputError(f"this plot needs {len(wanted)} {kind}, and there are {len(free)}")
    return [name or spare.pop(0) for name in wanted]


def position(results: xr.Dataset, dim: str, value: Any) -> int:
    values = results[dim].values
    if is_numeric(results, dim) and not isinstance(value, str):
        same = np.isclose(values, value, rtol=1e-9, atol=0)
    else:
        same = values.astype(str) == str(value)
    if not same.any():
        raise InputError(unknown(dim, value, map(str, values[:30])))
    return int(same.argmax())


def pick(results: xr.Dataset, dim: str, value: Any) -> xr.Dataset:
    return results.isel({dim: position(results, dim, value)})


def distinct(values: Sequence[Any], of: str) -> list[str]:
    """A dimension's values in words, unless that would make two of them read alike."""
    short = [value_words(value, of) for value in values]
    return short if len(set(short)) == len(short) else list(map(str, values))


def held(
    results: xr.Dataset, shown: Sequence[str], at: Mapping[str, Any] | None
) -> tuple[xr.Dataset, dict[str, Any]]:
    """Hold every other parameter at its value in `at`, or else at its middle value; say which."""
    dims = grid_dims(results)
    fixed: dict[str, Any] = {}
    for name in at or {}:
        if name not in dims:
            raise InputError(unknown("swept parameter", name, dims))
    for dim in dims:
        if dim not in shown:
            size = results.sizes[dim]
            if at and dim in at:
                results = pick(results, dim, at[dim])
            else:
                results = results.isel({dim: size // 2})
            if size > 1:
                fixed[dim] = results[dim].item()
    numeric = [dim for dim in shown if dim in dims and is_numeric(results, dim)]
    # Sorting copies every variable, which a large grid has no room for.
    numeric = [dim for dim in numeric if not results.indexes[dim].is_monotonic_increasing]
    return results.sortby(numeric) if numeric else results, fixed


def nearest_the_middle(results: xr.Dataset, cells: Mask) -> dict[str, Any]:
    """The values of the swept parameters in the most central of these cells."""
    places, shape = np.argwhere(cells), np.array(cells.shape)
    place = places[(abs(places - shape // 2) / shape).sum(axis=1).argmin()]
    dims = grid_dims(results)
    return {dim: results[dim].values[at].item() for dim, at in zip(dims, place, strict=True)}


def not_shown(results: xr.Dataset, shown: Mapping[Any, Any]) -> str:
    """A sentence on the values that a slice leaves out, given the value or values that it has."""
    parts = []
    for dim in grid_dims(results):
        values = results[dim].values
        if dim in shown and (left := values[~np.isin(values, shown[dim])]).size:
            names = [value_words(value, dim) for value in left.tolist()]
            which = listed(names) if len(names) <= _MOST_LISTED else f"{len(names):,} other values"
            parts.append(f"the {in_sentence(dim)} at {which}")
    return f"Not shown: {'; '.join(parts)}." if parts else ""


def one_criterion(results: xr.Dataset, criterion: str | None) -> xr.Dataset:
    """The named criterion, or else the first."""
    return pick(results, "criterion", criterion) if criterion else results.isel(criterion=0)


def occurring(results: xr.Dataset) -> list[str]:
    """The outcomes that ever happen."""
    values = chances(results)
    seen = (values > _NEVER).any([dim for dim in values.dims if dim != "outcome"])
    return [str(outcome) for outcome in results.outcome.values[seen.values]]
