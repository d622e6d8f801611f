"""From a table of real studies to its outcomes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simrep.criteria.criterion import OUTCOMES
from simrep.errors import InputError, listed, log, unknown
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
from simrep.scenario.grid import Grid, is_word
from simrep.scenario.sweeps import Sweep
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
        log.warning("%s", notice)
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
    reader = {"ensembles": read_ensembles, "groups": read_groups}.get(layout, read_pairs)
    return columns, reader(columns)


def assess_table(source: TableSource, asked: Document, options: Options) -> Assessment:
    criteria, left_out, parameters = _read_request(asked)
    columns, findings = read_findings(source, options)
    layout = columns.table.layout
    everything = asked.data["criteria"] in ("all", ["all"])
    if layout.name == "ensembles" and everything and "framework" not in parameters:
        criteria = _with_random_framework(criteria)
    with asked.at("parameters"):
        settings = Grid(CORRELATION if findings.fisher else NORMAL, parameters, criteria).settings
    scorers = [(chosen, _plain_words(own)) for chosen, own in zip(criteria, settings, strict=True)]
    codes, statistics = score(findings, scorers, asked.data["parameters"].get("alpha"))

    used = {role: columns.header(role) for role in layout.columns}
    labels = [chosen.label for chosen in criteria]
    new = {name: values for name, values in statistics.items() if used.get(name) != name}
    added = _added_columns(findings, labels, codes, new)
    cells, renamed = _making_room(findings.cells, added)
    table = pd.concat([cells, pd.DataFrame(added, index=cells.index)], axis=1)
    table.attrs = {"layout": layout.name, "columns": used, "criteria": labels, "left_out": left_out}
    table.attrs["scale"] = "fisher_z" if findings.fisher else "as given"
    notices = [*columns.table.notices, *renamed, *_assumptions(columns, options)]
    return Assessment(table, findings, criteria, layout.name, used, left_out, notices)


def _read_request(asked: Document) -> tuple[tuple[Chosen, ...], dict[str, str], dict[str, Sweep]]:
    """The criteria, those that are left out, and the settings that they share."""
    given = asked.data["parameters"]
    for name, value in given.items():
        if name not in all_settings():
            raise asked.error(("parameters", name), unknown("setting", name, all_settings()))
        if isinstance(value, list | dict):
            raise asked.error(("parameters", name), f"{name} must be one value here")
    criteria, left_out = choose(asked.data["criteria"], given, asked)
    parameters = read_parameters(given, NORMAL, criteria, asked)
    check_settings(criteria, parameters, ["alpha"], asked)
    return criteria, left_out, parameters


def _plain_words(settings: Mapping[str, Array | None]) -> dict[str, Any]:
    return {name: str(v) if is_word(v) else v for name, v in settings.items()}


def _added_columns(
    findings: Findings, labels: Sequence[str], codes: Array, statistics: Mapping[str, Array]
) -> dict[str, Array]:
    words = np.array([*OUTCOMES, "inconclusive"], dtype=object)  # the last is for UNSCORED
    outcomes = {label: words[own] for label, own in zip(labels, codes, strict=True)}
    others = {"note": findings.notes.text, "unscored": _unscored(codes, labels)}
    others |= {**findings.converted, **statistics}
    if clash := min(outcomes.keys() & others.keys(), default=None):
        raise InputError(f'the label "{clash}" is the name of another column; choose another')
    return outcomes | others


def _assumptions(columns: Columns, options: Options) -> Iterator[str]:
    """What was taken for granted in reading the table, and how to say otherwise."""
    layout = columns.table.layout
    if layout.name == "two groups" and ("n_o" in columns or "n_r" in columns):
        yield "Each n was taken as two equal groups; n1_o, n2_o, n1_r and n2_r give others."
    if layout.name not in PAIR_LAYOUTS and "finding" not in columns:
        yield (
            "No column is called finding, so all the rows were taken as one; "
            "--column finding=HEADER divides them."
        )
    if layout.also_fits:
        others = listed(layout.also_fits)
        yield f"The columns also fit the {others} layout; choose it with --layout."
    if columns.mark == "," and not options.decimal:
        yield "The numbers were read with a decimal comma, as they show."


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
    notices = [f"Kept the input's {listed(renamed)}."] if renamed else []
    return cells.set_axis(headers, axis=1), notices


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
