"""From a plan's `search` to the values of its candidates."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

from simrep.errors import listed, unknown
from simrep.planning.schema import SEARCHABLE, UNKNOWNS, PlanFile
from simrep.scenario.choice import all_settings
from simrep.scenario.document import Document
from simrep.scenario.grid import Grid
from simrep.scenario.parameters import PARAMETERS
from simrep.scenario.schema import Range, parse
from simrep.scenario.sweeps import length, read_sweep, values_of
from simrep.setting import Setting, Value

MAX_CANDIDATES = 5_000_000  # times the cases of the uncertain parameters
MAX_EXPECTATIONS = 20_000  # likewise, where each cost is an integral or a simulation
MAX_VALUES = 1_000_000  # of one searched parameter

Axes: TypeAlias = dict[str, tuple[Value, ...]]


def read_axes(file: PlanFile, fixed: Grid, document: Document) -> Axes:
    """Each searched parameter's values, ascending. `fixed` has the other parameters."""
    _check_names(list(file.search), file, document)
    settings, written = all_settings() | PARAMETERS, {}
    for name, raw in file.search.items():
        if isinstance(raw, dict) and not {"step", "steps"} & raw.keys():
            span = parse(Range, raw, document, ("search", name))
            raw = _every_value(settings[name], span, _unit(name, fixed), len(file.search) == 1)
        written[name] = raw
    lengths = [length(raw, document, ("search", name)) for name, raw in written.items()]
    if max(lengths) > MAX_VALUES:
        raise document.error(
            ("search",),
            f"more than the limit of {MAX_VALUES:,} values of one parameter; take larger steps",
        )
    check_count(math.prod(lengths), document)
    axes = {}
    for name in sorted(written, key=SEARCHABLE.index):
        key, unit = ("search", name), _unit(name, fixed)
        sweep = read_sweep(written[name], [settings[name]], document, key, unit)
        axes[name] = tuple(sorted(values_of(sweep)))
    return axes


def check_count(count: int, document: Document, most: int = MAX_CANDIDATES) -> None:
    if count > most:
        raise document.error(
            ("search",),
            f"{count:,} designs and cases to try are more than the limit of {most:,}; "
            "narrow a range or take larger steps",
        )


def _check_names(names: Sequence[str], file: PlanFile, document: Document) -> None:
    for name in names:
        key = ("search", name)
        if name not in SEARCHABLE:
            raise document.error(key, unknown("parameter to search", name, SEARCHABLE))
        if name in file.parameters:
            message = f"{name} is both fixed under parameters and searched; keep one"
            raise document.error(key, message)
        if name in ("n", "n_o") and "estimate_o" in file.parameters:
            raise document.error(key, "an observed original has the size it has; search n_r or c")
        if name in UNKNOWNS and len(names) > 1:
            others = listed(other for other in names if other != name)
            message = f"to solve for {name}, search nothing else; fix {others} under parameters"
            raise document.error(key, message)


def _unit(name: str, fixed: Grid) -> int:
    """What its values are multiples of; 0 for any number."""
    if name in ("n", "n_o", "n_r", "n_r_max"):
        return int(fixed.model.step(**fixed.model_settings).max(initial=1))
    return int(name == "k")


def _every_value(setting: Setting, span: Range, unit: int, alone: bool) -> dict[str, Any]:
    """A range without a step: every whole size, c on a fine log scale, or else fine even steps."""
    if setting.name == "c":
        step = 1.0001 if alone else 1.005
        return {"from": span.start, "to": span.to, "scale": "log", "step": step}
    if unit:
        return {"from": math.ceil(span.start / unit) * unit, "to": span.to, "step": unit}
    step = 0.01
    if setting.name in UNKNOWNS:
        step = 10.0 ** math.floor(math.log10(abs(span.to - span.start) or 1)) / 1000
    start = span.start + step if span.start == setting.above else span.start  # as a margin of 0
    return {"from": start, "to": span.to, "step": step}
