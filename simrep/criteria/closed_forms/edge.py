"""Checking the arguments of the public closed forms."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, Literal, TypeVar, get_args, get_origin

import numpy as np

from simrep.errors import InputError, unknown
from simrep.stats.arrays import Array

_T = TypeVar("_T")

# An argument's name fixes its meaning, and so its domain, in every closed form.
_DOMAINS: dict[str, tuple[Callable[[Array], Array], str]] = {
    "between 0 and 1": (lambda x: (x > 0) & (x < 1), "alpha power power_o probability gamma share"),
    "at least 0 and below 1": (lambda x: (x >= 0) & (x < 1), "r_squared"),
    "above 0": (
        lambda x: x > 0,
        "se se_o se_r mdes c unit_sd variance variance_o phi limiting_effect relative_effect",
    ),
    "at least 0": (
        lambda x: x >= 0,
        "margin variance_r relative_variance q noncentrality ratio negligible tau2 prior_weight",
    ),
    "at least 1": (lambda x: x >= 1, "inflation"),
    "a whole number of at least 2": (lambda x: (x >= 2) & (x % 1 == 0), "k n1_o n2_o n1_r n2_r"),
}
_DOMAIN_OF = {
    name: (words, test) for words, (test, names) in _DOMAINS.items() for name in names.split()
}


def closed_form(function: Callable[..., _T]) -> Callable[..., _T]:
    """Let a function of float arrays take numbers and lists too, and refuse impossible ones."""
    signature = inspect.signature(function)

    @wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> _T:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        arguments = {
            name: _checked(name, value, signature.parameters[name].annotation)
            for name, value in bound.arguments.items()
        }
        result = function(**arguments)
        return result[()] if isinstance(result, np.ndarray) else result  # type: ignore[return-value]

    return wrapper


def _checked(name: str, value: Any, annotation: Any) -> Any:
    if get_origin(annotation) is Literal:
        if value not in get_args(annotation):
            raise InputError(unknown(name, value, get_args(annotation)))
        return value
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers") from None
    words, test = _DOMAIN_OF.get(name, ("a finite number", np.isfinite))
    bad = ~np.isfinite(array)
    bad = bad if bad.any() else ~test(array)
    if bad.any():
        raise InputError(f"{name} must be {words}, not {array[bad].flat[0]:g}")
    return array
