"""Optional stopping: a z-value that is tested repeatedly as its sample grows in equal steps.

Given its value at one look, the earlier values form a Brownian bridge, whatever the true effect. So
the probability that none of them was significant depends on that value alone.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from simrep.stats.arrays import Array
from simrep.stats.normal import between

_LOWEST = -12.0  # stands for −∞ where only a positive result stops the study


def reaches(look: Array, z: Array, critical: Array, positive_only: bool) -> Array:
    """The chance that a study with this z at a look, counted from 1, did not stop before it."""
    chance = np.ones_like(z)
    for at in np.unique(look[look > 1]).tolist():
        for edge in np.unique(critical).tolist():
            alike = (look == at) & (critical == edge)
            chance[alike] = _reaches(at, z[alike], edge, positive_only)
    return chance


def _reaches(look: int, z: Array, critical: float, positive_only: bool) -> Array:
    # The z of the look before is N(kept·z, 1/look).
    before, sd = np.sqrt(1 - 1 / look) * z, look**-0.5
    nodes, stopped = _stopped_by(look - 1, critical, positive_only)
    low = -np.inf if positive_only else -critical
    step = np.exp(-0.5 * ((nodes - before[:, None]) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
    within = between((low - before) / sd, (critical - before) / sd)
    return np.asarray(np.maximum(within - step @ stopped, 0))


@lru_cache(maxsize=1024)
def _stopped_by(look: int, critical: float, positive_only: bool) -> tuple[Array, Array]:
    """Nodes among the z that do not stop a study, and the weighted chance that it had stopped."""
    low = _LOWEST if positive_only else -critical
    half = (critical - low) / 2
    nodes, weights = leggauss(16 + int(4 * half * np.sqrt(look + 1)))
    nodes = low + half * (1 + nodes)
    earlier = 1 - _reaches(look, nodes, critical, positive_only) if look > 1 else 0
    return nodes, earlier * weights * half
