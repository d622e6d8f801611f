"""`original: none`, for a multi-lab study in which every study is a replication.

The engine and the formulas always have an original. So a placeholder is added: an observed original
that is never shown, and gives only the direction. Only criteria that ignore it are allowed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from simrep.criteria import CRITERIA
from simrep.errors import listed
from simrep.scenario.choice import Chosen
from simrep.scenario.document import Document
from simrep.scenario.grid import NO_ORIGINAL
from simrep.scenario.parameters import BEFORE_OBSERVATION, MAX_STUDIES, PARAMETERS
from simrep.scenario.sweeps import ByRow, Sweep, length, read_sweep, values_of

NONE = "none"
_File = TypeVar("_File", bound=BaseModel)
_LABS = replace(PARAMETERS["k"], at_least=1, at_most=MAX_STUDIES - 1)
_OF_AN_ORIGINAL = {
    *(name for name in PARAMETERS if name.endswith("_o")),
    *BEFORE_OBSERVATION,
    *("c", "shrinkage", "shrinkage_sd", "effect_difference", "design_prior", "sizing", "field"),
}
_NEGATIVE = (
    "This depends on the direction, which is not stated. It is taken as positive, so the negative "
    "effect that is stated counts against success."
)


def lacks_original(data: Mapping[str, Any]) -> bool:
    return str(data.get("original", "")).strip().lower() == NONE and data["original"] is not None


def with_stand_in(document: Document) -> Document:
    """The document with `k` counting the stand-in too. What describes an original is refused."""
    data = dict(document.data)
    for place in ("parameters", "search"):
        if not isinstance(stated := data.get(place), dict):
            continue
        for name in (name for name in stated if name in _OF_AN_ORIGINAL):
            message = f"{name} describes an original, and this study has none; remove it"
            raise document.error((place, name), message)
        data[place] = stated = dict(stated)
        if "k" in stated:
            stated["k"] = _one_more(stated["k"], document, (place, "k"))
    if isinstance(search := data.get("search"), dict):  # all the studies are replications
        data["search"] = {
            {"n": "n_r", "clusters": "clusters_r"}.get(n, n): v for n, v in search.items()
        }
    if not any(
        {"effect", "effect_r"} & {*(data.get(place) or ())} for place in ("parameters", "search")
    ):
        raise document.error(("parameters",), "without an original, state the labs' mean as effect")
    return replace(document, data=data)


def _one_more(raw: Any, document: Document, key: tuple[str, str]) -> int | list[int] | ByRow:
    if isinstance(raw, dict) and not {"step", "steps"} & raw.keys():
        raw = raw | {"step": 1}
    if length(raw, document, key) > MAX_STUDIES:
        raise document.error(key, f"more than the limit of {MAX_STUDIES:,} values")
    sweep = read_sweep(raw, [_LABS], document, key, 1)
    counts = [int(k) + 1 for k in values_of(sweep)]
    if isinstance(sweep, ByRow):
        return ByRow(counts)
    return counts if isinstance(sweep, tuple) else counts[0]


def as_written(file: _File, written: Document) -> _File:
    """The file to store, with the user's own `k`."""
    own = {key: value for key, value in written.data.items() if key in ("parameters", "search")}
    return file.model_copy(update=own) if lacks_original(written.data) else file


def stand_in(parameters: Mapping[str, Sweep]) -> dict[str, Sweep]:
    """The parameters of the placeholder original."""
    sign = -1 if parameters.get("direction") == "negative" else 1
    return {NO_ORIGINAL: 1, "estimate_o": sign * 1e-9, "se_o": 1.0}


def applicable(criteria: Sequence[Chosen], document: Document, *, of_all: bool) -> list[Chosen]:
    """The criteria that need no original, with the settings that follow. `all` omits the others."""
    data = document.data
    stated = {**data.get("parameters", {}), **data.get("search", {})}
    has_one_lab = (
        not ("committed" in data or "new_labs" in stated) and np.max(stated.get("k", 2)) < 3
    )
    kept = []
    for chosen in criteria:
        criterion = chosen.criterion
        if criterion.needs_original or (criterion.symmetric and has_one_lab):
            if of_all:
                continue
            others = listed(
                (name for name, one in CRITERIA.items() if not one.needs_original), "or"
            )
            lacks = f"an original, and this study has none; use {others}"
            lacks = lacks if criterion.needs_original else "two studies; raise k"
            raise document.error(("criteria",), f"{criterion.name} needs {lacks}")
        own: dict[str, Any] = {"among": "replications"} if criterion.symmetric else {}
        direction = chosen.own.get("direction", stated.get("direction"))
        if criterion.claims_effect and direction is None and _is_negative(stated):
            how = "Add direction: negative, or direction: positive to confirm this."
            document.assumptions[f"{_NEGATIVE} {how}"] = _NEGATIVE
        if chosen.inherits("direction") and direction in (None, "original"):
            own["direction"] = "positive"
        kept.append(replace(chosen, own={**chosen.own, **own}))
    return kept


def _is_negative(stated: Mapping[str, Any]) -> bool:
    effect = stated.get("effect", stated.get("effect_r"))
    values: Any = [effect.get("from"), effect.get("to")] if isinstance(effect, dict) else effect
    return any(isinstance(one, int | float) and one < 0 for one in np.ravel(values).tolist())
