"""Outcomes, statistics and notes for every finding."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from simrep.criteria.criterion import UNSCORED, outcome_codes
from simrep.engine.task import check_decision
from simrep.models.estimates import EventCounts, Studies
from simrep.scenario.registry import is_built_in
from simrep.scoring import statistics
from simrep.scoring.scores import BLOCKS, Scorer, Scores, block_of
from simrep.scoring.statistics import Shared
from simrep.scoring.unknowns import keep_scale_free, keep_sign_free
from simrep.stats.arrays import Array, Mask
from simrep.studies.pool import FOR_LABS, POOLINGS
from simrep.tables.extract.columns import Notes
from simrep.tables.extract.findings import Findings, FindingsPart, Units

_STUDIES_AT_ONCE = 2**15
_Z = "the z = estimate/se that most criteria use"


def score(findings: Findings, scorers: Sequence[Scorer], shared: Shared) -> Scores:
    scores = Scores.blank(len(scorers), len(findings.cells))
    scoring = partial(_score_part, scorers=scorers, shared=shared, is_ensemble=findings.is_ensemble)
    for part in _chunks(findings):
        own = scoring(part)
        keep_sign_free(own, part, scoring)
        for units in [Units.OWN] * findings.fisher + [Units.ORIGINAL_APART, Units.ALL_APART]:
            keep_scale_free(own, part, units, scoring)
        own.notes.add(
            part.units == Units.CONVERTED, "estimates of several types were converted to d"
        )
        own.notes.add(part.overruled_sign, "the stated direction overrules a replication's sign")
        scores.codes[:, part.rows], scores.fragile[:, part.rows] = own.codes, own.fragile
        scores.notes.text[part.rows] = own.notes.text
        for block in BLOCKS:
            scores.record(own.blocks[block], part.rows, block)
    return scores


def _score_part(
    part: FindingsPart, scorers: Sequence[Scorer], shared: Shared, is_ensemble: bool
) -> Scores:
    """Statistics are recorded in the order of their columns."""
    studies, everywhere = part.studies, slice(None)
    scores = Scores.blank(len(scorers), part.rows.size)
    complete = np.isfinite(studies.estimate + studies.se).all(axis=0)
    whole = part.take(complete).studies
    pair = studies if part.has_original else _after_a_gap(studies)
    is_all_compared = shared.among == "all" or not part.has_original
    compared = part.each or whole
    if not is_all_compared:
        compared = Studies(whole.estimate[1:], whole.se[1:])

    scores.record(statistics.of_pair(pair, shared), everywhere)
    _note_split_tests(scores.notes, pair, shared)
    if is_ensemble and compared.k > 1:
        scores.record(statistics.of_heterogeneity(compared, shared), complete)
    for number, scorer in enumerate(scorers):
        if part.has_original or scorer.chosen.criterion.symmetric:
            _apply(scorer, scores, number, part, whole, complete)
        else:
            stand_in = _after_a_stand_in(
                studies, scorer.settings.get("direction", shared.direction)
            )
            _apply(scorer, scores, number, replace(part, studies=stand_in), stand_in, complete)
    if "tau2" in scores.blocks[0] and compared.k > 1:
        scores.record(statistics.errors_of_heterogeneity(compared, shared), complete, 1)
    if is_ensemble:
        pool = statistics.of_pool(pair, shared)
        scores.record({"p_r": pool.pop("p_r")}, everywhere, int("p_r" not in scores.blocks[0]))
        scores.record(pool, everywhere, 1)
        scores.record(statistics.interval_of_pool(pair, shared), everywhere, 2)
    scores.record(statistics.of_original(pair, shared), everywhere, 1)
    return scores


def _apply(
    scorer: Scorer, scores: Scores, number: int, part: FindingsPart, whole: Studies, complete: Mask
) -> None:
    """Score by one criterion. `whole` holds the studies of the `complete` rows."""
    chosen, settings = scorer
    criterion = chosen.criterion
    if not part.has_original and criterion.symmetric and "among" in settings:
        settings = {**settings, "among": "all"}  # all are replications
    if part.each and criterion.symmetric and settings.get("among") == "all":
        whole, part = part.each, replace(part, studies=part.each)
    if not is_built_in(criterion):
        check_decision(criterion, whole, settings)
    if criterion.can_score:  # it accepts missing values, and says which rows it can score
        studies, rows = part.studies, np.arange(complete.size)
        valid = criterion.can_score(studies, **settings)
    else:
        studies, rows = whole, np.flatnonzero(complete)
        valid = np.ones(rows.size, dtype=bool)
    valid = valid & (part.has_original or not criterion.needs_original)

    decided = outcome_codes(criterion, studies, settings)
    scores.codes[number, rows] = np.where(valid, decided, UNSCORED)
    if criterion.statistics:
        suffix = "" if chosen.label == criterion.name else f"_{chosen.label}"
        found = criterion.statistics(studies, **settings).items()
        values = {name + suffix: np.where(valid, value, np.nan) for name, value in found}
        scores.record(values, rows, block_of(chosen))
    for text, noted in (criterion.notes(studies, **settings) if criterion.notes else {}).items():
        scores.notes.add(rows[valid & noted], text)
    if criterion.takes_pooling and studies.k > 2 and not POOLINGS[settings["pooling"]].by_t:
        cautious = outcome_codes(criterion, studies, {**settings, "pooling": FOR_LABS.name})
        scores.fragile[number, rows] = valid & (cautious != decided)


def _note_split_tests(notes: Notes, studies: Studies, shared: Shared) -> None:
    """Note where a study is significant by its own test but not by z, or the reverse."""
    alpha = np.array(shared.alpha)
    own, by_z = np.array(studies.significant_by_t(alpha)), np.array(studies.significant(alpha))
    for at, name in enumerate(("original", "replication")):
        sides, has_z = slice(2 * at, 2 * at + 2), np.isfinite(studies.se[at])
        by_test, by_error = np.logical_or(*own[sides]), np.logical_or(*by_z[sides])
        notes.add(
            has_z & by_test & ~by_error,
            f"the {name} is significant by its own test, but not by {_Z}",
        )
        notes.add(
            by_error & ~by_test, f"the {name} is not significant by its own test, but is by {_Z}"
        )


def _after_a_gap(studies: Studies) -> Studies:
    """Replications alone, with NaN in the original's place."""

    def shifted(values: Array) -> Array:
        return np.vstack([np.full(studies.o.size, np.nan), values])

    counts = studies.counts and EventCounts(*map(shifted, studies.counts))
    return Studies(shifted(studies.estimate), shifted(studies.se), counts=counts)


def _after_a_stand_in(studies: Studies, direction: str) -> Studies:
    """Replications alone, with a dummy original that gives only the direction."""
    gap = _after_a_gap(studies)
    gap.estimate[0], gap.se[0] = (-1 if direction == "negative" else 1) * 1e-9, 1
    return gap


def _chunks(findings: Findings) -> Iterator[FindingsPart]:
    """Split the findings into chunks, to keep memory use bounded."""
    for part in findings.parts:
        step = max(_STUDIES_AT_ONCE // part.studies.k, 1)
        for at in range(0, part.rows.size, step):
            yield part.take(slice(at, at + step))
