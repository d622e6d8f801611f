"""What a reader must know before trusting a recommended design."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from simrep.analytical.error_rates import warnings_about
from simrep.errors import InputError, listed
from simrep.models.two_group import TWO_GROUP
from simrep.planning.appraisal import Appraisal
from simrep.planning.explain.designs import described
from simrep.planning.problem import Design, Problem
from simrep.planning.search.found import Found, Miss
from simrep.planning.target import PrecisionTarget, Target
from simrep.scenario import warnings as of_scenarios
from simrep.scenario.counterfactual import restate
from simrep.scenario.grid import SELECTION, Grid, departures
from simrep.scenario.parameters import PARAMETERS
from simrep.stats.arrays import Array
from simrep.text.wording import assignments, number, percent, probability

_SMALL = 60  # participants, below which a t test and a z test may differ in power
_FLATTERING = 0.02  # the power that known variances may add without a warning
# The ends of a range beyond which there is nothing.
_ENDS = {"interim": 1, "cluster_size": 1, "clusters": 4, "clusters_o": 4, "clusters_r": 4}


@dataclass(frozen=True)
class PlanWarning:
    text: str  # in the plan's own terms, with what to change
    in_paragraph: str = ""  # without those terms, if the paragraph's readers must know too
    is_assumption: bool = False  # it is a guess about the plan that decides a verdict


def warnings_of(appraisal: Appraisal, found: Found) -> list[PlanWarning]:
    """The warnings about a design, the most serious first."""
    problem = appraisal.problem
    raised = [_decline(problem, found.decline)] if found.decline else []
    errors = [one for of_target in appraisal.errors.values() for one in of_target]
    raised += map(PlanWarning, warnings_about(errors))
    raised += _over_a_limit(appraisal, found)
    raised += _committed_before_dropout(appraisal)
    raised += _known_variances_flatter(appraisal)
    for target in problem.targets:
        grid = appraisal.grid(target)
        raised += _selection_cannot_be_planned(appraisal, target, grid)
        raised += (PlanWarning(text) for _, text in of_scenarios.warnings_of(grid))
        raised += _original_dropped(problem, target, grid)
        raised += _effect_is_not_zero(target, grid)
    raised += _on_an_edge(problem, appraisal.design)
    raised += _labs_are_free(problem, appraisal.design)
    return list(dict.fromkeys(raised))


def _over_a_limit(appraisal: Appraisal, found: Found) -> Iterator[PlanWarning]:
    """A simulated rate may pass its limit by its noise, or a nominal level could never be met."""
    for target, meets in zip(appraisal.problem.targets, found.meets, strict=True):
        value = appraisal.values[target]
        if target.sign < 0 and meets[appraisal.index] and target.slack(value) < 0:
            over = f"{number(value, 3)} is above the limit of {number(target.bound)}"
            yield PlanWarning(
                f"For {target}, {over}. It was accepted because that is within Monte Carlo error, "
                "but the true rate may be above the limit too.",
                f"The estimate of {over}, though within Monte Carlo error of it.",
            )


def _committed_before_dropout(appraisal: Appraisal) -> Iterator[PlanWarning]:
    """Labs usually promise what they can recruit, yet by default the numbers are those analysed."""
    problem, target = appraisal.problem, appraisal.problem.headline
    labs, grid = problem.labs, appraisal.grid(target)
    if not (labs.committed and labs.dropout) or "committed_as" in problem.file.model_fields_set:
        return
    left = tuple(float(labs.left_of(n, grid)) for n in labs.committed)
    stated, other = appraisal.values[target], math.nan
    if min(left) >= max(np.max(grid.model.fewest(**grid.model_settings)), 1):
        other = appraisal.simulator.chance(target, restate(grid, {}, committed=left))
    write = percent if target in problem.chances else number
    what = "power" if target.power_to else target.quantity.replace("_", " ")
    instead = "a lab is too small" if math.isnan(other) else f"it is {write(other)}"
    yield PlanWarning(
        f"The committed numbers were taken as those analysed, after dropout, and the {what} is "
        f"then {write(stated)}. If they are what the labs can recruit, {instead}. Add "
        "committed_as: analysed or committed_as: recruited.",
        "We assume that each committed lab can recruit enough to make up for dropout.",
        is_assumption=not (target.bound and target.slack(stated) * target.slack(other) > 0),
    )


def _labs_are_free(problem: Problem, design: Design) -> Iterator[PlanWarning]:
    is_chosen = "k" in design and int(design["k"]) > max(problem.values["k"][0], 3)
    if is_chosen and not problem.file.cost.per_study:
        yield PlanWarning(
            "A lab costs nothing here beyond its participants, which favours many small labs. To "
            "count the work of setting one up, give per_study under cost."
        )


def _known_variances_flatter(appraisal: Appraisal) -> Iterator[PlanWarning]:
    """Real studies estimate their variances, which costs power if they are small or d is large."""
    problem, simulator, target = appraisal.problem, appraisal.simulator, appraisal.problem.headline
    is_power = target.sign > 0 and (target.power_to or target.chosen.criterion.claims_effect)
    if not is_power or problem.has_random_sizes:
        return
    with suppress(InputError):  # the other model may not allow these studies
        if not (grid := _with_estimated_variances(problem, appraisal.grid(target))):
            return
        stated, in_large_samples = appraisal.values[target], target.formula(grid)[0].min()
        smallest = min(grid.replication.n.min(), *grid.committed, np.inf)
        if smallest >= _SMALL and in_large_samples > stated - _FLATTERING / 2:
            return
        if (real := simulator.chance(target, grid)) < stated - _FLATTERING:
            name = grid.model.name
            yield PlanWarning(
                f"Assuming known variances overstates the power. Under the model {name}, whose "
                f"studies estimate them, {target} is about {number(real, 2)} and not "
                f"{number(stated, 2)}. "
                + ("Remove model: normal." if problem.reported else f"Plan with model: {name}."),
                f"If each study estimates its variance, the figure of {probability(stated)} falls "
                f"to about {number(real, 2)}.",
            )


def _with_estimated_variances(problem: Problem, grid: Grid) -> Grid | None:
    """A grid of the normal model, restated under the t-test model that it approximates, if there is
    one.
    """
    if not grid.model.known_variance or grid.stated.keys() & {"r_squared_o", "r_squared_r"}:
        return None
    if problem.reported:
        study = problem.reported.reading.study
        model, settings = study.model, study.settings
    else:
        is_plain = all(
            np.all(grid.model_settings[s.name] == s.default) for s in grid.model.settings
        )
        if not is_plain or not problem.uses("n", "n_o", "n_r"):
            return None
        model, settings = TWO_GROUP, {}
    if not model.has_t_test or model.scale_name:
        return None
    arrays = replace(grid, model=model, parameters={**grid.parameters, **settings}).model_settings

    def whole(n: Array) -> Array:
        return model.rounded_up(n, **arrays)

    sizes = {"n_r": whole(grid.replication.n)}
    sizes |= {} if grid.is_observed else {"n_o": whole(grid.original.n)}
    committed = tuple(float(whole(np.array(n)).max()) for n in grid.committed)
    return restate(grid, {**sizes, **settings}, model=model, committed=committed)


def _selection_cannot_be_planned(
    appraisal: Appraisal, target: Target, grid: Grid
) -> Iterator[PlanWarning]:
    """Warn of selection applied to an original that is still to be run, and so
    cannot be selected.
    """
    names, chance = departures(grid, SELECTION), appraisal.chance
    if not names or not appraisal.problem.original_is_new or "estimate_o" in grid.parameters:
        return
    honest = {name: PARAMETERS[name].default or 0 for name in names}
    as_written = replace(target, given={**target.given, **honest})
    selected, unselected = probability(chance(target)), probability(chance(as_written))
    yield PlanWarning(
        f"The original is still to run, yet {listed(names)} would select its result. So selected, "
        f"{target} is {selected}; for the design run once as written, it is {unselected}. Remove "
        f"{listed(names)}, or fix the original's precision under parameters.",
        f"The figure of {selected} holds only for an original selected as assumed. Run "
        f"once and reported whatever it finds, this design gives {unselected}.",
    )


def _original_dropped(problem: Problem, target: Target, grid: Grid) -> Iterator[PlanWarning]:
    if "estimate_o" in problem.parameters and "estimate_o" not in grid.parameters:
        yield PlanWarning(
            f"For {target}, the observed original is set aside: the probability is over new "
            "originals of its size. To keep the original as observed, state only the replications' "
            "effect, as in given: {effect_r: 0}."
        )


def _effect_is_not_zero(target: Target, grid: Grid) -> Iterator[PlanWarning]:
    is_zero = any(target.given.get(name) == 0 for name in ("effect", "effect_r"))
    if is_zero and grid.values["effect_sd"].any():
        yield PlanWarning(
            f"For {target}, effect_sd still spreads the effects around 0. For no effect at all, "
            "give prevalence: 0; for none in the replications, shrinkage: 1."
        )


def _decline(problem: Problem, miss: Miss) -> PlanWarning:
    if problem.unknown:
        name, value = problem.unknown, miss.design[problem.unknown]
        return PlanWarning(
            f"The targets hold only near this {name}: at {assignments(miss.design, 10)}, "
            f"{miss.target} is {miss.value:.4g}.",
            f"The targets are missed further from zero, at {number(float(value))}.",
        )
    start = "The targets do not hold at every larger sample in the range."
    end = "A larger study than planned may do worse."
    cause, advice = _why_larger_does_worse(miss.target)
    middle = f"The {miss.target.quantity} is not monotone in the right direction: {cause}"
    middle = middle.replace("_", " ")
    return PlanWarning(f"{start} {middle}{advice}. {end}", f"{start} {middle}. {end}")


def _why_larger_does_worse(target: Target) -> tuple[str, str]:
    criterion = target.chosen.criterion
    if isinstance(target, PrecisionTarget):
        return "the noncentrality grows with the sample, and so does its standard error", ""
    if target.sign < 0:
        return "a probability that is to stay low rises with the sample size", ""
    if target.outcome == "success" and criterion.why_larger_fails:
        return criterion.why_larger_fails, ""
    cause = "small studies can meet a target by being too noisy to show a difference"
    if target.outcome == "success" and criterion.claim == "difference":
        return cause, " (for the power to detect one, aim at outcome: failure)"
    return cause, ""


def _on_an_edge(problem: Problem, design: Design) -> Iterator[PlanWarning]:
    labs, better = problem.labs, "a better design" if problem.objective else "a cheaper design"
    ends = _ENDS | {"k": max(2 + labs.lost, 1 + len(labs.committed))}
    adds_none = "k" in design and not labs.new(design["k"])
    for name, value in design.items():
        values = (problem.every_design or problem.axes)[name]
        if len(values) == 1 or value in (0, ends.get(name)) or (adds_none and name != "k"):
            continue
        where = f"At {described(labs.as_written({name: value}))}, the design lies on the"
        if problem.unknown and value == values[0]:
            yield PlanWarning(f"{where} edge of the search range; the targets may hold nearer 0.")
        elif not problem.unknown and value in (values[0], values[-1]):
            side = "lower" if value == values[0] else "upper"
            yield PlanWarning(
                f"{where} {side} edge of the search range; {better} may lie beyond it."
            )
