"""Tables with a row for each study, in which an original and its replications make a finding."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from simrep.errors import InputError, quoted
from simrep.observed.extract.columns import Columns, Notes
from simrep.observed.extract.effects import Effects, with_originals_at
from simrep.observed.extract.finding_rows import (
    every_pair,
    findings_of,
    gathered_notes,
    shared_cells,
)
from simrep.observed.extract.findings import Findings
from simrep.observed.extract.parts import FindingsPart, assembled
from simrep.observed.extract.studies import read_effects, scale_of
from simrep.observed.formats.cells import for_distinct
from simrep.observed.recognise.originals import FIRST, MARKED, NONE
from simrep.observed.recognise.row_labels import is_summary
from simrep.scenario.parameters import MAX_STUDIES
from simrep.stats.arrays import Array, Mask


@dataclass(frozen=True)
class _StudyRows:
    """What each row is in its finding."""

    finding: Array
    labels: Array
    is_original: Mask
    is_study: Mask  # and not a summary of studies, nor a second original
    by_default: Mask  # it is the original only for standing first


def read_ensembles(columns: Columns, marked: Mask) -> Findings:
    finding, first = findings_of(columns)
    effects, contradicted = read_effects(columns, "")
    rows = _sorted_out(columns, finding, marked)
    effects = with_originals_at(effects, rows.is_original)
    columns.warnings += _warnings(rows, marked)
    cells, name_column = shared_cells(columns, finding, first)
    model, scale_name = scale_of(columns, effects)
    findings = partial(
        Findings,
        model=model,
        scale_name=scale_name,
        contradicted=int(contradicted.sum()),
        name_column=name_column,
    )
    if columns.options.pairwise:
        owner, part, notes, labels = _pairwise(columns, rows, effects)
        return findings(cells.iloc[owner].reset_index(drop=True), [part], notes, labels)

    usable = rows.is_study & effects.is_usable
    k = np.bincount(finding[usable], minlength=first.size)
    if k.max() > MAX_STUDIES:
        raise InputError(
            f"{columns.table.origin}: a finding has more than the limit of {MAX_STUDIES:,} studies"
        )
    has_original = np.bincount(finding[usable & rows.is_original], minlength=first.size) > 0
    notes = gathered_notes(columns, finding, ~usable)
    notes.add(k < 2, "fewer than two usable studies")
    notes.add(~has_original & (k >= 2), "without the original, only the Q tests apply")
    if marked.any():  # otherwise one warning says it for all
        notes.add(finding[rows.by_default], "no row is marked as the original; the first was taken")
    originals = np.full(first.size, "", dtype=object)
    originals[finding[rows.is_original]] = rows.labels[rows.is_original]
    parts = list(_parts(rows, usable, effects, k, has_original))
    return findings(cells, parts, notes, {"k": k}, originals=originals)


def _sorted_out(columns: Columns, finding: Array, marked: Mask) -> _StudyRows:
    labels, asked = columns.words("study"), columns.options.originals
    kinds = columns.words("original")
    sums_up = for_distinct(is_summary, labels, bool) | for_distinct(is_summary, kinds, bool)
    sums_up &= ~marked
    sums_up &= (np.bincount(finding, ~sums_up & ~marked) > 1)[finding]  # or it stands for its labs
    columns.notes.add(sums_up, "its label says that it sums up other rows")
    labels = np.where((labels == "") & marked, "original", labels)
    unnamed = labels == ""
    labels[unnamed] = [f"line {line}" for line in columns.table.lines[unnamed]]

    marked = marked & (NONE not in asked and FIRST not in asked)
    is_original = _first_of_each(finding, marked)
    columns.notes.add(marked & ~is_original, "an earlier row is the original")
    lacks_one = (np.bincount(finding, marked) == 0)[finding]
    lacks_one &= (np.bincount(finding) > 1)[finding]  # a row by itself may be a footnote
    stands_in = _first_of_each(finding, ~sums_up) & lacks_one & (not asked or FIRST in asked)
    is_study = ~sums_up & (is_original | ~marked)
    return _StudyRows(finding, labels, is_original | stands_in, is_study, stands_in & (not asked))


def _first_of_each(finding: Array, among: Mask) -> Mask:
    candidates, first = np.flatnonzero(among), np.zeros_like(among)
    first[candidates[np.unique(finding[candidates], return_index=True)[1]]] = True
    return first


def _warnings(rows: _StudyRows, marked: Mask) -> Iterator[str]:
    count, total = int(rows.by_default.sum()), rows.finding.max() + 1
    if count:
        where = f" in {count:,} of the {total:,} findings" if count < total else ""
        example = quoted(rows.labels[rows.by_default][0])
        others = (
            f"{MARKED} leaves them without one" if count < total else f"{NONE} says there is none"
        )
        yield (
            f"No row is marked as the original{where}, so the first row ({example}) was taken for "
            "it, and the verdicts depend on that. The option --original LABEL names the row, "
            f"--original {FIRST} confirms this reading, and --original {others}."
        )
    if (marked & ~rows.is_study).any():
        yield (
            "Some findings have several rows marked as originals. The first was taken and the "
            "others were left out. The option --original LABEL chooses, and --column "
            "finding=HEADER divides."
        )
    if (summaries := ~marked & ~rows.is_study).any():
        example = quoted(rows.labels[summaries][0])
        yield f"Rows labelled as summaries, such as {example}, were left out."


def _in_order(rows: _StudyRows, among: Mask) -> Array:
    """Finding by finding, the original first."""
    order = np.lexsort([~rows.is_original, rows.finding])
    return np.asarray(order[among[order]])


def _parts(
    rows: _StudyRows, usable: Mask, effects: Effects, k: Array, has_original: Mask
) -> Iterator[FindingsPart]:
    ordered, starts = _in_order(rows, usable), np.cumsum(k) - k
    for size in np.unique(k[k >= 2]):
        for with_original in (True, False):
            if (alike := np.flatnonzero((k == size) & (has_original == with_original))).size:
                members = ordered[starts[alike] + np.arange(size)[:, None]]
                labels = rows.labels[members]
                yield assembled(effects, members, alike, has_original=with_original, labels=labels)


def _pairwise(
    columns: Columns, rows: _StudyRows, effects: Effects
) -> tuple[Array, FindingsPart, Notes, dict[str, Array]]:
    """Every two studies of a finding, as Steiner, Sheehan & Wong (2023) advise."""
    ordered = _in_order(rows, rows.is_study)
    sizes = np.bincount(rows.finding[ordered], minlength=rows.finding.max() + 1)
    if (alone := np.flatnonzero((sizes < 2)[rows.finding])).size:
        raise columns.table.error(alone[0], "this finding has no two studies to compare")
    members = ordered[np.array(every_pair(sizes, columns.table.origin, "studies"))]
    notes, remarks = Notes(members.shape[1]), rows.labels + ": " + columns.notes.text
    for member in members:
        is_noted = columns.notes.text[member] != ""
        notes.add(is_noted, remarks[member[is_noted]])
    part = assembled(effects, members, np.arange(members.shape[1]))
    labels = dict(zip(("study1", "study2"), rows.labels[members], strict=True))
    return rows.finding[members[0]], part, notes, labels
