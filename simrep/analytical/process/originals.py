"""The mean of a function over published originals: an integral over z in each branch."""

from collections.abc import Callable, Sequence

import numpy as np

from simrep.analytical.process.branches import Branches
from simrep.analytical.process.conditional import TOLERANCE, Conditional
from simrep.effects.cells import NEVER_PUBLISHED, Cells
from simrep.effects.finding import REPLICATIONS
from simrep.errors import InputError
from simrep.models.model import Model
from simrep.stats.arrays import Array
from simrep.stats.normal import NEGLIGIBLE_TAIL
from simrep.stats.quadrature import integrate
from simrep.stats.screening import in_parts
from simrep.studies.sizing import limits_met

_SURE = 8.0  # past this z little happens, however wide the population is
_STUDIES_AT_ONCE = 2**14

Integrand = Callable[[Conditional], Array]  # its components on the first axis, times the density


def has_formula(cells: Cells) -> bool:
    """Whether a formula exists. There is none for several outcomes combined with several looks."""
    return not cells.hacking or 1 in (cells.hacking.outcomes, cells.hacking.peeks)


def expect(
    model: Model,
    cells: Cells,
    function: Integrand,
    kinks: Sequence[Array] = (),
    *,
    is_even: bool = False,
) -> Array:
    """The mean of a function over published originals, by component and cell.

    `kinks` are the |z| at which the function jumps. It `is_even` if reversing the sign of every
    effect and estimate leaves it unchanged.
    """
    branches = Branches.of(model, cells)
    if cells.observed:
        return branches.totals(function(branches.as_observed()))
    scale = _rough_rate(branches)
    edges = _edges(branches, scale[branches.owner], kinks)
    if is_even:  # where both signs are alike, as in a field, the positive half stands for both
        is_symmetric = ~branches.cells.effect.any(axis=0) & (not cells.positive_only)
        edges = np.maximum(edges, np.where(is_symmetric, 0, -np.inf))
    total = branches.totals(_integrals(branches, edges, function, scale[branches.owner]))
    return np.asarray(total[1:] / total[0])


def publication_rate(model: Model, cells: Cells) -> Array:
    """By cell, the chance that an original is published."""
    if cells.observed or not cells.selected:
        return np.ones(cells.size)
    branches = Branches.of(model, cells)
    scale = _rough_rate(branches)
    if branches.hacking.outcomes == branches.hacking.peeks == 1:  # it is then exact
        return scale
    edges = _edges(branches, scale[branches.owner], ())
    masses = _integrals(branches, edges, lambda given: given.density[None], scale[branches.owner])
    return np.asarray(scale * branches.totals(masses)[0])


def _rough_rate(branches: Branches) -> Array:
    """Near the chance of being published, so that the quadrature's tolerance is a relative one."""
    rate = branches.totals(branches.rough_mass[None])[0] / branches.hacking.peeks
    if not np.all(rate > 1e-250):
        raise InputError(NEVER_PUBLISHED)
    return np.asarray(rate)


def _integrals(branches: Branches, edges: Array, function: Integrand, scale: Array) -> Array:
    """The integrals by branch: first of the density over `scale`, then of the function's
    components.
    """
    width, at_once = edges[-1] - edges[0], max(_STUDIES_AT_ONCE // branches.cells.k, 1)

    def with_density(z: Array, row: Array, density: Array) -> Array:
        conditional = branches.given(z, row, density)
        return np.vstack([conditional.density, function(conditional)])

    def integrand(nodes: Array, row_of_panel: Array) -> Array:
        z, row = nodes.ravel(), np.broadcast_to(row_of_panel, nodes.shape).ravel()
        density = branches.density(z, row) / scale[row]
        matters = density * width[row] > 1e-10
        matters[0] = True  # one node at least, to learn the number of components
        found = in_parts(with_density, z[matters], row[matters], density[matters], at_once=at_once)
        values = np.zeros((len(found), z.size))
        values[:, matters] = found
        return values.reshape(-1, *nodes.shape)

    tolerance = TOLERANCE / (2 * np.sqrt(branches.hacking.peeks))  # the branches' errors add up
    return integrate(integrand, edges, [np.arange(scale.size)], tolerance)


def _edges(branches: Branches, scale: Array, kinks: Sequence[Array]) -> Array:
    """The limits of integration over z, and between them each point where the integrand may have a
    kink.
    """
    cells, z = branches.cells, branches.z
    reach = z.sd * np.sqrt(2 * (NEGLIGIBLE_TAIL + np.log(branches.hacking.outcomes / scale)))
    low, high = z.mean - reach, z.mean + reach
    of_sizes = limits_met(cells.sizing, branches.n) if cells.sizing else ()
    turns = cells.significant_from, _SURE, *of_sizes, *(at[branches.owner] for at in kinks)
    # Where the original equals the replications' mean, a narrow band of successes could hide.
    breaks = 0, z.mean, branches.typical_z(REPLICATIONS), *turns, *(-at for at in turns)
    return np.sort([low, high, *(np.clip(point, low, high) for point in breaks)], axis=0)
