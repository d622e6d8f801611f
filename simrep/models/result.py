"""The results of simulated studies, as they pass through the stages."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from simrep.stats.arrays import Array


@dataclass(frozen=True)
class Result:
    """The results of some studies, as arrays that broadcast to (studies, cells, draws).

    `details` hold whatever else a model knows of each study, such as its counts of events or its
    own test. The stages pass them on, and the model's `studies` interprets them.
    """

    n: Array  # the participants that each used
    estimate: Array
    se: Array
    details: Mapping[str, Array] = field(default_factory=dict)

    @property
    def z(self) -> Array:
        """The normal score of each study's own p-value if it has one, and else estimate/se."""
        return self.details["z"] if "z" in self.details else np.asarray(self.estimate / self.se)


def combined(join: Callable[..., Array], *parts: Result) -> Result:
    """Apply `join` to the parts' estimates, to their standard errors, and so on."""
    names = dict.fromkeys(name for part in parts for name in part.details)
    return Result(
        join(*(part.n for part in parts)),
        join(*(part.estimate for part in parts)),
        join(*(part.se for part in parts)),
        {name: join(*(_detail(part, name) for part in parts)) for name in names},
    )


def _detail(result: Result, name: str) -> Array:
    if name == "z":
        return result.z
    return result.details.get(name, np.broadcast_to(np.nan, result.estimate.shape))


def where(condition: Array, chosen: Result, otherwise: Result) -> Result:
    return combined(lambda a, b: np.asarray(np.where(condition, a, b)), chosen, otherwise)
