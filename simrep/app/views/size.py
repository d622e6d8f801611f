"""Size a replication, as `simrep size` does."""

import inspect
from dataclasses import replace
from functools import partial

from htmltools import TagChild, tags

from simrep.app import parts
from simrep.app.form import Field, Group, Option
from simrep.app.settings import design_field, options, parameter
from simrep.app.view import Answer, Question, View
from simrep.planning.size.prose import ADVICE
from simrep.planning.size.question import DEFAULT_FIELD
from simrep.planning.size.sizing import Sizing, size, sizing_of
from simrep.priors import RULES
from simrep.priors.literatures import FIELDS
from simrep.report.size_page import command, rules_table, size_page, table_notes
from simrep.report.size_plots import power_curves
from simrep.report.words import words
from simrep.wording import percent

_CAPTION = "Each rule's power curve. The dots mark the sizes in the table."
_BY_SESOI = Option(
    "", "Your smallest effect, or else safeguard", "The other rules are in this menu."
)


def _groups() -> list[Group]:
    defaults = {name: str(p.default) for name, p in inspect.signature(size).parameters.items()}
    rules = [Option(name, words(name), f"Sized {rule.description}") for name, rule in RULES.items()]
    original = [
        Field(
            "result",
            "Result, as the paper reports it",
            "text",
            example="t(58) = 2.31",
            help="Such as F(1, 58) = 5.34 or r = .3, N = 84. "
            "It also reads z, χ², d, p and odds ratios",
            required=True,
        ),
        design_field(),
    ]
    replication = [
        Field(
            "power",
            "Power to reach",
            example=defaults["power"],
            placeholder=defaults["power"],
            term="power",
        ),
        Field(
            "sesoi",
            "Smallest effect of interest",
            help="Optional. In the result's own units, such as d or r",
            term="sesoi",
        ),
        Field(
            "n",
            "Participants that you can afford",
            help="Optional. In all groups together; you then see what they can detect",
            term="n",
        ),
        Field("rule", "Rule to preregister", "choice", term="rule", options=[_BY_SESOI, *rules]),
    ]
    advanced = [
        parameter("alpha", placeholder=defaults["alpha"]),
        parameter("assurance", placeholder=defaults["assurance"]),
        parameter("field", options=[Option("", f"Default: {DEFAULT_FIELD}"), *options(FIELDS)]),
    ]
    return [
        Group("The original", original),
        Group("Your replication", replication),
        Group("Advanced", advanced, folded=True),
    ]


def _answer(question: Question) -> Answer:
    values = question.form.values()
    usual = "smallest_effect" if "sesoi" in values else "safeguard"
    sizing = sizing_of(**{"rule": usual} | values)
    names, table = list(sizing.table.index), rules_table(sizing)
    report = parts.report_file(partial(size_page, sizing))
    headline = _headline(sizing)
    content: list[TagChild] = [
        parts.lead(headline, ok=bool(sizing.paragraph)),
        tags.p(sizing.read_as.replace("one_sample", "one sample")),
        parts.warning_list(sizing.warnings),
        tags.div(
            tags.div(
                parts.table(replace(table, stressed=names.index(sizing.rule))), tags.p(sizing.gist)
            ),
            parts.picture(power_curves(sizing), _CAPTION, narrow=True),
            class_="abreast",
        ),
        parts.paragraphs(table_notes(sizing), "note"),
        parts.folded(
            "Which rule should I choose?", [tags.p(parts.spoken(one, RULES)) for one in ADVICE]
        ),
        sizing.paragraph and parts.preregistration(sizing.paragraph),
        parts.keeping([report], command(sizing)),
    ]
    return Answer(headline, content, [report])


def _headline(sizing: Sizing) -> str:
    row, rule = sizing.table.loc[sizing.rule], f"the {words(sizing.rule).lower()} rule"
    if row.reason:
        return f"There is no answer by {rule}. {row.reason}"
    sample = sizing.question.sample(row.n)
    if sizing.question.n is None:
        return f"By {rule}, recruit {sample}."
    return f"By {rule}, {sample} give {percent(row.power)} power."


SIZE = View(
    "size",
    "Size a replication",
    "Paste a published result, and see how many participants its replication needs.",
    _groups,
    _answer,
    main_field="result",
)
