"""From a table of real studies to its outcomes."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simrep.criteria.criterion import OUTCOMES
from simrep.errors import InputError, listed, unknown
from simrep.observed.columns import Columns
from simrep.observed.findings import Findings
from simrep.observed.layouts import PAIR_LAYOUTS
from simrep.observed.long import read_ensembles, read_groups
from simrep.observed.numbers import is_missing
from simrep.observed.pairs import read_pairs
from simrep.observed.reading import Options, TableSource, read_table
from simrep.observed.scoring import UNSCORED, score
from simrep.scenario.build import read_parameters
from simrep.scenario.choice import Chosen, all_settings, check_settings, choose
from simrep.scenario.document import Document, read_document
from simrep.scenario.grid import Grid
from simrep.stats.arrays import Array
from simrep.studies.correlation import CORRELATION
from simrep.studies.normal import NORMAL

_PLAIN_NUMBER = re.compile(r"-?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Assessment:
    """A scored table, and how it was read."""

    table: pd.DataFrame
    findings: Findings
    criteria: Sequence[Chosen]
    layout: str
    columns: Mapping[str, str]  # the header that was used for each role
    left_out: Mapping[str, str]
    notices: Sequence[str]


def assess(
    table: TableSource,
    criteria: Sequence[Any] | str = "all",
    *,
    columns: Mapping[str, str] | None = None,
    layout: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Score real studies, and return the table with a column of outcomes for each criterion.

    `table` is a DataFrame or the path of a CSV, TSV or xlsx file. `criteria` is written as in a
    scenario, and further keywords are the criteria's settings, such as `margin=0.3`. `columns`
    maps roles to your headers. The result's `attrs` say how the table was read.
    """
    options = Options(columns or {}, layout, decimal, encoding, sheet)
    assessment = assess_table(table, request(criteria, settings), options)
    for notice in assessment.notices:
        logging.getLogger("simrep").warning("%s", notice)
    result = assessment.table
    if not isinstance(table, pd.DataFrame):
        for position in range(assessment.findings.cells.shape[1]):
            result.isetitem(position, _typed(result.iloc[:, position]))
    return result


def request(criteria: Sequence[Any] | str, settings: Mapping[str, Any]) -> Document:
    """The criteria and settings as a document, for the checks that scenarios get."""
    document = read_document({"criteria": criteria, "parameters": settings}, "assess")
    document.places = {("criteria",): "criteria", ("parameters",): "settings"}
    document.overridden = {("parameters", name) for name in settings}
    return document


def read_findings(source: TableSource, options: Options) -> tuple[Columns, Findings]:
    columns = Columns(read_table(source, options), options.decimal)
    layout = columns.table.layout.name
    reader = (
        read_pairs
        if layout in PAIR_LAYOUTS
        else read_ensembles
        if layout == "ensembles"
        else read_groups
    )
    return columns, reader(columns)


