"""The originals that one component of the population gives, and that end at one look.

Each outcome that such a study tries has a normal z, the sum of four independent parts: the
finding's effect, the study's own departure from it, an error that all its outcomes share, and an
error of its own. The study reports the strongest outcome.
"""

from dataclasses import dataclass

import numpy as np

from simrep.models.model import Model
from simrep.results.process.given import Given, after_original, se_at_size
from simrep.stats.arrays import Array, Mask, lazy
from simrep.stats.normal import Normal
from simrep.stats.peeking import reaches
from simrep.stats.strongest import given_strongest
from simrep.world.cells import Cells, Hacking
from simrep.world.finding import ORIGINAL, Finding


@dataclass(frozen=True)
class Branch:
    """Its arrays have one value a cell. Its methods take any z, each with the `row` of its cell."""

    model: Model
    cells: Cells
    hacking: Hacking
    look: int  # counted from 1
    share: Array  # of all findings
    theta: Normal  # their mean effects
    present: Mask  # false for null findings
    can_be_real: Mask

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
        """Of one outcome."""
        sd = np.sqrt(1 + (self.theta.sd**2 + self.cells.tau**2) / self.se**2)
        return Normal(self.typical_z(ORIGINAL), sd)

    @lazy
    def publish_nonsignificant(self) -> Array:
        """Before the last look, a study that is not significant goes on."""
        return self.cells.publish_nonsignificant * (self.look == self.hacking.peeks)

    @lazy
    def rough_mass(self) -> Array:
        """The chance of a publication here, were there no other outcome and no earlier look."""
        critical, anyway = self.cells.significant_from, self.publish_nonsignificant
        negative = 0 if self.hacking.positive_only else self.z.below(-critical)
        return np.asarray(
            self.share * (anyway + (1 - anyway) * (self.z.above(critical) + negative))
        )

    def density(self, z: Array, row: Array) -> Array:
        """That one outcome has this z at this look, and is published if it is the strongest."""
        critical = self.cells.significant_from[row]
        chosen = np.where(self.cells.strength(z) >= critical, 1, self.publish_nonsignificant[row])
        density: Array = self.share[row] * self.z.take(row).density(z) * chosen
        some = density > 0
        density[some] *= reaches(self.look, z[some], critical[some], self.hacking.positive_only)
        return density

    def given(self, z: Array, row: Array, density: Array) -> Given:
        """What each reported z says of its finding, by two regressions: U on z, then θ on U.

        U is all that the outcomes share. Variances are in units of the squared standard error.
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
        if not of_finding.any():  # then every component has the same finding
            weight, mean = weight.sum(axis=0, keepdims=True), mean[:1]
        cells = after_original(self.model, self.cells.take(row), z * se, se, self.n[row])
        return Given(row, cells, weight, mean, sd, self.present[row], self.can_be_real[row], excess)
