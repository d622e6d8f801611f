"""Size a replication, as `simrep size` does."""

import re
from dataclasses import replace
from functools import partial

from htmltools import TagChild, tags

from simrep.app import parts
from simrep.app.form import FormField, FormGroup, Option, number_of
from simrep.app.settings import in_the_forms_words, options, parameter
from simrep.app.view import Output, Query, View
from simrep.app.views import result_form
from simrep.errors import InputError
from simrep.planning.size.question import Question
from simrep.planning.size.sizing import sized, sizing_of
from simrep.priors import RULES
from simrep.priors.literatures import FIELDS
from simrep.report.designs.size_page import (
    about_the_rules,
    command,
    pictures,
    rules_table,
    size_page,
)
from simrep.report.page import Section, explanation
from simrep.report.words import words
from simrep.reported.assumptions import Assumption

_AFFORD = "“Participants that you can afford”"
_RULE = re.compile(rf"rule ({'|'.join(RULES)})\b")


def _number(name: str, label: str, help: str = "") -> FormField:
    default = getattr(Question, name)
    return FormField(
        name, label, help=help, term=name, placeholder=f"{default:g}" if default else ""
    )


def _groups() -> list[FormGroup]:
    rules = [Option(name, words(name), f"Sized {rule.description}") for name, rule in RULES.items()]
    replication = [
        replace(_number("power", "Power to reach"), example=f"{Question.power:g}"),
        _number("dropout", "Share of recruits that you will lose", "Optional. Such as 15%"),
        FormField(
            "sesoi",
            "Smallest effect of interest",
            "text",
            help="Optional. In the result's own units, such as d or r, or as f=0.25",
            term="sesoi",
        ),
        _number("budget", "Participants that you can afford", "Optional. All that you recruit"),
        FormField(
            "rule",
            "Rule to preregister",
            "choice",
            term="rule",
            options=[Option("", "The recommended one"), *rules],
        ),
    ]
    advanced = [
        FormField(
            "preregistered",
            "Was the original preregistered?",
            "choice",
            options=[Option("", "No"), Option("yes", "Yes")],
        ),
        _number("n", "Or participants that you will analyse", "In place of those you can afford"),
        _number("shrinkage", "Share of the effect that you expect to lose"),
        parameter("alpha"),
        _number("alpha_original", "The original's level"),
        parameter("assurance"),
        parameter("field", options=[Option("", f"Default: {Question.field}"), *options(FIELDS)]),
    ]
    return [
        FormGroup("The original", result_form.fields()),
        FormGroup("Your replication", replication),
        FormGroup("Advanced", advanced, folded=True),
    ]


def _answer(question: Query) -> Output:
    values = question.form.values()
    values["preregistered"] = "preregistered" in values
    if "sesoi" in values and not values["sesoi"].endswith("%"):  # which may be percentage points
        values["sesoi"] = number_of(values["sesoi"])
    try:
        if "sesoi" in values and values.keys().isdisjoint(("result", "statistic")):
            sizing = sizing_of(None, **values)
        else:
            sizing = sized(result_form.reading_in(question.form.texts, values), **values)
    except InputError as error:
        raise InputError(in_the_forms_words(str(error))) from None
    page = replace(
        size_page(sizing),
        finding=[
            _RULE.sub(lambda rule: f"rule “{words(rule[1])}”", text).replace("--budget", _AFFORD)
            for text in sizing.finding
        ],
        exhibit=Section(tables=[rules_table(sizing, words)], pictures=partial(pictures, sizing)),
        warnings=list(map(in_the_forms_words, sizing.warnings)),
    )
    files = parts.report_files(partial(size_page, sizing))
    content: list[TagChild] = [
        *map(_choice, sizing.assumptions),
        parts.opening(page, narrow=True),
    ]
    notes = explanation(map(in_the_forms_words, sizing.notes), "Notes on the reading")
    explained = parts.section(notes), parts.section(about_the_rules(sizing, words))
    if sizing.assumptions:
        return Output(sizing.assumptions[0].lead, [*content, parts.held_back(), *explained])
    content.append(sizing.paragraph and parts.preregistration(sizing.paragraph))
    keeping = parts.keeping(files, command(sizing))
    return Output(page.finding[0], [*content, *explained, keeping], files)


def _choice(assumption: Assumption) -> TagChild:
    """A button for each case, or what to enter for one that needs more numbers."""
    doubt, cases = assumption.doubt, list[TagChild]()
    for (case, _), (text, how) in zip(assumption.sizes, assumption.outcomes(), strict=True):
        if case.changes is None:
            cases.append(tags.p(f"{text} Then {in_the_forms_words(how)}."))
        else:
            reading = f"{doubt.about}:{doubt.cases.index(case)}"
            cases.append(tags.button(text, type="button", data_choose=reading))
    return parts.assumption(assumption.lead, *cases)


SIZE = View(
    "size",
    "Size a replication",
    "Paste a published result, and see how many participants its replication needs.",
    _groups,
    _answer,
    main_field="result",
    filled=result_form.filled,
)
