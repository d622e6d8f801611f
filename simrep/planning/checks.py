"""Checks of how the parts of a plan fit together."""

import numpy as np

from simrep.errors import listed
from simrep.planning.problem import Problem
from simrep.planning.target import Target
from simrep.scenario.document import Document
from simrep.scenario.grid import LABS_LOST, NO_ORIGINAL
from simrep.scenario.parameters import PARAMETERS, known_parameters
from simrep.setting import LaterSetting, Setting


def check_problem(problem: Problem, document: Document) -> None:
    _check_used(problem, document)
    _check_cost(problem, document)
    _check_goal(problem, document)
    if problem.unknown:
        _check_unknown(problem, problem.unknown, document)
    if problem.file.method == "exact" and problem.without_formula:
        message = f"there is no exact formula for {listed(problem.without_formula)} here"
        raise document.error(("method",), f"{message}; use method: auto or optuna")
    for name in ("n", "n_r"):
        if isinstance(problem.parameters.get(name), tuple) and problem.sizes["k"].max() > 2:
            document.warn(
                ("parameters", name),
                f"Each value of {name} is a case in which all the labs have that size. For labs of "
                "different sizes, list them under committed.",
            )


def _check_used(problem: Problem, document: Document) -> None:
    generating = {
        LABS_LOST,
        NO_ORIGINAL,
        *known_parameters(),
        *(setting.name for setting in problem.model.settings),
    }
    for name in problem.parameters.keys() - generating:
        takers = [
            (target, setting)
            for target in problem.targets
            for setting in target.chosen.criterion.settings
            if setting.name == name
        ]
        if not takers:
            message = f"nothing uses {name}: no target takes it; remove it"
            raise document.error(("parameters", name), message)
        if all(_is_idle(problem, target, setting) for target, setting in takers):
            other, *needed = takers[0][1].only_with or ("",)
            message = f"nothing uses {name} unless {other} is {listed(needed, 'or')}"
            raise document.error(("parameters", name), message)


def _is_idle(problem: Problem, target: Target, setting: Setting) -> bool:
    """Whether a setting of the pooling is given for a pooling that does not take it."""
    if not isinstance(setting, LaterSetting) or problem.parameters[setting.name] == setting.default:
        return False
    return setting.name not in target.chosen.in_force({**problem.parameters, **target.given})


def _check_unknown(problem: Problem, name: str, document: Document) -> None:
    key = ("search", name)
    if problem.objective:
        raise document.error(key, f"to solve for {name}, give every target at_least or at_most")
    if name not in PARAMETERS and not any(t.chosen.inherits(name) for t in problem.targets):
        raise document.error(key, f"no target takes {name} from the search")
    for study, n in problem.sizes.items():
        if np.ptp(n) > 1e-9 * n.max():
            message = f"to solve for {name} the design must be fixed, but {study} changes with it"
            raise document.error(key, f"{message}; state {study}")


def _check_cost(problem: Problem, document: Document) -> None:
    file = problem.file
    if file.budget and file.cost.budget:
        raise document.error(("budget",), "the budget is given twice; keep one")
    if not (file.cost.per_study or file.cost.per_participant or file.cost.per_cluster):
        raise document.error(
            ("cost",), "every design is free; give per_study or per_participant a price"
        )
    settings = problem.chosen(problem.last).model_settings
    if file.cost.per_cluster and problem.model.cluster_size(**settings) is None:
        message = f"the {problem.model.name} model has no clusters; remove per_cluster"
        raise document.error(("cost", "per_cluster"), message)


def _check_goal(problem: Problem, document: Document) -> None:
    """A design that is only judged needs no bounds."""
    if not problem.axes:
        return
    unbounded = [index for index, target in enumerate(problem.targets) if target.bound is None]
    if unbounded and problem.budget == np.inf:
        raise document.error(
            ("targets", unbounded[0]),
            "this target needs at_least or at_most, or else the plan a budget",
        )
    if len(unbounded) > 1:
        names = listed(str(problem.targets[index]) for index in unbounded)
        raise document.error(
            ("targets", unbounded[1]), f"only one target can be maximised, not {names}"
        )
