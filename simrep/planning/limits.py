"""What bounds a plan: the ceiling that the original sets, and why no design was found."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from simrep.errors import InputError, listed
from simrep.planning.problem import Found, Problem, Target, formula_over
from simrep.scenario.parameters import precision_names
from simrep.scenario.sweeps import Sweep
from simrep.stats.arrays import Array

_ANY_C = np.geomspace(1e-4, 1e8, 97)  # from a token replication to an endless one
_FACTORS = np.geomspace(1, 1e4, 186)  # steps of 5%
_MANY_STUDIES = (3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 200)


@dataclass(frozen=True)
class Limit:
    kind: str  # budget, original, range, conflict, assumptions or confirmation
    reason: str


def _probe(
    problem: Problem, target: Target, designs: Mapping[str, Sweep], replaced: tuple[str, ...] = ()
) -> Array:
    """The formula outside the search; NaN where there is none or a design is too extreme."""
    kept = {name: v for name, v in target.parameters.items() if name not in (*replaced, *designs)}
    try:
        return formula_over(
            problem.grid(replace(target, parameters=kept), designs), target, designs
        )[0]
    except InputError:
        return np.full(
            [len(values) for values in designs.values() if isinstance(values, tuple)], np.nan
        )


def _any_replication(
    problem: Problem,
    target: Target,
    designs: Mapping[str, Sweep],
    c: Array,
    replaced: tuple[str, ...] = (),
) -> Array:
    return _probe(
        problem, target, {**designs, "c": tuple(c.tolist())}, (*precision_names("_r"), *replaced)
    )


def _some_k(problem: Problem) -> dict[str, Sweep]:
    values = problem.axes.get("k", ())
    picks = np.unique(np.geomspace(1, max(len(values), 1), 8).round().astype(int)) - 1
    return {"k": tuple(values[at] for at in picks)} if values else {}


def ceiling(problem: Problem, target: Target) -> float | None:
    """The most that any size of replication gives this target, where a fixed original bounds it."""
    if problem.original_is_new or target.sign < 0:
        return None
    coarse = _any_replication(problem, target, _some_k(problem), _ANY_C).reshape(-1, _ANY_C.size)
    peak = _ANY_C[coarse.max(axis=0).argmax()]
    fine = _any_replication(
        problem, target, _some_k(problem), peak * np.geomspace(1 / 1.4, 1.4, 65)
    )
    most = float(max(coarse.max(), fine.max()))
    return most if most < 1 - 1e-6 else None


def diagnose(problem: Problem, found: Found) -> tuple[Limit, float | None]:
    """Why nothing was recommended, and the ceiling of the target to blame."""
    headline_ceiling = ceiling(problem, problem.headline)
    if found.choices.any() or (problem.cost.min() > problem.budget and problem.objective):
        least = problem.cost[found.choices].min() if found.choices.any() else problem.cost.min()
        reason = (
            f"The budget of {problem.budget:,.10g} is the limit: the cheapest design that would do "
            f"costs {least:,.10g}. Raise the budget, or lower the target."
        )
        return Limit("budget", reason), headline_ceiling
    for target in problem.targets:
        most = ceiling(problem, target)
        if most is not None and target.slack(most) < 0:
            return Limit("original", _original_limits(problem, target, most)), most

    unmet = [
        (target, target.sign * np.nanmax(target.sign * chance))
        for target, meets, chance in zip(
            problem.targets, found.meets, found.probability, strict=True
        )
        if not meets.any() and not np.isnan(chance).all()
    ]
    best = " ".join(
        f"The best chance of {target} in the range is {at:.4f}, against {target.bound:g}."
        for target, at in unmet
    )
    if wider := _wider_range(problem):
        return Limit(
            "range",
            f"The search range is the limit. {best} Widen it: about {wider} would do.".replace(
                "  ", " "
            ),
        ), headline_ceiling
    if not unmet:
        reason = (
            "Each target can be met, but no design in the range meets them all at once. "
            "Relax one of them."
        )
        return Limit("conflict", reason), headline_ceiling
    if any(
        np.isnan(problem.formula(target, problem.design((-1,) * len(problem.shape)))[0])
        for target, _ in unmet
    ):
        reason = (
            f"The search range may be the limit. {best} There is no formula to tell whether a "
            "wider one would help; try it."
        )
        return Limit("range", reason), headline_ceiling
    reason = (
        f"The assumed effects are the limit, rather than the search range. {best} Samples up to "
        "10,000 times larger do not reach the target either. Check the outcome, "
        "the effects and the "
        "criterion's settings, or choose another criterion."
    )
    return Limit("assumptions", reason), headline_ceiling


def _original_limits(problem: Problem, target: Target, most: float) -> str:
    approximate = "" if problem.model.name == "normal" else ", by the normal formula"
    helps = []
    if "estimate_o" not in problem.parameters:
        sizes = np.unique(2 * np.ceil(problem.sizes["n_o"].max() * _FACTORS / 2))
        designs = {"n_o": tuple(sizes.tolist()), **{n: v[-1] for n, v in _some_k(problem).items()}}  # type: ignore[index]
        chance = _any_replication(
            problem, target, designs, np.array([1e4]), tuple(precision_names("_o"))
        )
        if (enough := sizes[target.slack(chance.ravel()) >= 0]).size:
            helps.append(
                f"a more precise original, of at least about {enough[0]:,.0f} participants"
            )
    chance = _any_replication(problem, target, {"k": _MANY_STUDIES}, np.array([1.0, 10.0, 100.0]))
    if (labs := np.array(_MANY_STUDIES)[target.slack(chance.max(axis=1)) >= 0]).size:
        helps.append(f"more studies, k = {labs[0]} or so if they are large")
    return (
        f"The original's precision is the limit, not the search range: no replication, however "
        f"large, takes the chance of {target} above {most:.4f}{approximate}, and the target is "
        f"{target.bound:g}. What would help: "
        f"{listed([*helps, 'a lower target', 'another criterion'], 'or')}."
    )


def _wider_range(problem: Problem) -> str | None:
    """A design beyond the range that meets every target: larger samples, else more studies too."""
    top = problem.design((-1,) * len(problem.shape))
    sizes = [name for name in top if name != "k"]
    more = [k for k in _MANY_STUDIES if "k" in top and k > float(top["k"])]

    def design(k: int | None, factor: float) -> dict[str, Sweep]:
        scaled = {n: float(top[n]) * factor for n in sizes}
        whole = {
            n: float(f"{v:.3g}") if n == "c" else 2 * int(np.ceil(v / 2)) for n, v in scaled.items()
        }
        return {**top, **whole, **({"k": k} if k else {})}

    def works(k: int | None, factor: float) -> bool:
        return all(t.slack(_probe(problem, t, design(k, factor))) >= 0 for t in problem.targets)

    for k in (None, *more):
        # Look far first, in long strides, and then walk the last stride.
        for stride in np.array_split(_FACTORS, 12) if sizes else [_FACTORS[:1]]:
            if works(k, stride[-1]):
                factor = next(factor for factor in stride if works(k, factor))
                return ", ".join(f"{name} = {value:,}" for name, value in design(k, factor).items())
    return None
