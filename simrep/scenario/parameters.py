"""The parameters that generate studies, and which of them may be stated together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

from simrep.criteria.criterion import ALPHA
from simrep.errors import listed
from simrep.scenario.document import Document
from simrep.scenario.sweeps import Sweep, values_of
from simrep.studies.model import Model
from simrep.studies.normal import NORMAL
from simrep.studies.setting import Setting, Value

MAX_STUDIES = 10_000

EFFECT = Setting("effect", "The true effect of every study", effect_scale=True)
_WHOSE = {"": "every study", "_o": "the original", "_r": "each replication"}
PRECISIONS = (
    Setting("se", "The standard error", above=0),
    Setting("variance", "The squared standard error", above=0),
    Setting("n", "The number of participants, in all groups together", above=0, at_most=1e15),
    Setting("mdes", "The effect that is detected with 80% power", above=0),
    Setting(
        "power",
        "The chance of a significant result in the direction of the effect",
        above=0,
        below=1,
    ),
)
PARAMETERS = {
    setting.name: setting
    for setting in (
        EFFECT,
        Setting("effect_o", "The original's true effect", effect_scale=True),
        Setting("effect_r", "The replications' true effect", effect_scale=True),
        Setting("shrinkage", "effect_r = (1 − shrinkage)·effect_o"),
        Setting("effect_difference", "effect_r = effect_o − effect_difference"),
        *(
            replace(way, name=way.name + suffix, meaning=f"{way.meaning}, of {whom}")
            for way in PRECISIONS
            for suffix, whom in _WHOSE.items()
        ),
        Setting("c", "se_o²/se_r², the replication's relative size", above=0),
        Setting(
            "k",
            "Studies, the original included",
            default=2,
            at_least=2,
            at_most=MAX_STUDIES,
            whole=True,
        ),
        Setting("tau", "The SD of random study effects", default=0, at_least=0),
        Setting("spread", "The SD of fixed, evenly spaced study effects", default=0, at_least=0),
        Setting(
            "publish_nonsignificant",
            "The relative chance that a non-significant original is published",
            default=1,
            at_least=0,
            at_most=1,
        ),
        Setting("estimate_o", "The original's estimate, once observed", effect_scale=True),
        Setting(
            "design_prior",
            "What an observed original says of the replications' effect",
            default="predictive",
            choices=("conditional", "predictive", "empirical_bayes"),
        ),
        ALPHA,
    )
}
SEARCHABLE = ("k", "n", "n_o", "n_r", "c")  # by a plan
ORIGINAL_EFFECTS = ("effect", "effect_o", "estimate_o")
REPLICATION_EFFECTS = ("effect_r", "shrinkage", "effect_difference")
EFFECTS = ("effect", "effect_o", *REPLICATION_EFFECTS)


def precision_names(suffix: str) -> list[str]:
    """The parameters that can state the precision of the original (_o) or a replication (_r)."""
    return [way.name + end for way in PRECISIONS for end in ("", suffix)]


@dataclass(frozen=True)
class _Stated:
    """The parameters that a document gives, and the ways in which to refuse them."""

    given: Mapping[str, Sweep]
    model: Model
    document: Document

    def refuse(self, name: str | None, message: str) -> NoReturn:
        raise self.document.error(("parameters", name) if name else ("parameters",), message)

    def at_most_one(self, names: Sequence[str], what: str) -> list[str]:
        found = [name for name in self.given if name in names]
        if len(found) > 1:
            self.refuse(found[-1], f"{listed(found)} conflict: each states {what}; keep one")
        return found

    def unused(self, name: str, reason: str) -> None:
        """Refuse a parameter, unless it has the value that leaving it out would mean."""
        defaults = {s.name: s.default for s in (*PARAMETERS.values(), *self.model.settings)}
        neutral = 0 if name == "shrinkage" else defaults[name]
        if name in self.given and self.given[name] != neutral:
            self.refuse(name, f"{name} has no effect {reason}; remove it")


def check_combination(
    given: Mapping[str, Sweep],
    studies: Sequence[Mapping[str, Value]],
    model: Model,
    also_used: Sequence[str],
    document: Document,
) -> None:
    """Refuse parameters that are missing, that conflict, or that would have no effect."""
    stated = _Stated(given, model, document)
    has_effect = bool(stated.at_most_one(ORIGINAL_EFFECTS, "the original's effect"))
    stated.at_most_one(("effect", *REPLICATION_EFFECTS), "the replication's effect")
    _check_observed(stated)
    if studies:
        _check_studies(stated, studies, has_effect)
    elif has_effect:
        _check_precisions(stated)
    else:
        stated.refuse(None, "no effect is given; add effect, effect_o or estimate_o")
    if model is NORMAL and not {"n", "n_o", "n_r"} & set(given).union(*studies):
        for setting in model.settings:
            if setting.name not in also_used:  # a plan counts participants by it
                stated.unused(setting.name, "unless a precision is stated as n")


def _check_observed(stated: _Stated) -> None:
    if "estimate_o" not in stated.given:
        stated.unused("design_prior", "without estimate_o")
        return
    stated.unused(
        "effect_difference", "beside estimate_o, where design_prior and shrinkage give that effect"
    )
    if "effect_r" in stated.given and "design_prior" in stated.given:
        stated.refuse(
            "effect_r",
            "effect_r and design_prior conflict: each states the replication's effect; keep one",
        )
    stated.unused("publish_nonsignificant", "on an original that has been observed")
    if values_of(stated.given.get("design_prior", "")) == ("empirical_bayes",):
        stated.unused("shrinkage", "under empirical_bayes, which finds its own")


def _check_studies(
    stated: _Stated, studies: Sequence[Mapping[str, Value]], has_effect: bool
) -> None:
    observed = "estimate_o" in stated.given
    in_list = {*precision_names("_o"), *precision_names("_r"), *EFFECTS, "c", "k"}
    in_list.remove("shrinkage" if observed else "effect")
    for name in stated.given:
        if name in in_list:
            message = f"{name} conflicts with the list of studies, which states it; keep one"
            stated.refuse(name, message)
    if all("effect" in study for study in studies):
        stated.unused("effect", "because every study states its own")
    for index, study in enumerate(studies):
        key = ("studies", index)
        if observed and "effect" in study:
            raise stated.document.error(key, "effect conflicts with estimate_o; keep one")
        if not has_effect and "effect" not in study:
            raise stated.document.error(key, "this study needs an effect")


def _check_precisions(stated: _Stated) -> None:
    of_o = stated.at_most_one(precision_names("_o"), "the original's precision")
    of_r = stated.at_most_one(precision_names("_r"), "the replication's precision")
    has_c = "c" in stated.given
    if of_o and of_r and has_c:
        stated.refuse(
            "c",
            f"c conflicts with {listed(dict.fromkeys(of_o + of_r))}: both precisions are stated "
            "already; with c, give only one, such as n_o",
        )
    if not of_o and ("estimate_o" in stated.given or not (of_r and has_c)):
        ways = "n, n_o, se_o, variance_o, mdes_o or power_o"
        stated.refuse(None, f"the original's precision is missing; add {ways}")
    if not of_r and not has_c:
        ways = "n_r, se_r, variance_r, mdes_r, power_r or c"
        stated.refuse(None, f"the replication's precision is missing; add {ways}")


def rivals(name: str) -> set[str]:
    """The parameters that state something which `name` states too."""
    groups = (
        ORIGINAL_EFFECTS,
        ("effect", *REPLICATION_EFFECTS),
        precision_names("_o"),
        (*precision_names("_r"), "c"),
    )
    return {other for group in groups if name in group for other in group}
