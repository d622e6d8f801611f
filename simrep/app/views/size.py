"""Size a replication, as `simrep size` does."""

import re
from dataclasses import replace
from functools import partial

from htmltools import TagChild

from simrep.app import parts
from simrep.app.form import Field, Group, Option, number_of
from simrep.app.settings import design_field, detail_fields, in_the_forms_words, options, parameter
from simrep.app.view import Answer, Question, View
from simrep.errors import InputError
from simrep.planning.size.question import Question as Asked
from simrep.planning.size.sizing import sizing_of
from simrep.priors import RULES
from simrep.priors.literatures import FIELDS
from simrep.report.designs.size_page import (
    about_the_rules,
    command,
    pictures,
    rules_table,
    size_page,
)
from simrep.report.page import Section
from simrep.report.words import words

_RULE = re.compile(rf"rule ({'|'.join(RULES)})\b")


def _number(name: str, label: str, help: str = "") -> Field:
    default = getattr(Asked, name)
    return Field(name, label, help=help, term=name, placeholder=f"{default:g}" if default else "")


def _groups() -> list[Group]:
    rules = [Option(name, words(name), f"Sized {rule.description}") for name, rule in RULES.items()]
    original = [
        Field(
            "result",
            "Result, as the paper reports it",
            "text",
            example="t(58) = 2.31",
            help="Such as F(2, 87) = 4.5 or r = .3, N = 84. Paste the words for its design too",
            required=True,
        ),
        design_field(),
        *detail_fields(),
    ]
    replication = [
        replace(_number("power", "Power to reach"), example=f"{Asked.power:g}"),
        _number("dropout", "Share of recruits that you will lose", "Optional. Such as 15%"),
        Field(
            "sesoi",
            "Smallest effect of interest",
            "text",
            help="Optional. In the result's own units, such as d or r, or as f=0.25",
            term="sesoi",
        ),
        _number("n", "Participants that you can afford", "Optional. In all groups together"),
        Field(
            "rule",
            "Rule to preregister",
            "choice",
            term="rule",
            options=[Option("", "The recommended one"), *rules],
        ),
    ]
    advanced = [
        Field(
            "preregistered",
            "Was the original preregistered?",
            "choice",
            options=[Option("", "No"), Option("yes", "Yes")],
        ),
        _number("shrinkage", "Share of the effect that you expect to lose"),
        parameter("alpha"),
        _number("alpha_original", "The original's level"),
        parameter("assurance"),
        parameter("field", options=[Option("", f"Default: {Asked.field}"), *options(FIELDS)]),
    ]
    return [
        Group("The original", original),
        Group("Your replication", replication),
        Group("Advanced", advanced, folded=True),
    ]


def _answer(question: Question) -> Answer:
    values = question.form.values()
    values["preregistered"] = "preregistered" in values
    if "sesoi" in values:
        values["sesoi"] = number_of(values["sesoi"])
    try:
        sizing = sizing_of(**values)
    except InputError as error:
        raise InputError(in_the_forms_words(str(error))) from None
    page = replace(
        size_page(sizing),
        finding=[
            _RULE.sub(lambda rule: f"rule “{words(rule[1])}”", text) for text in sizing.finding
        ],
        exhibit=Section(tables=[rules_table(sizing, words)], pictures=partial(pictures, sizing)),
        warnings=list(map(in_the_forms_words, sizing.warnings)),
    )
    report = parts.report_file(partial(size_page, sizing))
    content: list[TagChild] = [
        parts.opening(page, narrow=True),
        sizing.paragraph and parts.preregistration(sizing.paragraph),
        parts.section(about_the_rules(sizing, words)),
        parts.keeping([report], command(sizing)),
    ]
    return Answer(page.finding[0], content, [report])


SIZE = View(
    "size",
    "Size a replication",
    "Paste a published result, and see how many participants its replication needs.",
    _groups,
    _answer,
    main_field="result",
)
