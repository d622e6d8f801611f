"""The assessed table: the input's columns, then the outcomes, notes and statistics."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from simrep.criteria.criterion import OUTCOMES, UNSCORED
from simrep.errors import InputError, first_listed, listed
from simrep.scoring.scores import BLOCKS, Scorer, Scores, block_of
from simrep.sheets.numbers import is_missing
from simrep.stats.arrays import Array, Mask
from simrep.studies.pool import FOR_LABS
from simrep.tables.extract.findings import Findings

_PLAIN_NUMBER = re.compile(r"-?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][+-]?\d+)?")


def assessed_table(
    findings: Findings,
    scorers: Sequence[Scorer],
    scores: Scores,
    in_input: Collection[str],
    *,
    in_blocks: bool,
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and a sentence about any input columns that had to be renamed.

    Statistics named `in_input` are in the input already, and are not added. With `in_blocks` the
    columns follow `scores.BLOCKS`; otherwise all the outcomes come first.
    """
    labels = [scorer.chosen.label for scorer in scorers]
    words = np.array([*OUTCOMES, "inconclusive"], dtype=object)  # the last is for UNSCORED
    outcomes = {label: words[own] for label, own in zip(labels, scores.codes, strict=True)}
    unscored = _for_each_row(scores.codes == UNSCORED, labels, _unscored)
    others = {"note": _notes(findings, scores, labels), "unscored": unscored, **findings.converted}
    others |= {name: values for name, values in scores.blocks[0].items() if name not in in_input}
    if clash := min(outcomes.keys() & others.keys(), default=None):
        raise InputError(f'the label "{clash}" is the name of another column; choose another')

    blocks = {scorer.chosen.label: block_of(scorer.chosen) * in_blocks for scorer in scorers}
    added = {label: own for label, own in outcomes.items() if blocks[label] == 0} | others
    for block in BLOCKS[1:]:
        added |= {label: own for label, own in outcomes.items() if blocks[label] == block}
        later = scores.blocks[block]
        if block == 1 and findings.originals is not None:
            later = later | {"original": findings.originals}
        taken = {*added, *outcomes, *(findings.cells.columns if block > 1 else ())}
        added |= {name + "_" * (name in taken): values for name, values in later.items()}
    cells, renamed = _making_room(findings.cells, added)
    return pd.concat([cells, pd.DataFrame(added, index=cells.index, copy=False)], axis=1), renamed


def _notes(findings: Findings, scores: Scores, labels: Sequence[str]) -> Array:
    notes = findings.notes
    for text in (scores.notes.text, _for_each_row(scores.fragile, labels, _changing)):
        notes.add(text != "", text[text != ""])
    return notes.text


def _unscored(names: Sequence[str], is_all: bool) -> str:
    return "all" if is_all else "; ".join(names)


def _changing(names: Sequence[str], _: bool) -> str:
    changed = first_listed(names, len(names))
    return f"under pooling {FOR_LABS.name} the verdict would change for {changed}"


def _for_each_row(
    chosen: Mask, labels: Sequence[str], words: Callable[[Sequence[str], bool], str]
) -> Array:
    """Describe each row's `chosen` criteria, calling `words` once for each distinct set."""
    text, rows = np.full(chosen.shape[1], "", dtype=object), np.flatnonzero(chosen.any(axis=0))
    patterns, which = np.unique(chosen[:, rows], axis=1, return_inverse=True)
    names = [words(np.array(labels)[pattern].tolist(), pattern.all()) for pattern in patterns.T]
    text[rows] = np.array(names, dtype=object)[which.ravel()]
    return text


def _making_room(cells: pd.DataFrame, added: Mapping[str, Array]) -> tuple[pd.DataFrame, list[str]]:
    """Rename the input's columns whose names the added columns need."""
    headers, renamed = list(cells.columns), []
    for position, header in enumerate(cells.columns):
        if header in added:
            while headers[position] in added or headers.count(headers[position]) > 1:
                headers[position] += "_input"
            renamed.append(f"{header} as {headers[position]}")
    how_read = [f"Kept the input's {listed(renamed)}."] if renamed else []
    return cells.set_axis(headers, axis=1), how_read


def typed(column: pd.Series) -> pd.Series:
    """Convert a column of text to numbers, if nothing would be lost: 007 stays text."""
    if column.dtype.kind == "f":
        return _whole_if_possible(column.to_numpy(), column.index)
    cells = column.to_numpy(object)
    odd = [at for at, cell in enumerate(cells) if not _PLAIN_NUMBER.fullmatch(str(cell))]
    if len(odd) == len(cells) or not all(is_missing(cells[at]) for at in odd):
        return column.infer_objects()
    values = cells.copy()
    values[odd] = np.nan
    return _whole_if_possible(values.astype(float), column.index)


def _whole_if_possible(numbers: Array, index: pd.Index) -> pd.Series:
    whole = (numbers == numbers.round()).all() and abs(numbers).max() < 1e15
    return pd.Series(numbers.astype(np.int64) if whole else numbers, index)
