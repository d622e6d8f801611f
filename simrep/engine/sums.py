"""Sums of real numbers that are the same in any order, to the last bit.

Each value is cut into whole digits of 40 bits, which add exactly.
"""

import numpy as np

from simrep.stats.arrays import Array, Counts

_BITS = 40
_PLACES = 2.0 ** (_BITS * np.arange(2, -4, -1))  # of the digits, the highest first
LARGEST = 2.0**59  # whose square the highest digit can hold
WIDTH = 1 + 2 * len(_PLACES)


def sums(values: Array) -> Counts:
    """For each row: how many values are finite, then the digits of their sum and their squares'."""
    is_finite = np.isfinite(values)
    if not is_finite.all():
        values = np.where(is_finite, values, 0)
    return np.column_stack([is_finite.sum(axis=1), _digits(values), _digits(values**2)])


def moments(totals: Counts) -> tuple[Counts, Array, Array]:
    """The count, mean and variance, from any total of `sums`. With no values they are NaN."""
    count, digits = totals[..., 0], np.split(totals[..., 1:], 2, axis=-1)
    divisor = np.where(count > 0, count, np.nan)
    mean, square = ((_carried(one) * _PLACES).sum(axis=-1) / divisor for one in digits)
    variance = square - mean**2
    return count, mean, np.where(variance < 1e-14 * square, 0, variance)  # less is rounding error


def _digits(values: Array) -> Counts:
    digits = np.zeros((len(values), len(_PLACES)), dtype=np.int64)
    first = np.count_nonzero(2 * max(values.max(), -values.min()) < _PLACES[:-1])
    rest = values / _PLACES[first]
    for place in range(first, len(_PLACES)):
        whole = np.rint(rest)
        digits[:, place] = whole.sum(axis=1, dtype=np.int64)
        rest -= whole
        if not rest.any():
            break
        rest *= 2.0**_BITS
    return _carried(digits)


def _carried(digits: Counts) -> Counts:
    """The one way to write the same number with digits that are centred on 0."""
    digits = digits.copy()
    for place in range(len(_PLACES) - 1, 0, -1):
        carry = (digits[..., place] + 2 ** (_BITS - 1)) >> _BITS
        digits[..., place] -= carry << _BITS
        digits[..., place - 1] += carry
    return digits
