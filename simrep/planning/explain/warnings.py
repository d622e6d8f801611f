"""What a reader must know before trusting a recommended design."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from simrep.errors import listed
from simrep.planning.assumptions import SELECTION, departures
from simrep.planning.problem import Index, Problem, alone
from simrep.planning.search.found import Found, Miss
from simrep.planning.target import PrecisionTarget, Target
from simrep.results.false_success import Inflation, inflations
from simrep.scenario import warnings as of_scenarios
from simrep.scenario.grid import Grid
from simrep.scenario.parameters import PARAMETERS
from simrep.wording import assignments, number, probability


@dataclass(frozen=True)
class PlanWarning:
    text: str  # in the plan's own terms, with what to change
    in_paragraph: str = ""  # without those terms, if the paragraph's readers must know too


def warnings_of(
    problem: Problem, found: Found, index: Index, chance: Callable[[Target], float]
) -> list[PlanWarning]:
    """The gravest first. `chance` gives any target's probability at the design."""
    design, raised = problem.design(index), []
    if found.decline:
        raised.append(_decline(problem, found.decline))
    for target in problem.targets:
        world = problem.grid(target, alone(design))
        if not isinstance(target, PrecisionTarget):
            raised += map(_inflated, inflations(world))
            raised += _selection_cannot_be_planned(problem, target, world, chance)
        raised += (PlanWarning(text) for _, text in of_scenarios.warnings_of(world))
        raised += _original_dropped(problem, target, world)
        raised += _effect_is_not_zero(target, world)
    raised += _on_an_edge(problem, index)
    return list(dict.fromkeys(raised))


def _inflated(found: Inflation) -> PlanWarning:
    prose = (
        f"Under {found.chosen.criterion.called}, heterogeneity raises the probability of a false "
        f"{found.error.name} from {number(found.level, 2)} to about {number(found.rate, 2)}."
    )
    if remedy := found.remedy:
        result = "lower it" if np.isnan(remedy.rate) else f"make it {number(remedy.rate, 2)}"
        prose += f" Pooling by {remedy.pooling.words(assumed_tau=found.tau)} would {result}."
    return PlanWarning(str(found), prose)


def _selection_cannot_be_planned(
    problem: Problem, target: Target, world: Grid, chance: Callable[[Target], float]
) -> Iterator[PlanWarning]:
    """Selection describes a literature. An original that is still to run gives what it gives."""
    names = departures(world, SELECTION)
    if not names or not problem.original_is_new or "estimate_o" in world.parameters:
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


def _original_dropped(problem: Problem, target: Target, world: Grid) -> Iterator[PlanWarning]:
    if "estimate_o" in problem.parameters and "estimate_o" not in world.parameters:
        yield PlanWarning(
            f"For {target}, the observed original is set aside: the probability is over new "
            "originals of its size. To keep the original as observed, state only the replications' "
            "effect, as in given: {effect_r: 0}."
        )


def _effect_is_not_zero(target: Target, world: Grid) -> Iterator[PlanWarning]:
    is_zero = any(target.given.get(name) == 0 for name in ("effect", "effect_r"))
    if is_zero and world.values["effect_sd"].any():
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


def _on_an_edge(problem: Problem, index: Index) -> Iterator[PlanWarning]:
    better = "a better design" if problem.objective else "a cheaper design"
    for (name, values), at in zip(problem.axes.items(), index, strict=True):
        if len(values) == 1 or (name, values[at]) in (("k", 2), ("interim", 1)) or values[at] == 0:
            continue
        if problem.unknown and at == 0:
            where = f"{assignments({name: values[at]}, 10)} lies on the edge of the search range"
            yield PlanWarning(f"{where}; the targets may hold nearer to 0 too.")
        elif not problem.unknown and at in (0, len(values) - 1):
            where = (
                f"{assignments({name: values[at]}, 10)} lies on the {'upper' if at else 'lower'}"
            )
            yield PlanWarning(f"{where} edge of the search range; {better} may lie beyond it.")
