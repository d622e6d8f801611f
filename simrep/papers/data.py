"""The real replications that some numbers need. They are not part of simrep."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import pandas as pd

from simrep.errors import InputError, listed
from simrep.papers.held import PROJECTS
from simrep.scoring.assessment import assessed
from simrep.tables.options import Options
from simrep.tables.recognise.opening import open_table

FITTED_SET, HELD_OUT_SET = "database", "score"
_IN_A_FOLDER = ("replication_projects.csv", "track_record.csv")
_WHERE_THE_PROJECTS_ARE = (
    "Steiner's Table 5, Held's Tables 1 and 2 and the forecasts of four projects need --data with "
    'the table that R writes by write.csv(ReplicationSuccess::RProjects, "projects.csv").'
)
_WHERE_THE_TRACK_RECORD_IS = (
    "The track record's fit and its forecasts of SCORE need --data with a table of their pairs, "
    f"whose column set says {FITTED_SET} or {HELD_OUT_SET}."
)


@dataclass(frozen=True)
class Data:
    projects: pd.DataFrame | None = None  # the pairs of four replication projects
    track_record: pd.DataFrame | None = None  # those of the Replications Database, and of SCORE

    def lacking(self) -> Iterator[str]:
        if self.projects is None:
            yield _WHERE_THE_PROJECTS_ARE
        if self.track_record is None:
            yield _WHERE_THE_TRACK_RECORD_IS


def read_data(paths: Sequence[str]) -> Data:
    """Each path is one of the two tables, or a folder that holds them."""
    tables = {}
    for path in chain.from_iterable(map(_files, paths)):
        headers = {str(header).strip().casefold() for header in open_table(path, Options()).headers}
        if "set" in headers and "project" not in headers:
            tables["track_record"] = _labelled(path, "set", (FITTED_SET, HELD_OUT_SET), "estimates")
        else:
            tables["projects"] = _labelled(path, "project", PROJECTS, "correlations")
    return Data(**tables)


def _files(path: str) -> list[str]:
    if not Path(path).is_dir():
        return [path]
    if files := [str(file) for name in _IN_A_FOLDER if (file := Path(path, name)).exists()]:
        return files
    raise InputError(f"{path}: this folder has no {listed(_IN_A_FOLDER, 'or')}")


def _labelled(path: str, header: str, labels: Sequence[str], layout: str) -> pd.DataFrame:
    """A table's pairs under their roles, with the column that must hold all of these labels."""
    assessment = assessed(path, ["two_trials"], layout=layout)
    scored, roles = assessment.table, assessment.description.columns
    headers = {str(name).strip().casefold(): name for name in scored.columns}
    names = pd.Series([], dtype=str)
    if header in headers:
        spelled = {label.casefold(): label for label in labels}
        names = (
            scored[headers[header]].astype(str).map(lambda name: spelled.get(name.casefold(), name))
        )
    if missing := [label for label in labels if label not in set(names)]:
        raise InputError(
            f'{path}: no row has the {header} "{missing[0]}". {" ".join(Data().lacking())}'
        )
    return pd.DataFrame({role: scored[name] for role, name in roles.items()} | {header: names})
