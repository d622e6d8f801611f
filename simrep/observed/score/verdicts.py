"""Outcomes, statistics and notes for every finding."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from simrep.criteria import BUILT_IN, CRITERIA, FIRST_24
from simrep.criteria.criterion import OUTCOMES, outcome_codes
from simrep.engine.task import check_decision
from simrep.models.estimates import Studies
from simrep.observed.extract.columns import Notes
from simrep.observed.extract.findings import Findings, Part
from simrep.observed.score import statistics
from simrep.observed.score.statistics import Shared
from simrep.scenario.choice import Chosen
from simrep.scenario.registry import is_built_in
from simrep.stats.arrays import Array, Mask

UNSCORED = len(OUTCOMES)
_STUDIES_AT_ONCE = 2**15
_UNKNOWN_SIGN = "the direction is unknown, so a criterion whose verdict depends on it is unscored"
_Z = "the z = estimate/se that most criteria use"
_OF_THE_ORIGINAL_ALONE = ("estimate_o", "corrected_o")


class Scorer(NamedTuple):
    chosen: Chosen
    settings: Mapping[str, Any]

    @property
    def is_later(self) -> bool:
        """Whether its columns follow the statistics of the first 24 criteria."""
        name = self.chosen.criterion.name
        return name not in FIRST_24 and CRITERIA.get(name) is BUILT_IN.get(name)


@dataclass
class Scores:
    """Arrays with a place for each row. The `later` statistics follow all the other columns."""

    codes: Array  # by criterion: the index in OUTCOMES, or UNSCORED
    notes: Notes
    fragile: Mask  # by criterion: Knapp and Hartung's pooling would change the verdict
    statistics: dict[str, Array] = field(default_factory=dict)
    later: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def blank(cls, criteria: int, rows: int) -> "Scores":
        codes = np.full((criteria, rows), UNSCORED, dtype=np.int8)
        return cls(codes, Notes(rows), np.zeros(codes.shape, dtype=bool))

    def record(self, values: Mapping[str, Array], rows: Any, *, later: bool = False) -> None:
        for name, value in values.items():
            table = self.later if later else self.statistics
            if name not in table:
                table[name] = np.full(self.codes.shape[1], np.nan)
            table[name][rows] = value


def score(findings: Findings, scorers: Sequence[Scorer], shared: Shared) -> Scores:
    scores = Scores.blank(len(scorers), len(findings.cells))
    for part in _chunks(findings):
        own = _score_part(part, scorers, shared, findings.is_ensemble)
        if (unknown := part.unknown_sign).any() and part.has_original:
            mirrored = _with_negative_original(part.take(unknown))
            other = _score_part(mirrored, scorers, shared, findings.is_ensemble)
            _keep_agreement(own, other, unknown)
        own.notes.add(part.overruled_sign, "the stated direction overrules a replication's sign")
        scores.codes[:, part.rows], scores.fragile[:, part.rows] = own.codes, own.fragile
        scores.notes.text[part.rows] = own.notes.text
        scores.record(own.statistics, part.rows)
        scores.record(own.later, part.rows, later=True)
    return scores


def _score_part(part: Part, scorers: Sequence[Scorer], shared: Shared, is_ensemble: bool) -> Scores:
    """Statistics are recorded in the order of their columns."""
    studies, everywhere = part.studies, slice(None)
    scores = Scores.blank(len(scorers), part.rows.size)
    complete = np.isfinite(studies.estimate + studies.se).all(axis=0)
    whole = part.take(complete).studies
    pair = studies if part.has_original else _after_a_gap(studies)
    is_all_compared = shared.among == "all" or not part.has_original
    compared = whole if is_all_compared else Studies(whole.estimate[1:], whole.se[1:])

    scores.record(statistics.of_pair(pair, shared), everywhere)
    _note_split_tests(scores.notes, pair, shared)
    if is_ensemble and compared.k > 1:
        scores.record(statistics.of_heterogeneity(compared, shared), complete)
    for number, scorer in enumerate(scorers):
        _apply(scorer, scores, number, part, whole, complete)
    if "tau2" in scores.statistics and compared.k > 1:
        scores.record(statistics.errors_of_heterogeneity(compared, shared), complete, later=True)
    if is_ensemble:
        pool = statistics.of_pool(pair, shared)
        scores.record({"p_r": pool.pop("p_r")}, everywhere, later="p_r" not in scores.statistics)
        scores.record(pool, everywhere, later=True)
    scores.record(statistics.of_original(pair, shared), everywhere, later=True)
    return scores


def _apply(
    scorer: Scorer, scores: Scores, number: int, part: Part, whole: Studies, complete: Mask
) -> None:
    """Score by one criterion. `whole` are the `complete` rows' studies."""
    chosen, settings = scorer
    criterion = chosen.criterion
    if not part.has_original and criterion.symmetric and "among" in settings:
        settings = {**settings, "among": "all"}  # all are replications
    if not is_built_in(criterion):
        check_decision(criterion, whole, settings)
    if criterion.can_score:  # it copes with gaps, and says which rows it can do
        studies, rows = part.studies, np.arange(complete.size)
        valid = criterion.can_score(studies, **settings)
    else:
        studies, rows = whole, np.flatnonzero(complete)
        valid = np.ones(rows.size, dtype=bool)
    valid = valid & (part.has_original or criterion.symmetric)

    decided = outcome_codes(criterion, studies, settings)
    scores.codes[number, rows] = np.where(valid, decided, UNSCORED)
    if criterion.statistics:
        suffix = "" if chosen.label == criterion.name else f"_{chosen.label}"
        found = criterion.statistics(studies, **settings).items()
        values = {name + suffix: np.where(valid, value, np.nan) for name, value in found}
        scores.record(values, rows, later=scorer.is_later)
    for text, noted in (criterion.notes(studies, **settings) if criterion.notes else {}).items():
        scores.notes.add(rows[valid & noted], text)
    if criterion.takes_pooling and studies.k > 2 and settings["pooling"] != "knapp_hartung":
        cautious = outcome_codes(criterion, studies, {**settings, "pooling": "knapp_hartung"})
        scores.fragile[number, rows] = valid & (cautious != decided)


