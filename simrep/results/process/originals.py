"""The distribution of published originals, and of the finding behind each."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simrep.errors import InputError
from simrep.models.model import Model
from simrep.stats.arrays import Array, Mask, lazy
from simrep.stats.normal import ndtr
from simrep.stats.peeking import reaches
from simrep.stats.quadrature import integrate
from simrep.stats.strongest import given_strongest
from simrep.studies.sizing import limits_met, planned_size
from simrep.world.cells import Cells, Hacking, Population
from simrep.world.finding import ORIGINAL, REPLICATIONS, Finding
from simrep.world.selection import NEVER_PUBLISHED

_NEGLIGIBLE = 28.0  # tails of mass below exp(-28) are left out
_SURE = np.array(8.0)  # past this z little happens, however wide the population is
_NODES_AT_ONCE = 2048


@dataclass(frozen=True)
class Given:
    """Some reported originals, each with the finding's mean effect as a mixture of normals.

    `weight`, `mean` and `sd` have the components on their first axis. The weights sum to the
    original's density.
    """

    row: Array  # each one's cell in the batch
    cells: Cells  # its studies, with the original as observed and the replications as sized
    weight: Array
    mean: Array
    sd: Array
    present: Mask
    excess: Array  # the original's estimate less its expected own effect, times its density

    @lazy
    def sign(self) -> Array:
        return np.asarray(np.copysign(1.0, self.cells.effect[0]))

    @lazy
    def real(self) -> Array:
        """In each component, the chance that the effect has the original's sign."""
        directed = self.sign * self.mean
        return np.where(self.sd > 0, ndtr(directed / np.maximum(self.sd, 1e-100)), directed > 0)

    def observed(self, node: Array, mean: Array, sd: Array) -> Cells:
        """Cells that a criterion's formula understands, for a finding that is N(mean, sd²)."""
        cells = self.cells.take(node)
        assert cells.population
        effects = Finding(mean, self.present[node]).effects(cells, REPLICATIONS)
        return replace(
            cells,
            effect=np.concatenate([cells.effect[ORIGINAL], effects]),
            shared_sd=abs(cells.population.slope) * sd,
            population=None,
        )


Integrand = Callable[[Given], Array]  # its components on the first axis, times the density


def has_formula(cells: Cells) -> bool:
    """Several outcomes that are each looked at several times have none."""
    return not cells.hacking or 1 in (cells.hacking.outcomes, cells.hacking.peeks)


def expect(model: Model, cells: Cells, function: Integrand, kinks: Sequence[Array] = ()) -> Array:
    """The mean of a function over published originals, by component and cell.

    `kinks` are the z-values at which it is known to jump.
    """
    cells = replace(cells, population=_population(cells))
    if cells.observed:
        return function(_as_observed(model, cells))
    branches = list(_branches(model, cells))
    # Near the chance of being published, so that the quadrature's tolerance is a relative one.
    scale = np.max([branch.publishes for branch in branches], axis=0)
    if not np.all(scale > 1e-250):
        raise InputError(NEVER_PUBLISHED)
    total = sum(branch.integral(function, scale, kinks) for branch in branches if branch.occurs)
    assert isinstance(total, np.ndarray)
    return np.asarray(total[1:] / total[0])


def _population(cells: Cells) -> Population:
    if cells.population:
        return cells.population
    return replace(Population.fixed_at(cells.mean_effect), sd=cells.shared_sd[None])


def _as_observed(model: Model, cells: Cells) -> Given:
    population, row = _population(cells), np.arange(cells.size)
    seen = _seen(model, cells, cells.effect[0] / cells.se[0], cells.se[0], cells.n[0])
    seen = replace(seen, effect=cells.effect)  # to the last bit, which may decide significance
    mixture = population.weight, population.mean, population.sd
    return Given(row, seen, *mixture, present=row >= 0, excess=np.full(cells.size, np.nan))


def _seen(model: Model, cells: Cells, z: Array, se_o: Array, n_o: Array) -> Cells:
    """The cells once their originals have been reported. No size is rounded."""
    effect, se, n = cells.effect.copy(), cells.se.copy(), cells.n.copy()
    effect[0], se[0], n[0] = z * se_o, se_o, n_o
    if cells.sizing:
        n[1:] = planned_size(cells.sizing, z, n_o)
        se[1:] = _resized(model, cells, REPLICATIONS, n[1:])
    return replace(
        cells,
        effect=effect,
        se=se,
        n=n,
        observed=True,
        publish_nonsignificant=np.ones_like(z),
        hacking=None,
        sizing=None,
    )


def _resized(model: Model, cells: Cells, studies: slice, n: Array) -> Array:
    if model.known_variance:
        return np.asarray(cells.se[studies] * np.sqrt(cells.n[studies] / n))
    return model.standard_error(n, cells.effect[studies], **cells.settings)


def _branches(model: Model, cells: Cells) -> Iterator["_Branch"]:
    hacking = cells.hacking or Hacking(1, 0 * cells.tau, 1, positive_only=False)
    for component in range(len(_population(cells).weight)):
        for look in range(1, hacking.peeks + 1):
            yield _Branch(model, cells, hacking, component, look)


