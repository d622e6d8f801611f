"""Summaries of an assessed table: outcome rates, relative effects, and where criteria disagree."""

from itertools import combinations, permutations

import numpy as np
import pandas as pd
from scipy import special

from simrep.criteria.criterion import OUTCOMES, UNSCORED
from simrep.errors import InputError, quoted
from simrep.scoring.summary.forecasts import OBSERVED, TRACK_RECORD, forecasts
from simrep.scoring.summary.record import ZValuePairs, papers_of, record_of
from simrep.sheets.cells import as_words, categories
from simrep.stats.arrays import Array
from simrep.stats.binomial import clopper_pearson
from simrep.tables.recognise.headers import position_of, positions_of
from simrep.tables.recognise.roles import LONG_LAYOUTS

ALL_ROWS = "(all)"
MAX_GROUPS = 1_000
MOST_FORECASTS = 100_000  # pairs; a forecast takes longer than all of a row's verdicts


def outcome_table(assessed: pd.DataFrame) -> dict[str, Array]:
    """For each criterion, each row's index in OUTCOMES, or UNSCORED."""
    if "criteria" not in getattr(assessed, "attrs", {}):
        raise InputError("this needs the DataFrame that assess returned, or some of its rows")
    which, patterns = pd.factorize(assessed["unscored"])
    codes = {}
    for label in assessed.attrs["criteria"]:
        lacks = np.array(
            [text == "all" or f"; {label};" in f"; {text};" for text in patterns], bool
        )
        outcome = pd.Index(OUTCOMES).get_indexer(assessed[label])
        codes[label] = np.where(lacks[which], UNSCORED, outcome)
    return codes


def summarize(assessed: pd.DataFrame, by: str | None = None) -> pd.DataFrame:
    """Give each outcome's rate among assessed studies, with its Clopper–Pearson 95% interval.

    Parameters
    ----------
    assessed
        The table from `assess`.
    by
        A column to group by. The rates are then given for each group as well as for all rows.

    Returns
    -------
    pandas.DataFrame
        A row for each criterion and outcome. A `rate` is `count` over `scored`; rows that could not
        support a criterion are its `unscored`. Where the table has a column `paper`,
        `weighted_rate` counts each paper once, and has an interval of its own. `attrs["overview"]`
        has a dict for each group: the mean and median relative effect, and the replications that
        were `significant` in the original's direction beside those `expected`.

    Examples
    --------
    >>> pairs = pd.DataFrame({"r_o": [0.45, 0.3], "n_o": 60, "r_r": [0.35, 0.05], "n_r": 150})
    >>> rates = simrep.summarize(simrep.assess(pairs, ["two_trials"]))
    >>> rates[rates.outcome == "success"].rate.item()
    0.5
    """
    codes, groups = outcome_table(assessed), groupings(assessed, by)
    counts = np.concatenate([_tally(codes, group, len(names)) for group, names in groups])
    count, unscored = counts[..., :UNSCORED], counts[..., UNSCORED:]
    scored = count.sum(axis=-1, keepdims=True)
    trials = np.maximum(scored, 1)
    rate, lower, upper = np.where(
        scored > 0, [count / trials, *clopper_pearson(count, trials)], np.nan
    )
    columns = {"count": count, "scored": scored, "rate": rate, "lower": lower, "upper": upper}
    columns |= {"unscored": unscored, "rows": scored + unscored}
    if (paper := papers_of(assessed)) is not None:
        weighted = [
            np.stack([_by_paper(own, group, len(names), paper) for own in codes.values()], axis=2)
            for group, names in groups
        ]
        *rates, papers = np.concatenate(weighted, axis=1)
        columns |= dict(
            zip(("weighted_rate", "weighted_lower", "weighted_upper"), rates, strict=True)
        )
        columns["papers"] = papers.astype(int)
    levels = [name for _, names in groups for name in names], list(codes), OUTCOMES
    index = pd.MultiIndex.from_product(levels, names=["group", "criterion", "outcome"])
    flat = {name: np.broadcast_to(values, count.shape).ravel() for name, values in columns.items()}
    summary = pd.DataFrame(flat, index).reset_index()
    summary.attrs["overview"] = overview(assessed, by).to_dict("records")
    return summary


