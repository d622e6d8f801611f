"""The replications' size and the finding's effect, conditional on the original's result."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simrep.effects.cells import Cells, Population
from simrep.effects.finding import ORIGINAL, REPLICATIONS, Finding
from simrep.models.model import Model
from simrep.stats.arrays import Array, Mask, lazy
from simrep.stats.normal import Normal, ndtr
from simrep.stats.quadrature import integrate
from simrep.stats.screening import in_parts
from simrep.studies.sizing import asked_size, is_skipped, within_limits

# On a panel's last Chebyshev terms. The formulas of a process are then good to 1e-6.
TOLERANCE = 1e-7
_STUDIES_AT_ONCE = 2**15
_NO_WEIGHT = 1e-10
_REACH = 6.0  # in SDs of a component

# Of cells with an observed original and a normal effect, and the node from which each comes.
OfCells = Callable[[Cells, Array], Array]


@dataclass(frozen=True)
class Conditional:
    """Some reported originals, which are the nodes of an integral, each with its finding's
    posterior.

    The finding's mean effect θ is a mixture of normals that share one `sd`. `weight` and `mean`
    have the components on their first axis, and the weights sum to the density of the original.
    """

    row: Array  # each one's cell in the batch
    cells: Cells  # its studies, with the original as observed and the replications as sized
    weight: Array
    mean: Array
    sd: Array
    present: Mask  # false for a null finding
    can_be_real: Mask  # false for that too, and for any other that stands for no effect
    excess: Array  # the original's estimate less its expected own effect, times its density
    replicated: Mask

    @lazy
    def sign(self) -> Array:
        return np.asarray(np.copysign(1.0, self.cells.effect[0]))

    @property
    def density(self) -> Array:
        return np.asarray(self.weight.sum(axis=0))

    @property
    def _population(self) -> Population:
        assert self.cells.population
        return self.cells.population

    @lazy
    def real(self) -> Array:
        """In each component, the chance that the effect is real and has the original's sign."""
        directed = self.sign * self.mean
        agrees = np.where(self.sd > 0, ndtr(directed / np.maximum(self.sd, 1e-100)), directed > 0)
        return np.asarray(agrees * self.can_be_real)

    def mean_of(self, function: OfCells) -> Array:
        """The posterior mean of a function, times the original's density, by component and node."""
        # Under a shrinkage that varies, the replications' mean is normal only if θ is known.
        is_normal = (self._population.slope_sd == 0) | (self.sd == 0)
        whole = self._summed(function, self.weight * is_normal)
        return whole + self._integrated(function, ~is_normal, np.inf)

    def if_replicated(self, function: OfCells) -> Array:
        """The part of `mean_of` that comes from findings which are not skipped."""
        return np.asarray(self.mean_of(function) * self.replicated)

    def unreal_part_of(self, function: OfCells) -> Array:
        """The part of `mean_of` that comes from findings with no effect in the original's
        direction.
        """
        is_cut = self.can_be_real & (self.sd > 0)  # θ may have either sign
        whole = replace(self, weight=self.weight * (1 - self.real) * ~is_cut).mean_of(function)
        return whole + self._integrated(function, is_cut, 0.0)

    def _summed(self, function: OfCells, weight: Array) -> Array:
        # Where θ is known, or leaves the replications alone, one component stands for all.
        is_one = (self.sd == 0) | ((self._population.slope == 0) & (self._population.slope_sd == 0))
        is_first = np.arange(len(weight))[:, None] == 0
        weight = np.where(is_one, is_first * weight.sum(axis=0), weight)
        weighs = abs(weight) > _NO_WEIGHT
        weighs[0, 0] = True  # so that the function is always asked
        component, node = np.nonzero(weighs)
        values = self._at(function, node, self.mean[component, node], self.sd[node])
        return np.array([np.bincount(node, one * weight[weighs], self.row.size) for one in values])

    def _integrated(self, function: OfCells, among: Mask, up_to: float) -> Array | float:
        """The integral over x = g·θ up to a limit, at some of the nodes."""
        weighs, directed = abs(self.weight) > _NO_WEIGHT, self.sign * self.mean
        low = directed.min(axis=0, where=weighs, initial=np.inf) - _REACH * self.sd
        high = directed.max(axis=0, where=weighs, initial=-np.inf) + _REACH * self.sd
        nodes = np.flatnonzero(among & (low < np.minimum(high, up_to)))
        if not nodes.size:
            return 0.0

        def integrand(x: Array, node: Array) -> Array:
            each = self.weight[:, node] * Normal(directed[:, node], self.sd[node]).density(x)
            flat = np.broadcast_to(node, x.shape).ravel()
            values = self._at(function, flat, self.sign[flat] * x.ravel(), np.zeros(x.size))
            return np.asarray(each.sum(axis=0) * values.reshape(-1, *x.shape))

        low, high = low[nodes], np.minimum(high[nodes], up_to)
        breaks = np.clip([0 * low, (low + high) / 2, self._alike[nodes]], low, high)
        found = integrate(integrand, np.sort([low, *breaks, high], axis=0), [nodes], TOLERANCE)
        total = np.zeros((len(found), self.row.size))
        total[:, nodes] = found
        return total

    @lazy
    def _alike(self) -> Array:
        """The g·θ at which the replications' mean equals the original's estimate.

        A criterion of agreement may succeed only in a narrow band there, which quadrature could
        miss.
        """
        cells, slope = self.cells, self._population.slope
        gap = cells.effect[0] - cells.effect[REPLICATIONS].mean(axis=0)
        return np.asarray(self.sign * (cells.mean_effect + gap / np.where(slope, slope, np.inf)))

    def _at(self, function: OfCells, node: Array, mean: Array, sd: Array) -> Array:
        def of_part(node: Array, mean: Array, sd: Array) -> Array:
            return function(self._with_finding(node, mean, sd), node)

        return in_parts(of_part, node, mean, sd, at_once=max(_STUDIES_AT_ONCE // self.cells.k, 1))

    def _with_finding(self, node: Array, mean: Array, sd: Array) -> Cells:
        """Cells that a criterion's formula understands, for a finding that is N(mean, sd²)."""
        cells = self.cells.take(node)
        assert cells.population
        effects = Finding(mean, self.present[node]).effects(cells, REPLICATIONS)
        return replace(
            cells,
            effect=np.concatenate([cells.effect[ORIGINAL], effects]),
            shared_sd=np.hypot(cells.population.slope * sd, cells.population.slope_sd * mean),
            population=None,
        )


def after_original(model: Model, cells: Cells, estimate: Array, se_o: Array, n_o: Array) -> Cells:
    """The cells with these originals observed, and the replications sized from them."""
    effect, se, n = cells.effect.copy(), cells.se.copy(), cells.n.copy()
    effect[0], se[0], n[0] = estimate, se_o, n_o
    if cells.sizing:
        n[1:] = within_limits(cells.sizing, asked_size(cells.sizing, estimate / se_o, n_o))
        if cells.observed:  # in an integral over originals, whole sizes would be as many jumps
            n[1:] = model.rounded_up(n[1:], **cells.settings)
        se[1:] = se_at_size(model, cells, REPLICATIONS, n[1:])
    return replace(
        cells,
        effect=effect,
        se=se,
        n=n,
        observed=True,
        publish_nonsignificant=np.ones_like(estimate),
        hacking=None,
        sizing=None,
        skips_above=None,
    )


def is_replicated(cells: Cells, z_o: Array, n_o: Array) -> Mask:
    skipped = is_skipped(cells, asked_size(cells.sizing, z_o, n_o)) if cells.sizing else None
    return np.ones(z_o.shape, dtype=bool) if skipped is None else ~skipped


def se_at_size(model: Model, cells: Cells, studies: slice, n: Array) -> Array:
    """The standard errors that these studies would have with other sizes."""
    like = cells.n[studies], cells.se[studies]
    return model.se_of_another(n, cells.effect[studies], like, **cells.settings)
