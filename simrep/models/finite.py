"""What the finite-sample models share: a study is drawn from a table where that is possible.

A table holds the exact distribution of a study's estimate, with its heterogeneity and selection.
Where effects or sizes differ from draw to draw, or the draws are too few to repay a table, the
model's `estimate` draws the sufficient statistics instead.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from itertools import groupby
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from simrep.effects.cells import UNSELECTED, Cells, Selection
from simrep.effects.finding import ORIGINAL, Finding
from simrep.effects.variates import Variates
from simrep.models.model import DrawnOriginal, Model, Setup
from simrep.models.result import Result, combined
from simrep.stats.arrays import Array
from simrep.stats.normal import ndtr

_MOST_TABLES = 12  # for one cell's replications; more would not stay in memory between blocks
_LARGEST_N = 1e10  # above this, rounding error affects the densities
_ANY_TABLE = 2_000_000  # entries: worth making where published originals are rare


class Conditions(NamedTuple):
    """All that fixes the distribution of one study's estimate."""

    effect: float
    n: float
    tau: float
    settings: tuple[tuple[str, float], ...] = ()  # the model's own, by name
    selection: Selection = UNSELECTED


class Sampler(Protocol):
    def draw(self, n: Array, variates: Variates) -> Result:
        """Draw one study for each row of `n`, by inverting the distribution function."""


class FiniteSample(Model, ABC):
    looks_repeatedly = True
    can_fail = False
    table_limits: ClassVar[Mapping[int, int]] = {2**15: 2**16}

    @abstractmethod
    def table(self, study: Conditions, limit: int) -> Sampler | None:
        """The distribution of one study's result, or None if it needs more than `limit` entries."""

    def sample(self, setup: Setup, variates: Variates) -> Result:
        tables = self._tables(setup, variates.table_limit)
        if not tables:
            effect = setup.true_effects(variates)
            return Result(setup.n, *self.estimate(effect, setup.n, variates, **setup.settings))
        parts = [table.draw(setup.n[rows], variates) for rows, table in tables]
        return parts[0] if len(parts) == 1 else combined(lambda *arrays: np.vstack(arrays), *parts)

    def published(self, cells: Cells, variates: Variates) -> DrawnOriginal | None:
        if not cells.tabulable:
            return None
        effect, n, tau, *selection = cells.original()
        study = Conditions(effect, n, tau, _named(cells.settings), Selection(*selection))
        if cells.own_test:  # tables select by estimate/se, at the edge of the t test here
            test = self.own_test(1.0, **dict(study.settings))
            edge = test.critical(n, 2 * ndtr(-study.selection.z))
            z = float(edge / test.se(edge, n))
            study = study._replace(selection=study.selection._replace(z=z))
        # Where many are published, rejection is quicker than making a table. Only for a large n
        # can the normal model be trusted to say so.
        common = n > 200 and cells.z_o.rate.item() >= 0.2
        limit = variates.table_limit if common else _ANY_TABLE
        table = self.table(study, limit) if limit and n <= _LARGEST_N else None
        if table is None:
            return None
        return DrawnOriginal(table.draw(cells.n[ORIGINAL], variates.stream("original")), Finding())

    def _tables(self, setup: Setup, limit: int) -> list[tuple[slice, Sampler]]:
        """A table for each run of identical studies, or no tables if any is unavailable."""
        varies = setup.effect.shape[-1] > 1 or setup.n.shape[-1] > 1
        if not limit or varies or setup.n.max() > _LARGEST_N:
            return []
        studies = np.dstack(np.broadcast_arrays(setup.effect, setup.n))[:, 0].tolist()
        runs = [(study, len(list(alike))) for study, alike in groupby(studies)]
        if len(runs) > _MOST_TABLES:
            return []
        settings = _named(setup.settings)
        tables, start = [], 0
        for (effect, n), count in runs:
            table = self.table(Conditions(effect, n, float(setup.tau.flat[0]), settings), limit)
            if table is None:
                return []
            tables.append((slice(start, start + count), table))
            start += count
        return tables


def _named(settings: Mapping[str, Array]) -> tuple[tuple[str, float], ...]:
    return tuple((name, float(value.flat[0])) for name, value in settings.items())
