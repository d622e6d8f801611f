"""Extract the originals from any table, as reported results for `simrep size --table`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from simrep.errors import InputError, listed, quoted
from simrep.reported import kinds
from simrep.reported.p_value import usual_slack, z_of
from simrep.reported.parsing import parse
from simrep.reported.reading import reading_of
from simrep.reported.record import NUMBERS, Case, Doubt, Reported, Stated
from simrep.reported.wording import in_full, result_words
from simrep.scoring.assessment import verdicts_of
from simrep.scoring.request import Request
from simrep.sheets.cells import as_words
from simrep.stats.arrays import Mask
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.finding_rows import findings_of
from simrep.tables.extract.findings import Findings
from simrep.tables.extract.mixed import read_mixed
from simrep.tables.extract.records import UNKNOWN, Records, header_kind, read_record
from simrep.tables.extract.row_names import column_of_names, row_names
from simrep.tables.extract.supplied_originals import results_by_finding
from simrep.tables.extract.table_findings import findings_in
from simrep.tables.options import Options, TableSource
from simrep.tables.recognise.layouts import TableLayout
from simrep.tables.recognise.opening import open_table
from simrep.tables.recognise.originals import FIRST, with_originals
from simrep.tables.recognise.roles import STATEMENTS, role_in_words, stem
from simrep.tables.recognise.row_labels import is_summary
from simrep.tables.recognise.study_table import SAMPLE, StudyTable
from simrep.tables.weigh.choice import choose_reading
from simrep.tables.weigh.proposals import Footing, proposals_for_study
from simrep.tables.weigh.question import UnsettledError
from simrep.tables.weigh.survey import Survey
from simrep.text.wording import counted

_OF_USE = "n n1 n2 df effect_df se lower upper ci p p_relation tails"  # roles
_CRITICAL = z_of(0.05)
_JUDGED_BY = Request(["significant_same_direction"], {})


@dataclass(frozen=True)
class ReportedOriginals:
    labels: list[str]
    results: list[Stated | InputError]  # the error says why a row states no result
    warnings: list[str]
    assumptions: Sequence[str] = ()  # about how to read the table


def reported_originals(source: TableSource, options: Options) -> ReportedOriginals:
    """If the table has a row for each study and none is marked, every row is an original."""
    table = open_table(source, options)
    survey = Survey(table.sample(SAMPLE), table)
    try:
        table = choose_reading(table, lambda findings: verdicts_of(findings, _JUDGED_BY))
    except UnsettledError as error:
        table = _alone(survey, error)
    if options.original_result:
        return _supplied(table)
    if table.layout.name != "groups":
        return _of_rows(_with_more_roles(table, survey))
    columns, findings = findings_in(table)
    return _of_rows(columns.table) if findings.is_ensemble else _of_groups(findings)


def _supplied(table: StudyTable) -> ReportedOriginals:
    """The originals given with --original-result. The table supplies only the findings' names."""
    columns = findings_in(table)[0]
    names = columns.words("finding")[findings_of(columns)[1]].tolist()
    texts = results_by_finding(table.options.original_result, names)
    labels = [names[at] or "original" for at in texts]
    return ReportedOriginals(labels, list(map(parse, texts.values())), [])


def _of_rows(table: StudyTable) -> ReportedOriginals:
    rows, end = np.ones(len(table.cells), dtype=bool), "_o"
    if table.layout.name == "ensembles":
        (table, rows), end = _original_rows(table), ""
    elif table.is_of_labs:  # each finding's original stands on all its rows
        rows = np.isin(np.arange(rows.size), findings_of(Columns(table))[1])
    at = None if rows.all() else table.layout.columns.get("finding")
    at = column_of_names(table.cells) if at is None else at
    names = [""] * rows.size if at is None else as_words(table.cells.iloc[:, at]).tolist()
    labels = [name or f"line {line}" for name, line in zip(names, table.lines, strict=True)]
    rows &= ~np.array(list(map(is_summary, labels)), dtype=bool)
    ways = list(_ways(Columns(table), end))
    results = [_result(ways, at) for at in np.flatnonzero(rows).tolist()]
    warnings = [*table.warnings, *_repeats(results)]
    assumptions = [guess.text for guess in table.guesses]
    return ReportedOriginals(np.array(labels)[rows].tolist(), results, warnings, assumptions)


def _ways(columns: Columns, end: str) -> Iterator[Records]:
    """The records that `assess` scores, followed by any that say more about the design."""
    size, n = len(columns), columns.number("n" + end, required=False)
    if columns.table.layout.statement == "effect sizes":
        r = columns.number("es_r" + end, required=False)
        yield Records.of(Reported(kinds.R, r, n=n), size)
        for tests_first in (False, True):
            yield read_mixed(columns, end, np.isnan(r), tests_first=tests_first)
        return
    record = read_record(columns, end)
    if record.kind.is_estimate:  # scoring an estimate needs no sizes, so they were not read
        n1, n2 = (columns.number(role + end, required=False) for role in ("n1", "n2"))
        record = record._replace(n=np.where(np.isnan(n1 + n2), n, n1 + n2), n1=n1, n2=n2)
    yield Records.of(record, size)
    named = "estimate" + end in columns and header_kind(columns, "estimate" + end)
    if named and named.is_standardised:
        yield Records.of(record._replace(kind=named), size)


