"""What a criterion sets out to show. Results store it, since a report may lack the plugin."""

from collections.abc import Mapping
from typing import Any

from simrep.criteria import BUILT_IN, FIRST_24
from simrep.criteria.criterion import Criterion

_TESTS_OF_HETEROGENEITY = ("q_exact", "q_approximate")
_OF_ABSENCE = ("null_replication",)


def claim(criterion: Criterion) -> str:
    """One of "effect", "agreement" and "difference", or "" for any other."""
    if criterion.claims_effect:
        return "effect"
    only_tests_difference = criterion.tests_difference and not criterion.bounds_difference
    if only_tests_difference or criterion.name in _TESTS_OF_HETEROGENEITY:
        return "difference"
    return "agreement" if _is_ours(criterion) and criterion.name not in _OF_ABSENCE else ""


def _is_ours(criterion: Criterion) -> bool:
    """It may be a copy that has given up a setting to a user's of that name."""
    own = BUILT_IN.get(criterion.name)
    return own is not None and own.decide is criterion.decide


def stored_claim(described: Mapping[str, Any]) -> str:
    """Release 0.1.0 stored none, and there any name but the first 24 was a user's."""
    name = described["name"]
    return str(described.get("claim", claim(BUILT_IN[name]) if name in FIRST_24 else ""))