def _by_paper(codes: Array, group: Array, size: int, paper: Array) -> Array:
    """The rate with each paper weighted equally, its limits, and the number of papers.

    Each is given by group and outcome. A paper's share of an outcome varies no more than a single
    trial does, so the exact binomial interval with one trial for each paper is conservative.
    """
    scored = codes != UNSCORED
    codes, group = codes[scored], group[scored]
    _, unit, rows = np.unique(paper[scored] * size + group, return_inverse=True, return_counts=True)
    shares = np.bincount(group * UNSCORED + codes, 1 / rows[unit], size * UNSCORED)
    hits = shares.reshape(size, UNSCORED).round(9)
    papers = hits.sum(axis=1, keepdims=True).round()
    lower = np.where(hits > 0, special.betaincinv(hits, papers - hits + 1, 0.025), 0)
    upper = np.where(hits < papers, special.betaincinv(hits + 1, papers - hits, 0.975), 1)
    rates = np.where(papers > 0, [hits / np.maximum(papers, 1), lower, upper], np.nan)
    return np.array([*rates, np.broadcast_to(papers, hits.shape)])


def _tally(codes: dict[str, Array], group: Array, size: int) -> Array:
    """Counts by group, criterion and outcome, with the unscored last."""
    width = UNSCORED + 1
    tables = [np.bincount(group * width + own, minlength=size * width) for own in codes.values()]
    return np.stack([table.reshape(size, width) for table in tables], axis=1)


def disagreements(assessed: pd.DataFrame) -> pd.DataFrame:
    """For every two criteria, count the rows that both scored and only one calls a success."""
    codes = outcome_table(assessed)
    success = {label: own == 0 for label, own in codes.items()}
    other = {label: (own > 0) & (own != UNSCORED) for label, own in codes.items()}
    rows = []
    for first, second in combinations(codes, 2):
        scored = np.count_nonzero((codes[first] != UNSCORED) & (codes[second] != UNSCORED))
        only = [np.count_nonzero(success[a] & other[b]) for a, b in permutations((first, second))]
        rows.append((first, second, scored, *only, sum(only) / scored if scored else np.nan))
    columns = ["first", "second", "scored", "only_first", "only_second", "rate"]
    table = pd.DataFrame(rows, columns=columns)
    return table.sort_values("rate", ascending=False, kind="stable", ignore_index=True)


def groupings(assessed: pd.DataFrame, by: str | None) -> list[tuple[Array, list[str]]]:
    """Each row's group and the groups' names: first with all rows as one group, then by `by`."""
    everything = np.zeros(len(assessed), dtype=np.intp), [ALL_ROWS]
    if by is None:
        return [everything]
    is_long = assessed.attrs["layout"] in LONG_LAYOUTS
    if is_long and not positions_of(by, list(assessed.columns)):
        raise InputError(
            f"no column {quoted(by)} is constant within each finding; "
            "if it names the findings, use --column finding=HEADER"
        )
    values = as_words(assessed.iloc[:, position_of(by, list(assessed.columns))])
    group, first = categories(values)
    if first.size > MAX_GROUPS:
        raise InputError(
            f"{by} has {first.size:,} values, more than the limit of {MAX_GROUPS:,} groups"
        )
    return [everything, (group, [value or "(blank)" for value in values[first]])]


def overview(assessed: pd.DataFrame, by: str | None = None) -> pd.DataFrame:
    """The relative effects and expected successes of all pairs, and for each value of `by`.

    `significant` counts the replications that are significant in their original's direction.
    """
    pairs = record_of(assessed)
    ratios, terms = pd.Series(pairs.relative_effect), _terms(pairs)
    tables = []
    for group, names in groupings(assessed, by):
        effects = ratios.groupby(group[pairs.rows]).agg(
            pairs="size", mean_relative_effect="mean", median_relative_effect="median"
        )
        table = effects.join(terms.groupby(group[pairs.rows]).sum(min_count=1))
        tables.append(table.set_axis([names[at] for at in table.index]))
    together = pd.concat(tables).rename_axis("group").reset_index()
    return together.assign(expected_sd=np.sqrt(together.pop("variance")))


def _terms(pairs: ZValuePairs) -> pd.DataFrame:
    """What each pair adds to the counts."""
    power = chance = np.full(len(pairs), np.nan)
    if len(pairs) <= MOST_FORECASTS:
        power, chance = forecasts(pairs)[[OBSERVED, TRACK_RECORD]].to_numpy().T
    return pd.DataFrame(
        {
            "significant": pairs.significant,
            "expected_by_power": power,
            "expected": chance,
            "variance": chance * (1 - chance),
        }
    )
