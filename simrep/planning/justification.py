"""A paragraph that justifies the sample size, for a preregistration or a proposal."""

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
    "n_o": "{} participants in the original",
    "power_o": "an original with power {}",
    "base_rate": "a control-group risk of {}",
}


def _number(value: Any) -> str:
    return value.replace("_", " ") if isinstance(value, str) else f"{value:,.10g}"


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


def justify(
    problem: Problem,
    index: Index,
    results: Sequence[Mapping[str, Any]],
    method: str,
    seed: int,
    caveat: str,
) -> str:
    k, n_o, n_r = (float(size[index]) for size in problem.sizes.values())
    people = f"{n_r:,.10g} participants" if n_r.is_integer() else f"about {n_r:,.0f} participants"
    replications = (
        f"one replication with {people}"
        if k == 2
        else f"{k - 1:.0f} replications with {people} each"
    )
    if "c" in problem.axes:
        replications += (
            f" ({float(problem.design(index)['c']):.4g} times the original's information)"
        )
    if not problem.original_is_new:
        design = replications
    elif n_o == n_r:
        design = f"{k:.0f} studies, the original included, with {people} each"
    else:
        design = f"an original study with {n_o:,.0f} participants and {replications}"

    stated = {
        name: v for name, v in problem.parameters.items() if name in PARAMETERS and name != "alpha"
    }
    if "estimate_o" in stated:
        stated.setdefault("design_prior", "predictive")
    if "tau" not in stated and "spread" not in stated:
        stated["tau"] = 0
    stated |= {
        s.name: problem.parameters.get(s.name, s.default or 0) for s in problem.model.settings
    }
    model = problem.model.description or f"the {problem.model.name} model"
    if problem.model.name == "normal":
        scale = f"{_values(stated.pop('unit_sd'))}·√(1 − {_values(stated.pop('r_squared'))})"
        model = (
            "normally distributed estimates with the standard error "
            f"{scale.replace('·√(1 − 0)', '')}/√n"
        )
    elif model.startswith("The"):
        model = "t" + model[1:]

    ranges = listed(
        f"{name} from {_number(v[0])} to {_number(v[-1])}" for name, v in problem.axes.items()
    )
    price = problem.file.cost
    merit = (
        "the best within the budget of " + _number(problem.budget)
        if problem.objective
        else "the cheapest"
    )
    if price.per_study or price.per_participant != 1:
        merit += (
            f", at a cost of {_number(problem.cost[index])} ({_number(price.per_study)} a study "
            f"and {_number(price.per_participant)} a participant),"
        )
    how = (
        "the exact probability of every design"
        if method == "exact"
        else "a search over simulated probabilities"
    )
    return " ".join(
        filter(
            None,
            [
                f"We will run {design}.",
                f"The calculation assumes {listed([model, *_assumptions(stated)])}.",
                *map(_claim, problem.targets, results),
                f"This design is {merit} {'' if method == 'exact' else 'found '}among those with "
                f"{ranges}, by {how} (simrep {__version__}, seed {seed}).",
                caveat,
            ],
        )
    )
