"""What a criterion sets out to show. Results store it, since a report may lack the plugin."""

from collections.abc import Mapping
from typing import Any

from simrep.criteria import BUILT_IN, FIRST_24


def stored_claim(described: Mapping[str, Any]) -> str:
    """Release 0.1.0 stored none, and there any name but the first 24 was a user's."""
    name = described["name"]
    return str(described.get("claim", BUILT_IN[name].claim if name in FIRST_24 else ""))
