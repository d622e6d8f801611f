"""Users' own criteria and models."""

import inspect
import os
import sys
import traceback
import types
from pathlib import Path
from typing import TypeVar

from simrep.criteria import CRITERIA
from simrep.criteria.criterion import Criterion
from simrep.errors import InputError, quoted
from simrep.files import read_bytes
from simrep.scenario.parameters import PARAMETERS
from simrep.studies import MODELS
from simrep.studies.model import Model

_Part = TypeVar("_Part", Criterion, Model)

_BUILT_IN = (*CRITERIA.values(), *MODELS.values())
_MAX_PLUGIN_BYTES = 2**20
# Names that a setting cannot have: they are parameters, or keys of results or of a plan's targets.
_RESERVED = {
    *(PARAMETERS.keys() - {"alpha"}),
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
    table = CRITERIA if isinstance(part, Criterion) else MODELS
    if not str(part.name).isidentifier() or part.name == "all":
        raise InputError(
            f"{quoted(part.name)} cannot be a name; use letters, digits and underscores"
        )
    if is_built_in(table.get(part.name)):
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
    table[part.name] = part  # type: ignore[assignment]
    return part


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a Python file, which registers what it defines."""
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
