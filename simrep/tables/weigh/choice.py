"""Go on with the first reading, take one that accounts for the whole table, or ask."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, islice

from simrep.errors import InputError
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.pairs import OF_LABS, by_finding, count_if_repeated
from simrep.tables.extract.studies import read_effects
from simrep.tables.options import Options
from simrep.tables.recognise.claims import EFFECTS
from simrep.tables.recognise.hints import with_studies_named
from simrep.tables.recognise.layouts import chosen_roles
from simrep.tables.recognise.roles import LONG_LAYOUTS
from simrep.tables.recognise.study_table import SAMPLE, StudyTable
from simrep.tables.recognise.vocabulary import studies_and_quantities
from simrep.tables.weigh.guesses import Judge
from simrep.tables.weigh.objections import Fault
from simrep.tables.weigh.preview import preview, unrecognised
from simrep.tables.weigh.proposals import Footing
from simrep.tables.weigh.question import (
    ORIGINALS_ALONE,
    OfferedReading,
    UnsettledError,
)
from simrep.tables.weigh.readings import TableReading, first_reading, readings
from simrep.tables.weigh.survey import Survey
from simrep.text.wording import sentence

_MOST_COMPARED, _MOST_OFFERED = 6, 3
_LEAST_COVERED = 0.75  # of the studies that the first reading can use
_BEARABLE = {Fault.P_VALUE, Fault.ANOTHER_STUDY}  # in an offer, which says so
_SAID_ELSEWHERE = {Fault.P_VALUE, Fault.RATIO, Fault.UNUSABLE}
_INCOMPLETE = (
    "but not all of that study's columns were found. Name them with --column, or add "
    "--layout ensembles if each row is one lab"
)


def weighed(table: StudyTable, judge: Judge) -> StudyTable:
    """The table as it is to be read. If that is not clear, the error has the readings that work.

    Pairs whose layout is said to be ensembles are read by finding.
    """
    options = table.options
    if options.layout == "ensembles" and _names_an_original(table):
        columns = {r: h for r, h in chosen_roles(options.columns).items() if r not in OF_LABS}
        plain = Options(columns, decimal=options.decimal, conversion=options.conversion)
        with suppress(InputError):
            pairs = _weighed(replace(table, options=plain).reread({}), judge)
            if pairs.layout.name not in LONG_LAYOUTS and (
                table.problem or count_if_repeated(read_effects(Columns(pairs), "_o")[0])
            ):
                return by_finding(replace(pairs, options=options))
    return _weighed(table, judge)


def _names_an_original(table: StudyTable) -> bool:
    names = with_studies_named(list(map(str, table.headers)))
    ends = [end for end, _ in studies_and_quantities(names)]
    return "_o" in ends or any(role.endswith("_o") for role in chosen_roles(table.options.columns))


def _weighed(table: StudyTable, judge: Judge) -> StudyTable:
    if table.layout.fits and table.problem:
        raise UnsettledError(table, table.problem)
    if table.layout.fits and table.layout.name == "groups":
        return table
    survey = Survey(table.sample(SAMPLE), table)
    if not table.layout.fits:
        return _without_a_first(survey, judge)
    if table.layout.name == "ensembles" and survey.calls_all_originals:
        raise UnsettledError(table, ORIGINALS_ALONE)
    try:
        first = first_reading(survey, judge)
    except InputError:  # reading all the rows will tell where
        return table
    return _against_the_others(first) if first.faults else table


def _without_a_first(survey: Survey, judge: Judge) -> StudyTable:
    """Where the headers fit no layout, or fit one in several ways."""
    flawed: list[TableReading] = []
    working = [one for one in readings(survey, judge) if not one.is_misread]
    if not all(one.is_of_labs for one in working):  # unmarked labs would use half of the columns
        working = [one for one in working if not one.lacks_original]
    for footing, group in groupby(working, key=lambda one: one.footing):
        if flawed and footing > Footing.ASKED:
            break
        found = list(group)
        if clean := _fullest(one for one in found if not one.faults):
            return _the_only_one(clean)
        flawed += [one for one in found if one.faults <= _BEARABLE]
    if flawed := _fullest(flawed):
        raise _question(flawed)
    raise unrecognised(survey)


def _the_only_one(found: Sequence[TableReading]) -> StudyTable:
    """The first of these, if it is no guess and the others say the same."""
    best, *rest = found
    if best.footing is Footing.ASKED or not all(
        best.restates(one) and best.agrees_with(one) for one in rest
    ):
        raise _question(found)
    if best.overrules:
        return _taken(best, best.overrules)
    same = f"With {_offer(best).words}, the verdicts are those that its other columns give."
    return _as_recognised(best).saying(same) if rest else _as_recognised(best)


def _against_the_others(first: TableReading) -> StudyTable:
    table, why, rivals = first.survey.whole, first.trial.objections[0].text, _rivals(first)
    clean = [one for one in rivals if not one.faults]
    firm = [one for one in clean if _can_replace(one, first)]
    is_harmless = not first.is_misread and all(map(first.agrees_with, firm or clean or rivals))
    if firm:
        if is_harmless and first.restates(firm[0]):
            return _kept(first, firm)
        if all(firm[0].agrees_with(one) or firm[0].restates(one) for one in firm[1:]):
            return _taken(firm[0], why)
        raise _question(firm, why)
    is_unusable = Fault.UNUSABLE in first.faults and not rivals
    if is_unusable and not first.survey.has_chosen_effect and first.survey.may_hold({*EFFECTS}):
        why += ". Name the columns that are meant with --column ROLE=HEADER"
        raise UnsettledError(table, why, details=preview(first.survey, table.layout))
    if is_harmless or is_unusable:
        return _kept(first, rivals)
    if not rivals:
        raise UnsettledError(
            table, f"{why}, {_INCOMPLETE}", details=preview(first.survey, table.layout)
        )
    raise _question(clean or rivals, why, None if first.is_misread else first)


def _kept(first: TableReading, rivals: Sequence[TableReading]) -> StudyTable:
    """The first reading, although the table contradicts it."""
    table = first.survey.whole
    for one in (one for one in first.trial.objections if one.fault not in _SAID_ELSEWHERE):
        how = "To choose the columns, name them with --column; or remove one that is wrong."
        if rivals:
            other = _offer(rivals[0])
            how = f"To read {other.words} instead, add {other.options(table)}."
        text = f"{sentence(one.text)} It was not used. {how}"
        table = table.guessing(text, *(rival.table for rival in rivals), warns=True)
    return table


def _can_replace(reading: TableReading, first: TableReading) -> bool:
    """Without a question. Another column of effects may be another outcome."""
    has_same_effects = first.is_misread or first.effects <= reading.effects
    return reading.footing <= Footing.TYPE_IN_HEADER and has_same_effects


def _rivals(first: TableReading) -> list[TableReading]:
    """The readings that meet some objection to the first, and use about as many studies.

    Reported p-values are often those of other tests, so only a flawless reading meets them.
    """
    objections = {one.key for one in first.trial.objections if one.fault is not Fault.P_VALUE}
    footings = set(Footing) if first.is_misread else {Footing.HEADERS, Footing.ASKED}

    def is_rival(one: TableReading) -> bool:
        if one.trial.usable < _LEAST_COVERED * first.trial.usable:
            return False
        is_worse = one.is_misread or (
            Fault.P_VALUE in one.faults - first.faults and not first.is_misread
        )
        meets_one = bool(objections - {own.key for own in one.trial.objections})
        return not one.faults or (meets_one and not is_worse)

    return _fullest(filter(is_rival, readings(first.survey, first.judge, first, footings)))


def _fullest(found: Iterable[TableReading]) -> list[TableReading]:
    """Those that give findings: the firmest, then those that use the most studies."""
    unique = {frozenset(one.columns.items()): one for one in found}.values()
    ordered = sorted(
        unique,
        key=lambda one: (bool(one.faults), one.footing, -one.trial.usable, bool(one.overrules)),
    )
    working = (one for one in ordered if one.findings and one.findings.parts)
    return list(islice(working, _MOST_COMPARED))


def _as_recognised(reading: TableReading) -> StudyTable:
    return replace(reading.table, layout=replace(reading.table.layout, by_name=False, also_fits=()))


def _taken(reading: TableReading, why: str) -> StudyTable:
    so = f"So the table was read with {_offer(reading).words}, which accounts for all its columns."
    return _as_recognised(reading).warning(f"{sentence(why)} {so}")


def _offer(reading: TableReading) -> OfferedReading:
    return OfferedReading(reading.columns, [one.text for one in reading.trial.objections])


def _question(
    found: Sequence[TableReading], why: str = "", first: TableReading | None = None
) -> UnsettledError:
    """A reading that only restates an earlier one is left out, unless only its verdicts differ."""
    best, offered = found[0], list[TableReading]()
    for one in found:
        is_restated = any(
            own.restates(one) and (own.agrees_with(one) or one.trial.usable < own.trial.usable)
            for own in offered
        )
        if one.footing <= max(best.footing, Footing.ASKED) and not is_restated:
            offered.append(one)
    offers = list(map(_offer, [*offered[:_MOST_OFFERED], *filter(None, [first])]))
    return UnsettledError(best.survey.whole, why, offers, lacks_original=best.lacks_original)
