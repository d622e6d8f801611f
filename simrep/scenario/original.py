"""The key `original`, which states an observed original as its paper reports it."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from simrep.errors import InputError, log
from simrep.scenario.document import Document
from simrep.scenario.no_original import lacks_original, with_stand_in
from simrep.scenario.parameters import ORIGINAL_EFFECTS, precision_names

if TYPE_CHECKING:
    from simrep.reported.original import Original

_EFFECTS = ("effect_r", "effect_difference", "sesoi", "margin", "phi", "threshold")


def with_original(document: Document) -> tuple[Document, "Original | None"]:
    """The document with the model and the parameters that its original gives, if it has one.

    They may stand in it already, as they do in stored results, but must not say anything else.
    """
    data, written = document.data, document.data.get("parameters", {})
    if data.get("original") is None or not isinstance(written, dict):
        return document, None
    if data.get("studies"):
        raise document.error(("original",), "original conflicts with the list of studies; keep one")
    if lacks_original(data):
        return with_stand_in(document), None
    from simrep.reported.original import stated_original  # its patterns take a while

    alpha = written.get("alpha")
    with document.at("original"):
        level = alpha if isinstance(alpha, float) else 0.05
        original = stated_original(data["original"], data.get("model"), level, written.get("n_o"))
    stated = _beside(
        original, written, search if isinstance(search := data.get("search"), dict) else ()
    )
    fixed = {*ORIGINAL_EFFECTS, *precision_names("_o"), *stated}
    if "unit_sd" in stated:
        fixed |= {"r_squared", "r_squared_o"}
    for name in written:
        if name in fixed and not _repeats(written[name], stated.get(name)):
            remedy = f"write {name}_r" if f"{name}_o" in fixed else "remove it"
            message = f"{name} conflicts with original, which states that of the original; {remedy}"
            raise document.error(("parameters", name), message)

    with document.at("original"):
        further = _on_participants(original, stated, data)
        original = replace(original, warnings=(*original.warnings, *further))
    place = document.place(("original",))
    log.info("%s: Read as %s. %s", place, original.reading.line, original.reading.description)
    for text in original.warnings:
        document.warn(("original",), text)
    document.assumptions.update(original.assumptions(has_effect=_has_effect(data)))
    places = {("parameters", name): place for name in stated} | document.places
    expanded = data | {"model": original.model.name, "parameters": stated | written}
    return replace(document, data=expanded, places=places), original


def _has_effect(data: object) -> bool:
    """Whether an effect, a margin or the like is stated or searched anywhere, and is not 0."""
    if isinstance(data, list):
        return any(map(_has_effect, data))
    entries = data.items() if isinstance(data, dict) else ()
    return any((name in _EFFECTS and value != 0) or _has_effect(value) for name, value in entries)


def _repeats(written: object, stated: float | None) -> bool:
    """Stored results repeat the original's parameters, whose last digits vary by release."""
    return stated is not None and isinstance(written, float | int) and math.isclose(written, stated)


def _on_participants(
    original: "Original", stated: dict[str, float], data: dict[str, Any]
) -> Iterator[str]:
    """Warnings of what the replications' participants are taken to be worth."""
    written = data.get("parameters", {})
    if "allocation" in stated and "allocation" not in written:
        yield (
            "The replications divide their participants as the original did, with "
            f"{stated['allocation']:.3g} of them in the first group. For equal groups, add "
            "allocation: 0.5."
        )
    counts_people = data.keys() & {"search", "committed"} or written.keys() & {"n_r", "n_r_max"}
    if counts_people and original.model.known_variance and "unit_sd" not in {*stated, *written}:
        remedy = 'add its participants to the result, as in "N = 300"'
        if original.is_ratio:
            raise InputError(f"a ratio's precision does not say how large the study was; {remedy}")
        yield (
            "The original's size is unknown, so participants are counted as if its estimate were "
            f"a standardised difference of two equal groups. If it is not, {remedy}."
        )


def _beside(
    original: "Original", written: dict[str, Any], searched: Collection[str]
) -> dict[str, float]:
    """The original's parameters, restated if the replications have other groups or another base
    rate.
    """
    stated = dict(original.parameters)
    if "base_rate" in written:
        stated.pop("base_rate", None)
    if "cluster_size" in stated and any(
        name in searched or not _repeats(written.get(name, stated[name]), stated[name])
        for name in ("icc", "cluster_size")
    ):
        # Its size would give another standard error in other clusters.
        for name in {"n_o", "icc", "cluster_size"} & {"n_o", *written, *searched}:
            del stated[name]
        stated["se_o"] = original.reading.study.se
    if written.get("allocation") not in (None, stated.get("allocation", 0.5)):
        # Its size would give another standard error under that allocation.
        for name in ("allocation", "n_o"):
            stated.pop(name, None)
        stated["se_o"] = original.reading.study.se
    return stated
