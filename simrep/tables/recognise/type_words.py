"""The words for types of effect size, in a column of types or in a header."""

import re

from simrep.reported import kinds
from simrep.sheets.cells import folded
from simrep.sheets.numbers import is_missing

# In a column of types, these words name no one type. F is told from f by its case.
_VAGUE = (kinds.ESTIMATE, kinds.Z, kinds.P, kinds.F, kinds.MODEL_CHI_SQUARE)
_KINDS = {word: kind.name for word, kind in kinds.SPELLED.items() if kind not in _VAGUE}


def kind_of_effect(word: str) -> str:
    """One name for all its spellings, or else the word in lower case.

    A type may be named twice, as in "r (Pearson)", if both names agree.
    """
    if is_missing(word):
        return ""
    if word == "F":
        return word
    text = re.sub(r"[-_'^\s]", "", folded(word))
    if whole := _KINDS.get(re.sub(r"[()]", "", text)):  # as in "etasq (partial)"
        return whole
    names = {_KINDS.get(name, folded(word)) for name in re.split(r"[()]", text) if name}
    if names == {"d", "g"}:  # as in "SMD (Hedges' g)"
        return "g"
    if names == {"z"}:
        return "z, as a test or as Fisher's z"
    return names.pop() if len(names) == 1 else folded(word)


def is_known_kind(word: str) -> bool:
    return kind_of_effect(word) in _KINDS.values()
