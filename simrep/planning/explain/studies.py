"""The studies to be run, and the original if it has been."""

from collections.abc import Iterator, Sequence

import numpy as np

from simrep.errors import listed
from simrep.planning.explain.assumed import (
    effect_name,
    labs_lost,
    on_scale,
    stated,
    usual_effects,
)
from simrep.planning.problem import Index, Problem
from simrep.scenario.grid import Grid, departures
from simrep.scenario.sweeps import values_of
from simrep.stats.arrays import Array, Number
from simrep.studies.pool import POOLINGS
from simrep.text.wording import counted, number, plain, sentence, span, spoken

_SPENDING = {"obrien_fleming": "O'Brien–Fleming-type", "pocock": "Pocock-type"}


def to_run(problem: Problem, grid: Grid, index: Index) -> str:
    original, replication = grid.planned
    committed, new = problem.labs.committed, problem.labs.new(grid.values["k"] + grid.labs_lost)
    committed = tuple(map(int, problem.committed)) if problem.labs.commit_recruits else committed
    each = f"{'at most ' * bool(departures(grid, ['sizing']))}{participants(grid, replication.n)}"
    studies = f"replications in {spoken(new)} new labs, each with {each}"
    if np.all(new == 1):
        studies = f"one replication with {'at most ' * (problem.has_looks and not committed)}{each}"
    if committed:
        sizes = span(min(committed), max(committed))
        at_hand = f"replications in {counted(len(committed), 'lab')} with {sizes} participants"
        added = f", and in {spoken(new)} more with {each}{' each' * int(new.max() > 1)}"
        studies = at_hand + (added if new.any() else "")
    total = sum(committed) + whole_participants(replication.n) * new
    if problem.original_is_new:
        studies = f"an original study with {participants(grid, original.n)} and {studies}"
        total = total + whole_participants(original.n)

    sentences = [f"We will run {studies}: {spoken(total)} participants in all."]
    is_one_study = problem.sizes["k"][index] == 2 and not problem.original_is_new
    if problem.has_looks:
        in_all = "" if is_one_study else f": at most {spoken(total)} participants"
        size = [f"We will run {studies}{in_all}.", *_attrition(problem, grid)]
        return " ".join([*size, *stages(grid), *_order(committed, is_last=not new.any())])
    if problem.has_random_sizes:
        sentences = [f"We will run {studies}.", *stages(grid), _on_average(problem, grid, index)]
    elif is_one_study:
        sentences = [f"We will run {studies}."]
    return " ".join([*sentences, *_attrition(problem, grid)])


def _order(committed: Sequence[float], *, is_last: bool) -> Iterator[str]:
    """The boundaries depend on the order of unequal labs."""
    if len(set(committed)) > 1 or (committed and not is_last):
        sizes = listed(map(number, committed))
        then = "" if is_last else ", and the new labs follow"
        yield f"The committed labs report in the order of these sizes: {sizes}{then}."


def _attrition(problem: Problem, grid: Grid) -> Iterator[str]:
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
        yield f"The figures below allow for {labs_lost(grid)}."


def whole_participants(n: Number) -> Array:
    """Rounded up, but not for an error of rounding."""
    return np.asarray(np.ceil(np.round(n, 6)))


def participants(grid: Grid, n: Array) -> str:
    """So many participants, with the size of each group."""
    return grid.model.sample_words(whole_participants(n), **grid.model_settings)


def stages(grid: Grid) -> list[str]:
    """The sentences on how the data decide a replication's size."""
    return [*_sizing(grid), *_interim(grid), *_looks(grid)]


def pooling(grid: Grid, position: int = 0) -> str | None:
    """How the replications are pooled for one of the criteria, where that matters."""
    chosen = grid.criteria[position]
    if not chosen.criterion.takes_pooling:
        return None
    settings = chosen.resolved(grid.parameters)
    poolings = [POOLINGS[str(name)] for name in values_of(settings["pooling"])]
    if np.all(grid.values["k"] == 2) and not any(one.assumes_tau for one in poolings):
        return None
    method, tau = settings["tau_method"], grid.settings[position]["assumed_tau"]
    return ", or ".join(one.words(method, tau) for one in poolings)


