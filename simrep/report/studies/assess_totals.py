"""The part of an assessment's report that sums up its rows."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from simrep.criteria.criterion import OUTCOMES
from simrep.report.page import Section, Table
from simrep.report.studies.assess_rows import Columns, is_pairwise
from simrep.report.words import words
from simrep.scenario.choice import Chosen
from simrep.scoring.assessment import Assessment
from simrep.text.wording import MISSING, decimals, number

_MOST_IN_TERMINAL, _MOST_ROWS, _MOST_DISPUTES = 30, 400, 5


@dataclass(frozen=True)
class Totals:
    """An assessment with what `summarize` makes of it."""

    assessment: Assessment
    summary: pd.DataFrame

    @cached_property
    def overall(self) -> pd.DataFrame:
        return self.summary.head(len(self.assessment.criteria) * len(OUTCOMES))

    @cached_property
    def successes(self) -> pd.DataFrame:
        return self.overall[self.overall.outcome == "success"].set_index("criterion")

    @cached_property
    def lead(self) -> Chosen:
        """The criterion of the answer: the first that claims an effect, of those that scored."""
        return min(
            self.assessment.criteria,
            key=lambda one: (not self.successes.scored[one.label], not one.criterion.claims_effect),
        )

    @cached_property
    def overview(self) -> pd.DataFrame | None:
        """None unless there are several originals, each with its replication."""
        groups = self.summary.attrs["overview"]
        if not groups or groups[0]["pairs"] < 2 or is_pairwise(self.assessment):
            return None
        return pd.DataFrame(groups)


def _share(rate: float) -> str:
    """To one place, so that a column aligns."""
    return MISSING if pd.isna(rate) else f"{decimals(100 * rate, 1)}%"


def rates(totals: Totals) -> Section:
    """Each criterion's successes in all the rows."""
    labels = list(totals.successes.index)
    columns = {"Criterion": map(words, labels), **_rates(totals.overall)}
    stressed = labels.index(totals.lead.label) if len(labels) > 1 else None
    note = "By paper, each paper counts once." if _weighs_papers(totals.overall) else ""
    table = Table.of("Successes under each criterion", columns, stressed=stressed, note=note)
    return Section(tables=[table])


def _weighs_papers(summary: pd.DataFrame) -> bool:
    """Which it need not show, if every paper has one row."""
    return "papers" in summary and bool((summary.papers < summary.scored).any())


def _rates(summary: pd.DataFrame) -> Columns:
    """The columns for whole criteria of a summary. Outcomes that no row has get none."""
    rows = summary[summary.outcome == "success"]
    shares = {"Rate": "rate", ("95% CI", "Lower"): "lower", ("95% CI", "Upper"): "upper"}
    if _weighs_papers(summary):
        ends = ("rate", "lower", "upper")
        shares |= {("By paper", end.capitalize()): f"weighted_{end}" for end in ends}
    counts = {words(one): summary["count"][summary.outcome == one] for one in OUTCOMES[2:]}
    return {
        "Successes": map("{:,} of {:,}".format, rows["count"], rows.scored),
        **{header: map(_share, rows[name]) for header, name in shares.items()},
        **{header: map(number, own) for header, own in counts.items() if own.any()},
    }


def groups(totals: Totals) -> Section:
    """Where all the criteria would take too many rows, it keeps to that of the answer."""
    summary, note = totals.summary.iloc[len(totals.overall) :], ""
    if len(summary) > _MOST_IN_TERMINAL * len(OUTCOMES):
        is_lead = summary.criterion == totals.lead.label
        summary = summary[is_lead].head(_MOST_ROWS * len(OUTCOMES))
        note = "summary.csv has every group under every criterion."
    rows = summary[summary.outcome == "success"]
    names = {
        "Group": rows.group.mask(rows.group.duplicated(), ""),
        "Criterion": map(words, rows.criterion),
    }
    is_short = len(rows) <= _MOST_IN_TERMINAL
    table = Table.of(
        "Successes in each group", names | _rates(summary), 2, note=note, in_terminal=is_short
    )
    return Section("Groups", tables=[table] * bool(len(rows)), in_terminal=True)


def effects(totals: Totals) -> Section:
    """How much of the effects was found again, and how many successes were to be expected."""
    heading = "Found and expected"
    if totals.overview is None:
        return Section(heading)
    rows = totals.overview.head(1 if len(totals.overview) > _MOST_IN_TERMINAL + 1 else None)
    significant = "Significant in the original's direction"
    columns = {
        "Group": ["All", *rows.group[1:]],
        "Pairs": map(number, rows.pairs),
        ("Relative effect", "Mean"): map(decimals, rows.mean_relative_effect),
        ("Relative effect", "Median"): map(decimals, rows.median_relative_effect),
        (significant, "Found"): map(number, rows.significant),
        (significant, "Expected by track record"): [
            f"{decimals(mean, 1)} ± {decimals(sd, 1)}"
            for mean, sd in zip(rows.expected, rows.expected_sd, strict=True)
        ],
        (significant, "Expected by power"): [decimals(one, 1) for one in rows.expected_by_power],
    }
    note = "A replication counts here whether or not its original was significant."
    note *= bool(rows.significant[0] != totals.successes["count"][totals.lead.label])
    note += " overview.csv has each group." * (len(rows) < len(totals.overview))
    table = Table.of(
        "What the replications found, and what was to be expected", columns, note=note.strip()
    )
    return Section(heading, tables=[table], in_terminal=True)


def disagreements(disputes: pd.DataFrame) -> Section:
    rows = disputes[disputes.rate > 0].head(_MOST_DISPUTES)
    columns = {
        "First criterion": map(words, rows["first"]),
        "Second criterion": map(words, rows.second),
        "Scored by both": map(number, rows.scored),
        ("A success only by", "The first"): map(number, rows.only_first),
        ("A success only by", "The second"): map(number, rows.only_second),
        "Share": map(_share, rows.rate),
    }
    tables = [Table.of("The criteria that disagree most", columns, 2)] * bool(len(rows))
    return Section("Where the criteria disagree", tables=tables, in_terminal=True, folded=True)
