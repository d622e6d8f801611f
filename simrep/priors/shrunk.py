"""The true effect is a share of the original's estimate, by default half.

Replications find about that much. The Social Sciences Replication Project and SCORE sized theirs
on a share of the effect too.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from simrep.priors.conditional import CONDITIONAL, for_z
from simrep.priors.prior import Belief, Evidence
from simrep.priors.rule import Rule


class _Shrunk(Rule):
    def belief(self, original: Evidence, settings: Mapping[str, Any]) -> Belief:
        """An omnibus test overstates its effect, and that bias is removed first."""
        estimate = original.test.without_noise(original.estimate, original.n)
        return super().belief(replace(original, estimate=estimate), settings)


RULE = _Shrunk(
    "shrunk",
    prior=CONDITIONAL,
    for_z=for_z,
    planned_shrinkage=0.5,
    description="to have the target power for a share of the original's estimate, by default half",
    citation="Camerer et al. (2018), Nature Human Behaviour 2, doi:10.1038/s41562-018-0399-z",
)
