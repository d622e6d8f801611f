"""The report of a simulation."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr

from simrep.engine.environment import in_words
from simrep.priors import PRIORS
from simrep.priors.literatures import FIELDS
from simrep.report.grids.quantities import OF_CRITERIA
from simrep.report.page import (
    Page,
    Picture,
    Premise,
    Section,
    as_yaml,
    explanation,
    run_again,
    sources,
)
from simrep.report.runs import run_check, run_tables
from simrep.report.runs.comparison import Comparison, comparisons
from simrep.report.runs.programme import to_summarise
from simrep.report.runs.ranking import Ranking
from simrep.report.runs.run_lead import EXPLANATION, lead
from simrep.report.runs.run_methods import methods
from simrep.report.words import left_out_sentence
from simrep.results.average import average, has_conditions
from simrep.results.check import Validation, worst_entries
from simrep.results.dataset import (
    assumptions_of,
    criteria_of,
    grid_dims,
    left_out_of,
    measures_of,
    parameter_of,
    scenario_of,
    warnings_of,
)
from simrep.scenario.figure import REAL_IF_SUCCESS
from simrep.text.wording import number

_MEASURES = (
    "Each measure is an average over the published findings, with estimates taken in the "
    "original's direction. A finding is real if its true effect has the sign that the original "
    "reported."
)


def run_page(results: xr.Dataset, check: Validation) -> Page:
    """A failed check takes the place of the answer, whose numbers are then in doubt."""
    shown = to_summarise(results)
    compared = comparisons(shown)
    credits = [f"{credit}." for credit in _credits(results)]
    error = _monte_carlo_error(shown, compared)
    finding, (first, *others) = lead(shown, compared)
    exhibit = [replace(first, note=" ".join([first.note, error, *credits]).strip())]
    further = [*others, *run_tables.outcomes_table(shown)]
    further += run_tables.averages_table(shown)
    verdict = list(run_check.limits(results, check))
    if check.ok:
        verdict.insert(0, check.verdict)
    else:
        further = [*exhibit, *further]
        finding, exhibit = [check.verdict], list(run_check.failures(check))

    warnings = warnings_of(results)
    if left_out := left_out_of(results):
        warnings.append(left_out_sentence(left_out))
    scenario = scenario_of(results)
    sections = [
        Section("Further results", tables=further, in_terminal=True),
        Section("Figures", pictures=lambda: _figures(results)),
        Section("The check", verdict, in_terminal=True),
        Section("Methods", methods(results, check), in_terminal=True, folded=True),
        Section(
            "Every cell", tables=[*run_tables.every_cell(results)], in_terminal=True, folded=True
        ),
        _check(results, check),
        explanation([*EXPLANATION, *[_MEASURES] * bool(measures_of(results))]),
        sources([*(one["citation"] for one in criteria_of(results).values()), *_credits(results)]),
        run_again(_how_to_repeat(results), _as_text(scenario)),
    ]
    return Page(
        results.attrs["name"],
        scenario.get("description", ""),
        finding,
        check.ok,
        sections,
        exhibit=Section(tables=exhibit),
        warnings=warnings,
        assumptions=list(map(Premise, assumptions_of(results))),
    )


def _monte_carlo_error(shown: xr.Dataset, compared: Sequence[Comparison]) -> str:
    mcse = max(rate.values.mcse.fillna(0).max().item() for one in compared for rate in one.rates)
    text = f"Monte Carlo standard errors are at most {number(100 * mcse, 2)} points"
    if (ranking := Ranking.of(shown)) and (whole := ranking.largest_error) > 1.1 * mcse:
        text += f", or about {number(100 * whole, 2)} with the error of the simulated thresholds"
    return f"{text}."


def _figures(results: xr.Dataset) -> Iterator[Picture]:
    from simrep.report.runs.grid_figures import figures

    return figures(results)


def _check(results: xr.Dataset, check: Validation) -> Section:
    def picture() -> Iterator[Picture]:
        from simrep.report.runs.grid_figures import check_figure

        if results.p_value.notnull().any():
            yield check_figure(results)

    tables = list(run_check.approximations(check))
    if check.ok and not (furthest := worst_entries(results, 3)).empty:
        caption = "The entries furthest from their formula, each within chance"
        tables.append(run_check.entries(caption, furthest))
    return Section(
        "The check in detail",
        [],
        tables,
        picture,
        in_terminal=True,
        note=run_check.METHOD,
        folded=check.ok,
    )


def _as_text(scenario: Mapping[str, Any]) -> str:
    """As YAML, with each condition on a line of its own."""
    rest = as_yaml({key: value for key, value in scenario.items() if key != "conditions"})
    rows = [f"- {json.dumps(row, ensure_ascii=False)}\n" for row in scenario.get("conditions", [])]
    return "".join([rest, "conditions:\n", *rows]) if rows else rest


def _how_to_repeat(results: xr.Dataset) -> str:
    attrs = results.attrs
    made_by = (
        f"It was run with simrep {attrs['simrep_version']} and NumPy {attrs['numpy_version']}."
    )
    if "environment" in attrs:
        made_by = in_words(json.loads(attrs["environment"]))
    return (
        "Save this as scenario.yaml and run simrep run on it, with --plugin for any criterion or "
        f"model of your own; or run simrep verify on its folder. {made_by}"
    )


def _credits(results: xr.Dataset) -> list[str]:
    """The credits for the fields' and the priors' numbers."""

    def given(parameter: str) -> list[str]:
        found = parameter_of(results, parameter)
        return [] if found is None else list(dict.fromkeys(found.values.ravel().tolist()))

    fields = (f"The prior for {one} was {FIELDS[one].credit}" for one in given("field"))
    priors = (PRIORS[one].citation for one in given("design_prior") if one in PRIORS)
    return [*fields, *filter(None, priors)]


def run_summary(results: xr.Dataset, check: Validation) -> dict[str, Any]:
    """The run's summary for `--json`."""
    return {
        "name": results.attrs["name"],
        "seed": results.attrs["seed"],
        "cells": results.reps.size,
        "draws": int(results.reps.sum()),
        "probabilities": _probability_ranges(results),
        "measures": _measure_ranges(results),
        **({"average": _probability_ranges(average(results))} if has_conditions(results) else {}),
        "warnings": warnings_of(results),
        "assumptions": assumptions_of(results),
        "credits": _credits(results),
        "left_out": left_out_of(results),
        **run_check.check_summary(check),
        "failed": run_tables.failed_draws(results),
    }


def _probability_ranges(results: xr.Dataset) -> pd.DataFrame:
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


def _measure_ranges(results: xr.Dataset) -> pd.DataFrame:
    """The lowest and highest value of each measure, and of whatever is kept for each criterion."""
    names = measures_of(results)
    series = [(name, None, results.average.sel(measure=name)) for name in names]
    for name in (one for one in (REAL_IF_SUCCESS, *OF_CRITERIA) if one in results.data_vars):
        labels = results.criterion.values.tolist()
        series += [(name, label, results[name].sel(criterion=label)) for label in labels]
    rows = [
        (measure, label, values.min().item(), values.max().item())
        for measure, label, values in series
        if values.notnull().any()
    ]
    return pd.DataFrame(rows, columns=["measure", "criterion", "lowest", "highest"])
