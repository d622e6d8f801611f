"""Array types, and ways to avoid repeating a costly calculation."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]
Counts: TypeAlias = NDArray[np.int64]
Number: TypeAlias = Array | float

_T = TypeVar("_T")
_REMEMBERED_SIZE = 16_384
_WORTH_COUNTING = 1024


class lazy(Generic[_T]):
    """`functools.cached_property` without its lock, which on Python 3.11 serialises threads."""

    def __init__(self, compute: Callable[[Any], _T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> _T:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


def column_dot(a: Array, b: Array) -> Array:
    """Σ a·b over the first axis, without the array of the products."""
    return np.asarray(np.einsum("i...,i...->...", a, b))


def once(function: Callable[..., Array]) -> Callable[..., Array]:
    """Remember a costly function of small float arrays, such as a cell's critical value."""

    @lru_cache(maxsize=256)
    def remembered(*frozen: tuple[tuple[int, ...], bytes]) -> Array:
        return function(*(np.frombuffer(data).reshape(shape) for shape, data in frozen))

    @wraps(function)
    def wrapper(*arguments: Number) -> Array:
        arrays = [np.asarray(argument, dtype=float) for argument in arguments]
        if any(array.size > _REMEMBERED_SIZE for array in arrays):
            return function(*arrays)
        return remembered(*((array.shape, array.tobytes()) for array in arrays))

    return wrapper


def on_distinct(function: Callable[..., Array], *arguments: Number) -> Array:
    """Apply a costly elementwise function once to each distinct combination of its arguments."""
    if (result := _on_whole_numbers(function, *map(np.asarray, arguments))) is not None:
        return result
    arrays = np.broadcast_arrays(*arguments)
    table = np.stack([array.ravel() for array in arrays])
    order = np.lexsort(table)
    table = table[:, order]
    is_new = np.ones(order.size, dtype=bool)
    is_new[1:] = (table[:, 1:] != table[:, :-1]).any(axis=0)
    result = np.empty(order.size)
    result[order] = function(*table[:, is_new])[np.cumsum(is_new) - 1]
    return result.reshape(arrays[0].shape)


def _on_whole_numbers(function: Callable[..., Array], *arguments: Array) -> Array | None:
    """`on_distinct` without sorting, if the only argument that varies holds integers."""
    *others, varying = sorted(arguments, key=np.size)
    if varying.size < _WORTH_COUNTING or any((one != one.flat[0]).any() for one in others):
        return None
    least = varying.min()
    offset = varying - least
    if not offset.max() < 16 * varying.size or (offset != (index := offset.astype(np.intp))).any():
        return None
    table = np.bincount(index.ravel()).astype(float)
    present = np.flatnonzero(table)
    columns = (least + present if one is varying else one.flat[0] for one in arguments)
    table[present] = function(*np.broadcast_arrays(*columns))
    return np.broadcast_to(table.take(index), np.broadcast_shapes(*map(np.shape, arguments)))


def log_cosh(x: Number) -> Array:
    """log cosh x, without overflow and quicker than by `np.logaddexp`."""
    size = np.abs(x)
    return np.asarray(size + np.log(0.5 + 0.5 * np.exp(-2 * np.minimum(size, 20))))
