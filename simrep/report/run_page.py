"""The report of a simulation."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simrep.errors import listed
from simrep.report import views
from simrep.report.page import Page, Picture, Section, Table, as_yaml, sources, table
from simrep.report.words import chance, counted, left_out_sentence, number
from simrep.results.approximation import TOLERANCE
from simrep.results.check import FALSE_ALARM, Validation, worst_entries
from simrep.results.dataset import criteria_of, grid_dims, left_out_of, scenario_of

_MOST_CELLS = 48
_CRITERIA_ABREAST = 4


def run_page(results: xr.Dataset, check: Validation) -> Page:
    def pictures() -> Iterable[Picture]:
        from simrep.report.grid_figures import figures

        return figures(results)

    def check_picture() -> Iterable[Picture]:
        from simrep.report.grid_figures import check_figure

        return [check_figure(results)] if results.p_value.notnull().any() else []

    scenario = scenario_of(results)
    method = (
        "Each entry has a test of its own, and each criterion a test pooled over the cells that "
        "have distinct draws. A right formula fails them in at most 1 run in "
        f"{1 / FALSE_ALARM:,.0f}."
    )
    rerun = (
        "Save this as scenario.yaml and run simrep run on it, with --plugin for any criterion or "
        f"model of your own. It was run with simrep {results.attrs['simrep_version']} and NumPy "
        f"{results.attrs['numpy_version']}."
    )
    check_tables = _check_tables(results, check)
    sections = [
        Section("Figures", pictures=pictures),
        Section("Probabilities", tables=_probabilities(results), in_terminal=True),
        Section("The check", [method], check_tables, check_picture, in_terminal=True),
        sources(entry["citation"] for entry in criteria_of(results).values()),
        Section("Run it again", [rerun], code=[as_yaml(scenario)]),
    ]
    finding = [_finding(results), check.verdict, *_caveats(results, check)]
    return Page(results.attrs["name"], scenario.get("description", ""), finding, check.ok, sections)


def run_summary(results: xr.Dataset, check: Validation) -> dict[str, Any]:
    """The same for scripts."""
    return {
        "name": results.attrs["name"],
        "ok": check.ok,
        "verdict": check.verdict,
        "seed": results.attrs["seed"],
        "cells": results.reps.size,
        "draws": int(results.reps.sum()),
        "probabilities": _ranges(results),
        "left_out": left_out_of(results),
        "mismatch_count": len(check.mismatches),
        "mismatches": check.mismatches.head(100),
        "pooled": check.pooled,
        "approximations": check.approximations,
    }


def _ranges(results: xr.Dataset) -> pd.DataFrame:
    """The range of the chance of success, and of other outcomes where there are several."""
    dims = grid_dims(results)
    lowest, highest = results.probability.min(dims), results.probability.max(dims)
    rows = []
    for label, kind in zip(results.criterion.values, results.formula.values, strict=True):
        seen = results.outcome.values[highest.sel(criterion=label).values > 0].tolist()
        others = [] if set(seen) <= {"success", "failure"} else seen
        for outcome in dict.fromkeys(["success", *others]):
            entry = {"criterion": label, "outcome": outcome}
            ends = lowest.loc[entry].item(), highest.loc[entry].item()
            rows.append((str(label), outcome, *ends, str(kind)))
    return pd.DataFrame(rows, columns=["criterion", "outcome", "lowest", "highest", "formula"])


def _finding(results: xr.Dataset) -> str:
    fewest, most = int(results.reps.min()), int(results.reps.max())
    draws = counted(most, "draw") if fewest == most else f"{fewest:,} to {most:,} draws"
    success = results.probability.sel(outcome="success")
    mean = success.mean(grid_dims(results)).values

    def rate(index: np.intp) -> str:
        chances = success.values[..., index]
        low, average, high = (f"{100 * f(chances):.3g}%" for f in (np.min, np.mean, np.max))
        if low == high:
            return f"{low} of the time"
        return f"{average} of the time on average, from {low} to {high}"

    labels, top, bottom = results.criterion.values, mean.argmax(), mean.argmin()
    start = f"In {counted(results.reps.size, 'cell')} of {draws}, {labels[top]} declares success"
    if top == bottom:
        return f"{start} {rate(top)}."
    return f"{start} most often ({rate(top)}) and {labels[bottom]} least often ({rate(bottom)})."


def _caveats(results: xr.Dataset, check: Validation) -> list[str]:
    caveats = []
    if not (errors := check.approximations).empty:
        worst = errors.loc[errors.largest_error.idxmax()]
        if errors.adequate_n.isna().any():
            lasting = listed(errors.criterion[errors.adequate_n.isna()])
            size = f"For {lasting} no simulated size is shown to keep it under {TOLERANCE}."
        else:
            adequate = number(errors.adequate_n.max())
            size = f"From n = {adequate} on, every error is under {TOLERANCE}."
        if results.mcse.max() > TOLERANCE / 3:
            size += " More draws would tell better."
        caveats.append(
            "Under this model the normal formulas are approximate: the largest error is "
            f"{worst.largest_error:.3f}, for {worst.criterion}. {size}"
        )
    if (lacking := results.criterion.values[results.formula.values == "none"]).size:
        caveats.append(f"There is no formula for {listed(lacking)} in some or all cells.")
    if left_out := left_out_of(results):
        caveats.append(left_out_sentence(left_out))
    return caveats


def _probabilities(results: xr.Dataset) -> list[Table]:
    if results.reps.size == 1:
        return [_one_cell(results.squeeze(grid_dims(results)))]
    formats = {"lowest": chance, "highest": chance}
    ranges = table("Probabilities over the grid", _ranges(results), 200, **formats)
    return [ranges, *_by_cell(results)]


def _one_cell(cell: xr.Dataset) -> Table:
    outcomes = views.occurring(cell)
    frame = cell.probability.sel(outcome=outcomes).to_pandas()
    frame = frame.assign(mcse=cell.mcse.max("outcome"), formula=cell.formula).reset_index()
    formats = dict.fromkeys([*outcomes, "mcse"], chance)
    return table("Probability of each outcome", frame, 200, **formats)


def _by_cell(results: xr.Dataset) -> Iterator[Table]:
    """The chance of success in an even sample of cells, in tables that fit a printed page."""
    dims, cells, labels = grid_dims(results), results.reps.size, results.criterion.values.tolist()
    picks = views.evenly(cells, _MOST_CELLS)
    position = np.unravel_index(picks, results.reps.shape)
    values = (map(number, results[dim].values[at]) for dim, at in zip(dims, position, strict=True))
    places = list(zip(*values, strict=True))
    success = results.probability.sel(outcome="success").values[position]
    caption = "Probability of success"
    if picks.size < cells:
        caption += f" in {picks.size} of the {cells:,} cells; results.csv has them all"
    fits_terminal = cells <= 24 and sum(max(len(name), 7) + 2 for name in (*dims, *labels)) <= 80
    for at in range(0, len(labels), _CRITERIA_ABREAST):
        part = slice(at, at + _CRITERIA_ABREAST)
        headers = [*dims, *labels[part]]
        rows = [
            [*place, *map(chance, row[part])] for place, row in zip(places, success, strict=True)
        ]
        yield Table(caption, headers, rows, [False] * len(headers), fits_terminal)


def _check_tables(results: xr.Dataset, check: Validation) -> list[Table]:
    formats: dict[str, Any] = dict.fromkeys(("probability", "analytic", "error"), chance)
    formats["p_value"] = "{:.2g}".format
    tables = []
    if not (worst := worst_entries(results, 3 if check.mismatches.empty else 10)).empty:
        caption = "The entries furthest from their formula"
        if check.mismatches.empty:
            caption += ", all within chance"
        tables.append(table(caption, worst.drop(columns=["error", "mcse"]), **formats))
    if not (biased := check.pooled[~check.pooled.agrees]).empty:
        caption = "Errors shared by many cells"
        tables.append(table(caption, biased.drop(columns="agrees"), **formats))
    if not check.approximations.empty:
        caption = f"The normal formulas' errors, and the n from which they are under {TOLERANCE}"
        tables.append(table(caption, check.approximations, largest_error=chance, mcse=chance))
    return tables
