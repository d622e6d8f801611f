"""Read a reported result in full: its study, how it was read, and what the user should check."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from simrep.errors import InputError, quoted, unknown
from simrep.models.cluster import CLUSTER_SIZE, ICC
from simrep.reported import consistency, kinds, wording
from simrep.reported.candidates import FORMS
from simrep.reported.choice import with_design
from simrep.reported.designs import DESIGNS, study_of
from simrep.reported.p_value import PValue
from simrep.reported.parsing import parse
from simrep.reported.plain_designs import is_plain
from simrep.reported.record import CORRELATED, INDEPENDENT, PLAIN, Case, Doubt, Stated
from simrep.reported.study import Study
from simrep.setting import Setting
from simrep.stats.arrays import lazy

# What a user may say of the original beside its result.
DETAILS = {
    setting.name: setting
    for setting in (
        Setting(
            "groups",
            "The between-subjects groups of the whole design",
            at_least=1,
            at_most=1000,
            whole=True,
            title="Between-subjects groups",
        ),
        Setting(
            "effect_df",
            "The effect's degrees of freedom, for an η², f or R² without its test",
            at_least=1,
            at_most=1000,
            title="Degrees of freedom of the effect",
        ),
        ICC,
        CLUSTER_SIZE,
        Setting(
            "base_rate",
            "The second group's risk, for an odds or risk ratio",
            above=0,
            below=1,
            title="Risk in the control group",
        ),
    )
}
_OTHER_NAMES = {"repeated": "within", "anova": "between", "ancova": "between"}
_OPTION = re.compile(r"--([a-z][a-z-]+)")
# Fields that the study may not need, in the order in which `Reading.settled` tries to drop them.
_SPARE: tuple[dict[str, Any], ...] = (
    {"p": PValue()},
    {"beside": {}},
    {"t": None},
    {"t": None, "se": None},
    {"t": None, "lower": None, "upper": None, "level": None},
    {"n1": None, "n2": None},
    {"cells": None, "factorial": ()},
)


@dataclass(frozen=True)
class Reading:
    said: Stated  # the record before any design was inferred
    result: Stated  # with its design, with every guess, and with the doubts about them
    study: Study
    is_assumed: bool  # nobody stated the design, and it does not follow from the result
    options: Mapping[str, Any] = field(default_factory=dict)  # the design and details, if given
    text: str = ""  # the pasted text, if there was one

    @property
    def stated(self) -> str:
        return wording.result_words(self.result)

    @lazy
    def settled(self) -> Stated:
        """The record with every guess made explicit, and only the numbers that the study needs."""
        result, study = self.result, self.study
        for doubt in result.doubts:
            result = result.settled(doubt, doubt.cases[0])
        has_cells = study.design not in PLAIN and (result.cells or result.factorial)
        result = result._replace(n=study.n, cluster_size=study.cluster_size)
        result = result._replace(cells=study.cells if has_cells else None)
        for without in _SPARE:
            with suppress(InputError):
                if _essence(study_of(result._replace(**without))) == _essence(study):
                    result = result._replace(**without)
        return result

    @property
    def line(self) -> str:
        """The result as an unambiguous text, which reads back as the same study."""
        result = self.settled
        is_implied = result.kind.effect and result.design in (INDEPENDENT, CORRELATED)
        is_implied = is_implied and result.design == result.kind.designs[0] and is_plain(result)
        return wording.in_full(result._replace(design=None) if is_implied else result)

    @property
    def description(self) -> str:
        is_plain_guess = self.study.design in (INDEPENDENT, CORRELATED, "as_original")
        design = "" if is_plain_guess else DESIGNS[self.study.design].words
        return wording.description(self.study, design)

    @property
    def named_test(self) -> str | None:
        """The test's name, if it was stated or is certain.

        With covariates it would be another test.
        """
        study, name = self.study, DESIGNS[self.study.design].test
        if self.is_assumed or not name or study.t is None or study.n is None:
            return None
        if study.design == "welch" or study.cluster_size:
            return name if study.design == "welch" or not study.model.variant else None
        is_from_sizes = study.design == "paired" and not self.said.design
        has_usual_df = study.df == study.n - kinds.fitted_means(study.design)
        return name if has_usual_df and not is_from_sizes else None

    @property
    def other_units(self) -> str | None:
        """The name of the effect in the text, if the study uses the units of its test instead."""
        stated = [self.result.kind, *self.result.beside]
        if any(
            kind.is_standardised or (kind.scale and kind.effect == self.study.effect)
            for kind in stated
        ):
            return None
        others = (kind for kind in self.result.beside if kind.is_estimate or kind is kinds.R)
        return next((kind.name for kind in others if kind.effect != self.study.effect), None)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(consistency.warnings_of(self.result, self.study))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(consistency.notes_of(self.result, self.study))

    def under(self, doubt: Doubt, case: Case) -> "Reading":
        """The reading that results if `doubt` is resolved as `case`."""
        design_is_chosen = "design" in self.options or "design" in (case.changes or ())
        reading = _interpreted(self.said.settled(doubt, case), design_is_chosen=design_is_chosen)
        design = {"design": reading.study.design} if design_is_chosen else {}
        return replace(reading, options={**self.options, **design})


def _essence(study: Study) -> tuple[object, ...]:
    return replace(study, model=None), study.model.name, study.model.variant  # type: ignore[arg-type]


def read(text: object, design: str | None = None, **details: Any) -> Reading:
    """Read one result, or raise InputError with the reason and what to enter."""
    if not isinstance(text, str):
        raise InputError(f"the result must be text, not {quoted(text)}; {FORMS}")
    return replace(reading_of(parse(text), design, **details), text=text)


def reading_of(said: Stated, design: str | None = None, **details: Any) -> Reading:
    """Read a record, with the user's options about the original's design."""
    for name in (design, said.design):
        if name is not None and name not in tuple(DESIGNS):
            meant = _OTHER_NAMES.get(str(name).lower().partition("-")[0])
            message = f"unknown design {quoted(name)}; that one is called {meant} here"
            raise InputError(message if meant else unknown("design", name, DESIGNS))
    details = {name: DETAILS[name].checked(v) for name, v in details.items() if v is not None}
    said = _with_details(said, details)
    said = said._replace(design=design or said.design)
    if said.design != "cluster" and (idle := details.keys() & {"icc", "cluster_size"}):
        raise InputError(f"{min(idle)} is for the design cluster, and this is {design}; remove it")
    reading = _interpreted(said, design_is_chosen=bool(design))
    return replace(reading, options={"design": design, **details} if design else details)


def _interpreted(said: Stated, *, design_is_chosen: bool) -> Reading:
    result, is_assumed = with_design(said, design_is_chosen=design_is_chosen)
    study = study_of(result)
    return Reading(said, result.doubting(*consistency.doubts_of(result, study)), study, is_assumed)


def _with_details(result: Stated, details: dict[str, Any]) -> Stated:
    if not result.kind.is_share and details.get("effect_df") not in (None, result.effect_df):
        message = f"this {result.kind.name} has {result.effect_df:g} for effect_df; remove it"
        raise InputError(message)
    if result.effect_df is None and set(result.factorial) == {2}:
        result = result._replace(effect_df=1)
    if details.keys() & {"icc", "cluster_size"}:
        result = result._replace(design="cluster")
    fields = {name: "cells" if name == "groups" else name for name in DETAILS}
    for name in ("groups", "icc", "base_rate"):  # the text may give these too
        if (value := getattr(result, fields[name])) is not None:
            DETAILS[name].checked(value)
    return result._replace(**{fields[name]: value for name, value in details.items()})


def details_that_matter(result: Stated, design: str | None) -> set[str]:
    """The names in DETAILS that a form should offer for this result."""
    design = design or result.design
    matter = {
        "groups": design in ("between", "mixed", "as_original")
        or (not design and not is_plain(result)),
        "effect_df": result.kind.is_share,
        "icc": design == "cluster",
        "cluster_size": design == "cluster",
        "base_rate": result.kind.is_estimate and result.kind.effect in kinds.OF_COUNTS,
    }
    return {name for name, matters in matter.items() if matters}


def respelled(message: str, write: Callable[[str], str]) -> str:
    """Rewrite the --options in a message with `write`, for users without a command line."""
    return _OPTION.sub(lambda option: write(option[1].replace("-", "_")), message)
