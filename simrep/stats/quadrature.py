"""Adaptive quadrature of many integrals at once.

SciPy's adaptive rules refine all the integrals of an array together, so one hard cell makes
every cell slow. Here each integral has panels of its own, and the panels of all are evaluated in
one array. The rule is Clenshaw–Curtis, whose nodes include the ends of a panel: a step, however
sharp, cannot hide between a panel's end and its first node.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from simrep.stats.arrays import Array, Number

_DEGREE = 24
FINE = 1e-9  # on a panel's last Chebyshev terms; the error of its integral is far smaller
_MAX_HALVINGS = 48
_PANELS_AT_ONCE = 1024  # keeps the temporaries in cache

_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_MOMENTS = np.array([0 if n % 2 else 2 / (1 - n * n) for n in range(_DEGREE + 1)])
_INTEGRAL_AND_LAST_TERMS = np.vstack([_MOMENTS @ _TO_COEFFICIENTS, _TO_COEFFICIENTS[-3:]]).T
_INNER_NODES = _NODES * (1 - 1e-11)  # at a jump, take the value on the panel's own side


def integrate(
    function: Callable[..., Array],
    edges: Array,
    arguments: Sequence[Number],
    tolerance: float = FINE,
) -> Array:
    """Integrate `function(x, *arguments)` from `edges[0]` to `edges[-1]`, column by column.

    `edges` has shape (points, integrals) and is sorted down each column; the inner points are
    the function's known kinks. Each argument has one value an integral. The function puts its
    components on a new first axis, and the result has shape (components, integrals).
    """
    count = edges.shape[1]
    columns = [np.broadcast_to(argument, count) for argument in arguments]
    low, high = edges[:-1].ravel(), edges[1:].ravel()
    owner = np.tile(np.arange(count), len(edges) - 1)
    needed = high > low
    needed[0] = True  # one panel at least, to learn the number of components
    low, high, owner = low[needed], high[needed], owner[needed]

    def rule(part: slice) -> Array:
        half = (high[part, None] - low[part, None]) / 2
        x = low[part, None] + half * (1 + _INNER_NODES)
        values = function(x, *(column[owner[part], None] for column in columns))
        return np.asarray(values @ _INTEGRAL_AND_LAST_TERMS * half)

    total = np.zeros(count)
    for _ in range(_MAX_HALVINGS):
        starts = range(0, low.size, _PANELS_AT_ONCE)
        sums = np.concatenate([rule(slice(at, at + _PANELS_AT_ONCE)) for at in starts], axis=1)
        rough = abs(sums[..., 1:]).max(axis=(0, 2)) > tolerance
        total = total + [np.bincount(owner[~rough], part[~rough, 0], count) for part in sums]
        if not rough.any():
            return total
        low, high, owner = low[rough], high[rough], np.tile(owner[rough], 2)
        middle = (low + high) / 2
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    raise ArithmeticError("the quadrature did not converge")
