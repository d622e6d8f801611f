"""The report on the size of a replication."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields, replace

from simrep.errors import printable
from simrep.planning.size.project import Project
from simrep.planning.size.question import Question
from simrep.planning.size.sizing import SizeAnalysis
from simrep.priors import RULES
from simrep.priors.literatures import FIELDS
from simrep.priors.track_record import CAVEAT, TRACK_RECORD
from simrep.report.page import (
    Page,
    Picture,
    Premise,
    Section,
    Table,
    explanation,
    run_again,
    sources,
)
from simrep.reported.wording import effect_digits
from simrep.text.quoting import command_line
from simrep.text.wording import MISSING, number, percent
from simrep.version import __version__

_FIRST_ROWS = 12
FORECAST = (
    "Power supposes that the assumed effect is true. The forecast, of a significant result in the "
    f"original's direction, is {CAVEAT}."
)


def rules_table(sizing: SizeAnalysis, name: Callable[[str], str] = str) -> Table:
    question, frame, design = sizing.question, sizing.table, sizing.question.replication

    def written(values: Iterable[float], write: Callable[[float], str] = number) -> list[str]:
        return [MISSING if math.isnan(value) else write(value) for value in values]

    columns = {"Rule": list(map(name, frame.index))}
    if question.n is None:
        caption = f"Participants for {percent(question.power, 6)} power"
        columns["Analyse"] = ["none" if math.isnan(n) else number(n) for n in frame.n]
        if design.cluster_size:
            columns["Clusters"] = written(frame.n / design.cluster_size)
        elif design.step > 1:
            columns["Per group"] = written(frame.n / design.step)
        if question.dropout:
            columns["Recruit"] = written(frame.recruit)
    else:
        caption = f"Power with {question.sample(question.n)}"
    columns[f"Assumed {design.effect}"] = written(
        frame.assumed_effect, lambda effect: effect_digits(design, effect)
    )
    if question.n:
        columns["Power"] = written(frame.power, lambda power: percent(power, 2))
    elif question.shows_forecast:
        columns["Forecast"] = written(frame.forecast, lambda chance: percent(chance, 2))
    caption += f", {'two-sided ' * (design.effect_df == 1)}at α = {question.alpha:g}"
    stressed = list(frame.index).index(sizing.lead.rule.name) if sizing.lead else None
    key = "“none”: that rule gives no size here. " * ("none" in columns.get("Analyse", ()))
    key += question.reading.description * question.has_original
    return Table.of(caption, columns, note=key, stressed=stressed)


def command(sizing: SizeAnalysis) -> str:
    """The command line that gives this answer."""
    question = sizing.question
    asked = {
        one.name: getattr(question, one.name)
        for one in fields(Question)[1:]
        if getattr(question, one.name) != one.default and one.name != "has_original"
    }
    if question.budget:
        del asked["n"]
    reading = question.reading
    options = (
        dict(reading.options if reading.text or not question.has_original else {})
        | asked
        | ({"rule": sizing.rule} if sizing.rule else {})
    )
    text = " ".join(reading.text.split()) or reading.line
    text = f" {text}" if text.startswith("-") else text  # or it is an option
    words: list[object] = ["simrep", "size", *[text] * question.has_original]
    for name, value in options.items():
        option = f"--{name.replace('_', '-')}"
        words += (
            [option]
            if value is True
            else [option, int(value) if name in ("n", "budget") else value]
        )
    return command_line(words)


def pictures(sizing: SizeAnalysis) -> Iterator[Picture]:
    from simrep.report.designs.size_plots import power_curves

    caption = "Power under each rule's own assumption. The dots mark the sizes in the table."
    yield Picture("power-curves", power_curves(sizing), caption)


def about_the_rules(sizing: SizeAnalysis, name: Callable[[str], str] = str) -> Section:
    """What each assumes, and why it has no answer if it has none."""
    rules = (
        f"{name(rule)}: sized {one.rule.description}."
        + (one.reason and f" No answer. {one.reason}")
        for rule, one in sizing.answers.items()
    )
    credit = f"The prior of the rule field was {FIELDS[sizing.question.field].credit}."
    return explanation([*[FORECAST] * sizing.question.shows_forecast, *rules, credit], "The rules")


def size_page(sizing: SizeAnalysis) -> Page:
    question, paragraph = sizing.question, [sizing.paragraph] if sizing.paragraph else []
    cited = (RULES[rule].citation or RULES[rule].prior.citation for rule in sizing.answers)
    sections = [
        Section(
            "For your preregistration",
            paragraph,
            in_terminal=bool(paragraph),
            folded=not sizing.rule,
        ),
        Section("Power curves", pictures=lambda: pictures(sizing)),
        explanation(sizing.notes, "Notes on the reading"),
        about_the_rules(sizing),
        sources([*cited, TRACK_RECORD.citation]),
        run_again(f"With simrep {__version__}:", command(sizing)),
    ]
    return Page(
        "The size of a replication",
        f"For an original that reported {question.reading.stated}." * question.has_original,
        sizing.finding,
        sizing.rule is None or sizing.paragraph is not None,
        sections,
        exhibit=Section(
            tables=[rules_table(sizing)], code=[sizing.read_as] * question.has_original
        ),
        warnings=sizing.warnings,
        assumptions=[Premise(one.lead, one.outcomes()) for one in sizing.assumptions],
        wrap=True,
    )


def project_page(
    project: Project, name: str, warnings: Sequence[str], assumptions: Sequence[str]
) -> Page:
    rows, has_dropout = project.sized, (project.sized.recruit > project.sized.n).any()
    columns = {
        "Original": map(printable, rows.original),
        "Rule": rows.rule,
        "Its N": map(number, rows.n_o),
        "Analyse": map(number, rows.n),
        **({"Recruit": map(number, rows.recruit)} if has_dropout else {}),
    }
    if (forecasts := project.shown[rows.index]).notna().any():
        columns["Forecast"] = (percent(chance, 2) for chance in forecasts)
    first = whole = Table.of("Each replication", columns, words=2)
    further = []
    if len(rows) > _FIRST_ROWS:
        note = "--explain and sizes.csv have them all."
        first = replace(
            whole, caption=f"The first {_FIRST_ROWS}", rows=whole.rows[:_FIRST_ROWS], note=note
        )
        further = [Section("Every replication", tables=[whole], in_terminal=True, folded=True)]
    return Page(
        "The size of a replication project",
        f"For the originals of {name}.",
        project.finding,
        True,
        [*further, explanation([FORECAST]), sources([TRACK_RECORD.citation])],
        exhibit=Section(tables=[first]),
        warnings=[*warnings, *project.warnings],
        assumptions=list(map(Premise, [*assumptions, *project.assumptions])),
        wrap=True,
    )
