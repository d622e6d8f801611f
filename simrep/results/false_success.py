"""A criterion's errors, and how far heterogeneity inflates them.

A criterion that claims an effect errs if it succeeds though the replications' mean effect is 0. One
that claims a difference errs if it fails though their mean effect is the original's.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from simrep.criteria.criterion import OUTCOMES
from simrep.results.analytic import evaluate
from simrep.scenario.choice import Chosen
from simrep.scenario.grid import Grid
from simrep.scenario.supposition import restate, suppose
from simrep.scenario.sweeps import Sweep
from simrep.stats.arrays import Array

_TOLERATED = 1.5  # times the error without heterogeneity
_NEGLIGIBLE = 1e-4  # an error too rare to warn of


def without_effect(grid: Grid) -> Grid:
    """The same studies, where the replications' mean effect is 0."""
    if "estimate_o" in grid.parameters:
        return suppose(grid, {"effect_r": 0})
    null = suppose(grid, {"shrinkage": 1})  # which holds for every finding of a population
    spread, k = null.values["spread"], null.values["k"]
    if not spread.any():
        return null
    # The original takes the furthest of the offsets, so the replications' mean one is not 0.
    offset = np.where(null.derived[0][0].effect < 0, spread, -spread) * np.sqrt(3 / (k * (k + 1)))
    return restate(null, {"shrinkage": 1, "effect_difference": offset})


def without_difference(grid: Grid) -> Grid:
    """The same studies, where the replications' mean effect is the original's."""
    given: dict[str, Sweep] = {"shrinkage": 0, "spread": 0}
    if "estimate_o" in grid.parameters:
        given["design_prior"] = "predictive"
    return suppose(grid, given)


@dataclass(frozen=True)
class Inflation:
    """An error that heterogeneity inflates by more than half, in the cell where it is likeliest."""

    chosen: Chosen
    outcome: str  # the false one
    tau: float
    rate: float
    level: float  # the rate without heterogeneity
    pooling: str | None  # the one that helps most, if any does
    pooled_rate: float
    mended: bool

    def __str__(self) -> str:
        truth = "0" if self.outcome == "success" else "the original's"
        return (
            f"Heterogeneity inflates the error of {self.chosen.label}. With tau = {self.tau:g} and "
            f"the replications' mean effect {truth}, a false {self.outcome} has the probability "
            f"{self.rate:.3g}, against {self.level:.3g} without heterogeneity. {self._advice()}"
        )

    def _advice(self) -> str:
        advice = []
        if self.pooling == "known":
            advice.append(
                f"With pooling: known and assumed_tau: {self.tau:g} it is {self.pooled_rate:.3g}; "
                "pooling: knapp_hartung estimates tau instead, from several replications."
            )
        elif self.pooling:
            advice.append(f"With pooling: {self.pooling} it is {self.pooled_rate:.3g}.")
        if not self.mended and self.outcome == "failure":
            advice.append(
                "No pooling allows for the original's own share of the heterogeneity; the "
                "criterion consistency does."
            )
        elif not self.mended:
            advice.append("Use a criterion that takes pooling: knapp_hartung, such as two_trials.")
        return " ".join(advice)


def inflation_warnings(grid: Grid) -> list[str]:
    """A warning for each criterion of a scenario whose error is inflated.

    Inflation grows with tau and with the studies' sizes, so only the grid's corners are computed.
    """
    corners = {name: _extremes(sweep) for name, sweep in grid.parameters.items()}
    return [str(found) for found in inflations(replace(grid, parameters=corners))]


def _extremes(sweep: Sweep) -> Sweep:
    if not isinstance(sweep, tuple) or any(isinstance(value, str) for value in sweep):
        return sweep
    return tuple(sorted({min(sweep), max(sweep)}))


def inflations(grid: Grid) -> Iterator[Inflation]:
    """The inflated errors of a small grid's criteria, by the normal formulas."""
    if not grid.values["tau"].any():
        return
    for chosen in grid.criteria:
        alone = replace(grid, criteria=(chosen,))
        if chosen.criterion.claims_effect:
            yield from _inflation(without_effect(alone), "success")
        if chosen.criterion.tests_difference:
            yield from _inflation(without_difference(alone), "failure")


def _inflation(null: Grid, outcome: str) -> Iterator[Inflation]:
    def chance(grid: Grid) -> Array:
        table = evaluate(grid)[0][:, 0, OUTCOMES.index(outcome)]
        return np.broadcast_to(table.reshape(grid.shape), null.shape)

    rate, level = chance(null), chance(restate(null, {"tau": 0}))
    inflated = rate > np.maximum(_TOLERATED * level, _NEGLIGIBLE)
    if not inflated.any():
        return
    pooled = {pooling: chance(grid) for pooling, grid in _poolings(null).items()}
    sound = level
    if pooled and outcome == "success":
        # A test that knows tau may rightly succeed more often than one of more precise studies.
        sound = np.fmax(level, pooled["known"])
        inflated &= (rate > _TOLERATED * sound) & (null.settings[0]["pooling"] != "knapp_hartung")
        if not inflated.any():
            return

    cell = int(np.where(inflated, rate, 0).argmax())
    k, tau = (float(np.broadcast_to(null.values[n], null.shape).flat[cell]) for n in ("k", "tau"))
    offers = {pooling: float(rates.flat[cell]) for pooling, rates in pooled.items()}
    if k == 2:  # one replication cannot estimate tau
        offers.pop("knapp_hartung", None)
    mending = [name for name, offer in offers.items() if offer <= _TOLERATED * sound.flat[cell]]
    helping = [name for name, offer in offers.items() if offer < 0.99 * rate.flat[cell]]
    pooling = next(iter(mending + helping), None)
    yield Inflation(
        null.criteria[0],
        outcome,
        tau,
        float(rate.flat[cell]),
        float(level.flat[cell]),
        pooling,
        offers[pooling] if pooling else np.nan,
        mended=bool(mending),
    )


def _poolings(grid: Grid) -> dict[str, Grid]:
    """The grid under each pooling that allows for heterogeneity, the better advice first."""
    (chosen,) = grid.criteria
    if not chosen.criterion.takes_pooling:
        return {}
    own = {name: value for name, value in chosen.own.items() if name != "assumed_tau"}
    told = {"assumed_tau": grid.values["tau"]}
    return {
        pooling: restate(grid, stated, criteria=(replace(chosen, own=own | {"pooling": pooling}),))
        for pooling, stated in (("knapp_hartung", {}), ("known", told))
    }
