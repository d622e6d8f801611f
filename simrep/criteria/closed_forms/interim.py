"""Power at an interim look at a replication (Micheloud & Held)."""

from typing import Literal

import numpy as np

from simrep.criteria.closed_forms.edge import closed_form
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtr, two_sided


@closed_form
def interim_power(
    z_o: Array,
    z_interim: Array,
    c: Array,
    share: Array,
    prior: Literal["conditional", "predictive", "flat"] = "conditional",
    shrinkage: Number = 0.0,
    alpha: Number = 0.05,
) -> Array:
    """The probability that a replication under way ends significant in the original's direction.

    Parameters
    ----------
    z_o
        The original's estimate over its standard error.
    z_interim
        The z-value of the replication's data so far.
    c
        The variance ratio se_o²/se_r² when the replication is complete.
    share
        The share of its participants that the replication has so far.
    prior
        The true effect is the original's estimate less the shrinkage ("conditional"), or uncertain
        about that value ("predictive"), or known from the interim data alone ("flat").
    shrinkage
        The share of the original's estimate that is expected to be lost.
    alpha
        The level of a two-sided test.

    Returns
    -------
    float or numpy.ndarray
        The probability.

    References
    ----------
    The interim powers of Micheloud & Held, as in the R package ReplicationSuccess.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.interim_power(z_o=2.5, z_interim=0.4, c=2, share=0.5).round(2))
    0.55
    """
    z = abs(z_o) * (1 - shrinkage)
    z_i = np.where(z_o < 0, -z_interim, z_interim)
    critical, rest = two_sided(alpha), 1 - share
    if prior == "conditional":
        return ndtr(z * np.sqrt(c * rest) + (z_i * np.sqrt(share) - critical) / np.sqrt(rest))
    if prior == "flat":
        return ndtr((z_i - critical * np.sqrt(share)) / np.sqrt(rest) + np.zeros_like(z * c))
    so_far, in_all = 1 + c * share, 1 + c  # precisions, relative to the original's
    return ndtr(
        z * np.sqrt(rest * c / (so_far * in_all))
        + z_i * np.sqrt(share * in_all / (rest * so_far))
        - critical * np.sqrt(so_far / (in_all * rest))
    )
