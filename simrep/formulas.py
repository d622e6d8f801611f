"""The papers' closed forms, as functions of numbers or of arrays that broadcast."""

from simrep.criteria.closed_forms.hedges_schauer import (
    credible_bound_exceedance, negligible_tau2, noncentrality_estimate, noncentrality_se,
    original_noncentrality, q_critical_value, q_power, q_power_ceiling, q_power_loss, tau2_estimate, tau2_se,
)
from simrep.criteria.closed_forms.held import (
    conditional_power, equivalent_alpha, limiting_relative_effect, minimum_relative_effect,
    predictive_power, project_power, sceptical_level, sceptical_p, type_one_error,
)
from simrep.criteria.closed_forms.kroonenberg import bayes_factors
from simrep.criteria.closed_forms.steiner import (
    correspondence_probabilities, difference_probability, equivalence_mdes, equivalence_probability,
    magnitude_mdes, magnitude_probability, mdes_from_se, sample_size, se_from_mdes,
    significance_pattern_mdes, significance_pattern_probability,
)

__all__ = [
    "bayes_factors",
    "conditional_power",
    "correspondence_probabilities",
    "credible_bound_exceedance",
    "difference_probability",
    "equivalence_mdes",
    "equivalence_probability",
    "equivalent_alpha",
    "limiting_relative_effect",
    "magnitude_mdes",
    "magnitude_probability",
    "mdes_from_se",
    "minimum_relative_effect",
    "negligible_tau2",
    "noncentrality_estimate",
    "noncentrality_se",
    "original_noncentrality",
    "predictive_power",
    "project_power",
    "q_critical_value",
    "q_power",
    "q_power_ceiling",
    "q_power_loss",
    "sample_size",
    "sceptical_level",
    "sceptical_p",
    "se_from_mdes",
    "significance_pattern_mdes",
    "significance_pattern_probability",
    "tau2_estimate",
    "tau2_se",
    "type_one_error",
]
