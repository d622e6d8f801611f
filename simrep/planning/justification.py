"""A paragraph that justifies the sample size, for a preregistration or a proposal."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from simrep.errors import listed
from simrep.planning.problem import Index, Problem, Target
from simrep.scenario.parameters import PARAMETERS
from simrep.scenario.sweeps import Sweep, values_of
from simrep.version import __version__

_PHRASES = {
    "effect": "a true effect of {}",
    "effect_o": "a true effect of {} in the original",
    "effect_r": "a true effect of {} in the replication",
    "shrinkage": "a replication effect smaller by the fraction {}",
    "effect_difference": "a replication effect smaller by {}",
    "estimate_o": "the original's estimate of {}",
    "design_prior": "the {} design prior",
    "tau": "a between-study SD (tau) of {}",
    "spread": "fixed study effects with an SD of {}",
    "publish_nonsignificant": "non-significant originals published with relative probability {}",
    "se_o": "a standard error of {} in the original",
    "n": "{} participants in each study",
    "n_r": "{} participants in each replication",
    "k": "{} studies in all",
    "n_o": "{} participants in the original",
    "power_o": "an original with power {}",
    "base_rate": "a control-group risk of {}",
}
_MEANINGS = {
    ("q_exact", "failure"): "detecting heterogeneity",
    ("q_approximate", "failure"): "detecting more than negligible heterogeneity",
    ("q_nonreplication", "success"): "showing heterogeneity to be negligible",
    ("difference", "failure"): "detecting a difference",
}


def _number(value: Any) -> str:
    if isinstance(value, str):
        return value.replace("_", " ")
    return f"{value:,.10g}" if value >= 1000 else f"{value:,.5g}"


def _values(sweep: Sweep) -> str:
    values = [_number(value) for value in values_of(sweep)]
    return listed(values, "or") if len(values) < 6 else f"{values[0]} to {values[-1]}"


def _assumptions(parameters: Mapping[str, Sweep]) -> list[str]:
    return [
        _PHRASES.get(name, name + " = {}").format(_values(sweep))
        for name, sweep in parameters.items()
    ]


def _criterion(target: Target) -> str:
    """Its name, with the settings that have an effect and its source."""
    criterion, values = target.chosen.criterion, target.chosen.resolved(target.parameters)
    settings = ", ".join(
        f"{s.name} = {_values(values[s.name])}"
        for s in criterion.settings
        if values[s.name] is not None
        if not s.only_with or s.only_with[1] in values_of(values[s.only_with[0]])
    )
    details = "; ".join(filter(None, [settings, criterion.citation.replace("As in", "as in")]))
    return f"{criterion.name} ({details})" if details else criterion.name


def _claim(target: Target, result: Mapping[str, Any]) -> str:
    given = _assumptions({name: target.parameters[name] for name in target.given})
    start = f"Given instead {listed(given)}, the" if given else "The"
    outcome = '"' + target.outcome.replace("_", " ") + '"'
    if meaning := _MEANINGS.get((target.chosen.criterion.name, target.outcome)):
        outcome += f", that is, of {meaning},"
    chance = f"{result['probability']:.4g}"
    if any(isinstance(sweep, tuple) for sweep in target.parameters.values()):
        chance += " in the least favourable case"
    goal = "the most that the budget allows"
    if target.bound:
        goal = f"against a target of at {'least' if target.sign > 0 else 'most'} {target.bound:g}"
    fresh = result["simulated"]
    return (
        f"{start} probability of the outcome {outcome} under the criterion {_criterion(target)} is "
        f"{chance}, {goal}; {fresh['reps']:,} fresh simulated draws gave "
        f"{fresh['probability']:.4g} (95% interval {fresh['lower']:.4g} to {fresh['upper']:.4g})."
    )


def _design(problem: Problem, index: Index) -> str:
    k, n_o, n_r = (math.ceil(round(float(size[index]), 6)) for size in problem.sizes.values())
    each = f"{n_r:,} participants each" if k > 2 else f"{n_r:,} participants"
    if "c" in problem.axes:
        each = f"{_number(problem.design(index)['c'])} times the original's information, or {each}"
    replications = f"{'one replication' if k == 2 else f'{k - 1} replications'} with {each}"
    if not problem.original_is_new:
        return replications
    if n_o == n_r:
        return f"{k} studies, the original included, with {n_r:,} participants each"
    return f"an original study with {n_o:,} participants and {replications}"


def _world(problem: Problem) -> str:
    """The model and the parameters, with the defaults that a reader should know of."""
    model = problem.model
    stated = {n: v for n, v in problem.parameters.items() if n in PARAMETERS and n != "alpha"}
    if "estimate_o" in stated:
        stated.setdefault("design_prior", "predictive")
    if "spread" not in stated:
        stated.setdefault("tau", 0)
    own = {s.name: problem.parameters.get(s.name, s.default or 0) for s in model.settings}
    if model.name != "normal":
        described = model.description.replace("The ", "the ") or f"the {model.name} model"
        return listed([described, *_assumptions(stated | own)])
    explained = f"·√(1 − {_values(own['r_squared'])})" if own["r_squared"] else ""
    error = f"the standard error {_values(own['unit_sd'])}{explained}/√n"
    if own["unit_sd"] == 2:
        error += " (as for a standardised mean difference)"
    return listed([f"normally distributed estimates with {error}", *_assumptions(stated)])


def _choice(problem: Problem, index: Index, method: str, seed: int) -> str:
    price, merit, how = problem.file.cost, "cheapest", "the exact probability of every design"
    if problem.objective:
        merit = f"best within the budget of {_number(problem.budget)}"
    if method != "exact":
        merit, how = f"{merit} found", "a search over simulated probabilities"
    ranges = (
        f"{name} from {_number(v[0])} to {_number(v[-1])}" for name, v in problem.axes.items()
    )
    choice = (
        f"This design is the {merit} among those with {listed(ranges)}, "
        f"by {how} (simrep {__version__}, seed {seed})."
    )
    if not price.per_study and price.per_participant == 1:
        return choice
    study, person, cost = map(
        _number, (price.per_study, price.per_participant, problem.cost[index])
    )
    return f"{choice} At {study} a study and {person} a participant, it costs {cost}."


def justify(
    problem: Problem,
    index: Index,
    results: Sequence[Mapping[str, Any]],
    method: str,
    seed: int,
    caveat: str,
) -> str:
    sentences = [
        f"We will run {_design(problem, index)}.",
        f"The calculation assumes {_world(problem)}.",
        *map(_claim, problem.targets, results),
        _choice(problem, index, method, seed),
        caveat,
    ]
    return " ".join(sentences).strip()
