"""The formulas outside the search: what larger studies, or other assumptions, could achieve."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from simrep.errors import InputError
from simrep.planning.problem import Design, Designs, Problem, alone, count_of, one_of
from simrep.planning.schema import CLUSTERS, SAMPLES
from simrep.planning.target import Target
from simrep.scenario.counterfactual import not_replaced_by
from simrep.stats.arrays import Array, Mask, Number

_FACTORS = np.geomspace(1, 1e4, 193)  # steps of 5%
_STRIDE = 8
_MANY_STUDIES = (3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 200)
_ANY_C = (1e-4, 1e8)  # from a token replication to an endless one
_MANY_SIZES, _FEW_SIZES = 97, 9  # in that range; the second where each formula is slow
_FLAT = 1e-6


def probe(problem: Problem, target: Target, changes: Mapping[str, Number]) -> Array:
    """The target's value at the largest design with some changes, whose arrays go together.

    It is NaN where there is no formula, or where a design is too extreme.
    """
    designs = dict(
        zip(changes, np.broadcast_arrays(*map(np.atleast_1d, changes.values())), strict=True)
    )
    try:
        return _at_its_largest(problem, changes).formula(target, designs)
    except InputError:
        return np.full(count_of(designs), np.nan)


def roughly(problem: Problem, target: Target, changes: Design) -> float:
    """`probe` for one design, with tau taken as known if its meta-analytic model has no formula."""
    try:
        return float(_at_its_largest(problem, changes).approximately(target, alone(changes)).item())
    except InputError:
        return np.nan


def _at_its_largest(problem: Problem, but_for: Collection[str]) -> Problem:
    largest = {**problem.design(problem.last), **problem.parameters}
    return replace(problem, parameters=not_replaced_by(largest, but_for))


def least_factor(works: Callable[[Array], Mask]) -> float | None:
    """The smallest factor by which the sizes must grow, found in coarse steps and
    then fine ones.
    """
    for ends in np.array_split(np.arange(0, _FACTORS.size, _STRIDE), 5):
        reached = ends[works(_FACTORS[ends])]
        if reached.size:
            stride = _FACTORS[max(reached[0] - _STRIDE + 1, 0) : reached[0] + 1]
            return float(stride[works(stride).argmax()])
    return None


def more_studies(problem: Problem) -> list[int]:
    """Some numbers of studies above the plan's, unless its one replication has an interim look."""
    if problem.uses("interim"):
        return []
    return [k for k in _MANY_STUDIES if k > problem.sizes["k"].max()]


def reach(problem: Problem, target: Target, **changes: float) -> float:
    """The most that replications of any size give a target."""
    count = _FEW_SIZES if problem.is_slow else _MANY_SIZES
    log_c = np.log(np.geomspace(*_ANY_C, count))

    def chance(log_c: Array) -> Array:
        return probe(problem, target, {"c": np.exp(log_c), **changes})

    coarse = chance(log_c)
    at = coarse.argmax()
    if not coarse[at] > max(coarse[0], coarse[-1]) + _FLAT:
        return float(coarse[at])

    from scipy.optimize import minimize_scalar  # slow to import

    def shortfall(log_c: float) -> float:
        return -float(chance(np.asarray(log_c)).item())

    around = float(log_c[at - 1]), float(log_c[at + 1])
    peak = minimize_scalar(shortfall, bounds=around, method="bounded", options={"xatol": 0.02})
    return float(max(coarse[at], -peak.fun))


def ceiling(problem: Problem, target: Target) -> float | None:
    """The most that any size of replication gives this target, where a fixed original bounds it."""
    if problem.original_is_new or problem.unknown or problem.uses("sizing") or target.sign < 0:
        return None
    if problem.committed:  # only the new labs could grow
        return None
    if "k" in problem.axes:
        counts = problem.values["k"][problem.ladder("k", np.inf if problem.is_slow else 3)]
        most = max(reach(problem, target, k=k) for k in counts)
    else:
        most = reach(problem, target)
    return most if most < 1 - _FLAT else None


def grown(problem: Problem, name: str, value: float, factors: Array) -> Array:
    """A searched value after growing by these factors. A sample stays even, and a power approaches
    1.
    """
    if name in ("k", "interim", "cluster_size"):
        return np.full(factors.size, value)
    if name in SAMPLES:
        step = 2 if name in CLUSTERS else max(problem.step, 2)
        return np.asarray(step * np.ceil(value * factors / step))
    if name == "target_power":
        return np.asarray(np.minimum(np.round(1 - (1 - value) / factors, 3), 0.999))
    return np.array([float(f"{value * factor:.3g}") for factor in factors])


def leanest_that_would_do(
    problem: Problem, start: Mapping[str, Any], **fixed: float
) -> dict[str, Any] | None:
    """The smallest design that meets the targets, grown from `start` in its sizes, and in k if it
    has k.
    """

    def designs(counted: Mapping[str, int], factors: Array) -> Designs:
        return {name: grown(problem, name, v, factors) for name, v in {**start, **counted}.items()}

    def works(counted: Mapping[str, int], factors: Array) -> Mask:
        changes: dict[str, Number] = {**designs(counted, factors), **fixed}
        slack = [target.slack(probe(problem, target, changes)) for target in problem.targets]
        return np.asarray(np.min(slack, axis=0) >= 0)

    if not start:
        return None
    options = []
    for counted in ({}, *({"k": k} for k in more_studies(problem) if "k" in start)):
        if factor := least_factor(partial(works, counted)):
            design = one_of(designs(counted, np.array([factor])), 0)
            options.append((float(design.get("k", 1)) * factor, design))
    return min(options, key=lambda option: option[0])[1] if options else None
