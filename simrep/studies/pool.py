"""The pool: several studies as one estimate, and the ways to make it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from simrep.errors import listed
from simrep.models.estimates import Studies
from simrep.stats.arrays import Array, column_dot, lazy
from simrep.stats.cochran_q import scatter
from simrep.stats.heterogeneity import ESTIMATORS, estimate_tau2
from simrep.stats.student import critical_t, two_sided_p, widening
from simrep.wording import spoken

NO_TAU = np.zeros(())
# Studies that agree exactly have a Knapp–Hartung error of 0. Criteria see this share of se_o.
LEAST_SE = 1e-7


@dataclass(frozen=True)
class Pool:
    """The weighted mean of some studies, its standard error, and the τ² in its weights."""

    estimate: Array
    se: Array
    tau2: Array
    weight: Array  # of each study
    df: int | None = None  # where its test is a t test

    @property
    def p(self) -> Array:
        """The two-sided p-value for a mean effect of 0."""
        return two_sided_p(self.estimate / np.maximum(self.se, 1e-150), self.df)

    def widened_se(self, alpha: Array) -> Array:
        """The standard error with which a two-sided z test at alpha is the pool's own test."""
        return self.se * widening(self.df, alpha) if self.df else self.se


@dataclass(frozen=True)
class Pooling:
    """A way to pool. `pool(studies, **settings)` takes all the studies that it is given.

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
    by_t: bool = False  # its test has one degree of freedom fewer than there are studies
    is_floored: bool = True  # its standard error is never below that of the fixed-effect pool

    @property
    def estimates_tau(self) -> bool:
        return "tau_method" in self.settings

    @property
    def assumes_tau(self) -> bool:
        return "assumed_tau" in self.settings

    @property
    def least_studies(self) -> int:
        """With fewer it has no standard error."""
        return 2 if self.by_t else 1

    def is_plain(self, count: int) -> bool:
        """Whether for so many studies it comes to the fixed-effect pool."""
        return self is FIXED or (count == 1 and self.estimates_tau and not self.by_t)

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


FIXED = Pooling(
    "fixed",
    pool=_inverse_variance,
    title="Fixed effect",
    rule="τ² = 0 and s_r² = 1/Σw.",
    phrase="fixed-effect meta-analysis",
)
KNOWN = Pooling(
    "known",
    pool=lambda studies, assumed_tau: _inverse_variance(studies, np.square(assumed_tau)),
    settings=("assumed_tau",),
    title="Known heterogeneity",
    rule="τ² = `assumed_tau`² and s_r² = 1/Σw.",
    phrase="random-effects meta-analysis, taking the standard deviation between labs to be "
    "{assumed_tau}",
)
RANDOM = Pooling(
    "random",
    pool=_random,
    settings=("tau_method",),
    title="Random effects",
    rule="τ² is estimated from the replications, and s_r² = 1/Σw.",
    phrase="random-effects meta-analysis, with heterogeneity estimated by {tau_method}",
)
KNAPP_HARTUNG = Pooling(
    "knapp_hartung",
    pool=_knapp_hartung,
    settings=("tau_method",),
    by_t=True,
    is_floored=False,
    title="Knapp–Hartung",
    rule="As `random`, with s_r² = Σw(y − r)²/((m − 1)Σw) and a t test on m − 1 df.",
    phrase="random-effects meta-analysis with the Knapp–Hartung adjustment, with heterogeneity "
    "estimated by {tau_method}",
    citation="Knapp & Hartung (2003)",
)
POOLINGS = {pooling.name: pooling for pooling in (FIXED, KNOWN, RANDOM, KNAPP_HARTUNG)}


def pool_of(
    studies: Studies,
    pooling: str = FIXED.name,
    tau_method: str = "reml",
    assumed_tau: Array = NO_TAU,
    *,
    with_original: bool = False,
) -> Pool:
    """The pool of the replications, or of all the studies, made once for all the criteria."""
    way, members = POOLINGS[pooling], studies if with_original else replications_of(studies)
    offered = {"tau_method": tau_method, "assumed_tau": assumed_tau}
    own = {name: offered[name] for name in way.settings}
    key = "pool", pooling, tau_method, assumed_tau.tobytes() if way.assumes_tau else None
    return members.once(key, lambda: way.pool(members, **own))


def replications_of(studies: Studies) -> Studies:
    """The studies without the original."""
    estimate, se, is_drawn = studies.estimate[1:], studies.se[1:], studies.se_is_drawn
    return studies.once("replications", lambda: Studies(estimate, se, se_is_drawn=is_drawn))


@dataclass(frozen=True)
class Pooled(Studies):
    """Studies whose `r` and `se_r` are a random-effects pool, widened for its t test at alpha."""

    _: KW_ONLY
    pool: Pool
    alpha: Array

    @lazy
    def r(self) -> Array:
        return self.pool.estimate

    @lazy
    def se_r(self) -> Array:
        if self.pool.df is None:
            return self.pool.se
        return np.maximum(self.pool.widened_se(self.alpha), LEAST_SE * self.se_o)

    @lazy
    def se_pool(self) -> Array:
        return self.pool.se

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
    """The studies as a criterion sees them under a way of pooling."""
    replications = pool_of(studies, pooling, tau_method, assumed_tau)
    return studies.once(
        ("pooled", id(replications), alpha.tobytes()),
        lambda: Pooled(
            studies.estimate,
            studies.se,
            t=studies.t,
            df=studies.df,
            reported=studies.reported,
            se_is_drawn=studies.se_is_drawn or POOLINGS[pooling].estimates_tau,
            pool=replications,
            alpha=alpha,
        ),
    )
