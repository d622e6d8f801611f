"""Each criterion as a planned analysis: the test, its sidedness, its pooling and its source."""

import string
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from simrep.errors import listed
from simrep.planning.target import Target
from simrep.scenario.choice import Chosen
from simrep.scenario.grid import Grid
from simrep.scenario.registry import is_built_in
from simrep.scenario.sweeps import Sweep, values_of
from simrep.wording import plain, spoken


@dataclass(frozen=True)
class Wording:
    """`rule` is filled with the settings, and with `one_sided`, `two_sided` and `replication`.

    `power` names the outcomes that reject a null hypothesis, each by what it would show.
    """

    name: str
    rule: str
    power: Mapping[str, str] = field(default_factory=dict)


_EFFECT = {"success": "show the effect"}
_DIFFERENCE = {"failure": "detect a difference between the studies"}
_EQUIVALENCE = {"success": "show equivalence"}
_BAYES = "with {evidence} as the threshold for evidence either way"
_SAME_WAY = "{direction} ({one_sided})"

_WORDINGS = {
    "magnitude": Wording(
        "a comparison of magnitudes", "both estimates must fall on the same side of {threshold}"
    ),
    "significance_pattern": Wording(
        "the pattern of significance",
        "the original and {replication} must both be significant with the same sign, or neither "
        "({two_sided})",
    ),
    "difference": Wording(
        "a test of the difference",
        "the original is compared with {replication} ({two_sided})",
        _DIFFERENCE,
    ),
    "equivalence": Wording(
        "an equivalence test",
        "the original and {replication} must be shown to differ by less than {margin} (two "
        "one-sided tests, each at the {alpha} level)",
        _EQUIVALENCE,
    ),
    "correspondence": Wording(
        "the correspondence test",
        "a test of the difference between the original and {replication} ({two_sided}) is joined "
        "with two one-sided tests of equivalence within {margin}, each at the {alpha} level",
        {"success": "show equivalence without a difference", **_DIFFERENCE},
    ),
    "two_trials": Wording(
        "the two-trials rule",
        "the original and {replication} must each be significant " + _SAME_WAY,
        _EFFECT,
    ),
    "sceptical": Wording(
        "the sceptical p-value",
        "with the {calibration} calibration, it must be significant " + _SAME_WAY,
        _EFFECT,
    ),
    "significant_same_direction": Wording(
        "a significance test",
        "if the original is significant, {replication} must be so too, with the same sign "
        "({two_sided})",
        _EFFECT,
    ),
    "original_in_replication_ci": Wording(
        "the replication's confidence interval",
        "the two-sided {confidence}% interval of {replication} must cover the original's estimate",
    ),
    "replication_in_original_ci": Wording(
        "the original's confidence interval",
        "its two-sided {confidence}% interval must cover the estimate of {replication}",
    ),
    "bayes_relevant": Wording(
        "a Bayes factor", "equal effects are weighed against a difference of {phi}, " + _BAYES
    ),
    "bayes_nonzero": Wording(
        "a Bayes factor",
        "equal effects are weighed against a normally distributed difference with a standard "
        "deviation of {phi}, " + _BAYES,
    ),
    "q_exact": Wording(
        "Cochran's Q test",
        "the effects of {among} are tested for heterogeneity (upper tail, at the {alpha} level)",
        {"failure": "detect heterogeneity"},
    ),
    "q_approximate": Wording(
        "the Q test of approximate replication",
        "in a {framework}-effects framework, the heterogeneity of {among} is tested for being "
        "above {negligible} (upper tail, at the {alpha} level)",
        {"failure": "detect more than negligible heterogeneity"},
    ),
    "q_nonreplication": Wording(
        "the Q test of nonreplication",
        "in a {framework}-effects framework, the heterogeneity of {among} must be shown to be "
        "below {negligible} (lower tail, at the {alpha} level)",
        {"success": "show that heterogeneity is negligible"},
    ),
    "credible_bound": Wording(
        "a credible bound",
        "the effect {direction} must be shown to have shrunk by less than {margin} ({one_sided})",
    ),
    "meta_analysis": Wording(
        "a meta-analysis",
        "the pool of all studies, the original included, must be significant " + _SAME_WAY,
        _EFFECT,
    ),
    "prediction_interval": Wording(
        "a prediction interval",
        "{replication} must fall in the original's two-sided {confidence}% interval, which allows "
        "for heterogeneity with a standard deviation of {assumed_tau}",
        _DIFFERENCE,
    ),
    "homogeneous_significant": Wording(
        "a test of homogeneity with a meta-analysis",
        "the original must be significant, the Q test must not be (at the {alpha} level), and the "
        "fixed-effect pool of all studies must be significant " + _SAME_WAY,
    ),
    "small_telescopes": Wording(
        "the small-telescopes test",
        "{replication} fails if it rules out the effect for which the original had a power of one "
        "third (one-sided, at the {alpha} level), and otherwise succeeds if it is significant "
        + _SAME_WAY,
        {**_EFFECT, "failure": "rule out an effect that the original could have detected"},
    ),
    "edgington": Wording(
        "the sum of p-values",
        "the sum of the two one-sided p-values {direction} must be significant ({squared})",
        _EFFECT,
    ),
    "harmonic_mean": Wording(
        "the harmonic mean chi-squared test",
        "all the studies together must be significant {direction} ({squared})",
        _EFFECT,
    ),
    "replication_bayes": Wording(
        "the replication Bayes factor", "the original's effect is weighed against none, " + _BAYES
    ),
    "sceptical_bayes": Wording(
        "the sceptical Bayes factor",
        "{replication} must favour the original's advocate over a sceptic by a factor of "
        "{evidence}",
    ),
    "consistency": Wording(
        "a test of consistency",
        "the original is compared with the distribution of effects in the replications "
        "({two_sided})",
        {"failure": "detect that the original is inconsistent with the replications"},
    ),
    "smallest_effect": Wording(
        "a test against the smallest effect of interest",
        "{replication} fails if it rules out an effect of {sesoi} (one-sided, at the {alpha} "
        "level), and otherwise succeeds if it is significant " + _SAME_WAY,
        {**_EFFECT, "failure": "rule out the smallest effect of interest"},
    ),
    "null_replication": Wording(
        "equivalence tests against zero",
        "the original and {replication} must each show an effect smaller than {sesoi} in size (two "
        "one-sided tests, each at the {alpha} level)",
        {"success": "show that there is no relevant effect"},
    ),
    "fisher": Wording(
        "Fisher's combination test",
        "the product of the two one-sided p-values {direction} must be significant ({squared})",
        _EFFECT,
    ),
    "hybrid": Wording(
        "the hybrid method",
        "allowing for the original's having had to be significant, it and {replication} must "
        "together be significant " + _SAME_WAY,
        _EFFECT,
    ),
    "selective_difference": Wording(
        "a selective test of the difference",
        "allowing for the original's having had to be significant, it is compared with "
        "{replication} ({two_sided})",
        _DIFFERENCE,
    ),
}
_DIRECTIONS = {
    "original": "in the original's direction",
    "positive": "in the positive direction",
    "negative": "in the negative direction",
}
_TAU_METHODS = {
    "reml": "restricted maximum likelihood",
    "paule_mandel": "the Paule–Mandel method",
    "dersimonian_laird": "the DerSimonian–Laird method",
}
_POOLINGS = {
    "fixed": "fixed-effect meta-analysis",
    "known": "random-effects meta-analysis, taking the standard deviation between labs to be {tau}",
    "random": "random-effects meta-analysis, with heterogeneity estimated by {method}",
    "knapp_hartung": "random-effects meta-analysis with the Knapp–Hartung adjustment, with "
    "heterogeneity estimated by {method}",
}
_TOLD_ELSEWHERE = ("pooling", "tau_method", "assumed_tau", "tau0", "among")


