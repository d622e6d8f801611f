"""The default Bayes factor of Rouder et al. (2009): a Cauchy prior on the effect, against none.

It depends on a study's t, its degrees of freedom, and `width`, the prior's scale in units of t.
A z test has `df` None. The factor rises with |t|, so each verdict has a critical value.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from simrep.criteria.criterion import ByOutcome, Criterion
from simrep.criteria.kroonenberg import EVIDENCE, bayes_factor
from simrep.criteria.observed_pair import ObservedPair
from simrep.criteria.pairs import Pairs
from simrep.models import MODELS
from simrep.models.estimates import Studies
from simrep.models.model import Model
from simrep.setting import LaterSetting
from simrep.stats.arrays import Array, Mask, on_distinct, once
from simrep.stats.roots import falling_root
from simrep.stats.screening import settle

PRIOR_SCALE = LaterSetting(
    "prior_scale",
    "The Cauchy prior's scale, in the units of the analysis; √½ by default for d and d_z",
    above=0,
    title="Scale of the Cauchy prior",
)
_STEP = 0.5  # of the trapezoidal rule in log g, whose relative error is about exp(−π²/step)
_LARGEST_SQUARE = 500.0  # of a z; and so its factor is past any `evidence` at any `width`
_WORTH_SCREENING = 2**12  # z-values
_WIDTHS_A_LOG, _BETWEEN_WIDTHS = 16, 0.01  # the second is more than a critical z bends between them
_LARGEST_T = _DF_OF_A_Z = 1e12


def _log_voigt(z: Array, width: Array) -> Array:
    """The log of a z's marginal density under the prior, over the normal density at 0."""
    return np.asarray(np.log(special.voigt_profile(z, 1, width) * np.sqrt(2 * np.pi)))


def _log_marginal_of_t(t: Array, df: Array, width: Array) -> Array:
    """`_log_voigt` for a t statistic (eq. 1). The prior is N(0, g·width²), where
    1/g is χ² on 1 df.
    """
    last = 20 + np.log1p((1 + t**2) / width**2)
    total = np.zeros(np.broadcast(t, df, width).shape)
    for log_g in np.arange(-4, np.fmax.reduce(last, axis=None, initial=0), _STEP):
        variance = 1 + width**2 * np.exp(log_g)
        log_likelihood = -(df + 1) / 2 * np.log1p(t**2 / (df * variance))
        total += np.exp(log_likelihood - (log_g + np.exp(-log_g)) / 2) / np.sqrt(variance)
    return np.asarray(np.log(total * _STEP / np.sqrt(2 * np.pi)))


def _as_z_squared(t: Array, df: Array) -> Array:
    """The square of the z whose density under the null has fallen as far as that of this t."""
    return np.asarray((df + 1) * np.log1p(t**2 / df))


def log_factor(t: Array, df: Array | None, width: Array) -> Array:
    if df is None:
        return t**2 / 2 + _log_voigt(t, width)
    return _as_z_squared(t, df) / 2 + _log_marginal_of_t(t, df, width)


def _square_at(excess: Callable[..., Array], most: Array, *arguments: Array) -> Array:
    """The z² at which a log factor's `excess` is 0, or else 0. Its slope in z² is nearly ½."""
    low = np.zeros_like(most)
    first = -2 * excess(low, *arguments)
    high = np.where(first > 0, most, 0)
    return falling_root(lambda *own: -2 * excess(*own), low, high, arguments, at_low=first)


@once
def _critical_z(width: Array, log_edge: Array) -> Array:
    def excess(square: Array, width: Array, log_edge: Array) -> Array:
        return log_factor(np.sqrt(square), None, width) - log_edge

    def solve(width: Array, log_edge: Array) -> Array:
        return np.sqrt(_square_at(excess, np.full(width.size, _LARGEST_SQUARE), width, log_edge))

    return on_distinct(solve, width, log_edge)


@once
def _critical_t(df: Array, width: Array, log_edge: Array) -> Array:
    def t_at(square: Array, df: Array) -> Array:
        return np.asarray(np.sqrt(df * np.expm1(square / (df + 1))))

    def excess(square: Array, df: Array, width: Array, log_edge: Array) -> Array:
        return log_factor(t_at(square, df), df, width) - log_edge

    def solve(df: Array, width: Array, log_edge: Array) -> Array:
        most = np.minimum(_as_z_squared(np.array(_LARGEST_T), df), _LARGEST_SQUARE)
        return t_at(_square_at(excess, most, df, width, log_edge), df)

    return on_distinct(solve, df, width, log_edge)


def _critical(df: Array | None, width: Array, evidence: Array) -> tuple[Array, Array]:
    """The |t| from which the factor is above 1/`evidence`, and above `evidence`."""
    edges = -np.log(evidence), np.log(evidence)
    low, high = (
        _critical_z(width, at) if df is None else _critical_t(df, width, at) for at in edges
    )
    return low, high


def _test(studies: Studies, prior_scale: Array) -> tuple[Array, Array | None, Array]:
    """The replication's t, df and width: by its t likelihood, where it has one."""
    if studies.stagewise_z is not None:  # a likelihood does not depend on the rule for stopping
        studies = replace(studies, stagewise_z=None)
    if studies.t_unit is None or not studies.is_single:
        return studies.z_r, None, prior_scale / studies.se_r
    (t, df), unit = studies.tests()[1], studies.t_unit[1]
    if df is not None and (lacks := np.isnan(unit + df)).any():  # in some rows of a table
        t, df = np.where(lacks, studies.z_r, t), np.where(lacks, _DF_OF_A_Z, df)
        unit = np.where(lacks, studies.se_r, unit)
    return t, df, prior_scale / unit


