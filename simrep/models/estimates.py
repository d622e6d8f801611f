"""Studies as the criteria see them, whether simulated or real."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, TypeVar

import numpy as np

from simrep.stats.arrays import Array, Mask, column_dot, lazy
from simrep.stats.cochran_q import scatter
from simrep.stats.normal import ndtr, one_sided, two_sided
from simrep.stats.student import critical_t

_T = TypeVar("_T")
_NONE = np.zeros(())


@dataclass(frozen=True)
class ReportedIntervals:
    """Effects and their intervals in the units in which they were published; NaN where absent."""

    effect: Array
    lower: Array
    upper: Array


class EventCounts(NamedTuple):
    """Each study's 2 × 2 table, with nothing added; NaN where it is unknown."""

    events1: Array
    n1: Array
    events2: Array
    n2: Array


@dataclass(frozen=True)
class TScale:
    """How a model's estimates become t statistics, so that none need be computed in a draw.

    Both functions rise, are odd, and work on arrays that have every study on their first axis.
    """

    to_t: Callable[[Array], Array]
    from_t: Callable[[Array], Array]


@dataclass(frozen=True)
class Studies:
    """Estimates and standard errors, with the studies on the first axis and the original first.

    The other axes broadcast. With more than one replication, `r` and `se_r` are their fixed-effect
    pooled estimate. What criteria have in common is computed here, once and only on demand.
    """

    estimate: Array
    se: Array
    t: Array | TScale | None = None  # with `df`, where the studies have t tests
    df: Array | None = None
    groups: tuple[Array, Array] | None = None  # their sizes, where the estimates are Cohen's d
    reported: ReportedIntervals | None = None
    se_is_drawn: bool = False  # standard errors differ from draw to draw
    counts: EventCounts | None = None  # where the estimates are log odds ratios
    t_unit: Array | None = None  # where estimate/t_unit is a noncentral t, as for d and d_z
    own_z: Array | None = None  # the normal scores of the studies' own p-values
    own_df: Array | None = None  # of their own intervals, where that is finite
    stagewise_z: Array | None = None  # after `looks`, the replications' z that allows for them
    _known: dict[Any, Any] = field(default_factory=dict, repr=False, init=False)

    @property
    def k(self) -> int:
        return len(self.estimate)

    @property
    def z_are_ratios(self) -> bool:
        """Whether `z_o` and `z_r` are estimates over their standard errors."""
        return self.own_z is None and self.stagewise_z is None

    def arguments(self) -> dict[str, Any]:
        """The arguments from which to make another view of the same studies."""
        return {one.name: getattr(self, one.name) for one in fields(Studies) if one.init}

    @lazy
    def z(self) -> Array:
        """The z-value of every study."""
        return self.estimate / self.se if self.own_z is None else self.own_z

    @lazy
    def weight(self) -> Array:
        return 1 / self.se**2

    @lazy
    def o(self) -> Array:
        return np.asarray(self.estimate[0])

    @lazy
    def se_o(self) -> Array:
        return np.asarray(self.se[0])

    @lazy
    def r(self) -> Array:
        if self.k == 2:
            return np.asarray(self.estimate[1])
        return np.asarray(column_dot(self.weight[1:], self.estimate[1:]) * self.se_r**2)

    @lazy
    def se_r(self) -> Array:
        return np.asarray(self.se[1] if self.k == 2 else np.sqrt(1 / self.weight[1:].sum(axis=0)))

    @lazy
    def variance_o(self) -> Array:
        return self.se_o**2

    @lazy
    def variance_r(self) -> Array:
        return self.se_r**2

    @lazy
    def tau2_r(self) -> Array:
        """The τ² in the weights of the replications' pooled estimate."""
        return np.zeros(())

    @lazy
    def se_pool(self) -> Array:
        """`se_r` without the factor t*/z* of a t test."""
        return self.se_r

    @lazy
    def is_single(self) -> bool:
        """Whether `r` is one study as it stands, so that its own test and interval apply."""
        return self.k == 2

    @lazy
    def z_o(self) -> Array:
        return self.o / self.se_o if self.own_z is None else self.own_z[0]

    @lazy
    def z_r(self) -> Array:
        if self.stagewise_z is not None:
            return self.stagewise_z
        if self.own_z is None or not self.is_single:
            return self.r / self.se_r
        return np.asarray(self.own_z[1])

    @lazy
    def c(self) -> Array:
        return (self.se_o / self.se_r) ** 2

    @lazy
    def distance(self) -> Array:
        """|D| = |o − r|."""
        difference = self.o - self.r
        return np.asarray(np.abs(difference, out=difference))

    @lazy
    def se_d(self) -> Array:
        variance = np.asarray(self.variance_o + self.variance_r)
        return np.asarray(np.sqrt(variance, out=variance))

    @lazy
    def q(self) -> Array:
        """Cochran's Q over all the studies."""
        if self.k == 2:
            return (self.distance / self.se_d) ** 2
        return scatter(self.estimate, self.weight)

    @lazy
    def _sign_o(self) -> Array:
        return np.copysign(1.0, self.o)

    def sign(self, direction: str) -> Array | float:
        """g: +1 or −1. An original of exactly 0 counts as positive."""
        return self._sign_o if direction == "original" else 1.0 if direction == "positive" else -1.0

    def directed(self, direction: str) -> tuple[Array, Array]:
        """g·z of the original and of the replication."""
        if direction == "positive":
            return self.z_o, self.z_r
        g = self.sign(direction)
        return self.once(direction, lambda: (g * self.z_o, g * self.z_r))

    def shortfall(self, direction: str) -> Array:
        """g·D, by which the replication falls short of the original."""
        return self.once(("g·D", direction), lambda: self.sign(direction) * (self.o - self.r))

    def significant(self, alpha: Array) -> tuple[Mask, Mask, Mask, Mask]:
        """Whether the original is significant upward, and downward; then the replication."""

        def tests() -> tuple[Mask, Mask, Mask, Mask]:
            z = two_sided(alpha)
            if self.se_is_drawn or not self.z_are_ratios:  # else one edge a cell costs less
                return self.z_o >= z, self.z_o <= -z, self.z_r >= z, self.z_r <= -z
            edge_o, edge_r = z * self.se_o, z * self.se_r
            return self.o >= edge_o, self.o <= -edge_o, self.r >= edge_r, self.r <= -edge_r

        return self.once(alpha.tobytes(), tests)

    def significant_by_t(self, alpha: Array) -> tuple[Mask, Mask, Mask, Mask]:
        """`significant`, by each study's t test where it has one."""
        if self.t is None or self.df is None:
            return self.significant(alpha)
        edge = critical_t(self.df, alpha / 2)
        if isinstance(self.t, TScale):
            statistic, edge = self.estimate, self.t.from_t(edge)
        else:
            statistic = self.t
        original = statistic[0] >= edge[0], statistic[0] <= -edge[0]
        if self.is_single and self.stagewise_z is None:
            return *original, statistic[1] >= edge[1], statistic[1] <= -edge[1]
        return *original, *self.significant(alpha)[2:]

    def tests(self) -> tuple[tuple[Array, Array | None], tuple[Array, Array | None]]:
        """The original's and the replication's t with its degrees of freedom, or
        else z and None.
        """
        if self.t is None or self.df is None:
            return (self.z_o, None), (self.z_r, None)
        t = self.t.to_t(self.estimate) if isinstance(self.t, TScale) else self.t
        return (t[0], self.df[0]), (t[1], self.df[1]) if self.is_single else (self.z_r, None)

    def one_sided_r(self, alpha: Array) -> Array:
        """The z_r from which a one-sided test of the pooled estimate rejects at alpha."""
        return one_sided(alpha)

    def p_r_below(self, distance: Array) -> Array:
        """The probability that the pooled estimate's error is below `distance`,
        under its own test.
        """
        return ndtr(distance / self.se_r)

    def both_significant(self, alpha: Array) -> Mask:
        """Whether both are significant, with one sign."""
        up, down, up_again, down_again = self.significant(alpha)
        return self.once(("both", alpha.tobytes()), lambda: up & up_again | down & down_again)

    def same_side(self, threshold: Array) -> Mask:
        """Whether both estimates are at or above a threshold, or both below."""
        key = "side", threshold.tobytes() if threshold.any() else 0
        return self.once(key, lambda: np.equal(self.o >= threshold, self.r >= threshold))

    def differ_by_at_most(self, multiple: Array, margin: Array = _NONE) -> Mask:
        """|D| ≤ margin + multiple·s_D."""

        def compare() -> Mask:
            half_width = multiple * self.se_d
            return self.distance <= (margin + half_width if margin.any() else half_width)

        return self.once(("D", multiple.tobytes(), margin.tobytes()), compare)

    def once(self, key: object, compute: Callable[[], _T]) -> _T:
        """What several criteria need, computed for the first and kept for the others."""
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]  # type: ignore[no-any-return]
