"""Try the proposed readings of a table: run their consistency checks, and score them on demand."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, islice

import numpy as np

from simrep.errors import InputError
from simrep.stats.arrays import Array
from simrep.tables.extract.findings import Findings
from simrep.tables.extract.table_findings import findings_in
from simrep.tables.recognise.layouts import TableLayout
from simrep.tables.recognise.roles import stem
from simrep.tables.recognise.study_table import StudyTable
from simrep.tables.weigh.consistency import CheckResults, Fault, run_checks
from simrep.tables.weigh.guesses import Judge
from simrep.tables.weigh.proposals import Footing, Proposal, proposals, reinterpreted
from simrep.tables.weigh.survey import Survey

_MOST_TRIED, _MOST_REINTERPRETED = 40, 3
_MOST_CONTRADICTING = (
    0.25  # To overrule a header, a reading may fail no check in more than this share of rows
)


@dataclass(frozen=True)
class TableReading:
    """A reading with its checks, made on a sample of rows, and its verdicts on the whole table."""

    survey: Survey
    columns: Mapping[str, str]  # the --column options that give it
    footing: Footing
    checked: CheckResults
    judge: Judge
    overrules: str = ""  # the failed check that led to overruling a header, if one did

    @property
    def layout(self) -> TableLayout:
        return self.checked.table.layout

    @property
    def is_of_labs(self) -> bool:
        return self.layout.name == "ensembles"

    @property
    def lacks_original(self) -> bool:
        """Whether the rows are read as labs, and none is marked or named as the original."""
        return self.is_of_labs and not self.survey.has_original_row(self.checked.table)

    @property
    def faults(self) -> set[Fault]:
        return {one.fault for one in self.checked.failed}

    @property
    def is_misread(self) -> bool:
        """Whether the reading is plainly wrong: it reads pairs as labs, or cannot read a study."""
        takes_pairs_for_labs = self.is_of_labs and Fault.ANOTHER_STUDY in self.faults
        return takes_pairs_for_labs or Fault.UNUSABLE in self.faults

    @property
    def effects(self) -> set[int]:
        """The positions of the columns that hold the effects."""
        needed = self.layout.needed
        return {self.layout.columns[role] for role in needed if stem(role) == stem(needed[0])}

    @cached_property
    def table(self) -> StudyTable:
        return self.survey.whole.reread(self.columns)

    @cached_property
    def findings(self) -> Findings | None:
        with suppress(InputError):
            return findings_in(self.table)[1]
        return None

    @cached_property
    def verdicts(self) -> Mapping[str, Array]:
        return self.judge(self.findings) if self.findings else {}

    def agrees_with(self, other: "TableReading") -> bool:
        """Whether two readings give the same verdicts."""
        shared = self.verdicts.keys() & other.verdicts.keys()
        return bool(shared) and all(
            np.array_equal(self.verdicts[name], other.verdicts[name]) for name in shared
        )

    def restates(self, other: "TableReading") -> bool:
        return self.checked.restates(other.checked)


def first_reading(survey: Survey, judge: Judge) -> TableReading:
    """The reading that the headers fit best."""
    table = survey.table
    needed = (role for role in table.layout.needed if role not in survey.chosen)
    columns = {role: survey.headers[table.layout.columns[role]] for role in needed}
    return TableReading(survey, columns, Footing.HEADERS, run_checks(table, survey), judge)


def readings(
    survey: Survey,
    judge: Judge,
    first: TableReading | None = None,
    footings: Collection[Footing] = tuple(Footing),
) -> Iterator[TableReading]:
    """Yield the alternative readings that can use most of the filled-in rows."""
    if first:
        yield from _with_other_roles(first)
    may_reinterpret, attempts = first is None or first.is_misread, count()
    found = (one for one in proposals(survey) if one.footing in footings)
    for proposal in islice(found, _MOST_TRIED):
        if reading := _reading(survey, proposal, judge):
            yield reading
            if reading.faults and may_reinterpret and next(attempts) < _MOST_REINTERPRETED:
                yield from _with_other_roles(reading)


def _reading(survey: Survey, proposal: Proposal, judge: Judge) -> TableReading | None:
    """Check a proposal. Return None if it fits no layout, or cannot use most of the rows."""
    own = {role: at for role, at in proposal.columns.items() if role not in survey.chosen}
    columns = {role: "" if at is None else survey.headers[at] for role, at in own.items()}
    with suppress(InputError):
        table = survey.table.reread(columns)
        used = table.layout.columns
        is_outranked = any(
            stem(role) == "n" and "n1" + role[1:] in used for role in table.layout.needed
        )
        if not (table.problem or is_outranked) and all(
            used.get(role) == at for role, at in proposal.columns.items()
        ):
            checked = run_checks(table, survey)
            if checked.mostly_works:
                return TableReading(survey, columns, proposal.footing, checked, judge)
    return None


def _with_other_roles(reading: TableReading) -> Iterator[TableReading]:
    """Try to fix a failed check by giving some columns other roles, such as SEM for SD.

    That overrules a header, so the redundant columns must confirm the new reading, unless the user
    will be asked about it.
    """
    if not reading.faults - {Fault.ANOTHER_STUDY} or reading.is_misread:
        return
    for proposal in reinterpreted(reading.layout, reading.columns, reading.footing, reading.survey):
        if other := _reading(reading.survey, proposal, reading.judge):
            worst = max((one.share_failing for one in other.checked.checks), default=0)
            if proposal.footing > reading.footing or (
                other.checked.is_confirmed and worst <= _MOST_CONTRADICTING
            ):
                yield replace(other, overrules=reading.checked.failed[0].text)