def _screened_of_z(z: Array, width: Array, evidence: Array) -> Array:
    """The log Bayes factor, or a value with the same outcome.

    The critical values change little over a cell's widths, so few z lie between their extremes.
    """
    ends = np.log([width.min(initial=np.inf), width.max(initial=0.0) or np.nan]) * _WIDTHS_A_LOG
    if z.ndim < 2 or z.size < _WORTH_SCREENING or not np.isfinite(ends).all():
        return log_factor(z, None, width)
    widths = np.exp(np.arange(np.floor(ends[0]), ends[1] + 1) / _WIDTHS_A_LOG)
    (low, high), size = _critical(None, widths[None], np.atleast_2d(evidence)), abs(z)

    def beyond(critical: Array) -> tuple[Mask, Mask]:
        least, most = critical.min(axis=1, keepdims=True), critical.max(axis=1, keepdims=True)
        return size < least - _BETWEEN_WIDTHS, size > most + _BETWEEN_WIDTHS

    (against, not_against), (not_for, convinces) = beyond(low), beyond(high)
    value = np.subtract(convinces, against, dtype=float) * (np.log(evidence) + 1)
    in_doubt = ~(against | convinces | not_against & not_for)
    return settle(value, in_doubt, lambda z, width: log_factor(z, None, width), z, width)


def _screened_log_factor(t: Array, df: Array, width: Array, evidence: Array) -> Array:
    """The log Bayes factor, or a bound on it that gives the same outcome.

    The marginal likelihood of a t lies between those of two z-values, which are cheap to compute.
    """
    square, edge = _as_z_squared(t, df), np.log(evidence)
    low, high = (square / 2 + _log_voigt(z, width) for z in (t * np.sqrt(1 + 1 / df), square**0.5))
    in_doubt = ((low > edge) != (high > edge)) | ((low < -edge) != (high < -edge))
    return settle(low, in_doubt, log_factor, t, df, width)


def decide(studies: Studies, prior_scale: Array, evidence: Array) -> ByOutcome:
    t, df, width = _test(studies, prior_scale)
    if width.size < t.size:  # many draws share each critical value
        size, (low, high) = abs(t), _critical(df, width, evidence)
        against, convinces = size < low, size > high
    else:
        value = (
            _screened_of_z(t, width, evidence)
            if df is None
            else _screened_log_factor(t, df, width, evidence)
        )
        against, convinces = value < -np.log(evidence), value > np.log(evidence)
    success = convinces & studies.same_side(np.zeros(1))
    return {
        "success": success,
        "reversal": convinces ^ success,
        "inconclusive": ~(convinces | against),
    }


def _outcomes(same_way: Array, either_way: Array, not_against: Array) -> ByOutcome:
    return {
        "success": same_way,
        "reversal": either_way - same_way,
        "inconclusive": not_against - either_way,
    }


def formula(pairs: Pairs, prior_scale: Array, evidence: Array) -> ByOutcome:
    low, high = _critical(None, prior_scale / pairs.se_r, evidence)
    positive, up, down = pairs.z_o.above(0), pairs.z_r.above(high), pairs.z_r.below(-high)
    same_way = positive * up + (1 - positive) * down
    return _outcomes(same_way, up + down, 1 - pairs.z_r.between(-low, low))


def finite_formula(
    model: Model, pairs: Pairs, prior_scale: Array, evidence: Array
) -> ByOutcome | None:
    if not model.cauchy_scale or not (pair := ObservedPair.of(model, pairs)):
        return None
    unit = pair.test.estimate(1.0, pair.n_r)
    low, high = (t * unit for t in _critical(pair.test.df(pair.n_r), prior_scale / unit, evidence))
    side, other = pair.towards("original"), pair.towards("original").mirrored()
    same_way = side.above(high)
    return _outcomes(same_way, same_way + other.above(high), side.above(low) + other.above(low))


def statistics(studies: Studies, prior_scale: Array, evidence: Array) -> dict[str, Array]:
    return {"default_bf": bayes_factor(log_factor(*_test(studies, prior_scale)))}


def _defaults(model: Model | None) -> dict[str, float]:
    """The usual scale is for d and d_z. A model made for one original may have other units."""
    scale = model.cauchy_scale if model and model.name in MODELS else None
    return {PRIOR_SCALE.name: scale} if scale else {}


CRITERIA = (
    Criterion(
        "default_bayes",
        decide=decide,
        formula=formula,
        finite_formula=finite_formula,
        statistics=statistics,
        settings=(PRIOR_SCALE, EVIDENCE),
        defaults=_defaults,
        question="Does the replication alone favour some effect over none?",
        rule="The replication's two-sided Bayes factor for a Cauchy prior against 0, graded as "
        "BF12; success with the other sign is a reversal. The likelihood is t for one d or d_z, "
        "and otherwise normal.",
        caution="A wide prior turns a small real effect into evidence for none.",
        citation="Rouder et al. (2009), as in the R package BayesFactor",
        title="Default Bayes",
        phrase="the default Bayes factor",
        analysis="for {replication}, a two-sided Cauchy prior with a scale of {prior_scale} is "
        "weighed against no effect, with {evidence} as the threshold for evidence either way; "
        "success also takes the expected sign, which is the original's if there is one",
        power={"failure": "find evidence that there is no effect"},
        calibrate_by="evidence",
        is_even=True,
        needs_original=False,
    ),
)
