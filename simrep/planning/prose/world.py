"""What the calculation assumes of the true effects, the original and the data."""

from collections.abc import Collection, Iterator

import numpy as np

from simrep.errors import listed
from simrep.planning.assumptions import departures
from simrep.planning.prose.numbers import plain, spoken
from simrep.scenario.grid import Grid
from simrep.scenario.parameters import PARAMETERS, REPLICATION_EFFECTS
from simrep.scenario.registry import is_built_in
from simrep.studies.setting import Setting

_EFFECT_NAMES = {"correlation": "correlation", "binary": "log odds ratio"}
_DATA = {
    "normal": "Estimates are taken to be normally distributed with known variance",
    "two_group": "Effects are Cohen's d, from two groups of normally distributed outcomes",
    "one_group": "Effects are the mean over the standard deviation of one normally distributed "
    "score per participant, such as a paired difference",
    "correlation": "Each study samples a bivariate normal distribution, and its correlation is "
    "analysed as Fisher's z",
    "binary": "Each study compares the risk of an event in two groups",
}
_PRIORS = {
    "conditional": "takes the original's estimate as the true effect, with no uncertainty (the "
    "conditional prior)",
    "predictive": "treats the true effect as uncertain: normally distributed around the original's "
    "estimate, and as widely as the uncertainty of that estimate implies (the predictive prior)",
    "empirical_bayes": "treats the true effect as uncertain, and shrinks the original's estimate "
    "towards zero, the more so the weaker its evidence (the empirical Bayes prior)",
}
_PHRASES = {
    "spread": "fixed differences between the true effects, with a standard deviation of {}",
    "base_rate": "a risk of {} in the control group",
    "r_squared": "covariates that explain a share {} of the variance",
    "unit_sd": "a standard error of {} divided by the square root of the sample size",
    "estimate_o": "an original estimate of {}",
    "alpha": "a two-sided level of {}",
    "k": "{} studies in all",
    "n": "{} participants in each study",
    "n_o": "{} participants in the original",
    "n_r": "{} participants in each replication",
}
_OF_EFFECTS = ("effect", "effect_o", *REPLICATION_EFFECTS)


def model_name(world: Grid) -> str | None:
    """None for a user's model, of which nothing is known but its description."""
    return world.model.name if is_built_in(world.model) else None


def has_two_groups(world: Grid) -> bool:
    if model_name(world) == "normal":
        return bool(np.all(world.values["unit_sd"] == 2))
    return model_name(world) in ("two_group", "binary")


def effect_name(world: Grid, quality: str = "") -> str:
    """With its article: "a correlation", or "a true correlation"."""
    name = f"{quality} {_EFFECT_NAMES.get(model_name(world) or '', 'effect')}".strip()
    return f"an {name}" if name == "effect" else f"a {name}"


def on_scale(world: Grid) -> str:
    """What follows a number that is not in the units of the stated effects."""
    return " on Fisher's z scale" if model_name(world) == "correlation" else ""


def assumed(world: Grid) -> str:
    """The sentences on the true effects and on the data."""
    names = ["tau", *departures(world, ["spread", "publish_nonsignificant"])]
    names += [s.name for s in world.model.settings if _is_worth_stating(world, s)]
    is_observed = "estimate_o" in world.parameters
    effects = _observed(world) if is_observed else f"assumes {_effects(world)}"
    others = listed(_phrases(world, names))
    return f"The calculation {effects}. It also assumes {others}. {_data(world)}."


def _data(world: Grid) -> str:
    name = model_name(world)
    if name is None:
        description = world.model.description.rstrip(".") or plain(world.model.name)
        return f"The data follow a model of our own, “{description}”"
    if name == "normal" and has_two_groups(world):
        return f"Effects are standardised mean differences, whose {_DATA[name].lower()}"
    return _DATA[name]


def supposed(world: Grid, given: Collection[str]) -> str | None:
    """How a target's world differs from the plan's, as what follows "Supposing instead"."""
    of_settings = {s.name for chosen in world.criteria for s in chosen.criterion.settings}
    names = [name for name in given if name not in {*of_settings, *_OF_EFFECTS, "design_prior"}]
    phrases = list(_phrases(world, names))
    if set(given) & {*_OF_EFFECTS, "design_prior"}:
        phrases.insert(0, _effects(world))
    return listed(phrases) if phrases else None


def _is_worth_stating(world: Grid, setting: Setting) -> bool:
    """A built-in model's defaults go without saying."""
    if setting.name not in world.values:
        return False
    return model_name(world) is None or bool(np.any(world.values[setting.name] != setting.default))


def _phrases(world: Grid, names: Collection[str]) -> Iterator[str]:
    for name in names:
        if name == "tau":
            yield _heterogeneity(world)
        elif name == "publish_nonsignificant":
            yield _publication(world)
        elif name in _PHRASES:
            scale = on_scale(world) if name == "spread" else ""
            yield _PHRASES[name].format(spoken(world.values[name])) + scale
        else:
            meaning = PARAMETERS[name].meaning if name in PARAMETERS else plain(name)
            yield f"{spoken(world.values[name])} for {meaning[0].lower()}{meaning[1:]}"


def _effects(world: Grid) -> str:
    """The effects themselves, however they were stated."""
    of_o, of_r = (spoken(world.model.from_scale(study.effect)) for study in world.derived[0])
    replications = "the replication" if np.all(world.values["k"] == 2) else "the replications"
    effect = effect_name(world, "true mean" if world.values["tau"].any() else "true")
    if "estimate_o" in world.parameters:
        is_uncertain = np.any(world.derived[1] > 0)
        around = "that is uncertain around" if is_uncertain else "of"
        return f"{effect} {around} {of_r} in {replications}"
    if "effect" in world.parameters:
        return f"{effect} of {of_o}"
    return f"{effect} of {of_o} in the original and {of_r} in {replications}"


def _observed(world: Grid) -> str:
    """What the calculation makes of an observed original, as a predicate."""
    if "effect_r" in world.parameters:
        return f"takes as known {_effects(world)}"
    priors = (_PRIORS[str(prior)] for prior in np.ravel(world.values["design_prior"]))
    text = ", or ".join(priors)
    if np.any(world.values.get("shrinkage", 0)):
        shrinkage = spoken(100 * world.values["shrinkage"])
        mean = spoken(world.model.from_scale(world.derived[0][1].effect))
        text += f", after shrinking that estimate by {shrinkage}%{on_scale(world)}, to {mean}"
    return text


def _heterogeneity(world: Grid) -> str:
    if not world.values["tau"].any():
        return "no random variation of the effect between labs"
    tau = spoken(world.values["tau"]) + on_scale(world)
    return f"true effects that vary between labs with a standard deviation of {tau}"


def _publication(world: Grid) -> str:
    chance, level = spoken(world.values["publish_nonsignificant"]), spoken(world.values["alpha"])
    if chance == "0":
        return f"an original that is reported only if it is significant (two-sided, at {level})"
    return (
        f"an original that, if not significant (two-sided, at {level}), is reported {chance} times "
        "as often"
    )
