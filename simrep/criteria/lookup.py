"""A lookup table for costly decision rules of two z-values.

The plane of (z_o, z_r) is divided into squares. A square whose points all succeed, or all fail,
decides its draws at once. The rule itself decides the draws in the few squares that its boundary
may cross, so every decision is exact.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from simrep.models.estimates import Studies
from simrep.stats.arrays import Array, Mask
from simrep.stats.screening import in_parts, settle

Rule: TypeAlias = Callable[..., Mask]

_WORTH_A_TABLE = 2**15  # draws
_SQUARES, _LOWEST, _PER_UNIT = 256, -4.0, 16
_FAILS, _DOUBTFUL, _SUCCEEDS = range(3)
_EDGES = _LOWEST + np.arange(_SQUARES + 1) / _PER_UNIT
_EDGES[[0, -1]] = -1e50, 1e50
_OVERLAP = 1e-9  # rounding may put a draw in the square next to its own


def decide(rule: Rule, studies: Studies, direction: str, *settings: Array) -> Mask:
    """`rule(g·z_o, g·z_r, *settings)`, which larger z-values must never turn into a failure."""
    z_o, z_r = studies.directed(direction)
    if z_r.size < _WORTH_A_TABLE or not all(map(_is_one_number, settings)):
        return in_parts(rule, z_o, z_r, *settings)
    table = _table(rule, *(float(setting.flat[0]) for setting in settings))
    verdict = table.take(studies.once(("square", direction), lambda: _square(z_o, z_r)))
    return settle(verdict == _SUCCEEDS, verdict == _DOUBTFUL, rule, z_o, z_r, *settings)


def _is_one_number(setting: Array) -> bool:
    return setting.size < _WORTH_A_TABLE and bool((setting == setting.flat[0]).all())


def _square(z_o: Array, z_r: Array) -> Array:
    """The number of the square in which each draw lies."""

    def band(z: Array) -> Array:
        position = z - _LOWEST
        position *= _PER_UNIT
        return np.asarray(position.clip(0, _SQUARES - 1, out=position).astype(np.uint16))

    return np.asarray(band(z_o) * _SQUARES + band(z_r), dtype=np.intp)


@lru_cache(maxsize=64)
def _table(rule: Rule, *numbers: float) -> Array:
    low, high = _EDGES[:-1] - _OVERLAP, _EDGES[1:] + _OVERLAP
    settings = [np.array(number) for number in numbers]
    surely, possibly = (rule(corner[:, None], corner, *settings) for corner in (low, high))
    return np.select([surely, possibly], [_SUCCEEDS, _DOUBTFUL], _FAILS).astype(np.uint8).ravel()
