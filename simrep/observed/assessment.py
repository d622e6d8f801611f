"""From a table of real studies to its outcomes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import pandas as pd

from simrep.criteria import CRITERIA
from simrep.errors import InputError, log_warnings, unknown
from simrep.models.correlation import CORRELATION
from simrep.models.normal import NORMAL
from simrep.observed.description import Description, TableError, assumptions, description_of
from simrep.observed.extract.columns import Columns
from simrep.observed.extract.ensembles import read_ensembles
from simrep.observed.extract.findings import Findings
from simrep.observed.extract.groups import has_two_studies, read_groups
from simrep.observed.extract.labs import with_a_row_for_each_lab
from simrep.observed.extract.pairs import read_pairs
from simrep.observed.options import Options, TableSource
from simrep.observed.recognise.opening import open_table
from simrep.observed.recognise.originals import with_originals
from simrep.observed.recognise.roles import NAMES, OF_A_STUDY, normal_form, stem
from simrep.observed.recognise.study_table import StudyTable
from simrep.observed.score.output import assessed_table, typed
from simrep.observed.score.statistics import Shared
from simrep.observed.score.verdicts import Scorer, Scores, score
from simrep.scenario.build import read_parameters
from simrep.scenario.choice import Chosen, all_settings, check_settings, choose
from simrep.scenario.document import Document, read_document
from simrep.scenario.grid import Grid, is_word
from simrep.scenario.sweeps import Sweep
from simrep.scenario.users_names import users_settings
from simrep.stats.arrays import Array
from simrep.studies.pool import POOLINGS

_MAY_BE_SETTINGS = {"original", "conversion", "standard_errors", "pairwise"}
_REPORTING = ("p", "p_one_sided", "lower", "ci", "statistic", "es_value")  # may hold either


@dataclass(frozen=True)
class Assessment:
    """A scored table, and how it was read."""

    table: pd.DataFrame
    findings: Findings
    criteria: Sequence[Chosen]
    description: Description
    left_out: Mapping[str, str]
    how_read: Sequence[str]  # sentences that follow `reading`
    warnings: Sequence[str]  # on what the verdicts depend on
    shared: Shared
    statistics: Mapping[str, Array]  # what was analysed or worked out, by its column's name
    is_inferred: bool  # some numbers come from a column that was neither named outright nor chosen

    notices = property(lambda self: self.how_read)
    cautions = property(lambda self: self.warnings)

    @property
    def reading(self) -> str:
        columns = self.description.columns.items()
        used = (role if role == header else f'"{header}" as {role}' for role, header in columns)
        return f"Layout: {self.description.title}. Columns used: {', '.join(used)}."

    @property
    def to_log(self) -> list[str]:
        """What a program's user must hear, since there is no report to read it in."""
        return [self.reading] * self.is_inferred + [*self.how_read, *self.warnings]


