"""The exact Bayes factors of Kroonenberg (2016) for Cohen's d."""

import numpy as np

from simrep.criteria.closed_forms.edge import closed_form
from simrep.criteria.kroonenberg import bayes_factor, log_bf12, log_bf13
from simrep.models.estimates import Studies
from simrep.stats.arrays import Array
from simrep.stats.effect_sizes import se_of_d


@closed_form
def bayes_factors(
    d_o: Array, n1_o: Array, n2_o: Array, d_r: Array, n1_r: Array, n2_r: Array, phi: Array
) -> dict[str, Array]:
    """The exact Bayes factors for the replication of Cohen's d.

    Parameters
    ----------
    d_o
        The original's Cohen's d.
    n1_o
        The size of its first group.
    n2_o
        The size of its second group.
    d_r
        The replication's Cohen's d.
    n1_r
        The size of its first group.
    n2_r
        The size of its second group.
    phi
        The smallest difference of effects that matters.

    Returns
    -------
    dict
        "bf12" weighs equal effects against a difference of ±phi, and "bf13" against a normally
        distributed difference with the SD phi. Values above 1 favour equal effects.

    References
    ----------
    Kroonenberg (2016), Replication of Cohen's d, MSc thesis, Utrecht University, equation 5.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.bayes_factors(0.5, 100, 100, 0.5, 100, 100, phi=0.5)["bf12"].round(1))
    20.7
    """
    *columns, phi = np.broadcast_arrays(d_o, d_r, n1_o, n1_r, n2_o, n2_r, phi)
    d, n1, n2 = np.reshape(columns, (3, 2, *phi.shape))
    studies = Studies(d, se_of_d(d, 1 / n1 + 1 / n2, n1 + n2), groups=(n1, n2))
    return {
        "bf12": bayes_factor(log_bf12(studies, phi))[()],
        "bf13": bayes_factor(log_bf13(studies, phi))[()],
    }
