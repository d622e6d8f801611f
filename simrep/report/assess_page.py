"""The report of an assessed table."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from simrep.criteria.criterion import OUTCOMES
from simrep.observed.assessment import Assessment
from simrep.observed.extract.row_names import row_names
from simrep.report import assess_rows
from simrep.report.assess_rows import numbers
from simrep.report.page import Page, Picture, Section, Table, run_again, sources, table
from simrep.report.words import left_out_sentence, words
from simrep.version import __version__
from simrep.wording import counted, percent

_MOST_GROUPS = 12
_MOST_FINDINGS = 40
_POOL = ("estimate_o", "estimate_r", "se_r", "p_r", "tau2_r", "p_orig")
_HETEROGENEITY = ("q", "q_p", "tau2", "i2", "detectable_tau")
_ESTIMATED = ("tau2", "tau2_se", "lambda_hat", "lambda_se")


def assess_page(
    name: str,
    assessment: Assessment,
    summary: pd.DataFrame,
    disputes: pd.DataFrame,
    rerun: str,
    checksum: str,
) -> Page:
    """`rerun` is the command that was given, and `checksum` that of its table."""
    criteria = assessment.criteria
    overall = summary.head(len(criteria) * len(OUTCOMES))
    finding = [_finding(assessment.table, overall, assessment.findings.is_ensemble)]
    if assessment.left_out:
        finding.append(left_out_sentence(assessment.left_out))
    provenance = f"With simrep {__version__}, on the table whose SHA-256 is {checksum}:"
    sections = [
        Section("Figures", pictures=lambda: _pictures(assessment, overall)),
        _outcomes(assessment, overall, summary.iloc[len(overall) :]),
        _disagreements(disputes[disputes.rate > 0]),
        _ensembles(assessment),
        _reading(assessment),
        assess_rows.notes(assessment),
        assess_rows.verdicts(assessment),
        sources(chosen.criterion.citation for chosen in criteria),
        run_again(provenance, rerun),
    ]
    return Page(name, "", finding, True, sections, warnings=assessment.warnings)


def _pictures(assessment: Assessment, overall: pd.DataFrame) -> Iterator[Picture]:
    from simrep.report import grid_plots, study_plots, style

    scored, is_ensemble = assessment.table, assessment.findings.is_ensemble
    rates = {
        outcome: rows.rate.fillna(0).to_numpy()
        for outcome, rows in overall.groupby("outcome", sort=False)
        if rows["count"].any()
    }
    if not rates:
        return
    figure, (ax,) = style.panels(height=0.6 + 0.25 * len(assessment.criteria))
    grid_plots.stacked_bars(ax, [words(chosen.label) for chosen in assessment.criteria], rates)
    style.label(ax, "Share of the rows that could be scored")
    yield Picture("outcomes", figure, "The outcomes under each criterion.")

    figure, (ax,) = style.panels(height=4.2)
    study_plots.original_against_replication(scored, ax)
    other = "the pool of its replications" if is_ensemble else "its replication"
    yield Picture("estimates", figure, f"Each original against {other}.")

    part = min(assessment.findings.parts, key=lambda part: part.rows[0])
    lines = min(part.studies.k if is_ensemble else len(scored), study_plots.MOST_FOREST_ROWS)
    figure, (ax,) = style.panels(height=0.6 + 0.2 * lines)
    study_plots.forest_of(assessment.findings, ax, int(part.rows[0]))
    caption = "The studies of one finding." if is_ensemble else "The two estimates of each row."
    yield Picture("forest", figure, caption)


def _outcomes(assessment: Assessment, overall: pd.DataFrame, by_group: pd.DataFrame) -> Section:
    paragraphs = [
        "A rate's denominator is the rows that the criterion could score, and its interval is "
        "exact. Unscored rows lack something that the criterion needs; they are not among the "
        "inconclusive."
    ]
    tables = [_rates("Outcomes", overall, in_terminal=True)]
    groups, is_short = by_group.groupby("group", sort=False), len(by_group) <= 40 * len(OUTCOMES)
    for group, rows in islice(groups, _MOST_GROUPS):
        tables.append(_rates(f"Outcomes in the group {group}", rows, in_terminal=is_short))
    if len(groups) > _MOST_GROUPS:
        shown = f"The first {_MOST_GROUPS} of {len(groups):,} groups are shown"
        paragraphs.append(f"{shown}; summary.csv has them all.")
    return Section("Outcomes", paragraphs, tables, in_terminal=True)


def _ensembles(assessment: Assessment) -> Section:
    scored, findings = assessment.table, assessment.findings
    if findings.originals is None:
        return Section("Ensembles")
    rows = np.arange(min(len(scored), _MOST_FINDINGS))
    names = pd.DataFrame({"finding": row_names(findings, rows)})
    originals = names.assign(
        k=findings.converted["k"][rows],
        original=[label or "none" for label in findings.originals[rows]],
    )
    scale = ", as Fisher's z" if findings.fisher else ""
    more = f" (the first {rows.size} of {len(scored):,})" if len(scored) > rows.size else ""
    pool = f"Originals, and their replications under {assessment.shared.pooling} pooling{scale}"
    spread = "Heterogeneity, and the τ that the exact test had 80% power to detect"
    errors = "Estimates of τ² and λ, with their standard errors"
    tables = [
        numbers(assessment, pool + more, originals, _POOL),
        numbers(assessment, spread + more, names, _HETEROGENEITY),
        replace(numbers(assessment, errors + more, names, _ESTIMATED), in_terminal=False),
    ]
    return Section("Ensembles", tables=tables, in_terminal=True)


def _disagreements(disputed: pd.DataFrame) -> Section:
    caption = "Rows that only one of two criteria calls a success"
    tables = [] if disputed.empty else [table(caption, disputed, 5, rate=percent)]
    return Section("Where the criteria disagree", tables=tables, in_terminal=True)


def _reading(assessment: Assessment) -> Section:
    paragraphs = [assessment.reading, *assessment.how_read]
    if "study1" in assessment.findings.converted:
        paragraphs.append(
            "In each comparison the first study takes the original's place. The comparisons share "
            "studies, so the intervals of the rates do not hold."
        )
    if assessment.findings.fisher:
        paragraphs.append(
            "Correlations are analysed as Fisher's z. Settings such as margin are taken as r."
        )
    notes, tables = assessment.table.note[assessment.table.note != ""], []
    if len(notes) > assess_rows.MOST_IN_TERMINAL:
        tally = notes.value_counts().rename_axis("note").reset_index(name="rows")
        tables.append(table("The commonest notes", tally, 5))
    return Section("How the table was read", paragraphs, tables, in_terminal=True)


def _finding(scored: pd.DataFrame, overall: pd.DataFrame, is_ensemble: bool) -> str:
    rows = counted(len(scored), "finding" if is_ensemble else "row")
    success = overall[(overall.outcome == "success") & (overall.scored > 0)].sort_values("rate")
    if success.empty:
        return f"The table has {rows}, and nothing could be scored; the notes say why."
    low, high = (
        f"{row['count']:,} of {row.scored:,} ({percent(row.rate, 2)})"
        for row in (success.iloc[0], success.iloc[-1])
    )
    strictest, kindest = success.criterion.iloc[[0, -1]]
    if low != high:
        span = f"between {low} under {strictest} and {high} under {kindest}"
    else:
        span = f"{low} under {strictest if len(success) == 1 else 'every criterion'}"
    finding = f"The table has {rows}. Replication succeeds in {span}."
    if incomplete := int((scored.unscored != "").sum()):
        finding += f" {counted(incomplete, 'row')} could not be scored by every criterion."
    return finding


def _rates(caption: str, rows: pd.DataFrame, *, in_terminal: bool) -> Table:
    counts = rows.pivot(index="criterion", columns="outcome", values="count")

    def described(row: Any) -> tuple[str, str, str, str, int]:
        rate = f"{percent(row.rate, 2)} ({percent(row.lower, 2)} to {percent(row.upper, 2)})"
        others = counts.loc[row.criterion, list(OUTCOMES[2:])].items()
        rest = ", ".join(f"{n:,} {outcome.split('_')[0]}" for outcome, n in others if n)
        successes = f"{row.count:,}/{row.scored:,}"
        return row.criterion, successes, rate if row.scored else "–", rest, row.unscored

    body = map(described, rows[rows.outcome == "success"].itertuples())
    frame = pd.DataFrame(body, columns=["criterion", "success", "rate, 95%", "other", "unscored"])
    return table(caption, frame, 100, in_terminal)
