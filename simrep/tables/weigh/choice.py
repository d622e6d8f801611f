"""Keep the first reading of a table, replace it with a more consistent one, or ask the user."""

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
from simrep.tables.weigh.consistency import Fault
from simrep.tables.weigh.guesses import Judge
from simrep.tables.weigh.preview import preview, unrecognised
from simrep.tables.weigh.proposals import Footing
from simrep.tables.weigh.question import ORIGINALS_ALONE, OfferedReading, UnsettledError
from simrep.tables.weigh.readings import TableReading, first_reading, readings
from simrep.tables.weigh.survey import Survey
from simrep.text.wording import sentence

_MOST_COMPARED, _MOST_OFFERED = 6, 3
_LEAST_COVERED = 0.75  # a rival must use this share of the first reading's studies
_ALLOWED_IN_OFFERS = {Fault.P_VALUE, Fault.ANOTHER_STUDY}  # the offer mentions the failure
_REPORTED_ELSEWHERE = {Fault.P_VALUE, Fault.RATIO, Fault.UNUSABLE}
_INCOMPLETE = (
    "but not all of that study's columns were found. Name them with --column, or add "
    "--layout ensembles if each row is one lab"
)


def choose_reading(table: StudyTable, judge: Judge) -> StudyTable:
    """Return the table with its final roles, or raise UnsettledError with a question.

    `judge` scores findings, which shows whether two readings give the same verdicts. With `--layout
    ensembles`, a table that repeats the original on each lab's row is first read as pairs, and its
    rows are then grouped by finding.
    """
    options = table.options
    if options.layout == "ensembles" and _names_an_original(table):
        columns = {r: h for r, h in chosen_roles(options.columns).items() if r not in OF_LABS}
        plain = Options(columns, decimal=options.decimal, conversion=options.conversion)
        with suppress(InputError):
            pairs = _chosen_reading(replace(table, options=plain).reread({}), judge)
            if pairs.layout.name not in LONG_LAYOUTS and (
                table.problem or count_if_repeated(read_effects(Columns(pairs), "_o")[0])
            ):
                return by_finding(replace(pairs, options=options))
    return _chosen_reading(table, judge)


def _names_an_original(table: StudyTable) -> bool:
    names = with_studies_named(list(map(str, table.headers)))
    ends = [end for end, _ in studies_and_quantities(names)]
    return "_o" in ends or any(role.endswith("_o") for role in chosen_roles(table.options.columns))


def _chosen_reading(table: StudyTable, judge: Judge) -> StudyTable:
    if table.layout.fits and table.problem:
        raise UnsettledError(table, table.problem)
    if table.layout.fits and table.layout.name == "groups":
        return table
    survey = Survey(table.sample(SAMPLE), table)
    if not table.layout.fits:
        return _from_proposals(survey, judge)
    if table.layout.name == "ensembles" and survey.calls_all_originals:
        raise UnsettledError(table, ORIGINALS_ALONE)
    try:
        first = first_reading(survey, judge)
    except InputError:  # the full read will raise it again, with the right line number
        return table
    return _after_failed_checks(first) if first.faults else table


def _from_proposals(survey: Survey, judge: Judge) -> StudyTable:
    """Choose among the proposed readings, when the headers fit no layout or are ambiguous.

    Readings are taken in order of footing. Those that fail only minor checks are offered to the
    user if none passes every check.
    """
    flawed: list[TableReading] = []
    working = [one for one in readings(survey, judge) if not one.is_misread]
    # Reading pairs as labs without an original would ignore half of the columns.
    if not all(one.is_of_labs for one in working):
        working = [one for one in working if not one.lacks_original]
    for footing, group in groupby(working, key=lambda one: one.footing):
        if flawed and footing > Footing.ASKED:
            break
        found = list(group)
        if consistent := _best_few(one for one in found if not one.faults):
            return _take_or_ask(consistent)
        flawed += [one for one in found if one.faults <= _ALLOWED_IN_OFFERS]
    if flawed := _best_few(flawed):
        raise _question(flawed)
    raise unrecognised(survey)


def _take_or_ask(found: Sequence[TableReading]) -> StudyTable:
    """Take the best reading if its headers are unambiguous and the others agree; otherwise ask."""
    best, *rest = found
    if best.footing is Footing.ASKED or not all(
        best.restates(one) and best.agrees_with(one) for one in rest
    ):
        raise _question(found)
    if best.overrules:
        return _taken_instead(best, best.overrules)
    same = f"The table was read with {_offer(best).words}. Other columns give the same verdicts."
    return _as_recognised(best).saying(same) if rest else _as_recognised(best)