def _wording(chosen: Chosen) -> Wording:
    """A user's own criterion is named, with its question and its settings."""
    criterion = chosen.criterion
    if is_built_in(criterion) and criterion.name in _WORDINGS:
        return _WORDINGS[criterion.name]
    question = criterion.question.replace("{", "{{").replace("}", "}}")
    rule = f"it asks “{question}”" if question else "it is a rule of our own"
    return Wording(f"the criterion “{plain(criterion.name)}”", rule)


def name_of(chosen: Chosen) -> str:
    return _wording(chosen).name


def power_of(target: Target) -> str | None:
    """What the target's outcome would show, if its probability is a power and not an error rate."""
    return _wording(target.chosen).power.get(target.outcome) if target.sign > 0 else None


def analysis(world: Grid) -> str:
    """The world's one criterion, as what follows "We will use"."""
    (chosen,) = world.criteria
    words = _wording(chosen)
    settings = chosen.in_force(world.parameters)
    rule = words.rule.format_map(_slots(world, settings))
    if others := _other_settings(chosen, words, settings):
        rule += f", with {others}"
    source = plain(chosen.criterion.citation).replace("As in", "as in")
    return f"{words.name}{f' [{source}]' if source else ''}: {rule}"


def pooling(world: Grid) -> str | None:
    """How the replications are pooled, where that matters."""
    (chosen,) = world.criteria
    settings = chosen.resolved(world.parameters)
    kinds = values_of(settings["pooling"]) if chosen.criterion.takes_pooling else ()
    if not kinds or (np.all(world.values["k"] == 2) and "known" not in kinds):
        return None
    methods = listed((_TAU_METHODS[str(m)] for m in values_of(settings["tau_method"])), "or")
    tau = spoken(world.settings[0]["assumed_tau"])
    return ", or ".join(_POOLINGS[str(kind)].format(tau=tau, method=methods) for kind in kinds)


