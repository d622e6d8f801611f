"""The choices near the optimum, as tables."""

import numpy as np
import pandas as pd

from simrep.planning.exact import from_here_up
from simrep.planning.problem import Found, Problem
from simrep.stats.arrays import Array

_STRIDE = 0.005  # of probability, between rows of the frontier


def _table(problem: Problem, found: Found, flat: Array) -> pd.DataFrame:
    position = np.unravel_index(flat, problem.shape)
    chance = found.probability[problem.targets.index(problem.headline)]
    design = {
        name: np.array(v)[at] for (name, v), at in zip(problem.axes.items(), position, strict=True)
    }
    return pd.DataFrame(design | {"cost": problem.cost[position], "probability": chance[position]})


def frontier(problem: Problem, found: Found) -> pd.DataFrame:
    """The designs that no cheaper one matches on the headline target, and the recommended one."""
    number = problem.targets.index(problem.headline)
    merit = problem.headline.sign * found.probability[number]
    eligible = ~np.isnan(merit)
    if found.holds_when_larger:  # leave out tiny studies that succeed by seeing nothing
        noise = 0.03 if found.trials else 1e-3
        eligible &= merit <= from_here_up(np.nan_to_num(merit, nan=1), problem) + noise
    flat = np.flatnonzero(eligible)
    flat = flat[np.lexsort([-merit.flat[flat], problem.cost.flat[flat]])]
    flat = flat[np.diff(np.maximum.accumulate(merit.flat[flat]), prepend=-2) > 0]
    kept = np.diff(np.floor(merit.flat[flat] / _STRIDE), prepend=-1e9) > 0
    flat = flat[kept]
    if found.index is not None:
        flat = np.union1d(flat, [np.ravel_multi_index(found.index, problem.shape)])
    meets = np.ravel(found.meets.all(axis=0))[flat]
    table = _table(problem, found, flat).assign(meets_targets=meets)
    return table.sort_values("cost", kind="stable", ignore_index=True)


def by_k(problem: Problem, found: Found) -> pd.DataFrame:
    """For each k, the cheapest design that meets the targets, or the best affordable one."""
    loss = np.where(found.choices, problem.cost, np.inf)
    if problem.objective:
        chance = found.probability[problem.targets.index(problem.objective)]
        loss = np.where(found.choices & (problem.cost <= problem.budget), -chance, np.inf)
    rows = loss.reshape(len(problem.axes.get("k", [2])), -1)
    flat = rows.argmin(axis=1) + np.arange(len(rows)) * rows.shape[1]
    return _table(problem, found, flat[rows.min(axis=1) < np.inf])
