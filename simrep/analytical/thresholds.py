"""The search for the threshold at which a criterion's type I error rate reaches a target.

The threshold is the most lenient one that is reached from the strict end, where the null succeeds
least, without the rate passing the target. If the rate never gets there, it is the threshold at
which the rate is highest. The search works on many nulls at once, and the rates may come from a
formula or from draws.
"""

from collections.abc import Callable

import numpy as np

from simrep.criteria.criterion import threshold_at
from simrep.setting import Setting
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import ndtri
from simrep.stats.roots import rising_root

Rate = Callable[[Array], Array]  # from a threshold for each null to its probability of success

# The positions that are tried first, on the unbounded scale of `threshold_at`.
_GRID = np.array([-46, -20, -10, -6, -4, -2.5, -1, 0, 1, 2.5, 4, 6, 10, 20, 46.0])
_ZOOMS = 2  # finer grids around a maximum, each a seventh as wide as the last
_PRINTED_DIGITS = 4


def find_threshold(
    setting: Setting, rate: Rate, target: Array, tolerance: float, *, past_a_jump: bool = False
) -> Array:
    """For each null, the threshold whose rate is at most `target`, and within `tolerance` of it.

    Where the rate jumps over the target, it is the threshold on the strict side of the jump, or
    with `past_a_jump` that on the lenient side.
    """
    ends = [rate(threshold_at(setting, np.full(target.shape, end))) for end in _GRID[[0, -1]]]
    lenient = np.where(ends[0] <= ends[1], 1.0, -1.0)

    def at(leniency: Array) -> Array:
        return rate(threshold_at(setting, lenient * leniency))

    grid = np.add.outer(_GRID, np.zeros(target.shape))
    low, high, passes = _bracket(at, grid, target)
    for _ in range(_ZOOMS):
        if (passes | (low == high)).all():
            break
        low, high, passes = _bracket(at, np.linspace(low, high, _GRID.size), target)
    is_inside = passes & (low < high)

    within, beyond = low.copy(), high.copy()  # the nearest points tried on either side

    def excess(leniency: Array) -> Array:
        found = at(leniency)
        is_met = ~is_inside | (found <= target) & (found >= target * (1 - tolerance))
        np.maximum(within, leniency, out=within, where=found <= target)
        np.minimum(beyond, leniency, out=beyond, where=is_met | (found > target))
        aim = ndtri(np.minimum(target * (1 - tolerance / 2), 1 - 1e-16))
        return np.where(is_met, 0, ndtri(np.clip(found, 1e-300, 1 - 1e-16)) - aim)

    if is_inside.any():
        rising_root(excess, low, high)
    best = np.where(is_inside, beyond if past_a_jump else within, (low + high) / 2)
    threshold = threshold_at(setting, lenient * best)
    if past_a_jump or not is_inside.any():
        return threshold
    # Users paste a threshold as it is printed, and rounding must not carry it over a jump.
    unit = 10.0 ** (np.floor(np.log10(abs(threshold) + 1e-300)) + 1 - _PRINTED_DIGITS)
    jumps = is_inside & (rate(threshold) < target * (1 - max(tolerance, 1e-4)))
    return np.where(jumps, lenient * np.floor(lenient * threshold / unit) * unit, threshold)


def _bracket(rate: Rate, grid: Array, target: Array) -> tuple[Array, Array, Mask]:
    """The step of an ascending grid in which the rate first passes the target, and whether it does.

    Where it never does, these are the points on either side of the highest rate, or that point
    itself if it is no peak. Where it has passed at the first point, both are that point.
    """
    rates = np.full(grid.shape, -1.0)
    for row, positions in enumerate(grid):
        rates[row] = rate(positions)
        if (rates > target).any(axis=0).all():
            break
    passes = (rates > target).any(axis=0)
    first, peak = (rates > target).argmax(axis=0), rates.argmax(axis=0)
    falls_again = rates[-1] < 0.999 * rates.max(axis=0)
    before = np.where(passes, first - 1, peak - falls_again).clip(0)
    after = np.where(passes, first, peak + falls_again)
    low, high = np.take_along_axis(grid, np.stack([before, after]), axis=0)
    return low, high, np.asarray(passes)
