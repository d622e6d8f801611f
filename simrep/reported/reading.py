"""A reported result read in full: the study, how it was read, and what deserves a second look."""

from dataclasses import dataclass

from simrep.errors import InputError, quoted
from simrep.reported import wording
from simrep.reported.parsing import ESTIMATES, FORMS, Result, parse
from simrep.reported.study import Study, design_of, implied_design, study_of
from simrep.reported.warnings import warnings_of


@dataclass(frozen=True)
class Reading:
    text: str
    stated_design: str | None
    result: Result
    study: Study

    @property
    def stated(self) -> str:
        return wording.result_words(self.result)

    @property
    def description(self) -> str:
        return wording.description(self.result, self.study)

    @property
    def design_assumed(self) -> bool:
        """Whether two independent groups were taken for want of any word on the design."""
        is_known = self.stated_design or implied_design(self.result)
        return self.study.design == "independent" and self.study.model.has_t_test and not is_known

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


def read(text: object, design: str | None = None, *, mark: str | None = None) -> Reading:
    """Read one result, or raise InputError with the reason and what to enter."""
    if not isinstance(text, str):
        raise InputError(f"the result must be text, not {quoted(text)}; {FORMS}")
    result = parse(text, mark)
    return Reading(text, design, result, study_of(result, design_of(result, design)))
