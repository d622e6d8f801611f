"""A criterion's probabilities in some cells, under whatever research process they have."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from simrep.analytical.process import looks
from simrep.analytical.process.conditional import TOLERANCE, Conditional
from simrep.analytical.process.interim import Look
from simrep.analytical.process.originals import Integrand, expect, has_formula
from simrep.criteria.criterion import OUTCOMES, ByOutcome, Criterion, NoFormulaError, probabilities
from simrep.criteria.pairs import Pairs
from simrep.effects.cells import Cells, take_settings
from simrep.models.model import Model
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided

# Just past a jump, a probability often rises like a square root, so the panels start narrow.
_PAST_A_JUMP = 0, 1 / 512, 1 / 64, 1 / 8, 1
_SKIPPED = np.array([[outcome == "inconclusive"] for outcome in OUTCOMES], dtype=float)


@dataclass(frozen=True)
class Scoring:
    """A criterion with its settings, in the cells of one batch."""

    model: Model
    cells: Cells
    criterion: Criterion
    settings: Mapping[str, Any]

    def probabilities(self) -> Array | None:
        """The probabilities by cell and outcome, or None if there is no formula."""
        if not self.cells.stages:
            return probabilities(self.criterion.formula, self.cells, self.settings)
        if not self.cells.needs_integral:
            with suppress(NoFormulaError):
                return self._if_run(self.cells, self.settings).T.clip(0, 1)
            return None
        table = self._expect(
            lambda conditional: conditional.mean_of(partial(self._after, conditional))
        )
        return None if table is None else np.clip(table.T, 0, 1)

    def unreal_successes(self) -> Array | None:
        """By cell, the chance of a success although the finding is null or has the other sign."""
        table = self._expect(
            lambda conditional: conditional.unreal_part_of(
                lambda *at: self._after(conditional, *at)[:1]
            )
        )
        return None if table is None else np.clip(table[0], 0, 1)

    def _expect(self, function: Integrand) -> Array | None:
        if not self.criterion.formula or not has_formula(self.cells):
            return None
        is_even = self.criterion.is_even and self.settings.get("direction") in (None, "original")
        try:
            return expect(self.model, self.cells, function, self._kinks(), is_even=is_even)
        except NoFormulaError:
            return None

    def _kinks(self) -> list[Array]:
        """The |z| at which the criterion's formula jumps. Stating them saves the quadrature much
        work.
        """
        jumps = self.criterion.jumps(**self.settings) if self.criterion.jumps else ()
        kinks = [jump + step for jump in jumps for step in _PAST_A_JUMP]
        alpha = self.settings.get("alpha")
        if isinstance(alpha, np.ndarray) and np.all((alpha > 0) & (alpha < 1)):
            kinks.append(two_sided(alpha))
        return kinks

    def _after(self, conditional: Conditional, cells: Cells, node: Array) -> Array:
        """The probabilities after these originals, by outcome and node."""
        settings = take_settings(self.settings, conditional.row[node])
        return np.where(conditional.replicated[node], self._if_run(cells, settings), _SKIPPED)

    def _if_run(self, cells: Cells, settings: Mapping[str, Any]) -> Array:
        if cells.looks:
            return looks.outcomes(cells, self.criterion, settings)
        if not cells.interim:
            return self._formula(cells, settings, lambda pairs: pairs)
        endings = Look(cells, cells.interim).endings()
        each = (
            chance * self._formula(ended, settings, given_it) for chance, ended, given_it in endings
        )
        return np.asarray(sum(each))

    def _formula(
        self, cells: Cells, settings: Mapping[str, Any], condition: Callable[[Pairs], Pairs]
    ) -> Array:
        def formula(pairs: Pairs, /, **own: Any) -> ByOutcome | None:
            assert self.criterion.formula
            return self.criterion.formula(condition(replace(pairs, tolerance=TOLERANCE)), **own)

        table = probabilities(formula, cells, settings)
        if table is None:
            raise NoFormulaError
        return table.T
