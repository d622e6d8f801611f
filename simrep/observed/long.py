"""Tables in which several rows make one finding: ensembles, and the groups of ANOVA designs."""

from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd

from simrep.errors import InputError, quoted
from simrep.observed.columns import Columns, Notes
from simrep.observed.findings import Findings
from simrep.observed.layouts import SUFFIXES
from simrep.observed.pairs import from_cohen_d, from_summaries, standard_error
from simrep.scenario.parameters import MAX_STUDIES
from simrep.stats.arrays import Array, Mask
from simrep.studies.estimates import Studies

MAX_GROUPS = 100
_STUDY = {"original": 0, "orig": 0, "o": 0, "replication": 1, "repl": 1, "rep": 1, "r": 1}


def categories(words: Array) -> tuple[Array, Array]:
    """A number for each row, whatever its case and spaces, and each number's first row."""
    tidy = [" ".join(str(word).split()).casefold() for word in words]
    codes = pd.factorize(np.array(tidy, dtype=object))[0]
    return codes, np.unique(codes, return_index=True)[1]


def _findings(columns: Columns) -> tuple[Array, Array]:
    names = columns.words("finding")
    if "finding" in columns and (blank := np.flatnonzero(names == "")).size:
        raise columns.table.error(
            blank[0],
            f"{columns.header('finding')} is empty, so this row could belong to any finding; "
            "fill it in on every row",
        )
    return categories(names)


def _shared_cells(columns: Columns, finding: Array, first: Array) -> pd.DataFrame:
    """The columns that describe a whole finding, by its first row."""
    roles = columns.table.layout.columns
    kept = []
    for at in range(columns.cells.shape[1]):
        values = pd.factorize(columns.cells.iloc[:, at].astype(str))[0]
        is_shared = at not in roles.values() and (values == values[first][finding]).all()
        if is_shared or at == roles.get("finding"):
            kept.append(at)
    return columns.cells.iloc[first, kept].reset_index(drop=True)


def _left_out(columns: Columns, finding: Array, unusable: Array, count: int) -> Notes:
    notes, shown = Notes(count), Counter[int]()
    for row in np.flatnonzero(unusable):
        shown[finding[row]] += 1
        if shown[finding[row]] <= 5:
            line, reason = columns.table.lines[row], columns.notes.text[row]
            notes.add(finding[row], f"left out line {line} ({reason})")
    for number, total in shown.items():
        if total > 5:
            notes.add(number, f"and {total - 5} more")
    return notes


def read_ensembles(columns: Columns) -> Findings:
    """The original is the study so called, or else the first. Unusable ones are left out."""
    finding = _findings(columns)[0]
    is_replication = np.array([word.casefold() != "original" for word in columns.words("study")])
    order = np.lexsort([is_replication, finding])
    first = order[np.unique(finding[order], return_index=True)[1]]
    estimate = columns.number("estimate")
    se = standard_error(columns, estimate, "")
    usable = np.isfinite(estimate + se)
    notes = _left_out(columns, finding, ~usable, first.size)
    k = np.bincount(finding[usable], minlength=first.size)
    if k.max() > MAX_STUDIES:
        raise InputError(
            f"{columns.table.origin}: a finding has more than the limit of {MAX_STUDIES:,} studies"
        )
    notes.add(k < 2, "fewer than two usable studies")
    notes.add(~usable[first] & (k >= 2), "without the original, only the Q tests apply")
    rows = order[usable[order]]
    parts = []
    for size in np.unique(k[k >= 2]):
        alike = np.flatnonzero(k == size)
        members = rows[(np.cumsum(k) - k)[alike] + np.arange(size)[:, None]]
        parts.append((alike, Studies(estimate[members], se[members])))
    cells = _shared_cells(columns, finding, first)
    return Findings(cells, parts, notes, {"k": k}, lost_original=~usable[first])


def read_groups(columns: Columns) -> Findings:
    """One row of results for every pair of groups in a finding, in their order of appearance."""
    finding, first = _findings(columns)
    names = columns.words("group")
    group, first_of_group = categories(names)
    summary, unusable = _group_summaries(columns, [finding, _study_numbers(columns), group])
    notes = _left_out(columns, finding, unusable, first.size)
    groups = pd.Series(group).groupby(finding).unique()
    if not 2 <= groups.map(len).min() <= groups.map(len).max() <= MAX_GROUPS:
        raise InputError(
            f"{columns.table.origin}: each finding needs from 2 to {MAX_GROUPS} groups"
        )
    pairs = [(number, *pair) for number, own in groups.items() for pair in combinations(own, 2)]
    owner, one, other = np.array(pairs).T
    pair_notes, table = Notes(owner.size), np.empty((3, 2, owner.size))
    pair_notes.text[:] = notes.text[owner]
    for number, name in enumerate(("original", "replication")):
        study = np.full(owner.size, number)
        keys = (pd.MultiIndex.from_arrays([owner, study, which]) for which in (one, other))
        a, b = (summary.reindex(key).to_numpy(float).T for key in keys)
        lacking = np.isnan(a + b).any(axis=0)
        pair_notes.add(lacking, f"the {name} lacks one of these groups, or its SD")
        table[:, number] = from_summaries(a, b, pair_notes, name), a[2], b[2]
    cells = _shared_cells(columns, finding, first).iloc[owner].reset_index(drop=True)
    d, n1, n2 = table
    converted = {"group1": names[first_of_group][one], "group2": names[first_of_group][other]}
    for number, end in enumerate(SUFFIXES):
        converted |= {f"d{end}": d[number], f"n1{end}": n1[number], f"n2{end}": n2[number]}
    studies = from_cohen_d(d, n1, n2, pair_notes)
    return Findings(cells, [(np.arange(owner.size), studies)], pair_notes, converted)


def _study_numbers(columns: Columns) -> Array:
    """0 for each row of an original, and 1 for each of a replication."""
    words = columns.words("study")
    study = np.array([_STUDY.get(word.casefold(), -1) for word in words])
    if (bad := np.flatnonzero((study < 0) | (columns.words("group") == ""))).size:
        raise columns.table.error(
            bad[0],
            f'every row needs a {columns.header("group")}, and "original" or "replication" under '
            f"{columns.header('study')}, not {quoted(words[bad[0]])}",
        )
    return study


def _group_summaries(columns: Columns, keys: list[Array]) -> tuple[pd.DataFrame, Mask]:
    """The mean, SD and size of each finding, study and group; and the rows that cannot be used."""
    if "score" in columns:
        score = columns.number("score")
        return pd.Series(score).groupby(keys).agg(["mean", "std", "count"]), np.isnan(score)
    values = np.array([columns.number(role) for role in ("mean", "sd", "n")])
    summary = pd.DataFrame(values.T, pd.MultiIndex.from_arrays(keys))
    if (again := np.flatnonzero(summary.index.duplicated())).size:
        raise columns.table.error(
            again[0],
            f"this study has the group {quoted(columns.words('group')[again[0]])} twice; "
            "keep one, or tell the findings apart in a column called finding",
        )
    return summary, np.asarray(np.isnan(values).any(axis=0))
