"""Parts shared by the sizing rules' fast forms for a z test.

Each form takes z = |z_o| and returns c, the replication's size relative to the original's, or
infinity where no size suffices.
"""

from collections.abc import Callable

import numpy as np

from simrep.stats.arrays import Array
from simrep.stats.normal import ndtri, two_sided
from simrep.stats.splines import Knots

# Rules without a closed form are tabulated over d/(d + 4), for the distance d from their first z.
KNOTS = Knots(0.0, 1 - 1e-9, 2048)
DISTANCES = 4 * KNOTS.points / (1 - KNOTS.points)


def to_detect(signal: Array, alpha: Array, power: Array) -> Array:
    """The c that gives this power, if the true effect is `signal` times the original's se."""
    return np.asarray(((two_sided(alpha) + ndtri(power)) / np.maximum(signal, 1e-100)) ** 2)


def least_root(always: Array, with_power: Array, leading: Array, constant: Array) -> Array:
    """c = x², for x = (always + with_power)/leading = constant/(always − with_power).

    The first form is for a power above ½, and the second for one below; neither then cancels.
    """
    is_high = with_power >= 0
    above = np.where(is_high, always + with_power, np.maximum(constant, 0))
    below = np.where(is_high, leading, always - with_power)
    return np.where(below > 0, above / np.maximum(below, 1e-100), np.inf) ** 2


def root_of_tabulated(table: Callable[..., Array], distance: Array, *settings: Array) -> Array:
    """The square root of a tabulated function, which has a table for each set of settings."""
    columns = np.broadcast_arrays(*settings)
    distinct, which = np.unique([column.ravel() for column in columns], axis=1, return_inverse=True)
    splines = np.hstack([table(*own) for own in distinct.T.tolist()])
    distance = np.maximum(distance, 0)
    places = KNOTS.locate(distance / (distance + 4), which.reshape(columns[0].shape))
    return np.asarray(np.sqrt(np.maximum(places.on(splines), 0)))
