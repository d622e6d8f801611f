"""The third stage: publication, which decides the findings that get replicated."""

from collections.abc import Callable, Sequence
from itertools import count
from operator import attrgetter
from typing import Any

import numpy as np

from simrep.errors import InputError
from simrep.models.model import Model, Original
from simrep.stats.arrays import Array
from simrep.studies.original import run_original
from simrep.world.cells import Cells
from simrep.world.finding import Finding, draw_finding
from simrep.world.variates import Variates

_CANDIDATES = 8192  # originals tried at a time; fixed, so that a draw depends only on its index
_RAREST = 1e-4


def published_originals(model: Model, cells: Cells, variates: Variates, out: Array) -> Original:
    """A published original for each draw, with its estimate in `out`."""
    if not cells.selected and not cells.hacking:
        return run_original(model, cells, draw_finding(cells, variates), variates, out)
    if original := model.published(cells, variates, out):
        return original
    if cells.size == 1:
        return _by_rejection(model, cells, variates, out)
    parts = []
    for row in range(cells.size):
        one = slice(row, row + 1)
        cell = cells.take(one, slice(None))
        parts.append(published_originals(model, cell, variates.cell(row), out[:, one]))
    return _combined(parts, _side_by_side, out)


def _by_rejection(model: Model, cell: Cells, variates: Variates, out: Array) -> Original:
    """Run originals until enough are published: the cost grows as they become rare."""
    candidates, kept, found = [], [], 0
    for attempt in count():
        source, estimate = variates.fork(attempt, _CANDIDATES), np.empty((1, 1, _CANDIDATES))
        original = run_original(model, cell, draw_finding(cell, source), source, estimate)
        lucky = source.draw("random", studies=1) < cell.publish_nonsignificant
        significant = cell.strength(estimate) >= cell.significant_from * original.se
        candidates.append(original)
        kept.append(np.flatnonzero(lucky | significant))
        found += kept[-1].size
        if found >= variates.size:
            break
        if found + 50 < _RAREST * _CANDIDATES * len(kept):
            raise InputError(
                f"under the {model.name} model fewer than 1 original in {1 / _RAREST:,.0f} is "
                "published; raise n, alpha or publish_nonsignificant"
            )

    def published(arrays: Sequence[Array]) -> Array:
        if arrays[0].size == 1:
            return arrays[0]
        chosen = [array[..., which] for array, which in zip(arrays, kept, strict=True)]
        return np.concatenate(chosen, axis=-1)[..., : variates.size]

    out[:] = published([original.estimate for original in candidates])
    return _combined(candidates, published, out)


def _side_by_side(arrays: Sequence[Array]) -> Array:
    return np.concatenate(np.broadcast_arrays(*arrays), axis=1)


def _combined(
    parts: Sequence[Original], join: Callable[[Sequence[Array]], Array], estimate: Array
) -> Original:
    """One Original from several, whose estimates have been gathered already."""

    def joined(name: str) -> Any:
        arrays = [attrgetter(name)(part) for part in parts]
        return None if arrays[0] is None else join(arrays)

    finding = Finding(joined("finding.effect"), joined("finding.present"))
    return Original(estimate, joined("se"), joined("n"), finding, joined("effect"))
