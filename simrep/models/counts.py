"""The events in a group with a yes-or-no outcome."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from simrep.effects.variates import Variates
from simrep.models.inversion import Discrete
from simrep.stats.arrays import Array, Number, lazy

REACH = 7.0  # in SDs: counts further out have a chance below 1e-11
_CERTAIN = 600.0  # log odds past which 1/risk would overflow


def inverse_variance(log_odds: Number) -> Array:
    """1/(risk·(1 − risk))."""
    return np.asarray(2 + 2 * np.cosh(np.minimum(np.abs(log_odds), _CERTAIN)))


@dataclass(frozen=True)
class Group:
    """Participants whose shared log odds of an event are N(`log_odds`, `tau`²)."""

    size: float
    log_odds: float
    tau: float = 0.0
    reach: float = REACH

    @lazy
    def likely(self) -> range:
        """The numbers of events that are within reach."""
        risks = special.expit(self.log_odds + self.tau * np.linspace(-self.reach, self.reach, 33))
        slack = self.reach * (np.sqrt(self.size * risks * (1 - risks)) + 2)
        low, high = (self.size * risks - slack).min(), (self.size * risks + slack).max()
        return range(int(max(low, 0)), int(min(high, self.size)) + 1)

    @lazy
    def steps(self) -> int:
        """The number of quadrature nodes for the integral over the log odds."""
        fineness = np.hypot(1, self.tau * np.sqrt(self.size) / 2)
        return int(4 * self.reach * fineness) if self.tau else 1

    @property
    def sd(self) -> float:
        """The large-sample SD of the observed log odds."""
        return float(np.sqrt(inverse_variance(self.log_odds) / self.size + self.tau**2))

    def counts(self) -> Array:
        return np.arange(self.likely.start, self.likely.stop, dtype=float)

    def chances(self) -> Array:
        """The probability of each likely count."""
        events = self.counts()[:, None]
        z = np.linspace(-self.reach, self.reach, self.steps)
        log_odds, weight = self.log_odds + self.tau * z, special.softmax(-(z**2) / 2)
        log_ways = -special.betaln(events + 1, self.size - events + 1) - np.log(self.size + 1)
        log_chance = events * special.log_expit(log_odds)
        log_chance += (self.size - events) * special.log_expit(-log_odds)
        return np.asarray(np.exp(log_ways + log_chance) @ weight)

    def quantile(self, chance: Array) -> Array:
        return _position_in(self)(chance) + float(self.likely.start)


def draw_events(size: Array, log_odds: Array, variates: Variates, studies: int) -> Array:
    """Binomial counts, from a table where all the groups are alike."""
    if variates.table_limit and all(a.shape[-1] == 1 and not np.ptp(a) for a in (size, log_odds)):
        group = Group(size.flat[0], log_odds.flat[0])
        if len(group.likely) <= variates.table_limit:
            return group.quantile(variates.draw("random", studies=studies))
    risk = special.expit(log_odds)
    return variates.draw("binomial", size.astype(np.int64), risk, studies=studies).astype(float)


@lru_cache(maxsize=32)
def _position_in(group: Group) -> Discrete:
    return Discrete(group.chances())
