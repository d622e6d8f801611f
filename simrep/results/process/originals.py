"""The mean of a function over published originals: an integral over z in each branch."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from simrep.errors import InputError
from simrep.models.model import Model
from simrep.results.process.branch import Branch
from simrep.results.process.given import TOLERANCE, Given, after_original
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import NEGLIGIBLE_TAIL, Normal
from simrep.stats.quadrature import integrate
from simrep.studies.sizing import limits_met
from simrep.world.cells import Cells, Hacking, Population
from simrep.world.finding import REPLICATIONS
from simrep.world.selection import NEVER_PUBLISHED

_SURE = 8.0  # past this z little happens, however wide the population is
_STUDIES_AT_ONCE = 4096

Integrand = Callable[[Given], Array]  # its components on the first axis, times the density


def has_formula(cells: Cells) -> bool:
    """Several outcomes that are each looked at several times have none."""
    return not cells.hacking or 1 in (cells.hacking.outcomes, cells.hacking.peeks)


def expect(
    model: Model,
    cells: Cells,
    function: Integrand,
    kinks: Sequence[Array] = (),
    *,
    is_even: bool = False,
) -> Array:
    """By component and cell. `kinks` are the |z| at which the function is known to jump.

    It `is_even` if reversing every effect and estimate leaves it as it is.
    """
    if not cells.population:
        fixed = Population.fixed_at(cells.mean_effect)
        cells = replace(cells, population=replace(fixed, sd=cells.shared_sd[None]))
    branches = list(_branches(model, cells))
    if cells.observed:
        return np.asarray(sum(function(_as_observed(branch)) for branch in branches))
    # Near the chance of being published, so that the quadrature's tolerance is a relative one.
    scale = np.max([branch.rough_mass for branch in branches], axis=0)
    if not np.all(scale > 1e-250):
        raise InputError(NEVER_PUBLISHED)
    tolerance = TOLERANCE / np.sqrt(len(branches))
    start = np.where(is_even & _is_symmetric(cells), 0, -np.inf)  # one half then stands for both
    edges = (np.maximum(_edges(branch, scale, kinks), start) for branch in branches)
    each = [
        _integral(*one, function, scale, tolerance) for one in zip(branches, edges, strict=True)
    ]
    total = np.sum(each, axis=0)
    return np.asarray(total[1:] / total[0])


def _is_symmetric(cells: Cells) -> Mask:
    """Whether positive and negative originals are alike, as in a field or with no effect."""
    return np.asarray(~cells.effect.any(axis=0) & (not cells.positive_only))


def _branches(model: Model, cells: Cells) -> Iterator[Branch]:
    findings = cells.population
    assert findings
    hacking = cells.hacking or Hacking(1, 0 * cells.tau, 1, positive_only=False)
    for at in np.flatnonzero(findings.weight.any(axis=1)):
        share, theta = findings.weight[at], Normal(findings.mean[at], findings.sd[at])
        for look in range(1, hacking.peeks + 1):
            yield Branch(
                model, cells, hacking, look, share, theta, findings.present[at], findings.real[at]
            )


def _as_observed(branch: Branch) -> Given:
    """After an observed original, the population is already its design prior."""
    cells, theta = branch.cells, branch.theta
    cells = after_original(branch.model, cells, cells.effect[0], cells.se[0], cells.n[0])
    mixture = branch.share[None], theta.mean[None], theta.sd
    return Given(
        np.arange(cells.size),
        cells,
        *mixture,
        branch.present,
        branch.can_be_real,
        excess=np.nan * theta.sd,
    )


def _integral(
    branch: Branch, edges: Array, function: Integrand, scale: Array, tolerance: float
) -> Array:
    """Of the density over `scale`, and then of the function's components."""
    width, at_once = edges[-1] - edges[0], max(_STUDIES_AT_ONCE // branch.cells.k, 1)

    def with_density(given: Given) -> Array:
        return np.vstack([given.density, function(given)])

    def integrand(nodes: Array, row_of_panel: Array) -> Array:
        z, row = nodes.ravel(), np.broadcast_to(row_of_panel, nodes.shape).ravel()
        density = branch.density(z, row) / scale[row]
        matters = density * width[row] > 1e-10
        matters[0] = True  # one node at least, to learn the number of components
        parts = np.split(np.flatnonzero(matters), range(at_once, matters.sum(), at_once))
        found = np.hstack([with_density(branch.given(z[i], row[i], density[i])) for i in parts])
        values = np.zeros((len(found), z.size))
        values[:, matters] = found
        return values.reshape(-1, *nodes.shape)

    return integrate(integrand, edges, [np.arange(branch.cells.size)], tolerance)


def _edges(branch: Branch, scale: Array, kinks: Sequence[Array]) -> Array:
    """The ends of the range of z, and between them each place where the integrand may turn."""
    cells, z = branch.cells, branch.z
    reach = z.sd * np.sqrt(2 * (NEGLIGIBLE_TAIL + np.log(branch.hacking.outcomes / scale)))
    low, high = z.mean - reach, z.mean + reach
    of_sizes = limits_met(cells.sizing, branch.n) if cells.sizing else ()
    jumps = [g * at for at in (cells.significant_from, _SURE, *kinks, *of_sizes) for g in (1, -1)]
    # Where the original equals the replications' mean, a narrow band of successes could hide.
    breaks = (0, z.mean, branch.typical_z(REPLICATIONS), *jumps)
    return np.sort([low, high, *(np.clip(point, low, high) for point in breaks)], axis=0)
