"""Keys that stand for cells: equal where the cells are, on any platform."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from hashlib import blake2b
from typing import Any

import numpy as np

from simrep.criteria.criterion import Criterion
from simrep.models.model import Model
from simrep.priors.rule import SizingRule
from simrep.scenario.grid import Batch, Grid
from simrep.stats.arrays import Array


def digest(*parts: object) -> bytes:
    return blake2b(repr(parts).encode(), digest_size=16).digest()


def row_digests(prefix: bytes, columns: Sequence[Array]) -> list[bytes]:
    """A key for each cell from its numbers, whose last bits are dropped: they vary by platform."""
    fraction, exponent = np.frexp(np.vstack(columns).T)
    rounded = np.ascontiguousarray(np.ldexp(np.rint(fraction * 2**36), exponent - 36) + 0.0, "<f8")
    return [blake2b(prefix + row.tobytes(), digest_size=16).digest() for row in rounded]


def cell_keys(batch: Batch) -> list[bytes]:
    """A key for each cell, from all the values that generate its studies and no others."""
    cells = batch.cells
    values: list[Any] = [batch.model.name + batch.model.variant, cells.k, cells.observed]
    values += [cells.effect, cells.se, cells.tau, cells.shared_sd, *_leaves(cells.stages)]
    if cells.selected or cells.hacking:
        values += [cells.publish_nonsignificant, cells.significant_from]
    values += batch.model.decides_draws(cells)
    words = [value for value in values if not isinstance(value, np.ndarray)]
    return row_digests(digest(words), [value for value in values if isinstance(value, np.ndarray)])


def grid_key(grid: Grid) -> bytes:
    """A key for all that a grid states. The code of its model and criteria has a fingerprint."""
    stated = {one.name: getattr(grid, one.name) for one in fields(grid)}
    values = _leaves(stated | {"criteria": dict(enumerate(grid.criteria))})
    return digest(*((v.shape, v.tobytes()) if isinstance(v, np.ndarray) else v for v in values))


def _leaves(value: Any) -> Iterator[Any]:
    """The names, words and arrays of which a value consists."""
    if isinstance(value, SizingRule):
        yield value.name
    elif isinstance(value, Model):
        yield value.name + value.variant
    elif isinstance(value, Criterion):
        yield value.name, [setting.name for setting in value.settings]
    elif isinstance(value, Mapping):
        for name, item in value.items():
            yield name
            yield from _leaves(item)
    elif is_dataclass(value):
        yield from _leaves({field.name: getattr(value, field.name) for field in fields(value)})
    else:
        yield value
