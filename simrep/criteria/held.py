"""The two-trials rule and the sceptical p-value of Held, Micheloud & Pawel."""

import numpy as np

from simrep.criteria.criterion import ALPHA, DIRECTION, Criterion
from simrep.criteria.observed_pair import ObservedPair, after_observed, by_z
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.priors.sceptical import CITATION
from simrep.setting import Setting
from simrep.stats.arrays import Array, Mask, Number, on_distinct
from simrep.stats.normal import ndtr, two_sided
from simrep.stats.sceptical import controlled_z, log_null_tail, minimum_z, sceptical_z
from simrep.stats.screening import in_parts, settle

_BANDS = 16  # in each unit of log c


def two_trials(studies: Studies, direction: str, alpha: Array) -> Mask:
    if direction == "original":
        return studies.both_significant(alpha)
    up, down, up_again, down_again = studies.significant(alpha)
    return up & up_again if direction == "positive" else down & down_again


def two_trials_formula(pairs: Pairs, direction: str, alpha: Array) -> Array:
    z = two_sided(alpha)
    return pairs.towards(direction, lambda side: side.z_o.above(z) * side.z_r.above(z))


def recalibration(calibration: str, limiting_effect: Number) -> Number:
    """K, by which the golden level relaxes z² (section 2.2); the golden ratio by default."""
    return 0.5 + (0.25 + 1 / limiting_effect**2) ** 0.5 if calibration == "golden" else 1.0


def level_z(calibration: str, limiting_effect: Number, alpha: Array, c: Array) -> Array:
    """The value that z_S must reach."""
    if calibration == "controlled":
        return controlled_z(alpha, c)
    return _fixed_level_z(calibration, limiting_effect, alpha)


def _fixed_level_z(calibration: str, limiting_effect: Number, alpha: Array) -> Array:
    return two_sided(alpha) / recalibration(calibration, limiting_effect) ** 0.5


def _conflicts(studies: Studies, direction: str, z: Array) -> Mask:
    """Whether both lie in the direction, and the replication conflicts with the sceptic's prior."""
    o, r = studies.o, studies.r
    if not studies.z_are_ratios:
        o, r = studies.z_o * studies.se_o, studies.z_r * studies.se_r
    if direction == "original":
        agree = studies.same_side(np.zeros(1))
    else:
        agree = (o > 0) & (r > 0) if direction == "positive" else (o < 0) & (r < 0)
    return agree & in_parts(_equation_3, o, r, studies.variance_o, studies.variance_r, z**2)


def _equation_3(o: Array, r: Array, variance_o: Array, variance_r: Array, square: Array) -> Mask:
    """In the estimates' units. It works in place, since it is the costliest common rule."""
    edge_o, excess_o, product = square * variance_o, np.square(o), np.square(r)
    excess_o -= edge_o
    product -= square * variance_r
    product *= excess_o
    return np.asarray((excess_o > 0) & (product >= edge_o**2))


def _level_at(alpha: Array, band: Array) -> Array:
    return controlled_z(alpha, np.exp(band / _BANDS))


def _is_controlled(z_o: Array, z_r: Array, c: Array, alpha: Array) -> Mask:
    return np.asarray(log_null_tail(sceptical_z(z_o, z_r, c), c) <= 2 * np.log(alpha / 2))


def sceptical(
    studies: Studies, direction: str, calibration: str, limiting_effect: Array, alpha: Array
) -> Mask:
    if calibration != "controlled":
        return _conflicts(studies, direction, _fixed_level_z(calibration, limiting_effect, alpha))
    c = studies.c
    if not studies.se_is_drawn or not c.size:
        return _conflicts(studies, direction, controlled_z(alpha, c))
    # The level falls as c grows, so the levels at the ends of a narrow band of c settle most draws.
    band = np.floor(np.log(c) * _BANDS)
    strict, lax = (on_distinct(_level_at, alpha, end) for end in (band, band + 1))
    success = _conflicts(studies, direction, strict)
    near = _conflicts(studies, direction, lax) & ~success
    return settle(success, near, _is_controlled, studies.z_o, studies.z_r, c, alpha)


