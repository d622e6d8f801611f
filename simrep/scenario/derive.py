"""From the many ways to state effects and precision to each study's effect, se and n."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simrep.errors import InputError
from simrep.scenario.parameters import ORIGINAL_EFFECTS, PRECISIONS
from simrep.stats.arrays import Array
from simrep.stats.normal import ndtri, two_sided
from simrep.studies.model import Model
from simrep.studies.setting import Value

MAX_Z = 1e8  # past this, rounding error reaches the formulas
MAX_C = 1e12
_MULTIPLES = {1: "a whole number", 2: "even (two equal groups)"}


class ParameterError(InputError):
    """An impossible value, with the name of the parameter to blame."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


@dataclass(frozen=True)
class Study:
    """A study's mean effect on the scale of analysis, and its precision. The arrays broadcast."""

    effect: Array
    se: Array
    n: Array


def on_scale(model: Model, name: str, value: Array) -> Array:
    """A value that was stated in the users' units of effect, on the model's scale."""
    scaled = model.to_scale(value)
    if not np.isfinite(scaled).all():
        bad = value[~np.isfinite(scaled)].flat[0]
        raise ParameterError(
            name, f"{name} is a correlation here and must lie between -1 and 1, not {bad:g}"
        )
    return scaled


def derive(
    values: Mapping[str, Array], entries: Sequence[Mapping[str, Value]], model: Model
) -> tuple[list[Study], Array]:
    """The listed studies, or else the original and a replication; and the design prior's SD."""
    settings = {setting.name: values[setting.name] for setting in model.settings}

    def study(
        effect: Array, stated: Mapping[str, Array], suffix: str, observed: bool = False
    ) -> Study | None:
        for way in PRECISIONS:
            for name in (way.name, way.name + suffix):
                if name in stated:
                    alpha = values["alpha"]
                    return _study(effect, name, stated[name], alpha, model, settings, observed)
        return None

    def own_effect(stated: Mapping[str, Array], *names: str) -> Array | None:
        return next((on_scale(model, n, stated[n]) for n in names if n in stated), None)

    listing = [{name: np.array(value, float) for name, value in one.items()} for one in entries]
    of_original = {**values, **listing[0]} if listing else values
    effect_o = own_effect(of_original, *ORIGINAL_EFFECTS)
    assert effect_o is not None
    original = study(effect_o, of_original, "_o", observed="estimate_o" in values)

    effect_r = effect_o * (1 - values.get("shrinkage", 0)) - values.get("effect_difference", 0)
    shared_sd = np.zeros(())
    if (stated := own_effect(values, "effect_r", "effect")) is not None:
        effect_r = stated
    elif "estimate_o" in values:
        assert original is not None
        prior, tau = values["design_prior"], values["tau"]
        effect_r, shared_sd = _design_prior(original, effect_r, prior, tau)

    if listing:
        effects = [own_effect(one, "effect") for one in listing[1:]]
        others = [
            study(effect_r if e is None else e, one, "")
            for e, one in zip(effects, listing[1:], strict=True)
        ]
    else:
        replication = study(effect_r, values, "_r")
        if original is None:
            assert replication is not None
            original = study(effect_o, {"se": replication.se * np.sqrt(values["c"])}, "")
        elif replication is None:
            replication = study(effect_r, {"se": original.se / np.sqrt(values["c"])}, "")
        others = [replication]
    studies = [one for one in (original, *others) if one is not None]
    _check_range(studies, values)
    return studies, shared_sd


def _design_prior(original: Study, shrunk: Array, prior: Array, tau: Array) -> tuple[Array, Array]:
    """The mean and SD of the replications' common effect, given the observed original."""
    estimate, uncertainty = original.effect, original.se**2 + tau**2
    kept = 1 - uncertainty / np.maximum(estimate**2, uncertainty)
    empirical = prior == "empirical_bayes"
    variance = np.where(empirical, kept, prior == "predictive") * uncertainty
    return np.where(empirical, kept * estimate, shrunk), np.sqrt(variance)


def check_size(name: str, n: Array, model: Model, step: Array) -> None:
    """Refuse a number of participants that a study cannot have."""
    if not model.n_step:
        return
    n, step = np.broadcast_arrays(n, step)
    if (bad := (n < model.smallest_n) | (n % step != 0)).any():
        multiple = int(step[bad][0])
        kind = _MULTIPLES.get(multiple, f"a multiple of {multiple}")
        demand = f"{kind} and at least {model.smallest_n} under the {model.name} model"
        raise ParameterError(name, f"{name} must be {demand}, not {n[bad][0]:g}")


def _study(
    effect: Array,
    name: str,
    value: Array,
    alpha: Array,
    model: Model,
    settings: Mapping[str, Array],
    observed: bool,
) -> Study:
    way = name.removesuffix("_o").removesuffix("_r")
    if way == "n":
        check_size(name, value, model, np.array(1) if observed else model.step(**settings))
        return Study(effect, model.standard_error(value, effect, **settings), value)

    if way == "power":
        if np.any(effect == 0):
            raise ParameterError(
                name, f"{name} gives no precision where the effect is 0; use n or se"
            )
        if np.any(value <= alpha / 2):
            raise ParameterError(
                name, f"{name} must be above alpha/2, which a study of no size has"
            )
        if (
            not observed
            and (n := model.size_for_power(effect, value, alpha, **settings)) is not None
        ):
            return Study(effect, model.standard_error(n, effect, **settings), n)
        se = abs(effect) / (two_sided(alpha) + ndtri(value))
    elif way == "mdes":
        se = value / (two_sided(alpha) + ndtri(0.8))
    else:
        se = np.sqrt(value) if way == "variance" else value
    n = model.sample_size(se, effect, **settings)
    if not model.n_step:
        return Study(effect, se, n)
    if observed:  # its standard error is a fact, which no whole number of participants need give
        return Study(effect, se, np.maximum(n, model.smallest_n))
    n = model.rounded_up(n, **settings)
    return Study(effect, model.standard_error(n, effect, **settings), n)


def _check_range(studies: Sequence[Study], values: Mapping[str, Array]) -> None:
    reach = values["tau"] + values["spread"]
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
