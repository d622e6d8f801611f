"""The labs of a plan: those that are committed, those to add, and those that may be lost.

A file may count `new_labs`. Inside the planner every design has `k` studies: the original, the
committed labs and the new ones.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simrep.errors import listed
from simrep.planning.schema import DROPOUT, LABS_LOST, NEW_LABS, OF_PLANS, PlanFile
from simrep.scenario import grid as grids
from simrep.scenario.choice import Chosen
from simrep.scenario.counterfactual import restate
from simrep.scenario.document import Document, Key
from simrep.scenario.grid import Grid
from simrep.scenario.no_original import lacks_original
from simrep.scenario.parameters import MAX_STUDIES, PARAMETERS, precision_names
from simrep.scenario.sweeps import Sweep, length, read_sweep, values_of
from simrep.setting import Setting, Value
from simrep.stats.arrays import Array, Number
from simrep.text.wording import counted, number

_SIZE = Setting("a lab's number of participants", at_least=1, at_most=1e15, whole=True)
_NEARLY_ALL = 0.95  # of those who remain after dropout, which rounding may leave without a warning
_OF_NEW_LABS = {*precision_names("_r"), "c"} - set(precision_names("_o"))


@dataclass(frozen=True)
class Labs:
    committed: tuple[int, ...] = ()  # the participants of each, as the plan has them
    lost: int = 0
    dropout: float = 0
    counts_new_labs: bool = False  # whether the plan speaks of new_labs, and not of k
    has_no_new_size: bool = False  # no lab is added, and a size that stands in is never used
    has_original: bool = True
    commit_recruits: bool = False  # the committed numbers come before dropout

    def recruits(self, n: Number, grid: Grid) -> Array:
        """The number to recruit for n to remain, in whole groups. Clusters lose members, but are
        kept.
        """
        model, settings, kept = grid.model, grid.model_settings, 1 - self.dropout
        if kept == 1:
            return np.asarray(n)
        if (size := model.cluster_size(**settings)) is not None:
            return np.asarray(n / size * np.ceil(np.round(size / kept, 9)))
        step = np.maximum(model.step(**settings), 1)
        return np.asarray(np.ceil(np.round(n / kept / step, 9)) * step)

    def left_of(self, recruits: int, grid: Grid) -> int:
        """The largest sample that so many recruits leave after dropout."""
        step = _step(grid)
        n = int(recruits * (1 - self.dropout) / step + 1e-9) * step
        if grid.model.cluster_size(**grid.model_settings) is not None:
            n = int(recruits / self.recruits(step, grid).max() + 1e-9) * step
        return n

    def studies(self, k: Any) -> Any:
        """k as the plan counts it, without any stand-in for an original."""
        return k - (not self.has_original)

    def new(self, k: Any) -> Any:
        return k - 1 - len(self.committed)

    def as_written(self, design: Mapping[str, Any]) -> dict[str, Any]:
        """A design in the plan's own terms."""
        if "k" not in design or not self.counts_new_labs:
            return dict(design)
        rest = {name: value for name, value in design.items() if name != "k"}
        return {NEW_LABS.name: self.new(design["k"]), **rest}


def read_labs(file: PlanFile, taken: Collection[str], document: Document) -> tuple[Labs, PlanFile]:
    """The labs, and the file with `k` in their place. `taken` names users' own settings."""
    ours = {setting.name for setting in OF_PLANS} - set(taken)
    parameters, search = dict(file.parameters), dict(file.search)
    own = {name: parameters.pop(name) for name in ours & parameters.keys()}
    lost, dropout = (_largest(s, own, document, ("parameters",)) for s in (LABS_LOST, DROPOUT))
    labs = Labs(_committed(file.committed, document), int(lost), dropout)
    labs = replace(labs, commit_recruits=file.committed_as == "recruited" and dropout > 0)
    if "committed_as" in file.model_fields_set and not labs.committed:
        raise document.error(("committed_as",), "no labs are committed; remove committed_as")

    if NEW_LABS.name in own and NEW_LABS.name in search:
        message = "new_labs is both fixed under parameters and searched; keep one"
        raise document.error(("search", NEW_LABS.name), message)
    place, written = ("search", search) if {NEW_LABS.name, "k"} & {*search} else ("parameters", own)
    stated = search if place == "search" else parameters
    if NEW_LABS.name in {*own, *search} or labs.committed:
        labs = replace(labs, counts_new_labs=True)
        if "k" in parameters or "k" in search:
            message = "k conflicts with committed and new_labs, which count the labs; use new_labs"
            raise document.error(("search" if "k" in search else "parameters", "k"), message)
        document.places[place, "k"] = document.place((place, NEW_LABS.name))
        adds_labs = NEW_LABS.name in written
        new = _counts(NEW_LABS, written.pop(NEW_LABS.name, 0), document, (place, NEW_LABS.name))
        stated["k"] = _enough([1 + len(labs.committed) + n for n in new], labs, place, document)
        if labs.committed:
            _check_beside_committed(file, adds_labs, document)
        if not any(new) and not {*precision_names("_r"), "c"} & {*parameters, *search}:
            labs, parameters = replace(labs, has_no_new_size=True), parameters | {"c": 1}
    elif labs.lost:
        k = _counts(PARAMETERS["k"], stated.get("k", 2), document, (place, "k"))
        stated["k"] = _enough(k, labs, place, document)
    if lacks_original(document.data):
        labs = replace(labs, counts_new_labs=True, has_original=False)
    return labs, file.model_copy(update={"parameters": parameters, "search": search})


