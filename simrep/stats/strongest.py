"""The posterior of what several outcomes share, given the most significant of them.

Each outcome's z-value is U + σ·e. Given that one equals z, U is normal, and the condition that the
others are weaker reweights that normal. The reweighted density is written as a mixture of narrow
normals on a lattice, so that any formula for a normally distributed effect applies to each
component.
"""

from functools import lru_cache

import numpy as np

from simrep.stats.arrays import Array
from simrep.stats.normal import Normal, ndtr

_REACH = 6.5


@lru_cache
def _lattice(outcomes: int) -> tuple[Array, float, Array]:
    """The lattice's points; their spacing, which is each component's SD; and the deconvolution
    matrix that gives the weights.
    """
    count = 2 * round(11 + 4 * np.log2(outcomes) + 0.8 * outcomes**0.5)  # enough for 1e-7
    points, step = np.linspace(-_REACH, _REACH, count, endpoint=False, retstep=True)
    gain = np.exp((2 * np.pi * np.fft.rfftfreq(count)) ** 2 / 2)
    return points, float(step), np.fft.irfft(np.fft.rfft(np.eye(count)) * gain) * step


def given_strongest(
    z: Array, given_one: Normal, sigma: Array, outcomes: int, positive_only: bool
) -> tuple[Array, Normal]:
    """The weights of U's components, and the components, on a new first axis.

    `given_one` is U given one outcome. The weights sum to `outcomes` times the chance that this
    one is the strongest; a few are slightly negative.
    """
    mean, sd = given_one.mean, given_one.sd
    if outcomes == 1:
        return np.ones((1, z.size)), Normal(mean[None], sd)
    points, step, unblur = _lattice(outcomes)
    u = mean + sd * points[:, None]
    if positive_only:
        weaker = ndtr((z - u) / sigma)
    else:
        weaker = ndtr((abs(z) - abs(u)) / sigma) - ndtr((-abs(z) - abs(u)) / sigma)
    normal = np.exp(-(points[:, None] ** 2) / 2) / np.sqrt(2 * np.pi)
    return unblur @ (outcomes * normal * weaker ** (outcomes - 1)), Normal(u, step * sd)
