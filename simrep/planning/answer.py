"""The answer to a plan, and plan.json."""

import json
from dataclasses import MISSING, Field, dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from simrep.errors import InputError
from simrep.files import decode, read_bytes
from simrep.planning.explain import summary
from simrep.planning.record import Record
from simrep.text import notebook
from simrep.version import __version__

FORMAT_VERSION = 1
_TABLES = ("by_k", "frontier")


@dataclass(frozen=True, repr=False)
class Plan(Record):
    """The answer to a plan. Its attributes are the keys of plan.json, which `to_dict` gives.

    Attributes
    ----------
    feasible
        Whether a design meets all the targets within the budget.
    design, sizes, cost
        The searched parameters' values, the sample sizes that they imply, and the cost. They are
        None if there is no design.
    targets
        A dict for each target, with its `probability` at the design, the fresh draws that confirmed
        it under `simulated`, and its partial type I error rate as `false_success`.
    justification
        A paragraph to preregister.
    assumptions, warnings
        Sentences on what had to be guessed, and on what to know before trusting the design.
    limit, reason, ceiling
        If no design will do: the kind of obstacle, the same in words, and the most power that any
        sample size gives.
    by_k, frontier
        Tables of the best design for each number of labs, and of the best power at each cost.
    next_steps, recruit, passed_over
        What one more lab would add; the numbers to recruit before dropout; and a cheaper design
        that was rejected because larger versions of it miss a target.
    boundaries, looks
        Under `looks`: the z-values that stop for success, and for each look its labs, participants,
        p-values and chances of ending there.
    maximum_cost, cost_if_no_effect, without_looks
        Beside `cost`, which is then the expected cost: that of running to the end, the expected
        cost with no effect in the replications, and the answer to the same plan without looks.
    name, plan, seed, method, search, environment
        What is needed to run it again.

    Examples
    --------
    >>> asked = {
    ...     "parameters": {"estimate_o": 0.5, "n_o": 80, "effect_r": 0.4},
    ...     "search": {"new_labs": [1, 2, 4], "n_r": [50, 100, 200]},
    ...     "targets": [{"criterion": "two_trials", "at_least": 0.8}],
    ... }
    >>> plan = simrep.plan(asked, seed=1)
    >>> plan.feasible, plan.cost
    (True, 200.0)
    """

    def to_dict(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        rows = {name: values[name].to_dict("records") for name in _TABLES}
        return {"format_version": FORMAT_VERSION, "simrep_version": __version__} | values | rows

    def __repr__(self) -> str:
        answer = self.reason or summary.answer(self)
        if self.design:
            answer = f"{self.design}" + (f", cost {self.cost:,.10g}" if self.is_priced else "")
        return f"<Plan {self.name!r}: {answer}{', under assumptions' * bool(self.assumptions)}>"

    def _repr_html_(self) -> str:
        texts = [*self.assumptions, *summary.finding(self), *summary.outlook(self)]
        texts += [*self.warnings, self.justification or ""]
        tables = {"Targets": summary.targets_table(self)}
        return notebook.summary(f"Plan {self.name}", dict.fromkeys(texts), tables)


def _is_required(field: Field[Any]) -> bool:
    return field.default is MISSING and field.default_factory is MISSING


def open_plan(path: Path) -> Plan:
    text = decode(read_bytes(path, 2**26), str(path))[0]
    try:
        stored = json.loads(text)
        later = stored["format_version"] > FORMAT_VERSION
        names = [f.name for f in fields(Plan) if _is_required(f) or f.name in stored]
        values = {name: stored[name] for name in names if not later}
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path}: damaged, or not a plan.json that simrep wrote") from None
    if later:
        raise InputError(f"{path}: written by a later simrep; upgrade to open it")
    empty: dict[str, list[float]] = {"cost": [], "probability": []}
    tables = {name: pd.DataFrame(values[name] or empty) for name in _TABLES}
    return Plan(**values | tables)


def release_of(path: Path) -> str:
    """The release that wrote a plan.json, which `open_plan` has opened."""
    return str(json.loads(decode(read_bytes(path, 2**26), str(path))[0]).get("simrep_version"))
