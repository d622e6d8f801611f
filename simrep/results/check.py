"""The check of a simulation against the formulas."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simrep.analytical.plain_formula import Offer
from simrep.errors import InputError, listed, log, unknown
from simrep.models import stored_model
from simrep.results.approximation import approximation_errors
from simrep.results.dataset import criteria_of, grid_dims, scenario_of, with_label_dims
from simrep.results.measure_check import measures_verdict, tested_measures
from simrep.results.uncertainty import entry_p, in_parts, shared_p, visible_error
from simrep.stats.arrays import Array, Mask, lazy
from simrep.text.notebook import summary

FALSE_ALARM = 0.001  # half for the entries, half for the pooled tests
NOTHING_CHECKED = (
    "Nothing was checked: no exact formula applies here, so these results are neither confirmed "
    "nor contradicted."
)
_MEASURES = ("average", "real_if_success")
_POOLED_COLUMNS = ["criterion", "outcome", "cells", "error", "p_value", "agrees"]


@dataclass(frozen=True)
class Validation:
    """The result of testing a simulation against the formulas. It is true if `ok` is.

    Attributes
    ----------
    ok
        Whether the simulation agrees with every exact formula.
    verdict
        The same in words, with the size of the error that the test could have found.
    checked
        The number of probabilities and averages that had an exact formula. If it is 0, `ok` says
        only that nothing could fail.
    mismatches
        A row for each probability that contradicts its exact formula, the worst first.
    pooled
        For each criterion, the test for an error that its cells share.
    approximations
        The largest error of each approximate formula, which never makes `ok` false.
    measures
        The test of each average against its formula.

    Examples
    --------
    >>> asked = {"parameters": {"effect": 0.4, "n": 100}, "criteria": ["two_trials"]}
    >>> simrep.validate(simrep.simulate(asked, reps=20_000, seed=1)).mismatches.empty
    True
    """

    ok: bool
    verdict: str
    mismatches: pd.DataFrame
    pooled: pd.DataFrame
    approximations: pd.DataFrame
    checked: int = 0
    measures: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"agrees": []}, dtype=bool))

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return self.verdict

    def _repr_html_(self) -> str:
        tables = {
            "Entries that contradict their formula, the worst first": self.mismatches,
            "Errors shared by many cells": self.pooled[~self.pooled.agrees],
            "Measures that contradict their formula": self.measures[~self.measures.agrees],
            "Errors of the approximate formulas": self.approximations,
        }
        return summary("Validation", [self.verdict], tables)


@dataclass(frozen=True)
class _Entries:
    """A simulation beside its formulas, as arrays by cell, criterion and outcome."""

    hits: Array
    reps: Array
    mcse: Array
    expected: Array
    binding: Mask  # where a mismatch fails the check
    sobol: bool
    measures: int  # how many values of measures share the entries' false alarms
    tolerance: float  # the error that a formula may have

    @classmethod
    def of(cls, results: xr.Dataset, trials: Mapping[str, Array]) -> "_Entries":
        order = (*grid_dims(results), "criterion", "outcome")
        shape = (-1, results.sizes["criterion"], results.sizes["outcome"])

        def by_cell(name: str) -> Array:
            variable = results[name].variable.set_dims(results.analytic.sizes)
            return np.asarray(variable.transpose(*order).values).reshape(shape)

        hits, mcse, expected = map(by_cell, ("hits", "mcse", "analytic"))
        reps = np.broadcast_to(_of_cells(results, "reps")[:, None, None], hits.shape)
        scenario, kinds = scenario_of(results), results.formula.values
        # The normal model has no approximations: a criterion that lacks a formula in some cells
        # is still held to it in the others.
        exact = (kinds == "exact") | stored_model(scenario["model"]).has_exact_formulas
        if trials:
            expected = expected.copy()
        for label, values in trials.items():
            column = results.indexes["criterion"].get_loc(label)
            expected[:, column], exact[column] = np.nan, True
            expected[:, column, results.indexes["outcome"].get_loc("success")] = values.ravel()
        binding = exact[:, None] & ~np.isnan(expected)
        measures = sum(results[name].size for name in _MEASURES if name in results.data_vars)
        sobol, tolerance = (
            scenario["sampling"] == "sobol",
            results.attrs.get("formula_tolerance", 0),
        )
        return cls(hits, reps, mcse, expected, binding, sobol, measures, tolerance)

    def p_values(self, cells: slice) -> Array:
        """The p-value of each count, allowing for its formula's numerical error; NaN without a
        formula.
        """
        hits, reps, mcse, expected = self.where(cells)
        p_value, has = np.full(hits.shape, np.nan), ~np.isnan(expected)
        allowed = np.clip(hits / reps, expected - self.tolerance, expected + self.tolerance)
        p_value[has] = entry_p(hits[has], reps[has], mcse[has], allowed[has], self.sobol)
        p_value[abs(self.expected[cells] - 0.5) > 0.5 + 1e-9] = 0  # no probability at all
        return p_value

    def below(
        self, level: float, p_values: Callable[[slice], Array], most: int | None = None
    ) -> tuple[Array, Array]:
        """The flat positions and p-values of the binding entries below a level, the least first."""
        positions, lowest = [], []
        for cells in in_parts(self.hits):
            p_value = p_values(cells).ravel()
            at = np.flatnonzero(self.binding[cells].ravel() & (p_value < level))
            at = at[np.argsort(p_value[at], kind="stable")[:most]]
            positions.append(at + cells.start * self.hits[0].size)
            lowest.append(p_value[at])
        order = np.argsort(np.concatenate(lowest), kind="stable")[:most]
        return np.concatenate(positions)[order], np.concatenate(lowest)[order]

    def visible_error(self, index: Any, level: float) -> tuple[float, float]:
        """The smallest detectable error: in any one of these entries, and one
        that they all share.
        """
        single, shared = visible_error(*self.where(index)[1:], level, self.sobol)
        return single + self.tolerance, shared + self.tolerance

    def least_visible(self) -> float:
        """The smallest error that would be detected in any entry with an exact formula."""
        errors = []
        for cells in in_parts(self.hits):
            cell, *labels = np.nonzero(self.binding[cells])
            if cell.size:
                errors.append(self.visible_error((cell + cells.start, *labels), self.level)[0])
        return max(errors)

    def where(self, index: Any) -> tuple[Array, Array, Array, Array]:
        return self.hits[index], self.reps[index], self.mcse[index], self.expected[index].clip(0, 1)

    @lazy
    def level(self) -> float:
        # An outcome that cannot happen cannot raise a false alarm, so it needs no share.
        possible = int(((self.expected > 0) & (self.expected < 1)).sum())
        return FALSE_ALARM / 2 / max(possible + self.measures, 1)


def _of_cells(results: xr.Dataset, name: str) -> Array:
    sizes = {dim: results.sizes[dim] for dim in grid_dims(results)}
    return np.ravel(results[name].variable.set_dims(sizes).transpose(*sizes).values)


def with_check(results: xr.Dataset) -> xr.Dataset:
    """Add each entry's `p_value` and `agrees`."""
    entries = _Entries.of(results, {})
    p_value = np.empty(entries.hits.shape)
    for cells in in_parts(p_value):
        p_value[cells] = entries.p_values(cells)
    agrees = ~(p_value < entries.level)
    dims, shape = results.analytic.dims, results.analytic.shape
    return results.assign(
        p_value=(dims, p_value.reshape(shape)), agrees=(dims, agrees.reshape(shape))
    )


