"""What one more lab would add, and what its price would add as participants in the labs at hand."""

from statistics import median_low
from typing import Any

import numpy as np

from simrep.planning.appraisal import Appraisal
from simrep.planning.cost import Costs
from simrep.planning.labs import with_labs
from simrep.stats.arrays import Array


def next_steps(appraisal: Appraisal) -> dict[str, Any] | None:
    """The gain in the main target from one more lab, and from the same money spent on participants.

    It is None unless the labs have one set of sizes and draws are cheap.
    """
    problem, target, simulator = appraisal.problem, appraisal.problem.headline, appraisal.simulator
    grid, plain = appraisal.grid(target), appraisal.grid()
    k = np.unique(grid.values["k"] + grid.labs_lost)
    varying = (k, plain.replication.n, *plain.model_settings.values())
    is_expensive = problem.max_draws and target in problem.simulated
    has_fixed_sizes = not (
        problem.has_random_sizes or problem.has_looks or any(map(np.ptp, varying))
    )
    if problem.unknown or is_expensive or not has_fixed_sizes:
        return None

    count, n_r = problem.labs.new(int(k[0])), float(plain.replication.n.flat[0])
    sizes = np.array([*problem.committed, *[n_r] * count], dtype=float)
    if not count and "n_r" in problem.axes:
        n_r = median_low(problem.committed)
    costs = problem.costs(plain)
    price = float(costs.of_study(n_r).max())
    larger, spent = _enlarged(sizes, price, costs)
    before, *after = (with_labs(grid, labs) for labs in (sizes, [*sizes, n_r], larger))
    of_a_lab, *of_participants = simulator.gains(target, before, after[: 1 + bool(spent)])

    def step(gain: float, se: float, cost: float, **what: float) -> dict[str, float]:
        value = appraisal.changed(target, gain)
        change = {"gain": value - appraisal.values[target], "gain_se": se}
        return {**what, "cost": round(cost, 6), target.quantity: value, **change}

    per_lab = round(float((larger - sizes).mean()), 6)
    return {
        "one_more_lab": step(*of_a_lab, price, n_r=round(n_r, 6)),
        "more_participants": step(*of_participants[0], spent, per_lab=per_lab) if spent else None,
    }


def _enlarged(sizes: Array, money: float, costs: Costs) -> tuple[Array, float]:
    """The labs with as many more participants as the money buys, and what those cost.

    They are shared evenly. Where they come in whole groups, the smallest labs get those left over.
    """
    model, settings, many = costs.grid.model, costs.grid.model_settings, 1e9
    each = (costs.of_study(many).max() - costs.price.per_study) / many
    if not each:
        return sizes, 0
    if not (step := float(model.step(**settings).max())):
        return sizes + money / each / sizes.size, money
    steps = int(money / each / step + 1e-6)
    in_each, left_over = divmod(steps, sizes.size)
    is_among_smallest = np.argsort(np.argsort(sizes, kind="stable")) < left_over
    return sizes + step * (in_each + is_among_smallest), float(steps * step * each)
