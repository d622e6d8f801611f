"""Screening: decide most draws by a cheap approximation, and only the doubtful ones exactly."""

from collections.abc import Callable

import numpy as np

from simrep.stats.arrays import Array, Mask

_IN_CACHE = 2**15  # values at a time, so that a long calculation's temporaries stay in cache


def in_parts(function: Callable[..., Array], *arrays: Array, at_once: int = _IN_CACHE) -> Array:
    """Apply an elementwise function in chunks that fit the cache. It may add leading axes."""
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    size = int(np.prod(shape))
    if size <= at_once:
        return function(*arrays)
    axis = 0 if shape[0] > 1 else len(shape) - 1  # of the cells, or else of one cell's draws
    step = max(at_once * shape[axis] // size, 1)
    whole = [array.reshape((1,) * (len(shape) - array.ndim) + array.shape) for array in arrays]
    parts = []
    for at in range(0, shape[axis], step):
        index = (*[slice(None)] * axis, slice(at, at + step))
        parts.append(function(*(a[index] if a.shape[axis] > 1 else a for a in whole)))
    return np.concatenate(parts, axis=axis - len(shape))


def settle(result: Array, doubtful: Mask, exact: Callable[..., Array], *arrays: Array) -> Array:
    """Replace the doubtful entries of an approximate `result` by `exact(*arrays)`."""
    where = np.flatnonzero(doubtful)

    def picked(array: Array) -> Array:
        if array.size == 1:
            return array.reshape(1)
        if result.ndim == 2 and array.shape == (len(result), 1):  # one value a cell
            return np.asarray(array.take(where // result.shape[1]))
        return np.asarray(np.broadcast_to(array, result.shape).take(where))

    if where.size:
        result.put(where, in_parts(exact, *map(picked, arrays)))
    return result
