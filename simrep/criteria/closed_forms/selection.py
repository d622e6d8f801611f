"""An original's estimate corrected for publication selection, as Hedges & Schauer (2019) advise.

It is the maximum-likelihood estimate of Hedges (1984) in its normal form: z is N(signal, 1), and is
seen only where |z| ≥ z*.
"""

import numpy as np

from simrep.criteria.closed_forms.edge import closed_form
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtr, two_sided

_UNAFFECTED = 9  # so far past z*, the correction is below rounding error


def _published_moments(signal: Array, critical: Array) -> tuple[Array, Array]:
    """The mean and variance of a significant z."""
    near, far = critical - signal, critical + signal
    published = (ndtr(-near) + ndtr(-far)) * np.sqrt(2 * np.pi)
    at_near, at_far = np.exp(-(near**2) / 2) / published, np.exp(-(far**2) / 2) / published
    bias = at_near - at_far
    return signal + bias, 1 + near * at_near + far * at_far - bias**2


@closed_form
def corrected_estimate(estimate_o: Array, se_o: Array, alpha: Number = 0.05) -> tuple[Array, Array]:
    """An original's estimate corrected for publication bias, had it needed to be significant.

    An original that is not significant evidently escaped selection, and is returned as it is.

    Parameters
    ----------
    estimate_o
        The original's estimate.
    se_o
        The original's standard error.
    alpha
        The level of a two-sided test.

    Returns
    -------
    estimate
        The maximum-likelihood estimate T*.
    se
        Its large-sample standard error, but never below `se_o`. Close to significance the
        likelihood is far from normal, and its curvature would overstate the precision.

    References
    ----------
    The estimator of Hedges (1984), as advised by Hedges & Schauer (2019), J. Educ. Behav. Stat.
    44(5), doi:10.3102/1076998619852953.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.corrected_estimate(0.42, se_o=0.2)[0].round(2))
    0.11
    """
    from scipy.optimize.elementwise import find_root

    estimate, se, critical = map(np.array, np.broadcast_arrays(estimate_o, se_o, two_sided(alpha)))
    z = abs(estimate) / se
    selected = (z >= critical) & (z < critical + _UNAFFECTED)
    z, critical = z[selected], critical[selected]

    def score(signal: Array, z: Array, critical: Array) -> Array:
        return z - _published_moments(signal, critical)[0]

    signal = find_root(score, (0, z + 1), args=(z, critical), tolerances={"xatol": 1e-10}).x
    information = _published_moments(signal, critical)[1]
    estimate[selected] *= signal / z
    se[selected] /= np.sqrt(np.minimum(information, 1))
    return estimate[()], se[()]
