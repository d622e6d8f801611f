"""The same design under other parameters, such as no effect.

A study whose size was stated by its power, or by c, must keep that size when the effect changes. So
its size is first restated as a number of participants.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simrep.scenario.choice import Chosen
from simrep.scenario.grid import Grid
from simrep.scenario.parameters import (
    BEFORE_OBSERVATION,
    ORIGINAL_EFFECTS,
    PRECISIONS,
    precision_names,
    rivals,
)
from simrep.scenario.sweeps import CONDITION, ByRow, Sweep, is_dimension, values_of
from simrep.setting import Value
from simrep.stats.arrays import Array
from simrep.studies.pool import KNOWN, Pooling

# The parameters that state one thing for all studies, with their halves: the original's and the
# replications'.
_HALVES = {
    name: (f"{name}_o", f"{name}_r") for name in ("effect", *(way.name for way in PRECISIONS))
}


def counterfactual(grid: Grid, given: Mapping[str, Sweep]) -> Grid:
    """The grid with other parameters, and with every study the size that it was."""
    if not given:
        return grid
    if not grid.has_original:  # whose stand-in must stay
        given = {"effect_r" if name == "effect" else name: value for name, value in given.items()}
    has_no_effect = given.get("shrinkage") == 1 or 0 in (given.get("effect_r"), given.get("effect"))
    if has_no_effect and "shrinkage_sd" in grid.stated:
        given = {**given, "shrinkage_sd": 0}
    sizes = implied_sizes(grid)
    if "n_o" in sizes and "estimate_o" in {*not_replaced_by(grid.parameters, given), *given}:
        del sizes["n_o"]  # what an observed original keeps is its standard error
        sizes["se_o"] = grid.original.se
    return restate(restate(grid, sizes), given, studies=_listed_studies(grid, given))


def implied_sizes(grid: Grid) -> dict[str, Array]:
    """n_o and n_r, where they follow from a precision that is stated in another way."""
    if grid.studies:
        return {}
    original, replication = grid.planned
    stated, sizes = grid.stated.keys(), {}
    if not stated & {"n", "n_o"}:
        sizes["n_o"] = original.n
    if stated & {*precision_names("_r"), "c"} - {"n", "n_r"}:
        sizes["n_r"] = replication.n
    return sizes


def restate(grid: Grid, stated: Mapping[str, Sweep | Array], **changes: Any) -> Grid:
    """The grid with `stated` in place of any parameters that state the same things.

    Arrays in `stated` broadcast to the grid. Its dimensions keep their order, and new ones follow.
    A dimension along which nothing varies any more has the length 1.
    """
    users_own = grid.parameters.keys() - grid.stated.keys() - stated.keys()
    names = _survivors(grid.parameters, stated) | {name: name for name in users_own}
    tied = {names[name]: values for name, values in grid.tied.items() if name in names}
    tied |= {name: values for name, values in stated.items() if isinstance(values, np.ndarray)}
    varied = np.broadcast_shapes((1,) * len(grid.dims), *(v.shape for v in tied.values()))

    parameters: dict[str, Sweep] = {}
    for name, sweep in grid.parameters.items():
        if name in names:
            parameters[names[name]] = sweep
        elif name in grid.dims:
            axis = grid.dims.index(name)
            parameters[f"axis {axis}"] = tuple(range(varied[axis]))
    for name, value in stated.items():
        parameters[name] = float(value.flat[0]) if isinstance(value, np.ndarray) else value

    new_axes = (None,) * sum(isinstance(value, tuple) for value in stated.values())
    tied = {name: values[..., *new_axes] for name, values in tied.items()}
    return replace(grid, parameters=parameters, tied=tied, **changes)


def pooled_by(chosen: Chosen, pooling: Pooling, tau: float | None = None) -> Chosen:
    """A criterion under another meta-analytic model. A known τ is `tau`, or else the grid's."""
    if not chosen.criterion.takes_pooling:
        return chosen
    own = {name: value for name, value in chosen.own.items() if name != "assumed_tau"}
    told = {"assumed_tau": tau} if pooling.assumes_tau and tau is not None else {}
    return replace(chosen, own={**own, "pooling": pooling.name, **told})


