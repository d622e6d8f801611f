"""A grid summarised by a few rates for each criterion, such as the type I error rate and power.

Each rate belongs to one situation, so nothing is averaged. It is shown along the setting that
changes it most, with the other settings held near their middle values.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from simrep.report.grids import quantities, situations, views
from simrep.report.grids.situations import Situation
from simrep.results.dataset import grid_dims
from simrep.scenario.figure import REAL_IF_SUCCESS
from simrep.stats.arrays import Array, Mask

_MOST_ROWS = 24
_NOISE = 6  # standard errors, more than equal rates would range over
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Rate:
    """`values` are by row and step. With no `situation`, it is the share of real successes."""

    situation: Situation | None
    values: xr.Dataset
    mover: str | None
    steps: Sequence[Any]  # the mover's values
    held: Mapping[str, Any]

    @property
    def chances(self) -> Array:
        return np.asarray(views.chances(self.values).values)


@dataclass(frozen=True)
class Comparison:
    """Criteria whose successes mean the same. Each has a row for every value of `variant`."""

    claim: str
    variant: str | None  # a setting whose values are methods, as those of `pooling` are
    rows: Sequence[tuple[str, ...]]
    rates: Sequence[Rate]
    has_one_null: bool  # as after an observed original, where no rate is overall or partial
    not_shown: str  # a sentence on the values that no rate is given at

    @property
    def row_dims(self) -> list[str]:
        return ["criterion", *([self.variant] if self.variant else [])]


def comparisons(results: xr.Dataset) -> list[Comparison]:
    """Those that claim an effect come first."""
    groups: dict[object, tuple[str, dict[Situation, Mask], list[str]]] = {}
    for label, cells in situations.by_criterion(results):
        claim = situations.claim_of(results, label)
        key = claim, *((situation, mask.tobytes()) for situation, mask in cells.items())
        groups.setdefault(key, (claim, cells, []))[2].append(label)
    ordered = sorted(groups.values(), key=lambda group: group[0] != "effect")
    return [_compared(results, *group) for group in ordered]


def _compared(
    results: xr.Dataset, claim: str, masks: Mapping[Situation, Mask], labels: list[str]
) -> Comparison:
    cells = {
        situation: xr.Variable(grid_dims(results), masks[situation])
        for situation in _telling(masks)
    }
    variant = _variant(results, list(cells.values()), len(labels))
    rows = {"criterion": labels} | ({variant: results[variant].values.tolist()} if variant else {})
    claimed = quantities.probability(results, situations.outcome_claimed(claim))
    asked: list[tuple[Situation | None, xr.Dataset, xr.Variable]] = [
        (situation, claimed.values, where) for situation, where in cells.items()
    ]
    if Situation.POPULATION in cells and REAL_IF_SUCCESS in quantities.measures(results):
        shares = quantities.measure(results, REAL_IF_SUCCESS)
        asked.append((None, shares.values, cells[Situation.POPULATION]))
    steps = 3 if len(asked) <= 2 else 2
    rates = [
        _rate(results, situation, values, where.isel({variant: 0} if variant else {}), rows, steps)
        for situation, values, where in asked
    ]
    shown: dict[str, list[Any]] = {}
    for rate in rates:
        for dim, value in [*rate.held.items(), *((str(rate.mover), one) for one in rate.steps)]:
            shown.setdefault(dim, []).append(value)
    has_one_null, left_out = situations.Truth(results).observed, views.not_shown(results, shown)
    return Comparison(claim, variant, list(product(*rows.values())), rates, has_one_null, left_out)


def _telling(masks: Mapping[Situation, Mask]) -> list[Situation]:
    """Cells whose meaning is unclear are left to the full tables, if there are others."""
    present = [situation for situation in Situation if situation in masks]
    unclear = (Situation.WRONG_SIGN, Situation.UNKNOWN)
    if Situation.EFFECT in present or Situation.POPULATION in present:
        return [situation for situation in present if situation not in unclear]
    return present


def _variant(results: xr.Dataset, masks: Sequence[xr.Variable], criteria: int) -> str | None:
    """The longest setting of words that has no bearing on what is true, if the rows allow it."""
    for dim in views.free_dims(results):
        fits = results.sizes[dim] * criteria <= _MOST_ROWS
        is_method = all((mask.all(dim) == mask.any(dim)).all() for mask in masks)
        if fits and is_method and not views.is_numeric(results, dim):
            return dim
    return None


def _rate(
    results: xr.Dataset,
    situation: Situation | None,
    values: xr.Dataset,
    cells: xr.Variable,
    rows: Mapping[str, list[str]],
    steps: int,
) -> Rate:
    sizes = {dim: cells.sizes.get(dim, 1) for dim in grid_dims(results)}
    middle = views.nearest_the_middle(results, cells.set_dims(sizes).transpose(*sizes).values)
    centre = {str(dim): views.position(results, str(dim), middle[str(dim)]) for dim in cells.dims}
    lines = {dim: line.sel(rows) for dim, line in _lines_through(centre, values, cells)}
    changes = {dim: change_along(line, dim) for dim, line in lines.items()}
    mover = max(changes, key=changes.__getitem__) if any(changes.values()) else None
    # That the effects are equal may already say at which value a setting must be.
    possible = cells if situation is Situation.EQUAL else cells | True
    held = {
        dim: values[dim].values[at].item()
        for dim, at in centre.items()
        if dim != mover and possible.any(set(centre) - {dim}).sum() > 1
    }
    if mover is None:
        return Rate(
            situation, _by_row_and_step(values.isel(centre).sel(rows), [*rows]), None, [], held
        )
    line = lines[mover]
    rank = line[mover] if views.is_numeric(line, mover) else views.chances(line).mean([*rows])
    last = line.sizes[mover] - 1
    positions = sorted({0, (last + 1) // 2, last} if steps == 3 else {0, last})
    line = line.isel({mover: np.argsort(rank.values, kind="stable")[positions]})
    return Rate(
        situation, _by_row_and_step(line, [*rows]), mover, line[mover].values.tolist(), held
    )


def _lines_through(
    centre: Mapping[str, int], values: xr.Dataset, cells: xr.Variable
) -> Iterator[tuple[str, xr.Dataset]]:
    for dim in centre:
        others = {other: at for other, at in centre.items() if other != dim}
        yield dim, values.isel(others).isel({dim: cells.isel(others).values})


def change_along(values: xr.Dataset, dim: str) -> float:
    """How far some rates move along a dimension, in all. A move within the noise counts as none."""
    chances = views.chances(values)
    change = chances.max(dim) - chances.min(dim)
    return float(change.where(change > noise(values)).sum())


def noise(values: xr.Dataset) -> float:
    """A difference between these rates that chance could make."""
    return _ROUNDING + (_NOISE * values.mcse.fillna(0).max().item() if "mcse" in values else 0)


def _by_row_and_step(values: xr.Dataset, row_dims: Sequence[str]) -> xr.Dataset:
    count = int(np.prod([values.sizes[dim] for dim in row_dims]))
    ordered = values.transpose(*row_dims, ...)
    return xr.Dataset(
        {name: (("row", "step"), one.values.reshape(count, -1)) for name, one in ordered.items()}
    )
