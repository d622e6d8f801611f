"""One draw of the research process, which has the same stages under every model.

finding → original → publication → sizing → replications → looks → pooled estimate

Each stage has its module. Arrays broadcast to (studies, cells, draws).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simrep.effects.cells import Cells
from simrep.effects.finding import ORIGINAL, REPLICATIONS
from simrep.effects.variates import Variates
from simrep.models.estimates import Studies
from simrep.models.model import DrawnOriginal, Model
from simrep.models.result import Result, combined
from simrep.stats.arrays import Array, Mask, Number, lazy
from simrep.studies.looks import Ending, endings
from simrep.studies.original import tested
from simrep.studies.publication import published_originals
from simrep.studies.replications import run_replications
from simrep.studies.sizing import size_replications


@dataclass(frozen=True)
class Draws:
    """Some published findings: the studies that the criteria see, and the truth behind them."""

    endings: Sequence[Ending]
    original: DrawnOriginal
    effect_r: Array  # the mean true effect of each replication
    result: Result  # of all the studies, with placeholders for any that failed
    failed: Mask | None = None  # by cell and draw, if any study has no result
    failures: Array | None = None  # by study too, the Failure of each that has none
    skipped: Mask | None = None  # by cell and draw, if findings can go unreplicated

    @property
    def studies(self) -> Studies:
        """All the studies, even those of waves that were not reached."""
        return self.endings[-1].studies

    def by_ending(self, value: Callable[[Ending], Number]) -> Array:
        """In each draw, the value of the ending that it has."""
        *early, last = self.endings
        values = np.asarray(value(last))
        for ending in early:
            assert ending.where is not None
            values = np.where(ending.where, value(ending), values)
        return values

    @lazy
    def unscored(self) -> Mask | None:
        """The draws that are inconclusive, whatever a criterion would make of them."""
        if self.failed is None or self.skipped is None:
            return self.skipped if self.failed is None else self.failed
        return self.failed | self.skipped

    @lazy
    def as_run(self) -> Studies:
        """The studies, with NaN for the results of replications that were not run."""
        if self.skipped is None:
            return self.studies
        is_missing = self.skipped & (np.arange(self.studies.k) > 0)[:, None, None]
        results = {name: getattr(self.studies, name) for name in ("estimate", "se", "own_z")}
        gaps = {n: np.where(is_missing, np.nan, v) for n, v in results.items() if v is not None}
        return Studies(**self.studies.arguments() | gaps)


def draw(model: Model, cells: Cells, variates: Variates) -> Draws:
    """Draw studies for cells whose arrays have a last axis of length 1, for the draws."""
    original = published_originals(model, cells, variates)
    if "z" not in original.result.details:  # it was drawn from a table
        original = replace(original, result=tested(model, cells, original.result))
    n_r, skipped = size_replications(model, cells, _without_gaps(original.result))
    effect_r = original.finding.replications_mean(cells, variates)
    replications = run_replications(model, cells, original.result, effect_r, n_r, variates)
    replications = tested(model, cells, replications)

    def stacked(first: Array, others: Array) -> Array:
        """One value a cell, unless either has one a draw."""
        shape = cells.k, cells.size, max(first.shape[-1], others.shape[-1])
        both = np.empty(shape, np.result_type(first, others))
        both[ORIGINAL], both[REPLICATIONS] = first, others
        return both

    result = combined(stacked, original.result, replications)
    whole, failures = _without_gaps(result), result.details.get("failure")
    draws = Draws(endings(model, cells, whole), original, effect_r, whole, skipped=skipped)
    if failures is None:
        return draws
    gaps = np.isnan(result.estimate)
    if skipped is not None:
        gaps[REPLICATIONS] &= ~skipped
    failed = draws.by_ending(lambda ending: np.asarray(gaps[: ending.studies.k].any(axis=0)))
    return replace(draws, failed=failed, failures=failures)


def _without_gaps(result: Result) -> Result:
    """Replace the NaN of failed studies by placeholders, so that no criterion has to handle NaN."""
    if "failure" not in result.details:
        return result
    details = {name: values for name, values in result.details.items() if name != "failure"}
    if "z" in details:
        details["z"] = np.nan_to_num(result.z)
    se = np.nan_to_num(result.se, nan=1.0)
    return Result(result.n, np.nan_to_num(result.estimate), se, details)


def marginal(model: Model, cells: Cells) -> Cells:
    """Cells with the same distribution of estimates, whose true effects need not be drawn.

    A model's tables then apply, which are several times quicker than its sufficient statistics.
    """
    if not model.table_limits:
        return cells
    if cells.observed and cells.k == 2 and cells.shared_sd.any() and not cells.population:
        # For a single replication, the design prior's error acts as further heterogeneity.
        tau = np.hypot(cells.tau, cells.shared_sd)
        return replace(cells, tau=tau, shared_sd=np.zeros_like(tau))
    return replace(cells, needs_own_effect=False) if cells.needs_own_effect else cells