def validate(
    results: xr.Dataset, formulas: Mapping[str, Callable[..., Any]] | None = None
) -> Validation:
    """Test simulated probabilities against the formulas.

    A correct formula fails in at most 1 run in 1,000.

    Parameters
    ----------
    results
        The Dataset from `simulate` or `open_results`.
    formulas
        Your own formulas by criterion label, to test in place of the built-in ones. Each takes
        parameters of the cell by name, as arrays that broadcast, and returns the probability of
        success.

    Returns
    -------
    Validation
        With `ok`, the `verdict` in words, and a table of any `mismatches`.

    Examples
    --------
    >>> scenario = {"parameters": {"effect": 0.4, "n": [100, 200]}, "criteria": ["two_trials"]}
    >>> results = simrep.simulate(scenario, reps=20_000, seed=1)
    >>> simrep.validate(results).ok
    True
    >>> simrep.validate(results, {"two_trials": lambda n: n / 400}).ok
    False
    """
    if not isinstance(results, xr.Dataset) or not {"hits", "stream"} <= set(results.data_vars):
        raise InputError(
            "validate needs the Dataset of a simulation, from simulate or open_results"
        )
    validation = check(results, formulas)
    if not validation.checked:
        log.warning(NOTHING_CHECKED)
    return validation


def check(
    results: xr.Dataset, formulas: Mapping[str, Callable[..., Any]] | None = None
) -> Validation:
    """`validate` for those who show its verdict themselves."""
    results = with_label_dims(results)
    labels = results.criterion.values.tolist()
    for label in formulas or {}:
        if label not in labels:
            raise InputError(unknown("criterion", label, labels))
    trials = {
        label: on_trial(results, label, formula) for label, formula in (formulas or {}).items()
    }
    entries = _Entries.of(results, trials)
    mismatches = _rows(results, entries, *entries.below(entries.level, entries.p_values))
    pooled, shared = _pooled(results, entries)
    measures = tested_measures(results)
    measures["agrees"] = (measures.p_value >= entries.level).astype(bool)
    ok = bool(mismatches.empty and pooled.agrees.all() and measures.agrees.all())
    approximations = approximation_errors(results, without=trials)
    count = int(entries.binding.sum()) + len(measures)
    if not count:
        return Validation(ok, NOTHING_CHECKED, mismatches, pooled, approximations, 0, measures)
    sentences = [_verdict(entries, mismatches, pooled, shared)] if entries.binding.any() else []
    if trials and ok:
        sentences.append(f"For {_some(list(trials))} the formula was yours.")
    if len(measures):  # a failure comes first
        sentences.insert(len(sentences) if measures.agrees.all() else 0, measures_verdict(measures))
    if unchecked := results.criterion.values[~entries.binding.any(axis=(0, 2))].tolist():
        sentences.append(f"Not checked, for lack of an exact formula: {_some(unchecked)}.")
    return Validation(ok, " ".join(sentences), mismatches, pooled, approximations, count, measures)


