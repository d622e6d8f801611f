"""What plan.json holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

import pandas as pd

from simrep.planning.schema import UNKNOWNS, Cost
from simrep.scenario.no_original import lacks_original


class Simulated(TypedDict):
    """Fresh draws at the design: their share of the outcome, its 95% interval and their number."""

    probability: float
    lower: float
    upper: float
    reps: int


class TargetResult(TypedDict, total=False):
    """A target and what the design achieves for it. Earlier releases stored fewer keys."""

    criterion: str | None  # None for a target on a standard error
    outcome: str | None
    at_least: float
    at_most: float
    settings: dict[str, Any]
    given: dict[str, Any]
    citation: str
    power_to: str | None  # completes "the power to", if the probability is a power
    probability: float | None  # in the least favourable case
    simulated: Simulated | None
    false_success: float | None  # the partial type I error rate
    forecast: float | None
    by_labs_lost: list[float] | None
    at_half_effect: float | None
    estimate: str  # "tau2" or "lambda", whose standard error is the target
    standard_error: float | None


@dataclass(frozen=True)
class Record:
    """The fields of an answer. Summaries, reports and plots are made from these alone."""

    name: str
    feasible: bool
    design: dict[str, Any] | None
    cost: float | None
    targets: list[TargetResult]
    ceiling: float | None
    limit: str | None
    reason: str | None
    warnings: list[str]
    justification: str | None
    method: str
    search: dict[str, Any]
    seed: int
    plan: dict[str, Any]
    by_k: pd.DataFrame
    frontier: pd.DataFrame
    # An older plan.json lacks these.
    sizes: dict[str, float] | None = None
    passed_over: dict[str, Any] | None = None
    next_steps: dict[str, Any] | None = None
    recruit: dict[str, Any] | None = None
    assumptions: list[str] = field(default_factory=list)
    shows_forecast: bool = True  # false for an original unlike those of the track record
    environment: dict[str, Any] | None = None  # the platform, versions and plugins that made it
    # Under `looks`, where `cost` is the expected cost.
    boundaries: list[float] | None = None
    looks: list[dict[str, Any]] | None = None
    maximum_cost: float | None = None
    cost_if_no_effect: float | None = None
    without_looks: dict[str, Any] | None = None

    @property
    def headline(self) -> Mapping[str, Any]:
        """The target whose probability the tables hold."""
        unbounded = [t for t in self.targets if "at_least" not in t and "at_most" not in t]
        return (unbounded or [t for t in self.targets if "at_least" in t] or self.targets)[0]

    @property
    def maximises(self) -> bool:
        return bool(self.searched) and not {"at_least", "at_most"} & self.headline.keys()

    @property
    def searched(self) -> list[str]:
        """The searched parameters; none if a design was only evaluated."""
        return list(self.plan.get("search", ()))

    @property
    def committed(self) -> list[int]:
        return list(self.plan.get("committed", ()))

    def new_labs(self, k: Any) -> Any:
        return k - self.has_original - len(self.committed)

    @property
    def has_original(self) -> bool:
        return not lacks_original(self.plan)

    @property
    def is_priced(self) -> bool:
        return Cost(**self.plan.get("cost", {})).is_priced

    @property
    def is_expected(self) -> bool:
        """Whether the data decide the sizes, so that costs are expectations."""
        return "expected_n_r" in (self.sizes or ())

    @property
    def unknown(self) -> str | None:
        """The effect or setting that was solved for, if the sizes were given."""
        return next((name for name in self.searched if name in UNKNOWNS), None)
