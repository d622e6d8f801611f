"""What replications have found: a field's true effects, of which a varying share is kept.

The two numbers were fitted to 382 pairs of the Metascience Observatory's Replications Database.
"""

from collections.abc import Collection

import numpy as np

from simrep.models.own_test import OwnTest
from simrep.priors import field as in_field
from simrep.priors.literatures import FIELDS
from simrep.priors.prior import Belief, Evidence, Prior
from simrep.stats.arrays import Array, Number

FIELD, SHRINKAGE, SHRINKAGE_SD = "psychology", 0.39, 0.60

CAVEAT = "a rough prediction from past replications, mostly in psychology"
_OTHER_FIELDS = ("medicine", "ecology")
_LARGEST_Z, _LARGEST_N = 10, 3000


def resembles(z: Number, n: Number, fields: Collection[object]) -> bool:
    """Whether an original is enough like those pairs' for people to be shown its forecast."""
    is_larger = np.max(np.abs(z)) > _LARGEST_Z or np.max(n) > _LARGEST_N
    return not is_larger and not any(field in _OTHER_FIELDS for field in fields)


def belief(original: Evidence) -> Belief:
    return in_field.belief(original, FIELD, SHRINKAGE, SHRINKAGE_SD)


def forecast(original: Evidence, test: OwnTest, n: Number, alpha: Number) -> Array:
    """The chance that a replication of this size is significant in the original's direction."""
    return belief(original).above(test, test.critical(n, alpha), n)


def forecast_for_z(
    z_o: Number,
    c: Number,
    alpha: Number = 0.05,
    *,
    shrinkage: float = SHRINKAGE,
    shrinkage_sd: float = SHRINKAGE_SD,
    field: str = FIELD,
) -> Array:
    """The same for z tests, and for any track record."""
    original = Evidence.of_z(np.abs(z_o))
    expected = in_field.belief(original, field, shrinkage, shrinkage_sd)
    return expected.above(original.test, original.test.critical(c, alpha), c)


TRACK_RECORD = Prior(
    "track_record",
    belief=belief,
    description=f"The field of {FIELD}, with the shrinkage that real replications have shown",
    words="treats the true effect as uncertain, with a mean of {mean}, by joining the original's "
    f"result with {FIELDS[FIELD].usual(FIELD)}, and with the shrinkage seen in past replications: "
    f"{SHRINKAGE:.0%} on average, with a standard deviation of {SHRINKAGE_SD:.0%}",
    citation=f"The track record's true effects were {FIELDS[FIELD].credit}, and its shrinkage to "
    "the Metascience Observatory's Replications Database",
    is_uncertain=True,
    is_cautious=True,
    includes_heterogeneity=True,
)