@dataclass(frozen=True)
class _Branch:
    """The originals of one component of the population that are reported at one look."""

    model: Model
    cells: Cells
    hacking: Hacking
    component: int
    look: int

    @lazy
    def population(self) -> tuple[Array, Array, Array, Mask]:
        """The component's weight, mean and SD, and whether it has an effect."""
        whole, at = _population(self.cells), self.component
        return whole.weight[at], whole.mean[at], whole.sd[at], whole.present[at]

    @lazy
    def n(self) -> Array:
        return np.asarray(self.cells.n[0] * (self.look / self.hacking.peeks))

    @lazy
    def se(self) -> Array:
        return np.asarray(_resized(self.model, self.cells, ORIGINAL, self.n[None])[0])

    @lazy
    def centre(self) -> Array:
        """The mean of one outcome's z."""
        _, mean, _, present = self.population
        return np.asarray(Finding(mean, present).effects(self.cells, ORIGINAL)[0] / self.se)

    @lazy
    def variances(self) -> tuple[Array, Array]:
        """Of one outcome's z: the parts that the finding and the study's own effect add."""
        return (self.population[2] / self.se) ** 2, (self.cells.tau / self.se) ** 2

    @lazy
    def sd(self) -> Array:
        return np.asarray(np.sqrt(1 + sum(self.variances)))

    @lazy
    def kept(self) -> Array:
        """The relative chance that a result which is not significant is reported at this look."""
        return self.cells.publish_nonsignificant * (self.look == self.hacking.peeks)

    @lazy
    def publishes(self) -> Array:
        """The chance that one outcome would be published here, were there no other and no peek."""
        signs = (1,) if self.hacking.positive_only else (1, -1)
        critical = self.cells.significant_from
        significant = sum(ndtr((g * self.centre - critical) / self.sd) for g in signs)
        return np.asarray(self.population[0] * (self.kept + (1 - self.kept) * significant))

    @property
    def occurs(self) -> bool:
        return bool(self.population[0].any())

    def integral(self, function: Integrand, scale: Array, kinks: Sequence[Array]) -> Array:
        """Of the density over `scale`, and then of the function's components."""
        cells, (_, mean, _, present) = self.cells, self.population
        reach = self.sd * np.sqrt(2 * (_NEGLIGIBLE + np.log(self.hacking.outcomes / scale)))
        low, high = self.centre - reach, self.centre + reach
        # Where the original equals the replications' mean, a narrow band of successes could hide.
        alike = Finding(mean, present).effects(cells, REPLICATIONS).mean(axis=0) / self.se
        if cells.sizing:
            kinks = [*kinks, *limits_met(cells.sizing, self.n)]
        jumps = [g * z for z in (cells.significant_from, _SURE, *kinks) for g in (1, -1)]
        breaks = (np.clip(point, low, high) for point in (0, self.centre, alike, *jumps))

        def integrand(z: Array, row: Array) -> Array:
            flat, rows = z.ravel(), np.broadcast_to(row, z.shape).ravel()
            density = self._density(flat, rows) / scale[rows]
            # One node at least, to learn the number of components.
            nodes = np.union1d(np.flatnonzero(density * reach[rows] > 1e-14), [0])
            step = max(_NODES_AT_ONCE * 2 // cells.k, 1)
            parts = [nodes[at : at + step] for at in range(0, nodes.size, step)]
            given = (self._given(flat[part], rows[part], density[part]) for part in parts)
            found = np.hstack([np.vstack([one.weight.sum(axis=0), function(one)]) for one in given])
            values = np.zeros((len(found), flat.size))
            values[:, nodes] = found
            return values.reshape(-1, *z.shape)

        return integrate(integrand, np.sort([low, high, *breaks], axis=0), [np.arange(cells.size)])

    def _density(self, z: Array, row: Array) -> Array:
        """That one outcome has this z at this look, and is published if it is the strongest."""
        sd, critical = self.sd[row], self.cells.significant_from[row]
        normal = np.exp(-0.5 * ((z - self.centre[row]) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
        published = np.where(self.cells.strength(z) >= critical, 1, self.kept[row])
        density: Array = self.population[0][row] * normal * published
        some = density > 0
        density[some] *= reaches(self.look, z[some], critical[some], self.hacking.positive_only)
        return density

    def _given(self, z: Array, row: Array, density: Array) -> Given:
        _, mean, _, present = (array[row] for array in self.population)
        of_finding, of_study = (variance[row] for variance in self.variances)
        se, centre, hacking = self.se[row], self.centre[row], self.hacking
        # U is all that the outcomes share: the finding, the study's effect and a common error.
        shared = of_finding + of_study + hacking.correlation[row]
        own = 1 - hacking.correlation[row]
        kept = shared / (shared + own)
        weight, u, u_sd = given_strongest(
            z,
            centre + kept * (z - centre),
            np.sqrt(kept * own),
            np.sqrt(own),
            hacking.outcomes,
            hacking.positive_only,
        )
        weight, shared = weight * density, np.maximum(shared, 1e-300)
        effect = centre + (of_finding + of_study) / shared * (u - centre)
        excess = se * (weight * (z - effect)).sum(axis=0)
        if not of_finding.any():  # then every component has the same finding
            weight, u = weight.sum(axis=0, keepdims=True), u[:1]
        share = of_finding / shared
        theta = mean + se * share * (u - centre)
        sd = se * np.sqrt(of_finding * (1 - share) + (share * u_sd) ** 2)
        seen = _seen(self.model, self.cells.take(row), z, se, self.n[row])
        return Given(row, seen, weight, theta, np.broadcast_to(sd, theta.shape), present, excess)
