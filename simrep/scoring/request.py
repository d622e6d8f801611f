"""The criteria and settings that were asked for, checked as a scenario's are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from simrep.criteria import CRITERIA
from simrep.errors import unknown
from simrep.models.correlation import CORRELATION
from simrep.models.normal import NORMAL
from simrep.scenario.build import read_parameters
from simrep.scenario.calibration import refuse_calibration
from simrep.scenario.choice import Chosen, all_settings, check_settings, choose
from simrep.scenario.document import Document, read_document
from simrep.scenario.grid import Grid, is_word
from simrep.scenario.sweeps import Sweep
from simrep.scenario.users_names import users_settings
from simrep.scoring.scores import Scorer, block_of
from simrep.scoring.statistics import Shared
from simrep.studies.pool import POOLINGS
from simrep.tables.extract.findings import Findings
from simrep.tables.options import Options

# Options of reading whose names a user's criterion may take for settings of its own.
_MAY_BE_SETTINGS = {
    *("original", "conversion", "standard_errors", "pairwise", "original_result", "event")
}


class TableScoring(NamedTuple):
    scorers: Sequence[Scorer]
    shared: Shared
    left_out: dict[str, str]  # the criteria that `all` leaves out, with the settings that they lack


@dataclass(frozen=True)
class Request:
    criteria: Sequence[Any] | str
    settings: Mapping[str, Any]
    places: tuple[str, str] = ("criteria", "settings")  # what messages call those two
    pooling_of_labs: str | None = None  # the default pooling for tables with several labs

    @property
    def is_of_all(self) -> bool:
        return self.criteria in ("all", ["all"])

    def settings_for(self, findings: Findings) -> dict[str, Any]:
        has_labs = any(part.studies.k > 2 for part in findings.parts)
        default = {"pooling": self.pooling_of_labs} if has_labs and self.pooling_of_labs else {}
        return default | dict(self.settings)

    def scoring_of(self, findings: Findings) -> TableScoring:
        settings = self.settings_for(findings)
        asked = read_document({"criteria": self.criteria, "parameters": settings}, "assess")
        asked.places = {("criteria",): self.places[0], ("parameters",): self.places[1]}
        asked.overridden = {("parameters", name) for name in settings}
        settings = asked.data["parameters"]
        refuse_calibration((), settings, NORMAL, asked)
        _check_names(asked)
        criteria, left_out = choose(asked.data["criteria"], settings, asked, findings.model)
        refuse_calibration(criteria, (), NORMAL, asked)
        parameters = read_parameters(settings, NORMAL, criteria, asked)
        _check_use(criteria, parameters, asked)
        if self.is_of_all:
            criteria = tuple(_yielding(one, findings) for one in criteria)
            if findings.is_ensemble and "framework" not in parameters:
                criteria = _with_random_framework(criteria)
        with asked.at("parameters"):
            grid = Grid(CORRELATION if findings.fisher else NORMAL, parameters, criteria)
        scorers = [
            Scorer(
                one, {name: str(value) if is_word(value) else value for name, value in own.items()}
            )
            for one, own in zip(criteria, grid.settings, strict=True)
        ]
        return TableScoring(scorers, _shared(settings, scorers), left_out)


def options_in(keywords: Mapping[str, Any]) -> tuple[Options, dict[str, Any]]:
    """Split the keywords of `assess` into options for reading and the criteria's settings.

    If a user's criterion has a setting with the name of an option, the setting wins.
    """
    names = {one.name for one in fields(Options)}
    stated = {
        name: value for name, value in keywords.items() if value is not None or name not in names
    }
    names -= _MAY_BE_SETTINGS.intersection(users_settings(CRITERIA))
    options = Options(**{name: value for name, value in stated.items() if name in names})
    return options, {name: value for name, value in stated.items() if name not in names}


def _check_names(asked: Document) -> None:
    for name, value in asked.data["parameters"].items():
        if name not in all_settings():
            raise asked.error(("parameters", name), unknown("setting", name, all_settings()))
        if isinstance(value, list | dict):
            raise asked.error(("parameters", name), f"{name} must be one value here")


def _check_use(
    criteria: Sequence[Chosen], parameters: Mapping[str, Sweep], asked: Document
) -> None:
    settings = asked.data["parameters"]
    of_the_table = ["alpha", "pooling", "tau_method"]  # the table's statistics use these too
    pooling = POOLINGS.get(settings.get("pooling"))
    if pooling and pooling.assumes_tau and "pooling" not in users_settings(CRITERIA):
        if "assumed_tau" not in settings:
            raise asked.error(
                ("parameters", "pooling"), f"pooling {pooling.name} needs assumed_tau"
            )
        of_the_table.append("assumed_tau")
    check_settings(criteria, parameters, of_the_table, asked)


def _yielding(chosen: Chosen, findings: Findings) -> Chosen:
    """Add "_" to the label of a criterion in block 2 or later, if an input column has that name."""
    is_taken = block_of(chosen) >= 2 and chosen.label in findings.cells.columns
    return replace(chosen, label=chosen.label + "_") if is_taken else chosen


def _with_random_framework(criteria: Sequence[Chosen]) -> tuple[Chosen, ...]:
    """Add a random-effects version of each Q test that depends on `framework`."""
    return tuple(
        version
        for one in criteria
        for version in (one, replace(one, label=f"{one.label}_random", own={"framework": "random"}))
        if version is one or one.inherits("framework")
    )


def _shared(settings: Mapping[str, Any], scorers: Sequence[Scorer]) -> Shared:
    """The table-wide settings, except any whose name a user's criterion has taken."""
    taken = set(users_settings(scorer.chosen.criterion.name for scorer in scorers)) - {"alpha"}
    names = {one.name for one in fields(Shared)} - taken
    values = {name: value for name, value in settings.items() if name in names}
    for chosen, _ in scorers:
        if chosen.label == "q_exact" and "among" in chosen.own:  # it writes the column q
            values["among"] = chosen.own["among"]
    return Shared(**values)
