"""Criteria side by side in one cell: ranked by power if they were calibrated to one error rate."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from simrep.analytical.calibration import misses_its_target
from simrep.errors import listed
from simrep.report.grids import situations, views
from simrep.report.grids.situations import Situation
from simrep.report.page import Table
from simrep.report.words import held_at, value_words
from simrep.results.dataset import calibrated_of, criteria_of, scenario_of, target_of
from simrep.stats.arrays import Array, Mask, lazy
from simrep.stats.normal import ndtri
from simrep.text.wording import MISSING, aligned_percent, decimals, number, percent

NOISE = 3  # standard errors of a difference
_ROUNDING = 5e-4  # a difference that the table would not show
_MOST_NAMED = 3


@dataclass(frozen=True)
class Ranking:
    """The criteria that were asked for one error rate, in the cell `at`."""

    results: xr.Dataset
    at: Mapping[str, Any]
    situation: Situation
    cells: Mask  # all those of that situation

    @classmethod
    def of(cls, results: xr.Dataset) -> "Ranking | None":
        """None unless the criteria were calibrated or paired. It prefers a cell with an effect."""
        labels = calibrated_of(results) or [scenario_of(results).get("versus", "")]
        if labels[0] not in results.criterion.values:
            return None
        situation, cells = situations.of_power(results, labels[0])
        return cls(results, views.nearest_the_middle(results, cells), situation, cells)

    @property
    def leads(self) -> bool:
        """Whether it answers the run's question, as a power at a calibrated error rate."""
        has_power = self.situation in situations.WITH_POWER
        return has_power and any(self._is_ranked(self._cell))

    @lazy
    def _success(self) -> xr.Dataset:
        return self.results.sel(outcome="success", drop=True)

    @lazy
    def _cell(self) -> xr.Dataset:
        return self._success.sel(self.at)

    def headline(self) -> str:
        cell = self._cell
        ranked, power = self._is_ranked(cell), views.chances(cell).values
        order = [at for at in np.argsort(-power, kind="stable").tolist() if ranked[at]]
        best = [at for at in order if self._is_best(cell)[at]]
        rest = [at for at in order if at not in best]
        held = {dim: value for dim, value in self._held.items() if dim != "type_one_error"}
        start = f"At {self._overall} of {self._rate}" + (f", with {held_at(held)}" if held else "")
        subject = "power" if self.situation is Situation.EFFECT else "the chance of success"
        if len(order) == 1:
            return f"{start}, {subject} is {self._described(order[0], as_subject=False)}."
        if not rest:
            return f"{start}, {subject} is {self._alike(order)}"
        above = self._is_above(cell)
        worst = [at for at in rest if not above[at, order].any()]
        tie = ", within Monte Carlo error of each other," * (len(best) > 1 and "mcse" in cell)
        return (
            f"{start}, {subject} is highest for {self._named(best)}{tie} and lowest for "
            f"{self._named(worst)}."
        )

    def _alike(self, order: Sequence[int]) -> str:
        """The power of criteria of which none is clearly above another."""
        cell = self._cell
        power, labels = views.chances(cell).values, cell.criterion.values
        ends = " to ".join(dict.fromkeys(percent(power[at]) for at in (order[-1], order[0])))
        which = listed(value_words(labels[at]) for at in sorted(order))
        text = f"{ends} for {'the criteria' if len(order) == len(labels) else which}"
        if "mcse" not in cell or np.ptp(power[order]) <= _ROUNDING:
            return f"{text}; none is better."
        if "paired_difference" in cell:
            return f"{text}; the differences are within Monte Carlo error."
        return (
            f"{text}. The differences are within their separate Monte Carlo errors; versus: "
            f"{labels[order[0]]} compares them on the same draws, which is more precise."
        )

    def _named(self, positions: Sequence[int]) -> str:
        names = [self._described(at) for at in positions[:_MOST_NAMED]]
        more = len(positions) - _MOST_NAMED
        return listed(names + [f"{more} more"] * (more > 0))

    @property
    def largest_error(self) -> float:
        """The standard error of a power, with the part that a simulated threshold adds."""
        return float(np.nanmax(_standard_error(self._cell), initial=0))

    def elsewhere(self) -> Iterator[str]:
        """How far the ranking holds in the other cells of its situation."""
        if (count := int(self.cells.sum())) == 1 or self._is_ranked(self._cell).sum() == 1:
            return
        wins = self._is_best(self._success)[self.cells].sum(axis=0)
        labels = self.results.criterion.values
        often = [at for at in np.argsort(-wins, kind="stable")[:_MOST_NAMED] if wins[at]]
        each = listed(f"{value_words(labels[at])} in {wins[at]:,}" for at in often)
        yield f"Over the {count:,} cells with an effect, the best or jointly best is {each}."

    def table(self) -> Table:
        """The ranked criteria come first, by their power."""
        cell = self._cell
        ranked = self._is_ranked(cell)
        rows = cell.isel(criterion=np.lexsort([-views.chances(cell).values * ranked, ~ranked]))
        labels = rows.criterion.values.tolist()
        is_power = self.situation is Situation.EFFECT and all(
            situations.claim_of(cell, label) == "effect" for label in labels
        )
        columns: dict[Any, Sequence[str]] = {
            "Criterion": list(map(value_words, labels)),
            "Power" if is_power else "Success": _percents(views.chances(rows)),
        }
        notes = [f"With {held_at(self._held)}."] if self._held else []
        notes.append(views.not_shown(self.results, self.at))
        if "paired_difference" in rows:
            columns[f"Less {value_words(scenario_of(rows)['versus'])}"] = _differences(rows)
            notes.append("Differences are in points, ± their Monte Carlo standard error.")
        caption = "The criteria on the same draws"
        if "achieved_error" in rows:
            is_equal = ranked.sum() > 1 or ranked.all()
            caption = (
                f"The criteria {'at an equal' if is_equal else 'with their'} type I error rate"
            )
            columns |= self._error_columns(rows)
            if left := [value_words(label) for label in labels[ranked.sum() :]]:
                notes.append(f"Not calibrated to {self._rate}, and so not ranked: {listed(left)}.")
        return Table.of(caption, columns, note=" ".join(filter(None, notes)))

    def _error_columns(self, rows: xr.Dataset) -> dict[Any, Sequence[str]]:
        heading = "Type I error rate"
        columns: dict[Any, Sequence[str]] = {heading: _percents(rows.achieved_error)}
        if not self._has_one_null:
            rates = {"Partial": rows.false_success, "Overall": rows.achieved_error}
            columns = {(heading, kind): _percents(values) for kind, values in rates.items()}
        if "calibrated_threshold" in rows:  # an average has none
            settings = [
                criteria_of(rows)[one].get("calibrated_by") for one in rows.criterion.values
            ]
            pairs = zip(settings, rows.calibrated_threshold.values, strict=True)
            columns["Threshold"] = [
                f"{name} {number(at)}" if name else MISSING for name, at in pairs
            ]
        return columns

    @lazy
    def _has_one_null(self) -> bool:
        return situations.Truth(self.results).observed

    @property
    def _rate(self) -> str:
        return percent(target_of(self._cell, calibrated_of(self._cell)[0]).item())

    @property
    def _overall(self) -> str:
        return "a type I error rate" if self._has_one_null else "an overall type I error rate"

    @property
    def _held(self) -> dict[str, Any]:
        return {dim: value for dim, value in self.at.items() if self.results.sizes[dim] > 1}

    def _described(self, at: int, *, as_subject: bool = True) -> str:
        one = self._cell.isel(criterion=at)
        name, power = value_words(one.criterion.item()), percent(views.chances(one).item())
        partial = f", at a partial rate of {percent(one.false_success.item())}"
        partial *= not self._has_one_null
        return f"{name} ({power}{partial})" if as_subject else f"{power} for {name}{partial}"

    def _is_ranked(self, success: xr.Dataset) -> Mask:
        """By cell and criterion: whether it has the rate that was asked of the first."""
        if not (labels := calibrated_of(success)):
            return np.zeros(success.analytic.shape, dtype=bool)
        target = target_of(success, labels[0]).broadcast_like(success.achieved_error)
        rate, se = success.achieved_error, success.achieved_error_mcse
        missed = misses_its_target(rate.values, se.values, target.transpose(*rate.dims).values)
        is_known = views.chances(success).notnull().values
        return np.asarray(~missed & is_known & success.criterion.isin(labels).values)

    def _is_best(self, success: xr.Dataset) -> Mask:
        """By cell and criterion: whether it is ranked, and no ranked one is clearly above it."""
        ranked = self._is_ranked(success)
        return np.asarray(ranked & ~(self._is_above(success) & ranked[..., None]).any(axis=-2))

    def _is_above(self, success: xr.Dataset) -> Mask:
        """By cell and pair of criteria: whether the first has more power, beyond the noise."""
        power = views.chances(success).values
        error = np.hypot(*np.broadcast_arrays(*_in_pairs(_standard_error(success))))
        if "paired_difference" in success:
            # Two criteria differ from each other by no more noise than both do from the baseline.
            error = np.fmin(error, np.add(*_in_pairs(success.paired_difference_mcse.values)))
        return np.asarray(np.subtract(*_in_pairs(power)) > NOISE * error + _ROUNDING)


