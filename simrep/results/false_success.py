"""A criterion's errors, and how far heterogeneity inflates them.

A criterion that claims an effect errs if it succeeds though the replications' mean effect is 0. One
that claims a difference errs if it fails though their mean effect is the original's. One that
claims equivalence errs if it succeeds though the two differ by its margin.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from simrep.criteria.criterion import OUTCOMES, Criterion
from simrep.errors import InputError, listed
from simrep.priors import DEFAULT_PRIOR
from simrep.results.analytic import evaluate
from simrep.scenario.choice import Chosen
from simrep.scenario.grid import Grid
from simrep.scenario.parameters import ORIGINAL_EFFECTS, precision_names
from simrep.scenario.process import PROCESS
from simrep.scenario.supposition import implied_sizes, restate, suppose
from simrep.scenario.sweeps import Sweep, values_of
from simrep.setting import Value
from simrep.stats.arrays import Array

_TOLERATED = 1.5  # times the error without heterogeneity
_NEGLIGIBLE = 1e-4  # an error too rare to warn of
_CORNERS, _FEW_CORNERS = 64, 4  # the second where a research process makes each formula slow
_DECISIVE = ("k", "c", "n_r_max", "pooling", "assumed_tau", *precision_names("_r"))
_OF_THE_ORIGINAL = (*ORIGINAL_EFFECTS, *precision_names("_o"))


def without_effect(grid: Grid) -> Grid:
    """The same studies, where the replications' mean effect is 0."""
    if "estimate_o" in grid.parameters:
        return suppose(grid, {"effect_r": 0})
    null = suppose(grid, {"shrinkage": 1})  # which holds for every finding of a population
    spread, k = null.values["spread"], null.values["k"]
    if not spread.any():
        return null
    offset = mean_offset(spread, k, null.original.effect)
    return restate(null, {"shrinkage": 1, "effect_difference": offset})


def mean_offset(spread: Array, k: Array, effect_o: Array) -> Array:
    """The replications' mean offset. It is not 0, because the original takes the furthest."""
    return np.asarray(np.where(effect_o < 0, spread, -spread) * np.sqrt(3 / (k * (k + 1))))


def without_difference(grid: Grid) -> Grid:
    """The same studies, where the replications' mean effect is the original's."""
    given: dict[str, Sweep] = {"shrinkage": 0, "spread": 0}
    if "estimate_o" in grid.parameters:
        given["design_prior"] = DEFAULT_PRIOR.name
    return suppose(grid, given)


def at_the_margin(grid: Grid) -> Grid:
    """The same studies, where the effect has shrunk by the margin of the grid's one criterion."""
    alike = without_difference(grid)
    margin, effect = alike.settings[0]["margin"], alike.original.effect
    assert margin is not None
    if "estimate_o" in grid.parameters:
        return restate(alike, {"shrinkage": margin / np.maximum(abs(effect), 1e-30)})
    sized = restate(alike, implied_sizes(alike))
    return restate(sized, {"effect_difference": np.where(effect < 0, -margin, margin)})


@dataclass(frozen=True)
class Error:
    """A false claim: the outcome that makes it, and a world in which it is false."""

    name: str
    outcome: str
    world: Callable[[Grid], Grid]
    truth: str  # the replications' mean effect there
    last_resort: str  # the advice where no pooling helps


OF_EFFECT = Error(
    "success",
    "success",
    without_effect,
    "0",
    "No pooling mends it; two_trials with pooling: knapp_hartung holds its level.",
)
OF_DIFFERENCE = Error(
    "finding of a difference",
    "failure",
    without_difference,
    "equal to the original's",
    "prediction_interval with assumed_tau: {tau:g} holds its level.",
)
OF_EQUIVALENCE = Error(
    "finding of equivalence",
    "success",
    at_the_margin,
    "one margin from the original's",
    "No pooling mends it; q_nonreplication with tau0 can show that labs agree.",
)

_ERRORS = (OF_EFFECT, OF_DIFFERENCE, OF_EQUIVALENCE)


def _errors(criterion: Criterion) -> Iterator[Error]:
    if criterion.claims_effect:
        yield OF_EFFECT
    if criterion.tests_difference:
        yield OF_DIFFERENCE
    if criterion.bounds_difference:
        yield OF_EQUIVALENCE