def losses(given: Mapping[str, Any], document: Document, key: Key) -> dict[str, Sweep]:
    """The dimension that `labs_lost` stands for."""
    return up_to(int(_largest(LABS_LOST, given, document, key)))


def up_to(lost: int) -> dict[str, Sweep]:
    return {grids.LABS_LOST: tuple(range(lost + 1)) if lost else 0}


def _largest(setting: Setting, given: Mapping[str, Any], document: Document, key: Key) -> float:
    """The largest value of a setting, since only the least favourable case matters."""
    raw = given.get(setting.name, setting.default)
    return float(max(_counts(setting, raw, document, (*key, setting.name))))


def _counts(setting: Setting, raw: Any, document: Document, key: Key) -> list[Any]:
    if isinstance(raw, dict) and setting.whole and not {"step", "steps"} & raw.keys():
        raw = raw | {"step": 1}
    if length(raw, document, key) > MAX_STUDIES + 1:
        raise document.error(key, f"more than the limit of {MAX_STUDIES:,} values")
    return list(values_of(read_sweep(raw, [setting], document, key, int(setting.whole))))


def _committed(raw: Sequence[Any], document: Document) -> tuple[int, ...]:
    if len(raw) >= MAX_STUDIES:
        raise document.error(("committed",), f"more than the limit of {MAX_STUDIES - 1:,} labs")
    sizes = []
    for at, size in enumerate(raw):
        with document.at("committed", at):
            sizes.append(int(_SIZE.checked(size)))
    return tuple(sizes)


def _enough(counts: list[int], labs: Labs, place: str, document: Document) -> Value | list[int]:
    """The values of k at which a lab remains after the losses. A search skips the others."""
    enough = [k for k in counts if k - 1 > labs.lost]
    if not enough or (place != "search" and enough != counts):
        message = f"labs_lost is {labs.lost:,}, which leaves no lab; lower it, or add labs"
        if labs.lost:
            raise document.error(("parameters", LABS_LOST.name), message)
        raise document.error((place, "k"), "with no committed labs, new_labs must be at least 1")
    return enough if place == "search" or len(enough) > 1 else enough[0]


def _check_beside_committed(file: PlanFile, adds_labs: bool, document: Document) -> None:
    for place, names in (("parameters", file.parameters), ("search", file.search)):
        for name in sorted({"sizing", "interim", "n_r_max"} & names.keys()):
            message = f"{name} conflicts with committed, which fixes the labs' sizes; keep one"
            raise document.error((place, name), message)
        for name in sorted(_OF_NEW_LABS & names.keys()) if not adds_labs else ():
            message = f"{name} is the size of labs to add; say how many with new_labs"
            raise document.error((place, name), message)


def analysed(labs: Labs, grid: Grid, document: Document) -> tuple[float, ...]:
    """The committed sizes, rounded down to those that the model can have."""
    if not labs.committed:
        return ()
    step, fewest = _step(grid), int(np.max(grid.model.fewest(**grid.model_settings)))
    sizes = tuple(
        labs.left_of(n, grid) if labs.commit_recruits else n - n % step for n in labs.committed
    )
    for at, n in enumerate(sizes):
        if n < max(fewest, 1):
            left = f"{n:,} after dropout" if labs.commit_recruits else f"{labs.committed[at]:,}"
            message = f"under the {grid.model.name} model a lab needs {fewest:,} participants"
            raise document.error(("committed", at), f"{message}, not {left}")
    changed = [(n, to) for n, to in zip(labs.committed, sizes, strict=True) if n != to]
    if changed and not labs.commit_recruits:
        examples = listed(f"{number(n)} as {number(to)}" for n, to in changed[:2])
        document.warn(
            ("committed",),
            f"To make equal groups, the size of {counted(len(changed), 'lab')} is rounded down, "
            f"such as {examples}.",
        )
    recruits = sum(labs.committed)
    remain = recruits * (1 - labs.dropout)
    if labs.commit_recruits and sum(sizes) < _NEARLY_ALL * remain:
        document.warn(
            ("committed",),
            f"Each group or cluster must keep its full size after dropout, so the {recruits:,} "
            f"recruits count as {sum(sizes):,} analysed, although about {remain:,.0f} remain. The "
            "power is therefore understated.",
        )
    return sizes


def _step(grid: Grid) -> int:
    """What a study's size is a multiple of, in every case."""
    return math.lcm(*map(int, np.unique(grid.model.step(**grid.model_settings)))) or 1


def for_unequal_labs(chosen: Chosen) -> Chosen:
    """The criterion without any plain formula, which assumes one k and one n_r."""
    if not chosen.criterion.plain_formula:
        return chosen
    return replace(chosen, criterion=replace(chosen.criterion, plain_formula=None))


def with_labs(grid: Grid, sizes: Collection[float]) -> Grid:
    """The same grid, with replications of these sizes."""
    criteria = tuple(map(for_unequal_labs, grid.criteria))
    return restate(grid, {"k": 1 + len(sizes)}, committed=tuple(sizes), criteria=criteria)
