"""The properties of one design that the search did not need, such as its type I error rates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from simrep.analytical.error_rates import ErrorRate, error_rates
from simrep.planning.labs import up_to
from simrep.planning.problem import Design, Index, Problem
from simrep.planning.search.estimates import Simulator
from simrep.planning.target import Target
from simrep.priors.track_record import TRACK_RECORD, resembles
from simrep.scenario.counterfactual import counterfactual, restate
from simrep.scenario.grid import Grid
from simrep.scenario.nulls import OF_EFFECT
from simrep.scenario.sweeps import Sweep
from simrep.stats.arrays import lazy

_MOST_LOSSES = 10  # for which the probability is given one by one
_OF_A_LOSS = 0.002  # the standard error of its effect
_BELIEFS = {"design_prior", "shrinkage", "effect_r", "effect_difference"}


def resembles_the_record(problem: Problem) -> bool:
    grid = problem.chosen(problem.last)
    original, fields = grid.original, np.ravel(grid.values.get("field", ())).tolist()
    n = original.n if grid.stated.keys() & {"n", "n_o"} else 0
    reported_n = problem.reported.reading.study.n if problem.reported else None
    return resembles(original.effect / original.se, reported_n or n, fields)


def is_type_one_error(target: Target, grid: Grid) -> bool:
    claims_effect = target.chosen.criterion.claims_effect and target.outcome == "success"
    return claims_effect and target.given == {"effect_r": 0} and not grid.values["effect_sd"].any()


def _null_of(target: Target) -> str:
    """A key that targets share if they have the same type I error rates."""
    given = {name: value for name, value in target.given.items() if name != "effect_r"}
    return repr((target.chosen.label, target.chosen.own, given))


@dataclass(frozen=True)
class Appraisal:
    problem: Problem
    index: Index
    values: Mapping[Target, float]  # of the plan's own targets
    simulator: Simulator

    @property
    def design(self) -> Design:
        return self.problem.design(self.index)

    def grid(self, target: Target | None = None) -> Grid:
        return self.problem.chosen(self.index, target)

    def chance(self, target: Target) -> float:
        """The probability of any target at this design, such as one of the plan's with another
        `given`.
        """
        if target in self.values:
            return self.values[target]
        return self.simulator.chance(target, self.grid(target))

    def changed(self, target: Target, gain: float) -> float:
        """A target's value after a gain. Both may be noisy, yet a probability stays one."""
        value = self.values[target] + gain
        return min(max(value, 0), 1) if target in self.problem.chances else value

    @lazy
    def errors(self) -> dict[Target, list[ErrorRate]]:
        """The type I error rates of each target's criterion. Targets with the
        same null share them.
        """
        found: dict[str, list[ErrorRate]] = {}

        def of(target: Target) -> list[ErrorRate]:
            if (key := _null_of(target)) not in found:
                found[key] = list(
                    error_rates(self.grid(target), self.simulator.rates(self.problem.model))
                )
            return found[key]

        return {target: of(target) for target in self.problem.chances}

    def false_success(self, target: Target) -> float | None:
        """The partial type I error rate in the least favourable case. A target
        may have given it.
        """
        for other in self.problem.chances if target in self.errors else ():
            if _null_of(other) == _null_of(target) and is_type_one_error(other, self.grid(other)):
                return self.values[other]
        found = (one for one in self.errors.get(target, ()) if one.error is OF_EFFECT)
        return next((float(one.rate.max()) for one in found), None)

    def forecast(self, target: Target) -> float | None:
        """A target's probability under the prior `track_record`, which includes heterogeneity
        already.
        """
        grid = self.grid(target)
        is_after_one = grid.is_observed and grid.has_original
        if not is_after_one or target.written or target not in self.problem.chances:
            return None
        if target.chosen.criterion.symmetric:  # it is about the heterogeneity that is set aside
            return None
        if (assumed_tau := grid.settings[0].get("assumed_tau")) is not None:
            grid = restate(grid, {"assumed_tau": assumed_tau})  # the analysis stays as planned
        given: dict[str, Sweep] = {"design_prior": TRACK_RECORD.name, "shrinkage": 0}
        given |= {name: 0 for name in ("tau", "spread", "shrinkage_sd") if name in grid.stated}
        return self.simulator.chance(target, counterfactual(grid, given))

    def at_half_effect(self, target: Target) -> float | None:
        """The main target's power at half the original's effect, if the plan
        assumes no shrinkage.
        """
        grid = self.grid(target)
        is_trusted = grid.is_observed and grid.has_original and not grid.stated.keys() & _BELIEFS
        is_power = target.power_to and target.chosen.criterion.claims_effect
        if not (is_trusted and is_power and target is self.problem.headline):
            return None
        halved: dict[str, Sweep] = {"design_prior": "conditional", "shrinkage": 0.5}
        return self.simulator.chance(target, counterfactual(grid, halved))

    def by_labs_lost(self, target: Target) -> list[float] | None:
        """The main target's value if no lab is lost, if up to one is, and so on."""
        most = int(self.grid(target).labs_lost.max())
        if target is not self.problem.headline or not 0 < most <= _MOST_LOSSES:
            return None
        fewer = [replace(target, given={**target.given, **up_to(lost)}) for lost in range(most)]
        if self.simulator.max_draws:
            chances = list(map(self.chance, fewer))
        else:
            others = list(map(self.grid, fewer))
            gains = self.simulator.gains(target, self.grid(target), others, _OF_A_LOSS)
            chances = [self.changed(target, gain) for gain, _ in gains]
        values = target.sign * np.array([*chances, self.values[target]])
        # To lose fewer is never worse, whatever the noise says.
        return list(map(float, target.sign * np.maximum.accumulate(values[::-1])[::-1]))
