"""All the papers' numbers in one table, and the report on them."""

from collections.abc import Iterator
from dataclasses import asdict

import pandas as pd

import simrep
from simrep.criteria import CRITERIA
from simrep.errors import InputError
from simrep.papers import database, forecasts, hedges_schauer, held, kroonenberg, steiner
from simrep.report.page import Page, Picture, Section, run_again, sources, table
from simrep.wording import counted, probability

_PAPERS = (steiner, hedges_schauer, held, kroonenberg, database)
_ONE_CRITERION_A_PAPER = (
    "difference",
    "q_exact",
    "sceptical",
    "bayes_relevant",
    "original_in_replication_ci",
)
_COLUMNS = [
    "paper",
    "item",
    "printed",
    "formula",
    "simulation",
    "verdict",
    "reason",
    "detail",
    "reference",
]
_SHOWN = ["item", "printed", "reference", "formula", "simulation", "verdict"]
WHERE_THE_DATA_IS = (
    "Steiner's Table 5, Held's Tables 1 and 2 and Figures 6 and 7, and the test of the forecasts "
    "need --data: the table RProjects of the R package ReplicationSuccess. In R: "
    'write.csv(ReplicationSuccess::RProjects, "projects.csv").'
)


def read_projects(path: str) -> pd.DataFrame:
    """The pairs of the four replication projects."""
    scored = simrep.assess(path, ["two_trials"], layout="correlations")
    headers = {str(header).strip().casefold(): header for header in scored.columns}
    names = pd.Series([], dtype=str)
    if "project" in headers:
        names = scored[headers["project"]].astype(str).str.title()
    if missing := [project for project in held.PROJECTS if project not in set(names)]:
        raise InputError(f'{path}: no row has the project "{missing[0]}". {WHERE_THE_DATA_IS}')
    columns = {role: scored[header] for role, header in scored.attrs["columns"].items()}
    return pd.DataFrame(columns).assign(project=names)


def all_claims(projects: pd.DataFrame | None) -> pd.DataFrame:
    rows = []
    for paper in _PAPERS:
        claims = list(paper.claims())
        if projects is not None and paper in (steiner, held):
            claims += paper.data_claims(projects)
        rows += [asdict(one) | {"paper": paper.PAPER, "verdict": one.verdict} for one in claims]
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
    fails = int((claims.verdict == "FAILS").sum())
    finding = [_finding(claims, fails)]
    command = "simrep reproduce"
    if projects is None:
        finding.append(WHERE_THE_DATA_IS)
    else:
        command += " --data projects.csv"
    sections = [
        Section("Figures", pictures=lambda: pictures(projects)),
        *(_paper(paper, rows) for paper, rows in claims.groupby("paper", sort=False)),
        *_beyond_the_papers(projects),
        sources(CRITERIA[name].citation for name in _ONE_CRITERION_A_PAPER),
        run_again(f"With simrep {simrep.__version__}:", command),
    ]
    description = (
        "Each printed value beside simrep's formula and, where it is a probability, a simulation."
    )
    return Page("The papers, reproduced", description, finding, not fails, sections)


def _finding(claims: pd.DataFrame, fails: int) -> str:
    published = claims.verdict[claims.printed != ""]
    holds, misprints, gaps = (
        (published == v).sum() for v in ("holds", "misprint", kroonenberg.FAULT)
    )
    counts = (
        f"Of {len(published)} published numbers, {holds} hold and {misprints} are misprints. "
        f"Another {gaps} are values of one quantity, Kroonenberg's BF12, that do not follow from "
        "its definition. Where print is at fault, and for "
        f"{len(claims) - len(published)} values that no paper prints, simrep is checked against "
        "independent references."
    )
    if fails:
        return f"simrep FAILS to reproduce {counted(fails, 'value')}. {counts}"
    return f"{counts} None fails."


def _paper(paper: str, rows: pd.DataFrame) -> Section:
    """A paper's numbers, with the reasons for their verdicts as footnotes."""
    reasons = filter(None, rows.reason.unique())
    marks = {reason: f"[{number}]" for number, reason in enumerate(reasons, 1)}
    item = (rows["item"] + " " + rows.reason.map({"": "", **marks})).str.strip()
    is_detail = rows.detail & (rows.verdict != "FAILS")
    shown = rows.assign(item=item).loc[~is_detail, _SHOWN].dropna(axis="columns", how="all")
    notes = [f"{mark} {reason}" for reason, mark in marks.items()]
    if is_detail.any():
        notes.append(f"reproduced.csv has all {is_detail.sum()} entries of Table 1.")
    numbers = table(paper, shown, 200, formula="{:.5g}".format, simulation=probability)
    return Section(paper, notes, [numbers], in_terminal=True)


def _beyond_the_papers(projects: pd.DataFrame | None) -> Iterator[Section]:
    evidence = kroonenberg.convincing_evidence()
    caption = "BF12 at Kroonenberg's recommended sizes, in 100,000 simulated pairs"
    shares = table(caption, evidence, **dict.fromkeys(evidence.columns[3:], "{:.2f}".format))
    remark = (
        "Kroonenberg judged one idealised data set for each design. "
        "Real ones vary, and some mislead."
    )
    yield Section("Beyond the papers", [remark], [shares], in_terminal=True)
    if projects is not None:
        yield forecasts.forecasts_section(projects)
