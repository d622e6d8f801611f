"""The Wald test of two groups' counts, whose power is exact even where events are rare."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from simrep.models.allocation import split
from simrep.models.counts import Group, inverse_variance
from simrep.models.own_test import ZTest
from simrep.stats.arrays import Array, Number, on_distinct
from simrep.stats.effect_sizes import log_odds_ratio
from simrep.stats.normal import ndtr, two_sided

_MOST_TABLES = 60_000  # likely pairs of counts; with more, the estimate is as good as normal


@dataclass(frozen=True)
class WaldTest(ZTest):
    """Of a log odds ratio, or of a log risk ratio. The second group's risk stays as it is."""

    base_rate: Number
    allocation: Number
    of_risks: bool = False
    sign: Number = 1.0

    def toward(self, sign: Number) -> Self:
        return replace(self, sign=sign)

    def power(self, effect: Number, n: Number, alpha: Number) -> Array:
        each = np.vectorize(self._power, otypes=[float])
        return on_distinct(each, *self._groups(effect, n), two_sided(alpha))

    def expected_se(self, effect: float, n: float) -> float:
        """In large samples, at the risks that this effect gives."""
        return self._effect_and_se(*map(float, self._groups(effect, n)))[1]

    def _groups(self, effect: Number, n: Number) -> tuple[Array, Array, Array, Array]:
        """The first group's log odds and size, and then the second's."""
        n1, n2 = split(n, self.allocation, least=1)
        base, effect = np.asarray(special.logit(self.base_rate)), self.sign * effect
        if not self.of_risks:
            return base + effect, n1, base, n2
        risk = np.minimum(self.base_rate * np.exp(effect), 1 - 1e-12)
        return special.logit(risk), n1, base, n2

    def _power(self, treated: float, n1: float, base: float, n2: float, z: float) -> float:
        first, second = Group(np.ceil(n1), treated), Group(np.floor(n2), base)
        if len(first.likely) * len(second.likely) > _MOST_TABLES:
            signal = np.divide(*self._effect_and_se(treated, n1, base, n2))
            return float(ndtr(signal - z) + ndtr(-signal - z))
        counts = first.counts()[:, None], second.counts(), first.size, second.size
        estimate, se = _log_risk_ratio(*counts) if self.of_risks else log_odds_ratio(*counts)
        return float(first.chances() @ (abs(estimate) >= z * se) @ second.chances())

    def _effect_and_se(
        self, treated: float, n1: float, base: float, n2: float
    ) -> tuple[float, float]:
        if self.of_risks:
            effect = special.log_expit(treated) - special.log_expit(base)
            return float(effect), math.sqrt(math.exp(-treated) / n1 + math.exp(-base) / n2)
        return treated - base, math.sqrt(
            inverse_variance(treated) / n1 + inverse_variance(base) / n2
        )


def _log_risk_ratio(treated: Array, control: Array, n1: float, n2: float) -> tuple[Array, Array]:
    """With ½ added to all four counts if one is zero."""
    half = 0.5 * (treated * (n1 - treated) * control * (n2 - control) == 0)
    a, c, size1, size2 = treated + half, control + half, n1 + 2 * half, n2 + 2 * half
    return np.log(a * size2 / (c * size1)), np.sqrt(1 / a - 1 / size1 + 1 / c - 1 / size2)
