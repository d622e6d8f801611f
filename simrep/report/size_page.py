"""The report on the size of a replication."""

import math
from collections.abc import Iterator

from simrep.planning.size import prose
from simrep.planning.size.sizing import Sizing
from simrep.priors import RULES
from simrep.quoting import command_line
from simrep.report.page import Page, Picture, Section, Table, sources
from simrep.report.words import words
from simrep.reported.wording import effect_digits
from simrep.version import __version__
from simrep.wording import percent

_DEFAULTS = {"power": 0.8, "alpha": 0.05, "assurance": 0.8}
_NEXT = (
    "--rule NAME writes a paragraph to preregister, and --n 300 shows what 300 can detect. "
    "--design, --sesoi and --field say more about your study."
)


def rules_table(sizing: Sizing) -> Table:
    question, frame = sizing.question, sizing.table
    columns = {"Rule": list(map(words, frame.index))}
    if question.n is None:
        caption = f"Participants for {percent(question.power, 6)} power"
        columns["n"] = ["none" if math.isnan(n) else f"{n:,.0f}" for n in frame.n]
        if question.step == 2:
            columns["Per group"] = ["–" if math.isnan(n) else f"{n / 2:,.0f}" for n in frame.n]
    else:
        caption = f"Power with {question.sample(question.n)}"
    columns[f"Assumed {question.study.effect}"] = [
        "–" if math.isnan(effect) else effect_digits(question.study, effect)
        for effect in frame.assumed_effect
    ]
    if question.n is None:
        columns["Power if observed"] = list(map(percent, frame.power_if_observed))
        columns["Power in field"] = list(map(percent, frame.power_in_field))
    else:
        columns["Power"] = list(map(percent, frame.power))
    caption += f", two-sided at α = {question.alpha:g}"
    return Table.of(caption, columns)


def table_notes(sizing: Sizing) -> list[str]:
    """Why a rule has no answer, and what the columns mean."""
    reasons = sizing.table.reason
    return [
        *(f"{rule}: {reason}" for rule, reason in reasons[reasons != ""].items()),
        "small_telescopes aims to rule out its effect if there is none; the other rules aim to "
        "detect theirs. " + prose.field_note(sizing.question),
    ]


def command(sizing: Sizing) -> str:
    """The command line that gives this answer."""
    question, reading = sizing.question, sizing.question.reading
    options = {
        "design": reading.stated_design,
        **{name: getattr(question, name) for name in _DEFAULTS},
        "field": question.stated_field,
        "sesoi": question.stated_sesoi,
        "n": question.n and int(question.n),
        "rule": sizing.rule,
    }
    flags = [f"--{name}={value}" for name, value in options.items() if value != _DEFAULTS.get(name)]
    text = " ".join(reading.text.split())
    text = f" {text}" if text.startswith("-") else text  # or it would be taken for an option
    return command_line(["simrep", "size", text, *flags])


def _pictures(sizing: Sizing) -> Iterator[Picture]:
    from simrep.report.size_plots import power_curves

    caption = (
        "Power under each rule's own assumption, as the replication grows. The dots mark the "
        "sizes in the table."
    )
    yield Picture("power-curves", power_curves(sizing), caption)


def _finding(sizing: Sizing) -> list[str]:
    if sizing.rule is None:
        return [sizing.gist]
    if sizing.paragraph is None:
        return [f"{sizing.rule} has no answer here. {sizing.table.reason[sizing.rule]}"]
    return ["For your preregistration:", sizing.paragraph]


def size_page(sizing: Sizing) -> Page:
    warnings = [f"Warning: {warning}" for warning in sizing.warnings]
    sections = [
        Section("The original", [sizing.read_as, *warnings], in_terminal=True),
        Section("The rules", tables=[rules_table(sizing)], in_terminal=True),
        Section("Notes on the table", table_notes(sizing), in_terminal=True),
        Section("Which rule?", [*prose.ADVICE, _NEXT], in_terminal=sizing.rule is None),
        Section("Power curves", pictures=lambda: _pictures(sizing)),
        sources(RULES[name].citation or RULES[name].prior.citation for name in sizing.aims),
        Section("Run it again", [f"With simrep {__version__}:"], code=[command(sizing)]),
    ]
    description = f"For an original that reported {sizing.question.reading.stated}."
    answered = sizing.rule is None or sizing.paragraph is not None
    title = "The size of a replication"
    return Page(title, description, _finding(sizing), answered, sections, wrap=True)
