"""What is true in each cell, so that a report never mixes type I error rates with power.

A situation is a set of cells in which a criterion's success means one thing. The situations depend
on what the criterion claims: that there is an effect, or that the studies agree.
"""

from collections.abc import Iterator
from enum import Enum
from typing import Any

import numpy as np
import xarray as xr

from simrep.criteria import BUILT_IN
from simrep.models import stored_model
from simrep.priors import DEFAULT_PRIOR, PRIORS
from simrep.results.average import AVERAGED
from simrep.results.dataset import (
    criteria_of,
    grid_dims,
    parameter_of,
    scenario_of,
    stated_of,
    stored_claim,
)
from simrep.scenario.no_original import lacks_original
from simrep.scenario.nulls import mean_offset
from simrep.stats.arrays import Array, Mask

_SYMMETRIC = [name for name, criterion in BUILT_IN.items() if criterion.symmetric]
COMPARISONS = ("agreement", "difference")  # the claims that compare the studies' effects
SITUATION = "what is true"  # a coordinate that an average takes from its rows


class Situation(Enum):
    """A situation, with its heading for a table and its clause for a sentence."""

    NO_EFFECT = "no effect", "where there is no effect"
    VANISHED = "effect only in the original", "where the replication has no effect"
    EFFECT = "a real effect", "where there is an effect"
    WRONG_SIGN = "another sign", "where the true effects do not all have the claimed sign"
    POPULATION = "a mix of findings", "over a population of findings"
    EQUAL = "equal effects", "where the true effects are equal"
    UNEQUAL = "unequal effects", "where the true effects differ"
    UNKNOWN = "other cells", "in this scenario"

    def __init__(self, heading: str, clause: str) -> None:
        self.heading, self.clause = heading, clause


WITH_POWER = (Situation.EFFECT, Situation.POPULATION)


def claim_of(results: xr.Dataset, label: str) -> str:
    """What a criterion sets out to show: "effect", "agreement", "difference", or "" for other."""
    return stored_claim(criteria_of(results)[label])


def outcome_claimed(claim: str) -> str:
    return "failure" if claim == "difference" else "success"


def common_outcome(results: xr.Dataset) -> str:
    """The outcome to show of all the criteria at once: failure, if that is the finding of each."""
    claims = {claim_of(results, label) for label in results.criterion.values.tolist()}
    return outcome_claimed(claims.pop() if len(claims) == 1 else "")


def by_criterion(results: xr.Dataset) -> Iterator[tuple[str, dict[Situation, Mask]]]:
    """Each criterion's situations with their cells. A cell belongs to the first that fits it."""
    truth = Truth(results)
    for label in results.criterion.values.tolist():
        described = criteria_of(results)[label]
        if SITUATION in results.coords:
            names = results[SITUATION].sel(criterion=label).values
            situations = {one: names == one.name for one in Situation}
        elif AVERAGED in results.attrs:
            situations = truth.by_effect()
        elif claim_of(results, label) not in COMPARISONS:
            situations = truth.by_effect(described["settings"].get("direction"))
        elif described["name"] in _SYMMETRIC:
            among = described["settings"].get("among") or truth.value("among", "all")
            situations = truth.by_agreement(with_original=among == np.array("all"))
        else:
            situations = truth.by_agreement(with_original=np.array(True))
        placed, unplaced = {}, np.ones(truth.shape, dtype=bool)
        for situation, fits in (*situations.items(), (Situation.UNKNOWN, True)):
            if (cells := unplaced & fits).any():
                placed[situation], unplaced = cells, unplaced & ~cells
        yield label, placed


def of_power(results: xr.Dataset, label: str) -> tuple[Situation, Mask]:
    """The cells in which a criterion has power, or failing those its first situation's."""
    cells = dict(by_criterion(results.sel(criterion=[label])))[label]
    situation = min(cells, key=lambda one: (one not in WITH_POWER, one is not Situation.EFFECT))
    return situation, cells[situation]


def without_effect(results: xr.Dataset, *situations: Situation) -> dict[str, Any] | None:
    """The parameter values that give the first of these situations that occurs in the grid."""
    masks = Truth(results).by_effect()
    cells = next(
        (masks[situation] for situation in situations if np.any(masks.get(situation, False))), None
    )
    if cells is None:
        return None
    at = {}
    for axis, dim in enumerate(grid_dims(results)):
        if not cells.all(axis=axis).any():
            position = np.argwhere(cells)[0][axis]
            at[dim], cells = results[dim].values[position].item(), cells.take([position], axis)
    return at


def switches(results: xr.Dataset) -> list[str]:
    """The parameters that decide whether there is an effect."""
    return list(without_effect(results, Situation.NO_EFFECT, Situation.VANISHED) or {})


