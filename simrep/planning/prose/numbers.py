"""Numbers as they stand in a sentence."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def assignments(design: Mapping[str, Any]) -> str:
    """A design in the plan's own terms."""
    return ", ".join(f"{name} = {value:,.10g}" for name, value in design.items())


def whole(n: Any) -> Any:
    """Participants, rounded up."""
    return np.ceil(np.round(n, 6))
