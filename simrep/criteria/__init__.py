"""The criteria of replication success, one module for each family."""

from simrep.criteria import (
    bayes,
    database,
    hedges_schauer,
    held,
    kroonenberg,
    p_values,
    pooling,
    steiner,
)
from simrep.criteria.criterion import Criterion

_FAMILIES = (steiner, held, database, kroonenberg, hedges_schauer, pooling, p_values, bayes)

CRITERIA: dict[str, Criterion] = {
    criterion.name: criterion for family in _FAMILIES for criterion in family.CRITERIA
}
