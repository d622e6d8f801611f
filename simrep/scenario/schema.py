"""The shape of scenario files, and pydantic's complaints about it put in plain words."""

from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from simrep.errors import quoted, unknown
from simrep.scenario.document import Document, Key
from simrep.setting import Setting

MAX_REPS = 10**12
DEFAULT_REPS = 100_000


def _whole(value: Any) -> Any:
    """Let 1e5 count as a whole number."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, BeforeValidator(_whole)]
Seed = Annotated[Whole, Field(ge=0, lt=2**63)]
Outcome = Literal["success", "failure", "inconclusive", "reversal", "trivial_difference"]
Sampling = Literal["independent", "common", "sobol"]
Backend = Literal["threads", "processes", "dask"]


class Shape(BaseModel):
    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, frozen=True, defer_build=True
    )
    own_parameters: ClassVar[tuple[Setting, ...]] = ()  # those that no other kind of file has


class Range(Shape):
    """Evenly spaced values, both ends included."""

    start: float = Field(alias="from")
    to: float
    steps: Annotated[Whole, Field(ge=1)] | None = Field(None, description="How many values")
    step: Annotated[float, Field(gt=0)] | None = Field(None, description="Their distance or factor")
    scale: Literal["linear", "log"] = "linear"


class Figure(Shape):
    """A figure that the scenario asks for."""

    kind: Literal["curves", "contours", "outcome_map", "compare", "tradeoff"]
    x: str | None = None
    y: str | None = None
    criterion: str | None = None
    outcome: Outcome = "success"
    at: dict[str, float | str] = Field(
        default={}, description="Values for the other swept parameters"
    )
    title: str | None = None
    by: str | None = Field(None, description="A line for each: criterion, outcome or a parameter")
    panels: str | None = Field(
        None, description="A panel for each: criterion, outcome or a parameter"
    )
    measure: str | None = Field(
        None, description="In place of a probability: a measure, or real_if_success"
    )
    log: bool | None = Field(
        None, description="A log axis; by default where probabilities are small"
    )


class Effort(Shape):
    """How much to simulate."""

    reps: Annotated[Whole, Field(ge=1, le=MAX_REPS)] | None = Field(
        None, description="Draws a cell"
    )
    precision: Annotated[float, Field(ge=1e-6, le=0.1)] | None = Field(
        None, description="In place of reps: the largest Monte Carlo standard error"
    )
    sampling: Sampling = "independent"
    seed: Seed | None = None


class Profile(Effort):
    """How much to simulate, and where."""

    jobs: Annotated[Whole, Field(ge=1)] | None = None
    backend: Backend | None = None
    scheduler: str | None = None


class Described(Shape):
    """What scenarios and plans share."""

    schema_: str | None = Field(None, alias="$schema")
    name: str | None = Field(None, min_length=1, max_length=200)
    description: str = ""
    model: str = "normal"
    original: Any = Field(
        None, description='An observed original as it was reported, such as "t(58) = 2.31"; or none'
    )
    parameters: dict[str, Any] = {}


class ScenarioFile(Effort, Described):
    """A grid of simulated studies, and the criteria that score them."""

    studies: list[dict[str, Any]] | None = Field(None, min_length=2)
    conditions: Any = Field(
        None, description="Rows that each state some parameters, or the path of a table of them"
    )
    criteria: Any = "all"
    measures: Any = Field([], description="Averages to report: a list of their names, or all")
    versus: str | None = Field(
        None, description="The label of the criterion from which the others' differences are given"
    )
    figures: list[Figure] = Field([], max_length=24)


COMMA_IN_A_NUMBER = "a comma ends a value here; write numbers as 1000 and 0.5"
_S = TypeVar("_S", bound=Shape)


def keys_of(shape: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in shape.model_fields.items()]


def parse(shape: type[_S], data: Any, document: Document, key: Key = ()) -> _S:
    """Check `data`, which stands at `key` in the document."""
    try:
        return shape.model_validate(data)
    except ValidationError as failure:
        # A misspelt key is also a missing one, and the misspelling is the cause.
        problem = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    place, kind = problem["loc"], problem["type"]
    name = next((part for part in reversed((*key, *place)) if isinstance(part, str)), "it")
    if kind == "extra_forbidden" and name.isdigit():
        message = COMMA_IN_A_NUMBER
    elif kind == "extra_forbidden":
        message = unknown("key", name, keys_of(_shape_at(shape, place[:-1])))
    elif kind == "missing":
        message = f'"{name}" is missing'
    elif kind in ("dict_type", "model_type"):
        message = f"{name} must be a mapping of names to values, not {quoted(problem['input'])}"
    else:
        demand = problem["msg"].split(" should ")[-1].replace("a valid ", "a ")
        demand = demand.replace("a integer", "a whole number").replace("a string", "text")
        demand = demand.split(" after validation")[0]
        message = f"{name} must {demand}, not {quoted(problem['input'])}"
    raise document.error((*key, *place), message)


def _shape_at(shape: type[BaseModel], place: Iterable[str | int]) -> type[BaseModel]:
    for part in place:
        if isinstance(part, str) and part in shape.model_fields:
            pending = [shape.model_fields[part].annotation]
            while pending:
                inner = pending.pop()
                pending += get_args(inner)
                if isinstance(inner, type) and issubclass(inner, BaseModel):
                    shape = inner
    return shape
