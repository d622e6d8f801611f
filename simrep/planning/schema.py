"""The shape of plan files."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from simrep.scenario.schema import Described, Outcome, Seed, Shape

# In the order of a search's axes, so that the last is one along which the sample grows.
SIZES = ("k", "interim", "n", "n_o", "n_r", "c", "target_power", "n_r_max")
UNKNOWNS = ("effect", "effect_r", "effect_difference", "tau", "margin", "sesoi")
SEARCHABLE = (*SIZES, *UNKNOWNS)

Bound = Annotated[float, Field(gt=0, lt=1)]


class TargetEntry(Shape):
    """A bound on the probability of an outcome. Further keys are the criterion's settings."""

    model_config = ConfigDict(extra="allow")

    criterion: Any
    outcome: Outcome = "success"
    at_least: Bound | None = None
    at_most: Bound | None = None
    given: dict[str, Any] = Field({}, description="Parameters that differ for this target")


class PrecisionEntry(Shape):
    """A bound on the standard error with which heterogeneity is estimated."""

    standard_error: Literal["tau2", "lambda"]
    at_most: Annotated[float, Field(gt=0)]
    given: dict[str, Any] = Field({}, description="Parameters that differ for this target")


class Cost(Shape):
    """What the studies still to run will cost."""

    per_study: Annotated[float, Field(ge=0, le=1e15)] = 0
    per_participant: Annotated[float, Field(ge=0, le=1e15)] = 1
    budget: Annotated[float, Field(gt=0)] | None = None

    @property
    def is_priced(self) -> bool:
        """Without prices, a design's cost is just its number of participants."""
        return (self.per_study, self.per_participant) != (0, 1)


class PlanFile(Described):
    """A search for the cheapest design that meets some targets."""

    search: dict[str, Any] = Field(min_length=1)
    targets: list[dict[str, Any]] = Field(min_length=1, max_length=20)
    cost: Cost = Cost()
    budget: Annotated[float, Field(gt=0)] | None = Field(
        None, description="The same as cost.budget"
    )
    method: Literal["auto", "exact", "optuna"] = "auto"
    seed: Seed | None = None

    @classmethod
    def model_json_schema(cls, *arguments: Any, **options: Any) -> dict[str, Any]:
        """Tell an editor what can be searched, and what a target can hold."""
        from simrep.scenario.choice import all_settings
        from simrep.scenario.json_schema import LABEL, mapping, sweep
        from simrep.scenario.parameters import PARAMETERS

        schema = super().model_json_schema(*arguments, **options)
        settings = all_settings() | PARAMETERS
        keys, given = schema["properties"], {"given": {"$ref": "#/$defs/Parameters"}}
        own = {"criterion": {"$ref": "#/$defs/Criterion"}, "label": LABEL}
        chance, precision = TargetEntry.model_json_schema(), PrecisionEntry.model_json_schema()
        chance |= mapping(all_settings().values(), **chance["properties"] | own | given)
        precision["properties"] |= given
        keys["search"] = mapping((settings[name] for name in SEARCHABLE), sweep)
        keys["targets"]["items"] = {"anyOf": [chance, precision]}
        return schema
