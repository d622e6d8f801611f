"""The second stage: the original study, as its authors would report it."""

from dataclasses import replace

import numpy as np

from simrep.models.model import Design, Model, Original
from simrep.stats.arrays import Array
from simrep.world.cells import Cells, Hacking
from simrep.world.finding import ORIGINAL, Finding
from simrep.world.variates import Variates


def run_original(
    model: Model, cells: Cells, finding: Finding, variates: Variates, out: Array
) -> Original:
    """An original of each finding, with its estimate in `out`."""
    n, se, variates = cells.n[ORIGINAL], cells.se[ORIGINAL], variates.stream("original")
    if cells.observed:
        out[:] = cells.effect[ORIGINAL]
        return Original(out, se, n, finding)
    design = Design(finding.effects(cells, ORIGINAL), cells.tau, n, se, cells.settings)
    if cells.hacking or (cells.needs_own_effect and not model.infers_effects):
        design = design.revealed(variates)
    if cells.hacking:
        se, n = _hack(model, cells, cells.hacking, design, variates, out)
    else:
        se = model.sample(design, variates, out)
    effect = model.own_effect(design, out, variates) if cells.needs_own_effect else None
    return Original(out, se, n, finding, effect)


def look_sizes(model: Model, cells: Cells) -> list[Array]:
    """The original's size at each of its looks."""
    peeks, n = cells.hacking.peeks if cells.hacking else 1, cells.n[ORIGINAL]
    shares = np.arange(1, peeks) / peeks
    return [*(model.rounded_up(share * n, **cells.settings) for share in shares), n]


def _hack(
    model: Model, cells: Cells, hacking: Hacking, design: Design, variates: Variates, out: Array
) -> tuple[Array, Array]:
    """At each look take the strongest outcome, and stop if it is significant.

    Its estimate goes into `out`, and its standard error and sample size are returned.
    """
    shape = (hacking.outcomes, *out.shape[1:])
    outcomes = replace(design, effect=np.broadcast_to(design.effect, shape))
    sizes = look_sizes(model, cells)
    reported = out, np.empty_like(out), np.empty_like(out)
    running = np.ones(out.shape, dtype=bool)
    looks = model.looks(outcomes, sizes, hacking.correlation, variates)
    for n, (estimate, se) in zip(sizes, looks, strict=True):
        strength = cells.strength(estimate / se)
        best = strength.argmax(axis=0, keepdims=True)
        for result, values in zip(reported, (estimate, se, n), strict=True):
            chosen = np.take_along_axis(np.broadcast_to(values, shape), best, axis=0)
            np.copyto(result, chosen, where=running)
        running &= strength.max(axis=0) < cells.significant_from
    return reported[1:]
