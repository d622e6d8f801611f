"""From a table in any layout to its findings."""

from simrep.errors import InputError
from simrep.observed.extract.columns import Columns
from simrep.observed.extract.ensembles import read_ensembles
from simrep.observed.extract.findings import Findings
from simrep.observed.extract.groups import has_two_studies, read_groups
from simrep.observed.extract.labs import with_a_row_for_each_lab
from simrep.observed.extract.pairs import read_pairs
from simrep.observed.formats.cells import as_words
from simrep.observed.recognise.layouts import suffixes_of
from simrep.observed.recognise.originals import with_originals
from simrep.observed.recognise.roles import stem
from simrep.observed.recognise.study_table import StudyTable
from simrep.observed.recognise.type_words import kind_of_effect
from simrep.reported.kinds import RATIOS


def findings_in(table: StudyTable) -> tuple[Columns, Findings]:
    options = table.options
    if table.layout.name == "groups" and not has_two_studies(columns := Columns(table)):
        table = with_a_row_for_each_lab(columns)
    if table.layout.name == "ensembles":
        table, marked = with_originals(_with_types(table))
        return (columns := Columns(table)), read_ensembles(columns, marked)
    if options.original or options.pairwise:
        raise InputError(
            f"{table.origin}: --{'original' if options.original else 'pairwise'} is for a table "
            f"with a row for each study, and this one has the layout {table.layout.name}"
        )
    columns = Columns(_with_types(table))
    return columns, read_groups(columns) if table.layout.name == "groups" else read_pairs(columns)


def _with_types(table: StudyTable) -> StudyTable:
    """Estimates may be ratios, or labs' of several types, though no header says so plainly."""
    roles, is_of_labs = table.layout.columns, table.layout.name == "ensembles"
    is_typed = any(stem(role) == "es_type" for role in {*roles, *table.options.columns})
    free = [at for at in table.holding_types() if at not in roles.values()]
    if table.layout.statement != "estimates" or is_typed or not free:
        return table
    kinds = set(map(kind_of_effect, set(as_words(table.cells.iloc[:, free[0]]))))
    is_telling = kinds & {*RATIOS} or (is_of_labs and len(kinds - {""}) > 1)
    ends = (end for end in suffixes_of(table.layout.name) if "estimate" + end in roles)
    return table.with_roles({**roles, **{"es_type" + end: free[0] for end in ends if is_telling}})
