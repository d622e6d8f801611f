"""A first guess at a target's probability over all the designs, from the normal formulas."""

import math
from collections.abc import Callable

import numpy as np

from simrep.planning.problem import Designs, Problem
from simrep.planning.schema import UNKNOWNS
from simrep.planning.target import Target
from simrep.scenario.process import PROCESS
from simrep.stats.arrays import Array
from simrep.stats.normal import ndtri

Guide = Callable[[Designs], Array]  # on the probit scale

_KNOTS, _FEW_KNOTS = 1500, 100  # the second where a research process makes each formula slow
_NEVER = 1e-7


def position(problem: Problem, designs: Designs) -> Array:
    """By design, the logarithms of whatever varies. Probabilities are smooth in these."""
    columns = []
    for name, values in problem.values.items():
        shift = 0.05 * abs(values).max() if name in UNKNOWNS else -(name == "k")
        columns += [np.log(abs(designs[name]) + shift)] if values.size > 1 else []
    count = len(next(iter(designs.values())))
    return np.transpose(columns) if columns else np.zeros((count, 1))


def guide(problem: Problem, target: Target) -> Guide | None:
    """The formula on a lattice of designs, interpolated; None if it has nothing to say."""
    from scipy.interpolate import RegularGridInterpolator  # slow to import

    knots = _knots(problem)
    mesh = np.meshgrid(*knots.values(), indexing="ij")
    designs = {name: values.ravel() for name, values in zip(knots, mesh, strict=True)}
    chance = problem.approximately(target, designs)
    if np.isnan(chance).any() or (target.sign > 0 and chance.max() < _NEVER):
        return None
    probit = ndtri(np.clip(chance, _NEVER, 1 - _NEVER))
    lines = [np.unique(column) for column in position(problem, designs).T]
    if probit.size == 1:
        return lambda designs: np.full(len(position(problem, designs)), probit.item())
    between = RegularGridInterpolator(
        lines, probit.reshape([line.size for line in lines]), bounds_error=False, fill_value=None
    )
    return lambda designs: np.asarray(between(position(problem, designs)))


def _knots(problem: Problem) -> dict[str, Array]:
    most = _FEW_KNOTS if problem.uses(*(setting.name for setting in PROCESS)) else _KNOTS
    for ratio in 1 + 0.05 * 1.3 ** np.arange(40):
        knots = {name: v[problem.ladder(name, ratio)] for name, v in problem.values.items()}
        if math.prod(map(len, knots.values())) <= most:
            break
    return knots
