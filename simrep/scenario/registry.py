"""Users' own criteria and models."""

import inspect
import os
import sys
import traceback
import types
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from simrep.criteria import BUILT_IN, CRITERIA, FIRST_24
from simrep.criteria.criterion import Criterion
from simrep.criteria.pooling import with_pooling
from simrep.errors import InputError, quoted, unknown
from simrep.files import read_bytes
from simrep.scenario.parameters import PARAMETERS
from simrep.studies import MODELS
from simrep.studies.model import Model
from simrep.studies.pool import POOLINGS

_Part = TypeVar("_Part", Criterion, Model)

_BUILT_IN = (*BUILT_IN.values(), *MODELS.values())
_MAX_PLUGIN_BYTES = 2**20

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


def is_built_in(part: object) -> bool:
    return any(part is own for own in _BUILT_IN)


def register(part: _Part) -> _Part:
    """Make a Criterion or Model available by its name. It replaces an earlier one of yours."""
    if not isinstance(part, Criterion | Model):
        raise InputError(f"register takes a Criterion or a Model, not {quoted(part)}")
    if not str(part.name).isidentifier() or part.name == "all":
        raise InputError(
            f"{quoted(part.name)} cannot be a name; use letters, digits and underscores"
        )
    if part.name in (FIRST_24 if isinstance(part, Criterion) else _FIRST_MODELS):
        raise InputError(f"{part.name} is built in; choose another name")
    names = [setting.name for setting in part.settings]
    if clashes := _RESERVED.intersection(names):
        raise InputError(
            f"{part.name} cannot have a setting {quoted(min(clashes))}: simrep uses that name"
        )
    for setting in part.settings:
        if setting.default is not None:
            setting.checked(setting.default)
    function, leading = (part.decide, 1) if isinstance(part, Criterion) else (part.estimate, 3)
    try:
        inspect.signature(function).bind(*[None] * leading, **dict.fromkeys(names))
    except TypeError as error:
        raise InputError(
            f"the function of {part.name} does not fit its settings {names}: {error}"
        ) from None
    if isinstance(part, Model):
        MODELS[part.name] = part
        return part
    if is_built_in(CRITERIA.get(part.name)):
        del CRITERIA[part.name]  # users' criteria keep their order in `all`
    CRITERIA[part.name] = _as_used(part)
    return part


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
