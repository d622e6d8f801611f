"""The studies to be run, and the original if it has been."""

import numpy as np

from simrep.planning.problem import Problem
from simrep.planning.prose.numbers import number, spoken, whole
from simrep.planning.prose.world import effect_name, has_two_groups, on_scale
from simrep.scenario.grid import Grid
from simrep.stats.arrays import Array


def to_run(problem: Problem, world: Grid) -> str:
    original, replication = world.derived[0]
    labs = spoken(world.values["k"] - 1)
    each = participants(world, replication.n)
    replications = f"replications in {labs} new labs, each with {each}"
    if labs == "1":
        replications = f"one replication with {each}"
    if problem.original_is_new:
        replications = (
            f"an original study with {participants(world, original.n)} and {replications}"
        )
    total = whole(replication.n) * (world.values["k"] - 1)
    total = total + whole(original.n) * problem.original_is_new
    if labs == "1" and not problem.original_is_new:
        return f"We will run {replications}."
    return f"We will run {replications}: {spoken(total)} participants in all."


def participants(world: Grid, n: Array) -> str:
    """So many participants, with the size of each group."""
    n = whole(n)
    text = f"{spoken(n)} participants"
    if not has_two_groups(world):
        return text
    return f"{text} ({spoken([np.floor(n / 2), np.ceil(n / 2)])} per group)"


def already_run(world: Grid) -> str:
    """An original with a precision of its own, which the plan does not pay for."""
    stated, original = world.parameters, world.derived[0][0]
    size = f"{spoken(whole(original.n))} participants"
    error = f"a standard error of {spoken(original.se, 3)}{on_scale(world)}"
    precision = f"{size} and {error}" if stated.keys() & {"n", "n_o"} else error
    test = f"in a two-sided test at the {spoken(world.values['alpha'])} level"
    if "power_o" in stated:
        precision = f"a power of {spoken(stated['power_o'])} {test}, which implies {size}"
    if "mdes_o" in stated:
        detectable = f"an effect of {spoken(stated['mdes_o'])}"
        precision = f"a power of {number(0.8)} for {detectable} {test}, which implies {size}"
    if "estimate_o" in stated:
        found = f"{effect_name(world)} of {spoken(stated['estimate_o'])}"
        return f"The original study found {found}, with {precision}."
    return f"The original study has {precision}; its result is not taken as known."
