"""The message for a table with no clear reading: each column's role, and the missing roles."""

from collections.abc import Iterator
from dataclasses import replace

from simrep.errors import listed, quoted
from simrep.sheets.cells import as_words
from simrep.tables.recognise.headers import option
from simrep.tables.recognise.layouts import TableLayout, doubts, recognise, suffixes_of
from simrep.tables.recognise.roles import role_in_words, stem
from simrep.tables.weigh.proposals import proposals_for_study
from simrep.tables.weigh.question import ORIGINALS_ALONE, WHAT_KIND, UnsettledError
from simrep.tables.weigh.survey import Survey
from simrep.text.wording import sentence

_MOST_COLUMNS, _VALUES, _WIDEST = 30, 3, 36
_KINDS = {
    "Cohen's d": ("d", "n"),
    "A correlation": ("r", "n"),
    "An estimate with a standard error": ("estimate", "se"),
}


def unrecognised(survey: Survey) -> UnsettledError:
    """The error for a table for which no reading can be offered."""
    table = survey.whole
    holding = (*survey.numbers, *survey.table.contents.tests)
    has_replications = any(survey.hints[at].end == "_r" for at in holding if at in survey.hints)
    if not has_replications and proposals_for_study(survey, "_o"):
        return UnsettledError(table, ORIGINALS_ALONE)
    if not table.layout.missing:
        return UnsettledError(table, table.problem, details=preview(survey, table.layout))
    layout = _likeliest(survey)
    details = [*preview(survey, layout), *map(sentence, doubts(layout, table.headers))]
    if not has_replications and layout.name != "groups":
        details.append("If the rows are originals alone, simrep size --table plans for them.")
    details += list(_which_kind(survey, layout)) or _lacking(survey, layout)
    return UnsettledError(replace(table, layout=layout), f"{table.problem}.", details=details)


def _likeliest(survey: Survey) -> TableLayout:
    """The layout to suggest.

    If no header names an original or a replication, it is that of labs.
    """
    table = survey.whole
    chosen = {role: own and f"#{survey.position(own) + 1}" for role, own in survey.chosen.items()}
    layout = recognise(survey.names, chosen, table.options.layout, table.contents)
    names_no_study = not any(hint.end for hint in survey.hints.values())
    if names_no_study and not (table.options.layout or layout.chosen or layout.name == "groups"):
        layout = recognise(survey.names, chosen, "ensembles", table.contents)
    return layout if layout.missing else table.layout


def preview(survey: Survey, layout: TableLayout) -> list[str]:
    """A line for each column. If there are too many, those with a role or with numbers are kept."""
    roles = {at: survey.role_of(at) for at in range(len(survey.headers))}
    roles |= {
        at: role for role, at in layout.columns.items() if not roles[at] or role in survey.chosen
    }
    telling = sorted(roles, key=lambda at: (not roles[at], at not in survey.numbers))
    rows = [("Column", "First values", "Recognised as")]
    for at in sorted(telling[:_MOST_COLUMNS]):
        values = ", ".join(as_words(survey.whole.cells.iloc[:_VALUES, at]))
        role = role_in_words(roles[at]) if roles[at] else ""
        rows.append((_cut(survey.headers[at]), _cut(values), role))
    first, second = (max(len(row[at]) for row in rows) for at in (0, 1))
    lines = [f"  {name:{first}}  {values:{second}}  {role}".rstrip() for name, values, role in rows]
    more = len(roles) - _MOST_COLUMNS
    return lines + [f"  and {more:,} more columns"] * (more > 0)


def _cut(text: str) -> str:
    return text if len(text) <= _WIDEST else text[: _WIDEST - 3] + "..."


def _which_kind(survey: Survey, layout: TableLayout) -> Iterator[str]:
    """Ask what a column such as "Effect size" holds, if no type or standard error shows it."""
    ends, headers = suffixes_of(layout.name), survey.whole.headers
    effects = {end: own[0] for end in ends if len(own := survey.untyped(end)) == 1}
    has_precision = survey.precisions or {"lower", "ci"} & {*map(stem, layout.columns)}
    if len(effects) < len(ends) or has_precision or survey.has_chosen_effect:
        return
    names = listed(quoted(survey.headers[at]) for at in effects.values())
    whose = "these pairs" if len(ends) > 1 else "these studies"
    yield f"{WHAT_KIND} do {whose} have, under {names}? With your own headers, add one of:"
    for kind, (effect, other) in _KINDS.items():
        options = [option(effect + end, headers, at) for end, at in effects.items()]
        options += [
            option(other + end, headers, None) for end in ends if not survey.sure(other + end)
        ]
        yield f"- {kind}: {' '.join(options)}"


def _lacking(survey: Survey, layout: TableLayout) -> list[str]:
    """Name the missing roles. The options come last, so that they are easy to copy."""
    options = (option(role, survey.whole.headers, None) for role in layout.missing)
    roles = listed(map(role_in_words, layout.missing))
    return [
        f"The likeliest layout, {layout.title}, lacks {roles}; --layout shows what another lacks.",
        f"With your own headers, add: {' '.join(options)}",
    ]
