"""Read tables with a row for each pair of studies. Several rows may repeat one original."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simrep.stats.arrays import Array
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.effects import Effects, joined, with_originals_at
from simrep.tables.extract.findings import Findings, FindingsPart, assembled, taken
from simrep.tables.extract.studies import participants, read_effects, scale_of
from simrep.tables.extract.study_rows import AddedOriginals
from simrep.tables.recognise.claims import claims_of
from simrep.tables.recognise.header_row import is_wordy
from simrep.tables.recognise.headers import position_of
from simrep.tables.recognise.label_columns import free_columns, numbered
from simrep.tables.recognise.layouts import chosen_roles
from simrep.tables.recognise.roles import SUFFIXES
from simrep.tables.recognise.study_table import Guess, StudyTable
from simrep.text.quoting import command_line
from simrep.text.wording import counted

OF_LABS = ("finding", "study")  # the roles that pairs gain when they are read as labs


def paired(both: Sequence[Effects]) -> FindingsPart:
    """Each row's original with its replication."""
    members = np.arange(2 * both[0].estimate.size).reshape(2, -1)
    return assembled(joined([with_originals_at(both[0], True), both[1]]), members, members[0])


def read_pairs(columns: Columns) -> Findings:
    both, contradicted = zip(*(read_effects(columns, end) for end in SUFFIXES), strict=True)
    part = paired(both)
    if not columns.options.layout and (count := count_if_repeated(both[0])):
        text = (
            f"The {len(columns):,} rows hold only {counted(count, 'original')}, yet each row was "
            "scored as a pair of its own. If the rows are labs, --layout ensembles pools them by "
            f"finding; {command_line(['--layout', columns.table.layout.name])} confirms the pairs."
        )
        columns.guesses.append(Guess(text))
    converted = {
        name + end: values
        for end, effects in zip(SUFFIXES, both, strict=True)
        for name, values in effects.converted.items()
    }
    if "r_r" in converted:  # give r the sign that was used in scoring
        converted["r_r"] = np.where(part.studies.r * converted["r_r"] < 0, -1, 1) * converted["r_r"]
    count = int(np.logical_or(*contradicted).sum())
    return Findings(
        columns.cells,
        [part],
        columns.notes,
        converted,
        *scale_of(columns, joined(both)),
        contradicted=count,
        lines=columns.table.lines,
    )


def _distinct(originals: Effects) -> Array:
    """A number for each distinct original, and -1 where it cannot be used."""
    numbers = pd.factorize(originals.estimate + 1j * np.nan_to_num(originals.se))[0]
    return np.where(originals.is_usable, numbers, -1)


def count_if_repeated(originals: Effects) -> int:
    """The number of distinct originals, if each appears at least twice on average; otherwise 0."""
    numbers = _distinct(originals)
    rows, count = (numbers >= 0).sum(), np.count_nonzero(np.bincount(numbers + 1)[1:])
    return int(count) if rows >= max(2 * count, 3) else 0


def by_finding(table: StudyTable) -> StudyTable:
    """Give a table of pairs a column `finding`.

    By default, rows with one original are one finding.
    """
    chosen = chosen_roles(table.options.columns)
    named = {role: position_of(chosen[role], table.headers) for role in OF_LABS if chosen.get(role)}
    claim = claims_of(table.headers, {}, table.contents).get("finding")
    roles = {**({"finding": claim.positions[0]} if claim else {}), **table.layout.columns, **named}
    if "finding" in roles:
        return table.with_roles(roles)
    numbers = pd.Series(_distinct(read_effects(Columns(table), "_o")[0]))
    finding = pd.factorize(numbers.mask(numbers < 0).ffill(), use_na_sentinel=False)[0]
    for at in free_columns(table):
        if is_wordy(table.cells.iloc[:, at]) and np.array_equal(numbered(table, at), finding):
            return table.with_roles(roles | {"finding": at})
    lines = table.lines[np.unique(finding, return_index=True)[1]]
    names = np.array([f"line {line}" for line in lines], dtype=object)[finding]
    table = replace(table, cells=table.cells.assign(finding=names))
    return table.with_roles(roles | {"finding": table.cells.shape[1] - 1})


def repeated_originals(columns: Columns, finding: Array) -> AddedOriginals:
    """The distinct originals of each finding, once each."""
    effects, _ = read_effects(columns, "_o")
    pairs = pd.DataFrame({"finding": finding, "original": _distinct(effects)})
    rows = np.flatnonzero(effects.is_usable & ~pairs.duplicated())
    return AddedOriginals(finding[rows], taken(effects, rows), participants(columns, "_o")[rows])
