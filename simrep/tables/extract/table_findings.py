"""From a table in any layout to its findings."""

from collections import defaultdict
from dataclasses import replace

from simrep.errors import InputError, listed, quoted
from simrep.reported.kinds import RATIOS
from simrep.sheets.cells import as_words
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.ensembles import read_ensembles
from simrep.tables.extract.findings import Findings
from simrep.tables.extract.groups import has_two_studies, read_groups, with_two_outcomes
from simrep.tables.extract.labs import with_a_row_for_each_lab
from simrep.tables.extract.pairs import read_pairs
from simrep.tables.recognise.headers import choices
from simrep.tables.recognise.layouts import suffixes_of
from simrep.tables.recognise.originals import with_originals
from simrep.tables.recognise.roles import stem
from simrep.tables.recognise.study_table import StudyTable
from simrep.tables.recognise.vocabulary import kind_of_effect

_OF_LABS = ("original", "original_result", "pairwise")  # options


def findings_in(table: StudyTable) -> tuple[Columns, Findings]:
    options, table = table.options, _with_rivals(table)
    if options.event is not None and "score" not in table.layout.columns:
        raise InputError(f"{table.origin}: --event is for a table with a row for each participant")
    if table.layout.name == "groups":
        columns = Columns(table := with_two_outcomes(table))
        if options.event is not None or not has_two_studies(columns):
            table = with_a_row_for_each_lab(columns)
    if table.is_of_labs:
        table, marks = with_originals(_with_types(table))
        return (columns := Columns(table)), read_ensembles(columns, marks)
    if name := next((name for name in _OF_LABS if getattr(options, name)), None):
        raise InputError(
            f"{table.origin}: --{name.replace('_', '-')} is for a table with a row for each study, "
            f"and this one has the layout {table.layout.name}"
        )
    columns = Columns(_with_types(table))
    return columns, read_groups(columns) if table.layout.name == "groups" else read_pairs(columns)


def _with_rivals(table: StudyTable) -> StudyTable:
    """Add a guess wherever other columns could have supplied the same quantity."""
    roles, by_columns = table.layout.columns, defaultdict[tuple[int, ...], list[str]](list)
    for role, positions in table.layout.passed_over.items():  # a pair may share its column of types
        by_columns[tuple(positions)].append(role)
    plain = replace(table, layout=replace(table.layout, passed_over={}, also_fits=()))
    if table.layout.also_fits and table.layout.name == "ensembles":
        others = [table.with_options(layout=name).reread({}) for name in table.layout.also_fits]
        used = listed(quoted(str(table.headers[roles[role]])) for role in table.layout.needed)
        text = f"The labs' results were taken from {used}. {table.layout.alternatives}"
        if others := [other for other in others if not other.problem]:
            table = table.guessing(text, *others)
    for positions, own in by_columns.items():
        which, options = choices(
            own[0] if len(own) == 1 else stem(own[0]), table.headers, positions
        )
        others = [plain.with_roles({**roles, **dict.fromkeys(own, at)}) for at in positions[:6]]
        table = table.guessing(f"As {which}, none was used. Choose with {options}.", *others)
    return table


def _with_types(table: StudyTable) -> StudyTable:
    """Use a vaguely headed column of types if it reveals ratios, or labs of several types."""
    roles, is_of_labs = table.layout.columns, table.layout.name == "ensembles"
    is_typed = any(stem(role) == "es_type" for role in {*roles, *table.options.columns})
    free = [at for at in table.holding_types() if at not in roles.values()]
    if table.layout.statement != "estimates" or is_typed or not free:
        return table
    kinds = set(map(kind_of_effect, set(as_words(table.cells.iloc[:, free[0]]))))
    is_telling = kinds & {*RATIOS} or (is_of_labs and len(kinds - {""}) > 1)
    ends = (end for end in suffixes_of(table.layout.name) if "estimate" + end in roles)
    return table.with_roles({**roles, **{"es_type" + end: free[0] for end in ends if is_telling}})
