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
from simrep.results.analytic import evaluate
from simrep.scenario.choice import Chosen
from simrep.scenario.counterfactual import restate
from simrep.scenario.grid import Grid
from simrep.scenario.null_worlds import at_the_margin, without_difference, without_effect
from simrep.scenario.parameters import ORIGINAL_EFFECTS, precision_names
from simrep.scenario.process import PROCESS
from simrep.scenario.sweeps import Sweep, values_of
from simrep.setting import Value
from simrep.stats.arrays import Array
from simrep.studies.pool import KNOWN, POOLINGS, Pooling

_TOLERATED = 1.5  # times the error without heterogeneity
_NEGLIGIBLE = 1e-4  # an error too rare to warn of
_CORNERS, _FEW_CORNERS = 64, 4  # the second where a research process makes each formula slow
_DECISIVE = ("k", "c", "n_r_max", "pooling", "assumed_tau", *precision_names("_r"))
_OF_THE_ORIGINAL = (*ORIGINAL_EFFECTS, *precision_names("_o"))


@dataclass(frozen=True)
class Error:
    """A false claim: the outcome that makes it, and a world in which it is false."""

    name: str
    outcome: str
    world: Callable[[Grid], Grid]
    truth: str  # the replications' mean effect there


OF_EFFECT = Error(
    "success",
    "success",
    without_effect,
    "0",
)
OF_DIFFERENCE = Error(
    "finding of a difference",
    "failure",
    without_difference,
    "equal to the original's",
)
OF_EQUIVALENCE = Error(
    "finding of equivalence",
    "success",
    at_the_margin,
    "one margin from the original's",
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
class Remedy:
    """Another pooling, which lowers an inflated error."""

    pooling: Pooling
    rate: float  # NaN where it has no formula
    mends: bool  # it leaves the error no longer inflated


@dataclass(frozen=True)
class Inflation:
    """An error that heterogeneity inflates by more than half, in the cell where it is likeliest."""

    chosen: Chosen
    error: Error
    tau: float
    rate: float
    level: float  # what it should be
    remedy: Remedy | None

    def __str__(self) -> str:
        return (
            f"Heterogeneity inflates the error of {self.chosen.label}. With tau = {self.tau:g} and "
            f"the replications' mean effect {self.error.truth}, a false {self.error.outcome} has a "
            f"probability of about {self.rate:.3g}, against {self.level:.3g}. " + self._advice()
        )

    def _advice(self) -> str:
        if not (remedy := self.remedy):
            return "No pooling mends it."
        result = "mends that" if np.isnan(remedy.rate) else f"makes it {remedy.rate:.3g}"
        told = f" with assumed_tau: {self.tau:g}" if remedy.pooling.assumes_tau else ""
        advice = f"Setting pooling: {remedy.pooling.name}{told} {result}."
        if self.error is not OF_EFFECT and not remedy.mends:
            advice += " No pooling allows for the original's own share of the heterogeneity."
        return advice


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
    worst = max(found, key=lambda one: (bool(one.remedy and one.remedy.mends), one.rate))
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


def remedies(replications: int) -> list[Pooling]:
    """The poolings to advise against heterogeneity. Those that need not know it come first."""
    by_t = [one for one in POOLINGS.values() if one.by_t and replications >= one.least_studies]
    return [*by_t, KNOWN]


def _inflation(null: Grid, error: Error) -> Iterator[Inflation]:
    rate, level = _rate(null, error), _nominal(null, error)
    inflated = rate > np.maximum(_TOLERATED * level, _NEGLIGIBLE)
    if not inflated.any():
        return

    def at_worst(values: Array) -> float:
        return float(np.broadcast_to(values, null.shape).flat[np.where(inflated, rate, 0).argmax()])

    (chosen,), offers = null.criteria, []
    replications = int(at_worst(null.values["k"])) - 1
    for pooling in remedies(replications) if chosen.criterion.takes_pooling else ():
        offer = at_worst(_rate(_pooled_by(null, pooling), error))
        if not offer > 0.99 * at_worst(rate):
            offers.append(Remedy(pooling, offer, offer <= _TOLERATED * at_worst(level)))
    remedy = max(offers, key=lambda offer: offer.mends, default=None)
    tau = at_worst(null.values["tau"])
    yield Inflation(chosen, error, tau, at_worst(rate), at_worst(level), remedy)


def _rate(null: Grid, error: Error) -> Array:
    return evaluate(null)[0][:, 0, OUTCOMES.index(error.outcome)].reshape(null.shape)


def _nominal(null: Grid, error: Error) -> Array:
    """What the error should be: its rate without heterogeneity, unless the test promises more."""
    criterion, alpha = null.criteria[0].criterion, null.settings[0].get("alpha")
    level = _rate(restate(null, {"tau": 0}), error)
    if error is OF_EFFECT and criterion.takes_pooling:
        # A test that knows tau may rightly succeed more often than one of more precise studies.
        return np.asarray(np.fmax(level, _rate(_pooled_by(null, KNOWN), error)))
    if error is not OF_EFFECT and criterion.level and alpha is not None:
        # One that allows for tau is cautious without it.
        return np.asarray(np.maximum(level, criterion.level * alpha))
    return level


def _pooled_by(grid: Grid, pooling: Pooling) -> Grid:
    """The grid under another pooling, which is told the true tau if it takes one."""
    (chosen,) = grid.criteria
    own = {name: value for name, value in chosen.own.items() if name != "assumed_tau"}
    told = {"assumed_tau": grid.values["tau"]} if pooling.assumes_tau else {}
    return restate(grid, told, criteria=(replace(chosen, own=own | {"pooling": pooling.name}),))
