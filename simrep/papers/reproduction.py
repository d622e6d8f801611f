"""All the papers' numbers in one table, and the report on them."""

from collections.abc import Iterator
from dataclasses import asdict

import pandas as pd

import simrep
from simrep.criteria import CRITERIA
from simrep.errors import InputError
from simrep.papers import database, hedges_schauer, held, kroonenberg, steiner
from simrep.report.page import Page, Picture, Section, sources, table
from simrep.report.words import chance

_PAPERS = (steiner, hedges_schauer, held, kroonenberg, database)
_COLUMNS = ["paper", "item", "printed", "formula", "simulation", "verdict", "reason", "detail"]
WHERE_THE_DATA_IS = (
    "Steiner's Table 5 and Held's Tables 1 and 2 and Figures 6 and 7 need --data: "
    "the table RProjects "
    "of the R package ReplicationSuccess. In R: "
    'write.csv(ReplicationSuccess::RProjects, "projects.csv").'
)


def read_projects(path: str) -> pd.DataFrame:
    """The pairs of the four replication projects."""
    scored = simrep.assess(path, ["two_trials"], layout="correlations")
    headers = {str(header).strip().casefold(): header for header in scored.columns}
    names = (
        scored[headers["project"]].astype(str).str.title()
        if "project" in headers
        else pd.Series([], dtype=str)
    )
    if missing := [project for project in held.PROJECTS if project not in set(names)]:
        raise InputError(f'{path}: no row has the project "{missing[0]}". {WHERE_THE_DATA_IS}')
    return pd.DataFrame(
        {role: scored[header] for role, header in scored.attrs["columns"].items()}
    ).assign(project=names)


def all_claims(projects: pd.DataFrame | None) -> pd.DataFrame:
    rows = []
    for paper in _PAPERS:
        claims = list(paper.claims())
        if projects is not None and paper in (steiner, held):
            claims += paper.data_claims(projects)
        rows += [
            asdict(claim) | {"paper": paper.PAPER, "verdict": claim.verdict} for claim in claims
        ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def pictures(projects: pd.DataFrame | None) -> Iterator[Picture]:
    from simrep.papers.figures import hedges_schauer, held, kroonenberg, steiner

    yield from steiner.pictures()
    yield from held.pictures()
    if projects is not None:
        yield from held.data_pictures(projects)
    yield from kroonenberg.pictures()
    yield from hedges_schauer.pictures()


def papers_page(claims: pd.DataFrame, projects: pd.DataFrame | None) -> Page:
    holds, fails = (int((claims.verdict == verdict).sum()) for verdict in ("holds", "FAILS"))
    faults = len(claims) - holds - fails
    finding = [
        f"Of {len(claims)} published numbers, {holds} hold and {faults} are misprints or "
        "do not follow from "
        "their paper's own definitions. "
        f"{f'{fails} that should hold FAIL.' if fails else 'None that should hold fails.'}"
    ]
    sections = []
    for paper, rows in claims.groupby("paper", sort=False):
        reasons = [reason for reason in rows.reason.unique() if reason]
        marks = rows.reason.map(
            {"": ""} | {reason: f" [{n}]" for n, reason in enumerate(reasons, 1)}
        )
        shown = rows.assign(verdict=rows.verdict + marks)[_COLUMNS[1:6]]
        is_detail = rows.detail & (rows.verdict != "FAILS")
        tables = [table(paper, shown[~is_detail], 200, formula="{:.5g}".format, simulation=chance)]
        notes = [f"[{n}] {reason}" for n, reason in enumerate(reasons, 1)]
        notes += [f"reproduced.csv has all {is_detail.sum()} entries of Table 1."] * bool(
            is_detail.any()
        )
        sections.append(Section(paper, notes, tables, in_terminal=True))
    evidence = kroonenberg.convincing_evidence()
    beyond = table(
        "BF12 at Kroonenberg's recommended sizes, in 100,000 simulated pairs",
        evidence,
        **dict.fromkeys(evidence.columns[3:], "{:.2f}".format),
    )
    remark = (
        "Kroonenberg judged one idealised data set for each design. "
        "Real ones vary, and some mislead."
    )
    command = "simrep reproduce" + " --data projects.csv" * (projects is not None)
    return Page(
        "The papers, reproduced",
        "Each printed value beside simrep's formula and, where it is a probability, a simulation.",
        [*finding, *[WHERE_THE_DATA_IS] * (projects is None)],
        not fails,
        [
            Section("Figures", pictures=lambda: pictures(projects)),
            *sections,
            Section("Beyond the papers", [remark], [beyond], in_terminal=True),
            sources(
                CRITERIA[name].citation
                for name in (
                    "difference",
                    "q_exact",
                    "sceptical",
                    "bayes_relevant",
                    "original_in_replication_ci",
                )
            ),
            Section("Run it again", [f"With simrep {simrep.__version__}:"], code=[command]),
        ],
    )
