"""The report of an assessed table."""

from collections.abc import Iterator

import pandas as pd

from simrep.criteria.criterion import OUTCOMES
from simrep.observed.assessment import Assessment
from simrep.report.page import Page, Picture, Section, Table, sources, table
from simrep.report.run_page import left_out_sentence
from simrep.report.words import counted, words
from simrep.version import __version__

_MOST_GROUPS = 12


def assess_page(
    name: str,
    assessment: Assessment,
    summary: pd.DataFrame,
    disputes: pd.DataFrame,
    rerun: str,
    checksum: str,
) -> Page:
    """`rerun` is the command that was given, and `checksum` that of its table."""
    scored, labels = assessment.table, [chosen.label for chosen in assessment.criteria]
    overall = summary.head(len(labels) * len(OUTCOMES))
    is_ensemble = assessment.layout == "ensembles"

    def pictures() -> Iterator[Picture]:
        from simrep.report import grid_plots, study_plots, style

        figure, (ax,) = style.panels(height=0.6 + 0.25 * len(labels))
        rates = {
            o: rows.rate.fillna(0).to_numpy()
            for o, rows in overall.groupby("outcome", sort=False)
            if rows["count"].any()
        }
        if not rates:
            return
        grid_plots.stacked_bars(ax, [words(label) for label in labels], rates)
        style.label(ax, "Share of the rows that could be scored")
        yield Picture("outcomes", figure, "The outcomes under each criterion.")
        figure, (ax,) = style.panels(height=4.2)
        study_plots.original_against_replication(scored, ax)
        yield Picture(
            "estimates",
            figure,
            "Each original against "
            + ("the pool of its replications." if is_ensemble else "its replication."),
        )
        rows, studies = assessment.findings.parts[0]
        lines = min(studies.k if is_ensemble else len(scored), study_plots.MOST_FOREST_ROWS)
        figure, (ax,) = style.panels(height=0.6 + 0.2 * lines)
        study_plots.forest_of(assessment.findings, ax, int(rows[0]))
        yield Picture(
            "forest",
            figure,
            "The studies of one finding." if is_ensemble else "The two estimates of each row.",
        )

    tables = [_rates("Outcomes", overall, True)]
    by_group = summary.iloc[len(overall) :]
    for index, (group, rows) in enumerate(by_group.groupby("group", sort=False)):
        if index < _MOST_GROUPS:
            tables.append(
                _rates(f"Outcomes in the group {group}", rows, len(by_group) <= 40 * len(OUTCOMES))
            )
    if is_ensemble and "q" in scored:
        shown = [
            *scored.columns[: min(assessment.findings.cells.shape[1], 1)],
            "k",
            "q",
            "q_p",
            "tau2",
            "i2",
            "detectable_tau",
        ]
        frame = scored[shown].astype({shown[0]: str}) if len(shown) > 6 else scored[shown]
        tables.append(
            table("Heterogeneity, and the τ that the exact test had 80% power to detect", frame, 30)
        )
    groups = by_group.group.nunique()
    explanation = [
        "A rate's denominator is the rows that the criterion could score, "
        "and its interval is exact. "
        "Unscored rows lack something that the criterion needs; "
        "they are not among the inconclusive.",
        *[f"The first {_MOST_GROUPS} of {groups:,} groups are shown; summary.csv has them all."]
        * (groups > _MOST_GROUPS),
    ]
    notes = (
        scored.note[scored.note != ""].value_counts().rename_axis("note").reset_index(name="rows")
    )
    used = ", ".join(
        role if role == header else f'"{header}" as {role}'
        for role, header in assessment.columns.items()
    )
    reading = [f"Layout: {assessment.layout}. Columns used: {used}.", *assessment.notices]
    reading += [
        "A finding's original is its first row, unless the column study calls another that."
    ] * is_ensemble
    reading += [
        "Correlations are analysed as Fisher's z; margin, threshold and phi are taken as r."
    ] * assessment.findings.fisher
    disputed = disputes[disputes.rate > 0]
    return Page(
        name,
        "",
        [
            _finding(scored, overall, is_ensemble),
            *([left_out_sentence(dict(assessment.left_out))] if assessment.left_out else []),
        ],
        True,
        [
            Section("Figures", pictures=pictures),
            Section("Outcomes", explanation, tables, in_terminal=True),
            Section(
                "Where the criteria disagree",
                tables=[
                    table(
                        "Rows that only one of two criteria calls a success",
                        disputed,
                        5,
                        rate="{:.0%}".format,
                    )
                ]
                * (not disputed.empty),
                in_terminal=True,
            ),
            Section(
                "How the table was read",
                reading,
                [table("Notes on rows", notes, 8)] * (not notes.empty),
                in_terminal=True,
            ),
            sources(chosen.criterion.citation for chosen in assessment.criteria),
            Section(
                "Run it again",
                [f"With simrep {__version__}, on the table whose SHA-256 is {checksum}:"],
                code=[rerun],
            ),
        ],
    )


def _finding(scored: pd.DataFrame, overall: pd.DataFrame, is_ensemble: bool) -> str:
    rows = counted(len(scored), "finding" if is_ensemble else "row")
    success = overall[(overall.outcome == "success") & (overall.scored > 0)].sort_values("rate")
    if success.empty:
        return f"None of the {rows} could be scored; the notes say why."
    low, high = (
        f"{row['count']:,} of {row.scored:,} ({row.rate:.0%}) under {row.criterion}"
        for row in (success.iloc[0], success.iloc[-1])
    )
    incomplete = int((scored.unscored != "").sum())
    lacking = f" {counted(incomplete, 'row')} could not be scored by every criterion." * bool(
        incomplete
    )
    return (
        f"The table has {rows}. Replication succeeds in "
        f"{low if low == high else f'between {low} and {high}'}.{lacking}"
    )


def _rates(caption: str, rows: pd.DataFrame, in_terminal: bool) -> Table:
    counts = rows.pivot(index="criterion", columns="outcome", values="count")
    success = rows[rows.outcome == "success"].set_index("criterion")
    frame = pd.DataFrame(
        {
            "success": [f"{row.count:,}/{row.scored:,}" for row in success.itertuples()],
            "rate, 95%": [
                f"{row.rate:.0%} ({row.lower * 100:.0f}–{row.upper * 100:.0f})"
                if row.scored
                else "–"
                for row in success.itertuples()
            ],
            "other": [
                ", ".join(
                    f"{n:,} {o.split('_')[0]}" for o in OUTCOMES[2:] if (n := counts.at[label, o])
                )
                for label in success.index
            ],
            "unscored": success.unscored,
        }
    )
    return table(caption, frame.reset_index(), 100, in_terminal)
