"""The shape of plan files."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from simrep.models.cluster import CLUSTER_SIZE
from simrep.scenario.choice import all_settings
from simrep.scenario.parameters import MAX_STUDIES, PARAMETERS
from simrep.scenario.schema import Described, Outcome, Seed, Shape
from simrep.setting import Setting

# In the order of a search's axes, so that the last is one along which the sample grows.
CLUSTERS = ("clusters", "clusters_o", "clusters_r")
SAMPLES = (*CLUSTERS, "n", "n_o", "n_r", "n_r_max")
SIZES = ("k", "interim", "cluster_size", *SAMPLES[:-1], "c", "target_power", "n_r_max")
UNKNOWNS = ("effect", "effect_r", "effect_difference", "tau", "margin", "sesoi")
SEARCHABLE = (*SIZES, *UNKNOWNS)

NEW_LABS = Setting(
    "new_labs",
    "The labs to add to any that are committed, each of n_r participants",
    at_least=0,
    at_most=MAX_STUDIES - 1,
    whole=True,
    title="New labs",
)
LABS_LOST = Setting(
    "labs_lost",
    "The targets must hold even if up to so many of the largest labs drop out",
    default=0,
    at_least=0,
    at_most=MAX_STUDIES,
    whole=True,
    title="Labs that may drop out",
)
DROPOUT = Setting(
    "dropout",
    "The share of those recruited who are paid for but not analysed",
    default=0,
    at_least=0,
    below=1,
    title="Participants who drop out",
)
OF_PLANS = (NEW_LABS, LABS_LOST, DROPOUT)  # the parameters that only a plan has

Price = Annotated[float, Field(ge=0, le=1e15)]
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

    per_study: Price = 0
    per_participant: Price = 1
    per_cluster: Price = 0
    budget: Annotated[float, Field(gt=0)] | None = None

    @property
    def is_priced(self) -> bool:
        """Without prices, a design's cost is just its number of participants."""
        return (self.per_study, self.per_participant, self.per_cluster) != (0, 1, 0)


class PlanFile(Described):
    """A search for the cheapest design that meets some targets, or one design to judge."""

    own_parameters = OF_PLANS

    committed: list[Any] = Field([], description="The participants of each lab that has signed up")
    committed_as: Literal["analysed", "recruited"] = Field(
        "analysed", description="Whether those numbers are left after dropout, or come before it"
    )
    search: dict[str, Any] = Field({})
    targets: list[dict[str, Any]] = Field(min_length=1, max_length=20)
    cost: Cost = Cost()
    budget: Annotated[float, Field(gt=0)] | None = Field(
        None, description="The same as cost.budget"
    )
    method: Literal["auto", "exact", "optuna"] = "auto"
    max_draws: Annotated[int, Field(ge=100, le=10**12)] | None = Field(
        None, description="The most draws that a search by simulation may spend"
    )
    seed: Seed | None = None

    @classmethod
    def model_json_schema(cls, *arguments: Any, **options: Any) -> dict[str, Any]:
        """Tell an editor what can be searched, and what a target can hold."""
        from simrep.scenario.json_schema import LABEL, mapping, sweep

        schema = super().model_json_schema(*arguments, **options)
        keys, given = schema["properties"], {"given": {"$ref": "#/$defs/Parameters"}}
        own = {"criterion": {"$ref": "#/$defs/Criterion"}, "label": LABEL}
        chance, precision = TargetEntry.model_json_schema(), PrecisionEntry.model_json_schema()
        chance |= mapping(all_settings().values(), **chance["properties"] | own | given)
        precision["properties"] |= given
        keys["search"] = mapping(searchable().values(), sweep)
        keys["committed"]["items"] = {"type": "integer", "minimum": 1}
        keys["targets"]["items"] = {"anyOf": [chance, precision]}
        return schema


def searchable() -> dict[str, Setting]:
    """What may stand under `search`."""
    settings = all_settings() | PARAMETERS | {CLUSTER_SIZE.name: CLUSTER_SIZE}
    return {NEW_LABS.name: NEW_LABS} | {name: settings[name] for name in SEARCHABLE}
