"""results.nc and results.csv."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from simrep.errors import InputError
from simrep.results.dataset import FORMAT_VERSION, grid_dims
from simrep.results.spreadsheet import as_text

_VARIABLES = (
    "hits",
    "reps",
    "probability",
    "mcse",
    "lower",
    "upper",
    "analytic",
    "p_value",
    "agrees",
    "formula",
)
_ROWS_AT_ONCE = 200_000


def open_results(path: str | os.PathLike[str]) -> xr.Dataset:
    """Load stored results, from their folder or their results.nc."""
    file = Path(path) / "results.nc" if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(f"{file}: no such file; `simrep run` writes it")
    if file.suffix in (".csv", ".html"):
        raise InputError(f"{file}: give its folder, or the results.nc in it")
    try:
        results = xr.load_dataset(file, engine="h5netcdf")
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{file}: damaged, or not a NetCDF-4 file; run the scenario again"
        ) from error
    if "format_version" not in results.attrs or "analytic" not in results:
        raise InputError(f"{file}: this NetCDF file was not written by simrep")
    if results.attrs["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{file}: written by a later simrep, {results.attrs.get('simrep_version')}; "
            "upgrade to open it"
        )
    return results


def write_netcdf(results: xr.Dataset, path: Path) -> None:
    # Built in memory: HDF5 reports a full disk late, or not at all.
    encoding = {
        name: {"fletcher32": True} for name in results if results[name].dims and name != "formula"
    }
    path.write_bytes(results.to_netcdf(engine="h5netcdf", encoding=encoding))


def write_csv(results: xr.Dataset, path: Path) -> None:
    """One row an entry: its coordinates, the variables, and then the other parameters."""
    dims = [*grid_dims(results), "criterion", "outcome"]
    columns = [*dims, *_VARIABLES, *(name for name in results.coords if name not in dims)]
    step = max(1, _ROWS_AT_ONCE * results.sizes[dims[0]] // results.analytic.size)
    with path.open("w", encoding="utf-8", newline="") as file:
        for at in range(0, results.sizes[dims[0]], step):
            part = results.isel({dims[0]: slice(at, at + step)})
            table = pd.DataFrame({name: _column(part, name, dims) for name in columns})
            table["agrees"] = table.agrees.astype("boolean").mask(table.analytic.isna())
            table.to_csv(file, header=not at, index=False, lineterminator="\n")


def _column(results: xr.Dataset, name: object, dims: list[str]) -> object:
    variable = results.variables[name]
    if "outcome" not in variable.dims or name == "outcome":  # format a repeated value once
        texts = [as_text(str(value)) for value in variable.values.ravel().tolist()]
        variable = xr.Variable(variable.dims, np.array(texts, dtype=object).reshape(variable.shape))
    return (
        variable.set_dims({dim: results.sizes[dim] for dim in dims}).transpose(*dims).values.ravel()
    )


def contains(results: xr.Dataset, earlier: Path) -> bool:
    """Whether the results hold every count of an earlier results.nc, under the same conditions."""
    try:
        old = open_results(earlier)
        new = results.sel({dim: old[dim].values for dim in old.analytic.dims})
        settings = all(new.attrs[name] == old.attrs[name] for name in ("seed", "criteria"))
        return settings and new.hits.equals(old.hits) and new.stream.equals(old.stream)
    except (InputError, KeyError, ValueError, TypeError, AttributeError):
        return False
