"""A design, or the range of a search, in words. People count new labs, and not k."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simrep.errors import listed
from simrep.planning.schema import CLUSTERS
from simrep.text.wording import number, span

_PHRASES = {
    "clusters": "{} per study",
    "clusters_o": "{} in the original",
    "clusters_r": "{} per replication",
    "cluster_size": "{} participants per cluster",
    "n": "{} participants per study",
    "n_o": "{} participants in the original",
    "n_r": "{} participants per replication",
    "c": "{} times the original's information per replication",
    "n_r_max": "at most {} participants per replication",
    "target_power": "a target power of {}",
    "interim": "a look after {} of the sample",
}
_OF_EVERY_STUDY = {"n", "clusters"}
_SIZES_THE_ORIGINAL = {*_OF_EVERY_STUDY, "n_o", "clusters_o"}


def described(design: Mapping[str, Any]) -> str:
    """A design in words, from the parameters of a plan file, each with one value or several."""
    design = dict(design)
    labs = design.pop("new_labs", np.asarray(design.pop("k", np.nan)) - 1)
    if np.all(labs == 0):
        design = {name: v for name, v in design.items() if name in _SIZES_THE_ORIGINAL}
    texts = {name: _range(values) for name, values in design.items()}
    if clusters := texts.keys() & CLUSTERS:
        each = f" of {texts.pop('cluster_size')} participants" if "cluster_size" in texts else ""
        texts |= {name: f"{texts[name]} clusters{each}" for name in clusters}
    parts = []
    if not np.isnan(labs).any():
        count = {"0": "no new labs", "1": "1 new lab"}.get(_range(labs), f"{_range(labs)} new labs")
        each = f" of {texts.pop('n_r')} participants" if "n_r" in texts else ""
        parts = [count + each + " beside the original" * bool(texts.keys() & _OF_EVERY_STUDY)]
    if phrases := [_PHRASES.get(name, name + " = {}").format(text) for name, text in texts.items()]:
        parts.append(listed(phrases))
    return ", with ".join(parts)


def _range(values: Any) -> str:
    return span(np.min(values), np.max(values), lambda value: number(value, 6))
