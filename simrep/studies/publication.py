"""The third stage: publication, which decides the findings that get replicated."""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from simrep.errors import InputError
from simrep.models.model import Model, Original
from simrep.models.result import combined
from simrep.stats.arrays import Array
from simrep.studies.original import run_original
from simrep.world.cells import Cells
from simrep.world.finding import Finding, draw_finding
from simrep.world.variates import Variates

_CANDIDATES = 8192  # originals tried at a time; fixed, so that a draw depends only on its index
_RAREST = 1e-4


def published_originals(model: Model, cells: Cells, variates: Variates) -> Original:
    """A published original for each draw."""
    if not cells.selected and not cells.hacking:
        return run_original(model, cells, draw_finding(cells, variates), variates)
    if original := model.published(cells, variates):
        return original
    if cells.size == 1:
        return _by_rejection(model, cells, variates)
    by_cell = [
        published_originals(model, cells.take(slice(row, row + 1), slice(None)), variates.cell(row))
        for row in range(cells.size)
    ]
    return _joined(lambda *arrays: np.hstack(np.broadcast_arrays(*arrays)), by_cell)


def _by_rejection(model: Model, cell: Cells, variates: Variates) -> Original:
    """Run originals until enough are published: the cost grows as they become rare."""
    candidates, kept, found = [], [], 0
    for attempt in count():
        source = variates.fork(attempt, _CANDIDATES)
        original = run_original(model, cell, draw_finding(cell, source), source)
        lucky = source.draw("random", studies=1) < cell.publish_nonsignificant
        significant = cell.strength(original.result.z) >= cell.significant_from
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

    def published(*arrays: Array) -> Array:
        if arrays[0].size == 1:
            return arrays[0]
        chosen = [array[..., which] for array, which in zip(arrays, kept, strict=True)]
        return np.concatenate(chosen, axis=-1)[..., : variates.size]

    return _joined(published, candidates)


def _joined(join: Callable[..., Array], parts: Sequence[Original]) -> Original:
    def if_drawn(arrays: Sequence[Array | None]) -> Array | None:
        return None if arrays[0] is None else join(*arrays)

    finding = Finding(
        if_drawn([part.finding.effect for part in parts]),
        if_drawn([part.finding.present for part in parts]),
        if_drawn([part.finding.real for part in parts]),
    )
    result = combined(join, *(part.result for part in parts))
    return Original(result, finding, if_drawn([part.effect for part in parts]))