def _sizing(grid: Grid) -> Iterator[str]:
    if not departures(grid, ["sizing"]):
        return
    rules = grid.rules
    whose = (
        "the replication is" if np.all(grid.values["k"] == 2) else "the replications together are"
    )
    for rule in rules:
        aim = rule.description or f"by a rule of our own, “{plain(rule.name)}”"
        under = f"under the rule “{plain(rule.name)}”, " if len(rules) > 1 else ""
        yield sentence(f"{under}{whose} sized {aim}")
    takes = dict.fromkeys([*(name for rule in rules for name in rule.takes), "n_r_min"])
    details = [
        usual_effects(grid) if name == "field" else stated(grid.known[name], grid.values[name])
        for name in takes
        if name in grid.values
    ]
    shared = {s.name: s for rule in rules for s in rule.reads if s.name not in grid.values}
    details += (stated(one, np.array(grid.parameters[name])) for name, one in shared.items())
    if details:
        yield f"{'These rules take' if len(rules) > 1 else 'This rule takes'} {listed(details)}."
    if departures(grid, ["beyond_n_r_max"]):
        where = "Where we skip, a" if np.any(grid.values["beyond_n_r_max"] == "cap") else "A"
        yield (
            f"{where} finding for which the rule asks for more than the largest size, or has no "
            "answer, is not replicated, and counts as inconclusive."
        )


def _interim(grid: Grid) -> Iterator[str]:
    if departures(grid, ["interim"]):
        share = spoken(100 * grid.values["interim"])
        level = spoken(grid.values.get("interim_alpha", grid.values["alpha"]) / 2)
        yield (
            f"The replication looks at its data once, after {share}% of its sample, and stops if "
            f"it is significant in the original's direction (one-sided, at the {level} level)."
        )


def _looks(grid: Grid) -> Iterator[str]:
    if not grid.has_looks:
        return
    values = grid.values
    when = "in equal steps" if np.all(values["k"] == 2) else "after waves of labs, in a fixed order"
    kinds = listed((_SPENDING[name] for name in np.unique(values["spending"])), "or")
    way = "negative" if np.all(grid.original.effect < 0) else "positive"
    direction = " in the original's direction" if grid.has_original else f" in the {way} direction"
    yield (
        f"The data are analysed up to {spoken(values['looks'])} times, {when}. The project stops "
        f"for success if the estimate so far crosses a boundary{direction}. The boundaries spend "
        f"the one-sided level of {spoken(values['alpha'] / 2)} by the {kinds} function of Lan & "
        "DeMets (1983), and the final p-value is the stagewise one."
    )
    if values["futility"].any():
        yield (
            f"It stops for futility if the predictive power is below {spoken(values['futility'])}; "
            "that rule is not binding."
        )
    yield (
        "An estimate after an early stop is biased: it overstates the effect after a stop for "
        f"success{', and understates it after one for futility' * bool(values['futility'].any())}."
    )


def _on_average(problem: Problem, grid: Grid, index: Index) -> str:
    n_o, n_r = (f"{n[index]:,.1f}".removesuffix(".0") for n in problem.participants.values())
    whose = "the replication" if problem.sizes["k"][index] == 2 else "each replication"
    if "estimate_o" in problem.parameters and not problem.uses("interim"):
        return f"That gives {whose} {participants(grid, problem.participants['n_r'][index])}."
    needs = f"{whose} needs {n_r} participants"
    if problem.original_is_new and problem.uses("peeks"):
        needs += f", and the original {n_o}"
    return f"On average {needs}."


def already_run(problem: Problem, grid: Grid) -> str:
    """The sentence on an original that has been run already, and that the plan does not pay for."""
    if not grid.has_original:
        return "There is no original study."
    stated, original = grid.parameters, grid.original
    size = f"{spoken(whole_participants(original.n))} participants"
    error = f"a standard error of {spoken(original.se, 3)}{on_scale(grid)}"
    precision = (
        f"{size} and {error}" if stated.keys() & {"n", "n_o", "clusters", "clusters_o"} else error
    )
    test = f"in a two-sided test at the {spoken(grid.values['alpha'])} level"
    if "power_o" in stated:
        precision = f"a power of {spoken(stated['power_o'])} {test}, which implies {size}"
    if "mdes_o" in stated:
        detectable = f"an effect of {spoken(stated['mdes_o'])}"
        precision = f"a power of {number(0.8)} for {detectable} {test}, which implies {size}"
    if "estimate_o" in stated:
        result = f"of {spoken(stated['estimate_o'])}, with {precision}."
        if not (reported := problem.reported):
            return f"The original study found {effect_name(grid)} {result}"
        stated_result = reported.reading.stated
        text = (
            f"The original study reported {stated_result}, which is {reported.effect_name} {result}"
        )
        if reported.reading.study.effect == "d" and stated_result.startswith("d = "):
            text = f"The original study reported {stated_result}, with {precision}."
        return text + (" All the effects below are such logarithms." if reported.is_ratio else "")
    return f"The original study has {precision}; its result is not taken as known."