def _result(ways: Sequence[Records], at: int) -> Stated | InputError:
    """A row's most detailed result, if its test agrees with the one that `assess` scores.

    Otherwise return the result that `assess` scores, with a doubt.
    """
    found, refusal = list[Stated](), InputError("the row states no result")
    for records in ways:
        try:
            one = records.row(at)
        except InputError as error:
            refusal = error
            continue
        is_stated = (one.value, one.mean1, one.events1) != (None,) * 3
        if is_stated and one.kind is UNKNOWN:
            refusal = InputError(f"the effect type {quoted(records.names[at])} cannot be read")
        elif is_stated:
            found.append(one)
    if not found:
        return refusal
    scored, fullest = found[0], found[-1]
    if scored.kind is fullest.kind or (fullest.effect_df or 1) > 1:
        return fullest
    with suppress(InputError):
        ours = z_of(reading_of(scored).study.p)
        try:
            theirs = z_of(reading_of(fullest).study.p)
        except InputError:
            return scored
        if abs(ours - theirs) > usual_slack(ours) or (ours > _CRITICAL) != (theirs > _CRITICAL):
            changes = {name: getattr(fullest, name) for name in ("kind", "design", *NUMBERS)}
            cases = (
                Case(f"{result_words(scored)} is right", "enter that result alone", {}),
                Case(f"{in_full(fullest)} is right", "enter that result alone", changes),
            )
            return scored.doubting(Doubt("value", "which of the row's numbers is right", cases))
    return fullest


def _of_groups(findings: Findings) -> ReportedOriginals:
    """A result for every two groups of each original."""
    d, n1, n2 = (findings.converted[name] for name in ("d_o", "n1_o", "n2_o"))
    ways = [Records.of(Reported(kinds.D, d, n=n1 + n2, n1=n1, n2=n2), d.size)]
    results = [_result(ways, at) for at in range(d.size)]
    return ReportedOriginals(row_names(findings, np.arange(d.size)), results, [])


def _repeats(results: Sequence[Stated | InputError]) -> Iterator[str]:
    """A table of pairs repeats an original for each of its replications."""
    stated = [in_full(one) for one in results if not isinstance(one, InputError)]
    if count := len(stated) - len(set(stated)):
        yield f"In {counted(count, 'row')} the result repeats an earlier one, and is sized again."


def _alone(survey: Survey, error: UnsettledError) -> StudyTable:
    """Read a table of originals alone, if its columns are understood or plainly hold tests."""
    table = survey.whole
    end = "_o" if proposals_for_study(survey, "_o") else ""
    if not (found := proposals_for_study(survey, end)) or (table.layout.fits and table.problem):
        raise error
    roles = {role: at for role, at in found[0].columns.items() if at is not None}
    first = stem(next(iter(roles)))
    if found[0].footing is Footing.ASKED and first != "statistic":
        raise error
    statement = next(
        name for name, own in STATEMENTS.items() for way in own.ways if way[0] == first
    )
    layout = TableLayout(statement if end else "ensembles", statement, roles, list(roles))
    used = listed(f"{survey.name(at)} as {role_in_words(role)}" for role, at in roles.items())
    table = replace(table, layout=layout, problem="")
    return table.warning(f"The table was read with {used}.") if error.offers else table


def _with_more_roles(table: StudyTable, survey: Survey) -> StudyTable:
    """Add the roles, such as n, that sizing needs although scoring does not."""
    end = "" if table.layout.name == "ensembles" else "_o"
    roles = dict(table.layout.columns)
    for role in (role + end for role in _OF_USE.split()):
        header = survey.chosen.get(role)
        found = [survey.position(header)] if header else survey.sure(role)
        if role not in roles and len(found) == 1 and found[0] not in roles.values():
            roles[role] = found[0]
    return table.with_roles(roles)


def _original_rows(table: StudyTable) -> tuple[StudyTable, Mask]:
    table, (marked, _) = with_originals(table)
    if marked.any() and FIRST not in table.options.originals:
        return table, marked
    is_first = np.isin(np.arange(marked.size), findings_of(Columns(table))[1])
    if FIRST in table.options.originals:
        return table, is_first
    if "finding" in table.layout.columns and not is_first.all():
        table = table.warning(
            "No row is marked as an original, so all were sized. The option --original takes its "
            f"label, or {FIRST}."
        )
    return table, np.ones_like(marked)
