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
    *("sizing", "n_r_min", "n_r_max", "interim", "interim_alpha", "type_one_error"),
    *("beyond_n_r_max", "looks", "spending", "futility"),
}


def effect_name(grid: Grid, quality: str = "") -> str:
    """With its article: "a correlation", or "a true correlation"."""
    name = f"{quality} {grid.model.effect_name}".strip()
    return f"an {name}" if name[0] in "aeiou" else f"a {name}"


def on_scale(grid: Grid) -> str:
    """What follows a number that is not in the units of the stated effects."""
    return f" on {grid.model.scale_name} scale" if grid.model.scale_name else ""


def assumed(grid: Grid, subject: str = "calculation") -> str:
    """The sentences on the true effects and on the data."""
    names = departures(grid, [name for name in PARAMETERS if name not in _TOLD_APART])
    names += [s.name for s in grid.model.settings if _is_worth_stating(grid, s)]
    names.append("tau")  # last, or its "no" could be read into what follows
    is_observed = "estimate_o" in grid.parameters
    effects = _observed(grid) if is_observed else f"assumes {_effects(grid)}"
    others = listed(_phrases(grid, names))
    sentences = [f"The {subject} {effects}", f"It also assumes {others}"]
    if departures(grid, _OF_CONDUCT):
        sentences.append(f"It takes the original to be one that {_conduct(grid)}")
    return ". ".join([*sentences, grid.model.assumes(**grid.model_settings)]) + "."


def supposed(grid: Grid, given: Collection[str]) -> str | None:
    """How a target's parameters differ from the plan's, as what follows "Assuming instead"."""
    of_settings = {s.name for chosen in grid.criteria for s in chosen.criterion.settings}
    told_apart = {*of_settings, *_OF_EFFECTS, *_OF_CONDUCT, "design_prior"}
    phrases = list(_phrases(grid, [name for name in given if name not in told_apart]))
    if set(given).intersection(_OF_CONDUCT):
        phrases.append(f"an original that {_conduct(grid)}")
    spreading = set(departures(grid, ["effect_sd"])) - set(given)
    if set(given) & {*_OF_EFFECTS, "design_prior"}:
        phrases[:0] = [_effects(grid), *_phrases(grid, spreading)]
    return listed(phrases) if phrases else None


def _is_worth_stating(grid: Grid, setting: Setting) -> bool:
    """A built-in model's defaults go without saying."""
    if setting.name not in grid.model_settings or setting is ALLOCATION:  # the groups are told
        return False
    is_default = np.all(grid.model_settings[setting.name] == setting.default)
    return not is_built_in(grid.model) or not is_default


def _phrases(grid: Grid, names: Collection[str]) -> Iterator[str]:
    of_model = {setting.name: setting for setting in grid.model.settings}
    for name in names:
        if name in ("tau", LABS_LOST):
            yield _heterogeneity(grid) if name == "tau" else labs_lost(grid)
        elif (setting := of_model.get(name) or grid.known[name]) is PARAMETERS["field"]:
            yield usual_effects(grid)
        else:
            scale = on_scale(grid) if name in ("spread", "effect_sd") else ""
            yield stated(setting, (grid.values | grid.model_settings)[name]) + scale


def stated(setting: Setting, values: Array) -> str:
    """A setting's values, in its own phrase."""
    if setting.phrase:
        percent = "" if is_word(values) else spoken(100 * values)
        return setting.phrase.format(spoken(values), percent=percent)
    if setting.title:
        return f"{spoken(values)} for {setting.meaning[0].lower()}{setting.meaning[1:]}"
    return f"{plain(setting.name)} {spoken(values)}"


def usual_effects(grid: Grid) -> str:
    """A field's prior, with the credit that it is owed."""
    names = np.unique(grid.values["field"]).tolist()
    each = (f"{plain(name)} [{FIELDS[name].credit}]" for name in names)
    return f"the true effects that are usual in {listed(each, 'or')}"


def _effects(grid: Grid) -> str:
    """The effects themselves, however they were stated."""
    of_o, of_r = (spoken(grid.model.from_scale(one.effect)) for one in grid.planned[:2])
    replications = "the replication" if np.all(grid.values["k"] == 2) else "the replications"
    varies = grid.values["tau"].any() or grid.values["effect_sd"].any()
    effect = effect_name(grid, "true mean" if varies else "true")
    if "estimate_o" in grid.parameters:
        is_uncertain = np.any(grid.derived.shared_sd > 0) or any(
            prior.is_uncertain for prior in grid.priors
        )
        around = "that is uncertain around" if is_uncertain else "of"
        return f"{effect} {around} {of_r} in {replications}"
    if grid.drawn_from_field:
        shrinkage = spoken(100 * grid.values.get("shrinkage", 0))
        smaller = f", smaller by {shrinkage}% in {replications}" if shrinkage != "0" else ""
        return f"an effect drawn from {usual_effects(grid)}{smaller}"
    if "effect" in grid.parameters:
        return f"{effect} of {of_o}"
    return f"{effect} of {of_o} in the original and {of_r} in {replications}"


def _observed(grid: Grid) -> str:
    """What the calculation makes of an observed original, as a predicate."""
    if "effect_r" in grid.values:
        return f"takes as known {_effects(grid)}"
    priors = grid.values["design_prior"]
    return ", or ".join(
        _prior(grid, PRIORS[name], priors == name) for name in dict.fromkeys(priors.flat)
    )


def _prior(grid: Grid, prior: Prior, applies: Mask) -> str:
    effect, sd = (
        np.broadcast_to(values, grid.shape)[np.broadcast_to(applies, grid.shape)]
        for values in (grid.model.from_scale(grid.replication.effect), grid.derived.shared_sd)
    )
    shrunk, shrinkage = "", grid.values.get("shrinkage", np.zeros(()))
    if shrinkage.any():
        # A list of effects, being in order, would not match that of the percentages.
        least, most = spoken(effect.min(), 3), spoken(effect.max(), 3)
        left = least if least == most else f"between {least} and {most}"
        shrunk = f", shrunk by {spoken(100 * shrinkage)}%{on_scale(grid)} to {left}"
    doubt = "the estimate's standard error"
    return prior.words.format(
        mean=spoken(effect, 3),
        shrunk=shrunk,
        sd=spoken(sd, 3) + on_scale(grid),
        doubt=f"{doubt} and the variation between labs" if grid.values["tau"].any() else doubt,
        usual=usual_effects(grid) if "field" in grid.values else "",
        **prior.slots(grid.values),
    )


def labs_lost(grid: Grid) -> str:
    most = int(grid.labs_lost.max())
    labs = {0: "no lab", 1: "the largest lab"}.get(most, f"up to {most:,} of the largest labs")
    return f"the loss of {labs}"


def _heterogeneity(grid: Grid) -> str:
    if not grid.values["tau"].any():
        return "no random variation of the effect between labs"
    tau = spoken(grid.values["tau"]) + on_scale(grid)
    return f"true effects that vary between labs with a standard deviation of {tau}"


def _conduct(grid: Grid) -> str:
    """How the original comes by its result, as a predicate."""
    values = {name: spoken(grid.values[name]) for name in departures(grid, _OF_CONDUCT)}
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
    return f"{listed(steps)} (two-sided, at the {spoken(grid.values['alpha'])} level{sign})"
