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


def _number(value: Any) -> str:
    return (
        value.replace("_", " ")
        if isinstance(value, str)
        else f"{value:,.{10 if value >= 1000 else 5}g}"
    )


def _values(sweep: Sweep) -> str:
    values = [_number(value) for value in values_of(sweep)]
    return listed(values, "or") if len(values) < 6 else f"{values[0]} to {values[-1]}"


def _assumptions(parameters: Mapping[str, Sweep]) -> list[str]:
    return [
        _PHRASES.get(name, name + " = {}").format(_values(sweep))
        for name, sweep in parameters.items()
    ]


def _claim(target: Target, result: Mapping[str, Any]) -> str:
    criterion = target.chosen.criterion
    settings = target.chosen.resolved(target.parameters)
    idle = [
        s.name
        for s in criterion.settings
        if s.only_with and s.only_with[1] not in values_of(settings[s.only_with[0]])
    ]
    details = ", ".join(
        f"{name} = {_values(v)}"
        for name, v in settings.items()
        if v is not None and name not in idle
    )
    details = "; ".join(filter(None, [details, criterion.citation.replace("As in", "as in")]))
    meaning = _MEANINGS.get((criterion.name, target.outcome), "")
    given = (
        listed(_assumptions({name: target.parameters[name] for name in target.given}))
        if target.given
        else ""
    )
    worst = " in the least favourable case" * any(
        isinstance(v, tuple) for v in target.parameters.values()
    )
    goal = "the most that the budget allows"
    if target.bound:
        goal = f"against a target of at {'least' if target.sign > 0 else 'most'} {target.bound:g}"
    simulated = result["simulated"]
    return (
        f"{f'Given instead {given}, the' if given else 'The'} probability of the outcome "
        f'"{target.outcome.replace("_", " ")}"{meaning} under the criterion {criterion.name}'
        f"{f' ({details})' if details else ''} is {result['probability']:.4g}{worst}, {goal}; "
        f"{simulated['reps']:,} fresh simulated draws gave {simulated['probability']:.4g} "
        f"(95% interval {simulated['lower']:.4g} to {simulated['upper']:.4g})."
    )


_MEANINGS = {
    ("q_exact", "failure"): ", that is, of detecting heterogeneity,",
    ("q_approximate", "failure"): ", that is, of detecting more than negligible heterogeneity,",
    ("q_nonreplication", "success"): ", that is, of showing heterogeneity to be negligible,",
    ("difference", "failure"): ", that is, of detecting a difference,",
}


def _design(problem: Problem, index: Index) -> str:
    k, n_o, n_r = (math.ceil(round(float(size[index]), 6)) for size in problem.sizes.values())
    each = f"{n_r:,} participants" + " each" * (k > 2)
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
    usual = " (as for a standardised mean difference)" * (own["unit_sd"] == 2)
    return listed([f"normally distributed estimates with {error}{usual}", *_assumptions(stated)])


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
    prices = (
        f"{_number(price.per_study)} a study and {_number(price.per_participant)} a participant"
    )
    return f"{choice} At {prices}, it costs {_number(problem.cost[index])}."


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
