"""A reported result read in full: the study, how it was read, and what deserves a second look."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from simrep.errors import InputError, quoted, unknown
from simrep.models.cluster import CLUSTER_SIZE, ICC
from simrep.reported import wording
from simrep.reported.choice import Choice, choose
from simrep.reported.designs import DESIGNS
from simrep.reported.interpretation import study_of
from simrep.reported.parsing import ESTIMATES, EXPLAINED, FORMS, OF_COUNTS, Result, parse
from simrep.reported.plain_designs import INDEPENDENT, fitted_means, is_plain
from simrep.reported.study import Study
from simrep.reported.warnings import warnings_of
from simrep.setting import Setting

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


@dataclass(frozen=True)
class Reading:
    text: str
    options: dict[str, Any]  # the design and the details, as far as they were given
    result: Result
    study: Study
    is_assumed: bool  # nobody stated the design, and it does not follow from the result

    @property
    def stated(self) -> str:
        return wording.result_words(self.result)

    @property
    def description(self) -> str:
        is_known = self.study.design != INDEPENDENT or not self.is_assumed
        design = DESIGNS[self.study.design].words if is_known else ""
        return wording.description(self.result, self.study, design)

    @property
    def design_assumed(self) -> bool:
        """Whether two independent groups were taken for want of any word on the design."""
        study = self.study
        return self.is_assumed and study.design == INDEPENDENT and study.model.has_t_test

    @property
    def named_test(self) -> str | None:
        """The test's name, if it was stated or must follow. Covariates would make it another."""
        study, name = self.study, DESIGNS[self.study.design].test
        if self.is_assumed or not name or study.t is None or study.n is None:
            return None
        if study.design == "welch" or study.cluster_size:
            return name if study.design == "welch" or not study.model.variant else None
        is_from_sizes = study.design == "paired" and not (
            self.options.get("design") or self.result.design
        )
        is_plain = study.df == study.n - fitted_means(study.design)
        return name if is_plain and not is_from_sizes else None

    @property
    def other_units(self) -> str | None:
        """The effect that the text gives, if the study is in the units of its test instead."""
        stated = [self.result.kind, *self.result.others]
        if self.study.effect in stated or {"d", "g", "d_z"}.intersection(stated):
            return None
        return next((name for name in self.result.others if name in (*ESTIMATES, "r")), None)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(warnings_of(self.text, self.result, self.study))


def read(
    text: object, design: str | None = None, *, mark: str | None = None, **details: Any
) -> Reading:
    """Read one result, or raise InputError with the reason and what to enter."""
    if not isinstance(text, str):
        raise InputError(f"the result must be text, not {quoted(text)}; {FORMS}")
    if design is not None and design not in tuple(DESIGNS):
        meant = _OTHER_NAMES.get(str(design).lower().partition("-")[0])
        message = f"unknown design {quoted(design)}; that one is called {meant} here"
        raise InputError(message if meant else unknown("design", design, DESIGNS))
    given = {name: DETAILS[name].checked(v) for name, v in details.items() if v is not None}
    result = _with_details(parse(text, mark), given)
    choice = Choice(design, result) if design else choose(result)
    if choice.design != "cluster" and (idle := given.keys() & {"icc", "cluster_size"}):
        raise InputError(
            f"{min(idle)} is for the design cluster, and this is {choice.design}; remove it"
        )
    study = study_of(choice.result, choice.design)
    options = {"design": design, **given} if design else given
    return Reading(text, options, choice.result, study, choice.is_assumed)


def _with_details(result: Result, given: dict[str, Any]) -> Result:
    if result.kind not in EXPLAINED and given.get("effect_df") not in (None, result.effect_df):
        raise InputError(f"this {result.kind} has {result.effect_df:g} for effect_df; remove it")
    if result.effect_df is None and set(result.factorial) == {2}:
        result = result._replace(effect_df=1)
    if given.keys() & {"icc", "cluster_size"}:
        result = result._replace(design="cluster")
    if result.icc is not None:
        ICC.checked(result.icc)
    return result._replace(
        **{"cells" if name == "groups" else name: v for name, v in given.items()}
    )


def details_that_matter(text: str, design: str | None) -> set[str]:
    """Those that a form should offer beside this result."""
    try:
        result = parse(text)
    except InputError:
        return set()
    design = design or result.design
    matter = {
        "groups": design in ("between", "mixed", "as_original")
        or (not design and not is_plain(result)),
        "effect_df": result.kind in EXPLAINED,
        "icc": design == "cluster",
        "cluster_size": design == "cluster",
        "base_rate": result.kind in OF_COUNTS,
    }
    return {name for name, matters in matter.items() if matters}


def respelled(message: str, write: Callable[[str], str]) -> str:
    """A message for those who have no command line, with each option's name written anew."""
    return _OPTION.sub(lambda option: write(option[1].replace("-", "_")), message)
