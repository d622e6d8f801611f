"""The measures of a run in its report: averages over the published findings."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from simrep.report.page import Table, table
from simrep.report.quantities import SHARES, measures_of
from simrep.report.run_tables import grid_table
from simrep.report.words import measure_words
from simrep.results.dataset import grid_dims
from simrep.scenario.figure import REAL_IF_SUCCESS
from simrep.wording import number, percent, probability, span

MEANING = (
    "Each measure is an average over the published findings, with estimates taken in the "
    "original's direction. A finding is real if its true effect has the sign that the original "
    "reported."
)


def measure_ranges(results: xr.Dataset) -> pd.DataFrame:
    """Each measure's lowest and highest value, and each criterion's share of real successes."""
    dims = grid_dims(results)
    series = [(one, None, results.average.sel(measure=one)) for one in measures_of(results)]
    if REAL_IF_SUCCESS in results.data_vars:
        shares = results[REAL_IF_SUCCESS]
        labels = results.criterion.values.tolist()
        series += [(REAL_IF_SUCCESS, label, shares.sel(criterion=label)) for label in labels]
    rows = [
        (measure, label, values.min(dims).item(), values.max(dims).item())
        for measure, label, values in series
        if values.notnull().any()
    ]
    return pd.DataFrame(rows, columns=["measure", "criterion", "lowest", "highest"])


def averages_sentences(ranges: pd.DataFrame, model: str) -> Iterator[str]:
    for row in ranges[ranges.measure != REAL_IF_SUCCESS].itertuples():
        write = percent if row.measure in SHARES else number
        yield f"{measure_words(row.measure, model)}: {span(row.lowest, row.highest, write)}."


def measure_tables(results: xr.Dataset) -> Iterator[Table]:
    stems = {"average": "The measures", REAL_IF_SUCCESS: measure_words(REAL_IF_SUCCESS)}
    for stem, caption in stems.items():
        if stem not in results.data_vars:
            continue
        write = number if stem == "average" else probability
        if results.reps.size > 1:
            yield from grid_table(caption, results[stem], write)
            continue
        names = {stem: "simulated", f"{stem}_mcse": "mcse", f"{stem}_analytic": "formula"}
        cell = results[list(names)].squeeze(grid_dims(results)).reset_coords(drop=True)
        frame = cell.to_dataframe().rename(columns=names).reset_index()
        yield table(caption, frame, len(frame), simulated=write, formula=write)
