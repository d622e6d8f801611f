"""What the calculation assumes of the true effects, the original and the data."""

from collections.abc import Collection, Iterator

import numpy as np

from simrep.errors import listed
from simrep.models.allocation import ALLOCATION
from simrep.planning.assumptions import SELECTION, departures
from simrep.priors.fields import FIELDS
from simrep.scenario.grid import Grid, is_word
from simrep.scenario.parameters import PARAMETERS, REPLICATION_EFFECTS
from simrep.scenario.registry import is_built_in
from simrep.setting import Setting
from simrep.stats.arrays import Array, Mask
from simrep.wording import plain, spoken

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
    "conditional": "takes as the true effect the original's estimate{shrunk}, with no uncertainty "
    "(the conditional prior)",
    "predictive": "treats the true effect as uncertain: normally distributed around the original's "
    "estimate{shrunk}, with a standard deviation of {sd} that reflects {doubt} (the predictive "
    "prior)",
    "empirical_bayes": "treats the true effect as uncertain, and shrinks the original's estimate "
    "towards zero, the more so the weaker its evidence (the empirical Bayes prior)",
    "safeguard": "takes as the true effect {mean}, the limit nearer zero of the original's "
    "one-sided {assurance}% confidence interval (the safeguard prior; Perugini, Gallucci & "
    "Costantini 2014)",
    "bias_corrected": "takes as the true effect {mean}, the original's estimate corrected with "
    "{assurance}% assurance for its uncertainty and for having had to be significant (two-sided, "
    "at {alpha}; Anderson, Kelley & Maxwell 2017)",
    "field": "treats the true effect as uncertain, with a mean of {mean}, by joining the "
    "original's result with {usual}",
}
_PHRASES = {
    "spread": "fixed differences between the true effects, with a standard deviation of {}",
    "base_rate": "a risk of {} in the control group",
    "r_squared": "covariates that explain {percent}% of the variance",
    "r_squared_o": "covariates that explain {percent}% of the variance in the original",
    "r_squared_r": "covariates that explain {percent}% of the variance in the replications",
    "allocation": "{percent}% of the participants in the first group",
    "prevalence": "that only {percent}% of such findings have any effect",
    "effect_sd": "effects that differ between findings with a standard deviation of {}",
    "sizing": "the sizing rule “{}”",
    "interim": "a look at the replication after {percent}% of its sample",
    "interim_alpha": "a two-sided level of {} for the look at the replication",
    "n_r_min": "at least {} participants in each replication",
    "n_r_max": "at most {} participants in each replication",
    "unit_sd": "a standard error of {} divided by the square root of the sample size",
    "estimate_o": "an original estimate of {}",
    "alpha": "a two-sided level of {}",
    "k": "{} studies in all",
    "n": "{} participants in each study",
    "n_o": "{} participants in the original",
    "n_r": "{} participants in each replication",
}
_DEPARTURES = ("spread", "effect_sd", "r_squared_o", "r_squared_r", "prevalence")
_OF_CONDUCT = (*SELECTION, "outcome_correlation", "favoured")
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
    names = [*departures(world, _DEPARTURES)]
    names += [s.name for s in world.model.settings if _is_worth_stating(world, s)]
    names.append("tau")  # last, or its "no" could be read into what follows
    is_observed = "estimate_o" in world.parameters
    effects = _observed(world) if is_observed else f"assumes {_effects(world)}"
    others = listed(_phrases(world, names))
    sentences = [f"The calculation {effects}", f"It also assumes {others}"]
    if departures(world, _OF_CONDUCT):
        sentences.append(f"It takes the original to be one that {_conduct(world)}")
    return ". ".join([*sentences, _data(world)]) + "."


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
    told_apart = {*of_settings, *_OF_EFFECTS, *_OF_CONDUCT, "design_prior"}
    phrases = list(_phrases(world, [name for name in given if name not in told_apart]))
    if set(given).intersection(_OF_CONDUCT):
        phrases.append(f"an original that {_conduct(world)}")
    spreading = set(departures(world, ["effect_sd"])) - set(given)
    if set(given) & {*_OF_EFFECTS, "design_prior"}:
        phrases[:0] = [_effects(world), *_phrases(world, spreading)]
    return listed(phrases) if phrases else None


def _is_worth_stating(world: Grid, setting: Setting) -> bool:
    """A built-in model's defaults go without saying."""
    if setting.name not in world.model_settings or setting is ALLOCATION:  # the groups are told
        return False
    is_default = np.all(world.model_settings[setting.name] == setting.default)
    return model_name(world) is None or not is_default


