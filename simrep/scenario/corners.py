"""A few cells that stand for a large grid."""

import math
from dataclasses import replace

from simrep.scenario.grid import Grid
from simrep.scenario.parameters import ORIGINAL_EFFECTS, precision_names
from simrep.scenario.sweeps import Sweep, values_of
from simrep.setting import Value

_OF_THE_ANALYSIS = ("k", "c", "n_r_max", "pooling", "assumed_tau", *precision_names("_r"))
_OF_THE_ORIGINAL = (*ORIGINAL_EFFECTS, *precision_names("_o"))


def corners(grid: Grid, most: int) -> Grid:
    """The ends of each sweep, at the largest tau.

    While those are too many, a sweep keeps only its largest value. The original's go last, and
    those of the replications' sizes and pooling always stay.
    """
    ends = {name: _ends(sweep) for name, sweep in grid.parameters.items()}
    ends["tau"] = float(grid.values["tau"].max())
    for name in sorted(grid.dims, key=lambda name: name in _OF_THE_ORIGINAL):
        count = math.prod(len(values_of(sweep)) for sweep in ends.values())
        if count > most and name not in _OF_THE_ANALYSIS:
            ends[name] = max(values_of(ends[name]), key=_size)
    return replace(grid, parameters=ends)


def _ends(sweep: Sweep) -> Sweep:
    if not isinstance(sweep, tuple) or any(isinstance(value, str) for value in sweep):
        return sweep
    return tuple(sorted({min(sweep), max(sweep)}))


def _size(value: Value) -> float:
    return 0 if isinstance(value, str) else abs(value)
