"""Rules that size a replication from its original's z-value.

Each gives c, the replication's size relative to the original's, for z = |z_o|; and infinity where
no size will do. Its further arguments name the parameters that it needs.
"""

import inspect
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from simrep.priors.fields import FIELDS
from simrep.setting import Setting
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtri, one_sided, two_sided
from simrep.stats.splines import Knots

_GOLDEN_RATIO = (1 + 5**0.5) / 2
# Rules without a closed form are tabulated over d/(d + 4), for the distance d from their first z.
_KNOTS = Knots(0.0, 1 - 1e-9, 2048)
_DISTANCES = 4 * _KNOTS.points / (1 - _KNOTS.points)


@dataclass(frozen=True)
class SizingRule:
    """A way to size a replication from its original's result.

    `relative_size(z, ...)` returns c = n_r/n_o for an array of z = |estimate/se|, and infinity or
    NaN where no size will do. Its further arguments name what it needs: `alpha`, `target_power`,
    `assurance`, `planned_shrinkage`, `field`, or its own `settings`.
    """

    name: str
    _: KW_ONLY
    relative_size: Callable[..., Number]
    settings: tuple[Setting, ...] = ()
    description: str = ""

    @property
    def takes(self) -> list[str]:
        """The names of the parameters that it needs."""
        return list(inspect.signature(self.relative_size).parameters)[1:]


def _to_detect(signal: Array, alpha: Array, power: Array) -> Array:
    """The c that gives this power, if the true effect is `signal` times the original's se."""
    return np.asarray(((two_sided(alpha) + ndtri(power)) / np.maximum(signal, 1e-100)) ** 2)


def observed(z: Array, alpha: Array, target_power: Array, planned_shrinkage: Array) -> Array:
    return _to_detect(z * (1 - planned_shrinkage), alpha, target_power)


def safeguard_signal(z: Array, assurance: Array) -> Array:
    """The lower limit of a one-sided interval (Perugini, Gallucci & Costantini 2014)."""
    return z - ndtri(assurance)


def safeguard(z: Array, alpha: Array, target_power: Array, assurance: Array) -> Array:
    return _to_detect(safeguard_signal(z, assurance), alpha, target_power)


def corrected_signal(z: Number, alpha: Number, assurance: Number) -> Array:
    """The t ≥ 0 under which a significant result passes z with the chance 1 − assurance.

    It is 0 where there is none (Anderson, Kelley & Maxwell 2017).
    """
    from scipy.optimize.elementwise import find_root  # slow to import, and seldom needed

    def log_beyond(edge: Array, t: Array) -> Array:
        return np.asarray(np.logaddexp(special.log_ndtr(t - edge), special.log_ndtr(-t - edge)))

    def excess(t: Array, z: Array, critical: Array, assurance: Array) -> Array:
        return np.asarray(log_beyond(z, t) - log_beyond(critical, t) - np.log1p(-assurance))

    z, critical, assurance = np.broadcast_arrays(z, two_sided(alpha), assurance)
    found = find_root(excess, (np.zeros(z.shape), z + 10.0), args=(z, critical, assurance))
    return np.where(found.success, found.x, 0)


@lru_cache(maxsize=256)
def _corrected_squares(alpha: float, assurance: float) -> Array:
    """t², which unlike t starts smoothly from 0."""
    z = one_sided(alpha / 2 * (1 - assurance)) + _DISTANCES
    return _KNOTS.fit([(corrected_signal(z, alpha, assurance) / (1 + z)) ** 2])


def bias_corrected(z: Array, alpha: Array, target_power: Array, assurance: Array) -> Array:
    distance = z - one_sided(alpha / 2 * (1 - assurance))
    root = _looked_up(_corrected_squares, distance, alpha, assurance)
    return _to_detect(root * (1 + z), alpha, target_power)


def predictive(z: Array, alpha: Array, target_power: Array) -> Array:
    """The root of √c·z − z* = z(power)·√(1 + c)."""
    critical, margin = two_sided(alpha), ndtri(target_power)
    root = np.sqrt(np.maximum(z**2 + (critical**2 - margin**2), 0))
    return _least_root(z * critical, margin * root, z**2 - margin**2, critical**2 - margin**2)


