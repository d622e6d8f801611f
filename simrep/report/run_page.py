"""The report of a simulation."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from simrep.report.page import Page, Picture, Section, as_yaml, run_again, sources
from simrep.report.run_lead import field_credits, lead, qualifications
from simrep.report.run_measures import MEANING, measure_ranges, measure_tables
from simrep.report.run_tables import check_tables, probability_tables
from simrep.results.check import FALSE_ALARM, Validation, worst_entries
from simrep.results.dataset import criteria_of, grid_dims, left_out_of, scenario_of, warnings_of
from simrep.wording import number

_METHOD = (
    "An entry is one outcome of one criterion in one cell. Each is tested against its formula, and "
    "each criterion is also tested for an error that its cells share. A right formula fails these "
    f"tests in at most 1 run in {number(1 / FALSE_ALARM)}."
)


def run_page(results: xr.Dataset, check: Validation) -> Page:
    def pictures() -> Iterable[Picture]:
        from simrep.report.grid_figures import figures

        return figures(results)

    def check_picture() -> Iterable[Picture]:
        from simrep.report.grid_figures import check_figure

        return [check_figure(results)] if results.p_value.notnull().any() else []

    scenario = scenario_of(results)
    rerun = (
        "Save this as scenario.yaml and run simrep run on it, with --plugin for any criterion or "
        f"model of your own. It was run with simrep {results.attrs['simrep_version']} and NumPy "
        f"{results.attrs['numpy_version']}."
    )
    citations = [entry["citation"] for entry in criteria_of(results).values()]
    of_check = check_tables(check, worst_entries(results, 3))
    findings = [
        Section("Figures", pictures=pictures),
        Section("Probabilities", tables=probability_tables(results), in_terminal=True),
        Section("Measures", tables=list(measure_tables(results)), in_terminal=True, note=MEANING),
    ]
    checked = Section(
        "The check", tables=of_check, pictures=check_picture, in_terminal=True, note=_METHOD
    )
    sections = [
        *([*findings, checked] if check.ok else [checked, *findings]),
        Section("Precision", qualifications(results, check), in_terminal=True),
        sources([*citations, *field_credits(results)]),
        run_again(rerun, as_yaml(scenario)),
    ]
    description = scenario.get("description", "")
    finding = lead(results, check)
    return Page(
        results.attrs["name"],
        description,
        finding,
        check.ok,
        sections,
        warnings=warnings_of(results),
    )


def run_summary(results: xr.Dataset, check: Validation) -> dict[str, Any]:
    """The same for scripts."""
    return {
        "name": results.attrs["name"],
        "seed": results.attrs["seed"],
        "cells": results.reps.size,
        "draws": int(results.reps.sum()),
        "probabilities": _ranges(results),
        "measures": measure_ranges(results),
        "warnings": warnings_of(results),
        "credits": field_credits(results),
        "left_out": left_out_of(results),
        **check_summary(check),
    }


def check_page(name: str, check: Validation, on_trial: Mapping[str, str]) -> Page:
    """The check alone. `on_trial` names the user's functions, by criterion."""
    tried = [f"On trial: {function}, for {label}." for label, function in on_trial.items()]
    section = Section("The check", tables=check_tables(check), in_terminal=True)
    return Page(name, "", [check.verdict, *tried], check.ok, [section])


def check_summary(check: Validation) -> dict[str, Any]:
    return {
        "ok": check.ok,
        "verdict": check.verdict,
        "checked": check.checked,
        "mismatch_count": len(check.mismatches),
        "mismatches": check.mismatches.head(100),
        "measure_mismatches": check.measures[~check.measures.agrees].head(100),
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
