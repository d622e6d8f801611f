"""Results as a table for a paper."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from simrep.errors import InputError, listed, quoted, unknown
from simrep.report.formats.paper_table import PaperTable
from simrep.report.grids import quantities, views
from simrep.report.grids.quantities import Quantity
from simrep.report.words import words
from simrep.results.dataset import asked_measures, failed_of, grid_dims
from simrep.setting import Setting
from simrep.stats.arrays import Array
from simrep.storage.datasets import open_results
from simrep.text.wording import decimals

_Names: TypeAlias = str | Sequence[str]

FAILED = "failed"
IN_BRACKETS = "Monte Carlo standard errors are in brackets."
_DIGITS = Setting("digits", whole=True, at_least=0, at_most=15)
_ERRORS = Setting("errors", choices=("brackets", "columns"))
_MOST_ENTRIES = 1_000_000
_FORMULA_DIGITS = 4


def tabulate(
    results: xr.Dataset | str | os.PathLike[str],
    rows: _Names | None = None,
    columns: _Names | None = None,
    *,
    values: _Names | None = None,
    at: Mapping[str, Any] | None = None,
    digits: int | None = None,
    errors: Literal["brackets", "columns"] = "brackets",
) -> PaperTable:
    """Make a table for a paper, with each estimate beside its Monte Carlo standard error.

    Nothing is averaged, so each swept parameter must be among `rows`, `columns` or `at`.

    Parameters
    ----------
    results
        A Dataset from `simulate` or `analytic`, or the folder of a run.
    rows
        Swept parameters, or "criterion". By default all that are not placed otherwise.
    columns
        The same. By default the criteria, unless they are in the rows.
    values
        Outcomes, whose probabilities are then given, measures, or "failed" for the draws that
        failed; with `type_one_error` also "calibrated_threshold", "achieved_error" and
        "false_success", and with `versus` "paired_difference". By default success, those last two
        and the run's measures.
    at
        The value, or list of values, to which a parameter or "criterion" is confined.
    digits
        Decimal places. By default those that give a value's largest error two digits.
    errors
        "brackets" gives text, such as "0.803 (0.001)". "columns" gives unrounded numbers, with the
        errors in columns of their own, for a spreadsheet.

    Returns
    -------
    pandas.DataFrame
        Its `to_latex`, `to_markdown` and `to_csv` need nothing more installed.

    Examples
    --------
    >>> scenario = {"parameters": {"effect": 0.4, "n": [100, 200]}, "criteria": ["two_trials"]}
    >>> simrep.tabulate(simrep.analytic(scenario), digits=2).to_numpy().ravel().tolist()
    ['0.27', '0.65']
    """
    is_path = isinstance(results, str | os.PathLike)
    found = views.complete(open_results(results) if is_path else results)  # type: ignore[arg-type]
    _ERRORS.checked(errors)
    places = None if digits is None else int(_DIGITS.checked(digits))
    found = _confined(found, at or {})
    beside = [name for name in ("false_success", "paired_difference") if name in found.data_vars]
    names = ["success", *beside, *asked_measures(found)] if values is None else _names(values)
    if not (shown := [_quantity(found, name) for name in names]):
        raise InputError("values is empty; name an outcome or a measure")
    if len({one.label for one in shown}) < len(shown):  # or one would hide another
        shown = [one._replace(label=name) for one, name in zip(shown, names, strict=True)]
    if not any("criterion" in one.values.dims for one in shown):
        found = found.isel(criterion=0)
    down, across = _layout(found, rows, columns)
    if len(shown) * math.prod(found.sizes[dim] for dim in (*down, *across)) > _MOST_ENTRIES:
        raise InputError(f"the table would have over {_MOST_ENTRIES:,} entries; confine it by at")

    body: dict[tuple[str, ...], Any] = {}
    for quantity in shown:
        own = _places(quantity) if places is None else places
        for head, estimate, mcse in _columns(found, quantity, down, across):
            if errors == "brackets":
                body[head] = [_entry(*pair, own) for pair in zip(estimate, mcse, strict=True)]
            else:
                body |= {(*head, "Estimate"): estimate, (*head, "Monte Carlo SE"): mcse}

    labels = [views.distinct(found[dim].values.tolist(), dim) for dim in down] or [["Estimate"]]
    index = pd.MultiIndex.from_product(labels, names=[*map(words, down)] or None)
    levels = [None, *(None if dim == "criterion" else words(dim) for dim in across)]
    heads = pd.MultiIndex.from_tuples(body, names=levels + [None] * (errors == "columns"))
    table = PaperTable(zip(*body.values(), strict=True), _flat(index), _flat(heads))
    if errors == "brackets" and any("mcse" in one.values for one in shown):
        table.attrs["note"] = IN_BRACKETS
    return table


def _flat(index: pd.MultiIndex) -> pd.Index:
    return index if index.nlevels > 1 else index.get_level_values(0)


def _names(given: _Names) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))


def _confined(results: xr.Dataset, at: Mapping[str, Any]) -> xr.Dataset:
    dims = [*grid_dims(results), "criterion"]
    for dim, wanted in at.items():
        if dim not in dims:
            raise InputError(f"at: {unknown('swept parameter', dim, dims)}")
        each = [wanted] if np.ndim(wanted) == 0 else list(dict.fromkeys(wanted))
        if not each:
            raise InputError(f"at: give {dim} at least one value")
        results = results.isel({dim: [views.position(results, dim, value) for value in each]})
    return results


def _layout(
    results: xr.Dataset, rows: _Names | None, columns: _Names | None
) -> tuple[list[str], list[str]]:
    dims = [str(dim) for dim in results.analytic.dims if dim != "outcome"]
    down, across = _names(rows or []), _names(columns or [])
    for name in (*down, *across):
        if name == "criterion" and name not in dims:
            raise InputError("these values are the same for every criterion; leave that out")
        if name not in dims:
            raise InputError(unknown("swept parameter", name, dims))
        if name in down and name in across:
            raise InputError(f"{quoted(name)} cannot be in both the rows and the columns")
    if columns is None and "criterion" in dims and "criterion" not in down:
        across = ["criterion"]
    spare = [dim for dim in dims if dim not in (*down, *across) and results.sizes[dim] > 1]
    if rows is None:
        return spare, across
    if spare:
        raise InputError(
            f"the results also vary with {listed(spare)}; add that to rows or columns, or hold it "
            f"with at={{{spare[0]!r}: {results[spare[0]].values[0].item()!r}}}"
        )
    return down, across


def _quantity(results: xr.Dataset, name: str) -> Quantity:
    measures = quantities.measures(results)
    if name in measures:
        return quantities.measure(results, name)
    if name == FAILED and (counts := failed_of(results)) is not None:
        return Quantity("Failed draws", xr.Dataset({"analytic": counts}), False)
    if name not in (outcomes := results.outcome.values.tolist()):
        raise InputError(unknown("outcome or measure", name, [*outcomes, *measures]))
    return quantities.probability(results, name)


def _columns(
    results: xr.Dataset, quantity: Quantity, down: list[str], across: list[str]
) -> Iterator[tuple[tuple[str, ...], Array, Array]]:
    """Each column's headers, estimates and errors. A measure has one for all the criteria."""
    estimate = views.chances(quantity.values)
    mcse = quantity.values.get("mcse", xr.full_like(estimate, np.nan, dtype=float))
    sizes = {dim: results.sizes[dim] for dim in down}
    heads = [
        views.distinct(results[dim].values.tolist(), dim) if dim in estimate.dims else [""]
        for dim in across
    ]

    def by_column(values: xr.DataArray) -> Array:
        single = {dim: 0 for dim in values.dims if dim not in (*down, *across)}
        wanted = {dim: len(own) for dim, own in zip(across, heads, strict=True)} | sizes
        laid_out = values.variable.isel(single).set_dims(wanted).transpose(*wanted)
        return np.asarray(laid_out.values).reshape(-1, math.prod(sizes.values()))

    return zip(product([quantity.label], *heads), by_column(estimate), by_column(mcse), strict=True)


def _places(quantity: Quantity) -> int:
    if "mcse" in quantity.values and (error := quantity.values.mcse.fillna(0).max().item()) > 0:
        return int(np.clip(1 - math.floor(math.log10(error)), 0, 10))
    known = views.chances(quantity.values).fillna(0)
    return 0 if not quantity.is_probability and (known % 1 == 0).all() else _FORMULA_DIGITS


def _entry(estimate: float, mcse: float, places: int) -> str:
    if math.isnan(mcse) or math.isnan(estimate):
        return decimals(estimate, places)
    least = 10.0**-places
    error = f"<{decimals(least, places)}" if 0 < mcse < least / 2 else decimals(mcse, places)
    return f"{decimals(estimate, places)} ({error})"
