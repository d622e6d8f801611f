"""Score my studies, as `simrep assess` does."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from htmltools import TagChild, tags

from simrep.app import parts
from simrep.app.form import Form, FormField, FormGroup, Option, Texts, names_in
from simrep.app.settings import criterion_fields, criterion_options, options, parameter
from simrep.app.view import MAX_UPLOAD, File, Output, Query, View
from simrep.app.views import roles
from simrep.bundled import bundled
from simrep.criteria import CRITERIA
from simrep.criteria.pooling import POOLING
from simrep.jobs.assess import Scored, scored_table
from simrep.report.drawing.style import rendered
from simrep.report.page import Page, Picture, Premise
from simrep.report.studies import assess_rows
from simrep.report.studies.assess_page import drawable, estimates_picture, forest_picture
from simrep.report.studies.assess_totals import Totals
from simrep.storage.spreadsheet import write_csv
from simrep.studies.pool import FOR_LABS
from simrep.tables.description import TableError
from simrep.tables.extract.row_names import row_names
from simrep.tables.options import CONVERSIONS, STANDARD_ERRORS, Content, Options

_EXAMPLE = ("two_trials", "sceptical", "significant_same_direction", "prediction_interval")
_MADE_UP = "These studies are a made-up example. Choose a file to score your own."
_OTHER_LAYOUT = "If the columns that are asked for do not suit your table, change “What it holds”."
_ALL = Option("all", "All of them", "Every criterion whose settings are given")
_OF_THE_FILE = ("layout", "decimal", "encoding", "conversion", "standard_errors")
_MOST_VERDICTS_IN_VIEW = 40


def _criteria(texts: Texts) -> list[str]:
    ticked = names_in(texts["criteria"])
    return list(CRITERIA) if _ALL.value in ticked else ticked


def _choice(name: str, label: str, choices: list[Option], help: str = "") -> FormField:
    term = "--" + name.replace("_", "-")
    return FormField(
        name, label, "choice", example=choices[0].value, help=help, term=term, options=choices
    )


def _with_the_views_default(field: FormField) -> FormField:
    if field.term != POOLING.name:
        return field
    default = Option("", f"Default for labs: {FOR_LABS.title}")
    return replace(field, options=[default, *field.options[1:]])


def _groups() -> list[FormGroup]:
    required, optional = criterion_fields(_criteria)
    table = FormField(
        "table",
        "Your table",
        "file",
        help=f"CSV, Excel, SPSS, Stata or R, of up to {MAX_UPLOAD // 10**6} MB, with a row "
        "for each pair of studies or for each lab",
    )
    criteria = FormField(
        "criteria",
        "Criteria to apply",
        "checks",
        example=",".join(_EXAMPLE),
        help=f"Scroll the list for all {len(CRITERIA)}",
        term="criterion",
        options=[_ALL, *criterion_options(_EXAMPLE)],
        required=True,
    )
    found = Option("", "As recognised")
    advanced = [
        parameter("alpha"),
        *map(_with_the_views_default, optional),
        _choice(
            "standard_errors",
            "Standard errors",
            options(STANDARD_ERRORS),
            "Whether a reported p-value or interval fixes a study's precision",
        ),
        _choice(
            "conversion", "Conversion", options(CONVERSIONS), "How other effect sizes become r"
        ),
        _choice("decimal", "Decimal mark", [found, *options(["point", "comma"])]),
        FormField("encoding", "Text encoding", "text", help="Such as cp1250", term="encoding"),
    ]
    return [
        FormGroup(
            "The studies",
            [table, _choice("layout", "What it holds", [found, *roles.layout_options()])],
        ),
        FormGroup("The criteria", [criteria, *required]),
        FormGroup("Advanced", advanced, folded=True),
    ]


def _answer(question: Query) -> Output:
    content, given = question.upload or _example(), question.form.given
    try:
        scored = _scored(question, content)
    except TableError as error:  # its columns are still shown, to choose among
        fields = roles.table_fields(error.description, given, is_refused=True)
        note = tags.p(_OTHER_LAYOUT, class_="note") if error.description.missing else None
        return Output("", note, fields=fields, refusal=roles.question(error))

    assessment, page = scored.assessment, _in_words(scored.page)
    picture, choice = _figure(scored, given)
    figure = picture()
    files = [
        parts.download(
            "assessed.csv", "Download the verdicts", partial(write_csv, parts=[assessment.table])
        ),
        *parts.report_files(lambda: scored.page),
        File(
            f"{figure.name}.pdf", "Download the figure", lambda: rendered(picture().figure, "pdf")
        ),
    ]
    body = [
        None if question.upload else tags.p(_MADE_UP, class_="note"),
        parts.opening(page),
        parts.picture(figure.figure, figure.caption, narrow=question.narrow),
        parts.buttons(files),
        list(_sections(page)),
        parts.for_a_terminal(scored.command),
    ]
    fields = [*choice, *roles.table_fields(assessment.description, given)]
    return Output([*page.regardless.paragraphs, *page.answer][0], body, files, fields)


def _in_words(page: Page) -> Page:
    """Without the options of the command line."""
    sections = [
        replace(one, paragraphs=list(map(roles.in_words, one.paragraphs))) for one in page.sections
    ]
    return replace(
        page,
        sections=sections,
        warnings=list(map(roles.in_words, page.warnings)),
        assumptions=[Premise(roles.in_words(one.text)) for one in page.assumptions],
    )


def _figure(scored: Scored, given: Texts) -> tuple[Callable[[], Picture], list[FormGroup]]:
    """How to draw it. For labs it is one finding's forest plot, with a field to choose which."""
    assessment = scored.assessment
    if not assessment.findings.is_ensemble:
        return partial(estimates_picture, Totals(assessment, scored.summary)), []
    assessment = assessment.of_all_labs() if assessment.of_all_labs else assessment
    rows = drawable(assessment)[: parts.MOST_ROWS]
    by_name = dict(zip(row_names(assessment.findings, np.array(rows)), rows, strict=True))
    choices = [Option(name, name) for name in by_name]
    field = FormField(
        "forest", "The finding to plot", "choice", example=choices[0].value, options=choices
    )
    row = by_name.get(given.get(field.name, ""), rows[0])
    return partial(forest_picture, assessment, row), [FormGroup("The forest plot", [field])] * (
        len(rows) > 1
    )


