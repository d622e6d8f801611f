"""The criteria of replication success, one module for each family."""

from collections.abc import Mapping

from simrep.criteria import (
    bayes,
    credible_bound,
    database,
    default_bayes,
    hedges_schauer,
    held,
    kroonenberg,
    majority,
    meta_analysis,
    minimum_effect,
    p_values,
    prediction,
    selection,
    significant,
    smallest_effect,
    steiner,
)
from simrep.criteria.criterion import Criterion
from simrep.criteria.pooling import with_pooling

_FAMILIES = (
    *(steiner, held, database, kroonenberg, hedges_schauer, credible_bound),
    *(meta_analysis, prediction, smallest_effect, p_values, bayes, selection),
    *(default_bayes, minimum_effect, majority, significant),
)
_DEFINED = {criterion.name: criterion for family in _FAMILIES for criterion in family.CRITERIA}

# The order of `all`. Users may register the name of any criterion that came after the first 24.
FIRST_24 = (
    *("magnitude", "significance_pattern", "difference", "equivalence", "correspondence"),
    *("two_trials", "sceptical"),
    *("significant_same_direction", "original_in_replication_ci", "replication_in_original_ci"),
    *("bayes_relevant", "bayes_nonzero"),
    *("q_exact", "q_approximate", "q_nonreplication", "credible_bound"),
    *("meta_analysis", "prediction_interval", "homogeneous_significant", "small_telescopes"),
    *("edgington", "harmonic_mean", "replication_bayes", "sceptical_bayes"),
)
# Then come these, and then the rest in the order of their modules.
_NEXT = ("consistency", "smallest_effect", "null_replication", "fisher", "hybrid")

BUILT_IN: Mapping[str, Criterion] = {
    name: with_pooling(_DEFINED[name]) for name in dict.fromkeys([*FIRST_24, *_NEXT, *_DEFINED])
}
CRITERIA: dict[str, Criterion] = dict(BUILT_IN)  # and those that users register
