"""Score my studies, as `simrep assess` does."""

from dataclasses import replace
from functools import partial

from htmltools import Tag, TagChild, tags

from simrep.app import parts
from simrep.app.form import Field, Form, Group, Option, Texts, names_in
from simrep.app.settings import criterion_fields, criterion_options, options, parameter
from simrep.app.view import MAX_UPLOAD, Answer, Question, View
from simrep.app.views.roles import chosen_columns, layout_options, table_fields
from simrep.bundled import bundled
from simrep.criteria import CRITERIA
from simrep.jobs.assess import Scored, scored_table
from simrep.observed.description import Description, TableError
from simrep.observed.options import CONVERSIONS, STANDARD_ERRORS, Content, Options
from simrep.report import assess_rows
from simrep.report.page import Page, Section, Table
from simrep.storage.spreadsheet import write_csv

_EXAMPLE = ("significant_same_direction", "two_trials", "sceptical", "prediction_interval")
_MADE_UP = "These studies are a made-up example. Choose a file to score your own."
_CHOOSE = "Say what your table holds, and then choose which column is which."
_ALL = Option("all", "All of them", "Every criterion whose settings are given")
_OF_THE_FILE = ("layout", "decimal", "encoding", "conversion", "standard_errors")
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEW_CHARACTERS = 4, 60, 30


def _criteria(texts: Texts) -> list[str]:
    ticked = names_in(texts["criteria"])
    return list(CRITERIA) if _ALL.value in ticked else ticked


def _choice(name: str, label: str, choices: list[Option], help: str = "") -> Field:
    term = "--" + name.replace("_", "-")
    return Field(
        name, label, "choice", example=choices[0].value, help=help, term=term, options=choices
    )


def _groups() -> list[Group]:
    required, optional = criterion_fields(_criteria)
    table = Field(
        "table",
        "Your table",
        "file",
        help=f"CSV, Excel, SPSS, Stata or R, of up to {MAX_UPLOAD // 10**6} MB, with a row "
        "for each pair of studies or for each lab",
    )
    criteria = Field(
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
        *optional,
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
        Field("encoding", "Text encoding", "text", help="Such as cp1250", term="encoding"),
    ]
    return [
        Group(
            "The studies", [table, _choice("layout", "What it holds", [found, *layout_options()])]
        ),
        Group("The criteria", [criteria, *required]),
        Group("Advanced", advanced, folded=True),
    ]


def _answer(question: Question) -> Answer:
    content = question.upload or _example()
    try:
        scored = _scored(question, content)
    except TableError as error:  # its columns are still shown, to choose among
        table = error.description
        advice = parts.lead(_CHOOSE) if table.missing or table.doubtful else None
        fields = table_fields(table, question.form.given)
        return Answer("", [advice, _preview(content, table)], fields=fields, refusal=str(error))

    table = scored.assessment.description
    write = partial(write_csv, parts=[scored.assessment.table])
    verdicts = parts.download("assessed.csv", "Download the verdicts", write)
    files = [verdicts, parts.report_file(lambda: scored.page)]
    body = [
        None if question.upload else tags.p(_MADE_UP, class_="note"),
        parts.opening(scored.page),
        parts.buttons(files),
        _picture(scored.page, narrow=question.narrow),
        _preview(content, table),
        list(map(parts.section, _sections(scored))),
        parts.for_a_terminal(scored.command),
    ]
    return Answer(scored.page.finding[0], body, files, table_fields(table, question.form.given))


def _example() -> Content:
    path = bundled("table")["synthetic-pairs"]
    return Content(path.stem, path.read_bytes())


def _options(form: Form) -> Options:
    """The fields that depend on the table are read as given, since it has not been opened yet."""
    values, given = form.values(), form.given
    return Options(
        chosen_columns(given),
        sheet=given.get("sheet") or None,
        original=[label] if (label := given.get("original", "").strip()) else (),
        pairwise=bool(given.get("pairwise")),
        **{name: values[name] for name in _OF_THE_FILE if name in values},
    )


def _scored(question: Question, content: Content) -> Scored:
    form = question.form
    ticked = form.values()["criteria"]
    return scored_table(
        content,
        _options(form),
        criteria=_ALL.value if _ALL.value in ticked else ",".join(ticked),
        settings=form.written().get("parameters", {}),
        by=form.given.get("by") or None,
        plugins=question.plugins,
    )


def _preview(content: Content, description: Description) -> Tag:
    """The first cells, under their headers and roles. Columns without a role come last."""
    roles = {header: role for role, header in description.columns.items()}
    first, *others = description.preview  # the first usually names the row
    order = [first, *sorted(others, key=lambda header: header not in roles)]
    cells = description.preview[order].iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    headers = [
        name if roles.get(name, name) == name else f"{name} → {roles[name]}" for name in cells
    ]
    rows = [
        [str(cell)[:_PREVIEW_CHARACTERS] for cell in row] for row in cells.fillna("").to_numpy()
    ]
    return parts.table(Table(f"The start of {content.name}", headers, rows, [True] * len(headers)))


def _picture(page: Page, *, narrow: bool) -> TagChild:
    """The first of the report's figures."""
    first = next((picture for section in page.sections for picture in section.pictures()), None)
    return first and parts.picture(first.figure, first.caption, narrow=narrow)


def _sections(scored: Scored) -> list[Section]:
    """The report's text and tables, with the verdicts first."""
    verdicts = replace(assess_rows.verdicts(scored.assessment), in_terminal=True)
    others = (one for one in scored.page.sections if one.heading != verdicts.heading)
    return [verdicts, *(one for one in others if not one.code)]


SCORE = View(
    "score",
    "Score my studies",
    "Give a table of originals and replications, and read each criterion's verdict on each.",
    _groups,
    _answer,
    main_field="table",
    shareable=False,
)
