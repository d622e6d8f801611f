"""Decide which guesses about a table are assumptions, meaning that they could change the answer."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache

import numpy as np

from simrep.criteria.criterion import UNSCORED
from simrep.errors import InputError
from simrep.stats.arrays import Array
from simrep.tables.extract.findings import Findings
from simrep.tables.extract.table_findings import findings_in
from simrep.tables.recognise.study_table import Guess

Judge = Callable[[Findings], Mapping[str, Array]]  # gives each criterion's verdicts

_MOST_MOVED = 0.5  # standard errors


def split_guesses(
    guesses: Iterable[Guess], findings: Findings, judge: Judge
) -> tuple[list[str], list[Guess]]:
    """Return the texts of the assumptions, and the remaining, harmless guesses.

    A guess is an assumption if an alternative changes a verdict or moves an estimate by over half a
    standard error, or if it has no alternative that can be tried.
    """
    verdicts = cache(lambda: judge(findings))
    assumptions, harmless = list[str](), list[Guess]()
    for guess in guesses:
        matters = not guess.others or any(
            _estimate_moves(findings, other) or _verdict_changes(verdicts(), judge(other))
            for other in _possible(guess)
        )
        if matters:
            assumptions.append(guess.text)
        else:
            harmless.append(guess)
    return assumptions, harmless


def _possible(guess: Guess) -> Iterator[Findings]:
    for table in guess.others:
        with suppress(InputError):  # the table rules this reading out
            if (findings := findings_in(table)[1]).parts:
                yield findings


def _verdict_changes(verdicts: Mapping[str, Array], others: Mapping[str, Array]) -> bool:
    """Whether a verdict differs, among those that both readings give."""
    both = (np.array([verdicts[name], others[name]]) for name in verdicts.keys() & others.keys())
    return any(((codes[0] != codes[1]) & (codes != UNSCORED).all(axis=0)).any() for codes in both)


def _estimate_moves(findings: Findings, other: Findings) -> bool:
    if len(findings.cells) != len(other.cells):
        return True
    (estimate, se), (moved, moved_se) = _estimates(findings), _estimates(other)
    if (np.isnan(estimate[1]) != np.isnan(moved[1])).any():
        return True
    steps = abs(moved / moved_se - estimate / se)[1:]  # z-values can be compared across scales
    if findings.fisher == other.fisher:
        steps = np.vstack([steps, abs(moved - estimate) / se])
    return bool((steps > _MOST_MOVED).any())


def _estimates(findings: Findings) -> Array:
    """The estimates and standard errors of each finding's original and pooled replications.

    The axes are (estimate or SE, original or replications, finding). Pooling is by fixed effect.
    """
    found = np.full((2, 2, len(findings.cells)), np.nan)
    for part in findings.parts:
        labs = slice(int(part.has_original), None)
        estimate, weight = part.studies.estimate[labs], part.studies.weight[labs]
        found[:, 1, part.rows] = np.average(estimate, 0, weight), weight.sum(axis=0) ** -0.5
        if part.has_original:
            found[:, 0, part.rows] = part.studies.o, part.studies.se_o
    return found