def _in_pairs(values: Array) -> tuple[Array, Array]:
    return values[..., :, None], values[..., None, :]


def _standard_error(success: xr.Dataset) -> Array:
    """Of each power, with the part that a simulated threshold adds on a binormal ROC curve."""
    if "mcse" not in success:
        return np.zeros(success.analytic.shape)
    if "achieved_error" not in success:
        return np.asarray(success.mcse.values)
    z_power, z_rate = (
        ndtri(one.values.clip(1e-12, 1 - 1e-12))
        for one in (success.probability, success.achieved_error)
    )
    slope = np.exp((z_rate**2 - z_power**2) / 2)
    return np.asarray(np.hypot(success.mcse.values, slope * success.achieved_error_mcse.values))


def _percents(values: xr.DataArray) -> list[str]:
    return list(map(aligned_percent, values.values.tolist()))


def _differences(rows: xr.Dataset) -> list[str]:
    points, errors = (100 * rows[f"paired_difference{end}"].values for end in ("", "_mcse"))
    is_baseline = rows.criterion.values == scenario_of(rows)["versus"]
    return [
        MISSING if own else f"{'+' * (one > 0)}{decimals(one)} ± {decimals(error)}"
        for one, error, own in zip(points.tolist(), errors.tolist(), is_baseline, strict=True)
    ]
