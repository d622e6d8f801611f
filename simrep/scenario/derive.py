"""Derive each study's effect, standard error and n from however the scenario states them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrep.errors import InputError
from simrep.models.model import Model
from simrep.scenario.design_prior import evidence, mean_and_sd
from simrep.scenario.parameters import ORIGINAL_EFFECTS, PRECISIONS
from simrep.setting import Value
from simrep.stats.arrays import Array
from simrep.stats.normal import ndtri, two_sided

MAX_Z = 1e8  # above this, rounding error affects the formulas
MAX_C = 1e12
_MULTIPLES = {1: "a whole number", 2: "even (two equal groups)"}


class ParameterError(InputError):
    """An impossible value, with the name of the parameter to blame."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


@dataclass(frozen=True)
class Planned:
    """A study's mean effect on the scale of analysis, and its precision. The arrays broadcast."""

    effect: Array
    se: Array
    n: Array


class Derived(NamedTuple):
    planned: list[Planned]  # the listed studies, or else the original and a replication
    shared_sd: Array  # of the replications' common mean, under the design prior
    committed: list[Planned]  # replications with sizes of their own, beside the others


def on_scale(model: Model, name: str, value: Array) -> Array:
    """A value that was stated in the users' units of effect, on the model's scale."""
    scaled = model.to_scale(value)
    if not np.isfinite(scaled).all():
        bad = value[~np.isfinite(scaled)].flat[0]
        raise ParameterError(
            name, f"{name} is a {model.effect_name} here and must lie between -1 and 1, not {bad:g}"
        )
    return scaled


def derive(
    values: Mapping[str, Array],
    entries: Sequence[Mapping[str, Value]],
    model: Model,
    settings: Mapping[str, Array],
    committed: Sequence[float] = (),
) -> Derived:
    observed = "estimate_o" in values
    first = _Precision(model, values["alpha"], _with_covariates(settings, values, "_o"), observed)
    later = _Precision(model, values["alpha"], _with_covariates(settings, values, "_r"))

    def own_effect(stated: Mapping[str, Array], default: Array, *names: str) -> Array:
        return next((on_scale(model, n, stated[n]) for n in names if n in stated), default)

    listing = [{name: np.array(value, float) for name, value in one.items()} for one in entries]
    of_original = {**values, **listing[0]} if listing else values
    effect_o = own_effect(of_original, np.zeros(()), *ORIGINAL_EFFECTS)
    original = first.stated(effect_o, of_original, "_o")

    effect_r = effect_o * (1 - values.get("shrinkage", 0)) - values.get("effect_difference", 0)
    effect_r, shared_sd = own_effect(values, effect_r, "effect_r", "effect"), np.zeros(())
    if observed and "effect_r" not in values:
        assert original is not None
        seen = evidence(
            model, original.effect, original.se, original.n, first.settings, values["tau"]
        )
        mean, shared_sd = mean_and_sd(seen, values)
        effect_r = np.copysign(1, original.effect) * mean

    if listing:
        others = [later.stated(own_effect(one, effect_r, "effect"), one, "") for one in listing[1:]]
    elif "sizing" in values:
        others = [later.study(effect_r, "n", values["n_r_max"], "n_r_max")]
    else:
        replication = later.stated(effect_r, values, "_r")
        if original is None:
            assert replication is not None
            original = first.study(effect_o, "se", replication.se * np.sqrt(values["c"]), "c")
        elif replication is None:
            replication = later.study(effect_r, "se", original.se / np.sqrt(values["c"]), "c")
        others = [replication]
    studies = [one for one in (original, *others) if one is not None]
    labs = {n: later.study(effect_r, "n", np.array(float(n)), "committed") for n in set(committed)}
    _check_range([*studies, *labs.values()], values)
    _check_process(studies, values, later)
    return Derived(studies, shared_sd, [labs[n] for n in committed])


def _with_covariates(
    settings: Mapping[str, Array], values: Mapping[str, Array], suffix: str
) -> Mapping[str, Array]:
    own = values.get("r_squared" + suffix)
    return settings if own is None else {**settings, "r_squared": own}


