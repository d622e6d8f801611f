"""results.nc, results.csv and measures.csv."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from simrep.errors import InputError
from simrep.results.dataset import BY_CRITERION, FORMAT_VERSION, failed_of, grid_dims, stated_of
from simrep.storage.ledger import latest
from simrep.storage.spreadsheet import write_csv

_ESTIMATES = ("hits", "reps", "probability", "mcse", "lower", "upper")
_CHECK = ("analytic", "p_value", "agrees", "formula")
_SUFFIXES = ("", "_mcse", "_analytic")
_DRAWN = ("hits", "stream", "average", "real_if_success")
_ROWS_AT_ONCE = 200_000


def open_results(path: str | os.PathLike[str]) -> xr.Dataset:
    """Load the results that `simrep run` stored, in this release or an earlier one.

    Parameters
    ----------
    path
        Their folder, or the results.nc in it.

    Returns
    -------
    xarray.Dataset
        As `simulate` returns it.

    Examples
    --------
    >>> simrep.open_results("results/shrinking-effect").attrs["name"]
    'shrinking-effect'
    """
    file = latest(Path(path), "results.nc") if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(f"{file}: no such file; `simrep run` writes it")
    if file.suffix in (".csv", ".html"):
        raise InputError(f"{file}: give its folder, or the results.nc in it")
    try:
        results = xr.load_dataset(file, engine="h5netcdf")
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        message = f"{file}: damaged, or not a NetCDF-4 file; run the scenario again"
        raise InputError(message) from error
    if "format_version" not in results.attrs or "analytic" not in results:
        raise InputError(f"{file}: this NetCDF file was not written by simrep")
    if results.attrs["format_version"] > FORMAT_VERSION:
        version = results.attrs.get("simrep_version")
        raise InputError(f"{file}: written by a later simrep, {version}; upgrade to open it")
    return results


def write_results(results: xr.Dataset, path_of: Callable[[str], Path]) -> None:
    """Write each file of a run at the path that is given for its name."""
    write_netcdf(results, path_of("results.nc"))
    write_csv(path_of("results.csv"), long_form(results))
    if "average" in results.data_vars:
        write_csv(path_of("measures.csv"), measures_form(results))


def write_netcdf(results: xr.Dataset, path: Path) -> None:
    # Built in memory: HDF5 reports a full disk late, or not at all.
    encoding = {
        name: {"fletcher32": True, "zlib": True, "complevel": 1}
        for name in results
        if results[name].dims and name != "formula"
    }
    path.write_bytes(results.to_netcdf(engine="h5netcdf", encoding=encoding))


def long_form(results: xr.Dataset) -> Iterator[pd.DataFrame]:
    """A row for each entry, in parts: its coordinates, the variables, and the fixed parameters."""
    failed = failed_of(results)
    last = [str(failed.name)] if failed is not None and failed.any() else []
    of_successes = [name for name in BY_CRITERION if name in results.data_vars]
    variables = [*_ESTIMATES, *_CHECK]
    for table in _rows(results, ["criterion", "outcome"], variables, [*last, *of_successes]):
        table = table.assign(**table[of_successes].where(table.outcome == "success", axis=0))
        yield table.assign(agrees=table.agrees.astype("boolean").mask(table.analytic.isna()))


def measures_form(results: xr.Dataset) -> Iterator[pd.DataFrame]:
    """A row for each cell and measure. `real_if_success` follows, as a measure by criterion."""
    averages = [f"average{suffix}" for suffix in _SUFFIXES]
    shares = [f"real_if_success{suffix}" for suffix in _SUFFIXES]
    after_measure = len(grid_dims(results)) + 1
    for table in _rows(results, ["measure"], [*averages, "reps"]):
        table.insert(after_measure, "criterion", "")
        yield table
    if "real_if_success" in results.data_vars:
        for table in _rows(results, ["criterion"], [*shares, "reps"]):
            table.insert(after_measure - 1, "measure", "real_if_success")
            yield table.rename(columns=dict(zip(shares, averages, strict=True)))


def _rows(
    results: xr.Dataset, labels: list[str], variables: list[str], last: Sequence[str] = ()
) -> Iterator[pd.DataFrame]:
    dims = [*grid_dims(results), *labels]
    fixed = [name for name in stated_of(results) if name not in dims]
    names = (*dims, *variables, *fixed, *last)
    for part in _parts(results[list(names)], dims):
        sizes = {dim: part.sizes[dim] for dim in dims}
        yield pd.DataFrame({name: _column(part[name], sizes) for name in names}, copy=False)


def _parts(results: xr.Dataset, dims: Sequence[str]) -> Iterator[xr.Dataset]:
    """In the order of the rows, with few enough of them in each."""
    first, *others = dims
    step = _ROWS_AT_ONCE // math.prod(results.sizes[dim] for dim in others)
    for at in range(0, results.sizes[first], step or 1):
        part = results.isel({first: slice(at, at + (step or 1))})
        yield from [part] if step else _parts(part, others)


def _column(array: xr.DataArray, sizes: Mapping[str, int]) -> object:
    """An array's value for each entry. Words become categories, which take far less room."""
    if array.dtype.kind not in "UO":
        return array.variable.set_dims(sizes).transpose(*sizes).values.ravel()
    words, which = np.unique(array.values, return_inverse=True)
    return pd.Categorical.from_codes(_column(array.copy(data=which), sizes), words)


def contains(results: xr.Dataset, earlier: Path) -> bool:
    """Whether the results hold all the draws of an earlier results.nc, under its conditions."""
    try:
        old = open_results(earlier)
        new = results.sel({dim: old[dim].values for dim in old.dims})
        settings = all(new.attrs[name] == old.attrs[name] for name in ("seed", "criteria"))
        return settings and all(new[name].equals(old[name]) for name in _DRAWN if name in old)
    except (InputError, KeyError, ValueError, TypeError, AttributeError):
        return False
