"""The choices near the optimum, as tables."""

import numpy as np
import pandas as pd

from simrep.planning.problem import Problem
from simrep.planning.search.found import Found
from simrep.planning.search.stability import larger
from simrep.stats.arrays import Array

_AT_ONCE = 2048
_RUNGS = 1.05
# Falls in merit too small to count against a design: 0.001 in probability, or 0.03 if simulated.
_SLIGHT, _NOISE = 0.2, 6.0


def _table(problem: Problem, found: Found, flat: Array) -> pd.DataFrame:
    headline = problem.headline
    value = np.ravel(found.value[problem.targets.index(headline)])[flat]
    designs = problem.designs(flat)
    # A plan that counts new labs has them first, and k beside them.
    columns = {
        **problem.labs.as_written(designs),
        **{name: problem.labs.studies(v) if name == "k" else v for name, v in designs.items()},
        "cost": problem.expected_cost.flat[flat],
        **({"maximum_cost": problem.maximum_cost.flat[flat]} if problem.has_looks else {}),
        headline.quantity: value,
    }
    return pd.DataFrame(columns)


def by_k(problem: Problem, found: Found) -> pd.DataFrame:
    """For each k, the cheapest design that meets the targets, or the best affordable one."""
    within = problem.cost <= (problem.budget if problem.objective else np.inf)
    return _table(problem, found, np.flatnonzero(found.choices & within))


def frontier(problem: Problem, found: Found) -> pd.DataFrame:
    """The designs that no cheaper one matches on the headline target, and the recommended one.

    Where an unknown is solved for, it is the whole curve.
    """
    merit = np.asarray(problem.headline.merit(found.value[problem.targets.index(problem.headline)]))
    flat, is_noisy = np.flatnonzero(~np.isnan(merit)), found.strategy == "optuna"
    if problem.axes and not problem.unknown:
        flat = flat[np.lexsort([-merit.flat[flat], problem.expected_cost.flat[flat]])]
        if found.index is not None and found.decline is None:
            flat = _stable_records(problem, merit, flat, _NOISE if is_noisy else _SLIGHT)
        flat = flat[np.diff(np.maximum.accumulate(merit.flat[flat]), prepend=-np.inf) > 0]
    is_shown = np.diff(np.floor(merit.flat[flat]), prepend=-np.inf) != 0
    is_shown[-1:] |= bool(problem.unknown)
    flat = flat[is_shown]
    if found.index is not None:
        flat = np.union1d(flat, [problem.number(found.index)])
    meets = np.ravel(found.meets.all(axis=0))[flat]
    table = _table(problem, found, flat).assign(meets_targets=meets)
    return table.sort_values("cost", kind="stable", ignore_index=True)


def _stable_records(problem: Problem, merit: Array, flat: Array, tolerance: float) -> Array:
    """Remove unstable designs, such as tiny studies that succeed through lack of power."""
    ahead = pd.DataFrame(merit.reshape(-1, problem.shape[-1])).bfill(axis=1).to_numpy().ravel()
    kept, record = [flat[:0]], -np.inf
    while flat.size:
        batch, flat = flat[:_AT_ONCE], flat[_AT_ONCE:]
        grown = ahead[problem.nearest(larger(problem, batch, _RUNGS))].reshape(batch.size, -1)
        kept.append(batch[~(grown < merit.flat[batch][:, None] - tolerance).any(axis=1)])
        record = merit.flat[kept[-1]].max(initial=record)
        flat = flat[merit.flat[flat] > record]
    return np.concatenate(kept)
