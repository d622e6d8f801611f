"""What a reader must know before trusting a recommended design."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from simrep.errors import listed
from simrep.planning.assumptions import SELECTION, departures
from simrep.planning.problem import Found, Index, Miss, Problem, alone
from simrep.planning.prose.analysis import name_of
from simrep.planning.prose.numbers import assignments
from simrep.planning.target import PrecisionTarget, Target
from simrep.results.false_success import Inflation, inflations
from simrep.scenario.grid import Grid
from simrep.scenario.parameters import PARAMETERS
from simrep.wording import number, probability, spoken

_MENDS = {
    "knapp_hartung": "Random-effects pooling with the Knapp–Hartung adjustment",
    "known": "Random-effects pooling that takes the heterogeneity as known",
}


@dataclass(frozen=True)
class Caution:
    warning: str  # in the plan's own terms, with what to change
    prose: str = ""  # for the paragraph, if its readers must know too


def cautions(
    problem: Problem, found: Found, index: Index, chance: Callable[[Target], float]
) -> list[Caution]:
    """The gravest first. `chance` gives any target's probability at the design."""
    design, raised = problem.design(index), []
    if found.decline:
        raised.append(_decline(problem, found.decline))
    raised += _effect_grows(problem.world(alone(design)))
    for target in problem.targets:
        world = problem.grid(target, alone(design))
        if not isinstance(target, PrecisionTarget):
            raised += map(_inflated, inflations(world))
            raised += _selection_cannot_be_planned(problem, target, world, chance)
        raised += _effect_grows(world)
        raised += _original_dropped(problem, target, world)
        raised += _effect_is_not_zero(target, world)
    raised += _on_an_edge(problem, index)
    return list(dict.fromkeys(raised))


def _inflated(found: Inflation) -> Caution:
    prose = (
        f"Caution: under {name_of(found.chosen)}, heterogeneity raises the probability of a false "
        f"{found.error.name} from {number(found.level, 2)} to about {number(found.rate, 2)}."
    )
    if found.pooling:
        result = (
            "lower it" if found.pooled_rate is None else f"make it {number(found.pooled_rate, 2)}"
        )
        prose += f" {_MENDS[found.pooling]} would {result}."
    if found.pooling == "known":
        prose += " With several labs, the Knapp–Hartung method estimates the heterogeneity instead."
    return Caution(str(found), prose)


def _selection_cannot_be_planned(
    problem: Problem, target: Target, world: Grid, chance: Callable[[Target], float]
) -> Iterator[Caution]:
    """Selection describes a literature. An original that is still to run gives what it gives."""
    names = departures(world, SELECTION)
    if not names or not problem.original_is_new or "estimate_o" in world.parameters:
        return
    honest = {name: PARAMETERS[name].default or 0 for name in names}
    as_written = replace(target, given={**target.given, **honest})
    selected, unselected = probability(chance(target)), probability(chance(as_written))
    yield Caution(
        f"The original is still to run, yet {listed(names)} would select its result. So selected, "
        f"{target} is {selected}; for the design run once as written, it is {unselected}. Remove "
        f"{listed(names)}, or fix the original's precision under parameters.",
        f"Caution: the figure of {selected} holds only for an original selected as assumed. Run "
        f"once and reported whatever it finds, this design gives {unselected}.",
    )


def _effect_grows(world: Grid) -> Iterator[Caution]:
    """A positive effect_difference makes a negative effect larger."""
    names = world.parameters.keys() & {"effect_difference", "shrinkage"}
    before, after = np.broadcast_arrays(*(study.effect for study in world.planned))
    grows = (abs(after) > abs(before)) & (after * before > 0)
    if names and grows.any():
        (name,) = names
        of_o, of_r = (spoken(world.model.from_scale(effect[grows])) for effect in (before, after))
        yield Caution(
            f"With this {name} the effect grows, from {of_o} in the original to {of_r} in the "
            f"replications. If it should shrink, change the sign of {name}, or state effect_r.",
            f"Note that the effect is taken to be larger in the replications ({of_r}) than in the "
            f"original ({of_o}).",
        )


def _original_dropped(problem: Problem, target: Target, world: Grid) -> Iterator[Caution]:
    if "estimate_o" in problem.parameters and "estimate_o" not in world.parameters:
        yield Caution(
            f"For {target}, the observed original is set aside: the probability is over new "
            "originals of its size. To keep the original as observed, state only the replications' "
            "effect, as in given: {effect_r: 0}."
        )


def _effect_is_not_zero(target: Target, world: Grid) -> Iterator[Caution]:
    is_zero = any(target.given.get(name) == 0 for name in ("effect", "effect_r"))
    if is_zero and world.values["effect_sd"].any():
        yield Caution(
            f"For {target}, effect_sd still spreads the effects around 0. For no effect at all, "
            "give prevalence: 0; for none in the replications, shrinkage: 1."
        )


def _decline(problem: Problem, miss: Miss) -> Caution:
    if problem.unknown:
        name, value = problem.unknown, miss.design[problem.unknown]
        return Caution(
            f"The targets hold only near this {name}: at {assignments(miss.design)}, {miss.target} "
            f"is {miss.value:.4g}.",
            f"The targets are missed further from zero, at {number(float(value))}.",
        )
    start = "The targets do not hold at every larger sample in the range."
    end = "A larger study than planned may do worse."
    cause, advice = _why_larger_does_worse(miss.target)
    middle = f"The {miss.target.quantity} is not monotone in the right direction: {cause}"
    middle = middle.replace("_", " ")
    return Caution(f"{start} {middle}{advice}. {end}", f"{start} {middle}. {end}")


def _why_larger_does_worse(target: Target) -> tuple[str, str]:
    name = target.chosen.criterion.name
    if isinstance(target, PrecisionTarget):
        return "the noncentrality grows with the sample, and so does its standard error", ""
    if target.sign < 0:
        return "a probability that is to stay low rises with the sample size", ""
    if (name, target.outcome) == ("sceptical", "success"):
        return "a larger replication must clear a higher bar, so power can rise and then fall", ""
    cause = "small studies can meet a target by being too noisy to show a difference"
    if target.outcome == "success" and name in ("difference", "q_exact", "q_approximate"):
        return cause, " (for the power to detect one, aim at outcome: failure)"
    return cause, ""


def _on_an_edge(problem: Problem, index: Index) -> Iterator[Caution]:
    better = "a better design" if problem.objective else "a cheaper design"
    for (name, values), at in zip(problem.axes.items(), index, strict=True):
        if len(values) == 1 or (name, values[at]) in (("k", 2), ("interim", 1)) or values[at] == 0:
            continue
        if problem.unknown and at == 0:
            where = f"{assignments({name: values[at]})} lies on the edge of the search range"
            yield Caution(f"{where}; the targets may hold nearer to 0 too.")
        elif not problem.unknown and at in (0, len(values) - 1):
            where = f"{assignments({name: values[at]})} lies on the {'upper' if at else 'lower'}"
            yield Caution(f"{where} edge of the search range; {better} may lie beyond it.")
