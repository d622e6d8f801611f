"""Which originals are published, for the models that draw them from tables."""

from typing import NamedTuple

NEVER_PUBLISHED = (
    "no original of this size can be significant, so none is published; "
    "raise n, alpha or publish_nonsignificant"
)


class Selection(NamedTuple):
    """Results whose |estimate/se| is below `z` are published with the relative chance `weight`."""

    z: float
    weight: float


UNSELECTED = Selection(0.0, 1.0)