def assess_table(source: TableSource, asked: Document, options: Options) -> Assessment:
    given = asked.data["parameters"]
    for name, value in given.items():
        if name not in all_settings():
            raise asked.error(("parameters", name), unknown("setting", name, all_settings()))
        if isinstance(value, list | dict):
            raise asked.error(("parameters", name), f"{name} must be one value here")
    criteria, left_out = choose(asked.data["criteria"], given, asked)
    parameters = read_parameters(given, NORMAL, criteria, asked)
    check_settings(criteria, parameters, ["alpha"], asked)

    columns, findings = read_findings(source, options)
    layout = columns.table.layout
    if (
        layout.name == "ensembles"
        and asked.data["criteria"] in ("all", ["all"])
        and "framework" not in given
    ):
        criteria = _with_random_framework(criteria)
    with asked.at("parameters"):
        columns_of = Grid(CORRELATION if findings.fisher else NORMAL, parameters, criteria).settings
    settings = [
        {name: str(v) if v is not None and v.dtype.kind == "U" else v for name, v in own.items()}
        for own in columns_of
    ]
    codes, statistics = score(
        findings, list(zip(criteria, settings, strict=True)), given.get("alpha")
    )

    used = {role: columns.header(role) for role in layout.columns}
    labels = [chosen.label for chosen in criteria]
    words = np.array([*OUTCOMES, "inconclusive"], dtype=object)
    outcomes = {label: words[own] for label, own in zip(labels, codes, strict=True)}
    remarks = {"note": findings.notes.text, "unscored": _unscored(codes, labels)}
    numbers = findings.converted | {
        name: v for name, v in statistics.items() if used.get(name) != name
    }
    if clashes := outcomes.keys() & (remarks | numbers).keys():
        raise InputError(
            f'the label "{min(clashes)}" is the name of another column; choose another'
        )
    added = outcomes | remarks | numbers
    cells, notices = _making_room(findings.cells, added)
    table = pd.concat([cells, pd.DataFrame(added, index=cells.index)], axis=1)
    table.attrs = {"layout": layout.name, "columns": used, "criteria": labels, "left_out": left_out}
    table.attrs["scale"] = "fisher_z" if findings.fisher else "as given"
    if layout.name == "two groups" and used.keys() & {"n_o", "n_r"}:
        notices.append(
            "Each n was taken as two equal groups; n1_o, n2_o, n1_r and n2_r give others."
        )
    if layout.name not in PAIR_LAYOUTS and "finding" not in used:
        notices.append(
            "No column is called finding, so all the rows were taken as one; "
            "--column finding=HEADER divides them."
        )
    if layout.also_fits:
        notices.append(
            f"The columns also fit the {listed(layout.also_fits)} layout; choose it with --layout."
        )
    if columns.mark == "," and not options.decimal:
        notices.append("The numbers were read with a decimal comma, as they show.")
    return Assessment(
        table, findings, criteria, layout.name, used, left_out, [*columns.table.notices, *notices]
    )


def _with_random_framework(criteria: Sequence[Chosen]) -> tuple[Chosen, ...]:
    """All six Q tests: the two exact ones are one rule, and the others get a column each."""
    return tuple(
        version
        for one in criteria
        for version in (one, replace(one, label=f"{one.label}_random", own={"framework": "random"}))
        if version is one or one.inherits("framework")
    )


def _unscored(codes: Array, labels: Sequence[str]) -> Array:
    """For each row, the criteria that it could not support."""
    text = np.full(codes.shape[1], "", dtype=object)
    rows = np.flatnonzero((codes == UNSCORED).any(axis=0))
    patterns, which = np.unique(codes[:, rows] == UNSCORED, axis=1, return_inverse=True)
    names = [
        "all" if pattern.all() else "; ".join(np.array(labels)[pattern]) for pattern in patterns.T
    ]
    text[rows] = np.array(names, dtype=object)[which.ravel()]
    return text


def _making_room(cells: pd.DataFrame, added: Mapping[str, Array]) -> tuple[pd.DataFrame, list[str]]:
    """The input's columns, under other names where the new ones need theirs."""
    headers, renamed = list(cells.columns), []
    for position, header in enumerate(cells.columns):
        if header in added:
            while headers[position] in added or headers.count(headers[position]) > 1:
                headers[position] += "_input"
            renamed.append(f"{header} as {headers[position]}")
    return cells.set_axis(headers, axis=1), [
        f"Kept the input's {listed(renamed)}."
    ] if renamed else []


def _typed(column: pd.Series) -> pd.Series:
    """A column of text as numbers, if nothing would be lost: 007 stays a name."""
    cells = column.to_numpy(object)
    odd = [at for at, cell in enumerate(cells) if not _PLAIN_NUMBER.fullmatch(str(cell))]
    if len(odd) == len(cells) or not all(is_missing(cells[at]) for at in odd):
        return column.infer_objects()
    values = cells.copy()
    values[odd] = np.nan
    numbers = values.astype(float)
    whole = not odd and (numbers == numbers.round()).all() and abs(numbers).max() < 1e15
    return pd.Series(numbers.astype(np.int64) if whole else numbers, column.index)
