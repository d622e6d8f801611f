"""A first guess at a target's probability over all the designs, from the normal formulas."""

import math
from collections.abc import Callable

import numpy as np

from simrep.planning.problem import Designs, Problem, count_of
from simrep.planning.schema import UNKNOWNS
from simrep.planning.target import Target
from simrep.stats.arrays import Array
from simrep.stats.normal import ndtri

Guide = Callable[[Designs], Array]  # on the probit scale

_KNOTS, _FEW_KNOTS = 1500, 50  # the second where each formula is slow
_NEVER = 1e-7


def position(problem: Problem, designs: Designs) -> Array:
    """The logarithms of each design's searched values, in which probabilities are smooth."""
    columns = []
    for name, values in problem.values.items():
        shift = 0.05 * abs(values).max() if name in UNKNOWNS else -(name == "k")
        columns += [np.log(abs(designs[name]) + shift)] if values.size > 1 else []
    return np.transpose(columns) if columns else np.zeros((count_of(designs), 1))


def guide(problem: Problem, target: Target) -> Guide | None:
    """The formula on a lattice of designs, interpolated; None if it has nothing to say."""
    knots = lattice(problem)
    chance = problem.approximately(target, knots)
    if np.isnan(chance).any() or (target.sign > 0 and chance.max() < _NEVER):
        return None
    return interpolated(problem, knots, chance)


def lattice(problem: Problem) -> Designs:
    """Candidates that lie evenly in the logarithms of their sizes, ends included."""
    for ratio in 1 + 0.05 * 1.3 ** np.arange(40):
        knots = {name: v[problem.ladder(name, ratio)] for name, v in problem.values.items()}
        if math.prod(map(len, knots.values())) <= (_FEW_KNOTS if problem.is_slow else _KNOTS):
            break
    mesh = np.meshgrid(*knots.values(), indexing="ij")
    return {name: values.ravel() for name, values in zip(knots, mesh, strict=True)}


def interpolated(problem: Problem, knots: Designs, chance: Array) -> Guide:
    from scipy.interpolate import RegularGridInterpolator  # slow to import

    if chance.size == 1:
        return lambda designs: np.repeat(probit(chance), count_of(designs))
    lines = [np.unique(column) for column in position(problem, knots).T]
    values = probit(chance).reshape([line.size for line in lines])
    between = RegularGridInterpolator(lines, values, bounds_error=False, fill_value=None)
    return lambda designs: np.asarray(between(position(problem, designs)))


def probit(chance: Array) -> Array:
    return ndtri(np.clip(chance, _NEVER, 1 - _NEVER))
