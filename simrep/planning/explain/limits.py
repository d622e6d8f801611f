"""Why no design was found, and what would help."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simrep.planning.explain.designs import described
from simrep.planning.explain.probing import (
    ceiling,
    grown,
    leanest_that_would_do,
    least_factor,
    more_studies,
    probe,
    reach,
    roughly,
)
from simrep.planning.problem import Design, Problem, alone
from simrep.planning.search.found import Found
from simrep.planning.target import Target
from simrep.priors import DEFAULT_PRIOR, PRIORS, SIZING_RULES
from simrep.scenario.sweeps import values_of
from simrep.scenario.warnings import weak_original
from simrep.setting import Value
from simrep.stats.arrays import Array, Mask
from simrep.studies.pool import POOLINGS

_MANY_MORE = 200
_CHECK_THE_ORIGINAL = (
    "Check its estimate and its size or standard error. If they are right, choose a criterion that "
    "judges the replication alone, such as smallest_effect."
)
_BLAME_TAU = (
    "Each study's own true effect, the original's too, varies by tau, and neither larger samples "
    "nor more labs make up for that. Check tau, or choose another criterion."
)
_CHECK_THE_ASSUMPTIONS = (
    "Check the outcome, the effects, and settings such as alpha and direction, or choose another "
    "criterion."
)
# For each assumption that can cap a probability: a value that lifts the cap, and what to say.
_CAPPING: dict[str, tuple[Value, str]] = {
    "prevalence": (1, "Findings without an effect count too, and no study can replicate those."),
    "effect_sd": (0, "Some findings have an effect near 0, or of the other sign."),
    "design_prior": (
        DEFAULT_PRIOR.name,
        "It leaves too little of the original's effect. Another design_prior would do, or the "
        "smallest effect that matters as effect_r.",
    ),
}


@dataclass(frozen=True)
class Limit:
    kind: str
    reason: str
    ceiling: float | None = None  # of the target to blame, where no size of replication suffices


def diagnose(problem: Problem, found: Found) -> Limit:
    buys_nothing = bool(problem.objective and problem.cost.min() > problem.budget)
    if found.choices.any() or buys_nothing:
        least = (problem.cost if buys_nothing else problem.cost[found.choices]).min()
        return Limit("budget", _over_budget(problem, least, buys_nothing=buys_nothing))
    if problem.committed:
        return _beyond_the_committed(problem, found)
    for target in problem.targets:
        most = ceiling(problem, target)
        if most is not None and target.slack(most) < 0:
            return Limit(*_under_a_ceiling(problem, target, most), ceiling=most)
    return _beyond_the_search(problem, found)


def _over_budget(problem: Problem, least: float, *, buys_nothing: bool) -> str:
    cost = f"{least:,.10g}{'' if problem.file.cost.is_priced else ' participants'}"
    cost += " if it runs to its last look" * problem.has_looks
    if not problem.axes:
        return f"The design costs {cost}, over the budget of {problem.budget:,.10g}."
    fact = f"The budget of {problem.budget:,.10g} is the limit: the cheapest design"
    if buys_nothing:
        return f"{fact} in the range costs {cost}."
    return (
        f"{fact} that would do costs {cost}. Raise the budget, or lower the target. To see the "
        "most that the budget buys of one target, leave out its at_least."
    )


def _under_a_ceiling(problem: Problem, target: Target, most: float) -> tuple[str, str]:
    """The limiting factor where no replication is large enough: the one whose
    change would suffice.
    """
    k = int(problem.sizes["k"].max())
    approximate = "" if problem.model.has_exact_formulas else " by the normal formula"
    fact = (
        f"with {_words(problem, {'k': k})}, no replication, however large, takes {target} above "
        f"{round(most, 4):g}{approximate}, and the target is {target.bound:g}."
    )
    many = more_studies(problem)
    labs = next((n for n in many if target.slack(reach(problem, target, k=n)) >= 0), None)
    heterogeneity = _heterogeneity_limits(problem, target)

    if labs:
        cause = ", because effects vary between labs by tau" if heterogeneity else ""
        if k == 2 and most == 0:
            cause = ", because this analysis needs several replications"
        advice = f"About {_words(problem, {'k': labs})} would do, if they are large."
        reason = f"The number of labs is the limit{cause}: {fact} {advice}"
        return _kind_of_labs(problem, target, k), reason
    if unconvincing := _unconvincing_original(problem, target):
        return "original", f"{unconvincing} So {fact} {_CHECK_THE_ORIGINAL}"
    for name, uncapped, why in _without_each_cap(problem):
        if target.slack(reach(uncapped, target)) >= 0:
            return "assumptions", f"The assumed {name} is the limit: {fact} {why}"
    better_original = _better_original(problem, target, k)
    if not better_original and many and _better_original(problem, target, many[-1]):
        better_original = "a more precise original together with more labs"
    if better_original:
        advice = _original_advice(problem, target, better_original)
        return "original", f"The original's precision is the limit: {fact} {advice}"
    if heterogeneity:
        return "assumptions", f"Heterogeneity is the limit: {fact} {_BLAME_TAU}"
    return "assumptions", f"The assumed effects are the limit: {fact} {_CHECK_THE_ASSUMPTIONS}"


def _words(problem: Problem, design: Design) -> str:
    return described(problem.labs.as_written(design))


def _would_do(problem: Problem, design: Design) -> str:
    if problem.simulated:
        return f"the normal formula, a rough guide here, suggests {_words(problem, design)}"
    return f"about {_words(problem, design)} would do"


def _beyond_the_committed(problem: Problem, found: Found) -> Limit:
    """The limiting factor beside committed labs. They may have no formula, so no
    size is suggested.
    """
    unmet, best = _unmet(problem, found)
    for target in unmet:
        if unconvincing := _unconvincing_original(problem, target):
            return Limit("original", f"{unconvincing} {_CHECK_THE_ORIGINAL}")
    if not unmet:
        return _conflict(found)
    if all(target.sign < 0 for target in unmet):
        advice = (
            "More labs may not lower it; check the limit, and the meta-analytic model (pooling)."
        )
        return Limit("assumptions", f"The analysis is the limit.{best} {advice}")
    largest = {"k": problem.sizes["k"].max() + _MANY_MORE, "n_r": 10 * max(problem.committed)}
    if any(t.sign > 0 and t.slack(roughly(problem, t, largest)) < 0 for t in unmet):
        advice = f"Even {_MANY_MORE} more large labs would not do. {_CHECK_THE_ASSUMPTIONS}"
        return Limit("assumptions", f"The original or the effects are the limit.{best} {advice}")
    if "k" in problem.axes or problem.unknown:
        return Limit("range", f"The search range is the limit.{best} Widen it, or allow more labs.")
    return Limit(
        "fixed", f"These labs are too few.{best} Search for the number of new labs to add."
    )


def _conflict(found: Found) -> Limit:
    which = "that the search tried" if found.strategy == "optuna" else "in the range"
    reason = f"Each target can be met, but no design {which} meets them all at once. Relax one."
    return Limit("conflict", reason)


def _supposing(problem: Problem, **parameters: Value) -> Problem:
    return replace(problem, parameters={**problem.parameters, **parameters})


def _without_each_cap(problem: Problem) -> Iterator[tuple[str, Problem, str]]:
    """Each capping assumption that the plan makes, the plan without it, and what to say of it."""
    priors = values_of(problem.parameters.get("design_prior", ()))
    is_cautious = any(PRIORS[str(name)].is_cautious for name in priors)
    for name in problem.uses(*_CAPPING):
        if name != "design_prior" or is_cautious:
            value, why = _CAPPING[name]
            yield name, _supposing(problem, **{name: value}), why


def _pooling_that_helps(problem: Problem, unmet: Sequence[Target]) -> str | None:
    """A meta-analytic model with which some design would do, if τ breaks a limit
    on an error rate.
    """
    broken = [t for t in unmet if t.sign < 0 and t.chosen.inherits("pooling")]
    if not problem.uses("tau") or not any(t.chosen.criterion.takes_pooling for t in broken):
        return None
    labs = int(problem.sizes["k"].max()) - 1 - problem.labs.lost
    estimating = [one for one in POOLINGS.values() if one.by_t and labs >= one.least_studies]
    for pooling in (*estimating, *(one for one in POOLINGS.values() if one.assumes_tau)):
        if leanest_that_would_do(
            _supposing(problem, pooling=pooling.name), problem.design(problem.last)
        ):
            return pooling.name
    return None


def _kind_of_labs(problem: Problem, target: Target, k: int) -> str:
    if "k" in problem.axes:
        return "range"
    return "original" if _better_original(problem, target, k) else "fixed"


def _heterogeneity_limits(problem: Problem, target: Target) -> bool:
    """Whether the target would be within reach but for tau."""
    return "tau" in problem.parameters and bool(target.slack(reach(problem, target, tau=0)) >= 0)


def _better_original(problem: Problem, target: Target, k: int) -> str | None:
    """The size of an original that would bring the target within reach, in words."""
    start = problem.sizes["n_o"].max()

    def works(factors: Array) -> Mask:
        sizes = grown(problem, "n_o", start, factors)
        chances = [probe(problem, target, {"n_o": sizes, "c": c, "k": k}) for c in (1, 1e4)]
        return target.slack(np.fmax(*chances)) >= 0

    factor = least_factor(works)
    if factor is None:
        return None
    enough = grown(problem, "n_o", start, np.array([factor])).item()
    return f"a more precise original, of at least about {enough:,.0f} participants"


def _original_advice(problem: Problem, target: Target, better_original: str) -> str:
    if "estimate_o" in problem.parameters:
        return "It has been run, so what would help is a lower target or another criterion."
    advice = f"What would help: {better_original}, a lower target or another criterion."
    stated = problem.parameters.keys() & {"effect", "effect_o"}
    if stated and target.chosen.criterion.claims_effect:
        advice += (
            f' Note that "{min(stated)}" is a true effect, which the original may fail to find. '
            "If that number is the published estimate, write it as estimate_o."
        )
    return advice


def _unconvincing_original(problem: Problem, target: Target) -> str | None:
    """What is wrong with an observed original, for a criterion that claims an effect."""
    grid = problem.grid(target, alone(problem.design(problem.last)))
    if not (grid.is_observed and grid.has_original and target.chosen.criterion.claims_effect):
        return None
    estimate, (settings,) = grid.original.effect, grid.settings
    if weak := weak_original(grid):
        return weak
    direction = settings.get("direction")
    for wrong, sign in (("negative", 1), ("positive", -1)):
        if direction is not None and wrong in direction and (sign * estimate > 0).any():
            return f"The original's estimate is against the direction, which is {wrong}."
    return None


def _unmet(problem: Problem, found: Found) -> tuple[list[Target], str]:
    """The targets that no design met, and how near the best came."""
    targets, text = [], ""
    for target, meets, values in zip(problem.targets, found.meets, found.value, strict=True):
        if np.isfinite(values).any() and not meets.any():
            best = target.sign * np.nanmax(target.sign * values)
            written = f"about {best:.2g}" if found.trials else f"{best:.4g}"
            targets.append(target)
            if problem.axes:
                text += f" In the range, {target} is at best {written}, against {target.bound:g}."
    return targets, text


def _beyond_the_search(problem: Problem, found: Found) -> Limit:
    """Whether larger studies would help, and if not, what stands in their way."""
    (unmet, best), top = _unmet(problem, found), problem.design(problem.last)
    if wider := leanest_that_would_do(problem, top):
        if wider == top and problem.simulated:  # the draws have just shown that formula wrong
            advice = "Try a wider one. If that gains little, the model itself caps the chance."
            return Limit("range", f"The search range may be the limit.{best} {advice}")
        advice = f"Widen it: {_would_do(problem, wider)}."
        return Limit("range", f"The search range is the limit.{best} {advice}")
    if pooling := _pooling_that_helps(problem, unmet or problem.targets):
        remedy = "Set" if problem.model.has_exact_formulas else "The normal formula suggests"
        advice = f"The analysis allows too little for tau. {remedy} pooling: {pooling}."
        return Limit(
            "assumptions" if unmet else "conflict",
            f"The meta-analytic model is the limit.{best} {advice}",
        )
    if not unmet:
        return _conflict(found)
    if any(np.isnan(problem.formula(target, alone(top))).any() for target in unmet):
        reason = f"The search range may be the limit.{best} No formula can tell; try a wider one."
        return Limit("range", reason)
    for name, uncapped, why in _without_each_cap(problem):
        if leanest_that_would_do(uncapped, top):
            return Limit("assumptions", f"The assumed {name} is the limit.{best} {why}")

    sizes = {name: values.flat[-1].item() for name, values in problem.sizes.items()}
    if "estimate_o" in problem.parameters:  # an observed original has the size it has
        del sizes["n_o"]
    if problem.uses("sizing"):
        sizes["n_r_max"] = sizes.pop("n_r")
        sizes |= _power_aimed_at(problem)
    samples = {name: size for name, size in sizes.items() if name != "k"}
    for culprit, start in (("A size that the plan fixes", samples), ("The number of labs", sizes)):
        if larger := leanest_that_would_do(problem, start):
            advice = f"Raise it or search it: {_would_do(problem, larger)}."
            return Limit("fixed", f"{culprit} is the limit.{best} {advice}")
    if "tau" in problem.parameters and leanest_that_would_do(problem, sizes, tau=0):
        return Limit("assumptions", f"Heterogeneity is the limit.{best} {_BLAME_TAU}")
    return Limit(
        "assumptions",
        f"The assumed effects are the limit.{best} Samples up to "
        f"10,000 times larger do not reach the target either. {_CHECK_THE_ASSUMPTIONS}",
    )


def _power_aimed_at(problem: Problem) -> dict[str, float]:
    """The target power of a sizing rule that has one."""
    grid = problem.baseline(alone(problem.design(problem.last)))
    if all("target_power" in SIZING_RULES[str(rule)].takes for rule in grid.values["sizing"].flat):
        return {"target_power": float(grid.values["target_power"].max())}
    return {}
