"""The pool: several studies as one estimate, with or without an allowance for heterogeneity."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy import special

from simrep.models.estimates import Studies
from simrep.stats.arrays import Array, column_dot, lazy
from simrep.stats.cochran_q import scatter
from simrep.stats.heterogeneity import estimate_tau2
from simrep.stats.student import critical_t, two_sided_p, widening

POOLINGS = ("fixed", "known", "random", "knapp_hartung")
ESTIMATED = ("random", "knapp_hartung")  # these estimate τ² from the studies
NO_TAU = np.zeros(())
# Studies that agree exactly have a Knapp–Hartung error of 0. Criteria see this share of se_o.
LEAST_SE = 1e-7


@dataclass(frozen=True)
class Pool:
    """The weighted mean of some studies, its standard error, and the τ² in its weights."""

    estimate: Array
    se: Array
    tau2: Array
    df: int | None = None  # of Knapp and Hartung's t test

    @property
    def p(self) -> Array:
        """The two-sided p-value for a mean effect of 0."""
        return two_sided_p(self.estimate / np.maximum(self.se, 1e-150), self.df)

    def widened_se(self, alpha: Array) -> Array:
        """The standard error with which a two-sided z test at alpha is the pool's own test."""
        return self.se * widening(self.df, alpha) if self.df else self.se


def pool(
    estimate: Array,
    se: Array,
    pooling: str = "fixed",
    tau_method: str = "reml",
    assumed_tau: Array = NO_TAU,
) -> Pool:
    """Pool the studies along the first axis. One study has no Knapp–Hartung error: it is NaN."""
    variance, tau2 = se**2, np.zeros(())
    if pooling in ESTIMATED:
        tau2 = estimate_tau2(estimate, variance, tau_method)
    elif pooling == "known":
        tau2 = np.square(assumed_tau)
    weight = 1 / (variance + tau2)
    total = weight.sum(axis=0)
    mean = column_dot(weight, estimate) / total
    if pooling != "knapp_hartung":
        return Pool(mean, np.sqrt(1 / total), tau2)
    df = len(estimate) - 1
    if not df:
        return Pool(mean, np.full(mean.shape, np.nan), tau2, df)
    residual = estimate - mean
    residual *= residual
    return Pool(mean, np.sqrt(column_dot(weight, residual) / (df * total)), tau2, df)


def pool_of(
    studies: Studies,
    pooling: str = "fixed",
    tau_method: str = "reml",
    assumed_tau: Array = NO_TAU,
    *,
    with_original: bool = False,
) -> Pool:
    """The pool of the replications, or of all the studies, made once for all the criteria."""
    members = slice(0 if with_original else 1, None)
    assumed = assumed_tau.tobytes() if pooling == "known" else None
    return studies.once(
        ("pool", members.start, pooling, tau_method, assumed),
        lambda: pool(
            studies.estimate[members], studies.se[members], pooling, tau_method, assumed_tau
        ),
    )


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
            se_is_drawn=studies.se_is_drawn or pooling in ESTIMATED,
            pool=replications,
            alpha=alpha,
        ),
    )
