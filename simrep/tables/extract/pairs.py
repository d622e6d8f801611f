"""Tables with a row for each pair of studies."""

from collections.abc import Sequence

import numpy as np

from simrep.tables.extract.columns import Columns
from simrep.tables.extract.effects import Effects, joined, with_originals_at
from simrep.tables.extract.findings import Findings
from simrep.tables.extract.parts import FindingsPart, assembled
from simrep.tables.extract.repeated_originals import count_if_repeated
from simrep.tables.extract.studies import read_effects, scale_of
from simrep.tables.recognise.roles import SUFFIXES
from simrep.tables.recognise.study_table import Guess
from simrep.text.quoting import command_line
from simrep.text.wording import counted


def paired(both: Sequence[Effects]) -> FindingsPart:
    """Each row's original with its replication."""
    members = np.arange(2 * both[0].estimate.size).reshape(2, -1)
    return assembled(joined([with_originals_at(both[0], True), both[1]]), members, members[0])


def read_pairs(columns: Columns) -> Findings:
    both, contradicted = zip(*(read_effects(columns, end) for end in SUFFIXES), strict=True)
    part = paired(both)
    if not columns.options.layout and (count := count_if_repeated(both[0])):
        text = (
            f"The {len(columns):,} rows hold only {counted(count, 'original')}, yet each row was "
            "scored as a pair of its own. If the rows are labs, --layout ensembles pools them by "
            f"finding; {command_line(['--layout', columns.table.layout.name])} confirms the pairs."
        )
        columns.guesses.append(Guess(text))
    converted = {
        name + end: values
        for end, effects in zip(SUFFIXES, both, strict=True)
        for name, values in effects.converted.items()
    }
    if "r_r" in converted:  # with the sign that it took
        converted["r_r"] = np.where(part.studies.r * converted["r_r"] < 0, -1, 1) * converted["r_r"]
    count = int(np.logical_or(*contradicted).sum())
    return Findings(
        columns.cells,
        [part],
        columns.notes,
        converted,
        *scale_of(columns, joined(both)),
        contradicted=count,
        lines=columns.table.lines,
    )
