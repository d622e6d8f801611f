"""A paragraph that justifies the sample size, for a preregistration or a proposal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simrep.analytical.error_rates import ErrorRate
from simrep.criteria.words import analysis
from simrep.errors import listed
from simrep.planning.appraisal import Appraisal, is_type_one_error
from simrep.planning.explain import assumed, looks, studies
from simrep.planning.explain.designs import described
from simrep.planning.explain.warnings import PlanWarning
from simrep.planning.paragraph import Paragraph, error_rate, made_by
from simrep.planning.problem import Design, Problem
from simrep.planning.search.found import Found
from simrep.planning.target import PrecisionTarget, Target
from simrep.scenario.grid import Grid
from simrep.scenario.nulls import OF_EFFECT
from simrep.text.wording import number, probability, sentence, spoken

_Result = Mapping[str, Any]  # a target's entry in plan.json

_UNKNOWNS = {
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
    appraisal: Appraisal,
    found: Found,
    results: Sequence[_Result],
    warnings: Sequence[PlanWarning],
    costs: Mapping[str, Any],
) -> str:
    """`costs` are the entries of plan.json on the cost and on any looks."""
    problem, index, planned = appraisal.problem, appraisal.index, appraisal.grid()
    guesses = [one.in_paragraph for one in warnings if one.is_assumption]
    cautions = dict.fromkeys(one.in_paragraph for one in warnings if not one.is_assumption)
    paragraph = Paragraph(
        guesses=[*problem.assumptions.values(), *guesses],
        original=[] if problem.original_is_new else [studies.already_run(problem, planned)],
        studies=[studies.to_run(problem, planned, index)],
        calculation=[_solved(problem, appraisal.design), assumed.assumed(planned)],
        analysis=[*_analyses(appraisal, results), *cautions],
        choice=[_choice(problem, found, _cost(problem, costs))],
        method=[_method(appraisal, found, results)],
    )
    return f"{paragraph}\n\n{looks.as_text(costs['looks'])}" if "looks" in costs else str(paragraph)


def _solved(problem: Problem, design: Design) -> str:
    if not problem.unknown:
        return ""
    return (
        f"We solved for the {_UNKNOWNS[problem.unknown]}: the value nearest zero from which this "
        f"design meets our targets is {spoken(design[problem.unknown])}."
    )


def _analyses(appraisal: Appraisal, results: Sequence[_Result]) -> Iterator[str]:
    """Each analysis once, followed by what it achieves."""
    problem = appraisal.problem
    by_analysis: dict[tuple[str, str | None], list[tuple[Target, Grid, _Result]]] = {}
    for target, result in zip(problem.targets, results, strict=True):
        grid = appraisal.grid(target)
        by_analysis.setdefault(_analysis(target, grid), []).append((target, grid, result))

    pooled_by = None
    for count, ((test, pooling), entries) in enumerate(by_analysis.items()):
        if pooling not in (None, pooled_by):
            yield f"{'Next we' if pooled_by else 'We'} will pool by {pooling}."
            pooled_by = pooling
        yield f"We will also {test}." if count else f"We will {test}."
        yield from (_achieved(problem, *entry) for entry in entries)
        plainest = min((target for target, _, _ in entries), key=lambda target: bool(target.given))
        is_told = any(is_type_one_error(target, grid) for target, grid, _ in entries)
        yield from _false_claims(appraisal.errors.get(plainest, ()), is_told=is_told)


def _analysis(target: Target, grid: Grid) -> tuple[str, str | None]:
    """What will be done, and how the replications are pooled for it."""
    if isinstance(target, PrecisionTarget):
        source = target.chosen.criterion.citation
        return f"estimate {_ESTIMATES[target.estimate]} by the method of moments [{source}]", None
    chosen, is_pooled = grid.criteria[0], bool((grid.values["k"] > 2).any())
    test = analysis(chosen.criterion, chosen.in_force(grid.parameters), is_pooled=is_pooled)
    return f"use {test}", studies.pooling(grid)


def _achieved(problem: Problem, target: Target, grid: Grid, result: _Result) -> str:
    value, fresh = result[target.quantity], result["simulated"]
    is_drawn = fresh and (target in problem.simulated or problem.file.method == "optuna")
    chance = probability(value, (fresh["upper"] - fresh["lower"]) / 4 if is_drawn else 0)
    if isinstance(target, PrecisionTarget):
        text = f"its standard error is {number(value, 3)}"
    elif aim := target.power_to:
        text = f"the power to {aim} is {chance}"
    else:
        outcome = _OUTCOMES.get(target.outcome, target.outcome)
        what = OF_EFFECT.name if is_type_one_error(target, grid) else f"probability of {outcome}"
        text = f"the {what} is {chance}"
    if grid.size > 1:
        text += " in the least favourable case"
    if target.bound:
        text += f" (target: at {'least' if target.sign > 0 else 'most'} {number(target.bound)})"
    elif problem.objective:
        text += ", the most that the budget allows"
    if supposed := assumed.supposed(grid, target.given):
        if "estimate_o" in problem.parameters and "estimate_o" not in grid.parameters:
            supposed += ", and a new original of the same size in place of the observed one"
        text = f"assuming instead {supposed}, {text}"
    return sentence(text)


def _false_claims(errors: Sequence[ErrorRate], *, is_told: bool) -> Iterator[str]:
    """The sentences on the type I error rate, unless a target has given it, and on any inflated
    rate.
    """
    for found in errors:
        is_inflated, error = bool(found.inflated.any()), found.error
        if not is_inflated and (is_told or error is not OF_EFFECT):
            continue
        se = float(np.nan_to_num(found.se[found.rate.argmax()]))
        truth = "zero" if error is OF_EFFECT else error.truth
        rate = f"{'at most ' * (found.null.size > 1)}{probability(found.rate.max(), se)}"
        exceeds = f"exceeds its nominal level of {number(found.at_worst(found.nominal), 2)}"
        if is_told and error is OF_EFFECT:
            yield f"The {error.name} {exceeds}."
        else:
            of_labs = bool(found.null.values["k"].max() > 2 or found.null.values["tau"].any())
            text = error_rate(rate, error.name, truth, of_labs=of_labs)
            yield f"{text}, which {exceeds}." if is_inflated else f"{text}."
        if is_inflated and found.remedy:
            yield f"{found.remedy.words} would make it {number(found.remedy.rate, 2)}."


def _choice(problem: Problem, found: Found, cost: str) -> str:
    if problem.unknown or not problem.axes:
        return cost
    priced = problem.file.cost.is_priced
    merit = "cheapest" if priced else "smallest"
    goal = "that meets the targets"
    if problem.has_random_sizes or problem.has_looks:
        merit += " on average"
    if problem.objective:
        merit, goal = "best", f"within a budget of {number(problem.budget)}"
        goal += "" if priced else " participants"
        goal += " on average" if problem.has_random_sizes else ""
    if found.trials:
        goal = f"that we found {goal}".replace("found that meets", "found to meet")
    if found.passed_over and not problem.objective:
        still = "was not seen to miss them" if found.trials else "still does"
        goal += f" and {still} when its samples grow in proportion"
    tried = described(problem.labs.as_written(problem.values))
    text = f"Among designs with {tried}, this is the {merit} {goal}."
    if found.passed_over:
        rival = problem.labs.as_written(problem.design(found.passed_over[0]))
        text += (
            f" A design with {described(rival)} also meets the targets, but was passed over "
            "because larger versions of it do not."
        )
    return f"{text} {cost}".strip()


def _cost(problem: Problem, costs: Mapping[str, Any]) -> str:
    """The sentence on the cost, which names only the prices that the plan states."""
    price = problem.file.cost
    if not price.is_priced:
        verb = "recruit" if problem.labs.dropout else "use"
        return (
            _with_looks(f"We expect to {verb} {{}} participants", costs) if "looks" in costs else ""
        )
    if "per_participant" not in price.model_fields_set and not price.per_cluster:
        return f"Setting up a study counts as much as {number(price.per_study)} participants."
    prices = {
        "study": price.per_study,
        "cluster": price.per_cluster,
        "participant": price.per_participant,
    }
    rates = listed(f"{number(each)} per {unit}" for unit, each in prices.items() if each)
    if "looks" in costs:
        return _with_looks(f"At {rates}, its expected cost is {{}}", costs)
    if problem.has_random_sizes:
        return f"At {rates}, its expected cost is {number(round(costs['cost']))}."
    return f"At {rates}, it costs {number(costs['cost'], 10)}."


def _with_looks(start: str, costs: Mapping[str, Any]) -> str:
    names = ("cost", "cost_if_no_effect", "maximum_cost")
    expected, if_none, most = (number(round(costs[name])) for name in names)
    return f"{start.format(expected)}, or {if_none} if there is no effect, and at most {most}."


def _method(appraisal: Appraisal, found: Found, results: Sequence[_Result]) -> str:
    draws = [result["simulated"]["reps"] for result in results if result["simulated"]]
    how = "computed by formula"
    if found.draws and appraisal.problem.max_draws and found.trials:
        how = f"read from a curve fitted to {found.draws:,} draws, and checked by fresh ones"
    elif draws and (found.strategy == "draws" or found.trials):
        how = f"simulated, those of the targets with at least {min(draws):,} draws each"
        how += ", made after the search" * (found.strategy != "draws")
    elif draws:
        how += f", and those of the targets confirmed by at least {min(draws):,} simulated draws"
    return made_by(how, f"seed {appraisal.simulator.seed}")
