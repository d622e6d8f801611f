"""JSON Schemas for editors, with every parameter, criterion and setting spelled out."""

from collections.abc import Iterable
from typing import Any

from simrep.criteria import CRITERIA
from simrep.criteria.criterion import ALPHA
from simrep.models import MODELS
from simrep.reported.designs import DESIGNS
from simrep.reported.reading import DETAILS
from simrep.scenario.choice import all_settings
from simrep.scenario.conditions import WEIGHT
from simrep.scenario.document import MAX_CONDITIONS
from simrep.scenario.parameters import EFFECT, PRECISIONS, TYPE_ONE_ERROR, known_parameters
from simrep.scenario.schema import Range, Shape
from simrep.setting import Setting
from simrep.studies.measures import MEASURES

LABEL = {"type": "string"}
_RANGE = {"$ref": "#/$defs/Range"}


def _value(setting: Setting) -> dict[str, Any]:
    if setting.choices:
        return {"enum": list(setting.choices)}
    bounds = {
        "exclusiveMinimum": setting.above,
        "minimum": setting.at_least,
        "exclusiveMaximum": setting.below,
        "maximum": setting.at_most,
    }
    number: dict[str, Any] = {"type": "integer" if setting.whole else "number"}
    number |= {keyword: bound for keyword, bound in bounds.items() if bound is not None}
    return {"anyOf": [number, {"enum": list(setting.named)}]} if setting.named else number


def sweep(setting: Setting) -> dict[str, Any]:
    several = {"type": "array", "items": _value(setting), "minItems": 1, "uniqueItems": True}
    return {"anyOf": [_value(setting), several, *([] if setting.choices else [_RANGE])]}


def mapping(settings: Iterable[Setting], form: Any = _value, **more: Any) -> dict[str, Any]:
    properties = {s.name: {"description": s.meaning} | form(s) for s in settings}
    return {"type": "object", "properties": properties | more, "additionalProperties": False}


def json_schema(shape: type[Shape]) -> dict[str, Any]:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"} | shape.model_json_schema()
    keys, shared = schema["properties"], schema["$defs"]
    of_models = [setting for model in MODELS.values() for setting in model.settings]
    names = {"enum": list(CRITERIA)}
    rate = [TYPE_ONE_ERROR] if "criteria" in keys else []
    own = {name: mapping((*c.settings, ALPHA, *rate), label=LABEL) for name, c in CRITERIA.items()}
    shared["Range"] = Range.model_json_schema()
    known = (
        *known_parameters().values(),
        *shape.own_parameters,
        *of_models,
        *all_settings().values(),
    )
    shared["Parameters"] = mapping(known, sweep)
    shared["Criterion"] = {
        "anyOf": [names, mapping((), **own) | {"minProperties": 1, "maxProperties": 1}]
    }
    keys["model"], keys["parameters"] = {"enum": list(MODELS)}, {"$ref": "#/$defs/Parameters"}
    detailed = mapping(DETAILS.values(), result=LABEL, design={"enum": list(DESIGNS)})
    forms = [LABEL, detailed | {"required": ["result"]}]
    keys["original"] = {"description": keys["original"]["description"], "anyOf": forms}
    if "criteria" in keys:
        measure = {"enum": list(MEASURES)}
        keys["measures"] = {
            "anyOf": [{"const": "all"}, measure, {"type": "array", "items": measure}]
        }
        several = {"type": "array", "items": {"$ref": "#/$defs/Criterion"}, "minItems": 1}
        keys["criteria"] = {"anyOf": [{"const": "all"}, names, several]}
        row = mapping(known, name={"type": ["string", "number"]}, weight=_value(WEIGHT))
        rows = {"type": "array", "items": row, "minItems": 1, "maxItems": MAX_CONDITIONS}
        keys["conditions"] = {
            "description": keys["conditions"]["description"],
            "anyOf": [LABEL, rows],
        }
        keys["studies"] = {"type": "array", "items": mapping((EFFECT, *PRECISIONS)), "minItems": 2}
    return schema
