"""What each policy of sizing and skipping replications costs, and what it yields."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from simrep.analytical.calibration import misses_its_target
from simrep.report.grids import quantities, situations, views
from simrep.report.page import Table
from simrep.report.runs.programme import Answer, averaged, has_power
from simrep.report.runs.ranking import NOISE
from simrep.report.words import held_at, lowered, value_words, words
from simrep.results.average import AVERAGED, has_conditions
from simrep.results.dataset import calibrated_of, measures_of, target_of
from simrep.scenario.figure import TRUE_SUCCESS
from simrep.stats.arrays import Array
from simrep.studies.measures import REPLICATIONS_RUN
from simrep.text.wording import aligned_percent, decimals, percent

_POLICY = ("sizing", "beyond_n_r_max")
_RUN = REPLICATIONS_RUN.name
_YIELD = "Successes per 1,000 participants"
_WORTH_SAYING = 0.02  # the share by which another policy must yield more


def policies(shown: xr.Dataset) -> Answer | None:
    """The policies where there is an effect, by the first criterion that claims one if any does."""
    dims = [dim for dim in _POLICY if dim in views.free_dims(shown)]
    if not dims or "n_r" not in measures_of(shown):
        return None
    shown = averaged(shown) if has_conditions(shown) else shown
    labels = shown.criterion.values.tolist()
    labels = [one for one in labels if situations.claim_of(shown, one) == "effect"] or labels
    shown = shown.sel(criterion=labels)
    at = views.nearest_the_middle(shown, has_power(shown, labels[0]).values)
    at = {dim: value for dim, value in at.items() if dim not in dims}
    view, held = views.held(shown.isel(criterion=[0]), dims, at)
    compared = _Policies(view, dims)

    note = f"Participants and success, by the criterion {value_words(labels[0])}, are per "
    note += "published finding" + (", over all the conditions." if AVERAGED in shown.attrs else ".")
    note += f" With {held_at(held)}. {views.not_shown(shown, held)}" if held else ""
    table = Table.of("The policies", compared.columns(), len(dims), note=note, stub=len(dims))
    start = _under(value_words(labels[0]), held)
    if missed := compared.uncalibrated():
        why = f"no threshold gives the type I error rate that was asked for under {missed}"
        return Answer(f"{start}, the policies are not ranked, since {why}.", table)
    sentence = (
        f"{start}, the successes per 1,000 participants range from "
        f"{compared.ends(compared.yields, decimals)}, and the share of findings that succeed from "
        f"{compared.ends(compared.success, percent)}."
    )
    best = int(np.nan_to_num(compared.yields).argmax())
    return Answer(" ".join([sentence, *_reversal(shown, dims, best)]), table)


class _Policies:
    """One criterion's results in a slice where only the policy varies. Arrays are by policy."""

    def __init__(self, view: xr.Dataset, dims: Sequence[str]) -> None:
        self._view, self._dims = view, dims
        self._names = list(product(*(map(value_words, view[dim].values.tolist()) for dim in dims)))
        self._spent = self._measure("n_r")
        self._thousands = np.where(self._spent > 0, self._spent / 1000, np.nan)
        self.success = self._flat(quantities.probability(view, "success"))
        self.yields = self.success / self._thousands

    def _flat(self, quantity: quantities.Quantity) -> Array:
        return np.asarray(views.chances(quantity.values).transpose(..., *self._dims).values.ravel())

    def _measure(self, name: str) -> Array:
        return self._flat(quantities.measure(self._view, name))

    def columns(self) -> dict[Any, Any]:
        headers, measures = map(words, self._dims), measures_of(self._view)
        columns: dict[Any, Any] = dict(zip(headers, zip(*self._names, strict=True), strict=True))
        if _RUN in measures:
            columns["Replicated"] = map(aligned_percent, self._measure(_RUN))
        columns["Participants"] = [decimals(one, 0) for one in self._spent]
        columns["Success"] = map(aligned_percent, self.success)
        if calibrated_of(self._view):
            partial = self._measure("false_success")
            columns["Partial type I error rate"] = map(aligned_percent, partial)
        columns[_YIELD, "All"] = map(decimals, self.yields)
        if "real" in measures:
            columns[_YIELD, "True"] = map(decimals, self._measure(TRUE_SUCCESS) / self._thousands)
        return columns

    def uncalibrated(self) -> str:
        """The names of the policies under which the criterion misses its type I error rate."""
        misses = _misses_its_rate(self._view, self._view.criterion.item())
        missed = np.flatnonzero(misses.transpose(*self._dims, missing_dims="ignore"))
        return "; ".join(", ".join(self._names[at]) for at in missed)

    def ends(self, values: Array, write: Callable[[float], str]) -> str:
        """The least and the greatest of the values, each with its policy."""
        order = np.argsort(values)[: np.isfinite(values).sum() or None]
        return " to ".join(
            f"{write(values[at])} ({', '.join(self._names[at])})" for at in order[[0, -1]]
        )


def _misses_its_rate(shown: xr.Dataset, label: str) -> xr.DataArray:
    """By cell, whether a criterion was to be calibrated, and could not be."""
    if label not in calibrated_of(shown):
        return xr.DataArray(False)
    own = shown.sel(criterion=label, drop=True)
    rates = own.achieved_error, own.achieved_error_mcse, target_of(shown, label)
    misses: xr.DataArray = xr.apply_ufunc(misses_its_target, *rates)
    return misses


def _under(criterion: str, held: Mapping[str, Any]) -> str:
    return f"By the criterion {criterion}" + (f", with {held_at(held)}" if held else "")


def _reversal(shown: xr.Dataset, dims: Sequence[str], best: int) -> Iterator[str]:
    """A cell or criterion in which another policy clearly yields more than the `best` one."""
    success, spent = (
        one.values.stack(policy=dims).broadcast_like(shown.criterion)
        for one in (quantities.probability(shown, "success"), quantities.measure(shown, "n_r"))
    )
    participants = views.chances(spent).where(lambda n: n > 0)
    gain = (views.chances(success) / participants).fillna(0)
    error = 0 * gain
    if "mcse" in success:
        error = (np.hypot(success.mcse, gain * spent.mcse) / participants).fillna(0)
    of_best, its_error = (one.isel(policy=best, drop=True) for one in (gain, error))
    lead = gain - (1 + _WORTH_SAYING) * of_best - NOISE * np.hypot(error, its_error)
    comparable = [
        has_power(shown, label) & ~_misses_its_rate(shown, label).reset_coords(drop=True)
        for label in shown.criterion.values.tolist()
    ]
    lead = lead.where(xr.concat([one.all(dims) for one in comparable], "criterion"), 0)
    if lead.max() > 0:
        at = lead.isel(lead.argmax(lead.dims))
        held = {dim: at[dim].item() for dim in views.free_dims(shown) if dim not in dims}
        where = lowered(_under(value_words(at.criterion.item()), held))
        policy = ", ".join(value_words(at[dim].item()) for dim in dims)
        yield f"That order does not hold throughout: {where}, the most come from {policy}."
