"""Rates of the outcomes in an assessed table, and where its criteria disagree."""

from itertools import combinations, permutations

import numpy as np
import pandas as pd

from simrep.criteria.criterion import OUTCOMES
from simrep.errors import InputError, quoted
from simrep.observed.formats.cells import as_words, categories
from simrep.observed.recognise.headers import position_of, positions_of
from simrep.observed.recognise.roles import LONG_LAYOUTS
from simrep.observed.score.verdicts import UNSCORED
from simrep.stats.arrays import Array
from simrep.stats.binomial import clopper_pearson

ALL_ROWS = "(all)"
MAX_GROUPS = 1_000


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
    """Each outcome's rate with its exact 95% interval, over all rows and within each value of `by`.

    A rate is `count` over `scored`. Rows that could not support a criterion are its `unscored`,
    and count towards none of its outcomes.
    """
    codes = outcome_table(assessed)
    groups = [(np.zeros(len(assessed), dtype=np.intp), [ALL_ROWS])]
    if by is not None:
        groups.append(_groups(assessed, by))
    counts = np.concatenate([_tally(codes, group, len(names)) for group, names in groups])
    count, unscored = counts[..., :UNSCORED], counts[..., UNSCORED:]
    scored = count.sum(axis=-1, keepdims=True)
    trials = np.maximum(scored, 1)
    rate, lower, upper = np.where(
        scored > 0, [count / trials, *clopper_pearson(count, trials)], np.nan
    )
    columns = {"count": count, "scored": scored, "rate": rate, "lower": lower, "upper": upper}
    columns |= {"unscored": unscored, "rows": scored + unscored}
    levels = [name for _, names in groups for name in names], list(codes), OUTCOMES
    index = pd.MultiIndex.from_product(levels, names=["group", "criterion", "outcome"])
    flat = {name: np.broadcast_to(values, count.shape).ravel() for name, values in columns.items()}
    return pd.DataFrame(flat, index).reset_index()


def _groups(assessed: pd.DataFrame, by: str) -> tuple[Array, list[str]]:
    """Each row's group, and the groups' names."""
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
    return group, [value or "(blank)" for value in values[first]]


def _tally(codes: dict[str, Array], group: Array, size: int) -> Array:
    """Counts by group, criterion and outcome, with the unscored last."""
    width = UNSCORED + 1
    tables = [np.bincount(group * width + own, minlength=size * width) for own in codes.values()]
    return np.stack([table.reshape(size, width) for table in tables], axis=1)


def disagreements(assessed: pd.DataFrame) -> pd.DataFrame:
    """For each two criteria, the rows that both scored and that only one calls a success."""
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
