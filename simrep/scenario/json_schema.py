"""JSON Schemas for editors, with every parameter, criterion and setting spelled out."""

from collections.abc import Iterable
from typing import Any

from simrep.criteria import CRITERIA
from simrep.criteria.criterion import ALPHA
from simrep.scenario.choice import all_settings
from simrep.scenario.parameters import EFFECT, PARAMETERS, PRECISIONS, SEARCHABLE
from simrep.scenario.schema import Range, Shape
from simrep.studies import MODELS
from simrep.studies.setting import Setting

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


def _sweep(setting: Setting) -> dict[str, Any]:
    several = {"type": "array", "items": _value(setting), "minItems": 1, "uniqueItems": True}
    return {"anyOf": [_value(setting), several, *([] if setting.choices else [_RANGE])]}


def _mapping(settings: Iterable[Setting], form: Any = _value, **more: Any) -> dict[str, Any]:
    properties = {s.name: {"description": s.meaning} | form(s) for s in settings}
    return {"type": "object", "properties": properties | more, "additionalProperties": False}


def json_schema(shape: type[Shape]) -> dict[str, Any]:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"} | shape.model_json_schema()
    keys, shared = schema["properties"], schema["$defs"]
    of_models = [setting for model in MODELS.values() for setting in model.settings]
    label, names = {"type": "string"}, {"enum": list(CRITERIA)}
    own = {name: _mapping((*c.settings, ALPHA), label=label) for name, c in CRITERIA.items()}
    shared["Range"] = Range.model_json_schema()
    shared["Parameters"] = _mapping(
        (*PARAMETERS.values(), *of_models, *all_settings().values()), _sweep
    )
    shared["Criterion"] = {
        "anyOf": [names, _mapping((), **own) | {"minProperties": 1, "maxProperties": 1}]
    }
    keys["model"], keys["parameters"] = {"enum": list(MODELS)}, {"$ref": "#/$defs/Parameters"}
    if "criteria" in keys:
        several = {"type": "array", "items": {"$ref": "#/$defs/Criterion"}, "minItems": 1}
        keys["criteria"] = {"anyOf": [{"const": "all"}, names, several]}
        keys["studies"] = {"type": "array", "items": _mapping((EFFECT, *PRECISIONS)), "minItems": 2}
    else:
        keys["search"] = _mapping((PARAMETERS[name] for name in SEARCHABLE), _sweep)
        entry = shared["TargetEntry"]
        parts = {
            "criterion": {"$ref": "#/$defs/Criterion"},
            "given": keys["parameters"],
            "label": label,
        }
        entry |= _mapping(all_settings().values(), **entry["properties"] | parts)
    return schema
