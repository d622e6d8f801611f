"""Simulate, check and plan replication studies.

The public interface is the names below, with `simrep.formulas` and `simrep.plots`. Everything else
is internal. Names load on first use, so that importing simrep costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simrep.errors import InputError
from simrep.version import __version__

if TYPE_CHECKING:
    from simrep import formulas, plots
    from simrep.criteria.criterion import Criterion
    from simrep.engine.inspection import draws
    from simrep.engine.simulation import simulate
    from simrep.models.model import Model
    from simrep.planning.answer import Plan
    from simrep.planning.planner import plan
    from simrep.planning.size.sizing import size
    from simrep.priors.rule import SizingRule
    from simrep.report.grids.tabulation import tabulate
    from simrep.results.average import average
    from simrep.results.check import Validation, validate
    from simrep.results.dataset import analytic
    from simrep.scenario.registry import register
    from simrep.scenario.scenario import Scenario
    from simrep.scoring.assessment import assess
    from simrep.scoring.fit.fitting import Fit, fit
    from simrep.scoring.summary.rates import summarize
    from simrep.setting import Setting
    from simrep.storage.datasets import open_results
    from simrep.studies.measures import Measure
    from simrep.verification.verify import verify

__all__ = [
    "Criterion",
    "Fit",
    "InputError",
    "Measure",
    "Model",
    "Plan",
    "Scenario",
    "Setting",
    "SizingRule",
    "Validation",
    "__version__",
    "analytic",
    "assess",
    "average",
    "draws",
    "fit",
    "formulas",
    "open_results",
    "plan",
    "plots",
    "register",
    "simulate",
    "size",
    "summarize",
    "tabulate",
    "validate",
    "verify",
]

_HOMES = {
    "Criterion": "criteria.criterion",
    "Fit": "scoring.fit.fitting",
    "Measure": "studies.measures",
    "Model": "models.model",
    "Plan": "planning.answer",
    "Scenario": "scenario.scenario",
    "Setting": "setting",
    "SizingRule": "priors.rule",
    "Validation": "results.check",
    "analytic": "results.dataset",
    "assess": "scoring.assessment",
    "average": "results.average",
    "draws": "engine.inspection",
    "fit": "scoring.fit.fitting",
    "open_results": "storage.datasets",
    "plan": "planning.planner",
    "register": "scenario.registry",
    "simulate": "engine.simulation",
    "size": "planning.size.sizing",
    "summarize": "scoring.summary.rates",
    "tabulate": "report.grids.tabulation",
    "validate": "results.check",
    "verify": "verification.verify",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"simrep.{_HOMES[name]}"), name)
    if name in ("formulas", "plots"):
        return import_module(f"simrep.{name}")
    raise AttributeError(f"module 'simrep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
