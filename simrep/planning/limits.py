"""What bounds a plan: the ceiling that the original sets, and why no design was found."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simrep.errors import InputError, listed
from simrep.planning.problem import Found, Problem, Target
from simrep.scenario.parameters import PRECISIONS, precision_names
from simrep.scenario.sweeps import Sweep
from simrep.stats.arrays import Array

_ANY_C = tuple(np.geomspace(1e-4, 1e8, 97).tolist())  # from a token replication to an endless one
_FACTORS = np.geomspace(1, 1e4, 186)  # steps of 5%
_MANY_STUDIES = (3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 200)
_ORIGINAL, _REPLICATION = precision_names("_o"), [*precision_names("_r"), "c"]


@dataclass(frozen=True)
class Limit:
    kind: str
    reason: str
    ceiling: float | None = None  # of the target to blame, where the original is the limit


def _probe(
    problem: Problem, target: Target, designs: Mapping[str, Sweep], replaced: Collection[str] = ()
) -> Array:
    """The formula outside the search; NaN where there is none or a design is too extreme."""
    parameters = dict(target.parameters)
    for way in PRECISIONS:  # so that one study's precision can be replaced without the other's
        if way.name in parameters:
            parameters[f"{way.name}_o"] = parameters[f"{way.name}_r"] = parameters.pop(way.name)
    kept = {name: v for name, v in parameters.items() if name not in (*replaced, *designs)}
    try:
        return problem.formula(replace(target, parameters=kept), designs)[0]
    except InputError:
        return np.full([len(v) for v in designs.values() if isinstance(v, tuple)], np.nan)


def ceiling(problem: Problem, target: Target) -> float | None:
    """The most that any size of replication gives this target, where a fixed original bounds it."""
    if problem.original_is_new or target.sign < 0:
        return None
    some_k: dict[str, Sweep] = {}
    if values := problem.axes.get("k"):
        spaced = (values[round(at) - 1] for at in np.geomspace(1, len(values), 8))
        some_k["k"] = tuple(dict.fromkeys(spaced))
    coarse = _probe(problem, target, {**some_k, "c": _ANY_C}, _REPLICATION)
    peak = _ANY_C[coarse.argmax() % len(_ANY_C)]
    around = tuple((peak * np.geomspace(1 / 1.4, 1.4, 65)).tolist())
    most = max(coarse.max(), _probe(problem, target, {**some_k, "c": around}, _REPLICATION).max())
    return float(most) if most < 1 - 1e-6 else None


def diagnose(problem: Problem, found: Found) -> Limit:
    """Why nothing was recommended, and what would help."""
    if found.choices.any() or (problem.objective and problem.cost.min() > problem.budget):
        least = problem.cost[found.choices].min() if found.choices.any() else problem.cost.min()
        return Limit(
            "budget",
            f"The budget of {problem.budget:,.10g} is the limit: the cheapest design that would do "
            f"costs {least:,.10g}. Raise the budget, or lower the target.",
        )
    for target in problem.targets:
        most = ceiling(problem, target)
        if most is not None and target.slack(most) < 0:
            return Limit("original", _original_limits(problem, target, most), most)

    return _beyond_the_search(problem, found)


def _unmet(problem: Problem, found: Found) -> tuple[list[Target], str]:
    """The targets that no design met, and how near the best came."""
    targets, text = [], ""
    for target, meets, chance in zip(problem.targets, found.meets, found.probability, strict=True):
        if np.isfinite(chance).any() and not meets.any():
            best = target.sign * np.nanmax(target.sign * chance)
            written = f"about {best:.2g}" if found.trials else f"{best:.4g}"
            targets.append(target)
            text += (
                f" The best chance of {target} in the range is {written}, against {target.bound:g}."
            )
    return targets, text


def _beyond_the_search(problem: Problem, found: Found) -> Limit:
    """Whether larger studies would help, and if not, what stands in their way."""
    (unmet, best), top = _unmet(problem, found), problem.design(problem.last)
    if wider := _larger(problem, top):
        return Limit(
            "range", f"The search range is the limit.{best} Widen it: about {wider} would do."
        )
    if not unmet:
        which = "that the search tried" if found.trials else "in the range"
        reason = f"Each target can be met, but no design {which} meets them all at once. Relax one."
        return Limit("conflict", reason)
    if any(np.isnan(problem.formula(target, top)[0]) for target in unmet):
        return Limit(
            "range",
            f"The search range may be the limit.{best} No formula can tell; try a wider one.",
        )
    sizes = {name: float(values.flat[-1]) for name, values in problem.sizes.items()}
    replaced = [*_REPLICATION, *_ORIGINAL]
    if "estimate_o" in problem.parameters:  # an observed original has the size it has
        del sizes["n_o"]
        replaced = _REPLICATION
    if larger := _larger(problem, sizes, replaced):
        return Limit(
            "fixed",
            f"A size that the plan fixes is the limit.{best} Raise it or search it: "
            f"about {larger} would do.",
        )
    return Limit(
        "assumptions",
        f"The assumed effects are the limit, rather than the search range.{best} Samples up to "
        "10,000 times larger do not reach the target either. Check the outcome, the effects, and "
        "settings such as alpha and direction, or choose another criterion.",
    )


def _original_limits(problem: Problem, target: Target, most: float) -> str:
    approximate = "" if problem.model.name == "normal" else ", by the normal formula"
    helps = []
    if "estimate_o" not in problem.parameters:
        sizes = np.unique(2 * np.ceil(problem.sizes["n_o"].max() * _FACTORS / 2))
        designs: dict[str, Sweep] = {"n_o": tuple(sizes.tolist()), "c": 1e4}
        designs |= {"k": problem.axes["k"][-1]} if "k" in problem.axes else {}
        chance = _probe(problem, target, designs, [*_ORIGINAL, *_REPLICATION])
        if (enough := sizes[target.slack(chance) >= 0]).size:
            helps.append(
                f"a more precise original, of at least about {enough[0]:,.0f} participants"
            )
    chance = _probe(problem, target, {"k": _MANY_STUDIES, "c": (1.0, 10.0, 100.0)}, _REPLICATION)
    if (labs := np.array(_MANY_STUDIES)[target.slack(chance.max(axis=1)) >= 0]).size:
        helps.append(f"more studies, k = {labs[0]} or so if they are large")
    helps += ["a lower target", "another criterion"]
    return (
        "The original's precision is the limit, not the search range: no replication, however "
        f"large, takes the chance of {target} above {most:.4f}{approximate}, and the target is "
        f"{target.bound:g}. What would help: {listed(helps, 'or')}."
    )


def _tidy(name: str, size: float) -> float:
    """c to three digits, and a sample size rounded up to be even."""
    return float(f"{size:.3g}") if name == "c" else 2 * int(np.ceil(size / 2))


def _larger(
    problem: Problem, start: Mapping[str, Any], replaced: Collection[str] = ()
) -> str | None:
    """The leanest design that would do, with larger samples and, if searched, more studies."""
    sizes = [name for name in start if name != "k"]

    def design(k: int, factor: float) -> dict[str, Sweep]:
        scaled = {name: start[name] * factor for name in sizes}
        tidy = {name: _tidy(name, value) for name, value in scaled.items()}
        return {**({"k": k} if "k" in start else {}), **tidy}

    def works(k: int, factor: float) -> bool:
        tried = design(k, factor)
        return all(t.slack(_probe(problem, t, tried, replaced)) >= 0 for t in problem.targets)

    first = int(start.get("k", 2))
    options = []
    for k in (first, *(k for k in _MANY_STUDIES if k > first and "k" in problem.axes)):
        # Look ahead in long strides, and then walk the last one.
        strides = np.array_split(_FACTORS, 12) if sizes else [_FACTORS[:1]]
        stride = next((stride for stride in strides if works(k, stride[-1])), ())
        options += [(k * factor, k, factor) for factor in stride if works(k, factor)]
    if not options:
        return None
    return ", ".join(f"{name} = {value:,}" for name, value in design(*min(options)[1:]).items())