def assess(
    table: TableSource,
    criteria: Sequence[Any] | str = "all",
    *,
    columns: Mapping[str, str] | None = None,
    layout: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    original: str | Sequence[str] | None = None,
    conversion: str | None = None,
    standard_errors: str | None = None,
    pairwise: bool | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Score real studies, and return the table with a column of outcomes for each criterion.

    `table` is a DataFrame, or the path of a text file, a workbook, or an SPSS, Stata or R file.
    `criteria` is written as in a scenario, and further keywords are the criteria's settings, such
    as `margin=0.3`. The result's `attrs` say how the table was read.

    `columns` maps roles to your headers. `layout`, `decimal`, `encoding` and `sheet` settle a
    reading that is in doubt. `conversion` is how other effect sizes become r: `"exact"` (the
    default) or `"database"`. `standard_errors` is `"computed"` (the default), or `"reported"` to
    take each study's precision from its reported p-value or interval.

    In a table with a row for each lab, `original` is the label of the original's row, or `"none"`,
    `"first"` or `"marked"`; and `pairwise=True` compares every two studies instead of pooling.
    """
    later = {
        "original": original,
        "conversion": conversion,
        "standard_errors": standard_errors,
        "pairwise": pairwise,
    }
    first = {"layout": layout, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    assessment = assessed(table, criteria, columns=columns, **first, **later, **settings)
    log_warnings(assessment.to_log)
    result = assessment.table
    if not isinstance(table, pd.DataFrame):
        for position in range(assessment.findings.cells.shape[1]):
            result.isetitem(position, typed(result.iloc[:, position]))
    return result


def assessed(
    table: TableSource, criteria: Sequence[Any] | str = "all", **keywords: Any
) -> Assessment:
    """All that `assess` finds, from its keywords. Nothing is logged."""
    options, settings = options_in(keywords)
    return assess_table(table, request(criteria, settings), options)


def options_in(keywords: Mapping[str, Any]) -> tuple[Options, dict[str, Any]]:
    """The keywords on how to read, and the others. A user's setting keeps its name's meaning."""
    names = {one.name for one in fields(Options)}
    given = {
        name: value for name, value in keywords.items() if value is not None or name not in names
    }
    names -= _MAY_BE_SETTINGS.intersection(users_settings(CRITERIA))
    options = Options(**{name: value for name, value in given.items() if name in names})
    return options, {name: value for name, value in given.items() if name not in names}


def _is_inferred(table: StudyTable, used: Mapping[str, str]) -> bool:
    return not table.layout.by_name or any(
        normal_form(header) not in NAMES and header not in table.options.columns.values()
        for role, header in used.items()
        if stem(role) in OF_A_STUDY
    )


def request(criteria: Sequence[Any] | str, settings: Mapping[str, Any]) -> Document:
    """The criteria and settings as a document, for the checks that scenarios get."""
    document = read_document({"criteria": criteria, "parameters": settings}, "assess")
    document.places = {("criteria",): "criteria", ("parameters",): "settings"}
    document.overridden = {("parameters", name) for name in settings}
    return document


def read_findings(source: TableSource, options: Options) -> tuple[Columns, Findings]:
    return findings_in(open_table(source, options))


def findings_in(table: StudyTable) -> tuple[Columns, Findings]:
    options = table.options
    if table.problem:
        raise InputError(f"{table.origin}: {table.problem}")
    if table.layout.name == "groups" and not has_two_studies(columns := Columns(table)):
        table = with_a_row_for_each_lab(columns)
    if table.layout.name == "ensembles":
        table, marked = with_originals(table)
        return (columns := Columns(table)), read_ensembles(columns, marked)
    if options.original or options.pairwise:
        raise InputError(
            f"{table.origin}: --{'original' if options.original else 'pairwise'} is for a table "
            f"with a row for each study, and this one has the layout {table.layout.name}"
        )
    columns = Columns(table)
    return columns, read_groups(columns) if table.layout.name == "groups" else read_pairs(columns)


def assess_table(source: TableSource, asked: Document, options: Options) -> Assessment:
    table = open_table(source, options)
    try:
        return _assess(table, asked)
    except InputError as error:
        raise TableError(str(error), description_of(table)) from None


def _assess(opened: StudyTable, asked: Document) -> Assessment:
    criteria, left_out, parameters = _read_request(asked)
    columns, findings = findings_in(opened)
    options = opened.options
    everything = asked.data["criteria"] in ("all", ["all"])
    if findings.is_ensemble and everything and "framework" not in parameters:
        criteria = _with_random_framework(criteria)
    with asked.at("parameters"):
        settings = Grid(CORRELATION if findings.fisher else NORMAL, parameters, criteria).settings
    scorers = [Scorer(one, _plain_words(own)) for one, own in zip(criteria, settings, strict=True)]
    shared = _shared(asked.data["parameters"], scorers)
    scores = score(findings, scorers, shared)

    description = description_of(columns.table)
    used = dict(description.columns)
    in_input = [role for role in _analysed_as_stated(options, shared) if used.get(role) == role]
    at_the_end = [scorer.chosen.label for scorer in scorers if everything and scorer.is_later]
    table, renamed = assessed_table(findings, scorers, scores, at_the_end, in_input)
    table.attrs = {
        "layout": columns.table.layout.name,
        "columns": used,
        "criteria": [chosen.label for chosen in criteria],
        "left_out": left_out,
        "scale": "fisher_z" if findings.fisher else "as given",
        "contradicted": findings.contradicted,
    }
    how_read = [*columns.table.how_read, *renamed, *assumptions(columns.table)]
    if columns.mark == "," and not options.decimal:
        how_read.append("The numbers were read with a decimal comma, as they show.")
    return Assessment(
        table=table,
        findings=findings,
        criteria=criteria,
        description=description,
        left_out=left_out,
        how_read=how_read,
        warnings=[*columns.warnings, *_warnings(columns, findings, scores, shared)],
        shared=shared,
        statistics=scores.statistics | scores.later,
        is_inferred=_is_inferred(columns.table, used),
    )


def _analysed_as_stated(options: Options, shared: Shared) -> list[str]:
    """The roles whose columns need not be written again, if the input has them by that name."""
    keeps_errors = options.standard_errors == "computed" and shared.pooling in ("fixed", "random")
    return ["estimate_o", "estimate_r", *(["se_o", "se_r"] if keeps_errors else [])]


def _read_request(asked: Document) -> tuple[tuple[Chosen, ...], dict[str, str], dict[str, Sweep]]:
    """The criteria, those that are left out, and the settings that they share."""
    given = asked.data["parameters"]
    for name, value in given.items():
        if name not in all_settings():
            raise asked.error(("parameters", name), unknown("setting", name, all_settings()))
        if isinstance(value, list | dict):
            raise asked.error(("parameters", name), f"{name} must be one value here")
    criteria, left_out = choose(asked.data["criteria"], given, asked)
    parameters = read_parameters(given, NORMAL, criteria, asked)
    of_the_table = ["alpha", "pooling", "tau_method"]  # its statistics use them too
    pooling = POOLINGS.get(given.get("pooling"))
    if pooling and pooling.assumes_tau and "pooling" not in users_settings(CRITERIA):
        if "assumed_tau" not in given:
            raise asked.error(
                ("parameters", "pooling"), f"pooling {pooling.name} needs assumed_tau"
            )
        of_the_table.append("assumed_tau")
    check_settings(criteria, parameters, of_the_table, asked)
    return criteria, left_out, parameters


def _plain_words(settings: Mapping[str, Array | None]) -> dict[str, Any]:
    return {name: str(v) if is_word(v) else v for name, v in settings.items()}


def _shared(given: Mapping[str, Any], scorers: Sequence[Scorer]) -> Shared:
    """The table's own settings, less any whose name a user's criterion has taken."""
    taken = set(users_settings(scorer.chosen.criterion.name for scorer in scorers)) - {"alpha"}
    names = {one.name for one in fields(Shared)} - taken
    values = {name: value for name, value in given.items() if name in names}
    for chosen, _ in scorers:
        if chosen.label == "q_exact" and "among" in chosen.own:  # it writes the column q
            values["among"] = chosen.own["among"]
    return Shared(**values)


def _warnings(
    columns: Columns, findings: Findings, scores: Scores, shared: Shared
) -> Iterator[str]:
    """What a reader of the verdicts should know, beyond how the columns were used."""
    if count := findings.contradicted:
        is_used = columns.options.standard_errors == "reported"
        remedy = "It was used" if is_used else "It was not used; --standard-errors reported uses it"
        yield (
            f"In {_share(count, len(columns), 'row')} a reported p-value contradicts the study's "
            f"other numbers, as the notes say. {remedy}."
        )
    roles = set(map(stem, columns.table.layout.columns))
    if columns.options.standard_errors == "reported" and roles.isdisjoint(_REPORTING):
        yield (
            "--standard-errors reported changed nothing, since no column of p-values or intervals "
            "was recognised; --column names one."
        )
    if count := int(scores.fragile.any(axis=0).sum()):
        yield (
            f"In {_share(count, len(findings.cells), 'finding')} a verdict would change with --set "
            "pooling=knapp_hartung, which allows for differences between labs; see the notes."
        )
    pooling = POOLINGS[shared.pooling]
    if any(part.studies.k <= pooling.least_studies for part in findings.parts):
        yield f"{pooling.title} pooling needs two replications; one alone is inconclusive."


def _share(count: int, total: int, noun: str) -> str:
    return f"this {noun}" if total == 1 else f"{count:,} of {total:,} {noun}s"


def _with_random_framework(criteria: Sequence[Chosen]) -> tuple[Chosen, ...]:
    """All six Q tests: the two exact ones are one rule, and the others get a column each."""
    return tuple(
        version
        for one in criteria
        for version in (one, replace(one, label=f"{one.label}_random", own={"framework": "random"}))
        if version is one or one.inherits("framework")
    )