class Truth:
    """The true effects of a grid, as arrays of its shape. What it does not fix is NaN."""

    def __init__(self, results: xr.Dataset) -> None:
        self._results = results
        self._sizes = {dim: results.sizes[dim] for dim in grid_dims(results)}
        self.shape = tuple(self._sizes.values())
        self._lacks_original = lacks_original(scenario_of(results))
        self.observed = "estimate_o" in stated_of(results) or self._lacks_original
        stand_in = np.where(self.value("direction", "") == "negative", -1.0, 1.0)
        self.original = self.value("estimate_o" if self.observed else "effect_o", np.nan)
        self.original = stand_in if self._lacks_original else self.original
        self.replications = self._replications()
        self._is_from_field = bool(np.isnan(self.original).all()) and "field" in results.coords

    def value(self, name: str, default: Any) -> Array:
        found = parameter_of(self._results, name)
        if found is None:
            return np.full(self.shape, default)
        variable = found.variable.set_dims(self._sizes)
        return np.asarray(variable.transpose(*self._sizes).values)

    def by_effect(self, own_direction: str | None = None) -> dict[Situation, Mask]:
        if AVERAGED in self._results.attrs:
            return {Situation.POPULATION: np.ones(self.shape, dtype=bool)}
        prevalence = self.value("prevalence", 1)
        drawn, is_steady = self._is_drawn(), ~self._shrinks_at_random()
        effects = self._with_spread()
        none_in_replication = (effects[1:] == 0).all(axis=0) & self._is_certain() & is_steady
        claimed = self._claimed_sign(own_direction, np.sign(effects[0]))
        in_direction = (claimed * effects > 0).all(axis=0)
        if self.observed:
            return {Situation.VANISHED: none_in_replication, Situation.EFFECT: in_direction}
        all_lost = (self.value("shrinkage", 0) == 1) & (self.value("spread", 0) == 0) & is_steady
        return {
            Situation.NO_EFFECT: (prevalence == 0) | (~drawn & (effects == 0).all(axis=0)),
            Situation.VANISHED: all_lost | (~drawn & none_in_replication),
            Situation.POPULATION: (prevalence < 1) | drawn | ~is_steady,
            Situation.EFFECT: in_direction,
            Situation.WRONG_SIGN: (effects[0] == 0) | (claimed * effects < 0).any(axis=0),
        }

    def by_agreement(self, with_original: Mask) -> dict[Situation, Mask]:
        exists = self.value("prevalence", 1) > 0
        scattered = (self.value("tau", 0) > 0) | (self.value("spread", 0) > 0) & exists
        among_labs = scattered | (np.ptp(self.replications, axis=0) > 1e-12) & exists
        if self.observed:  # its true effect is not known
            return {Situation.UNEQUAL: ~with_original & among_labs, Situation.EQUAL: ~with_original}
        mixed = self.by_effect()[Situation.POPULATION]
        shifted = (self.value("shrinkage", 0) != 0) | (self.value("effect_difference", 0) != 0)
        shifted |= self._shrinks_at_random()
        apart = (abs(self.replications - self.original) > 1e-12).any(axis=0) & exists
        return {
            Situation.POPULATION: with_original & mixed & (shifted | apart) & ~scattered,
            Situation.UNEQUAL: among_labs | with_original & apart,
            Situation.EQUAL: np.ones(self.shape, dtype=bool),
        }

    def _is_drawn(self) -> Mask:
        """Whether the effect differs from finding to finding."""
        return (self.value("effect_sd", 0) > 0) | self._is_from_field

    def _shrinks_at_random(self) -> Mask:
        has_effect = (self.original != 0) | self._is_drawn()
        return np.asarray((self.value("shrinkage_sd", 0) > 0) & has_effect)

    def _claimed_sign(self, own_direction: str | None, of_original: Array) -> Array:
        direction = own_direction or self.value("direction", "original")
        only_positive = self.value("favoured", "either") == "positive"
        only_positive &= self.value("publish_nonsignificant", 1) == 0
        is_fixed = [direction == np.array(word) for word in ("positive", "negative")]
        return np.select([*is_fixed, only_positive], [1, -1, 1], of_original)

    def _with_spread(self) -> Array:
        """The original's effect and then the replications' mean ones, on the model's scale."""
        effects = np.concatenate([self.original[None], self.replications])
        if self.observed:  # the offsets are the replications' alone, and their mean is 0
            return effects
        effects = stored_model(scenario_of(self._results)["model"]).to_scale(effects)
        k = self.value("k", 2)
        offset = mean_offset(self.value("spread", 0), k, self.original)
        return np.concatenate([effects[:1] - (k - 1) * offset, effects[1:] + offset])

    def _replications(self) -> Array:
        """Their mean effects, along a first axis: one for all, unless the studies are listed."""
        listed = scenario_of(self._results).get("studies", [])[1:]
        if "effect_r" in self._results.coords or not listed:
            return self.value("effect_r", np.nan)[None]
        shared = self.value("effect", np.nan)
        if self.observed:
            shared = self.original * (1 - self.value("shrinkage", 0))
        own = {study.get("effect") for study in listed}
        return np.stack([shared if one is None else np.full(self.shape, one) for one in own])

    def _is_certain(self) -> Mask:
        """Whether the replications' mean effect is a value, and not a prior's centre."""
        is_stated = self._lacks_original or "effect_r" in stated_of(self._results)
        if not self.observed or is_stated:
            return np.ones(self.shape, dtype=bool)
        uncertain = [name for name, prior in PRIORS.items() if prior.is_uncertain]
        return ~np.isin(self.value("design_prior", DEFAULT_PRIOR.name), uncertain)
