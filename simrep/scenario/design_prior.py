"""What an observed original says of its replications' effect, in the cells of a grid."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from simrep.effects.cells import Cells, Population
from simrep.models.model import Model
from simrep.priors import PRIORS
from simrep.priors.prior import Evidence, Prior
from simrep.stats.arrays import Array, Number


def evidence(
    model: Model, estimate: Array, se: Array, n: Array, settings: Mapping[str, Any], tau: Number = 0
) -> Evidence:
    test = model.own_test(se * np.sqrt(n), **settings).as_reported(n)
    return Evidence(test, abs(estimate), n, se, tau)


def priors_in(values: Mapping[str, Array]) -> list[Prior]:
    return [PRIORS[name] for name in np.unique(values["design_prior"])]


def mean_and_sd(original: Evidence, values: Mapping[str, Array]) -> tuple[Array, Array]:
    """The mean and SD of the replications' common effect, under each cell's design prior.

    They are in the original's direction. A mixture has an SD of 0 here, because `as_population`
    describes it.
    """
    mean = sd = np.zeros(())
    for prior in priors_in(values):
        own = prior.own(values)
        words = [name for name, column in own.items() if column.dtype.kind == "U"]
        for choice in product(*(np.unique(own[name]).tolist() for name in words)):
            chosen = dict(zip(words, choice, strict=True))
            belief, applies = (
                prior.belief(original, **own | chosen),
                values["design_prior"] == prior.name,
            )
            for name, word in chosen.items():
                applies = applies & (own[name] == word)
            mean = np.where(applies, belief.mean, mean)
            sd = np.where(applies, belief.components[0].sd if belief.is_normal else 0, sd)
    return mean, sd


def as_population(model: Model, cells: Cells, values: Mapping[str, Any]) -> dict[str, Any]:
    """The further fields of cells with an observed original, if their prior is a mixture."""
    prior, estimate = PRIORS[values["design_prior"]], cells.effect[0]
    if not prior.is_uncertain:
        return {}
    original = evidence(model, estimate, cells.se[0], cells.n[0], cells.settings, cells.tau)
    belief, sign = prior.belief(original, **prior.own(values)), np.copysign(1, estimate)
    if belief.is_normal:
        return {}

    def by_cell(*values: Number) -> Array:
        return np.stack([np.broadcast_to(value, estimate.shape) for value in values])

    weight, mean, sd, real = (by_cell(*part) for part in zip(*belief.components, strict=True))
    slope, slope_sd = by_cell(belief.kept, belief.kept_sd)
    return {
        "population": Population(weight, sign * mean, sd, weight >= 0, real, slope, slope_sd),
        "mean_effect": sign * belief.mean_before_shrinkage,
    }