def knowing_tau(grid: Grid) -> Grid:
    """The grid with its replications pooled by the true tau, which has a formula for any labs."""
    criteria = tuple(pooled_by(chosen, KNOWN) for chosen in grid.criteria)
    of_looks = {"pooling": KNOWN.name} if grid.has_looks else {}
    return restate(grid, {"assumed_tau": grid.values["tau"], **of_looks}, criteria=criteria)


def _survivors(parameters: Collection[str], stated: Collection[str]) -> dict[str, str]:
    """The parameters that stay in force, each with its name from now on."""
    replaced = {*stated, *(rival for name in stated for rival in rivals(name))}
    if "estimate_o" in stated:
        replaced |= {"effect_r", "effect_difference", *BEFORE_OBSERVATION}
    elif "estimate_o" in replaced or "effect_r" in stated:
        replaced.add("design_prior")
    names = {}
    for name in parameters:
        remaining = [part for part in (name, *_HALVES.get(name, ())) if part not in replaced]
        if remaining:  # of a shared parameter, the other study may keep its half
            names[name] = remaining[0]
    return names


def not_replaced_by(parameters: Mapping[str, Sweep], stated: Collection[str]) -> dict[str, Sweep]:
    """The parameters without those that state the same thing as `stated`."""
    return {new: parameters[old] for old, new in _survivors(parameters, stated).items()}


def _listed_studies(grid: Grid, given: Mapping[str, Sweep]) -> tuple[Mapping[str, Any], ...]:
    """The list of studies with explicit sizes, less the replications' effects if `given` replaces
    them.
    """
    keeps_effects = not given.keys() & rivals("effect_r")
    studies: list[Mapping[str, Any]] = list(grid.studies[:1])
    for entry, study in zip(grid.studies[1:], grid.planned[1:], strict=False):
        own = {"effect": entry["effect"]} if keeps_effects and "effect" in entry else {}
        studies.append({**own, "n": study.n})
    return tuple(studies)


_OF_THE_ANALYSIS = ("k", "looks", "c", "n_r_max", "pooling", "assumed_tau", *precision_names("_r"))
_OF_THE_ORIGINAL = (*ORIGINAL_EFFECTS, *precision_names("_o"))


def corners(grid: Grid, most: int) -> Grid:
    """A few cells that stand for a large grid: the ends of each sweep, at the largest tau.

    While they are more than `most`, one sweep after another keeps only its largest value. The
    original's sweeps are reduced last, and those of the replications' sizes and pooling never.
    """
    grid = grid.with_rows(_extreme_rows(grid)[:most]) if grid.weights else grid
    dims = [name for name in grid.dims if not (grid.weights and name == CONDITION)]
    ends = {**grid.parameters, **{name: _ends(grid.parameters[name]) for name in dims}}
    ends["tau"] = float(grid.values["tau"].max())
    for name in sorted(dims, key=lambda name: name in _OF_THE_ORIGINAL):
        count = math.prod(len(values_of(sweep)) for sweep in filter(is_dimension, ends.values()))
        if count > most and name not in _OF_THE_ANALYSIS:
            ends[name] = max(values_of(ends[name]), key=_size)
    return replace(grid, parameters=ends)


def _extreme_rows(grid: Grid) -> list[int]:
    """The conditions that have the largest or the smallest value of some parameter."""
    columns = [sweep for sweep in grid.parameters.values() if isinstance(sweep, ByRow)]
    ends = (column.index(end(column, key=_size)) for end in (max, min) for column in columns)
    return list(dict.fromkeys(ends))


def _ends(sweep: Sweep) -> Sweep:
    if not isinstance(sweep, tuple) or any(isinstance(value, str) for value in sweep):
        return sweep
    return tuple(sorted({min(sweep), max(sweep)}))


def _size(value: Value) -> float:
    return 0 if isinstance(value, str) else abs(value)
