"""A paragraph that justifies the sample size, for a preregistration or a proposal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from simrep.criteria.words import analysis
from simrep.errors import listed
from simrep.planning.explain import studies, world
from simrep.planning.problem import Design, Index, Problem, alone
from simrep.planning.search.found import Found
from simrep.planning.target import PrecisionTarget, Target
from simrep.scenario.grid import Grid
from simrep.scenario.null_worlds import without_effect
from simrep.scenario.sweeps import values_of
from simrep.studies.pool import POOLINGS
from simrep.version import __version__
from simrep.wording import number, probability, sentence, spoken

_Result = Mapping[str, Any]  # a target's entry in plan.json

_SEARCHED = {
    "k": "{} replications",
    "n": "{} participants per study",
    "n_o": "{} participants in the original",
    "n_r": "{} participants per replication",
    "c": "{} times the original's information per replication",
    "n_r_max": "at most {} participants per replication",
    "target_power": "a target power of {}",
    "interim": "a look after {} of the sample",
    "effect": "true effect",
    "effect_r": "true effect in the replications",
    "effect_difference": "difference between the true effects",
    "tau": "standard deviation between labs",
    "margin": "equivalence margin",
    "sesoi": "smallest effect of interest",
}
_ESTIMATES = {"tau2": "the variance between labs", "lambda": "the noncentrality of Cochran's Q"}
_OUTCOMES = {
    "inconclusive": "an inconclusive result",
    "reversal": "a significant result in the opposite direction",
    "trivial_difference": "a significant but trivial difference",
}


def justify(
    problem: Problem,
    found: Found,
    results: Sequence[_Result],
    seed: int,
    warnings: Sequence[str],
) -> str:
    assert found.index is not None
    design = problem.design(found.index)
    planned = problem.world(alone(design))
    sentences = [
        studies.to_run(problem, planned, found.index),
        "" if problem.original_is_new else studies.already_run(problem, planned),
        _solved(problem, design),
        world.assumed(planned),
        *_analyses(problem, design, results),
        *warnings,
        _choice(problem, found, found.index),
        _method(found, results, seed),
    ]
    return " ".join(filter(None, sentences))


def _solved(problem: Problem, design: Design) -> str:
    if not problem.unknown:
        return ""
    return (
        f"We solved for the {_SEARCHED[problem.unknown]}: the value nearest zero from which this "
        f"design meets our targets is {spoken(design[problem.unknown])}."
    )


def _analyses(problem: Problem, design: Design, results: Sequence[_Result]) -> Iterator[str]:
    """Each analysis once, followed by what it achieves."""
    by_analysis: dict[tuple[str, str | None], list[tuple[Target, Grid, _Result]]] = {}
    for target, result in zip(problem.targets, results, strict=True):
        grid = problem.grid(target, alone(design))
        by_analysis.setdefault(_analysis(target, grid), []).append((target, grid, result))

    pooled_by = None
    for count, ((test, pooling), entries) in enumerate(by_analysis.items()):
        if pooling not in (None, pooled_by):
            yield f"{'Next we' if pooled_by else 'We'} will pool by {pooling}."
            pooled_by = pooling
        yield f"We will also {test}." if count else f"We will {test}."
        yield from (_achieved(problem, *entry) for entry in entries)
        if not any(_is_false_success(target, grid) for target, grid, _ in entries):
            _, grid, result = min(entries, key=lambda entry: bool(entry[0].given))
            yield _false_success(grid, result["false_success"])


def _analysis(target: Target, grid: Grid) -> tuple[str, str | None]:
    """What will be done, and how the replications are pooled for it."""
    if isinstance(target, PrecisionTarget):
        source = target.chosen.criterion.citation
        return f"estimate {_ESTIMATES[target.estimate]} by the method of moments [{source}]", None
    chosen, is_pooled = grid.criteria[0], bool((grid.values["k"] > 2).any())
    test = analysis(chosen.criterion, chosen.in_force(grid.parameters), is_pooled=is_pooled)
    return f"use {test}", _pooling(grid, is_pooled)


def _pooling(grid: Grid, is_pooled: bool) -> str | None:
    """How the replications are pooled, where that matters."""
    (chosen,) = grid.criteria
    if not chosen.criterion.takes_pooling:
        return None
    settings = chosen.resolved(grid.parameters)
    poolings = [POOLINGS[str(name)] for name in values_of(settings["pooling"])]
    if not is_pooled and not any(pooling.assumes_tau for pooling in poolings):
        return None
    method, tau = settings["tau_method"], grid.settings[0]["assumed_tau"]
    return ", or ".join(pooling.words(method, tau) for pooling in poolings)


def _achieved(problem: Problem, target: Target, grid: Grid, result: _Result) -> str:
    value = result[target.quantity]
    if isinstance(target, PrecisionTarget):
        text = f"its standard error is {number(value, 3)}"
    elif aim := target.power_to:
        text = f"the power to {aim} is {probability(value)}"
    else:
        outcome = _OUTCOMES.get(target.outcome, target.outcome)
        outcome = "a false success" if _is_false_success(target, grid) else outcome
        text = f"the probability of {outcome} is {probability(value)}"
    if grid.size > 1:
        text += " in the least favourable case"
    if target.bound:
        text += f" (target: at {'least' if target.sign > 0 else 'most'} {number(target.bound)})"
    else:
        text += ", the most that the budget allows"
    if supposed := world.supposed(grid, target.given):
        if "estimate_o" in problem.parameters and "estimate_o" not in grid.parameters:
            supposed += ", and a new original of the same size in place of the observed one"
        text = f"supposing instead {supposed}, {text}"
    return sentence(text)


def _is_false_success(target: Target, grid: Grid) -> bool:
    claims_effect = target.chosen.criterion.claims_effect and target.outcome == "success"
    return claims_effect and target.given == {"effect_r": 0} and not grid.values["effect_sd"].any()


def _false_success(grid: Grid, chance: float | None) -> str:
    if chance is None:
        return ""
    most = "at most " if without_effect(grid).size > 1 else ""
    return (
        "If the true mean effect in the replications is zero, with all else as planned, the "
        f"probability of a false success is {most}{probability(chance)}."
    )


def _described(design: Mapping[str, Any]) -> str:
    """Searched values, or their ranges, in words."""
    phrases = []
    for name, value in design.items():
        ends = [end - 1 if name == "k" else end for end in (min(value), max(value))]
        phrase = _SEARCHED[name].format(" to ".join(dict.fromkeys(map(number, ends))))
        phrases.append("one replication" if phrase == "1 replications" else phrase)
    return listed(phrases)


def _choice(problem: Problem, found: Found, index: Index) -> str:
    cost = _cost(problem, index)
    if problem.unknown:
        return cost
    priced = problem.file.cost.is_priced
    merit = "cheapest" if priced else "smallest"
    goal = "that meets the targets"
    if problem.has_random_sizes:
        merit += " on average"
    if problem.objective:
        merit, goal = "best", f"within a budget of {number(problem.budget)}"
        goal += "" if priced else " participants"
        goal += " on average" if problem.has_random_sizes else ""
    if found.trials:
        goal = f"that we found {goal}".replace("found that meets", "found to meet")
    if found.passed_over and not problem.objective:
        goal += " and still does when its samples grow in proportion"
    text = f"Among designs with {_described(problem.axes)}, this is the {merit} {goal}."
    if found.passed_over:
        rival = {name: [value] for name, value in problem.design(found.passed_over[0]).items()}
        text += (
            f" A design with {_described(rival)} also meets the targets, but was passed over "
            "because larger versions of it do not."
        )
    return f"{text} {cost}".strip()


def _cost(problem: Problem, index: Index) -> str:
    """Only in the prices that the plan gives."""
    price = problem.file.cost
    if not price.is_priced:
        return ""
    if "per_participant" not in price.model_fields_set:
        return f"Setting up a study counts as much as {number(price.per_study)} participants."
    prices = {"study": price.per_study, "participant": price.per_participant}
    rates = listed(f"{number(each)} per {unit}" for unit, each in prices.items() if each)
    if problem.has_random_sizes:
        return f"At {rates}, its expected cost is {number(round(problem.cost[index]))}."
    return f"At {rates}, it costs {number(problem.cost[index], 10)}."


def _method(found: Found, results: Sequence[_Result], seed: int) -> str:
    draws = [result["simulated"]["reps"] for result in results if result["simulated"]]
    how = "computed by formula"
    if draws and found.trials:
        how = f"estimated from at least {min(draws):,} simulated draws each, made after the search"
    elif draws:
        how += f", and those of the targets confirmed by at least {min(draws):,} simulated draws"
    return f"The figures were {how} (simrep {__version__}, seed {seed})."
