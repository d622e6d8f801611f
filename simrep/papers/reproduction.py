"""All the papers' numbers in one table, and the report on them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial

import pandas as pd

import simrep
from simrep.criteria import CRITERIA
from simrep.papers import database, hedges_schauer, held, kroonenberg, steiner
from simrep.papers.data import Data
from simrep.report.page import Page, Picture, Section, Table, run_again, sources, table
from simrep.text.wording import counted, decimals, number, probability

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
_VERDICTS = ("holds", "misprint", kroonenberg.FAULT, "not printed", "FAILS")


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


def papers_page(
    claims: pd.DataFrame, data: Data, forecasts: Sequence[Section], command: str
) -> Page:
    fails = int((claims.verdict == "FAILS").sum())
    sections = [
        *forecasts,
        Section("More with real data", list(data.lacking()), in_terminal=True),
        *(_paper(paper, rows) for paper, rows in claims.groupby("paper", sort=False)),
        _beyond_the_papers(),
        Section("Figures", pictures=lambda: pictures(data.projects)),
        sources(CRITERIA[name].citation for name in _ONE_CRITERION_A_PAPER),
        run_again(f"With simrep {simrep.__version__}:", command),
    ]
    description = (
        "Each printed value beside simrep's formula and, where it is a probability, a simulation."
    )
    finding, exhibit = _finding(claims, fails), Section(tables=[_tally(claims)])
    return Page(
        "The papers, reproduced", description, finding, not fails, sections, exhibit=exhibit
    )


def _tally(claims: pd.DataFrame) -> Table:
    counts = {
        verdict.capitalize(): map(
            str, claims.verdict.eq(verdict).groupby(claims.paper, sort=False).sum()
        )
        for verdict in _VERDICTS
    }
    note = (
        "Where print is at fault, or has no value, simrep is checked against an independent "
        "reference. reproduced.csv has every number."
    )
    return Table.of(
        "Numbers by their verdict", {"Source": claims.paper.unique(), **counts}, note=note
    )


def _finding(claims: pd.DataFrame, fails: int) -> list[str]:
    published = claims.verdict[claims.printed != ""]
    holds, misprints, gaps = ((published == verdict).sum() for verdict in _VERDICTS[:3])
    counts = (
        f"Of {len(published)} published numbers, {holds} hold and {misprints} are misprints. "
        f"Another {gaps}, all Kroonenberg's BF12, do not follow from its definition."
    )
    if fails:
        return [f"simrep FAILS to reproduce {counted(fails, 'value')}.", counts]
    return [f"{counts} None fails."]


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
    shown = shown.rename(columns=str.capitalize)
    numbers = table(paper, shown, 200, Formula=partial(number, digits=5), Simulation=probability)
    return Section(
        paper, notes, [numbers], in_terminal=True, folded="FAILS" not in set(rows.verdict)
    )


def _beyond_the_papers() -> Section:
    evidence = kroonenberg.convincing_evidence()
    caption = "BF12 at Kroonenberg's recommended sizes, in 100,000 simulated pairs"
    shares = table(caption, evidence, **dict.fromkeys(evidence.columns[3:], decimals))
    remark = (
        "Kroonenberg judged one idealised data set for each design. "
        "Real ones vary, and some mislead."
    )
    return Section("Beyond the papers", [remark], [shares], in_terminal=True, folded=True)
