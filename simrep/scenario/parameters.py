"""The parameters that generate studies, and which of them may be stated together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from simrep.criteria.criterion import ALPHA
from simrep.errors import listed
from simrep.scenario.document import Document, Key
from simrep.scenario.sweeps import Sweep, values_of
from simrep.studies.model import Model
from simrep.studies.normal import NORMAL
from simrep.studies.setting import Setting, Value

MAX_STUDIES = 10_000

EFFECT = Setting("effect", "The true effect of every study", effect_scale=True)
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
            for suffix, whom in (
                ("", "every study"),
                ("_o", "the original"),
                ("_r", "each replication"),
            )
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
REPLICATION_EFFECTS = ("effect_r", "shrinkage", "effect_difference")
EFFECTS = ("effect", "effect_o", *REPLICATION_EFFECTS)


def precision_names(suffix: str) -> list[str]:
    """The parameters that can state the precision of the original (_o) or a replication (_r)."""
    return [way.name + end for way in PRECISIONS for end in ("", suffix)]


def check_combination(
    given: Mapping[str, Sweep],
    studies: Sequence[Mapping[str, Value]],
    model: Model,
    also_used: Sequence[str],
    document: Document,
) -> None:
    """Refuse parameters that are missing, that conflict, or that would have no effect."""

    def refuse(name: str, message: str) -> None:
        key: Key = ("parameters", name) if name else ("parameters",)
        raise document.error(key, message)

    def at_most_one(names: Sequence[str], what: str) -> list[str]:
        found = [name for name in given if name in names]
        if len(found) > 1:
            refuse(found[-1], f"{listed(found)} conflict: each states {what}; keep one")
        return found

    def unused(name: str, reason: str) -> None:
        neutral = {"shrinkage": 0} | {
            s.name: s.default
            for s in (*PARAMETERS.values(), *model.settings)
            if s.default is not None
        }
        if name in given and given[name] != neutral.get(name):
            refuse(name, f"{name} has no effect {reason}; remove it")

    observed = "estimate_o" in given
    origin = at_most_one(("effect", "effect_o", "estimate_o"), "the original's effect")
    at_most_one(("effect", *REPLICATION_EFFECTS), "the replication's effect")
    if observed:
        for name in ("effect_r", "effect_difference"):
            unused(name, "beside estimate_o, where design_prior and shrinkage give that effect")
        unused("publish_nonsignificant", "on an original that has been observed")
        if set(values_of(given.get("design_prior", ""))) == {"empirical_bayes"}:
            unused("shrinkage", "under empirical_bayes, which finds its own")
    else:
        unused("design_prior", "without estimate_o")

    ways = [name for name in given if name in (*precision_names("_o"), *precision_names("_r"))]
    if studies:
        allowed = ("shrinkage",) if observed else ("effect",)
        for name in given:
            if name in (*ways, *EFFECTS, "c", "k") and name not in allowed:
                refuse(
                    name, f"{name} conflicts with the list of studies, which states it; keep one"
                )
        if "effect" in given and all("effect" in study for study in studies):
            unused("effect", "because every study states its own")
        for index, study in enumerate(studies):
            if observed and "effect" in study:
                raise document.error(
                    ("studies", index), "effect conflicts with estimate_o; keep one"
                )
            if not origin and "effect" not in study:
                raise document.error(("studies", index), "this study needs an effect")
        ways = [name for study in studies for name in study]
    else:
        if not origin:
            refuse("", "no effect is given; add effect, effect_o or estimate_o")
        own_o = at_most_one(precision_names("_o"), "the original's precision")
        own_r = at_most_one(precision_names("_r"), "the replication's precision")
        if own_o and own_r and "c" in given:
            stated = listed(dict.fromkeys(own_o + own_r))
            refuse(
                "c",
                f"c conflicts with {stated}: both precisions are stated already; with c, "
                "give only one, such as n_o",
            )
        if not own_o and (observed or not (own_r and "c" in given)):
            refuse(
                "",
                "the original's precision is missing; add n, n_o, se_o, "
                "variance_o, mdes_o or power_o",
            )
        if not own_r and "c" not in given:
            refuse(
                "",
                "the replication's precision is missing; add n_r, se_r, variance_r, "
                "mdes_r, power_r or c",
            )
    if model is NORMAL and not any(name in ("n", "n_o", "n_r") for name in ways):
        for setting in model.settings:
            if setting.name not in also_used:  # a plan counts participants by it
                unused(setting.name, "unless a precision is stated as n")


def rivals(name: str) -> set[str]:
    """The parameters that state something which `name` states too."""
    groups = (
        ("effect", "effect_o", "estimate_o"),
        ("effect", *REPLICATION_EFFECTS),
        precision_names("_o"),
        (*precision_names("_r"), "c"),
    )
    return {other for group in groups if name in group for other in group}
