"""A formula in the plain form: a function that names the parameters it needs.

`f(effect_r, se_r, alpha)` gets arrays that broadcast over the grid and returns the probability of
success. It gets the same values in `validate` as in a criterion of the user's own.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from simrep.criteria.criterion import FAILURE, OUTCOMES, by_outcome
from simrep.errors import InputError, unknown
from simrep.models.model import Model
from simrep.scenario.calibration import is_calibrated
from simrep.scenario.choice import Chosen, all_settings
from simrep.scenario.coordinates import coordinates_of
from simrep.scenario.grid import Grid
from simrep.scenario.parameters import PARAMETERS
from simrep.stats.arrays import Array, Mask
from simrep.studies.pool import FIXED


class _UnfixedError(InputError):
    """A formula needs a parameter that has no one value in a cell of this scenario."""


@dataclass(frozen=True)
class Offer:
    """The values that one criterion's formula may ask for, and the shape of their grid."""

    label: str
    values: Mapping[str, Array]
    shape: tuple[int, ...]

    @classmethod
    def of(
        cls,
        label: str,
        coordinates: xr.Dataset,
        dims: Sequence[str],
        model: Model,
        own_settings: Mapping[str, Any],
    ) -> "Offer":
        """The defaults, then the grid's coordinates, then the criterion's own settings."""
        known = (*PARAMETERS.values(), *model.settings)
        given = {s.name: np.array(s.default) for s in known if s.default is not None}
        for name, coordinate in coordinates.coords.items():
            if set(coordinate.dims) <= set(dims):
                given[str(name)] = coordinate.variable.set_dims(dims).values
        given |= {name: np.array(value) for name, value in own_settings.items()}

        values = {name: _as_numbers(name, array) for name, array in given.items()}
        scaled = [s.name for s in (*known, *all_settings().values()) if s.effect_scale]
        values |= {name: model.to_scale(values[name]) for name in values.keys() & scaled}
        if "effect_o" in values and "effect_r" in values:
            values.setdefault("effect_difference", values["effect_o"] - values["effect_r"])
        return cls(label, values, tuple(coordinates.sizes[dim] for dim in dims))

    @property
    def subject(self) -> str:
        return f"the formula for {self.label}"

    def call(self, formula: Callable[..., Any]) -> dict[str, Array] | None:
        """What the formula gives in every cell, by outcome, or None if it gives that."""
        arguments = self.arguments(formula)
        try:
            returned = formula(**arguments)
        except (ArithmeticError, ValueError, TypeError, AttributeError) as error:
            hint = "Its arguments are arrays, so use NumPy's functions, and np.where for an if"
            raise InputError(f"{self.subject} fails: {error}. {hint}") from error
        if returned is None:
            return None
        chances = by_outcome(returned)
        for outcome in chances:
            if outcome not in OUTCOMES:
                raise InputError(f"{self.subject} gives an {unknown('outcome', outcome, OUTCOMES)}")
        return {outcome: self._on_grid(chance) for outcome, chance in chances.items()}

    def arguments(self, formula: Callable[..., Any]) -> dict[str, Array]:
        arguments: dict[str, Array] = {}
        for name, parameter in inspect.signature(formula).parameters.items():
            optional = parameter.default is not parameter.empty
            if parameter.kind is parameter.VAR_KEYWORD:
                arguments |= self.values
            elif name in self.values:
                arguments[name] = self.values[name]
            elif not optional and parameter.kind is not parameter.VAR_POSITIONAL:
                raise self._lacking(name)
        # Copies, since a formula may well change its arguments in place.
        return {name: values.copy() for name, values in arguments.items()}

    def _lacking(self, name: str) -> InputError:
        if name in PARAMETERS:
            return _UnfixedError(f"{self.subject} takes {name}, which this scenario does not fix")
        return InputError(f"{self.subject} takes an {unknown('parameter', name, self.values)}")

    def _on_grid(self, chance: Any) -> Array:
        try:
            values = np.broadcast_to(np.asarray(chance, dtype=float), self.shape)
        except (TypeError, ValueError):
            message = f"{self.subject} must return numbers that broadcast to {self.shape}"
            raise InputError(message) from None
        if undefined := np.isnan(values).sum():
            raise InputError(f"{self.subject} gives NaN in {undefined} of {values.size} cells")
        return values


def _offer(chosen: Chosen, grid: Grid) -> Offer:
    own = chosen.resolved({})
    settings = {
        setting.name: own[setting.name]
        for setting in chosen.criterion.settings
        if own[setting.name] is not None and not chosen.source(setting, grid.parameters)
    }
    if is_calibrated(grid, chosen):
        setting = chosen.criterion.threshold
        threshold = np.asarray(grid.settings[grid.criteria.index(chosen)][setting.name])
        settings[setting.name] = (
            grid.model.from_scale(threshold) if setting.effect_scale else threshold
        )
    coordinates = xr.Dataset(coords=coordinates_of(grid))
    return Offer.of(chosen.label, coordinates, grid.dims, grid.model, settings)


def plain_formula_warnings(grid: Grid) -> Iterator[str]:
    """For each plain formula that asks for more than the grid fixes."""
    for chosen in grid.criteria:
        if formula := chosen.criterion.plain_formula:
            try:
                _offer(chosen, grid).arguments(formula)
            except _UnfixedError as error:
                yield f"Only the simulation can serve here: {error}."


def plain_probabilities(formula: Callable[..., Any], chosen: Chosen, grid: Grid) -> Array:
    """A criterion's probabilities by cell and outcome, with NaN where its formula cannot serve."""
    offer = _offer(chosen, grid)
    try:
        chances = offer.call(formula)
    except _UnfixedError:
        chances = None
    if chances is None:
        return np.full((grid.size, len(OUTCOMES)), np.nan)

    table = np.zeros((grid.size, len(OUTCOMES)))
    for outcome in chances.keys() - {"failure"}:
        table[:, OUTCOMES.index(outcome)] = chances[outcome].ravel()
    table[:, FAILURE] = 1 - table.sum(axis=1)
    if not (table > -1e-6).all():
        raise InputError(f"{offer.subject} gives values that are not probabilities")
    table[_beyond(formula, chosen, offer).ravel()] = np.nan
    if "looks" not in inspect.signature(formula).parameters:
        table[grid.by_cell(grid.values["looks"]) > 1] = np.nan
    return np.clip(table, 0, 1)


def _beyond(formula: Callable[..., Any], chosen: Chosen, offer: Offer) -> Mask:
    """The cells in which the rule sees several replications pooled, which the formula does not
    allow for.
    """
    parameters = inspect.signature(formula).parameters
    beyond = np.zeros(offer.shape, dtype=bool)
    if chosen.criterion.takes_pooling and "pooling" not in parameters:
        beyond |= offer.values["pooling"] != FIXED.name
    takes_all = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
    if "k" not in parameters and not takes_all:
        beyond |= offer.values["k"] > 2
    return beyond


def _as_numbers(name: str, values: Array) -> Array:
    """Floats for whole numbers, and for the words that stand for a number. Other words stay."""
    setting = all_settings().get(name)
    if setting and setting.named:
        return np.asarray(np.vectorize(lambda one: float(setting.named.get(one, one)))(values))
    return values.astype(float) if values.dtype.kind in "iu" else values
