"""Vote counting: each replication is tested alone, and most of them must be significant."""

import numpy as np
from scipy import special

from simrep.criteria.criterion import ALPHA, DIRECTION, Criterion
from simrep.criteria.observed_pair import by_z
from simrep.criteria.pairs import Pairs
from simrep.effects.cells import Cells
from simrep.models.estimates import Studies
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import ndtr, two_sided
from simrep.stats.quadrature import integrate

_MOST_UNEQUAL = 50  # replications; the formula's cost grows with the square of their number
_REACH = 7.0  # in SDs of the replications' common mean


def _votes(studies: Studies, direction: str, alpha: Array) -> Array:
    directed = studies.sign(direction) * studies.z[1:]
    return np.asarray(np.count_nonzero(directed >= two_sided(alpha), axis=0))


def decide(studies: Studies, direction: str, alpha: Array) -> Mask:
    return 2 * _votes(studies, direction, alpha) > studies.k - 1


def formula(pairs: Pairs, direction: str, alpha: Array) -> Array | None:
    cells, z = pairs.cells, two_sided(alpha)
    if cells.k == 2:
        return pairs.towards(direction, lambda side: side.z_o.above(-np.inf) * side.z_r.above(z))
    alike = all((each[1:] == each[1]).all() for each in (cells.effect, cells.se))
    if not alike and cells.k - 1 > _MOST_UNEQUAL:
        return None
    positive = {"positive": 1.0, "negative": 0.0}.get(direction, pairs.z_o.above(0))
    if cells.observed:
        return _most_are_significant(cells, 2 * positive - 1, z, alike)
    up, down = (_most_are_significant(cells, g, z, alike) for g in (1.0, -1.0))
    return np.asarray(positive * up + (1 - positive) * down)


def _most_are_significant(cells: Cells, g: Array | float, z: Array, alike: bool) -> Array:
    """Given their common mean, the replications vote independently."""
    count, distinct = cells.k - 1, slice(1, 2 if alike else None)
    score = (g * cells.effect[distinct] - z * cells.se[distinct]) / cells.sd[distinct]
    if not cells.shared_sd.any():
        return _more_than_half(ndtr(score), count)
    slope = cells.shared_sd / cells.sd[distinct]

    def integrand(x: Array, cell: Array) -> Array:
        chance = _more_than_half(ndtr(score[:, cell] + slope[:, cell] * x), count)
        return np.asarray([chance * np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)])

    edges = np.outer([-_REACH, 0, _REACH], np.ones(cells.size))
    return np.asarray(integrate(integrand, edges, [np.arange(cells.size)])[0])


def _more_than_half(chances: Array, count: int) -> Array:
    """Of independent events, with their chances on the first axis; one chance stands for all."""
    needed = count // 2 + 1
    if len(chances) == 1:
        return np.asarray(special.betainc(needed, count - needed + 1, chances[0]))
    at_least = np.zeros((needed + 1, *chances.shape[1:]))
    at_least[0] = 1
    for chance in chances:
        at_least[1:] += chance * (at_least[:-1] - at_least[1:])
    return np.asarray(at_least[-1])


def statistics(studies: Studies, direction: str, alpha: Array) -> dict[str, Array]:
    return {"significant_labs": _votes(studies, direction, alpha)}


CRITERIA = (
    Criterion(
        "majority",
        decide=decide,
        formula=formula,
        finite_formula=by_z(formula),
        statistics=statistics,
        settings=(DIRECTION, ALPHA),
        question="Are most of the replications significant, each on its own?",
        rule="Success if more than half of the replications have g·z ≥ z*.",
        caution="If each lab has under 50% power, more labs make success less likely.",
        citation="Vote counting",
        phrase="a majority of the replications",
        analysis="more than half of them must each be significant {direction} ({one_sided})",
        power={"success": "show the effect in most replications"},
        why_larger_fails="where each lab has under 50% power, more labs make a majority rarer",
        calibrate_by="alpha",
        pooling=None,
        is_even=True,
        needs_original=False,
    ),
)
