"""The published originals of a cell, divided into branches in which each outcome's z is normal.

A branch has one component of the population of findings, and one look at which the original ends.
Each outcome's z is then the sum of four independent normal parts: the finding's effect, the study's
own deviation from it, an error that all its outcomes share, and the outcome's own error. The study
reports its most significant outcome.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from simrep.analytical.process.conditional import (
    Conditional,
    after_original,
    is_replicated,
    se_at_size,
)
from simrep.effects.cells import Cells, Hacking, Population
from simrep.effects.finding import ORIGINAL, Finding
from simrep.models.model import Model
from simrep.stats.arrays import Array, Mask, lazy
from simrep.stats.normal import Normal
from simrep.stats.peeking import reaches
from simrep.stats.strongest import given_strongest


@dataclass(frozen=True)
class Branches:
    """Every array has one entry for each branch. The methods take z-values, with the index of each
    one's branch in `row`.
    """

    model: Model
    owner: Array  # the cell in the batch
    cells: Cells
    hacking: Hacking
    look: Array  # counted from 1
    share: Array  # of all findings
    theta: Normal  # their mean effects
    present: Mask  # false for null findings
    can_be_real: Mask

    @classmethod
    def of(cls, model: Model, cells: Cells) -> Self:
        if not cells.population:
            fixed = Population.fixed_at(cells.mean_effect)
            cells = replace(cells, population=replace(fixed, sd=cells.shared_sd[None]))
        findings, peeks = cells.population, cells.hacking.peeks if cells.hacking else 1
        assert findings
        occurs = np.broadcast_to(findings.weight > 0, (peeks, *findings.weight.shape))
        look, kind, owner = np.nonzero(occurs)
        cells, at = cells.take(owner), (kind, owner)
        return cls(
            model,
            owner,
            cells,
            cells.hacking or Hacking(1, 0 * cells.tau, 1, positive_only=False),
            look + 1,
            findings.weight[at],
            Normal(findings.mean[at], findings.sd[at]),
            findings.present[at],
            findings.real[at],
        )

    def totals(self, values: Array) -> Array:
        """Sum values over the branches of each cell. The first axis, of components, is kept."""
        return np.array([np.bincount(self.owner, component) for component in values])

    def as_observed(self) -> Conditional:
        """The distribution given an observed original, whose design prior is the population
        already.
        """
        cells, theta = self.cells, self.theta
        replicated = is_replicated(cells, cells.effect[0] / cells.se[0], cells.n[0])
        cells = after_original(self.model, cells, cells.effect[0], cells.se[0], cells.n[0])
        finding = self.share[None], theta.mean[None], theta.sd, self.present, self.can_be_real
        return Conditional(self.owner, cells, *finding, np.nan * theta.sd, replicated)

    @lazy
    def n(self) -> Array:
        return np.asarray(self.cells.n[0] * (self.look / self.hacking.peeks))

    @lazy
    def se(self) -> Array:
        return np.asarray(se_at_size(self.model, self.cells, ORIGINAL, self.n[None])[0])

    def typical_z(self, studies: slice) -> Array:
        """The mean effect of some studies, in units of the original's standard error."""
        effects = Finding(self.theta.mean, self.present).effects(self.cells, studies)
        return np.asarray(effects.mean(axis=0) / self.se)

    @lazy
    def z(self) -> Normal:
        """The distribution of one outcome's z-value."""
        sd = np.sqrt(1 + (self.theta.sd**2 + self.cells.tau**2) / self.se**2)
        return Normal(self.typical_z(ORIGINAL), sd)

    @lazy
    def publish_nonsignificant(self) -> Array:
        """The probability of publication without significance, which is 0 before the last look."""
        return np.where(self.look == self.hacking.peeks, self.cells.publish_nonsignificant, 0.0)

    @lazy
    def rough_mass(self) -> Array:
        """The approximate probability of each branch, ignoring other outcomes and earlier looks."""
        critical, anyway = self.cells.significant_from, self.publish_nonsignificant
        negative = 0 if self.hacking.positive_only else self.z.below(-critical)
        return np.asarray(
            self.share * (anyway + (1 - anyway) * (self.z.above(critical) + negative))
        )

    def density(self, z: Array, row: Array) -> Array:
        """The density of one outcome's z at this look, times its probability of being published."""
        critical = self.cells.significant_from[row]
        chosen = np.where(self.cells.strength(z) >= critical, 1, self.publish_nonsignificant[row])
        density: Array = self.share[row] * self.z.take(row).density(z) * chosen
        some = density > 0
        density[some] *= reaches(
            self.look[row][some], z[some], critical[some], self.hacking.positive_only
        )
        return density

    def given(self, z: Array, row: Array, density: Array) -> Conditional:
        """The distribution of the finding's effect θ given each reported z.

        It takes two regressions: of U, the part that all outcomes share, on z; and of θ on U.
        Variances are in units of the squared standard error.
        """
        se, centre, hacking = self.se[row], self.z.mean[row], self.hacking
        of_finding, of_study = (self.theta.sd[row] / se) ** 2, (self.cells.tau[row] / se) ** 2
        of_u = np.maximum(of_finding + of_study + hacking.correlation[row], 1e-300)
        of_outcome = 1 - hacking.correlation[row]

        u_on_z = of_u / (of_u + of_outcome)
        given_one = Normal(centre + u_on_z * (z - centre), np.sqrt(u_on_z * of_outcome))
        weight, u = given_strongest(
            z, given_one, np.sqrt(of_outcome), hacking.outcomes, hacking.positive_only
        )
        weight = weight * density

        own_effect = centre + (of_finding + of_study) / of_u * (u.mean - centre)
        excess = se * (weight * (z - own_effect)).sum(axis=0)

        theta_on_u = of_finding / of_u
        mean = self.theta.mean[row] + se * theta_on_u * (u.mean - centre)
        sd = se * np.sqrt(of_finding * (1 - theta_on_u) + (theta_on_u * u.sd) ** 2)
        cells = self.cells.take(row)
        return Conditional(
            self.owner[row],
            after_original(self.model, cells, z * se, se, self.n[row]),
            weight,
            mean,
            sd,
            self.present[row],
            self.can_be_real[row],
            excess,
            is_replicated(cells, z, self.n[row]),
        )
