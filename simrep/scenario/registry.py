"""Users' own criteria, models, sizing rules and measures."""

import hashlib
import inspect
import os
import sys
import traceback
import types
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from simrep.criteria import BUILT_IN, CRITERIA, FIRST_24
from simrep.criteria.criterion import Criterion
from simrep.criteria.pooling import with_pooling
from simrep.errors import InputError, quoted, unknown
from simrep.files import read_bytes
from simrep.models import MODELS
from simrep.models.model import Model
from simrep.priors import BUILT_IN_RULES, SIZING_RULES
from simrep.priors.rule import SizingRule
from simrep.scenario.figure import drawable_measures
from simrep.scenario.parameters import PARAMETERS
from simrep.scenario.process import RULE_PARAMETERS
from simrep.scenario.users_names import users_settings
from simrep.studies.measures import BUILT_IN_MEASURES, FIRST_MEASURES, MEASURES, SEEN, TRUE, Measure
from simrep.studies.pool import POOLINGS

_Part = TypeVar("_Part", Criterion, Model, SizingRule, Measure)

_BUILT_IN = (*BUILT_IN.values(), *MODELS.values(), *BUILT_IN_RULES, *BUILT_IN_MEASURES)
_MAX_PLUGIN_BYTES = 2**20
PLUGIN_FILES: dict[str, str] = {}  # the SHA-256 of each that was loaded, by its path

# What release 0.1.0 refused. These never grow: a name that a user could take then is theirs still,
# and hides the built-in one.
_FIRST_MODELS = ("normal", "two_group", "correlation", "binary")
_RESERVED = {
    *("effect", "effect_o", "effect_r", "shrinkage", "effect_difference"),
    *(
        way + whose
        for way in ("se", "variance", "n", "mdes", "power")
        for whose in ("", "_o", "_r")
    ),
    *("c", "k", "tau", "spread", "publish_nonsignificant", "estimate_o", "design_prior"),
    *("criterion", "outcome", "hits", "reps", "probability", "mcse", "lower", "upper"),
    *("analytic", "p_value", "agrees", "formula", "stream", "error"),
    *("label", "given", "at_least", "at_most"),
}
# The same for sizing rules, which came with 0.2.0.
_FIRST_RULES = (
    *("observed", "safeguard", "bias_corrected", "predictive", "field", "sceptical"),
    "small_telescopes",
)
_RESERVED_FROM_RULES = {
    *("alpha", "allocation", "base_rate", "unit_sd", "r_squared", "r_squared_o", "r_squared_r"),
    *("prevalence", "effect_sd", "field", "outcomes_tried", "outcome_correlation", "peeks"),
    *("favoured", "sizing", "target_power", "assurance", "planned_shrinkage", "n_r_min", "n_r_max"),
    *("interim", "interim_alpha", "pooling", "tau_method", "assumed_tau", "among", "calibration"),
    *("direction", "evidence", "framework", "limiting_effect", "margin", "negligible", "phi"),
    *("prior_weight", "sesoi", "tau0", "threshold", "weight"),
}


def is_built_in(part: object) -> bool:
    return any(part is own for own in _BUILT_IN) or bool(isinstance(part, Model) and part.variant)


def registered_names() -> set[str]:
    return {*CRITERIA, *MODELS, *SIZING_RULES, *MEASURES}


def register(part: _Part) -> _Part:
    """Make your own criterion, model, sizing rule or measure available by its name.

    Parameters
    ----------
    part
        A Criterion, Model, SizingRule or Measure. It replaces an earlier one of yours of that name.

    Returns
    -------
    Criterion, Model, SizingRule or Measure
        The same part.

    Examples
    --------
    >>> mine = simrep.register(simrep.Criterion("mine", decide=lambda studies: studies.z_r > 3))
    >>> pair = pd.DataFrame({"estimate_o": [0.5], "se_o": 0.2, "estimate_r": 0.4, "se_r": 0.1})
    >>> simrep.assess(pair, ["mine"]).mine.item()
    'success'
    """
    if not isinstance(part, Criterion | Model | SizingRule | Measure):
        kinds = "a Criterion, a Model, a SizingRule or a Measure"
        raise InputError(f"register takes {kinds}, not {quoted(part)}")
    if not str(part.name).isidentifier() or part.name == "all":
        raise InputError(
            f"{quoted(part.name)} cannot be a name; use letters, digits and underscores"
        )
    if isinstance(part, Criterion):
        _check_names(part, FIRST_24, _RESERVED)
        _check_fit(part, part.decide, leading=1)
        _check_threshold(part)
        used = _as_used(part)
        if is_built_in(CRITERIA.get(part.name)):
            del CRITERIA[part.name]  # users' criteria keep their order in `all`
        CRITERIA[part.name] = used
    elif isinstance(part, Model):
        _check_names(part, _FIRST_MODELS, _RESERVED)
        _check_fit(part, part.estimate, leading=3)
        MODELS[part.name] = part
    elif isinstance(part, Measure):
        _check_measure(part)
        MEASURES[part.name] = part
    else:
        _check_names(part, _FIRST_RULES, _names_in_use())
        _check_arguments(part)
        SIZING_RULES[part.name] = part
    return part


