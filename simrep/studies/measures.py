"""Averages over published findings, summed in whole numbers so that no order changes a bit."""

from collections.abc import Callable, Sequence

import numpy as np

from simrep.stats.arrays import Array, Counts, Mask
from simrep.studies.flow import Draws
from simrep.world.cells import Cells, Population
from simrep.world.finding import ORIGINAL, REPLICATIONS

_FRACTION_BITS = 40
_LARGEST = 2.0**20  # in units; the squares' sum must not overflow


def _directed(draws: Draws, values: Array) -> Array:
    """g·values, where g is the sign of the original's estimate."""
    return np.asarray(draws.studies.sign("original") * values)


def _bias(cells: Cells, draws: Draws) -> Array:
    original = draws.original
    own = original.finding.effects(cells, ORIGINAL) if original.effect is None else original.effect
    return _directed(draws, original.result.estimate - own)


def is_real(cells: Cells, draws: Draws) -> Mask:
    """Whether the finding has an effect, in the direction that its original reports."""
    finding = draws.original.finding
    is_in_direction = _directed(draws, finding.mean_effect(cells)) > 0
    return is_in_direction if finding.real is None else is_in_direction & finding.real


MEASURES: dict[str, Callable[[Cells, Draws], Array]] = {
    "n_o": lambda cells, draws: draws.n[0],
    "n_r": lambda cells, draws: draws.n[REPLICATIONS].sum(axis=0),
    "estimate_o": lambda cells, draws: abs(draws.studies.o),
    "estimate_r": lambda cells, draws: _directed(draws, draws.studies.r),
    "bias_o": _bias,
    "real": is_real,
}
OF_THE_TRUTH = ("bias_o", "real")  # these need the true effects


def scale_of(measure: str, cells: Cells) -> tuple[Array, Array]:
    """A value near the measure's own, and the distance from it within which nearly all lie."""
    if measure == "real":
        return np.zeros_like(cells.tau), np.ones_like(cells.tau)
    if measure in ("n_o", "n_r"):
        most = cells.n[0] if measure == "n_o" else cells.n[REPLICATIONS].sum(axis=0)
        return most * (measure == "n_o" or not cells.sizing), most
    population = cells.population or Population.fixed_at(cells.mean_effect)
    peeks, se_r = cells.hacking.peeks if cells.hacking else 1, cells.se[REPLICATIONS].max(axis=0)
    if cells.sizing:
        se_r = se_r * np.sqrt(cells.sizing.most / cells.sizing.least)
    if cells.interim:
        se_r = se_r / np.sqrt(cells.interim.share)
    noise = cells.se[0] * np.sqrt(peeks) + cells.tau
    if measure == "bias_o":
        return np.zeros_like(noise), (4 + cells.significant_from) * noise
    effects = abs(cells.effect).max(axis=0) + 4 * (population.sd.max(axis=0) + cells.shared_sd)
    if measure == "estimate_o":
        return np.zeros_like(noise), effects + (4 + cells.significant_from) * noise
    reach = np.maximum(abs(population.slope), 1) * effects + 4 * (se_r + cells.tau)
    return np.zeros_like(noise), reach


def _units(measure: str, cells: Cells) -> tuple[Array, Array]:
    """The origin and the unit of its sums. A unit is a power of two, which divides exactly."""
    origin, reach = scale_of(measure, cells)
    return origin, np.ldexp(1.0, np.frexp(reach)[1] - 8)


def sums(measure: str, cells: Cells, draws: Draws, own: slice) -> Counts:
    """By cell: the sum of the values, as whole and fractional parts; then that of their squares."""
    origin, unit = _units(measure, cells)
    shape = (1, *draws.studies.o.shape)
    values = np.broadcast_to((MEASURES[measure](cells, draws) - origin) / unit, shape)[0, :, own]
    values = np.clip(values, -_LARGEST, _LARGEST)
    return np.stack([*_fixed_point_sum(values), *_fixed_point_sum(values**2)], axis=-1)


def _fixed_point_sum(values: Array) -> Sequence[Counts]:
    whole = np.rint(values)
    fraction = np.rint((values - whole) * 2**_FRACTION_BITS)
    carry, rest = np.divmod(fraction.sum(axis=-1, dtype=np.int64), 2**_FRACTION_BITS)
    return whole.sum(axis=-1, dtype=np.int64) + carry, rest


def moments(measure: str, cells: Cells, totals: Counts, reps: Counts) -> tuple[Array, Array]:
    """The mean and the variance of the draws, from totals of `sums` by cell and stream."""
    origin, unit = _units(measure, cells)
    carry, rest = np.divmod(totals[..., 1::2], 2**_FRACTION_BITS)
    mean, square = np.moveaxis(totals[..., ::2] + carry + rest / 2**_FRACTION_BITS, -1, 0) / reps
    return origin + unit * mean, unit**2 * np.maximum(square - mean**2, 0)
