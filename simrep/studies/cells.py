"""The true state of the world in some cells of a grid."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from simrep.stats.arrays import Array, lazy
from simrep.stats.normal import Published


@dataclass(frozen=True)
class Cells:
    """All that generates the studies of cells with the same number of studies.

    `effect`, `se` and `n` have the shape (k, cells), the original first; the rest have one value
    a cell. Effects are on the scale of analysis. An observed original is held at its `effect`.
    """

    effect: Array
    se: Array
    n: Array
    tau: Array
    publish_nonsignificant: Array
    significant_from: Array  # the |z| that publication favours
    observed: bool
    shared_sd: Array  # of the replications' common mean, under the design prior
    settings: Mapping[str, Any]  # the model's own
    mean_effect: Array  # of the finding; after an observed original, of its replications

    @property
    def size(self) -> int:
        return len(self.tau)

    @lazy
    def selected(self) -> bool:
        return bool((self.publish_nonsignificant < 1).any())

    @property
    def k(self) -> int:
        return len(self.effect)

    @lazy
    def sd(self) -> Array:
        """Of each estimate around its mean effect, in the normal model."""
        return np.asarray(np.sqrt(self.se**2 + self.tau**2))

    @lazy
    def z_o(self) -> Published:
        """The distribution of the original's z-value, in the normal model."""
        sd = np.zeros_like(self.tau) if self.observed else self.sd[0] / self.se[0]
        mean = self.effect[0] / self.se[0]
        return Published(mean, sd, self.significant_from, self.publish_nonsignificant)

    @property
    def tabulable(self) -> bool:
        """Whether this is one cell whose published original `original()` describes in full."""
        return self.size == 1

    def original(self) -> tuple[float, ...]:
        """One cell's original: effect, n, tau, the significant z and the weight of others."""
        values = self.effect, self.n, self.tau, self.significant_from, self.publish_nonsignificant
        return tuple(float(value.flat[0]) for value in values)

    def take(self, *index: Any) -> "Cells":
        """Index the cell axis of every array; `take(rows, None)` adds an axis for the draws."""
        at = (..., *index)
        values = ((field.name, getattr(self, field.name)) for field in fields(self))
        arrays = {name: value[at] for name, value in values if isinstance(value, np.ndarray)}
        return replace(self, **arrays, settings=take_settings(self.settings, *index))


def take_settings(settings: Mapping[str, Any], *index: Any) -> dict[str, Any]:
    """Index the settings that are arrays; a word holds for all the cells."""
    return {
        name: value[index] if isinstance(value, np.ndarray) else value
        for name, value in settings.items()
    }