def _names_in_use() -> set[str]:
    models = (model for model in MODELS.values() if not is_built_in(model))
    theirs = (setting.name for model in models for setting in model.settings)
    return {*_RESERVED, *_RESERVED_FROM_RULES, *users_settings(CRITERIA), *theirs}


def _check_names(
    part: Criterion | Model | SizingRule, built_in: Collection[str], reserved: set[str]
) -> None:
    """Check the names of a part and of its settings, and the settings' defaults."""
    if part.name in built_in:
        raise InputError(f"{part.name} is built in; choose another name")
    if clashes := reserved.intersection(setting.name for setting in part.settings):
        raise InputError(
            f"{part.name} cannot have a setting {quoted(min(clashes))}: simrep uses that name"
        )
    for setting in part.settings:
        if setting.default is not None:
            setting.checked(setting.default)


def _check_fit(part: Criterion | Model, function: Callable[..., object], leading: int) -> None:
    names = [setting.name for setting in part.settings]
    try:
        inspect.signature(function).bind(*[None] * leading, **dict.fromkeys(names))
    except TypeError as error:
        raise InputError(
            f"the function of {part.name} does not fit its settings {names}: {error}"
        ) from None


def _check_threshold(criterion: Criterion) -> None:
    numbers = [setting.name for setting in criterion.settings if not setting.choices]
    if criterion.calibrate_by not in (None, *numbers):
        problem = unknown("numeric setting", criterion.calibrate_by, numbers)
        raise InputError(f"the calibrate_by of {criterion.name} is an {problem}")


def _check_arguments(rule: SizingRule) -> None:
    if not callable(rule.relative_size):
        raise InputError(f"the relative_size of {rule.name} must be a function")
    own = [setting.name for setting in rule.settings]
    offered = [*RULE_PARAMETERS, *own]
    for name in rule.takes:
        if name not in offered:
            raise InputError(f"{rule.name} takes an {unknown('parameter', name, offered)}")
    for name in own:
        if name not in rule.takes:
            raise InputError(f"the function of {rule.name} does not take its setting {name}")


def _check_measure(measure: Measure) -> None:
    if measure.name in drawable_measures([one.name for one in FIRST_MEASURES]):
        raise InputError(f"{measure.name} is built in; choose another name")
    if not callable(measure.value):
        raise InputError(f"the value of {measure.name} must be a function")
    for name in measure.takes:
        if name not in (*SEEN, *TRUE):
            raise InputError(f"{measure.name} takes an {unknown('quantity', name, SEEN + TRUE)}")


def _as_used(criterion: Criterion) -> Criterion:
    if criterion.pooling not in (None, *POOLINGS):
        raise InputError(
            f"{criterion.name} has an {unknown('pooling', criterion.pooling, POOLINGS)}"
        )
    if _names_parameters(criterion):
        criterion = replace(criterion, formula=None, plain_formula=criterion.formula)
    return with_pooling(criterion)


def _names_parameters(criterion: Criterion) -> bool:
    """Whether its formula has the plain form, f(effect_r, se_r), and not f(pairs, **settings)."""
    if not callable(criterion.formula):
        return False
    signature = inspect.signature(criterion.formula)
    try:
        signature.bind(None, **dict.fromkeys(setting.name for setting in criterion.settings))
    except TypeError:
        return "pairs" not in signature.parameters
    return next(iter(signature.parameters)) in PARAMETERS


def load_plugin(path: str | os.PathLike[str]) -> types.ModuleType:
    """Run a Python file, which registers what it defines, and return it as a module."""
    source = read_bytes(Path(path), _MAX_PLUGIN_BYTES)
    module = types.ModuleType("_simrep_plugin")
    module.__file__ = str(Path(path).resolve())
    sys.modules[module.__name__] = module
    PLUGIN_FILES[module.__file__] = hashlib.sha256(source).hexdigest()
    try:
        exec(compile(source, module.__file__, "exec"), module.__dict__)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == module.__file__]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        raise InputError(f"{path}:{line}: {type(error).__name__}: {error}") from error
    finally:
        # Code from a module that cannot be imported travels to workers by value.
        del sys.modules[module.__name__]
    return module