def sceptical(z: Array, alpha: Array, target_power: Array) -> Array:
    """The root of √c·z − z_min(c) = z(power), for Held's equation 5 at the golden level."""
    level, margin = two_sided(alpha) ** 2 / _GOLDEN_RATIO, ndtri(target_power)
    slope = level**2 / np.maximum(z**2 - level, 1e-100)  # z_min² = level + slope·c
    square = slope * margin**2 + (z**2 - slope) * level
    c = _least_root(np.sqrt(np.maximum(square, 0)), z * margin, z**2 - slope, level - margin**2)
    return np.where((square >= 0) & (z**2 > level), c, np.inf)


def _least_root(always: Array, with_power: Array, leading: Array, constant: Array) -> Array:
    """c = x², for x = (always + with_power)/leading = constant/(always − with_power).

    The first form is for a power above ½, and the second for one below; neither then cancels.
    """
    is_high = with_power >= 0
    above = np.where(is_high, always + with_power, np.maximum(constant, 0))
    below = np.where(is_high, leading, always - with_power)
    return np.where(below > 0, above / np.maximum(below, 1e-100), np.inf) ** 2


@lru_cache(maxsize=256)
def _field_inverses(field: str, alpha: float, power: float) -> Array:
    """1/c, which is 0 where no size will do."""
    from scipy.optimize.elementwise import find_root  # slow to import, and seldom needed

    def excess(log_c: Array, z: Array) -> Array:
        return FIELDS[field].power(z, np.exp(log_c), two_sided(alpha)) - power

    found = find_root(excess, (-80.0, 40.0), args=(_DISTANCES,))
    return _KNOTS.fit([np.where(found.success, np.exp(-found.x) / (1 + _DISTANCES) ** 2, 0)])


def in_field(z: Array, alpha: Array, target_power: Array, field: str) -> Array:
    root = _looked_up(lambda *own: _field_inverses(field, *own), z, alpha, target_power)
    return np.asarray(np.maximum(root * (1 + z), 1e-100) ** -2.0)


def _looked_up(table: Callable[..., Array], distance: Array, *settings: Array) -> Array:
    """The square root of a tabulated function, which has a table for each set of settings."""
    columns = np.broadcast_arrays(*settings)
    distinct, which = np.unique([column.ravel() for column in columns], axis=1, return_inverse=True)
    splines = np.hstack([table(*own) for own in distinct.T.tolist()])
    distance = np.maximum(distance, 0)
    places = _KNOTS.locate(distance / (distance + 4), which.reshape(columns[0].shape))
    return np.asarray(np.sqrt(np.maximum(places.on(splines), 0)))


def small_telescopes(z: Array) -> Array:
    """Simonsohn (2015)."""
    return np.full_like(z, 2.5)


BUILT_IN_RULES = (
    SizingRule(
        "observed",
        relative_size=observed,
        description="to have the target power for the original's estimate, less the planned "
        "shrinkage",
    ),
    SizingRule(
        "safeguard",
        relative_size=safeguard,
        description="to have the target power for a lower confidence limit of the original's "
        "estimate (Perugini, Gallucci & Costantini 2014)",
    ),
    SizingRule(
        "bias_corrected",
        relative_size=bias_corrected,
        description="to have the target power for the original's estimate, corrected for "
        "publication bias and uncertainty (Anderson, Kelley & Maxwell 2017)",
    ),
    SizingRule(
        "predictive",
        relative_size=predictive,
        description="to have the target power on average over the uncertainty of the original's "
        "estimate",
    ),
    SizingRule(
        "field",
        relative_size=in_field,
        description="to have the target power given the original's result and the effects that "
        "are usual in its field",
    ),
    SizingRule(
        "sceptical",
        relative_size=sceptical,
        description="to have the target power for the golden sceptical p-value, were the "
        "original's estimate the true effect (Held, Micheloud & Pawel 2022)",
    ),
    SizingRule(
        "small_telescopes",
        relative_size=small_telescopes,
        description="at 2.5 times the original's size (Simonsohn 2015)",
    ),
)
RULES: dict[str, SizingRule] = {rule.name: rule for rule in BUILT_IN_RULES}
