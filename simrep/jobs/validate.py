"""Put formulas from a Python file on trial against stored results."""

import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from simrep.criteria import CRITERIA
from simrep.errors import InputError, listed, quoted, unknown
from simrep.jobs.delivery import Finished
from simrep.report.runs.run_check import check_page, check_summary
from simrep.results.check import check
from simrep.results.dataset import criteria_of
from simrep.scenario.registry import load_plugin
from simrep.storage.datasets import open_results

_Formulas: TypeAlias = dict[str, Callable[..., Any]]


def validate_stored(stored: Path, source: str | None, criterion: str | None) -> Finished:
    """`source` is FILE.py or FILE.py:FUNCTION. Without it the stored formulas are checked."""
    results = open_results(stored)
    names = {label: entry["name"] for label, entry in criteria_of(results).items()}
    labels = results.criterion.values.tolist()
    if criterion is not None:
        if criterion not in labels:
            raise InputError(f"--criterion: {unknown('criterion', criterion, labels)}")
        labels = [criterion]
    formulas = _formulas(source, {label: names[label] for label in labels}) if source else {}
    if formulas:  # then the verdict is on them alone
        results = results.drop_vars(["average", "real_if_success"], errors="ignore")
    checked = check(results.sel(criterion=list(formulas) or labels), formulas)
    tried = {label: getattr(formula, "__name__", "formula") for label, formula in formulas.items()}
    summary = {"name": results.attrs["name"], "on_trial": tried, **check_summary(checked)}
    return Finished(check_page(results.attrs["name"], checked, tried), summary)


def _formulas(source: str, names: dict[str, str]) -> _Formulas:
    """The formulas by label, for criteria whose `names` are given by label."""
    file, _, wanted = source.rpartition(":") if ".py:" in source else (source, "", "")
    module, labels = load_plugin(file), list(names)
    functions = _own_functions(module)
    if wanted:
        if not callable(formula := getattr(module, wanted, None)):
            raise InputError(f"{file}: {unknown('function', wanted, functions)}")
        return {_label_for(wanted, labels): formula}

    registered = {
        label: formula
        for label, name in names.items()
        if name in CRITERIA and (formula := CRITERIA[name].plain_formula)
    }
    if found := registered or {label: functions[label] for label in labels if label in functions}:
        return found
    if not functions:
        raise InputError(f"{file}: it defines no function")
    if len(functions) > 1:
        example = f"{file}:{next(iter(functions))}"
        raise InputError(f"{file} defines {listed(functions)}; name one, as in {example}")
    ((name, formula),) = functions.items()
    return {_label_for(name, labels): formula}


def _own_functions(module: ModuleType) -> _Formulas:
    return {
        name: function
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == module.__name__ and not name.startswith("_")
    }


def _label_for(function: str, labels: Sequence[str]) -> str:
    if function in labels:
        return function
    if len(labels) > 1:
        choices = listed(labels, "or")
        raise InputError(f"which criterion is {quoted(function)} for? Add --criterion {choices}")
    return labels[0]
