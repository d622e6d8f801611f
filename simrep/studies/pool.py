"""Meta-analytic models, which pool several studies into one estimate."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np
from scipy import special

from simrep.errors import InputError, listed
from simrep.models.estimates import EventCounts, Studies
from simrep.models.model import Model
from simrep.stats.arrays import Array, Mask, Number, column_dot, lazy
from simrep.stats.cochran_q import scatter
from simrep.stats.effect_sizes import mantel_haenszel
from simrep.stats.heterogeneity import ESTIMATORS, estimate_tau2
from simrep.stats.normal import two_sided
from simrep.stats.student import critical_t, two_sided_p, widening
from simrep.text.wording import spoken

NO_TAU = np.zeros(())
# Studies that agree exactly have a Knapp–Hartung error of 0. Criteria see this share of se_o.
LEAST_SE = 1e-7


@dataclass(frozen=True)
class Pool:
    """A pooled estimate: the weighted mean, its standard error, and the τ² in its weights."""

    estimate: Array
    se: Array
    tau2: Array
    weight: Array  # of each study
    df: int | None = None  # where its test is a t test
    is_void: Mask | None = None  # where the estimate is undefined, and so NaN

    @property
    def shares(self) -> Array:
        """The weights, as parts of 1."""
        total = self.weight.sum(axis=0)
        return np.asarray(self.weight / np.where(total > 0, total, np.nan))

    @property
    def p(self) -> Array:
        """The two-sided p-value for a mean effect of 0."""
        return two_sided_p(self.estimate / np.maximum(self.se, 1e-150), self.df)

    def widened_se(self, alpha: Array) -> Array:
        """The standard error times t*/z*, with which a two-sided z test at alpha
        equals the t test.
        """
        return self.se * widening(self.df, alpha) if self.df else self.se

    def interval(self, alpha: Number) -> tuple[Array, Array]:
        """The confidence interval for the mean effect."""
        return self._around(self.se, alpha)

    def prediction_interval(self, alpha: Number) -> tuple[Array, Array]:
        """The prediction interval for the true effect of a new study."""
        return self._around(np.sqrt(self.se**2 + self.tau2), alpha)

    def _around(self, sd: Array, alpha: Number) -> tuple[Array, Array]:
        critical = critical_t(self.df, alpha / 2) if self.df else two_sided(alpha)
        return self.estimate - critical * sd, self.estimate + critical * sd


class Weights(Enum):
    """The weights for which formulas exist. A pooling that declares none has no formulas."""

    FIXED = auto()  # 1/v, if only in large samples
    KNOWN = auto()  # 1/(v + τ²), with the assumed τ
    ESTIMATED = (
        auto()
    )  # the same with τ² estimated, and the test that `by_t` and `is_truncated` say


@dataclass(frozen=True)
class Pooling:
    """A meta-analytic model. `pool(studies, **settings)` pools all the studies that it is given.

    `phrase` completes "We will pool by", and may hold its settings as slots.
    """

    name: str
    _: KW_ONLY
    pool: Callable[..., Pool]
    title: str
    rule: str
    phrase: str
    citation: str = ""
    settings: tuple[str, ...] = ()
    weights: Weights | None = None
    by_t: bool = False  # its test has one degree of freedom fewer than there are studies
    is_truncated: bool = True  # its standard error is never below the fixed-effect one
    needs_counts: bool = False  # of events, in two groups

    @property
    def estimates_tau(self) -> bool:
        return "tau_method" in self.settings

    @property
    def assumes_tau(self) -> bool:
        return "assumed_tau" in self.settings

    @property
    def least_studies(self) -> int:
        """The fewest studies for which it has a standard error."""
        return 2 if self.by_t else 1

    def suits(self, model: Model) -> bool:
        return model.has_counts or not self.needs_counts

    def is_plain(self, count: int) -> bool:
        """Whether it equals the fixed-effect model for so many studies."""
        return self is FIXED or (count == 1 and self.weights is Weights.ESTIMATED and not self.by_t)

    def has_formulas(self, tau_method: str) -> bool:
        """Whether exact formulas exist. Those for an estimated τ² assume the moment estimator."""
        if self.weights is Weights.ESTIMATED:
            return ESTIMATORS[tau_method].is_moment_if_equal
        return self.weights is not None

    def words(self, tau_method: Any = "reml", assumed_tau: Any = 0) -> str:
        """Its `phrase`, for one value of each setting or several."""
        methods = (ESTIMATORS[method].phrase for method in np.atleast_1d(tau_method))
        return self.phrase.format(tau_method=listed(methods, "or"), assumed_tau=spoken(assumed_tau))


def _inverse_variance(studies: Studies, tau2: Array = NO_TAU) -> Pool:
    weight = 1 / (studies.se**2 + tau2)
    total = weight.sum(axis=0)
    return Pool(column_dot(weight, studies.estimate) / total, np.sqrt(1 / total), tau2, weight)


def _random(studies: Studies, tau_method: str) -> Pool:
    def make() -> Pool:
        tau2 = estimate_tau2(studies.estimate, studies.se**2, tau_method)
        return _inverse_variance(studies, tau2)

    return studies.once(("random effects", tau_method), make)


def _knapp_hartung(studies: Studies, tau_method: str) -> Pool:
    pool, df = _random(studies, tau_method), studies.k - 1
    residual = studies.estimate - pool.estimate
    residual *= residual
    mean_square = column_dot(pool.weight, residual) / (df or np.nan)
    return replace(pool, se=pool.se * np.sqrt(mean_square), df=df)


def _modified_knapp_hartung(studies: Studies, tau_method: str) -> Pool:
    pool = _knapp_hartung(studies, tau_method)
    return replace(pool, se=np.maximum(pool.se, _random(studies, tau_method).se))


def _mantel_haenszel(studies: Studies) -> Pool:
    if studies.counts is None:
        raise InputError(
            "pooling mantel_haenszel needs each study's events and group sizes; give those, or "
            "choose another pooling"
        )
    estimate, se, weight = mantel_haenszel(*studies.counts)
    return Pool(estimate, se, NO_TAU, weight, is_void=np.isnan(estimate))


FIXED = Pooling(
    "fixed",
    pool=_inverse_variance,
    weights=Weights.FIXED,
    title="Fixed effect",
    rule="τ² = 0 and s_r² = 1/Σw.",
    phrase="fixed-effect meta-analysis",
)
KNOWN = Pooling(
    "known",
    pool=lambda studies, assumed_tau: _inverse_variance(studies, np.square(assumed_tau)),
    settings=("assumed_tau",),
    weights=Weights.KNOWN,
    title="Known heterogeneity",
    rule="τ² = `assumed_tau`² and s_r² = 1/Σw.",
    phrase="random-effects meta-analysis, taking the standard deviation between labs to be "
    "{assumed_tau}",
)
RANDOM = Pooling(
    "random",
    pool=_random,
    settings=("tau_method",),
    weights=Weights.ESTIMATED,
    title="Random effects",
    rule="τ² is estimated from the replications, and s_r² = 1/Σw.",
    phrase="random-effects meta-analysis, with heterogeneity estimated by {tau_method}",
)
KNAPP_HARTUNG = Pooling(
    "knapp_hartung",
    pool=_knapp_hartung,
    settings=("tau_method",),
    weights=Weights.ESTIMATED,
    by_t=True,
    is_truncated=False,
    title="Knapp–Hartung",
    rule="As `random`, with s_r² = Σw(y − r)²/((m − 1)Σw) and a t test on m − 1 df.",
    phrase="random-effects meta-analysis with the Knapp–Hartung adjustment, with heterogeneity "
    "estimated by {tau_method}",
    citation="Knapp & Hartung (2003)",
)
MODIFIED_KNAPP_HARTUNG = Pooling(
    "modified_knapp_hartung",
    pool=_modified_knapp_hartung,
    settings=("tau_method",),
    weights=Weights.ESTIMATED,
    by_t=True,
    title="Modified Knapp–Hartung",
    rule="As `knapp_hartung`, with s_r never below that of `random`.",
    phrase="random-effects meta-analysis with the modified Knapp–Hartung adjustment, with "
    "heterogeneity estimated by {tau_method}",
    citation="Röver, Knapp & Friede (2015)",
)
MANTEL_HAENSZEL = Pooling(
    "mantel_haenszel",
    pool=_mantel_haenszel,
    weights=Weights.FIXED,
    needs_counts=True,
    title="Mantel–Haenszel",
    rule="For counts: their log odds ratio, with nothing added to a cell, and τ² = 0.",
    phrase="the Mantel–Haenszel method, which takes the odds ratio to be the same in all labs and "
    "adds nothing to empty cells",
    citation="Mantel & Haenszel (1959); Robins, Breslow & Greenland (1986)",
)
POOLINGS = {
    pooling.name: pooling
    for pooling in (FIXED, KNOWN, RANDOM, KNAPP_HARTUNG, MODIFIED_KNAPP_HARTUNG, MANTEL_HAENSZEL)
}
FOR_LABS = MODIFIED_KNAPP_HARTUNG  # the one to advise: it is safest where labs are unequal


def pool_of(
    studies: Studies,
    pooling: str = FIXED.name,
    tau_method: str = "reml",
    assumed_tau: Array = NO_TAU,
    *,
    with_original: bool = False,
) -> Pool:
    """The pooled estimate of the replications, or of all the studies. The criteria share it."""
    way, members = POOLINGS[pooling], studies if with_original else replications_of(studies)
    offered = {"tau_method": tau_method, "assumed_tau": assumed_tau}
    own = {name: offered[name] for name in way.settings}
    key = "pool", pooling, tau_method, assumed_tau.tobytes() if way.assumes_tau else None
    return members.once(key, lambda: way.pool(members, **own))


def replications_of(studies: Studies) -> Studies:
    """The studies without the original."""

    def make() -> Studies:
        counts = None
        if studies.counts:
            every = (np.broadcast_to(count, studies.estimate.shape) for count in studies.counts)
            counts = EventCounts(*(count[1:] for count in every))
        estimate, se = studies.estimate[1:], studies.se[1:]
        return Studies(estimate, se, se_is_drawn=studies.se_is_drawn, counts=counts)

    return studies.once("replications", make)


@dataclass(frozen=True)
class Pooled(Studies):
    """Studies whose `r` is this pooled estimate, and whose `se_r` includes the factor t*/z*.

    Where the estimate is undefined they are 0 and 1, so that no criterion meets a NaN. The outcome
    is then inconclusive.
    """

    _: KW_ONLY
    pool: Pool
    alpha: Array

    @lazy
    def r(self) -> Array:
        return self._unless_void(self.pool.estimate, 0)

    @lazy
    def se_r(self) -> Array:
        if self.pool.df is None:
            return self.se_pool
        return np.maximum(self.pool.widened_se(self.alpha), LEAST_SE * self.se_o)

    @lazy
    def se_pool(self) -> Array:
        return self._unless_void(self.pool.se, 1)

    def _unless_void(self, values: Array, stand_in: float) -> Array:
        void = self.pool.is_void
        return values if void is None else np.where(void, stand_in, values)

    @lazy
    def tau2_r(self) -> Array:
        return self.pool.tau2

    @lazy
    def is_single(self) -> bool:
        return False

    @lazy
    def q(self) -> Array:
        return scatter(self.estimate, self.weight)

    def tests(self) -> tuple[tuple[Array, Array | None], tuple[Array, Array | None]]:
        original, replication = super().tests()
        if self.pool.df is None:
            return original, replication
        t = self.z_r * widening(self.pool.df, self.alpha)
        return original, (t, np.asarray(self.pool.df))

    def one_sided_r(self, alpha: Array) -> Array:
        if self.pool.df is None:
            return super().one_sided_r(alpha)
        return critical_t(self.pool.df, alpha) / widening(self.pool.df, self.alpha)

    def p_r_below(self, distance: Array) -> Array:
        if self.pool.df is None:
            return super().p_r_below(distance)
        t = distance / self.se_r * widening(self.pool.df, self.alpha)
        return np.asarray(special.stdtr(self.pool.df, t))


def pooled(
    studies: Studies, pooling: str, tau_method: str, assumed_tau: Array, alpha: Array
) -> Studies:
    """The studies as a criterion sees them under a meta-analytic model."""
    replications = pool_of(studies, pooling, tau_method, assumed_tau)
    is_drawn = studies.se_is_drawn or POOLINGS[pooling].estimates_tau
    return studies.once(
        ("pooled", id(replications), alpha.tobytes()),
        lambda: Pooled(
            **studies.arguments() | {"se_is_drawn": is_drawn}, pool=replications, alpha=alpha
        ),
    )
