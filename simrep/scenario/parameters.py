"""The parameters that generate studies."""

from collections.abc import Iterable
from dataclasses import replace

from simrep.criteria import CRITERIA
from simrep.criteria.criterion import ALPHA
from simrep.models.model import Model
from simrep.priors.sizing_rules import RULES
from simrep.scenario.process import PROCESS
from simrep.scenario.users_names import users_settings
from simrep.setting import LaterSetting, Setting

MAX_STUDIES = 10_000
# The design priors that find their own shrinkage.
OWN_SHRINKAGE = ("empirical_bayes", "safeguard", "bias_corrected", "field")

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
            choices=("conditional", "predictive", *OWN_SHRINKAGE),
        ),
        ALPHA,
        *(
            LaterSetting(
                f"r_squared{suffix}",
                f"The share of variance that covariates explain, in {_WHOSE[suffix]}",
                at_least=0,
                below=1,
            )
            for suffix in ("_o", "_r")
        ),
        *PROCESS,
    )
}
ORIGINAL_EFFECTS = ("effect", "effect_o", "estimate_o")
REPLICATION_EFFECTS = ("effect_r", "shrinkage", "effect_difference")
EFFECTS = ("effect", "effect_o", *REPLICATION_EFFECTS)


def precision_names(suffix: str) -> list[str]:
    """The parameters that can state the precision of the original (_o) or a replication (_r)."""
    return [way.name + end for way in PRECISIONS for end in ("", suffix)]


def known_parameters() -> dict[str, Setting]:
    """The parameters, with the sizing rules that users have registered and those rules' own."""
    of_rules = {setting.name: setting for rule in RULES.values() for setting in rule.settings}
    return of_rules | PARAMETERS | {"sizing": replace(PARAMETERS["sizing"], choices=tuple(RULES))}


def hidden_parameters(model: Model, criteria: Iterable[str] | None = None) -> set[str]:
    """The later parameters whose names a user gave to a setting of the model or a criterion."""
    theirs = {setting.name for setting in model.settings if not isinstance(setting, LaterSetting)}
    theirs |= users_settings(CRITERIA if criteria is None else criteria).keys()
    known = (*PARAMETERS.values(), *model.settings)
    return {setting.name for setting in known if isinstance(setting, LaterSetting)} & theirs


def rivals(name: str) -> set[str]:
    """The parameters that state something which `name` states too."""
    groups = (
        ORIGINAL_EFFECTS,
        ("effect", *REPLICATION_EFFECTS),
        precision_names("_o"),
        (*precision_names("_r"), "c", "sizing"),
    )
    return {other for group in groups if name in group for other in group}
