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
    """`bf12` and `bf13` from each study's Cohen's d and group sizes (Kroonenberg, eq. 5)."""
    *columns, phi = np.broadcast_arrays(d_o, d_r, n1_o, n1_r, n2_o, n2_r, phi)
    d, n1, n2 = np.reshape(columns, (3, 2, *phi.shape))
    studies = Studies(d, se_of_d(d, 1 / n1 + 1 / n2, n1 + n2), groups=(n1, n2))
    return {
        "bf12": bayes_factor(log_bf12(studies, phi))[()],
        "bf13": bayes_factor(log_bf13(studies, phi))[()],
    }