def _slots(world: Grid, settings: Mapping[str, Sweep]) -> dict[str, str]:
    slots = {name: spoken(values) for name, values in settings.items()}
    is_pooled = np.any(world.values["k"] > 2)
    slots["replication"] = "the pool of replications" if is_pooled else "the replication"
    slots["among"] = "the replications" if slots.get("among") == "replications" else "all studies"
    if "alpha" in settings:
        alpha = np.array(settings["alpha"])
        slots["two_sided"] = f"two-sided, at the {spoken(alpha)} level"
        slots["one_sided"] = f"one-sided, at the {spoken(alpha / 2)} level"
        slots["squared"] = f"one-sided, at the overall level {spoken((alpha / 2) ** 2)}"
        slots["confidence"] = spoken(100 * (1 - alpha), 6)
    if "direction" in settings:
        ways = (
            _DIRECTIONS.get(str(way), plain(str(way))) for way in values_of(settings["direction"])
        )
        slots["direction"] = listed(ways, "or")
    if "tau0" in settings:
        slots["negligible"] = f"a standard deviation of {slots['tau0']}"
    elif "negligible" in settings:
        ratio = spoken(world.settings[0]["negligible"], 3)
        slots["negligible"] = f"{ratio} times the typical variance within a study"
    return slots


def _other_settings(chosen: Chosen, words: Wording, settings: Mapping[str, Sweep]) -> str | None:
    """Those that the rule does not name, but for a built-in criterion's defaults."""
    told = {slot for _, slot, _, _ in string.Formatter().parse(words.rule)}
    if words in _WORDINGS.values():
        told |= {"alpha", *_TOLD_ELSEWHERE}
        told |= {s.name for s in chosen.criterion.settings if settings.get(s.name) == s.default}
    else:
        told |= set(_TOLD_ELSEWHERE[:3])
    others = [f"{plain(name)} {spoken(v)}" for name, v in settings.items() if name not in told]
    return listed(others) if others else None
