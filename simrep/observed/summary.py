"""Rates of the outcomes in an assessed table, and where its criteria disagree."""

from itertools import combinations

import numpy as np
import pandas as pd

from simrep.criteria.criterion import OUTCOMES
from simrep.errors import InputError, quoted
from simrep.observed.layouts import LONG_LAYOUTS, normal_form, position_of
from simrep.observed.long import categories
from simrep.observed.scoring import UNSCORED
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
            [text == "all" or f"; {label};" in f"; {text};" for text in patterns], dtype=bool
        )
        codes[label] = np.where(
            lacks[which], UNSCORED, pd.Index(OUTCOMES).get_indexer(assessed[label])
        )
    return codes


def summarize(assessed: pd.DataFrame, by: str | None = None) -> pd.DataFrame:
    """Each outcome's rate with its exact 95% interval, over all rows and within each value of `by`.

    A rate is `count` over `scored`. Rows that could not support a criterion are its `unscored`,
    and count towards none of its outcomes.
    """
    codes = outcome_table(assessed)
    groups = [(np.zeros(len(assessed), dtype=np.intp), [ALL_ROWS])]
    if by is not None:
        if assessed.attrs["layout"] in LONG_LAYOUTS and normal_form(by) not in map(
            normal_form, assessed
        ):
            raise InputError(
                f"no column {quoted(by)} is constant within each finding; "
                "if it names the findings, use --column finding=HEADER"
            )
        column = assessed.iloc[:, position_of(by, list(assessed.columns))].astype(object)
        values = column.where(column.notna(), "").to_numpy()
        group, first = categories(values)
        if first.size > MAX_GROUPS:
            raise InputError(
                f"{by} has {first.size:,} values, more than the limit of {MAX_GROUPS:,} groups"
            )
        groups.append((group, [str(value).strip() or "(blank)" for value in values[first]]))

    def tally(own: Array, group: Array, size: int) -> Array:
        return np.bincount(group * (UNSCORED + 1) + own, minlength=size * (UNSCORED + 1)).reshape(
            size, -1
        )

    counts = np.concatenate(
        [
            np.stack([tally(own, g, len(names)) for own in codes.values()], axis=1)
            for g, names in groups
        ]
    )
    count, unscored = counts[..., :UNSCORED], counts[..., UNSCORED:]
    scored = count.sum(axis=-1, keepdims=True)
    denominator = np.where(scored > 0, scored, np.nan)
    lower, upper = (
        np.where(scored > 0, end, np.nan) for end in clopper_pearson(count, np.maximum(scored, 1))
    )
    columns = {
        "count": count,
        "scored": scored,
        "rate": count / denominator,
        "lower": lower,
        "upper": upper,
    }
    columns |= {"unscored": unscored, "rows": scored + unscored}
    names = [name for _, own in groups for name in own]
    index = pd.MultiIndex.from_product(
        [names, list(codes), OUTCOMES], names=["group", "criterion", "outcome"]
    )
    return pd.DataFrame(
        {name: np.broadcast_to(v, count.shape).ravel() for name, v in columns.items()}, index
    ).reset_index()


def disagreements(assessed: pd.DataFrame) -> pd.DataFrame:
    """For each two criteria, the rows that both scored and that only one calls a success."""
    codes = outcome_table(assessed)
    success = {label: own == 0 for label, own in codes.items()}
    other = {label: (own > 0) & (own != UNSCORED) for label, own in codes.items()}
    rows = []
    for first, second in combinations(codes, 2):
        scored = np.count_nonzero(
            (success[first] | other[first]) & (success[second] | other[second])
        )
        only = [
            np.count_nonzero(success[a] & other[b]) for a, b in ((first, second), (second, first))
        ]
        rows.append((first, second, scored, *only, sum(only) / scored if scored else np.nan))
    table = pd.DataFrame(
        rows, columns=["first", "second", "scored", "only_first", "only_second", "rate"]
    )
    return table.sort_values("rate", ascending=False, kind="stable", ignore_index=True)
