"""The third stage: publication, which decides the findings that get replicated.

An original that fails has no significant result, and is published as often as any other such.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from simrep.effects.cells import Cells
from simrep.effects.finding import Finding, draw_finding
from simrep.effects.variates import Variates
from simrep.errors import InputError
from simrep.models.model import DrawnOriginal, Model
from simrep.models.result import Result, combined
from simrep.models.subset import Subset
from simrep.stats.arrays import Array, Mask
from simrep.studies.original import run_original

_CANDIDATES = 8192  # originals tried at a time; fixed, so that a draw depends only on its index
_RAREST = 1e-4
_HOPELESS = 64  # originals that have all failed


def published_originals(model: Model, cells: Cells, variates: Variates) -> DrawnOriginal:
    """A published original for each draw."""
    if not cells.selected and not cells.hacking:
        return run_original(model, cells, draw_finding(cells, variates), variates)
    if original := model.published(cells, variates):
        return original
    if cells.size == 1:
        search = _draw_by_draw if model.from_raw_data else _by_rejection
        return search(model, cells, variates)
    by_cell = [
        published_originals(model, cells.take(slice(row, row + 1), slice(None)), variates.cell(row))
        for row in range(cells.size)
    ]
    return _joined(lambda *arrays: np.hstack(np.broadcast_arrays(*arrays)), by_cell)


def chance_of_publication(model: Model, cells: Cells, variates: Variates) -> Array:
    """For each draw, that of a further original which has not been selected."""
    if not cells.selected or cells.observed:
        return np.ones(())
    variates = variates.stream("unselected").fork(0, variates.size)
    z = run_original(model, cells, draw_finding(cells, variates), variates).result.z[0]
    return np.where(cells.strength(z) >= cells.significant_from, 1, cells.publish_nonsignificant)


def _by_rejection(model: Model, cell: Cells, variates: Variates) -> DrawnOriginal:
    """Run originals until enough are published: the cost grows as they become rare."""
    search = _Search(model, cell, patience=50)
    while search.found < variates.size:
        search.run(variates.fork(search.attempts, _CANDIDATES))
    return search.published(slice(variates.size))


def _draw_by_draw(model: Model, cell: Cells, variates: Variates) -> DrawnOriginal:
    """Rejection sampling for expensive originals: each draw runs only as many as it needs."""
    search, block = _Search(model, cell, patience=5), Subset.of(variates)
    waiting, served = np.arange(block.size), []
    while waiting.size:
        is_published = search.run(block.fork(search.attempts, block.size).only(waiting))
        served.append(waiting[is_published])
        waiting = waiting[~is_published]
    return search.published(np.argsort(np.concatenate(served)))


@dataclass
class _Search:
    """Rejection sampling of published originals.

    It gives up once it has found `patience` fewer than the rarest allowed publication rate would
    give.
    """

    model: Model
    cell: Cells
    patience: int
    attempts: int = 0
    tried: int = 0
    failed: int = 0
    found: int = 0
    _kept: list[DrawnOriginal] = field(default_factory=list)

    def run(self, variates: Variates) -> Mask:
        """Run an original for each draw, keep those that are published, and say which they are."""
        cell = self.cell
        original = run_original(self.model, cell, draw_finding(cell, variates), variates)
        lucky = variates.draw("random", studies=1) < cell.publish_nonsignificant
        is_published = (lucky | (cell.strength(original.result.z) >= cell.significant_from)).ravel()
        if is_published.any():
            at = np.flatnonzero(is_published)
            shape = (1, 1, variates.size)
            self._kept.append(_joined(lambda a: np.broadcast_to(a, shape)[..., at], [original]))
        self.attempts += 1
        self.tried += variates.size
        self.failed += int(np.isnan(original.result.estimate).sum())
        self.found += int(is_published.sum())
        self._check(original.result)
        return is_published

    def published(self, which: slice | Array) -> DrawnOriginal:
        return _joined(lambda *arrays: np.concatenate(arrays, axis=-1)[..., which], self._kept)

    def _check(self, latest: Result) -> None:
        name = self.model.name
        if not self.found and self.failed == self.tried >= _HOPELESS:
            reason = latest.details["failure"].flat[0].reason
            raise InputError(f"the model {name} fails in every original, with {reason}")
        if self.found + self.patience < _RAREST * self.tried:
            raise InputError(
                f"under the {name} model fewer than 1 original in {1 / _RAREST:,.0f} is "
                "published; raise n, alpha or publish_nonsignificant"
            )


def _joined(join: Callable[..., Array], parts: Sequence[DrawnOriginal]) -> DrawnOriginal:
    def if_drawn(arrays: Sequence[Array | None]) -> Array | None:
        return None if arrays[0] is None else join(*arrays)

    finding = Finding(
        if_drawn([part.finding.effect for part in parts]),
        if_drawn([part.finding.present for part in parts]),
        if_drawn([part.finding.real for part in parts]),
    )
    result = combined(join, *(part.result for part in parts))
    return DrawnOriginal(result, finding, if_drawn([part.effect for part in parts]))