def _note_split_tests(notes: Notes, studies: Studies, shared: Shared) -> None:
    """Where a study is significant by its own test and not by z, or the other way round."""
    alpha = np.array(shared.alpha)
    own, by_z = np.array(studies.significant_by_t(alpha)), np.array(studies.significant(alpha))
    for at, name in enumerate(("original", "replication")):
        sides, has_z = slice(2 * at, 2 * at + 2), np.isfinite(studies.se[at])
        by_test, by_error = own[sides].any(axis=0), by_z[sides].any(axis=0)
        notes.add(
            has_z & by_test & ~by_error,
            f"the {name} is significant by its own test, but not by {_Z}",
        )
        notes.add(
            by_error & ~by_test, f"the {name} is not significant by its own test, but is by {_Z}"
        )


def _keep_agreement(scores: Scores, other: Scores, rows: Mask) -> None:
    """Keep only what holds in these rows whichever sign the original had."""
    agree = scores.codes[:, rows] == other.codes
    scores.codes[:, rows] = np.where(agree, other.codes, UNSCORED)
    scores.fragile[:, rows] &= agree
    scores.notes.text[rows] = _UNKNOWN_SIGN
    others = other.statistics | other.later
    for name, values in (scores.statistics | scores.later).items():
        if name not in _OF_THE_ORIGINAL_ALONE:
            is_same = np.isclose(values[rows], others[name], rtol=1e-9, atol=0)
            values[rows] = np.where(is_same, values[rows], np.nan)


def _with_negative_original(part: Part) -> Part:
    studies, sign = part.studies, np.ones((part.studies.k, 1))
    sign[0] = -1
    t = studies.t * sign if isinstance(studies.t, np.ndarray) else None
    return replace(part, studies=replace(studies, estimate=studies.estimate * sign, t=t))


def _after_a_gap(studies: Studies) -> Studies:
    """Replications alone, with NaN in the original's place."""
    gap = np.full((1, studies.o.size), np.nan)
    return Studies(np.vstack([gap, studies.estimate]), np.vstack([gap, studies.se]))


def _chunks(findings: Findings) -> Iterator[Part]:
    """Few enough studies at a time to keep memory flat."""
    for part in findings.parts:
        step = max(_STUDIES_AT_ONCE // part.studies.k, 1)
        for at in range(0, part.rows.size, step):
            yield part.take(slice(at, at + step))
