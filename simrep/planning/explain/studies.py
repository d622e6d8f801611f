"""The studies to be run, and the original if it has been."""

from collections.abc import Iterator

import numpy as np

from simrep.errors import listed
from simrep.planning.explain.world import (
    effect_name,
    labs_lost,
    on_scale,
    stated,
    usual_effects,
)
from simrep.planning.problem import Index, Problem
from simrep.priors import SIZING_RULES
from simrep.scenario.grid import Grid, departures
from simrep.scenario.sweeps import values_of
from simrep.stats.arrays import Array, Number
from simrep.studies.pool import POOLINGS
from simrep.text.wording import counted, number, plain, sentence, span, spoken


def to_run(problem: Problem, world: Grid, index: Index) -> str:
    original, replication = world.planned
    committed, new = problem.labs.committed, problem.labs.new(world.values["k"] + world.labs_lost)
    committed = tuple(map(int, problem.committed)) if problem.labs.commit_recruits else committed
    each = f"{'at most ' * bool(departures(world, ['sizing']))}{participants(world, replication.n)}"
    studies = f"replications in {spoken(new)} new labs, each with {each}"
    if np.all(new == 1):
        studies = f"one replication with {each}"
    if committed:
        sizes = span(min(committed), max(committed))
        at_hand = f"replications in {counted(len(committed), 'lab')} with {sizes} participants"
        added = f", and in {spoken(new)} more with {each}{' each' * int(new.max() > 1)}"
        studies = at_hand + (added if new.any() else "")
    total = sum(committed) + whole_participants(replication.n) * new
    if problem.original_is_new:
        studies = f"an original study with {participants(world, original.n)} and {studies}"
        total = total + whole_participants(original.n)

    sentences = [f"We will run {studies}: {spoken(total)} participants in all."]
    if problem.has_random_sizes:
        sentences = [f"We will run {studies}.", *stages(world), _on_average(problem, world, index)]
    elif problem.sizes["k"][index] == 2 and not problem.original_is_new:
        sentences = [f"We will run {studies}."]
    return " ".join([*sentences, *_attrition(problem, world)])


def _attrition(problem: Problem, world: Grid) -> Iterator[str]:
    labs = problem.labs
    if not labs.commit_recruits and (left_out := sum(labs.committed) - sum(problem.committed)):
        yield f"To have equal groups, the calculation leaves out {number(left_out)} of them."
    if dropout := problem.labs.dropout:
        yield (
            "These are the numbers to be analysed, and we will recruit enough more to allow for "
            f"{number(100 * dropout)}% to drop out."
        )
    if labs.commit_recruits:
        yield f"The committed labs will recruit {number(sum(labs.committed))} participants."
    if problem.labs.lost:
        yield f"The figures below allow for {labs_lost(world)}."


def whole_participants(n: Number) -> Array:
    """Rounded up, but not for an error of rounding."""
    return np.asarray(np.ceil(np.round(n, 6)))


def participants(world: Grid, n: Array) -> str:
    """So many participants, with the size of each group."""
    return world.model.sample_words(whole_participants(n), **world.model_settings)


def stages(world: Grid) -> list[str]:
    """The sentences on how the data decide a replication's size."""
    return [*_sizing(world), *_interim(world)]


def pooling(world: Grid, position: int = 0) -> str | None:
    """How the replications are pooled for one of the criteria, where that matters."""
    chosen = world.criteria[position]
    if not chosen.criterion.takes_pooling:
        return None
    settings = chosen.resolved(world.parameters)
    poolings = [POOLINGS[str(name)] for name in values_of(settings["pooling"])]
    if np.all(world.values["k"] == 2) and not any(one.assumes_tau for one in poolings):
        return None
    method, tau = settings["tau_method"], world.settings[position]["assumed_tau"]
    return ", or ".join(one.words(method, tau) for one in poolings)


def _sizing(world: Grid) -> Iterator[str]:
    if not departures(world, ["sizing"]):
        return
    rules = [SIZING_RULES[str(name)] for name in world.values["sizing"].flat]
    whose = (
        "the replication is" if np.all(world.values["k"] == 2) else "the replications together are"
    )
    for rule in rules:
        aim = rule.description or f"by a rule of our own, “{plain(rule.name)}”"
        under = f"under the rule “{plain(rule.name)}”, " if len(rules) > 1 else ""
        yield sentence(f"{under}{whose} sized {aim}")
    takes = dict.fromkeys([*(name for rule in rules for name in rule.takes), "n_r_min"])
    details = [
        usual_effects(world) if name == "field" else stated(world.known[name], world.values[name])
        for name in takes
        if name in world.values
    ]
    if details:
        yield f"{'These rules take' if len(rules) > 1 else 'This rule takes'} {listed(details)}."


def _interim(world: Grid) -> Iterator[str]:
    if departures(world, ["interim"]):
        share = spoken(100 * world.values["interim"])
        level = spoken(world.values.get("interim_alpha", world.values["alpha"]) / 2)
        yield (
            f"The replication looks at its data once, after {share}% of its sample, and stops if "
            f"it is significant in the original's direction (one-sided, at the {level} level)."
        )


def _on_average(problem: Problem, world: Grid, index: Index) -> str:
    n_o, n_r = (f"{n[index]:,.1f}".removesuffix(".0") for n in problem.participants.values())
    whose = "the replication" if problem.sizes["k"][index] == 2 else "each replication"
    if "estimate_o" in problem.parameters and not problem.uses("interim"):
        return f"That gives {whose} {participants(world, problem.participants['n_r'][index])}."
    needs = f"{whose} needs {n_r} participants"
    if problem.original_is_new and problem.uses("peeks"):
        needs += f", and the original {n_o}"
    return f"On average {needs}."


def already_run(problem: Problem, world: Grid) -> str:
    """An original with a precision of its own, which the plan does not pay for."""
    if not world.has_original:
        return "There is no original study."
    given, original = world.parameters, world.original
    size = f"{spoken(whole_participants(original.n))} participants"
    error = f"a standard error of {spoken(original.se, 3)}{on_scale(world)}"
    precision = (
        f"{size} and {error}" if given.keys() & {"n", "n_o", "clusters", "clusters_o"} else error
    )
    test = f"in a two-sided test at the {spoken(world.values['alpha'])} level"
    if "power_o" in given:
        precision = f"a power of {spoken(given['power_o'])} {test}, which implies {size}"
    if "mdes_o" in given:
        detectable = f"an effect of {spoken(given['mdes_o'])}"
        precision = f"a power of {number(0.8)} for {detectable} {test}, which implies {size}"
    if "estimate_o" in given:
        result = f"of {spoken(given['estimate_o'])}, with {precision}."
        if not (reported := problem.reported):
            return f"The original study found {effect_name(world)} {result}"
        stated_result = reported.reading.stated
        text = (
            f"The original study reported {stated_result}, which is {reported.effect_name} {result}"
        )
        if reported.reading.study.effect == "d" and stated_result.startswith("d = "):
            text = f"The original study reported {stated_result}, with {precision}."
        return text + (" All the effects below are such logarithms." if reported.is_ratio else "")
    return f"The original study has {precision}; its result is not taken as known."
