"""Go on with the first reading, take one that accounts for the whole table, or ask."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby, islice

from simrep.errors import InputError
from simrep.observed.recognise.numeric import SAMPLE
from simrep.observed.recognise.study_table import StudyTable
from simrep.observed.weigh.objections import Fault
from simrep.observed.weigh.proposals import Footing
from simrep.observed.weigh.question import Offer, UnsettledError, originals_alone
from simrep.observed.weigh.readings import Judge, TableReading, first_reading, readings
from simrep.observed.weigh.survey import Survey
from simrep.wording import sentence

_MOST_COMPARED, _MOST_OFFERED = 6, 3
_LEAST_COVERED = 0.75  # of the studies that the first reading can use
_BEARABLE = {Fault.P_VALUE, Fault.ANOTHER_STUDY}  # in an offer, which says so
_SAID_ELSEWHERE = {Fault.P_VALUE, Fault.RATIO, Fault.UNUSABLE}


def weighed(table: StudyTable, judge: Judge) -> StudyTable:
    """The table as it is to be read. If that is not clear, the error has the readings that work."""
    if table.layout.fits and table.problem:
        raise UnsettledError(table, table.problem)
    if table.layout.fits and table.layout.name == "groups":
        return table
    survey = Survey(table.sample(SAMPLE), table)
    if not table.layout.fits:
        return _without_a_first(survey, judge)
    try:
        first = first_reading(survey, judge)
    except InputError:  # reading all the rows will tell where
        return table
    return _against_the_others(first) if first.faults else table


def _without_a_first(survey: Survey, judge: Judge) -> StudyTable:
    """Where the headers fit no layout, or fit one in several ways."""
    flawed: list[TableReading] = []
    for footing, group in groupby(readings(survey, judge), key=lambda one: one.footing):
        found = [one for one in group if not one.is_misread]
        flawed += [one for one in found if one.faults <= _BEARABLE]
        if clean := _fullest(one for one in found if not one.faults):
            best, *rest = clean
            if footing.is_guess or not all(
                best.restates(one) and best.agrees_with(one) for one in rest
            ):
                raise _question(clean)
            if best.overrules:
                return _taken(best, best.overrules)
            same = f"With {_offer(best).words}, the verdicts are those that its other columns give."
            return _as_recognised(best).saying(*[same] * bool(rest))
        if flawed and footing >= Footing.HINTS:
            break
    if flawed := _fullest(flawed):
        raise _question(flawed)
    raise UnsettledError(survey.whole, originals_alone(survey) or survey.whole.problem)


def _against_the_others(first: TableReading) -> StudyTable:
    table, objections = first.survey.whole, first.trial.objections
    why, rivals = objections[0].text, _rivals(first)
    clean = [one for one in rivals if not one.faults]
    # Another column of effects may be another outcome, so that its reading cannot just be taken.
    firm = [
        one
        for one in clean
        if one.footing <= Footing.TYPE_IN_HEADER
        and (first.is_misread or first.effects <= one.effects)
    ]
    is_harmless = not first.is_misread and all(map(first.agrees_with, firm or clean or rivals))
    if firm and not (is_harmless and first.restates(firm[0])):
        if all(firm[0].agrees_with(one) or firm[0].restates(one) for one in firm[1:]):
            return _taken(firm[0], why)
        raise _question(firm, why)
    if is_harmless or (Fault.UNUSABLE in first.faults and not rivals):
        unheard = (one.text for one in objections if one.fault not in _SAID_ELSEWHERE and not firm)
        return table.warning(
            *(f"{sentence(text)} The table was read so all the same." for text in unheard)
        )
    if not rivals:
        raise UnsettledError(
            table, f"{why}, but its other columns were not found; name them with --column"
        )
    raise _question(clean or rivals, why, None if first.is_misread else first)


def _rivals(first: TableReading) -> list[TableReading]:
    """The readings that meet some objection to the first, and use about as many studies.

    Reported p-values are often those of other tests, so they count only for a flawless reading.
    """
    objections = {one.key for one in first.trial.objections if one.fault is not Fault.P_VALUE}
    footings = set(Footing) if first.is_misread else {Footing.HEADERS, Footing.HINTS}
    return _fullest(
        one
        for one in readings(first.survey, first.judge, first)
        if one.footing in footings
        and not one.is_misread
        and one.trial.usable >= _LEAST_COVERED * first.trial.usable
        and (not one.faults or objections - {own.key for own in one.trial.objections})
    )


def _fullest(found: Iterable[TableReading]) -> list[TableReading]:
    """Those that give findings: the firmest, then those that use the most studies."""
    unique = {frozenset(one.columns.items()): one for one in found}.values()
    ordered = sorted(
        unique,
        key=lambda one: (bool(one.faults), one.footing, -one.trial.usable, bool(one.overrules)),
    )
    return list(
        islice((one for one in ordered if one.findings and one.findings.parts), _MOST_COMPARED)
    )


def _as_recognised(reading: TableReading) -> StudyTable:
    return replace(reading.table, layout=replace(reading.table.layout, by_name=False, also_fits=()))


def _taken(reading: TableReading, why: str) -> StudyTable:
    so = f"So the table was read with {_offer(reading).words}, which accounts for all its columns."
    return _as_recognised(reading).warning(f"{sentence(why)} {so}")


def _offer(reading: TableReading) -> Offer:
    return Offer(reading.columns, [one.text for one in reading.trial.objections])


def _is_as_likely(reading: TableReading, best: TableReading) -> bool:
    """Pairs that use all the columns leave no case for labs that use half of them."""
    is_half = reading.layout.name == "ensembles" and best.layout.name != "ensembles"
    is_ruled_out = is_half and not reading.survey.has_original_row(reading.trial.table)
    return reading.footing <= max(best.footing, Footing.HINTS) and not is_ruled_out


def _question(
    found: Sequence[TableReading], why: str = "", first: TableReading | None = None
) -> UnsettledError:
    """A reading that only restates an earlier one is left out, unless its verdicts differ."""
    best, offered = found[0], list[TableReading]()
    has_original = best.layout.name != "ensembles" or best.survey.has_original_row(best.trial.table)
    for one in found:
        is_restated = any(
            own.restates(one) and (one.footing.is_guess or own.agrees_with(one)) for own in offered
        )
        if _is_as_likely(one, best) and not is_restated:
            offered.append(one)
    offers = list(map(_offer, [*offered[:_MOST_OFFERED], *filter(None, [first])]))
    return UnsettledError(best.survey.whole, why, offers, lacks_original=not has_original)