def _some(labels: list[str]) -> str:
    return listed(labels if len(labels) <= 5 else [*labels[:4], f"{len(labels) - 4} more"])


def worst_entries(results: xr.Dataset, count: int) -> pd.DataFrame:
    """The entries that agree least with an exact formula, whether or not they pass."""
    entries = _Entries.of(results, {})
    p_value = results.p_value.values.reshape(entries.hits.shape)
    return _rows(results, entries, *entries.below(1, p_value.__getitem__, count))


def _rows(results: xr.Dataset, entries: _Entries, flat: Array, p_value: Array) -> pd.DataFrame:
    dims = [*grid_dims(results), "criterion", "outcome"]
    position = np.unravel_index(flat, [results.sizes[dim] for dim in dims])
    chosen = np.unravel_index(flat, entries.hits.shape)
    probability, expected = entries.hits[chosen] / entries.reps[chosen], entries.expected[chosen]
    rows = pd.DataFrame(
        {dim: results[dim].values[at] for dim, at in zip(dims, position, strict=True)}
        | {"probability": probability, "analytic": expected, "error": expected - probability}
        | {"mcse": entries.mcse[chosen], "p_value": p_value}
    )
    worst_first = np.lexsort([-abs(expected - probability), p_value])
    return rows.iloc[worst_first].reset_index(drop=True)


def _pooled(results: xr.Dataset, entries: _Entries) -> tuple[pd.DataFrame, float | None]:
    """The pooled tests, and the least shared error that each of them could see."""
    streams, rows, pools = _of_cells(results, "stream"), [], []
    for column, label in enumerate(results.criterion.values):
        variance = np.where(entries.binding[:, column], entries.expected[:, column], 0)
        variance.clip(0, 1, out=variance)
        variance *= 1 - variance
        possible = np.flatnonzero(variance.any(axis=0))
        # Of two outcomes that sum to 1, the second would only repeat the test.
        twins = possible.size == 2 and np.ptp(variance[:, possible], axis=1).max() < 1e-12
        for outcome in possible[:1] if twins else possible:
            # Cells that share their draws are represented by the most informative one. The choice
            # rests on the formula alone, so it cannot bias the test.
            order = np.argsort(-variance[:, outcome], kind="stable")
            order = order[entries.binding[order, column, outcome]]
            cells = order[np.unique(streams[order], return_index=True)[1]].astype(np.int32)
            if cells.size > 1:
                hits, reps, mcse, expected = entries.where(pool := (cells, column, outcome))
                error = (reps * expected - hits).sum() / reps.sum()
                name = str(results.outcome.values[outcome])
                allowed = (expected - np.clip(error, -entries.tolerance, entries.tolerance)).clip(
                    0, 1
                )
                p_value = shared_p(hits, reps, mcse, allowed, entries.sobol)
                rows.append((str(label), name, cells.size, error, p_value))
                pools.append(pool)
    level = FALSE_ALARM / 2 / max(len(rows), 1)
    table = pd.DataFrame([(*row, row[-1] >= level) for row in rows], columns=_POOLED_COLUMNS)
    visible = [entries.visible_error(pool, level)[1] for pool in pools]
    return table.astype({"agrees": bool}), max(visible, default=None)


def _verdict(
    entries: _Entries, mismatches: pd.DataFrame, pooled: pd.DataFrame, shared: float | None
) -> str:
    count = int(entries.binding.sum())
    if mismatches.empty and pooled.agrees.all():
        finding = f"The simulation agrees with the exact formulas in all {count:,} entries."
    else:
        biased = pooled[~pooled.agrees]
        blamed = ", ".join(dict.fromkeys([*mismatches.criterion, *biased.criterion]))
        parts = [] if mismatches.empty else [f"in {len(mismatches):,} of {count:,} entries"]
        if not biased.empty:
            parts.append(f"by {biased.error.abs().max():.2g} on average over the cells")
        finding = f"The simulation DISAGREES with the formula for {blamed}, {' and '.join(parts)}."
    single = entries.least_visible()
    sight = f"The check would have seen an error of {min(single, 1):.2g} in any one entry"
    if shared:
        sight += f", or of {min(shared, 1):.2g} shared by a criterion's cells"
    return f"{finding} {sight}."


def on_trial(results: xr.Dataset, label: str, formula: Callable[..., Any]) -> Array:
    """The probability of success that a formula gives, with the shape of the grid."""
    model = stored_model(scenario_of(results)["model"])
    described = criteria_of(results)[label]
    settings = described["settings"]
    if "calibrated_by" in described:
        threshold = results.calibrated_threshold.sel(criterion=label)
        settings[described["calibrated_by"]] = threshold.transpose(*grid_dims(results)).values
    offer = Offer.of(label, results, grid_dims(results), model, settings)
    chances = offer.call(formula)
    if chances is None or "success" not in chances:
        raise InputError(f"{offer.subject} must return the probability of success")
    return chances["success"]
