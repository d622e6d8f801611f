"""The report of an assessed table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from simrep.report.page import Page, Picture, Premise, Section, explanation, run_again, sources
from simrep.report.studies import assess_labs, assess_rows, assess_totals
from simrep.report.studies.assess_totals import Totals
from simrep.report.words import left_out_sentence, words
from simrep.scoring.assessment import Assessment
from simrep.scoring.summary.record import record_of
from simrep.tables.extract.row_names import row_names
from simrep.text.wording import counted, percent, plain
from simrep.version import __version__

_MOST_FORESTS = 30
_FOREST_KEY = (
    " A square's area is its lab's weight, the diamond is the pooled estimate's interval, and the "
    "bar under it is where a new lab's true effect would lie."
)
_HOW_TO_READ = (
    "The criteria ask different questions, so their rates differ. A rate is of the rows that its "
    "criterion could score, and its interval is exact. An unscored row lacks something that the "
    "criterion needs, and is not among the inconclusive.",
    "The relative effect is the replication's estimate over the original's, with correlations as "
    "Fisher's z. Power expects as many significant replications as there would be if every "
    "original's estimate were true. The track record expects as many as real replications of such "
    "originals, at these sizes, have had; its SD takes the pairs to be independent.",
)


def assess_page(
    name: str,
    assessment: Assessment,
    summary: pd.DataFrame,
    disputes: pd.DataFrame,
    rerun: str,
    checksum: str,
) -> Page:
    """`rerun` is the command that was given, and `checksum` that of its table."""
    totals = Totals(assessment, summary)
    provenance = f"With simrep {__version__}, on the table whose SHA-256 is {checksum}:"
    rates, pools = assess_totals.rates(totals), assess_labs.pools(assessment)
    verdicts, has_one_row = assess_rows.verdicts(assessment), len(assessment.table) == 1
    labs = assessment.of_all_labs() if assessment.of_all_labs else None
    if not _has_originals(assessment):
        exhibit, others = pools, [verdicts]
    elif has_one_row:
        exhibit, others = verdicts, [pools]
    else:
        exhibit, others = rates, [pools, verdicts]
    sections = [
        *others,
        assess_totals.effects(totals),
        assess_totals.groups(totals),
        assess_rows.unscored(assessment),
        _reading(assessment),
        Section(
            "Forest plot",
            pictures=lambda: _of_labs(labs, slice(1, None)) if labs else _forests(totals),
            note=_without_a_forest(assessment),
        ),
        Section("More figures", pictures=lambda: _overviews(totals), folded=has_one_row),
        assess_rows.estimates(assessment),
        assess_labs.heterogeneity(assessment),
        assess_totals.disagreements(disputes),
        _explanation(assessment),
        sources(chosen.criterion.citation for chosen in assessment.criteria),
        run_again(provenance, rerun),
    ]
    return Page(
        name,
        "",
        _answer(totals),
        True,
        sections,
        exhibit=exhibit,
        warnings=list(_warnings(assessment)),
        assumptions=list(map(Premise, assessment.assumptions)),
        regardless=_all_the_labs(labs) if labs else Section(),
    )


def _all_the_labs(labs: Assessment) -> Section:
    """What holds whichever row is the original, or if none is."""
    return Section(
        paragraphs=list(assess_labs.pool_sentence(labs)),
        tables=assess_labs.pools(labs).tables if len(labs.table) > 1 else (),
        pictures=lambda: _of_labs(labs, slice(1)),
    )


def _has_originals(assessment: Assessment) -> bool:
    return any(part.has_original for part in assessment.findings.parts)


def _answer(totals: Totals) -> list[str]:
    assessment = totals.assessment
    is_one_finding = len(assessment.table) == 1 and assessment.findings.is_ensemble
    pool = list(assess_labs.pool_sentence(assessment)) if is_one_finding else []
    if not _has_originals(assessment):
        pool = list(assess_labs.pool_sentence(assessment))
        return [*pool, *[_verdict(totals)] * bool(totals.successes.scored.any())]
    if not totals.successes.scored.any():
        return ["None of the criteria could score this table; the notes below say why.", *pool]
    return [_verdict(totals), *(pool or _effect_kept(assessment))]


def _verdict(totals: Totals) -> str:
    assessment, lead = totals.assessment, totals.lead
    rule = lead.criterion.called if lead.label == lead.criterion.name else f"“{lead.label}”"
    if len(assessment.table) == 1:
        return f"By {rule}, the verdict is: {plain(assessment.table[lead.label].iloc[0])}."
    row = totals.successes.loc[lead.label]
    share = f"{row['count']:,} of {counted(row.scored, assess_rows.noun(assessment))}"
    return f"By {rule}, replication succeeds in {share} ({percent(row.rate, 2)})."


def _effect_kept(assessment: Assessment) -> Iterator[str]:
    ratios = record_of(assessment.table).relative_effect
    if ratios.size and not assess_rows.is_pairwise(assessment):
        kept = np.median(ratios)
        subject = "median replication" if ratios.size > 1 else "replication"
        way = ", in the other direction" if kept < 0 else ""
        yield f"The {subject} finds {percent(abs(kept), 2)} of its original's effect{way}."


def _warnings(assessment: Assessment) -> Iterator[str]:
    yield from assessment.warnings
    incomplete = int((assessment.table.unscored != "").sum())
    if incomplete and len(assessment.table) > 1 and _has_originals(assessment):
        rows = counted(len(assessment.table), assess_rows.noun(assessment))
        yield f"{incomplete:,} of the {rows} could not be scored by every criterion."
    if assess_rows.is_pairwise(assessment):
        yield (
            "In each comparison the first study takes the original's place. The comparisons share "
            "studies, so the intervals of the rates do not hold."
        )


def _reading(assessment: Assessment) -> Section:
    paragraph = " ".join([assessment.reading, *assessment.how_read])
    return Section("How the table was read", [paragraph], in_terminal=True)


def _explanation(assessment: Assessment) -> Section:
    paragraphs = list(_HOW_TO_READ)
    if assessment.findings.fisher:
        paragraphs.append("Correlations are analysed as Fisher's z; settings such as margin are r.")
    if assessment.left_out:
        paragraphs.append(left_out_sentence(assessment.left_out))
    return explanation(paragraphs)


def _forests(totals: Totals) -> Iterator[Picture]:
    assessment = totals.assessment
    if not assessment.findings.is_ensemble:
        if totals.successes.scored.any():
            yield forest_picture(assessment)
    else:
        yield from _of_labs(assessment, slice(None))


def _of_labs(assessment: Assessment, which: slice) -> Iterator[Picture]:
    for number, row in list(enumerate(drawable(assessment)[:_MOST_FORESTS], 1))[which]:
        picture = forest_picture(assessment, row)
        short = picture.caption.removesuffix(_FOREST_KEY)
        yield picture if number == 1 else Picture(f"forest-{number}", picture.figure, short)


def _overviews(totals: Totals) -> Iterator[Picture]:
    from simrep.report.drawing import style
    from simrep.report.grids import grid_plots

    assessment = totals.assessment
    if not totals.successes.scored.any():
        return
    if _has_originals(assessment):
        yield estimates_picture(totals)
    rates = {
        outcome: rows.rate.fillna(0).to_numpy()
        for outcome, rows in totals.overall.groupby("outcome", sort=False)
        if rows["count"].any()
    }
    figure, (ax,) = style.panels(height=0.6 + 0.25 * len(assessment.criteria))
    grid_plots.stacked_bars(ax, [words(chosen.label) for chosen in assessment.criteria], rates)
    style.label(ax, "Share of the rows that could be scored")
    yield Picture("outcomes", figure, "The outcomes under each criterion.")


def _without_a_forest(assessment: Assessment) -> str:
    if not assessment.findings.is_ensemble or len(assessment.table) <= _MOST_FORESTS:
        return ""
    return f"The first {_MOST_FORESTS} findings are plotted; simrep.plots.forest draws any."


def drawable(assessment: Assessment) -> list[int]:
    """The rows of the ensembles that have a forest plot."""
    return sorted(row for part in assessment.findings.parts for row in part.rows.tolist())


def forest_picture(assessment: Assessment, row: int | None = None) -> Picture:
    """Of the ensemble in this row, or else of the pairs."""
    from simrep.report.studies.forest import forest_figure

    if row is None:
        figure = forest_figure(assessment, np.arange(len(assessment.table)))
        return Picture("forest", figure, "The two estimates of each row.")
    is_named = assessment.findings.name_column is not None
    name = row_names(assessment.findings, np.array([row]))[0] if is_named else "the finding"
    caption = f"The studies of {name}.{_FOREST_KEY}"
    return Picture("forest", forest_figure(assessment, np.array([row])), caption)


def estimates_picture(totals: Totals) -> Picture:
    from simrep.report.drawing import style
    from simrep.report.studies import study_plots

    assessment = totals.assessment
    figure, (ax,) = style.panels(height=3.6)
    study_plots.original_against_replication(assessment.table, ax, criterion=totals.lead.label)
    other = "its pooled replications" if assessment.findings.is_ensemble else "its replication"
    return Picture("estimates", figure, f"Each original against {other}.")