@dataclass(frozen=True)
class _Precision:
    """Turns any statement of a study's precision into its standard error and its size."""

    model: Model
    alpha: Array
    settings: Mapping[str, Array]
    observed: bool = False

    def stated(self, effect: Array, stated: Mapping[str, Array], suffix: str) -> Planned | None:
        for way in PRECISIONS:
            for name in (way.name, way.name + suffix):
                if name in stated:
                    return self.study(effect, way.name, stated[name], name)
        return None

    def study(self, effect: Array, way: str, value: Array, name: str) -> Planned:
        model, settings = self.model, self.settings
        if way == "clusters":
            way, value = "n", self._in_clusters(name, value)
        if way == "n":
            self.check_size(name, value)
            return self._of_size(effect, value)
        se = self._standard_error(effect, way, value, name)
        if self.observed or not model.n_step:
            # An observed standard error is a fact, which no whole number of participants need give.
            n = model.sample_size(se, effect, **settings)
            return Planned(
                effect, se, np.maximum(n, model.fewest(**settings)) if self.observed else n
            )
        exact = (
            model.size_for_power(effect, value, self.alpha, **settings) if way == "power" else None
        )
        if exact is not None:
            return self._of_size(effect, exact)
        return self._of_size(effect, model.size_for_se(se, effect, **settings))

    def _in_clusters(self, name: str, clusters: Array) -> Array:
        size = self.model.cluster_size(**self.settings)
        if size is None:
            raise ParameterError(name, f"the {self.model.name} model has no clusters; state n")
        if not self.observed and (odd := clusters % 2 != 0).any():
            message = f"{name} must be even (two equal groups), not {clusters[odd].flat[0]:g}"
            raise ParameterError(name, message)
        return np.asarray(clusters * size)

    def check_size(self, name: str, n: Array) -> None:
        """Refuse a number of participants that a study cannot have."""
        model = self.model
        if not model.n_step:
            return
        step = 1 if self.observed else model.step(**self.settings)
        n, step, fewest = np.broadcast_arrays(n, step, model.fewest(**self.settings))
        if (bad := (n < fewest) | (n % step != 0)).any():
            multiple = int(step[bad][0])
            kind = _MULTIPLES.get(multiple, f"a multiple of {multiple}")
            demand = f"{kind} and at least {fewest[bad][0]:g} under the {model.name} model"
            raise ParameterError(name, f"{name} must be {demand}, not {n[bad][0]:g}")

    def _of_size(self, effect: Array, n: Array) -> Planned:
        return Planned(effect, self.model.standard_error(n, effect, **self.settings), n)

    def _standard_error(self, effect: Array, way: str, value: Array, name: str) -> Array:
        if way == "power":
            if np.any(effect == 0):
                raise ParameterError(
                    name, f"{name} gives no precision where the effect is 0; use n or se"
                )
            _check_power(name, value, self.alpha)
            return np.asarray(abs(effect) / (two_sided(self.alpha) + ndtri(value)))
        if way == "mdes":
            return np.asarray(value / (two_sided(self.alpha) + ndtri(0.8)))
        return np.sqrt(value) if way == "variance" else value


def _check_power(name: str, power: Array, alpha: Array) -> None:
    if np.any(power <= alpha / 2):
        raise ParameterError(name, f"{name} must be above alpha/2, which a study of no size has")


def _check_range(studies: Sequence[Planned], values: Mapping[str, Array]) -> None:
    reach = values["tau"] + values["spread"] + values["effect_sd"]
    for study in studies:
        if not np.all(abs(study.effect) + reach <= MAX_Z * study.se) or not np.all(study.se < 1e60):
            raise ParameterError(
                "",
                f"an effect is more than the limit of {MAX_Z:g} standard errors; check the units",
            )
        c = (studies[0].se / study.se) ** 2
        if np.any((c > MAX_C) | (c < 1 / MAX_C)):
            raise ParameterError(
                "c", f"the studies' variances differ by more than the limit, a factor of {MAX_C:g}"
            )


def _check_process(
    studies: Sequence[Planned], values: Mapping[str, Array], replications: _Precision
) -> None:
    """Refuse looks and limits that leave a study too few participants."""
    model, least = replications.model, studies[1].n
    if "sizing" in values:
        _check_power("target_power", values["target_power"], values["alpha"])
        if "n_r_min" in values:
            replications.check_size("n_r_min", values["n_r_min"])
            if np.any(values["n_r_min"] > least):
                raise ParameterError("n_r_min", "n_r_min must be at most n_r_max")
    fewest = model.fewest(**replications.settings)
    firsts = {"peeks": studies[0].n / values["peeks"], "interim": least * values["interim"]}
    for name, first in firsts.items():
        if np.any((first < fewest) & (values[name] != 1)):
            raise ParameterError(
                name,
                f"{name} leaves {first.min():.3g} participants for the first look, and the "
                f"{model.name} model needs {fewest.max():g}",
            )
