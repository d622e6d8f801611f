"""What an observed original says of its replications' effect."""

from collections.abc import Mapping

import numpy as np

from simrep.priors.fields import FIELDS
from simrep.priors.sizing_rules import corrected_signal, safeguard_signal
from simrep.stats.arrays import Array


def design_prior(estimate: Array, se: Array, values: Mapping[str, Array]) -> tuple[Array, Array]:
    """The mean and SD of the replications' common effect, by each cell's prior.

    A field's prior is a mixture, which the cells hold as a population; here it has its mean alone.
    """
    mean = sd = np.zeros(())
    for prior in np.unique(values["design_prior"]):
        own_mean, own_variance = _moments(prior, estimate, se, values)
        applies = values["design_prior"] == prior
        mean, sd = np.where(applies, own_mean, mean), np.where(applies, np.sqrt(own_variance), sd)
    return mean, sd


def _moments(
    prior: str, estimate: Array, se: Array, values: Mapping[str, Array]
) -> tuple[Array, Array | float]:
    uncertainty, z = se**2 + values["tau"] ** 2, abs(estimate) / se
    if prior in ("conditional", "predictive"):
        return estimate * (1 - values.get("shrinkage", 0)), uncertainty * (prior == "predictive")
    if prior == "empirical_bayes":
        kept = 1 - uncertainty / np.maximum(estimate**2, uncertainty)
        return kept * estimate, kept * uncertainty
    if prior == "safeguard":
        signal = safeguard_signal(z, values["assurance"])
    elif prior == "bias_corrected":
        signal = corrected_signal(z, values["alpha"], values["assurance"])
    else:
        signal = np.zeros(())
        for name in np.unique(values["field"]):
            weight, means, _ = FIELDS[name].posterior(z)
            signal = np.where(values["field"] == name, (weight * means).sum(axis=0), signal)
    return signal * np.copysign(se, estimate), 0.0
