"""Read multi-lab tables, in which each row is one study and several rows make a finding."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from simrep.errors import InputError
from simrep.scenario.parameters import MAX_STUDIES
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Columns, Notes
from simrep.tables.extract.effects import Effects, joined, with_originals_at, with_own_tests
from simrep.tables.extract.finding_rows import every_pair, findings_of, gathered_notes, shared_cells
from simrep.tables.extract.findings import (
    Findings,
    FindingsPart,
    assembled,
    with_originals_combined,
)
from simrep.tables.extract.pairs import repeated_originals
from simrep.tables.extract.studies import participants, read_effects, scale_of
from simrep.tables.extract.study_rows import StudyRows, sorted_out, unreadable
from simrep.tables.extract.supplied_originals import supplied_originals
from simrep.tables.recognise.originals import NONE, Marks


def read_ensembles(columns: Columns, marks: Marks) -> Findings:
    """Group the rows into findings.

    A table of pairs gives its replications, and each original once.
    """
    end = "" if columns.table.layout.name == "ensembles" else "_r"
    finding, first = findings_of(columns)
    effects, contradicted = read_effects(columns, end)
    model, scale_name = scale_of(columns, effects)
    sizes, added = participants(columns, end), []
    if columns.options.original_result:
        leanings = np.bincount(finding, np.nan_to_num(effects.estimate / effects.se**2))
        added.append(supplied_originals(columns, first, leanings))
        effects = with_own_tests(effects)
    if end and NONE not in columns.options.originals:
        added.append(repeated_originals(columns, finding))
    rows = sorted_out(columns, finding, marks, added)
    if added:
        effects = joined([effects, *(one.effects for one in added)])
        sizes = np.concatenate([sizes, *(one.sizes for one in added)])
    effects = with_originals_at(effects, rows.is_original)
    cells, name_column = shared_cells(columns, finding, first)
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
    k, originals = (
        np.bincount(rows.finding[own], minlength=first.size)
        for own in (usable, usable & rows.is_original)
    )
    if k.max() > MAX_STUDIES:
        raise InputError(
            f"{columns.table.origin}: a finding has more than the limit of {MAX_STUDIES:,} studies"
        )
    is_enough = (k >= 2) & (k > originals)
    notes = gathered_notes(columns, finding, ~usable[: len(columns)])
    notes.add(~is_enough, "fewer than two usable studies")
    notes.add((originals == 0) & is_enough, "only the criteria that need no original apply")
    if rows.is_original.sum() > rows.by_default.sum():  # otherwise one assumption covers all
        remark = "no row is marked as the original; the first was taken"
        notes.add(rows.finding[rows.by_default], remark)
    unreadable(columns, rows, rows.is_study & ~usable & (k > 0)[rows.finding])
    return findings(
        cells,
        list(_parts(rows, usable, effects, sizes, np.array([k, originals]), is_enough)),
        notes,
        {"k": k},
        originals=_labels_of_originals(rows, first.size),
        is_unmarked=bool(rows.by_default.any() and (rows.by_default == rows.is_original).all()),
        left_out=_by_finding(rows, ~usable & ~rows.sums_up),
    )


def _by_finding(rows: StudyRows, among: Mask) -> dict[int, list[str]]:
    labels = defaultdict[int, list[str]](list)
    for finding, label in zip(rows.finding[among].tolist(), rows.labels[among], strict=True):
        labels[finding].append(label)
    return labels


def _labels_of_originals(rows: StudyRows, findings: int) -> Array:
    labels = np.full(findings, "", dtype=object)
    for finding, own in _by_finding(rows, rows.is_original).items():
        labels[finding] = "; ".join(own)
    return labels


def _in_order(rows: StudyRows, among: Mask) -> Array:
    """The positions of these rows, sorted by finding, with each original first."""
    order = np.lexsort([~rows.is_original, rows.finding])
    return np.asarray(order[among[order]])


def _parts(
    rows: StudyRows, usable: Mask, effects: Effects, sizes: Array, counts: Array, is_enough: Mask
) -> Iterator[FindingsPart]:
    """Group the findings by their numbers of studies and of originals, the two rows of `counts`."""
    ordered, starts = _in_order(rows, usable), np.cumsum(counts[0]) - counts[0]
    shapes = set(zip(*counts[:, is_enough].tolist(), strict=True))
    for k, originals in sorted(shapes, key=lambda shape: (shape[0], -shape[1])):
        alike = np.flatnonzero((counts[0] == k) & (counts[1] == originals))
        members = ordered[starts[alike] + np.arange(k)[:, None]]
        about = {"labels": rows.labels[members], "sizes": sizes[members]}
        part = assembled(effects, members, alike, has_original=originals > 0, **about)
        yield with_originals_combined(part, originals)


def _pairwise(
    columns: Columns, rows: StudyRows, effects: Effects
) -> tuple[Array, FindingsPart, Notes, dict[str, Array]]:
    """Pair every two studies of a finding, as Steiner, Sheehan & Wong (2023) advise."""
    ordered = _in_order(rows, rows.is_study)
    sizes = np.bincount(rows.finding[ordered], minlength=rows.finding.max() + 1)
    if (alone := np.flatnonzero((sizes < 2)[rows.finding])).size:
        raise columns.table.error(alone[0], "this finding has no two studies to compare")
    members = ordered[np.array(every_pair(sizes, columns.table.origin, "studies"))]
    texts = np.pad(columns.notes.text, (0, rows.labels.size - len(columns)), constant_values="")
    notes, remarks = Notes(members.shape[1]), rows.labels + ": " + texts
    for member in members:
        is_noted = texts[member] != ""
        notes.add(is_noted, remarks[member[is_noted]])
    part = assembled(effects, members, np.arange(members.shape[1]))
    labels = dict(zip(("study1", "study2"), rows.labels[members], strict=True))
    return rows.finding[members[0]], part, notes, labels
