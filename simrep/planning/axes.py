"""From a plan's `search` to the values of its candidates."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

from simrep.errors import listed, unknown
from simrep.models.cluster import CLUSTER_SIZE
from simrep.models.model import Model
from simrep.planning.schema import CLUSTERS, SAMPLES, SEARCHABLE, UNKNOWNS, PlanFile, searchable
from simrep.scenario.build import check_grid, read_parameters
from simrep.scenario.document import Document
from simrep.scenario.grid import Grid
from simrep.scenario.schema import Range, parse
from simrep.scenario.sweeps import length, read_sweep, values_of
from simrep.setting import Setting, Value

MAX_CANDIDATES = 5_000_000  # times the cases of the uncertain parameters
MAX_EXPECTATIONS = 20_000  # likewise, where each cost is an integral or a simulation
MAX_WITH_LOOKS = 200_000
MAX_VALUES = 1_000_000  # of one searched parameter

Axes: TypeAlias = dict[str, tuple[Value, ...]]


def read_axes(file: PlanFile, fixed: Grid, document: Document) -> Axes:
    """Each searched parameter's values, ascending. `fixed` has the other parameters."""
    _check_names(list(file.search), file, document)
    settings, written = searchable(), {}
    for name, raw in file.search.items():
        if isinstance(raw, dict) and not {"step", "steps"} & raw.keys():
            span = parse(Range, raw, document, ("search", name))
            raw = _every_value(settings[name], span, _unit(name, fixed), len(file.search) == 1)
        written[name] = raw
    lengths = [length(raw, document, ("search", name)) for name, raw in written.items()]
    if max(lengths, default=1) > MAX_VALUES:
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


def with_clusters_searched(file: PlanFile, model: Model, document: Document) -> PlanFile:
    """Where `cluster_size` is searched, a past original keeps the precision that its own gave."""
    key, stated = ("search", "cluster_size"), file.parameters
    if "cluster_size" not in file.search:
        return file
    if CLUSTER_SIZE not in model.settings:
        raise document.error(key, f"the {model.name} model has no clusters; use model: cluster")
    if file.committed:
        raise document.error(key, "the committed labs need one cluster_size; fix it")
    if not (sizes := stated.keys() & {"n_o", "clusters_o"}):
        return file
    if "cluster_size" not in stated:
        document.warn(
            key,
            "The original's clusters are taken to have the size that is searched. To keep its "
            "own, give that as cluster_size under parameters.",
        )
        return file
    of_original = {"estimate_o", "effect", "effect_o", *sizes, *(s.name for s in model.settings)}
    raw = {name: value for name, value in stated.items() if name in of_original} | {"c": 1}
    original = Grid(model, read_parameters(raw, model, [], document), ())
    se = check_grid(original, document).original.se
    if se.size > 1:
        message = "the original's precision differs from case to case; give it as se_o"
        raise document.error(("parameters", min(sizes)), message)
    rest = {name: value for name, value in stated.items() if name not in {*sizes, "cluster_size"}}
    return file.model_copy(update={"parameters": rest | {"se_o": se.item()}})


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
            raise document.error(key, unknown("parameter to search", name, searchable()))
        if name in file.parameters:
            message = f"{name} is both fixed under parameters and searched; keep one"
            raise document.error(key, message)
        if name in ("n", "n_o", "clusters", "clusters_o") and "estimate_o" in file.parameters:
            raise document.error(key, "an observed original has the size it has; search n_r or c")
        if name in SAMPLES and name not in CLUSTERS and "cluster_size" in names:
            whose = name.removeprefix("n").removesuffix("_max")
            raise document.error(key, f"beside cluster_size, search clusters{whose} and not {name}")
        if name in UNKNOWNS and len(names) > 1:
            others = listed(other for other in names if other != name)
            message = f"to solve for {name}, search nothing else; fix {others} under parameters"
            raise document.error(key, message)


def _unit(name: str, fixed: Grid) -> int:
    """The unit of a searched parameter's values, or 0 if any number is allowed."""
    if name in CLUSTERS:
        return 2
    if name in SAMPLES:
        return int(fixed.model.step(**fixed.model_settings).max(initial=1))
    return int(name in ("k", "cluster_size"))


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
