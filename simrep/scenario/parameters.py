"""The parameters that generate studies."""

from collections.abc import Iterable
from dataclasses import replace

from simrep.criteria import CRITERIA
from simrep.criteria.criterion import ALPHA, Criterion
from simrep.models import MODELS
from simrep.models.model import Model
from simrep.priors import DEFAULT_PRIOR, PRIORS, SIZING_RULES
from simrep.scenario.parameter import Parameter
from simrep.scenario.process import PROCESS
from simrep.scenario.users_names import of_sizing_rules, users_settings
from simrep.setting import LaterSetting, Setting

MAX_STUDIES = 10_000

EFFECT = Setting("effect", "The true effect of every study", effect_scale=True, title="True effect")
TYPE_ONE_ERROR = Parameter(
    "type_one_error",
    "The overall type I error rate to which each criterion's threshold is calibrated",
    at_least=1e-12,
    at_most=0.5,
    title="Overall type I error rate",
)
_WHOSE = {"": "each study", "_o": "the original", "_r": "each replication"}
PRECISIONS = (
    Setting("se", "The standard error", above=0, title="Standard error of"),
    Setting("variance", "The squared standard error", above=0, title="Variance of"),
    Setting(
        "n",
        "The number of participants, in all groups together",
        above=0,
        at_most=1e15,
        title="Participants in",
        phrase="{} participants in",
    ),
    Setting(
        "mdes", "The effect that is detected with 80% power", above=0, title="Detectable effect of"
    ),
    Setting(
        "power",
        "The chance of a significant result in the direction of the effect",
        above=0,
        below=1,
        title="Power of",
    ),
    LaterSetting(
        "clusters",
        "The number of clusters, in both groups together",
        at_least=4,
        at_most=1e9,
        whole=True,
        title="Clusters in",
        phrase="{} clusters in",
    ),
)


def _of_study(way: Setting, suffix: str) -> Setting:
    """A way to state a precision, for the study or studies that the suffix stands for."""
    whom = _WHOSE[suffix]
    return replace(
        way,
        name=way.name + suffix,
        meaning=f"{way.meaning}, of {whom}",
        title=f"{way.title} {whom}",
        phrase=way.phrase and f"{way.phrase} {whom}",
    )


PARAMETERS = {
    setting.name: setting
    for setting in (
        EFFECT,
        Setting(
            "effect_o",
            "The original's true effect",
            effect_scale=True,
            title="True effect of the original",
        ),
        Setting(
            "effect_r",
            "The replications' true effect",
            effect_scale=True,
            title="True effect of the replication",
        ),
        Setting(
            "shrinkage", "effect_r = (1 − shrinkage)·effect_o", title="Shrinkage of the effect"
        ),
        Setting(
            "effect_difference",
            "effect_r = effect_o − effect_difference",
            title="Difference of the true effects",
        ),
        *(_of_study(way, suffix) for way in PRECISIONS for suffix in _WHOSE),
        Setting(
            "c",
            "se_o²/se_r², the replication's relative size",
            above=0,
            title="Relative size of the replication, c",
        ),
        Setting(
            "k",
            "Studies, the original included",
            default=2,
            at_least=2,
            at_most=MAX_STUDIES,
            whole=True,
            title="Number of studies, k",
            phrase="{} studies in all",
        ),
        Setting(
            "tau",
            "The SD of random study effects",
            default=0,
            at_least=0,
            title="SD of effects between studies, τ",
        ),
        Setting(
            "spread",
            "The SD of fixed, evenly spaced study effects",
            default=0,
            at_least=0,
            title="SD of the fixed study effects",
            phrase="fixed differences between the true effects, with a standard deviation of {}",
        ),
        Parameter(
            "publish_nonsignificant",
            "The relative chance that a non-significant original is published",
            default=1,
            at_least=0,
            at_most=1,
            title="Chance that a null result is published",
            decides_original=True,
        ),
        Setting(
            "estimate_o",
            "The original's estimate, once observed",
            effect_scale=True,
            title="Estimate of the original",
            phrase="an original estimate of {}",
        ),
        Setting(
            "design_prior",
            "What an observed original says of the replications' effect",
            default=DEFAULT_PRIOR.name,
            choices=tuple(PRIORS),
        ),
        ALPHA,
        *(
            LaterSetting(
                f"r_squared{suffix}",
                f"The share of variance that covariates explain, in {_WHOSE[suffix]}",
                at_least=0,
                below=1,
                title=f"Variance explained in {_WHOSE[suffix]}",
                phrase=f"covariates that explain {{percent}}% of the variance in {_WHOSE[suffix]}",
            )
            for suffix in ("_o", "_r")
        ),
        *PROCESS,
        TYPE_ONE_ERROR,
    )
}
# The formulas allow for these. Where any other is in use, there is no formula.
IN_THE_FORMULAS = frozenset(
    {
        *("effect", "effect_o", "effect_r", "shrinkage", "effect_difference", "estimate_o"),
        *(way.name + end for way in PRECISIONS for end in ("", "_o", "_r")),
        *("c", "k", "tau", "spread", "alpha", "design_prior", "r_squared_o", "r_squared_r"),
        *("publish_nonsignificant", "outcomes_tried", "outcome_correlation", "peeks", "favoured"),
        *("prevalence", "effect_sd", "field", "shrinkage_sd", "test", "interim", "interim_alpha"),
        *("sizing", "target_power", "assurance", "planned_shrinkage", "n_r_min", "n_r_max"),
        *("looks", "spending", "futility", "beyond_n_r_max", TYPE_ONE_ERROR.name),
    }
)
BEFORE_OBSERVATION = tuple(
    name for name, one in PARAMETERS.items() if isinstance(one, Parameter) and one.decides_original
)
ORIGINAL_EFFECTS = ("effect", "effect_o", "estimate_o")
REPLICATION_EFFECTS = ("effect_r", "shrinkage", "effect_difference")
EFFECTS = ("effect", "effect_o", *REPLICATION_EFFECTS)


def precision_names(suffix: str) -> list[str]:
    """The parameters that can state the precision of the original (_o) or a replication (_r)."""
    return [way.name + end for way in PRECISIONS for end in ("", suffix)]


def known_parameters() -> dict[str, Setting]:
    """The parameters, with the rules and priors that have been registered, and the rules' own."""
    of_rules = {
        setting.name: setting for rule in SIZING_RULES.values() for setting in rule.settings
    }
    current = {
        name: replace(PARAMETERS[name], choices=tuple(names))
        for name, names in (("sizing", list(SIZING_RULES)), ("design_prior", list(PRIORS)))
    }
    return of_rules | PARAMETERS | current


def setting_named(name: str) -> Setting | None:
    """The parameter, or the setting of a model or a criterion, that has this name."""
    owners: tuple[Model | Criterion, ...] = (*MODELS.values(), *CRITERIA.values())
    others = (setting for owner in owners for setting in owner.settings if setting.name == name)
    return known_parameters().get(name) or next(others, None)


def hidden_parameters(model: Model, criteria: Iterable[str] | None = None) -> set[str]:
    """The later parameters whose names a user gave to a setting of a model, criterion or rule."""
    theirs = {setting.name for setting in model.settings if not isinstance(setting, LaterSetting)}
    theirs |= users_settings(CRITERIA if criteria is None else criteria).keys()
    theirs |= of_sizing_rules() & PARAMETERS.keys()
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
