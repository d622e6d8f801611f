"""What the calculation assumes of the true effects, the original and the data."""

from collections.abc import Collection, Iterator

import numpy as np

from simrep.errors import listed
from simrep.models.allocation import ALLOCATION
from simrep.priors import PRIORS
from simrep.priors.literatures import FIELDS
from simrep.priors.prior import Prior
from simrep.scenario.grid import LABS_LOST, SELECTION, Grid, departures, is_word
from simrep.scenario.parameters import PARAMETERS, REPLICATION_EFFECTS, precision_names
from simrep.scenario.process import RULE_PARAMETERS
from simrep.scenario.registry import is_built_in
from simrep.setting import Setting
from simrep.stats.arrays import Array, Mask
from simrep.text.wording import plain, spoken

_OF_CONDUCT = (*SELECTION, "outcome_correlation", "favoured")
_OF_EFFECTS = ("effect", "effect_o", *REPLICATION_EFFECTS)
# These have sentences of their own. Any other parameter that is in use is listed as an assumption.
_TOLD_APART = {
    *(*_OF_CONDUCT, *_OF_EFFECTS, *precision_names("_o"), *precision_names("_r"), *RULE_PARAMETERS),
    *("estimate_o", "design_prior", "c", "k", "tau"),
    *("sizing", "n_r_min", "n_r_max", "interim", "interim_alpha"),
}


def effect_name(world: Grid, quality: str = "") -> str:
    """With its article: "a correlation", or "a true correlation"."""
    name = f"{quality} {world.model.effect_name}".strip()
    return f"an {name}" if name[0] in "aeiou" else f"a {name}"


def on_scale(world: Grid) -> str:
    """What follows a number that is not in the units of the stated effects."""
    return f" on {world.model.scale_name} scale" if world.model.scale_name else ""


def assumed(world: Grid, subject: str = "calculation") -> str:
    """The sentences on the true effects and on the data."""
    names = departures(world, [name for name in PARAMETERS if name not in _TOLD_APART])
    names += [s.name for s in world.model.settings if _is_worth_stating(world, s)]
    names.append("tau")  # last, or its "no" could be read into what follows
    is_observed = "estimate_o" in world.parameters
    effects = _observed(world) if is_observed else f"assumes {_effects(world)}"
    others = listed(_phrases(world, names))
    sentences = [f"The {subject} {effects}", f"It also assumes {others}"]
    if departures(world, _OF_CONDUCT):
        sentences.append(f"It takes the original to be one that {_conduct(world)}")
    return ". ".join([*sentences, world.model.assumes(**world.model_settings)]) + "."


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
    return not is_built_in(world.model) or not is_default


def _phrases(world: Grid, names: Collection[str]) -> Iterator[str]:
    of_model = {setting.name: setting for setting in world.model.settings}
    for name in names:
        if name in ("tau", LABS_LOST):
            yield _heterogeneity(world) if name == "tau" else labs_lost(world)
        elif (setting := of_model.get(name) or world.known[name]) is PARAMETERS["field"]:
            yield usual_effects(world)
        else:
            scale = on_scale(world) if name in ("spread", "effect_sd") else ""
            yield stated(setting, (world.values | world.model_settings)[name]) + scale


def stated(setting: Setting, values: Array) -> str:
    """A setting's values, in its own phrase."""
    if setting.phrase:
        percent = "" if is_word(values) else spoken(100 * values)
        return setting.phrase.format(spoken(values), percent=percent)
    if setting.title:
        return f"{spoken(values)} for {setting.meaning[0].lower()}{setting.meaning[1:]}"
    return f"{plain(setting.name)} {spoken(values)}"


def usual_effects(world: Grid) -> str:
    """A field's prior, with the credit that it is owed."""
    names = np.unique(world.values["field"]).tolist()
    each = (f"{plain(name)} [{FIELDS[name].credit}]" for name in names)
    return f"the true effects that are usual in {listed(each, 'or')}"


def _effects(world: Grid) -> str:
    """The effects themselves, however they were stated."""
    of_o, of_r = (spoken(world.model.from_scale(one.effect)) for one in world.planned[:2])
    replications = "the replication" if np.all(world.values["k"] == 2) else "the replications"
    varies = world.values["tau"].any() or world.values["effect_sd"].any()
    effect = effect_name(world, "true mean" if varies else "true")
    if "estimate_o" in world.parameters:
        is_uncertain = np.any(world.derived.shared_sd > 0) or any(
            prior.is_uncertain for prior in world.priors
        )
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
    if "effect_r" in world.values:
        return f"takes as known {_effects(world)}"
    priors = world.values["design_prior"]
    return ", or ".join(_prior(world, PRIORS[name], priors == name) for name in priors.flat)


def _prior(world: Grid, prior: Prior, applies: Mask) -> str:
    effect, sd = (
        np.broadcast_to(values, world.shape)[np.broadcast_to(applies, world.shape)]
        for values in (world.model.from_scale(world.replication.effect), world.derived.shared_sd)
    )
    shrunk, shrinkage = "", world.values.get("shrinkage", np.zeros(()))
    if shrinkage.any():
        # A list of effects, being in order, would not match that of the percentages.
        least, most = spoken(effect.min(), 3), spoken(effect.max(), 3)
        left = least if least == most else f"between {least} and {most}"
        shrunk = f", shrunk by {spoken(100 * shrinkage)}%{on_scale(world)} to {left}"
    doubt = "the estimate's standard error"
    return prior.words.format(
        mean=spoken(effect, 3),
        shrunk=shrunk,
        sd=spoken(sd, 3) + on_scale(world),
        doubt=f"{doubt} and the variation between labs" if world.values["tau"].any() else doubt,
        usual=usual_effects(world) if "field" in world.values else "",
        **prior.slots(world.values),
    )


def labs_lost(world: Grid) -> str:
    most = int(world.labs_lost.max())
    labs = {0: "no lab", 1: "the largest lab"}.get(most, f"up to {most:,} of the largest labs")
    return f"the loss of {labs}"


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