def _example() -> Content:
    path = bundled("table")["synthetic-pairs"]
    return Content(path.stem, path.read_bytes())


def _options(form: Form) -> Options:
    """The fields that depend on the table are read as given, since it has not been opened yet."""
    values, given = form.values(), form.given
    return Options(
        roles.chosen_columns(given),
        sheet=given.get("sheet") or None,
        original=[label] if (label := given.get("original", "").strip()) else (),
        original_result=[
            text for text in given.get("original_result", "").split("|") if text.strip()
        ],
        event=given.get("event", "").strip() or None,
        pairwise=bool(given.get("pairwise")),
        **{name: values[name] for name in _OF_THE_FILE if name in values},
    )


def _scored(question: Query, content: Content) -> Scored:
    form = question.form
    ticked = form.values()["criteria"]
    return scored_table(
        content,
        _options(form),
        criteria=_ALL.value if _ALL.value in ticked else ",".join(ticked),
        settings=form.written().get("parameters", {}),
        by=form.given.get("by") or None,
        plugins=question.plugins,
        pooling_of_labs=FOR_LABS.name,
    )


def _sections(page: Page) -> Iterator[TagChild]:
    """The report's text and tables. Here the verdicts are in view."""
    for section in page.sections:
        if section.heading == assess_rows.VERDICTS:
            (table,) = section.tables
            yield parts.table(table, fold=len(table.rows) > _MOST_VERDICTS_IN_VIEW)
        elif not section.code:
            yield parts.section(section)


SCORE = View(
    "score",
    "Score my studies",
    "Give a table of originals and replications, and read each criterion's verdict on each.",
    _groups,
    _answer,
    main_field="table",
    shareable=False,
)
