"""The shape of plan files."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from simrep.scenario.schema import Described, Outcome, Seed, Shape

Bound = Annotated[float, Field(gt=0, lt=1)]


class TargetEntry(Shape):
    """A bound on the probability of an outcome. Further keys are the criterion's settings."""

    model_config = ConfigDict(extra="allow")

    criterion: Any
    outcome: Outcome = "success"
    at_least: Bound | None = None
    at_most: Bound | None = None
    given: dict[str, Any] = Field({}, description="Parameters that differ for this target")


class Cost(Shape):
    """What the studies still to run will cost."""

    per_study: Annotated[float, Field(ge=0, le=1e15)] = 0
    per_participant: Annotated[float, Field(ge=0, le=1e15)] = 1
    budget: Annotated[float, Field(gt=0)] | None = None


class PlanFile(Described):
    """A search for the cheapest design that meets some targets."""

    search: dict[str, Any] = Field(min_length=1)
    targets: list[TargetEntry] = Field(min_length=1, max_length=20)
    cost: Cost = Cost()
    budget: Annotated[float, Field(gt=0)] | None = Field(
        None, description="The same as cost.budget"
    )
    method: Literal["auto", "exact", "optuna"] = "auto"
    seed: Seed | None = None
