"""The measures' values under the research process."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from simrep.analytical.process import looks
from simrep.analytical.process.conditional import Conditional
from simrep.analytical.process.interim import Look
from simrep.analytical.process.originals import Integrand, expect, has_formula, publication_rate
from simrep.criteria.criterion import NoFormulaError
from simrep.criteria.estimated_pool import EqualReplications
from simrep.criteria.pairs import Pairs
from simrep.effects.cells import Cells, Looks, take_settings
from simrep.effects.finding import REPLICATIONS
from simrep.models.model import Model
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided
from simrep.studies.measures import (
    BUILT_IN_MEASURES,
    MEASURES,
    OF_THE_ESTIMATE,
    OF_THE_POOL,
    PUBLICATION_RATE,
    REPLICATIONS_RUN,
    STOPS,
)
from simrep.studies.pool import POOLINGS

NEVER_RUN = 1e-4  # a share of findings too small for an accurate mean among them


def _participants(cells: Cells, node: Array) -> Array:
    saved = Look(cells, cells.interim).stops * (1 - cells.interim.share) if cells.interim else 0
    return np.asarray([cells.n[REPLICATIONS].sum(axis=0) * (1 - saved)])


def _estimate(cells: Cells, node: Array) -> Array:
    pool = np.average(cells.effect[REPLICATIONS], weights=cells.se[REPLICATIONS] ** -2, axis=0)
    from_stopping = Look(cells, cells.interim).bias if cells.interim else 0
    return np.asarray([np.copysign(1, cells.effect[0]) * pool + from_stopping])


# Each measure's mean after some originals, times their density.
_WEIGHTED: dict[str, Callable[[Conditional], Array]] = {
    "n_o": lambda given: given.density * given.cells.n[0],
    "n_r": lambda given: given.if_replicated(_participants)[0],
    "estimate_o": lambda given: given.density * abs(given.cells.effect[0]),
    "estimate_r": lambda given: given.if_replicated(_estimate)[0],
    "bias_o": lambda given: given.sign * given.excess,
    "real": lambda given: (given.weight * given.real).sum(axis=0),
    "replications_run": lambda given: given.density * given.replicated,
}


def averages(model: Model, cells: Cells, measures: Sequence[str], pool: Mapping[str, Any]) -> Array:
    """The measures by cell and measure, or NaN. `pool` holds the meta-analytic model's settings."""
    ours = [name for name in measures if any(MEASURES[name] is one for one in BUILT_IN_MEASURES)]
    found = _fixed_sizes(cells)
    if PUBLICATION_RATE.name in ours and has_formula(cells):
        found[PUBLICATION_RATE.name] = publication_rate(model, cells)
    if cells.looks:
        found |= _of_looks(model, cells, cells.looks, ours)
    needed = dict.fromkeys([*ours, REPLICATIONS_RUN.name])
    if rest := [name for name in needed if name in _WEIGHTED and name not in found]:
        with suppress(NoFormulaError):
            spans = np.array([_span(name, cells) for name in rest])
            means = _mean(model, cells, partial(_each, rest), spans)
            found |= dict(zip(rest, means, strict=True))
    if any(name in OF_THE_POOL for name in ours):
        with suppress(NoFormulaError):
            found |= dict(zip(OF_THE_POOL, _of_the_pool(model, cells, pool), strict=True))
    unknown = np.full(cells.size, np.nan)
    run = found.get(REPLICATIONS_RUN.name, unknown)
    for name in found.keys() & OF_THE_ESTIMATE:
        found[name] = found[name] / np.where(run > NEVER_RUN, run, np.nan)
    found["rmse_r"] = np.sqrt(found.get("rmse_r", unknown))
    return np.transpose(
        [found.get(name, unknown) if name in ours else unknown for name in measures]
    )


def stops_by_look(model: Model, cells: Cells) -> Array:
    """By kind, look and cell, the chance of ending there with a success and without one."""
    assert cells.looks
    if not cells.needs_integral:
        return looks.stops(cells)

    def weighted(conditional: Conditional) -> Array:
        return conditional.mean_of(lambda one, _: looks.stops(one).reshape(-1, one.size))

    return _mean(model, cells, weighted, np.ones((1, cells.size))).reshape(2, -1, cells.size)


