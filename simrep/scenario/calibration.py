"""The setting `type_one_error`: which criteria it calibrates, and what it cannot stand beside."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from simrep.errors import listed
from simrep.models.model import Model
from simrep.scenario.choice import Chosen
from simrep.scenario.counterfactual import restate
from simrep.scenario.document import Document
from simrep.scenario.grid import Grid
from simrep.scenario.nulls import without_any_effect
from simrep.scenario.parameters import TYPE_ONE_ERROR, hidden_parameters
from simrep.scenario.sweeps import CONDITION, values_of
from simrep.stats.arrays import Array

NAME = TYPE_ONE_ERROR.name
_ONLY_IN_SCENARIOS = (
    f"{NAME} calibrates thresholds in a scenario, and cannot be used here. Run a scenario with it, "
    "and paste the threshold that it finds as the criterion's own alpha or evidence"
)


def target_rate(grid: Grid, chosen: Chosen) -> Array | None:
    """The overall type I error rate that is asked of a criterion, broadcasting to the grid."""
    if chosen.own_error_rate is not None:
        return np.full((1,) * len(grid.dims), chosen.own_error_rate)
    return grid.values.get(NAME)


def is_calibrated(grid: Grid, chosen: Chosen) -> bool:
    return bool(chosen.criterion.calibrate_by) and target_rate(grid, chosen) is not None


def nulls_of(grid: Grid) -> Iterator[tuple[Grid, Array]]:
    """The overall null of the criteria that claim an effect: one for each rate, with that rate.

    Criteria that are asked for no rate share the first null, to have their own rates computed.
    """
    claiming = [chosen for chosen in grid.criteria if chosen.criterion.claims_effect]
    asked = [chosen for chosen in claiming if target_rate(grid, chosen) is not None]
    groups: dict[float | None, list[Chosen]] = {}
    for chosen in (*asked, *(one for one in claiming if one not in asked and asked)):
        rate = chosen.own_error_rate if chosen in asked else asked[0].own_error_rate
        groups.setdefault(rate, []).append(chosen)
    for group in groups.values():
        null = without_any_effect(replace(grid, criteria=tuple(group), measures=(), versus=None))
        null = restate(null, {name: _first(null, name) for name in _idle_dims(null)})
        target = target_rate(null, group[0])
        assert target is not None
        yield null, np.broadcast_to(target, null.shape).ravel()


def _first(grid: Grid, name: str) -> float | str:
    return values_of(grid.parameters[name])[0]


def _idle_dims(null: Grid) -> list[str]:
    """The swept settings of other criteria, along which the null does not change."""
    settings = ((one, setting) for one in null.criteria for setting in one.criterion.settings)
    used = {one.source(setting, null.parameters) for one, setting in settings} | null.known.keys()
    used |= {CONDITION} if null.weights else set()
    idle = [name for name in null.dims if name not in used and name.isidentifier()]
    return idle + [NAME] * (NAME in null.dims and null.criteria[0].own_error_rate is not None)


def with_thresholds(grid: Grid, thresholds: Mapping[str, Array]) -> Grid:
    """The grid with these thresholds by label, each cut to one value where it does not vary."""

    def cut(values: Array) -> Array:
        for axis in range(values.ndim):
            first = values.take([0], axis)
            values = first if (values == first).all() else values
        return values

    new = {label: cut(np.asarray(values)) for label, values in thresholds.items()}
    return replace(grid, thresholds={**grid.thresholds, **new})


def refuse_calibration(
    criteria: Sequence[Chosen], stated: Collection[str], model: Model, document: Document
) -> None:
    """For plans and real tables, whose analysis must be fixed in advance."""
    if NAME in stated and NAME not in hidden_parameters(model):
        raise document.error(("parameters", NAME), _ONLY_IN_SCENARIOS)
    if any(chosen.own_error_rate is not None for chosen in criteria):
        place = "targets" if "targets" in document.data else "criteria"
        raise document.error((place,), _ONLY_IN_SCENARIOS)


def check_calibration(grid: Grid, document: Document) -> None:
    """Refuse a threshold that calibration would replace, and name the criteria that have none."""
    calibrated = [chosen for chosen in grid.criteria if is_calibrated(grid, chosen)]
    for chosen in calibrated:
        name = str(chosen.criterion.calibrate_by)
        if name in chosen.own:
            raise document.error(
                ("criteria", grid.criteria.index(chosen)),
                f"{NAME} and {name} conflict in {chosen.label}, since each sets its threshold. "
                f"Remove {name}, or give {NAME} only to the criteria that are to be calibrated",
            )
        others = [one for one in grid.criteria if one.inherits(name) and one not in calibrated]
        others += (
            one for one in calibrated if one.criterion.calibrate_by != name and one.inherits(name)
        )
        if name in grid.parameters and name not in grid.known and not others:
            message = f"{name} has no effect, since {NAME} sets that threshold; remove it"
            raise document.error(("parameters", name), message)
    asked = [chosen for chosen in grid.criteria if target_rate(grid, chosen) is not None]
    if left := [chosen for chosen in asked if chosen not in calibrated]:
        why = "It calibrates only criteria that claim an effect and name a threshold (calibrate_by)"
        document.warn(
            ("parameters", NAME),
            f"{NAME} cannot calibrate {listed(chosen.label for chosen in left)}, whose own "
            f"threshold stands and is left out of the ranking. {why}.",
        )
