"""A criterion's probabilities under the research process."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simrep.criteria.criterion import OUTCOMES, ByOutcome, Criterion, NoFormulaError, probabilities
from simrep.criteria.pairs import Pairs
from simrep.models.model import Model
from simrep.results.process.given import Given
from simrep.results.process.interim import Look
from simrep.results.process.originals import Integrand, expect, has_formula
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided
from simrep.stats.quadrature import integrate
from simrep.world.cells import Cells, take_settings

_STUDIES_AT_ONCE = 2**16
_NO_WEIGHT = 1e-14


@dataclass(frozen=True)
class Scoring:
    """A criterion with its settings, in the cells of one batch."""

    model: Model
    cells: Cells
    criterion: Criterion
    settings: Mapping[str, Any]

    def probabilities(self) -> Array | None:
        """By cell and outcome, if there is a formula."""
        table = self._expect(self._outcomes)
        return None if table is None else np.clip(table.T, 0, 1)

    def unreal_successes(self) -> Array | None:
        """By cell, the chance of a success although the finding is null or has the other sign."""
        table = self._expect(self._unreal_success)
        return None if table is None else np.clip(table[0], 0, 1)

    def _expect(self, function: Integrand) -> Array | None:
        cells, settings = self.cells, self.settings
        if not self.criterion.formula or not has_formula(cells):
            return None
        alpha, kinks = settings.get("alpha"), []
        if isinstance(alpha, np.ndarray) and np.all((alpha > 0) & (alpha < 1)):
            kinks.append(two_sided(alpha))
        try:
            return expect(self.model, cells, function, kinks)
        except NoFormulaError:
            return None

    def _outcomes(self, given: Given) -> Array:
        weighs = abs(given.weight) > _NO_WEIGHT * abs(given.weight).max(axis=0)
        weighs[0, 0] = True  # so that the criterion is always asked
        component, node = np.nonzero(weighs)
        table = self._if(given, node, given.mean[component, node], given.sd[node])
        weighted = table.T * given.weight[component, node]
        return np.array([np.bincount(node, outcome, given.row.size) for outcome in weighted])

    def _unreal_success(self, given: Given) -> Array:
        unreal = given.weight * (1 - given.real)
        chance = np.zeros(given.row.size)
        # A finding that is known exactly is real or not; any other is integrated up to 0.
        is_exact = given.sd == 0
        component, node = np.nonzero((abs(unreal) > _NO_WEIGHT) & is_exact)
        if node.size:
            success = self._if(given, node, given.mean[component, node], np.zeros(node.size))[:, 0]
            chance += np.bincount(node, success * unreal[component, node], chance.size)
        node = np.flatnonzero((abs(unreal).sum(axis=0) > 1e-11) & ~is_exact)
        if node.size:
            chance[node] = self._up_to_zero(given, node)
        return chance[None]

    def _up_to_zero(self, given: Given, nodes: Array) -> Array:
        """The integral of the chance of success over the effects against the original's sign."""
        against, sd = -given.sign * given.mean, given.sd

        def integrand(x: Array, node: Array) -> Array:
            score = (x - against[:, node]) / sd[node]
            density = given.weight[:, node] / sd[node] * np.exp(-(score**2) / 2)
            flat = np.broadcast_to(node, x.shape).ravel()
            success = self._if(given, flat, -given.sign[flat] * x.ravel(), np.zeros(x.size))[:, 0]
            return np.asarray([density.sum(axis=0) / np.sqrt(2 * np.pi) * success.reshape(x.shape)])

        weighs = abs(given.weight) > 1e-11
        ends = np.where(weighs, np.maximum(against + 7 * sd, 0), 0)[:, nodes]
        return np.asarray(integrate(integrand, np.stack([0 * nodes, ends.max(axis=0)]), [nodes])[0])

    def _if(self, given: Given, node: Array, mean: Array, sd: Array) -> Array:
        """The probabilities after these originals, if each one's finding is N(mean, sd²)."""
        table = np.empty((node.size, len(OUTCOMES)))
        step = max(_STUDIES_AT_ONCE // self.cells.k, 1)
        for at in range(0, node.size, step):
            part = slice(at, at + step)
            cells = given.observed(node[part], mean[part], sd[part])
            settings = take_settings(self.settings, given.row[node[part]])
            if cells.interim:
                endings = Look(cells, cells.interim).endings()
                table[part] = sum(
                    chance[:, None] * self._formula(ended, settings, condition)
                    for chance, ended, condition in endings
                )
            else:
                table[part] = self._formula(cells, settings, lambda pairs: pairs)
        return table

    def _formula(
        self, cells: Cells, settings: Mapping[str, Any], condition: Callable[[Pairs], Pairs]
    ) -> Array:
        def formula(pairs: Pairs, /, **own: Any) -> ByOutcome | None:
            assert self.criterion.formula
            return self.criterion.formula(condition(pairs), **own)

        table = probabilities(formula, cells, settings)
        if table is None:
            raise NoFormulaError
        return table