def _of_looks(model: Model, cells: Cells, own: Looks, measures: Sequence[str]) -> dict[str, Array]:
    """The replications' estimate has no formula here."""
    names = ["n_r", *(measure.name for measure in STOPS)]
    found = dict.fromkeys([*names, "estimate_r"], np.full(cells.size, np.nan))
    if set(names).intersection(measures):
        with suppress(NoFormulaError):
            chances = stops_by_look(model, cells)
            n_r, early = (chances.sum(axis=0) * own.n).sum(axis=0), chances[:, :-1].sum(axis=1)
            found |= zip(names, [n_r, *early], strict=True)
    return found


def _each(measures: Sequence[str], conditional: Conditional) -> Array:
    return np.array([_WEIGHTED[name](conditional) for name in measures])


def _fixed_sizes(cells: Cells) -> dict[str, Array]:
    fixed = {measure.name: np.zeros(cells.size) for measure in STOPS}
    if cells.skips_above is None:
        fixed[REPLICATIONS_RUN.name] = np.ones(cells.size)
    if not cells.hacking or cells.hacking.peeks == 1:
        fixed["n_o"] = cells.n[0]
    if not cells.sizing and not cells.interim:
        fixed["n_r"] = cells.n[REPLICATIONS].sum(axis=0)
    return fixed


def _of_the_pool(model: Model, cells: Cells, pool: Mapping[str, Any]) -> Array:
    """The means of the error, of its square and of coverage, where a skipped finding counts 0."""

    def weighted(conditional: Conditional) -> Array:
        return conditional.if_replicated(
            lambda one, node: pool_error(one, take_settings(pool, conditional.row[node]))
        )

    # No integral is needed unless the sizes are drawn, or null findings lack the others' spread.
    if cells.sizing or (cells.population and np.ptp(cells.effect[REPLICATIONS], axis=0).any()):
        span = _span("bias_r", cells)
        return _mean(model, cells, weighted, np.array([span, span**2, span**0]))
    return pool_error(cells, pool)


def _span(measure: str, cells: Cells) -> Array:
    span = next(one.span for one in BUILT_IN_MEASURES if one.name == measure)
    assert span
    return span(cells)


def _mean(model: Model, cells: Cells, weighted: Integrand, spans: Array) -> Array:
    """The mean over published originals. The tolerance is relative to the measures' `spans`."""
    if not has_formula(cells):
        raise NoFormulaError
    return spans * expect(
        model, cells, lambda conditional: weighted(conditional) / spans[:, conditional.row]
    )


def pool_error(cells: Cells, settings: Mapping[str, Any]) -> Array:
    """The pooled estimate's bias, mean squared error and coverage, by cell."""
    pooling, alpha, count = POOLINGS[settings["pooling"]], settings["alpha"], cells.k - 1
    has_formulas = pooling.has_formulas(settings["tau_method"])
    if cells.interim or cells.looks or count < pooling.least_studies or not has_formulas:
        raise NoFormulaError
    # What the replications have in common moves the pool and its target alike.
    offsets = cells.effect - cells.effect[REPLICATIONS].mean(axis=0)
    centred = replace(cells, effect=offsets, shared_sd=np.zeros_like(cells.tau))
    pairs = Pairs.of(centred, settings["assumed_tau"] ** 2 if pooling.assumes_tau else 0.0)
    bias, sd, z_r = pairs.z_r.mean * pairs.se_r, pairs.z_r.sd * pairs.se_r, pairs.z_r
    if pooling.estimates_tau and not pooling.is_plain(count):
        if (equal := EqualReplications.of(pairs, pooling, alpha)) is None:
            raise NoFormulaError
        z_r = equal.marginal().z_r
    return np.array([bias, bias**2 + sd**2, z_r.between(-two_sided(alpha), two_sided(alpha))])
