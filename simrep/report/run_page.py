"""The report of a simulation."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simrep.errors import listed
from simrep.report import views
from simrep.report.page import Page, Picture, Section, Table, as_yaml, sources, table
from simrep.report.words import chance, counted, number
from simrep.results.approximation import TOLERANCE
from simrep.results.check import FALSE_ALARM, Validation, worst_entries
from simrep.results.dataset import criteria_of, grid_dims, left_out_of, scenario_of

_MOST_CELLS = 48


def run_page(results: xr.Dataset, check: Validation) -> Page:
    def pictures() -> Iterable[Picture]:
        from simrep.report.grid_figures import figures

        return figures(results)

    def check_picture() -> Iterable[Picture]:
        from simrep.report.grid_figures import check_figure

        return [check_figure(results)] if results.p_value.notnull().any() else []

    scenario = scenario_of(results)
    method = (
        "Each entry has a test of its own, and each criterion a test pooled over "
        "the cells that have "
        f"distinct draws. A right formula fails them in at most 1 run in {1 / FALSE_ALARM:,.0f}."
    )
    rerun = (
        "Save this as scenario.yaml and run simrep run on it, "
        "with --plugin for any criterion "
        f"or model of your own. It was run with simrep {results.attrs['simrep_version']} and NumPy "
        f"{results.attrs['numpy_version']}."
    )
    return Page(
        results.attrs["name"],
        scenario.get("description", ""),
        [_finding(results), check.verdict, *_caveats(results, check)],
        check.ok,
        [
            Section("Figures", pictures=pictures),
            Section("Probabilities", tables=_probabilities(results), in_terminal=True),
            Section(
                "The check",
                [method],
                _check_tables(results, check),
                check_picture,
                in_terminal=True,
            ),
            sources(entry["citation"] for entry in criteria_of(results).values()),
            Section("Run it again", [rerun], code=[as_yaml(scenario)]),
        ],
    )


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
        for outcome in (
            ["success"]
            if set(seen) <= {"success", "failure"}
            else dict.fromkeys(["success", *seen])
        ):
            entry = {"criterion": label, "outcome": outcome}
            rows.append(
                (
                    str(label),
                    outcome,
                    lowest.loc[entry].item(),
                    highest.loc[entry].item(),
                    str(kind),
                )
            )
    return pd.DataFrame(rows, columns=["criterion", "outcome", "lowest", "highest", "formula"])


def _finding(results: xr.Dataset) -> str:
    fewest, most = int(results.reps.min()), int(results.reps.max())
    draws = counted(most, "draw") if fewest == most else f"{fewest:,} to {most:,} draws"
    success = results.probability.sel(outcome="success")
    mean = success.mean(grid_dims(results)).values

    def rate(index: np.intp) -> str:
        chances = success.values[..., index]
        low, average, high = (
            f"{100 * value:.3g}%" for value in (chances.min(), chances.mean(), chances.max())
        )
        return (
            f"{low} of the time"
            if low == high
            else f"{average} of the time on average, from {low} to {high}"
        )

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
            size = (
                f"From n = {number(errors.adequate_n.max())} on, every error is under {TOLERANCE}."
            )
        noisy = " More draws would tell better." * bool(results.mcse.max() > TOLERANCE / 3)
        caveats.append(
            f"Under this model the normal formulas are approximate: the largest error is "
            f"{worst.largest_error:.3f}, for {worst.criterion}. {size}{noisy}"
        )
    if (lacking := results.criterion.values[results.formula.values == "none"]).size:
        caveats.append(f"There is no formula for {listed(lacking)} in some or all cells.")
    if left_out := left_out_of(results):
        caveats.append(left_out_sentence(left_out))
    return caveats


def left_out_sentence(left_out: dict[str, str]) -> str:
    groups = {
        lack: [name for name in left_out if left_out[name] == lack] for lack in left_out.values()
    }
    return (
        "Left out: "
        + "; ".join(f"{listed(names)}, for want of {lack}" for lack, names in groups.items())
        + "."
    )


def _probabilities(results: xr.Dataset) -> list[Table]:
    dims, cells = grid_dims(results), results.reps.size
    if cells == 1:
        one = results.squeeze(dims)
        outcomes = views.occurring(one)
        frame = (
            one.probability.sel(outcome=outcomes)
            .to_pandas()
            .assign(mcse=one.mcse.max("outcome"), formula=one.formula)
        )
        return [
            table(
                "Probability of each outcome",
                frame.reset_index(),
                200,
                True,
                **dict.fromkeys([*outcomes, "mcse"], chance),
            )
        ]

    tables = [
        table("Probabilities over the grid", _ranges(results), 200, lowest=chance, highest=chance)
    ]
    picks = np.unique(np.linspace(0, cells - 1, _MOST_CELLS).round().astype(int))
    position = np.unravel_index(picks, results.reps.shape)
    values = results.probability.sel(outcome="success").values[position]
    labels = results.criterion.values.tolist()
    rows = [
        [
            *(number(results[dim].values[at[row]]) for dim, at in zip(dims, position, strict=True)),
            *map(chance, values[row]),
        ]
        for row in range(picks.size)
    ]
    caption = (
        "Probability of success"
        + f" in {picks.size} of the {cells:,} cells; results.csv has them all"
        * (picks.size < cells)
    )
    narrow = sum(max(len(name), 7) + 2 for name in (*dims, *labels)) <= 80
    for start in range(0, len(labels), 4):  # tables that fit a printed page
        part = [
            *range(len(dims)),
            *range(len(dims) + start, len(dims) + min(start + 4, len(labels))),
        ]
        headers = [[*dims, *labels][at] for at in part]
        tables.append(
            Table(
                caption,
                headers,
                [[row[at] for at in part] for row in rows],
                [False] * len(part),
                narrow and cells <= 24,
            )
        )
    return tables


def _check_tables(results: xr.Dataset, check: Validation) -> list[Table]:
    formats: dict[str, Any] = {
        "probability": chance,
        "analytic": chance,
        "error": chance,
        "p_value": "{:.2g}".format,
    }
    tables = []
    if not (worst := worst_entries(results, 3 if check.mismatches.empty else 10)).empty:
        caption = (
            "The entries furthest from their formula"
            + ", all within chance" * check.mismatches.empty
        )
        tables.append(table(caption, worst.drop(columns=["error", "mcse"]), **formats))
    if not (biased := check.pooled[~check.pooled.agrees]).empty:
        tables.append(
            table("Errors shared by many cells", biased.drop(columns="agrees"), **formats)
        )
    if not check.approximations.empty:
        caption = f"The normal formulas' errors, and the n from which they are under {TOLERANCE}"
        tables.append(table(caption, check.approximations, largest_error=chance, mcse=chance))
    return tables
