"""A run's methods, under the five headings of ADEMP (Morris, White & Crowther 2019).

The sentences on the data and the analyses are those of a plan's paragraph.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from simrep.criteria.words import analysis
from simrep.errors import InputError, listed
from simrep.planning.explain import assumed, studies
from simrep.report.grids import quantities, views
from simrep.report.grids.situations import Truth
from simrep.report.runs.run_tables import failed_draws
from simrep.report.words import held_at, in_sentence, lowered, value_words
from simrep.results.average import has_conditions
from simrep.results.check import Validation
from simrep.results.dataset import (
    asked_measures,
    calibrated_of,
    criteria_of,
    scenario_of,
    stated_of,
    stored_scenario,
    target_of,
)
from simrep.scenario.calibration import is_calibrated
from simrep.scenario.derive import Planned
from simrep.scenario.document import read_document
from simrep.scenario.grid import Grid
from simrep.scenario.no_original import lacks_original
from simrep.scenario.scenario import from_document
from simrep.scenario.sweeps import CONDITION
from simrep.text.wording import number, span, spoken

_MOST_CONDITIONS = 12  # that are stated one by one
_NEEDS_PLUGIN = (
    "The methods cannot be described without the code that made these results. If that was in a "
    "plugin, give it to simrep report with --plugin."
)


def methods(results: xr.Dataset, check: Validation) -> list[str]:
    if (grid := _grid(results)) is None:
        return [_NEEDS_PLUGIN]
    parts = {
        "Aims": [_aim(results)],
        "Data-generating mechanisms": [
            *_design(results),
            _studies(grid),
            assumed.assumed(grid, "simulation"),
            *studies.stages(grid),
        ],
        "Estimands": [_estimands(results)],
        "Methods": [*_analyses(grid), *_calibration(results)],
        "Performance measures": _performance(results, check),
    }
    return [f"{heading}. {' '.join(sentences)}" for heading, sentences in parts.items()]


def _grid(results: xr.Dataset) -> Grid | None:
    """The results' grid. None if a plugin is absent, or if a built-in would be mistaken for a
    user's.
    """
    try:
        grid = from_document(read_document(stored_scenario(results), "scenario")).grid
    except InputError:
        return None
    stored = criteria_of(results)
    is_ours = all(
        bool(stored[chosen.label]["citation"]) == bool(chosen.criterion.citation)
        for chosen in grid.criteria
    )
    return grid if is_ours else None


def _aim(results: xr.Dataset) -> str:
    count = results.sizes["criterion"]
    what = "assess a criterion" if count == 1 else f"compare {count} criteria"
    fairly = " at an equal type I error rate" * (len(calibrated_of(results)) > 1)
    return f"We use simulation to {what} of replication success{fairly}."


def _design(results: xr.Dataset) -> Iterator[str]:
    factors = [_factor(results, dim) for dim in views.free_dims(results)]
    if factors:
        design = "crosses" if len(factors) > 1 else "varies"
        yield f"The design {design} {listed(factors)}, in {results.reps.size:,} cells."
    rows = scenario_of(results).get("conditions", [])
    if 0 < len(rows) <= _MOST_CONDITIONS:
        has_weights = any("weight" in row for row in rows)
        each = (_condition(row, has_weights) for row in rows)
        yield f"The conditions are: {'; '.join(each)}."


def _condition(row: Mapping[str, Any], has_weights: bool) -> str:
    text = held_at({name: one for name, one in row.items() if name not in ("name", "weight")})
    text += f", with the weight {number(row.get('weight', 1))}" * has_weights
    return f"{text} ({row['name']})" if "name" in row else text


def _factor(results: xr.Dataset, dim: str) -> str:
    if dim != CONDITION or not has_conditions(results):
        return f"the {in_sentence(dim)} ({_levels(results[dim])})"
    columns = stated_of(results)[: stated_of(results).index("weight")]
    stated = listed(f"the {in_sentence(name)}" for name in columns)
    return f"{results.sizes[dim]:,} conditions (each states {stated})"


def _levels(values: xr.DataArray) -> str:
    levels = spoken(values.values)
    return (
        f"{values.size:,} values from {levels}"
        if " to " in levels
        else levels.replace(" or ", " and ")
    )


def _studies(grid: Grid) -> str:
    original, *replications = grid.planned
    count = spoken(grid.values["k"] - 1)
    others = "one replication" if count == "1" else f"{count} replications, each"
    at_most = "at most " * ("sizing" in grid.stated)
    others += f" with {at_most}{_precision(grid, replications)}"
    if not grid.has_original:
        return f"There is no original study, and each draw is {others}."
    if grid.is_observed:
        estimate = spoken(grid.parameters["estimate_o"])
        found = f"estimated {estimate} with {_precision(grid, [original])}"
        return f"The original study {found}, and each draw is {others}."
    return f"Each draw is an original study with {_precision(grid, [original])} and {others}."


def _precision(grid: Grid, planned: Sequence[Planned]) -> str:
    """As a sample size, unless the scenario needs and states none."""
    stated = set(grid.parameters).union(*grid.studies)
    if grid.model.known_variance and not stated & {"n", "n_o", "n_r"}:
        return (
            f"a standard error of {spoken(np.concatenate([one.se.ravel() for one in planned]), 3)}"
        )
    sizes = np.stack(np.broadcast_arrays(*(one.n for one in planned)))
    return studies.participants(grid, sizes)


def _estimands(results: xr.Dataset) -> str:
    text = "The estimands are the probabilities of each criterion's outcomes"
    text += (
        "." if lacks_original(scenario_of(results)) else ", among the originals that are published."
    )
    if has_conditions(results):
        text += " An average counts each condition by its weight times its publication rate."
    names = asked_measures(results)
    if labels := [f"the {lowered(quantities.measure(results, one).label)}" for one in names]:
        text += f" We also report {listed(labels)}."
    return text


def _analyses(grid: Grid) -> Iterator[str]:
    is_pooled = bool((grid.values["k"] > 2).any())
    poolings: dict[str | None, list[str]] = {}
    for position, chosen in enumerate(grid.criteria):
        settings, calibrated = chosen.in_force(grid.parameters), is_calibrated(grid, chosen)
        text = analysis(chosen.criterion, settings, is_pooled=is_pooled, is_calibrated=calibrated)
        yield f"{'We also use' if position else 'To judge the studies we use'} {text}."
        poolings.setdefault(studies.pooling(grid, position), []).append(chosen.criterion.called)
    for pooling, names in poolings.items():
        if pooling:
            start = "We" if len(poolings) == 1 else f"For {listed(dict.fromkeys(names))} we"
            yield f"{start} pool by {pooling}."


def _calibration(results: xr.Dataset) -> Iterator[str]:
    if not (labels := calibrated_of(results)):
        return
    rates = spoken(np.concatenate([target_of(results, one).values.ravel() for one in labels]))
    null = "in the replications" if Truth(results).observed else "in any study"
    yield (
        f"In each cell, a calibrated threshold is the one at which the probability of success "
        f"with no effect {null} is {rates}; sizes, heterogeneity and selection stay as they are."
    )
    if (error := results.achieved_error_mcse.sel(criterion=labels).max().item()) > 0:
        yield (
            "Where that probability has no exact formula, the threshold comes from separate draws "
            "with no effect, and further draws estimate the rate that it achieves, with a standard "
            f"error of at most {number(error, 2)}."
        )
    else:
        yield "The thresholds come from exact formulas."


def _performance(results: xr.Dataset, check: Validation) -> Iterator[str]:
    draws = span(int(results.reps.min()), int(results.reps.max()))
    yield (
        "Each probability is estimated by the share of the draws that have the outcome, and all "
        f"criteria score the same draws. With {draws} draws in each cell, no probability has "
        f"a Monte Carlo standard error above {number(results.mcse.max().item(), 2)}."
    )
    if calibrated_of(results) and not Truth(results).observed:
        yield (
            "Beside each power we report the partial type I error rate: the probability of success "
            "if the original has its effect and the replications have none."
        )
    if "paired_difference" in results.data_vars:
        yield (
            f"Differences from {value_words(scenario_of(results)['versus'])} are paired, with "
            f"standard errors of at most {number(results.paired_difference_mcse.max().item(), 2)}."
        )
    if failed := failed_draws(results):
        yield (
            f"In {number(failed)} of all {number(int(results.reps.sum()))} draws a study gave no "
            "finite result; they count as inconclusive."
        )
    else:
        yield "No draw failed."
    if check.checked:
        finding = "agree with them" if check.ok else "do not all agree with them"
        yield f"Where there are exact formulas, the estimates {finding}."
    numbers = (
        "scrambled Sobol points"
        if scenario_of(results)["sampling"] == "sobol"
        else "random numbers"
    )
    version, seed = results.attrs["simrep_version"], results.attrs["seed"]
    yield f"The {numbers} were made by simrep {version} with the seed {seed}."
