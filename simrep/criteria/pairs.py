"""The distribution of an original and its pooled replications, on which the formulas work.

Given the original, each outcome of a pair criterion is a union of intervals of the replication,
so its probability is a sum of normal probabilities. That is the whole answer for an observed
original; otherwise it is integrated over the published originals.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simrep.effects.cells import Cells
from simrep.stats.arrays import Array, Number, lazy
from simrep.stats.cochran_q import q_cdf
from simrep.stats.normal import Normal, Published, one_sided
from simrep.stats.quadrature import FINE
from simrep.stats.student import critical_t, widening


@dataclass(frozen=True)
class Pairs:
    """The distributions of the original's z-value and the pooled replications', which are
    independent.

    Where the pooled standard error is itself estimated, they are conditional on one value of it.
    """

    source: Cells
    z_o: Published
    z_r: Normal
    se_o: Array
    se_r: Array
    tau2_r: Number = 0.0  # the heterogeneity in the meta-analysis's weights
    df_r: int | None = None  # of the t distribution for which `se_r` has been widened
    index: Array | None = None  # of these among the cells of `source`
    tolerance: float = FINE  # of the integrals within a formula

    @classmethod
    def of(cls, cells: Cells, tau2_r: Number = 0.0) -> "Pairs":
        """`tau2_r` is the heterogeneity in the replications' weights."""
        sampling = cells.se[1:] ** 2
        weight = 1 / (sampling + tau2_r)
        variance = 1 / weight.sum(axis=0)
        share = weight * variance
        sd = np.sqrt((share**2 * (sampling + cells.tau**2)).sum(axis=0) + cells.shared_sd**2)
        mean, se = (share * cells.effect[1:]).sum(axis=0), np.sqrt(variance)
        return cls(cells, cells.z_o, Normal(mean / se, sd / se), cells.se[0], se, tau2_r)

    @lazy
    def cells(self) -> Cells:
        """The cells of these pairs. Few formulas need every study, so they are
        selected on demand.
        """
        return self.source if self.index is None else self.source.take(self.index)

    @lazy
    def c(self) -> Array:
        return (self.se_o / self.se_r) ** 2

    @lazy
    def se_d(self) -> Array:
        return np.hypot(self.se_o, self.se_r)

    def take(self, cell: Array) -> "Pairs":
        """The pairs of some cells. They must be pooled by the fixed-effect model."""
        z_o, z_r = self.z_o.take(cell), self.z_r.take(cell)
        index = cell if self.index is None else self.index[cell]
        se_o, se_r = self.se_o[cell], self.se_r[cell]
        return replace(self, z_o=z_o, z_r=z_r, se_o=se_o, se_r=se_r, index=index)

    def judged_by(self, se_r: Array, tau2_r: Number, df_r: int | None = None) -> "Pairs":
        """The same pooled estimate, tested with another standard error."""
        ratio = self.se_r / se_r
        z_r = replace(self.z_r, mean=self.z_r.mean * ratio, sd=self.z_r.sd * ratio)
        return replace(self, z_r=z_r, se_r=se_r, tau2_r=tau2_r, df_r=df_r)

    def allowing_for(self, tau2_r: Array) -> "Pairs":
        """With the replications pooled for a known heterogeneity."""
        if self.cells.k == 2:  # no weight changes, so the estimate keeps its distribution
            return self.judged_by(np.sqrt(self.se_r**2 + tau2_r), tau2_r)
        return Pairs.of(self.cells, tau2_r)

    def se_pool(self, alpha: Array) -> Array:
        """`se_r` without the factor t*/z* of a t test."""
        return self.se_r if self.df_r is None else self.se_r / widening(self.df_r, alpha)

    def one_sided_r(self, alpha: Array) -> Array:
        """The z_r from which a one-sided test of the pooled estimate rejects at alpha."""
        if self.df_r is None:
            return one_sided(alpha)
        return critical_t(self.df_r, alpha) / widening(self.df_r, alpha)

    def chance(
        self,
        edges: Callable[..., Sequence[Number]],
        *arguments: Number,
        start: Number = -np.inf,
        kinks: Sequence[Number] = (),
    ) -> Array:
        """P(z_o ≥ start, and z_r lies in the intervals that `edges(z_o, *arguments)` bounds).

        The edges ascend: the first opens an interval, the next closes it, and so on; a last one
        left open runs to infinity. `kinks` are the z_o at which the edges jump or bend.
        """

        def beyond(z_o: Array, mean: Array, sd: Array, *rest: Array) -> Array:
            # Each edge is integrated apart: a narrow interval could hide between the nodes.
            bounds = np.broadcast_arrays(z_o, *edges(z_o, *rest))[1:]
            return (self.z_r if self.z_o.observed else Normal(mean, sd)).above(np.stack(bounds))

        tails = self.z_o.expect(beyond, (self.z_r.mean, self.z_r.sd, *arguments), start, kinks)
        return np.asarray(tails[::2].sum(axis=0) - tails[1::2].sum(axis=0))

    def towards(self, direction: str, chance: Callable[["Pairs"], Array]) -> Array:
        """A directional probability, from the one that takes the direction to be positive."""
        if direction == "positive":
            return chance(self)
        if direction == "negative":
            return chance(self._times(-1))
        if self.z_o.observed:
            return chance(self._times(np.where(self.z_o.mean < 0, -1, 1)))
        mirror = self._times(-1)
        positive = replace(self, z_o=replace(self.z_o, floor=0.0))
        negative = replace(mirror, z_o=replace(mirror.z_o, floor=1e-300))  # 0 counts as positive
        return chance(positive) + chance(negative)

    def _times(self, sign: Number) -> "Pairs":
        z_o = replace(self.z_o, mean=sign * self.z_o.mean)
        return replace(self, z_o=z_o, z_r=self.z_r.times(sign))

    def difference_within(self, half_width: Array) -> Array:
        """P(|D| ≤ half_width), which is 0 for a negative width."""
        half_width = np.maximum(half_width, 0)
        if self.z_o.selected or self.z_o.observed:
            return self.chance(
                lambda z_o, root_c, half: (root_c * z_o - half, root_c * z_o + half),
                np.sqrt(self.c),
                half_width / self.se_r,
            )
        mean = self.z_o.mean * self.se_o - self.z_r.mean * self.se_r
        sd = np.hypot(self.z_o.sd * self.se_o, self.z_r.sd * self.se_r)
        return Normal(mean, sd).between(-half_width, half_width)

    def q_below(self, critical: Array) -> Array:
        """P(Q < critical), with Q over all the studies."""
        cells = self.cells
        if cells.k == 2 and not np.any(self.tau2_r):
            return self.difference_within(np.sqrt(critical) * self.se_d)
        return q_cdf(critical, cells.se**-2, cells.effect, cells.variance_for_q, self.z_o)