def sceptical_formula(
    pairs: Pairs, direction: str, calibration: str, limiting_effect: Array, alpha: Array
) -> Array:
    """Eq. 12, and the project power of section 3.3."""
    z = level_z(calibration, limiting_effect, alpha, pairs.c)

    def success(side: Pairs) -> Array:
        # Eq. 4 is symmetric, so this is the least original that any likely replication rescues.
        start = minimum_z(np.maximum(side.z_r.mean + 8 * side.z_r.sd, 2 * z), z, side.c)
        return side.chance(lambda *args: [minimum_z(*args)], z, side.c, start=start)

    return pairs.towards(direction, success)


def _sceptical_jumps(
    direction: str, calibration: str, limiting_effect: Array, alpha: Array
) -> list[Array]:
    return [_fixed_level_z(calibration, limiting_effect, alpha)]


def sceptical_finite_formula(
    pair: ObservedPair, direction: str, calibration: str, limiting_effect: Array, alpha: Array
) -> Array | None:
    """Eq. 3: r must conflict with the sceptic's prior. The controlled level depends on s_r."""
    if calibration == "controlled":
        return None
    side, z = pair.towards(direction), _fixed_level_z(calibration, limiting_effect, alpha)
    excess = (np.maximum(side.z_o, 0) / z) ** 2 - 1
    prior_variance = side.pairs.se_o**2 / np.maximum(excess, 1e-100)
    return np.asarray((excess > 0) * side.above(side.edge_at(z, prior_variance)))


def sceptical_p(
    z_o: Array, z_r: Array, c: Array, calibration: str, limiting_effect: Number
) -> Array:
    """The one-sided sceptical p-value for a positive effect, to compare with alpha/2."""
    z = sceptical_z(z_o, z_r, c)
    if calibration == "controlled":
        p = np.exp(log_null_tail(z, c) / 2)
    else:
        p = ndtr(-z * recalibration(calibration, limiting_effect) ** 0.5)
    return np.where((z_o > 0) & (z_r > 0), p, 1 - p)


def sceptical_statistics(
    studies: Studies, direction: str, calibration: str, limiting_effect: Array, alpha: Array
) -> dict[str, Array]:
    z_o, z_r = studies.directed(direction)
    return {"sceptical_p": sceptical_p(z_o, z_r, studies.c, calibration, limiting_effect)}


CRITERIA = (
    Criterion(
        "two_trials",
        decide=two_trials,
        formula=two_trials_formula,
        finite_formula=by_z(two_trials_formula),
        settings=(DIRECTION, ALPHA),
        question="Is each study significant on its own, in the same direction?",
        rule="Success if g·z ≥ z* in both.",
        caution="A large enough replication succeeds however far the effect has shrunk.",
        citation=CITATION,
        phrase="the two-trials rule",
        analysis="the original and {replication} must each be significant {direction} "
        "({one_sided})",
        calibrate_by="alpha",
        level=1 / 2,
        by_z_alone=True,
        by_significance=True,
        is_even=True,
    ),
    Criterion(
        "sceptical",
        decide=sceptical,
        formula=sceptical_formula,
        jumps=_sceptical_jumps,
        finite_formula=after_observed(sceptical_finite_formula),
        statistics=sceptical_statistics,
        settings=(
            DIRECTION,
            Setting(
                "calibration",
                "How the level for the sceptical p-value is chosen",
                default="golden",
                choices=("golden", "nominal", "controlled"),
            ),
            Setting(
                "limiting_effect",
                "The relative effect below which a borderline original cannot be replicated",
                default=1,
                above=0,
                only_with=("calibration", "golden"),
            ),
            ALPHA,
        ),
        question="Does the replication refute a sceptic whom the original only just fails to "
        "convince?",
        rule="Success if both lie in direction g and z_S ≥ z*/√K. `golden`: K = ½ + √(¼ + "
        "1/`limiting_effect`²). `nominal`: K = 1. `controlled`: the level at which the type I "
        "error is (alpha/2)² for this c (Micheloud, Balabdaoui & Held 2023, "
        "doi:10.1111/stan.12312).",
        caution="After a borderline original, even an overwhelming replication can fail.",
        citation=CITATION,
        why_larger_fails="a larger replication must clear a higher bar, so power can rise and then "
        "fall",
        phrase="the sceptical p-value",
        analysis="with the {calibration} calibration, it must be significant {direction} "
        "({one_sided})",
        calibrate_by="alpha",
        is_even=True,
    ),
)
