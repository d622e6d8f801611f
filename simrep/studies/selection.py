"""Published originals from a table of their distribution, at a cost that rarity does not raise."""

from collections.abc import Callable

import numpy as np

from simrep.errors import InputError
from simrep.stats.arrays import Array

_COARSE = np.sinh(np.linspace(-20, 20, 801))  # in SDs from the centre, far enough for a t(2)
_POINTS = 4097
NEVER_PUBLISHED = (
    "no original of this size can be significant, so none is published; "
    "raise n, alpha or publish_nonsignificant"
)


def tabulate(
    density: Callable[[Array], Array], centre: float, sd: float, critical: float, weight: float
) -> Array:
    """The distribution function and the estimates at which it is taken, for `numpy.interp`.

    Estimates within ±`critical` have the relative `weight`. Interpolation is good to 1e-6.
    """
    from scipy.integrate import cumulative_simpson  # slow to import, and seldom needed

    coarse = centre + sd * _COARSE
    pieces = [(-np.inf, -critical, 1.0), (-critical, critical, weight), (critical, np.inf, 1.0)]
    estimates, masses, total = [], [], 0.0
    for start, stop, kept in pieces:
        if not kept or start == stop:
            continue
        # Find where the piece has its mass, then spend the points there.
        probe = np.unique(np.clip(coarse, start, stop))
        if probe.size < 2 or not np.isfinite(probe).all():
            continue
        height = density(probe) * np.hypot(sd, probe - centre)
        heavy = np.flatnonzero(height >= 1e-10 * height.max())
        ends = probe[[max(heavy[0] - 1, 0), min(heavy[-1] + 1, probe.size - 1)]]
        first, last = np.arcsinh((ends - centre) / sd)
        angle = np.linspace(first, last, _POINTS)
        estimate = np.clip(centre + sd * np.sinh(angle), start, stop)
        mass = cumulative_simpson(density(estimate) * sd * np.cosh(angle), x=angle, initial=0)
        estimates.append(estimate)
        masses.append(total + kept * np.maximum.accumulate(mass))
        total = masses[-1][-1]
    if not total > 0:
        raise InputError(NEVER_PUBLISHED)
    return np.stack([np.concatenate(masses) / total, np.concatenate(estimates)])
