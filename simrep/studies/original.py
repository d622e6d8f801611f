"""The second stage: the original study, as its authors would report it."""

from dataclasses import replace

import numpy as np

from simrep.effects.cells import Cells, Hacking
from simrep.effects.finding import ORIGINAL, Finding
from simrep.effects.variates import Variates
from simrep.models.analyses import NOT_GIVEN, normal_score
from simrep.models.model import DrawnOriginal, Model, Setup
from simrep.models.result import Result, combined, where
from simrep.stats.arrays import Array


def run_original(model: Model, cells: Cells, finding: Finding, variates: Variates) -> DrawnOriginal:
    """An original of each finding."""
    n, se, variates = cells.n[ORIGINAL], cells.se[ORIGINAL], variates.stream("original")
    if cells.observed:
        estimate = np.broadcast_to(cells.effect[ORIGINAL], (1, cells.size, variates.size))
        result = model.observed(n, estimate, se, **cells.settings)
        return DrawnOriginal(tested(model, cells, result), finding)
    setup = Setup(finding.effects(cells, ORIGINAL), cells.tau, n, se, cells.settings)
    if cells.hacking or (cells.needs_own_effect and not model.infers_effects):
        setup = setup.revealed(variates)
    if cells.hacking:
        result = _hack(model, cells, cells.hacking, setup, variates)
    else:
        result = tested(model, cells, model.sample(setup, variates))
    effect = model.own_effect(setup, result.estimate, variates) if cells.needs_own_effect else None
    return DrawnOriginal(result, finding, effect)


def look_sizes(model: Model, cells: Cells) -> list[Array]:
    """The original's size at each of its looks."""
    peeks, n = cells.hacking.peeks if cells.hacking else 1, cells.n[ORIGINAL]
    shares = np.arange(1, peeks) / peeks
    return [*(model.rounded_up(share * n, **cells.settings) for share in shares), n]


def _hack(model: Model, cells: Cells, hacking: Hacking, setup: Setup, variates: Variates) -> Result:
    """At each look take the strongest outcome, and stop if it is significant."""
    shape = (hacking.outcomes, cells.size, variates.size)
    outcomes = replace(setup, effect=np.broadcast_to(setup.effect, shape))
    drawn = model.looks(outcomes, look_sizes(model, cells), hacking.correlation, variates)
    looks = (tested(model, cells, look) for look in drawn)
    reported = _strongest(cells, next(looks))
    for look in looks:
        goes_on = cells.strength(reported.z) < cells.significant_from
        reported = where(goes_on, _strongest(cells, look), reported)
    return reported


def _strongest(cells: Cells, outcomes: Result) -> Result:
    shape = outcomes.estimate.shape
    if shape[0] == 1:
        return outcomes
    best = cells.strength(outcomes.z).argmax(axis=0, keepdims=True)
    return combined(lambda one: np.take_along_axis(np.broadcast_to(one, shape), best, 0), outcomes)


def tested(model: Model, cells: Cells, result: Result) -> Result:
    if not cells.own_test:
        return result
    test = model.own_test(1.0, **cells.settings)
    t, df = test.statistic(result.estimate, result.n), np.asarray(test.df(result.n))
    z = normal_score(*np.broadcast_arrays(t, df, NOT_GIVEN))
    return replace(result, details={**result.details, "z": z})
