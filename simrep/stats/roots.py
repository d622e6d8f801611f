"""Roots of many equations at once.

SciPy's elementwise solver spends more on its bookkeeping than these equations cost to evaluate,
and cannot use a good first step. Some are solved in every draw of a simulation.
"""

from collections.abc import Callable, Sequence

import numpy as np

from simrep.stats.arrays import Array, Number

_TOLERANCE = 1e-10
_SECANT_STEPS = 12  # after these every other step is a bisection, which cannot fail
_MAX_STEPS = 1200


def falling_root(
    function: Callable[..., Array],
    low: Array,
    high: Array,
    arguments: Sequence[Array],
    *,
    at_low: Array | None = None,
    scale: Number = 1.0,
) -> Array:
    """Where `function(x, *arguments)`, positive at `low` and negative at `high`, crosses 0.

    The arguments have one equation in each column of their last axis. It is the secant method,
    held within the bracket, and is quickest if the function's slope is near −1. The root is good
    to 1e-10 of |x| + `scale`. `at_low` is the function's value at `low`, if that is known.
    """
    roots, which = np.empty(low.size), np.arange(low.size)
    scale = np.broadcast_to(scale, low.shape)
    x, value = low, function(low, *arguments) if at_low is None else at_low
    step = value
    for count in range(_MAX_STEPS):
        proposal = x + step
        tolerance = _TOLERANCE * (abs(x) + scale)
        settled = ~(np.minimum(abs(step), high - low) > tolerance)  # NaN settles too
        if settled.any() or not which.size:
            roots[which] = np.clip(proposal, low, high)
            rest = np.flatnonzero(~settled)
            if not rest.size:
                return roots
            which, x, value, proposal, low, high, scale, *arguments = (
                array.take(rest, axis=-1)
                for array in (which, x, value, proposal, low, high, scale, *arguments)
            )
        trusted = (low < proposal) & (proposal < high) & (count < _SECANT_STEPS or count % 2 == 0)
        if not trusted.all():
            proposal = np.where(trusted, proposal, (low + high) / 2)
        new_value = function(proposal, *arguments)
        is_low = new_value > 0
        low, high = np.where(is_low, proposal, low), np.where(is_low, high, proposal)
        fall = value - new_value
        step = np.full(which.size, np.inf)  # where the function is flat, bisect
        np.divide(new_value * (proposal - x), fall, out=step, where=fall != 0)
        x, value = proposal, new_value
    raise ArithmeticError("the search for a root did not converge")


def rising_root(function: Callable[[Array], Array], low: Number, high: Number) -> Array:
    """`falling_root` for an increasing function, which is evaluated at all the x in every step."""
    start = function(np.asarray(low, dtype=float))
    low, high, start = np.broadcast_arrays(low, high, start)
    x = np.array(low, dtype=float)

    def falling(trial: Array, which: Array) -> Array:
        x.flat[which] = trial
        return np.asarray(-function(x).flat[which])

    low, high = (np.ravel(end).astype(float) for end in (low, high))
    roots = falling_root(falling, low, high, [np.arange(x.size)], at_low=-start.ravel())
    return roots.reshape(x.shape)
