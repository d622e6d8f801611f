"""The key `conditions`: rows that each state some parameters, and together make one dimension."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date, time
from pathlib import Path
from typing import Any

from simrep.errors import InputError, listed, quoted, unknown
from simrep.models import MODELS
from simrep.scenario.choice import all_settings
from simrep.scenario.document import MAX_CONDITIONS, TOO_MANY_CONDITIONS, Document
from simrep.scenario.parameters import known_parameters
from simrep.scenario.sweeps import CONDITION, ByRow, Sweep
from simrep.setting import Setting, Value

KEY, NAME = "conditions", "name"
WEIGHT = Setting("weight", "How common such findings are, before publication", at_least=0)
_LONGEST_NAME = 200
_SUMMARIES = ("total", "sum", "mean", "average")


def with_conditions(written: Document) -> Document:
    """The document with each column of its rows among the parameters.

    A table's rows replace its path in `written`, so that the scenario no longer needs the file.
    """
    stated = written.data.get("parameters", {})
    if written.data.get(KEY) is None or not isinstance(stated, dict):
        return written
    of_models = (setting.name for model in MODELS.values() for setting in model.settings)
    known = dict.fromkeys([NAME, WEIGHT.name, *known_parameters(), *of_models, *all_settings()])
    rows = written.data[KEY] = _rows(written, known)
    columns = _columns(rows, known, written)
    if both := [name for name in columns if name in stated]:
        message = f"{both[0]} is stated under both conditions and parameters; keep one"
        raise written.error(("parameters", both[0]), message)
    if taken := {CONDITION, WEIGHT.name} & {*stated, *columns}:
        message = f"conditions need the name {min(taken)}; state that setting on its criterion"
        raise written.error(("parameters", min(taken)), message)
    places = written.places | {("parameters", name): written.place((KEY,)) for name in columns}
    return replace(written, data=written.data | {"parameters": columns | stated}, places=places)


def _rows(document: Document, known: Collection[str]) -> list[Any]:
    rows, is_table = document.data[KEY], False
    if isinstance(rows, str | os.PathLike) or hasattr(rows, "columns"):
        rows, is_table = _from_table(rows, known, document), True
    if not isinstance(rows, list) or not rows:
        kinds = "a list of at least one row, a table's path or a DataFrame"
        raise document.error((KEY,), f"conditions must be {kinds}")
    if len(rows) > MAX_CONDITIONS:
        raise document.error((KEY,), TOO_MANY_CONDITIONS)
    weights = [row[WEIGHT.name] for row in rows if isinstance(row, dict) and WEIGHT.name in row]
    are_shares = any(isinstance(weight, float) and 0 < weight < 1 for weight in weights)
    if weights and (count := len(rows) - len(weights)) and (is_table or are_shares):
        document.warn((KEY,), f"The weight is empty in {count:,} of the rows, and is taken as 1.")
    return list(map(_with_date_as_text, rows))


def _with_date_as_text(row: Any) -> Any:
    """YAML and spreadsheets read a name such as 2020-01-01 as a date, which JSON cannot store."""
    if isinstance(row, dict) and isinstance(name := row.get(NAME), date | time):
        return row | {NAME: str(name).removesuffix(" 00:00:00")}
    return row


def _from_table(table: Any, known: Collection[str], document: Document) -> list[dict[str, Any]]:
    from simrep.scenario import condition_table  # pandas is slow to import

    with document.at(KEY):
        if hasattr(table, "columns"):
            found = condition_table.from_frame(table, known)
        else:
            folder = Path() if (KEY,) in document.overridden else document.folder
            found = condition_table.from_file(folder / Path(table).expanduser(), str(table), known)
        if not found.rows:
            raise InputError("the table has no rows under its header")
    document.places |= {(KEY, at): place for at, place in enumerate(found.places)}
    for text in found.how_read:
        document.warn((KEY,), text.partition(" If names")[0])
    if str(last := found.rows[-1].get(NAME)).casefold() in _SUMMARIES:
        document.warn((KEY,), f"The last row, {quoted(last)}, counts as a condition like the rest.")
    return found.rows


def _columns(rows: Sequence[Any], known: Collection[str], document: Document) -> dict[str, ByRow]:
    names: dict[str, None] = {}
    for at, row in enumerate(rows):
        if not isinstance(row, dict):
            example = "such as {effect: 0.2, n_o: 60}"
            raise document.row_error(at, f"write a mapping of parameters to values, {example}")
        for name in (name for name in row if name not in names):
            if name not in known:
                raise document.row_error(at, unknown("column", name, known))
            names[name] = None
    columns = [name for name in names if name not in (NAME, WEIGHT.name)]
    if not columns:
        raise document.error((KEY,), "the rows of conditions state no parameter")
    for at, row in enumerate(rows):
        if lacks := [name for name in columns if row.get(name) is None]:
            why = "every row must state the same parameters"
            raise document.row_error(at, f"there is no {listed(lacks, 'or')}; {why}")
    return {name: ByRow(row[name] for row in rows) for name in columns}


def names_and_weights(document: Document) -> tuple[dict[str, Sweep], tuple[float, ...]]:
    """The dimension, as an entry of the parameters. Rows without a name have their number."""
    if not (rows := document.data.get(KEY)):
        return {}, ()
    names: dict[Value, int] = {}
    weights, any_named = [], any(row.get(NAME) is not None for row in rows)
    for at, row in enumerate(rows):
        try:
            weights.append(float(WEIGHT.checked(row.get(WEIGHT.name, 1))))
            name = _name(row, at) if any_named else at + 1
        except InputError as error:
            raise document.row_error(at, str(error)) from None
        if names.setdefault(name, at) != at:
            raise document.row_error(at, f"row {names[name] + 1} has that name too; change one")
    if not any(weights):
        raise document.error((KEY,), "every weight is 0; give at least one row a weight above 0")
    return {CONDITION: tuple(names)}, tuple(weights)


def _name(row: Mapping[str, Any], at: int) -> str:
    name = at + 1 if row.get(NAME) is None else row[NAME]
    text = " ".join(str(name).split())
    if isinstance(name, list | dict) or not 0 < len(text) <= _LONGEST_NAME or "\0" in text:
        raise InputError(f"a name is text of 1 to {_LONGEST_NAME} characters, not {quoted(name)}")
    return text