def _after_failed_checks(first: TableReading) -> StudyTable:
    """Decide what to do when the first reading fails a consistency check.

    - If a consistent reading can replace it, take that one. Keep the first if the change makes no
      difference, and ask if several replacements disagree.
    - Otherwise keep the first if the other readings give the same verdicts, or there are none.
    - Ask in every other case, and whenever the first reading is misread and cannot be replaced.
    """
    table, why, rivals = first.survey.whole, first.checked.failed[0].text, _rivals(first)
    consistent = [one for one in rivals if not one.faults]
    replacements = [one for one in consistent if _can_replace(one, first)]
    is_harmless = not first.is_misread and all(
        map(first.agrees_with, replacements or consistent or rivals)
    )
    if replacements:
        if is_harmless and first.restates(replacements[0]):
            return _kept_despite_checks(first, replacements)
        if all(
            replacements[0].agrees_with(one) or replacements[0].restates(one)
            for one in replacements[1:]
        ):
            return _taken_instead(replacements[0], why)
        raise _question(replacements, why)
    is_unusable = Fault.UNUSABLE in first.faults and not rivals
    if is_unusable and not first.survey.has_chosen_effect and first.survey.may_hold({*EFFECTS}):
        why += ". Name the columns that are meant with --column ROLE=HEADER"
        raise UnsettledError(table, why, details=preview(first.survey, table.layout))
    if is_harmless or is_unusable:
        return _kept_despite_checks(first, rivals)
    if not rivals:
        raise UnsettledError(
            table, f"{why}, {_INCOMPLETE}", details=preview(first.survey, table.layout)
        )
    raise _question(consistent or rivals, why, None if first.is_misread else first)


def _kept_despite_checks(first: TableReading, rivals: Sequence[TableReading]) -> StudyTable:
    """Keep the first reading, and record each failed check as a guess for the user to review."""
    table = first.survey.whole
    for one in (one for one in first.checked.failed if one.fault not in _REPORTED_ELSEWHERE):
        how = "To choose the columns, name them with --column; or remove one that is wrong."
        if rivals:
            other = _offer(rivals[0])
            how = f"To read {other.words} instead, add {other.options(table)}."
        text = f"{sentence(one.text)} It was not used. {how}"
        table = table.guessing(text, *(rival.table for rival in rivals), warns=True)
    return table


def _can_replace(reading: TableReading, first: TableReading) -> bool:
    """Whether `reading` may replace the first without asking the user.

    It must use the same columns of effects, because another column may hold another outcome.
    """
    has_same_effects = first.is_misread or first.effects <= reading.effects
    return reading.footing <= Footing.TYPE_IN_HEADER and has_same_effects


def _rivals(first: TableReading) -> list[TableReading]:
    """The readings that pass a check which the first fails, and use about as many studies.

    Reported p-values often come from other tests. Fitting them better therefore counts only if the
    reading passes every other check too.
    """
    to_pass = {one.key for one in first.checked.failed if one.fault is not Fault.P_VALUE}
    footings = set(Footing) if first.is_misread else {Footing.HEADERS, Footing.ASKED}

    def is_rival(one: TableReading) -> bool:
        if one.checked.usable < _LEAST_COVERED * first.checked.usable:
            return False
        is_worse = one.is_misread or (
            Fault.P_VALUE in one.faults - first.faults and not first.is_misread
        )
        passes_one = bool(to_pass - {own.key for own in one.checked.failed})
        return not one.faults or (passes_one and not is_worse)

    return _best_few(filter(is_rival, readings(first.survey, first.judge, first, footings)))


def _best_few(found: Iterable[TableReading]) -> list[TableReading]:
    """Drop the readings that give no findings, sort the rest, and keep the best few.

    Consistent readings come first, then those on a firmer footing, then those with more studies.
    """
    unique = {frozenset(one.columns.items()): one for one in found}.values()
    ordered = sorted(
        unique,
        key=lambda one: (bool(one.faults), one.footing, -one.checked.usable, bool(one.overrules)),
    )
    working = (one for one in ordered if one.findings and one.findings.parts)
    return list(islice(working, _MOST_COMPARED))


def _as_recognised(reading: TableReading) -> StudyTable:
    return replace(reading.table, layout=replace(reading.table.layout, by_name=False, also_fits=()))


def _taken_instead(reading: TableReading, why: str) -> StudyTable:
    so = f"So the table was read with {_offer(reading).words}, which accounts for all its columns."
    return _as_recognised(reading).warning(f"{sentence(why)} {so}")


def _offer(reading: TableReading) -> OfferedReading:
    return OfferedReading(reading.columns, [one.text for one in reading.checked.failed])


def _question(
    found: Sequence[TableReading], why: str = "", first: TableReading | None = None
) -> UnsettledError:
    """The error that offers these readings to the user, leaving out near duplicates."""
    best, offered = found[0], list[TableReading]()
    for one in found:
        is_restated = any(
            own.restates(one) and (own.agrees_with(one) or one.checked.usable < own.checked.usable)
            for own in offered
        )
        if one.footing <= max(best.footing, Footing.ASKED) and not is_restated:
            offered.append(one)
    offers = list(map(_offer, [*offered[:_MOST_OFFERED], *filter(None, [first])]))
    return UnsettledError(best.survey.whole, why, offers, lacks_original=best.lacks_original)
