"""The numbers that an assessed table shows whichever criteria are scored."""

from dataclasses import dataclass

import numpy as np

from simrep.criteria.closed_forms.hedges_schauer import noncentrality_estimate, noncentrality_se
from simrep.criteria.closed_forms.selection import corrected_estimate
from simrep.criteria.hedges_schauer import exact_critical, q_statistics
from simrep.criteria.prediction import consistency_statistics
from simrep.models.estimates import Studies
from simrep.stats.arrays import Array
from simrep.stats.cochran_q import detectable_tau2
from simrep.stats.student import two_sided_p
from simrep.studies.pool import FIXED, POOLINGS, RANDOM, Pool, pool_of, pooled


@dataclass(frozen=True)
class Shared:
    """The settings that hold for the whole table."""

    alpha: float = 0.05
    pooling: str = FIXED.name
    tau_method: str = "reml"
    assumed_tau: float = 0.0
    among: str = "all"
    direction: str = ""

    def pool(self, studies: Studies, *, has_original: bool = True) -> Pool:
        """The pooled estimate of the replications."""
        tau = np.array(self.assumed_tau)
        return pool_of(studies, self.pooling, self.tau_method, tau, with_original=not has_original)


def _replication(studies: Studies, shared: Shared) -> tuple[Array, Array, Array]:
    """The estimate, standard error and p-value of the replication, pooled if there are several."""
    if POOLINGS[shared.pooling].is_plain(studies.k - 1):
        return studies.r, studies.se_r, two_sided_p(*studies.tests()[1])
    pool = shared.pool(studies)
    return pool.estimate, pool.se, pool.p


def of_pair(studies: Studies, shared: Shared) -> dict[str, Array]:
    r, se_r, _ = _replication(studies, shared)
    return {
        "estimate_o": studies.o,
        "se_o": studies.se_o,
        "estimate_r": r,
        "se_r": se_r,
        "relative_effect": r / np.where(abs(studies.o) > 1e-100, studies.o, np.nan),
        "c": (studies.se_o / np.where(se_r > 1e-100, se_r, np.nan)) ** 2,
    }


def of_pool(studies: Studies, shared: Shared) -> dict[str, Array]:
    """The replications' p-value and τ², and Mathur and VanderWeele's P_orig (by random effects)."""
    alpha = np.array(shared.alpha)
    random = pooled(studies, RANDOM.name, shared.tau_method, np.zeros(()), alpha)
    return {
        "p_r": _replication(studies, shared)[2],
        "tau2_r": np.broadcast_to(random.tau2_r, studies.o.shape),
        **consistency_statistics(random, alpha),
    }


def interval_of_pool(studies: Studies, shared: Shared) -> dict[str, Array]:
    lower, upper = shared.pool(studies).interval(shared.alpha)
    return {"pool_lower": lower, "pool_upper": upper}


def of_original(studies: Studies, shared: Shared) -> dict[str, Array]:
    corrected, usable = np.full((2, studies.o.size), np.nan), np.isfinite(studies.z_o)
    if usable.any():
        corrected[:, usable] = corrected_estimate(
            studies.o[usable], studies.se_o[usable], shared.alpha
        )
    return {"corrected_o": corrected[0], "corrected_se_o": corrected[1]}


def of_heterogeneity(studies: Studies, shared: Shared) -> dict[str, Array]:
    """Q and its estimates, and the SD of effects that the exact test had 80% power to detect."""
    alpha = np.array(shared.alpha)
    tau2 = detectable_tau2(exact_critical(studies.k, alpha), studies.weight, 0.8)
    return q_statistics(studies, alpha) | {"detectable_tau": np.sqrt(tau2)}


def errors_of_heterogeneity(studies: Studies, shared: Shared) -> dict[str, Array]:
    """Hedges and Schauer's estimates with their standard errors (eqs. 20 to 23), for any k.

    Each standard error is evaluated at the estimate, or at 0 if the estimate is negative.
    """
    if not studies.q.size:
        return dict.fromkeys(("tau2_se", "lambda_hat", "lambda_se"), studies.q)
    noncentrality, total = noncentrality_estimate(studies.q, studies.k), studies.weight.sum(axis=0)
    tau2 = q_statistics(studies, np.array(shared.alpha))["tau2"]
    s2, s3 = (((studies.weight / total) ** power).sum(axis=0) for power in (2, 3))
    slope, curve = total * (1 - s2), total**2 * np.maximum(s2 - 2 * s3 + s2**2, 0)
    variance_of_q = 2 * (studies.k - 1) + 4 * slope * tau2 + 2 * curve * tau2**2
    return {
        "tau2_se": np.sqrt(variance_of_q) / np.where(slope > 0, slope, np.nan),
        "lambda_hat": noncentrality,
        "lambda_se": noncentrality_se(np.maximum(noncentrality, 0), studies.k),
    }
