"""How wrong the normal formulas are under a finite-sample model, and from which size they serve."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import xarray as xr

TOLERANCE = 0.01


def approximation_errors(results: xr.Dataset, without: Collection[str] = ()) -> pd.DataFrame:
    """For each approximate formula: its largest error, that error's MCSE, and `adequate_n`.

    `adequate_n` is the least simulated size from which every error is under 0.01 by two
    standard errors, or NaN if there is none.
    """
    rows = []
    for label in results.criterion.values[results.formula.values == "approximate"]:
        if label in without:
            continue
        one = results.sel(criterion=label)
        arrays = xr.broadcast(abs(one.analytic - one.probability), one.mcse, study_size(one))
        error, mcse, size = (array.transpose(*one.analytic.dims).values.ravel() for array in arrays)
        larger = size[size > size[error + 2 * mcse >= TOLERANCE].max(initial=0)]
        adequate = larger.min() if larger.size else np.nan
        rows.append((str(label), error.max(), mcse[error.argmax()], adequate))
    return pd.DataFrame(rows, columns=["criterion", "largest_error", "mcse", "adequate_n"])


def study_size(results: xr.Dataset) -> xr.DataArray:
    """The size of the smaller study, among those whose size is swept if any is."""
    first, *others = (results[name].reset_coords(drop=True) for name in sizes_compared(results))
    return first.where(first < others[0], others[0]) if others else first


def sizes_compared(results: xr.Dataset) -> list[str]:
    names = [name for name in ("n_o", "n_r") if name in results.coords]
    return [name for name in names if results[name].size > 1] or names
