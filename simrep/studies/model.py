"""What a model is, and how heterogeneity, selection and an observed original apply to any model."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Protocol

import numpy as np

from simrep.errors import InputError
from simrep.stats.arrays import Array, Number
from simrep.studies.cells import Cells
from simrep.studies.estimates import Studies
from simrep.studies.setting import Setting

_CANDIDATES = 8192  # originals tried at a time; fixed, so that a draw depends only on its index
_RAREST = 1e-4


class Variates(Protocol):
    """Random numbers for a block of draws in some cells."""

    size: int

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        """Values of a `numpy.random.Generator` method, of shape (studies, cells, draws).

        The parameters broadcast to that shape. The result must not be changed in place.
        """

    def normal(self, sd: Array, out: Array, stream: bytes) -> None:
        """Fill `out` with N(0, sd²), from a named stream that no other call disturbs."""

    def fork(self, cell: int, number: int, size: int) -> "Variates":
        """Further numbers for one of the cells, independent for each `number`."""


@dataclass(frozen=True)
class Model:
    """How a study of `n` participants estimates its true effect.

    `estimate(effect, n, variates, **settings)` returns the estimates and their standard errors.
    `unit_variance(effect, **settings)` is n times the variance in large samples, which the normal
    formulas use. A study has at least `smallest_n` participants, in multiples of `n_step`.
    """

    name: str
    _: KW_ONLY
    estimate: Callable[..., tuple[Array, Array]]
    unit_variance: Callable[..., Number]
    description: str = ""
    settings: tuple[Setting, ...] = ()
    smallest_n: int = 1
    n_step: int = 1

    def standard_error(self, n: Array, effect: Array, **settings: Array) -> Array:
        return np.sqrt(self.unit_variance(effect, **settings) / n)

    def sample_size(self, se: Array, effect: Array, **settings: Array) -> Array:
        """The inverse of `standard_error`, before rounding."""
        return self.unit_variance(effect, **settings) / se**2

    def to_scale(self, effect: Array) -> Array:
        """From the units in which users state effects to those of the analysis."""
        return effect

    def from_scale(self, effect: Array) -> Array:
        return effect

    def draw(self, cells: Cells, variates: Variates) -> Studies:
        """Draw studies for cells whose arrays have a last axis of length 1, for the draws."""
        effect = _true_effects(cells, variates, cells.k)
        shape = (cells.k, len(cells.tau), variates.size)
        drawn = self.estimate(effect, cells.n, variates, **cells.settings)
        estimate, se = (np.broadcast_to(array, shape).astype(float, order="C") for array in drawn)
        if cells.observed:
            estimate[0], se[0] = cells.effect[0], cells.se[0]
        elif cells.z_o.selected:
            for row in range(len(cells.tau)):
                cell = cells.take(slice(row, row + 1), slice(None))
                estimate[0, row], se[0, row] = self.published(cell, variates, row)
        return self.studies(estimate, se, cells.n)

    def studies(self, estimate: Array, se: Array, n: Array) -> Studies:
        """Add what else is known of the studies, such as their t tests."""
        return Studies(estimate, se, se_is_drawn=True)

    def published(self, cell: Cells, variates: Variates, row: int) -> tuple[Array, Array]:
        """One cell's published originals, by rejection: the cost grows as they become rare."""
        kept: list[Array] = []
        count = 0
        while count < variates.size:
            source = variates.fork(row, len(kept), _CANDIDATES)
            effect = _true_effects(cell, source, 1)
            estimate, se = self.estimate(effect, cell.n[:1], source, **cell.settings)
            lucky = source.draw("random", studies=1) < cell.publish_nonsignificant
            published = lucky | (abs(estimate) >= cell.significant_from * se)
            kept.append(np.stack(np.broadcast_arrays(estimate, se))[:, published])
            count += kept[-1].shape[1]
            if count + 50 < _RAREST * _CANDIDATES * len(kept):
                raise InputError(
                    f"under the {self.name} model fewer than 1 original in {1 / _RAREST:,.0f} is "
                    "published; raise n, alpha or publish_nonsignificant"
                )
        estimate, se = np.concatenate(kept, axis=1)[:, : variates.size]
        return estimate, se


def _true_effects(cells: Cells, variates: Variates, studies: int) -> Array:
    """Of the first so many studies. An observed original's variate moves all the others."""
    if not (cells.tau.any() or cells.shared_sd.any()):
        return cells.effect[:studies]
    noise = np.empty((studies, len(cells.tau), variates.size))
    variates.normal(np.ones(1), noise, b"/effects")
    return np.asarray(cells.effect[:studies] + cells.tau * noise + cells.shared_sd * noise[0])