def _phrases(world: Grid, names: Collection[str]) -> Iterator[str]:
    for name in names:
        is_users = name not in world.stated or (name not in PARAMETERS and not model_name(world))
        column = (world.values | world.model_settings)[name]
        values = spoken(column)
        if name == "tau":
            yield _heterogeneity(world)
        elif name == "field" and not is_users:
            yield usual_effects(world)
        elif name in _PHRASES and not is_users:
            scale = on_scale(world) if name in ("spread", "effect_sd") else ""
            yield _PHRASES[name].format(values, percent=_percent(column)) + scale
        elif name in PARAMETERS and not is_users:
            meaning = PARAMETERS[name].meaning
            yield f"{values} for {meaning[0].lower()}{meaning[1:]}"
        else:
            yield f"{plain(name)} {values}"


def _percent(column: Array) -> str:
    return "" if is_word(column) else spoken(100 * column)


def usual_effects(world: Grid) -> str:
    """A field's prior, with the credit that it is owed."""
    names = np.unique(world.values["field"]).tolist()
    each = (f"{plain(name)} [{FIELDS[name].credit}]" for name in names)
    return f"the true effects that are usual in {listed(each, 'or')}"


def _effects(world: Grid) -> str:
    """The effects themselves, however they were stated."""
    of_o, of_r = (spoken(world.model.from_scale(study.effect)) for study in world.derived[0])
    replications = "the replication" if np.all(world.values["k"] == 2) else "the replications"
    varies = world.values["tau"].any() or world.values["effect_sd"].any()
    effect = effect_name(world, "true mean" if varies else "true")
    if "estimate_o" in world.parameters:
        is_uncertain = np.any(world.derived[1] > 0) or "field" in world.values["design_prior"]
        around = "that is uncertain around" if is_uncertain else "of"
        return f"{effect} {around} {of_r} in {replications}"
    if world.drawn_from_field:
        shrinkage = spoken(100 * world.values.get("shrinkage", 0))
        smaller = f", smaller by {shrinkage}% in {replications}" if shrinkage != "0" else ""
        return f"an effect drawn from {usual_effects(world)}{smaller}"
    if "effect" in world.parameters:
        return f"{effect} of {of_o}"
    return f"{effect} of {of_o} in the original and {of_r} in {replications}"


def _observed(world: Grid) -> str:
    """What the calculation makes of an observed original, as a predicate."""
    if "effect_r" in world.parameters:
        return f"takes as known {_effects(world)}"
    priors = world.values["design_prior"]
    return ", or ".join(_prior(world, str(prior), priors == prior) for prior in priors.flat)


def _prior(world: Grid, prior: str, applies: Mask) -> str:
    effect, sd = (
        np.broadcast_to(values, world.shape)[np.broadcast_to(applies, world.shape)]
        for values in (world.model.from_scale(world.derived[0][1].effect), world.derived[1])
    )
    shrunk, shrinkage = "", world.values.get("shrinkage", np.zeros(()))
    if shrinkage.any():
        # A list of effects, being in order, would not match that of the percentages.
        least, most = spoken(effect.min(), 3), spoken(effect.max(), 3)
        left = least if least == most else f"between {least} and {most}"
        shrunk = f", shrunk by {spoken(100 * shrinkage)}%{on_scale(world)} to {left}"
    doubt = "the estimate's standard error"
    return _PRIORS[prior].format(
        mean=spoken(effect, 3),
        shrunk=shrunk,
        sd=spoken(sd, 3) + on_scale(world),
        doubt=f"{doubt} and the variation between labs" if world.values["tau"].any() else doubt,
        assurance=spoken(100 * world.values["assurance"]),
        alpha=spoken(world.values["alpha"]),
        usual=usual_effects(world) if "field" in world.values else "",
    )


def _heterogeneity(world: Grid) -> str:
    if not world.values["tau"].any():
        return "no random variation of the effect between labs"
    tau = spoken(world.values["tau"]) + on_scale(world)
    return f"true effects that vary between labs with a standard deviation of {tau}"


def _conduct(world: Grid) -> str:
    """How the original comes by its result, as a predicate."""
    values = {name: spoken(world.values[name]) for name in departures(world, _OF_CONDUCT)}
    steps = []
    if "outcomes_tried" in values:
        related = f"correlated {values.get('outcome_correlation')}"
        errors = related if "outcome_correlation" in values else "independent"
        steps.append(
            f"reports the strongest of {values['outcomes_tried']} outcomes (errors {errors})"
        )
    if "peeks" in values:
        steps.append(
            f"stops at the first significant result in {values['peeks']} evenly spaced looks"
        )
    chance = values.get("publish_nonsignificant")
    if chance == "0":
        steps.append("is published only if significant")
    elif chance:
        steps.append(f"is {chance} times as likely to be published if not significant")
    if not steps:
        return "is run once and reported whatever it finds"
    sign = ", counting only positive results" if "favoured" in values else ""
    return f"{listed(steps)} (two-sided, at the {spoken(world.values['alpha'])} level{sign})"
