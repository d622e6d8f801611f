"""What the words around a result say of its design."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from simrep.errors import InputError
from simrep.reported.figures import count, figure
from simrep.reported.terms import Term

# Of several words for a design, the first of these decides.
_DESIGNS = (
    "cluster",
    "multilevel",
    "mixed",
    "welch",
    "paired",
    "one_sample",
    "independent",
    "within",
    "between",
    "regression",
)
_LABELLED = re.compile(
    r"(\d) ?\([^()]*?\b(between|within)"
)  # the factors of 2 (between) × 3 (within)


def said_of_the_design(found: Mapping[str, Sequence[Term]], kind: str, mark: str) -> dict[str, Any]:
    """The fields of a Result that they give."""
    first = {name: terms[0] for name, terms in found.items() if terms}
    words = {term.inside for term in found.get("word", ())}
    if "fit" in words and kind == "χ²":
        raise InputError(
            "a χ² of a model's fit is not a finding to replicate; enter the test of the path or "
            'the comparison that matters, as in "Δχ2(1) = 6.2, N = 300"'
        )
    said = _clusters(first, mark) | {"is_interaction": "interaction" in words}
    said["may_be_clustered"] = "clusters" in said or "maybe in clusters" in words
    if shape := first.get("shape"):
        said["factorial"] = tuple(map(int, shape.numbers))
        labelled = _LABELLED.findall(shape.written)
        words |= {label for _, label in labelled}
        if len(labelled) == len(shape.numbers):
            said["cells"] = math.prod(
                int(levels) for levels, label in labelled if label == "between"
            )

    has_clusters = "clusters" in said or "cluster_size" in said
    were_randomised = "clusters" in first and first["clusters"].inside
    implied = {
        "mixed": {"between", "within"} <= words,
        "paired": any(term.written.endswith("pairs") for term in found.get("n", ())),
        "regression": "R²" in first or "ΔR²" in first,
        "cluster": were_randomised
        or (has_clusters and "icc" in said and "multilevel" not in words),
    }
    words |= {design for design, holds in implied.items() if holds}
    return said | {"design": next((name for name in _DESIGNS if name in words), None)}


def _clusters(first: Mapping[str, Term], mark: str) -> dict[str, Any]:
    said: dict[str, Any] = {}
    if "icc" in first:
        said["icc"] = figure(first["icc"].numbers[0], mark).value
    if "cluster size" in first:
        said["cluster_size"] = count(first["cluster size"].numbers[0])
    if "clusters" in first:
        said |= dict(
            zip(("clusters", "cluster_size"), map(count, first["clusters"].numbers), strict=False)
        )
    return said
