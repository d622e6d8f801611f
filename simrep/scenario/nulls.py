"""The same design under a criterion's null hypothesis, where its claim would be false.

A criterion that claims an effect errs if it succeeds though the replications' mean effect is 0. One
that claims a difference errs if it fails though their mean effect is the original's. One that
claims equivalence errs if it succeeds though the two differ by its margin. One that rules
out an effect errs if it fails though the replications have that effect.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simrep.criteria.criterion import Criterion
from simrep.priors import DEFAULT_PRIOR
from simrep.scenario.choice import Chosen
from simrep.scenario.counterfactual import counterfactual, implied_sizes, restate
from simrep.scenario.grid import Grid
from simrep.scenario.sweeps import Sweep
from simrep.stats.arrays import Array


def without_effect(grid: Grid) -> Grid:
    """The same studies, where the replications' mean effect is 0."""
    if "estimate_o" in grid.parameters:
        return counterfactual(grid, {"effect_r": 0})
    null = counterfactual(grid, {"shrinkage": 1})  # which holds for every finding of a population
    spread, k = null.values["spread"], null.values["k"]
    if not spread.any():
        return null
    offset = mean_offset(spread, k, null.original.effect)
    return restate(null, {"shrinkage": 1, "effect_difference": offset})


def without_any_effect(grid: Grid) -> Grid:
    """The overall null: the same studies, with no effect in any. An observed original stays."""
    neutral = {"spread": 0, "effect_sd": 0, "shrinkage_sd": 0, "prevalence": 1}
    given = {name: value for name, value in neutral.items() if name in grid.stated}
    if grid.is_observed:
        return counterfactual(grid, {**given, "effect_r": 0})
    null = counterfactual(grid, {**given, "effect": 0})
    original: list[Any] = [{"n": grid.original.n}] if grid.studies else []
    return replace(null, studies=(*original, *null.studies[1:]))


def mean_offset(spread: Array, k: Array, effect_o: Array) -> Array:
    """The replications' mean offset. It is not 0, because the original takes the furthest."""
    return np.asarray(np.where(effect_o < 0, spread, -spread) * np.sqrt(3 / (k * (k + 1))))


def without_difference(grid: Grid) -> Grid:
    """The same studies, where the replications' mean effect is the original's."""
    if not grid.has_original:
        return counterfactual(grid, {"spread": 0})
    given: dict[str, Sweep] = {"shrinkage": 0, "spread": 0}
    if "shrinkage_sd" in grid.stated:
        given["shrinkage_sd"] = 0
    if "estimate_o" in grid.parameters:
        given["design_prior"] = DEFAULT_PRIOR.name
    return counterfactual(grid, given)


def at_the_margin(grid: Grid) -> Grid:
    """The same studies, where the effect has shrunk by the margin of the grid's one criterion."""
    alike = without_difference(grid)
    margin, effect = alike.settings[0]["margin"], alike.original.effect
    assert margin is not None
    if "estimate_o" in grid.parameters:
        return restate(alike, {"shrinkage": margin / np.maximum(abs(effect), 1e-30)})
    sized = restate(alike, implied_sizes(alike))
    return restate(sized, {"effect_difference": np.where(effect < 0, -margin, margin)})


def at_the_effect_ruled_out(grid: Grid) -> Grid:
    """The same studies, where the replications have the effect that the one criterion rules out."""
    null, settings, rules_out = (
        without_effect(grid),
        grid.settings[0],
        grid.criteria[0].criterion.rules_out,
    )
    assert rules_out
    is_fixed = [settings["direction"] == np.array(word) for word in ("positive", "negative")]
    sign = np.select(is_fixed, [1, -1], np.sign(grid.original.effect))
    effect = grid.model.from_scale(sign * rules_out(grid.original.se, settings))
    return restate(null, {"effect_r": np.array(effect, ndmin=len(null.dims))})


@dataclass(frozen=True)
class Error:
    """A kind of type I error: which criteria can make it, by which outcome, and
    under which null.
    """

    name: str  # of its rate
    outcome: str
    is_open_to: Callable[[Criterion], bool]
    null: Callable[[Grid], Grid]
    truth: str  # the replications' mean effect there

    def nulls(self, grid: Grid) -> Iterator[Grid]:
        """The null for the criteria that can make this error. A bound needs one for each."""
        liable = tuple(one for one in grid.criteria if self.is_open_to(one.criterion))
        groups: list[tuple[Chosen, ...]] = [liable] if liable else []
        if self.null is at_the_effect_ruled_out and not grid.is_observed:
            return iter(
                ()
            )  # a simulated original may point the other way, and is then rightly failed
        if self.null in (at_the_margin, at_the_effect_ruled_out):
            groups = [(one,) for one in liable]
        return (self.null(replace(grid, criteria=group, measures=())) for group in groups)


OF_EFFECT = Error(
    "type I error rate", "success", lambda one: one.claims_effect, without_effect, "0"
)
OF_DIFFERENCE = Error(
    "probability of falsely finding a difference",
    "failure",
    lambda one: one.tests_difference,
    without_difference,
    "equal to the original's",
)
OF_EQUIVALENCE = Error(
    "probability of falsely finding equivalence",
    "success",
    lambda one: one.bounds_difference,
    at_the_margin,
    "one margin from the original's",
)
OF_ABSENCE = Error(
    "probability of falsely ruling out the effect",
    "failure",
    lambda one: one.rules_out is not None,
    at_the_effect_ruled_out,
    "equal to the effect to be ruled out",
)
ERRORS = (OF_EFFECT, OF_DIFFERENCE, OF_EQUIVALENCE, OF_ABSENCE)
