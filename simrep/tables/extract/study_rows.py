"""Classify the rows of a multi-lab table as originals, replications or summaries."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrep.errors import first_listed, quoted
from simrep.sheets.cells import for_distinct
from simrep.sheets.numbers import is_missing
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.effects import Effects
from simrep.tables.recognise.originals import ALL, FIRST, MARKED, NONE, Marks
from simrep.tables.recognise.roles import WORDS, stem
from simrep.tables.recognise.row_labels import is_summary
from simrep.tables.recognise.study_table import Guess


class AddedOriginals(NamedTuple):
    """Originals that have no row of their own."""

    finding: Array
    effects: Effects
    sizes: Array


@dataclass(frozen=True)
class StudyRows:
    """The table's rows, and after them any added originals."""

    finding: Array
    labels: Array
    is_original: Mask
    is_further_original: Mask  # an original beyond the one that is used; it is left out
    sums_up: Mask
    by_default: Mask  # taken as the original only because it is the first row

    @property
    def is_study(self) -> Mask:
        return ~self.sums_up & ~self.is_further_original


def sorted_out(
    columns: Columns, finding: Array, marks: Marks, added: Sequence[AddedOriginals]
) -> StudyRows:
    """Classify the rows, and add to `columns` the guesses that this took."""
    labels, sums_up = _labels(columns, finding, marks.originals | marks.passed_over)
    asked, size = columns.options.originals, len(columns)
    finding = np.concatenate([finding, *(one.finding for one in added)])
    is_added = np.arange(finding.size) >= size
    labels = np.pad(labels, (0, finding.size - size), constant_values="original")
    marked, passed_over, sums_up = (
        np.pad(own, (0, finding.size - size)) for own in (*marks, sums_up)
    )
    marked = marked & (NONE not in asked and FIRST not in asked) | is_added
    lacks_one = (np.bincount(finding, marked) == 0)[finding]
    is_outranked = ~is_added & (np.bincount(finding, is_added) > 0)[finding]
    is_original = marked if ALL in asked else _first_of_each(finding, marked & ~is_outranked)
    is_further = marked & ~is_original | passed_over
    columns.notes.add(is_further[:size], "another row is taken as the original")

    lacks_one &= (np.bincount(finding) > 1)[finding]  # a row by itself may be a footnote
    may_stand_in = FIRST in asked or not (asked or columns.table.layout.name != "ensembles")
    stands_in = _first_of_each(finding, ~sums_up) & lacks_one & may_stand_in
    by_default = stands_in & (not asked)
    rows = StudyRows(finding, labels, is_original | stands_in, is_further, sums_up, by_default)
    columns.guesses += _guesses(columns, rows, is_named=bool(passed_over.any()))
    if sums_up.any():
        example = quoted(labels[sums_up][0])
        columns.warnings.append(f"Rows labelled as summaries, such as {example}, were left out.")
    return rows


def _labels(columns: Columns, finding: Array, marked: Mask) -> tuple[Array, Mask]:
    """Each row's label, and which rows are summaries of others, such as "Overall"."""
    labels, kinds = columns.words("study"), columns.words("original")
    sums_up = for_distinct(is_summary, labels, bool) | for_distinct(is_summary, kinds, bool)
    sums_up &= ~marked
    # A summary is kept if its finding has fewer than two labs of its own.
    sums_up &= (np.bincount(finding, ~sums_up & ~marked) > 1)[finding]
    columns.notes.add(sums_up, "its label says that it summarises other rows")
    labels = np.where((labels == "") & marked, "original", labels)
    unnamed = labels == ""
    labels[unnamed] = [f"line {line}" for line in columns.table.lines[unnamed]]
    return labels, sums_up


def _first_of_each(finding: Array, among: Mask) -> Mask:
    candidates, first = np.flatnonzero(among), np.zeros_like(among)
    first[candidates[np.unique(finding[candidates], return_index=True)[1]]] = True
    return first


def _guesses(columns: Columns, rows: StudyRows, *, is_named: bool) -> Iterator[Guess]:
    count, total = int(rows.by_default.sum()), rows.finding.max() + 1
    if count:
        where = f" in {count:,} of the {total:,} findings" if count < total else ""
        example = quoted(rows.labels[rows.by_default][0])
        yield Guess(
            f"No row is marked as the original{where}, so the first row ({example}) was taken for "
            f"it, and the verdicts depend on that. If there is none, add --original "
            f"{MARKED if count < total else NONE}. Otherwise --original LABEL names its row, "
            f"--original-result takes it from its paper, and --original {FIRST} confirms this."
        )
    if rows.is_further_original.any():
        others = _named(columns, rows, rows.is_further_original)
        if is_named:
            columns.warnings.append(f"The other originals were left out: {others}.")
            return
        text = (
            f"A finding has several originals. The first was taken, and not {others}. The option "
            f"--original {ALL} combines them, --original LABEL chooses one, and --column "
            "finding=HEADER divides the rows."
        )
        combined = columns.table.with_options(original=[*columns.options.originals, ALL])
        yield Guess(text, [combined], warns=True)


def unreadable(columns: Columns, rows: StudyRows, among: Mask) -> None:
    """Report the studies that are left out. Leaving out one that has numbers is an assumption."""
    positions = np.flatnonzero(among[: len(columns)])
    roles = (role for role in columns.table.layout.needed if stem(role) not in WORDS)
    has_numbers = np.zeros_like(among)
    for role in (role for role in roles if positions.size and not role.endswith("_o")):
        has_numbers[positions] |= [not is_missing(cell) for cell in columns.raw(role)[positions]]
    if has_numbers.any():
        first = int(has_numbers.argmax())
        text = (
            f"The answer leaves out {_named(columns, rows, has_numbers)}, whose numbers cannot be "
            f"used (line {columns.table.lines[first]}: {columns.notes.text[first]}). Correct the "
            "cells, or remove the rows."
        )
        columns.guesses.append(Guess(text))
    if (is_blank := among & ~has_numbers).any():
        columns.warnings.append(f"Left out for missing numbers: {_named(columns, rows, is_blank)}.")


def _named(columns: Columns, rows: StudyRows, among: Mask) -> str:
    def name(at: int) -> str:
        label = rows.labels[at]
        line = f"line {columns.table.lines[at]}" if at < len(columns) else label
        is_unique = (rows.labels == label).sum() == 1
        return line if label == line else quoted(label) + f" ({line})" * (not is_unique)

    positions = np.flatnonzero(among).tolist()
    return first_listed(map(name, positions), len(positions))
