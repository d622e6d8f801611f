"""A reported p-value, and whether it is consistent with a study's other numbers."""

from typing import Any, NamedTuple

import numpy as np

from simrep.stats.arrays import Array, Mask, Number
from simrep.stats.normal import two_sided

BELOW, EXACTLY, ABOVE = -1, 0, 1  # the true p-value, relative to the number that is written
SIGNS = {BELOW: "<", EXACTLY: "=", ABOVE: ">"}
RELATIONS = {sign: relation for relation, sign in SIGNS.items()}
SMALLEST_P = 1e-300


class ZRange(NamedTuple):
    """The range of |z| that a p-value allows. All fields are NaN where there is no p-value."""

    least: Array
    exact: Array  # NaN where the p-value is a bound
    largest: Array


class PValue(NamedTuple):
    """A p-value as written. Each field is a number, or an array with one for each table row."""

    value: Any = np.nan
    relation: Any = EXACTLY
    is_one_sided: Any = False
    rounding: Any = 0.0

    def exact(self) -> Array:
        """The two-sided p-value; NaN for a bound."""
        p = np.where(self.is_one_sided, 2 * np.minimum(self.value, 1 - self.value), self.value)
        return np.where((self.relation == EXACTLY) & (p >= SMALLEST_P), p, np.nan)

    def z_range(self) -> ZRange:
        is_zero = self.value == 0  # .000 is below .001
        value = np.where(is_zero, 0.001, self.value)
        relation = np.where(is_zero, BELOW, self.relation)
        is_exact = relation == EXACTLY
        highest = np.select([is_exact, relation == BELOW], [value + self.rounding, value], 1.0)
        lowest = np.select([is_exact, relation == ABOVE], [value - self.rounding, value], 0.0)
        ps = np.array([highest, np.where(is_exact, value, np.nan), lowest])
        # A one-sided p-value above one half is that of an effect in the other direction.
        is_mirrored = self.is_one_sided & is_exact & (value > 0.5)
        ps = np.where(is_mirrored, 1 - ps[::-1], ps) * np.where(self.is_one_sided, 2, 1)
        least, exact, largest = z_of(ps)
        largest = np.where(ps[2] < SMALLEST_P, np.inf, largest)
        return ZRange(*np.where(np.isnan(value), np.nan, [least, exact, largest]))

    def contradicts(self, low: Number, high: Number, slack: Number) -> Mask:
        """Whether this p-value rules out every |z| from `low` to `high`.

        Two tests of the same data differ a little, as Welch's and Student's do. So a further
        `slack` is allowed, unless it would change the significance at .05.
        """
        allowed, critical = self.z_range(), two_sided(0.05)
        is_far = (high + slack < allowed.least) | (low - slack > allowed.largest)
        only_theirs_is_significant = (high < critical) & (allowed.least >= critical)
        only_ours_is_significant = (low > critical) & (allowed.largest <= critical)
        return np.asarray(is_far | only_theirs_is_significant | only_ours_is_significant)


def z_of(p: Number) -> Array:
    """The |z| that has this two-sided p-value."""
    return two_sided(np.clip(p, SMALLEST_P, 1))


def usual_slack(z: Array) -> Array:
    """How far the z of another test of the same data may differ from this one."""
    return 0.05 * z + 0.05
