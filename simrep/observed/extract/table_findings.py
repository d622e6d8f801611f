"""From a table in any layout to its findings."""

from simrep.errors import InputError
from simrep.observed.extract.columns import Columns
from simrep.observed.extract.ensembles import read_ensembles
from simrep.observed.extract.findings import Findings
from simrep.observed.extract.groups import has_two_studies, read_groups
from simrep.observed.extract.labs import with_a_row_for_each_lab
from simrep.observed.extract.pairs import read_pairs
from simrep.observed.recognise.originals import with_originals
from simrep.observed.recognise.study_table import StudyTable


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
    columns = Columns(table)
    return columns, read_groups(columns) if table.layout.name == "groups" else read_pairs(columns)


def _with_types(table: StudyTable) -> StudyTable:
    """Labs' estimates may be of several types, though no header says that a column names them."""
    roles = table.layout.columns
    if "estimate" in roles and "es_type" not in {*roles, *table.options.columns}:
        free = [at for at in table.holding_types() if at not in roles.values()]
        if free and table.cells.iloc[:, free[0]].nunique() > 1:
            return table.with_roles({**roles, "es_type": free[0]})
    return table
