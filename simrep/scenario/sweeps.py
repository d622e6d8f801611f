"""One value, a list or a range: the three ways to write a parameter."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from simrep.errors import InputError, quoted
from simrep.scenario.document import Document, Key
from simrep.scenario.schema import Range, parse
from simrep.setting import LARGEST, Setting, Value

Sweep: TypeAlias = Value | tuple[Value, ...]

MAX_CELLS = 1_000_000
CONDITION = "condition"  # the dimension of a scenario's `conditions`


class ByRow(tuple[Value, ...]):
    """A parameter's value in each condition. It varies along that dimension, and is not one."""


def is_dimension(sweep: Sweep) -> bool:
    return isinstance(sweep, tuple) and not isinstance(sweep, ByRow)


def length(raw: Any, document: Document, key: Key) -> int:
    """How many values are written, found without making them."""
    if not isinstance(raw, dict):
        return len(raw) if isinstance(raw, list) else 1
    span = parse(Range, raw, document, key)
    with document.at(*key):
        return _count(span)


def _count(span: Range) -> int:
    if max(abs(span.start), abs(span.to)) > LARGEST:
        raise InputError(f"the ends of a range can be at most {LARGEST:g} in size")
    if (span.steps is None) == (span.step is None):
        raise InputError("a range needs either steps (how many values) or step (their distance)")
    if span.scale == "log" and min(span.start, span.to) <= 0:
        raise InputError("a log range needs from and to above 0")
    if span.steps is not None:
        if span.steps == 1 and span.start != span.to:
            raise InputError("a range with two different ends needs at least 2 steps")
        return span.steps
    assert span.step is not None
    if span.to < span.start:
        raise InputError(f"the range runs down from {span.start:g} to {span.to:g}; swap its ends")
    if span.scale == "linear" and 0 < span.to - span.start < span.step * (1 - 1e-9):
        raise InputError(f"a step of {span.step:g} is longer than the range; did you mean steps?")
    if span.scale == "linear":
        strides = (span.to - span.start) / span.step
    elif span.step > 1:
        strides = (math.log(span.to) - math.log(span.start)) / math.log(span.step)
    else:
        raise InputError("in a log range, step is a factor and must be above 1")
    return math.floor(min(strides, 1e18) + 1e-9) + 1


def _expand(span: Range) -> list[float]:
    count = _count(span)
    start, to, step = span.start, span.to, span.step
    strides = np.arange(count)
    if span.scale == "log":
        values = np.geomspace(start, to, count) if step is None else start * step**strides
    else:
        values = np.linspace(start, to, count) if step is None else start + step * strides
        values[abs(values) < 1e-13 * abs(values).max()] = 0
    # Give 0.3 rather than 0.30000000000000004, so that it can be selected by value.
    tidy = [float(f"{value:.13g}") for value in values.tolist()]
    return [int(value) for value in tidy] if all(map(float.is_integer, tidy)) else tidy


def read_sweep(
    raw: Any, settings: Sequence[Setting], document: Document, key: Key, unit: int = 0
) -> Sweep:
    """The checked value, or the tuple of them that makes a dimension of the grid.

    Where values come in whole `unit`s, a range that has no even step of its own is rounded up.
    """
    if isinstance(raw, ByRow):
        return ByRow(_in_row(value, settings, document, at) for at, value in enumerate(raw))
    values = raw
    if isinstance(raw, dict):
        span = parse(Range, raw, document, key)
        values = _expand(span)
        if unit and (span.steps or span.scale == "log"):
            values = list(dict.fromkeys(math.ceil(value / unit) * unit for value in values))
    with document.at(*key):
        if not isinstance(values, list):
            return [setting.checked(values) for setting in settings][-1]
        if not values:
            raise InputError(f"the list for {key[-1]} is empty; give at least one value")
        checked = [tuple(map(setting.checked, values)) for setting in settings][-1]
        seen: set[Value] = set()
        for value in checked:
            if value in seen:
                raise InputError(f"{key[-1]} has the value {quoted(value)} twice; keep one")
            seen.add(value)
        return checked


def _in_row(value: Any, settings: Sequence[Setting], document: Document, row: int) -> Value:
    try:
        return [setting.checked(value) for setting in settings][-1]
    except InputError as error:
        raise document.row_error(row, str(error)) from None


def values_of(sweep: Sweep) -> tuple[Value, ...]:
    return sweep if isinstance(sweep, tuple) else (sweep,)