@dataclass(frozen=True)
class Inflation:
    """An error that heterogeneity inflates by more than half, in the cell where it is likeliest."""

    chosen: Chosen
    error: Error
    tau: float
    rate: float
    level: float  # what it should be
    pooling: str | None  # the one that helps most, if any does
    pooled_rate: float | None  # None where it has no formula
    mended: bool

    def __str__(self) -> str:
        return (
            f"Heterogeneity inflates the error of {self.chosen.label}. With tau = {self.tau:g} and "
            f"the replications' mean effect {self.error.truth}, a false {self.error.outcome} has a "
            f"probability of about {self.rate:.3g}, against {self.level:.3g}. "
            + " ".join(self._advice())
        )

    def _advice(self) -> Iterator[str]:
        result = "mends that" if self.pooled_rate is None else f"makes it {self.pooled_rate:.3g}"
        if self.pooling == "known":
            yield (
                f"Setting pooling: known with assumed_tau: {self.tau:g} {result}; pooling: "
                "knapp_hartung estimates tau instead, from several replications."
            )
        elif self.pooling:
            yield f"Setting pooling: {self.pooling} {result}."
        else:
            yield self.error.last_resort.format(tau=self.tau)
        if self.error is not OF_EFFECT and self.pooling and not self.mended:
            is_other = self.error is OF_DIFFERENCE and self.chosen.criterion.name != "consistency"
            yield "No pooling allows for the original's own share of the heterogeneity."
            if is_other:
                yield "The criterion consistency does."


def inflation_warnings(grid: Grid) -> list[str]:
    """A scenario's warnings: at most one for each kind of error.

    Inflation grows with tau and with the studies' sizes, so a few corners stand for the grid.
    """
    if not grid.values["tau"].any():
        return []
    corners = {name: _extremes(sweep) for name, sweep in grid.parameters.items()}
    corners["tau"] = float(grid.values["tau"].max())
    is_costly = any(setting.name in grid.stated for setting in PROCESS)
    for name in sorted(grid.dims, key=lambda name: name in _OF_THE_ORIGINAL):
        count = math.prod(len(values_of(sweep)) for sweep in corners.values())
        if count > (_FEW_CORNERS if is_costly else _CORNERS) and name not in _DECISIVE:
            corners[name] = max(values_of(corners[name]), key=_size)
    found = list(inflations(replace(grid, parameters=corners)))
    kinds = ([one for one in found if one.error is error] for error in _ERRORS)
    return [_together(kind) for kind in kinds if kind]


def _together(found: list[Inflation]) -> str:
    """The worst of those that can be mended in full, and the others by name."""
    worst = max(found, key=lambda one: (one.mended, one.pooling == "knapp_hartung", one.rate))
    others = [one.chosen.label for one in found if one is not worst]
    return f"{worst} That error is inflated for {listed(others)} too." if others else str(worst)


def _extremes(sweep: Sweep) -> Sweep:
    if not isinstance(sweep, tuple) or any(isinstance(value, str) for value in sweep):
        return sweep
    return tuple(sorted({min(sweep), max(sweep)}))


def _size(value: Value) -> float:
    return 0 if isinstance(value, str) else abs(value)


def inflations(grid: Grid) -> Iterator[Inflation]:
    """The inflated errors of a small grid's criteria, by the normal formulas."""
    if not grid.values["tau"].any():
        return
    if grid.values["peeks"].max() > 1 and grid.values["outcomes_tried"].max() > 1:
        grid = restate(grid, {"peeks": 1})  # the two together have no formula
    for chosen in grid.criteria:
        alone = replace(grid, criteria=(chosen,))
        for error in _errors(chosen.criterion):
            # A world that the user never asked for may be past a limit, or past a user's formula.
            with suppress(InputError):
                yield from _inflation(error.world(alone), error)


def _inflation(null: Grid, error: Error) -> Iterator[Inflation]:
    def chance(grid: Grid) -> Array:
        table = evaluate(grid)[0][:, 0, OUTCOMES.index(error.outcome)]
        return np.broadcast_to(table.reshape(grid.shape), null.shape)

    rate, level = chance(null), chance(restate(null, {"tau": 0}))
    nominal, alpha = null.criteria[0].criterion.level, null.settings[0].get("alpha")
    if error is not OF_EFFECT and nominal and alpha is not None:
        level = np.maximum(level, nominal * alpha)  # one that allows for tau is cautious without it
    inflated = rate > np.maximum(_TOLERATED * level, _NEGLIGIBLE)
    if not inflated.any():
        return
    pooled = {pooling: chance(grid) for pooling, grid in _poolings(null).items()}
    sound = level
    if pooled and error is OF_EFFECT:
        # A test that knows tau may rightly succeed more often than one of more precise studies.
        sound = np.fmax(level, pooled["known"])
        inflated &= (rate > _TOLERATED * sound) & (null.settings[0]["pooling"] != "knapp_hartung")
        if not inflated.any():
            return

    def worst(values: Array) -> float:
        return float(np.broadcast_to(values, null.shape).flat[np.where(inflated, rate, 0).argmax()])

    offers = {pooling: worst(rates) for pooling, rates in pooled.items()}
    if worst(null.values["k"]) == 2:  # one replication cannot estimate tau
        offers.pop("knapp_hartung", None)
    mending = [name for name, offer in offers.items() if offer <= _TOLERATED * worst(sound)]
    helping = [name for name, offer in offers.items() if not offer > 0.99 * worst(rate)]
    pooling = next(iter(mending + helping), None)
    offer = offers[pooling] if pooling else np.nan
    yield Inflation(
        null.criteria[0],
        error,
        worst(null.values["tau"]),
        worst(rate),
        worst(level),
        pooling,
        None if np.isnan(offer) else offer,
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
