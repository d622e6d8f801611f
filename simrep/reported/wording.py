"""Describe a reported result and its study in words."""

import math

import numpy as np

from simrep.models.allocation import in_two_groups
from simrep.models.cluster import in_clusters
from simrep.reported import kinds
from simrep.reported.record import Stated
from simrep.reported.study import Study
from simrep.stats.arrays import Number
from simrep.text.wording import number, p_value, spoken


def effect_digits(study: Study, value: float) -> str:
    """An effect in the study's units, to three digits; a ratio near 1 needs a fourth."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    if value == 0 or (study.is_ratio and value == 1):
        return f"{abs(value):g}"
    return f"{value:#.{4 if study.is_ratio and 1 < value < 1.1 else 3}g}"


def effect_words(study: Study, effect: float) -> str:
    """An effect on the model's scale, in the study's units: d = 0.596."""
    return f"{study.effect} = {effect_digits(study, study.in_units(effect))}"


def as_written(value: float, rounding: float = 0) -> str:
    """Format a number with its printed decimals, if those are known and suffice."""
    decimals = round(-math.log10(2 * rounding)) if 1e-9 < rounding <= 0.5 else None
    is_known = decimals is not None and round(value, decimals) == value
    return f"{value:.{decimals}f}" if is_known else f"{value:.10g}"


def written(result: Stated, field: str) -> str:
    return as_written(getattr(result, field), result.rounding.get(field, 0))


def result_words(result: Stated) -> str:
    """The statistic with its precision, as a paper would print it."""
    kind = result.kind
    if kind is kinds.COUNTS:
        return "{}/{} vs {}/{}".format(
            *(written(result, n) for n in ("events1", "n1", "events2", "n2"))
        )
    if kind is kinds.MEANS:
        spread = "sem" if result.sd1 is None else "sd"
        return " vs ".join(
            f"M = {written(result, 'mean' + at)}, {spread.upper()} = {written(result, spread + at)}"
            for at in "12"
        )
    name = "Glass's Δ" if kind is kinds.GLASS else kind.name
    degrees = [written(result, df) for df in kind.degrees or ["df"] if getattr(result, df)]
    has_brackets = degrees and kind.statistic and not kind.is_share
    name += f"({', '.join(degrees)})" if has_brackets else ""
    parts = [f"{name} = {written(result, 'value')}"]
    if result.se is not None:
        parts.append(f"SE{' of log' * kind.is_ratio} = {written(result, 'se')}")
    if result.lower is not None:
        ends = f"{written(result, 'lower')}, {written(result, 'upper')}"
        parts.append(f"{100 * (result.level or 0.95):g}% CI [{ends}]")
    return ", ".join([*parts, *["one-sided"] * (kind is kinds.P and result.p.is_one_sided)])


def in_full(result: Stated) -> str:
    """Write a whole record as a text that reads back as the same record."""
    kind, p, parts = result.kind, result.p, [result_words(result)]
    if result.t is not None:
        parts.append(f"z = {written(result, 't')}")
    if kind is not kinds.P and not math.isnan(p.value):
        parts.append(f"p = {as_written(p.value, p.rounding)}{', one-sided' * p.is_one_sided}")
    parts += [f"{other.name} = {as_written(*printed)}" for other, printed in result.beside.items()]
    has_further_groups = result.groups and result.n != sum(result.groups)
    fields = {
        "effect df": kind.is_share and "effect_df",
        "df": (kind.is_share or not kind.statistic) and "df",
        "n1": kind is not kinds.COUNTS and "n1",
        "n2": kind is not kinds.COUNTS and "n2",
        "N": (has_further_groups or not result.groups) and "n",
        "groups": "cells",
        "cluster size": "cluster_size",
        "ICC": "icc",
        "base rate": "base_rate",
    }
    stated = ((label, name) for label, name in fields.items() if name)
    parts += [
        f"{label} = {written(result, n)}" for label, n in stated if getattr(result, n) is not None
    ]
    return ", ".join([*parts, *([f"design = {result.design}"] if result.design else [])])


def sample_words(
    n: Number, cells: int = 1, share: float = 0.5, cluster_size: float | None = None
) -> str:
    """Participants, and how they are divided: 92 participants (46 per group)."""
    if cluster_size:
        return in_clusters(n, cluster_size)
    if cells == 1 or (share == 0.5 and np.any(n % cells)):
        return f"{spoken(n)} participants"
    if cells == 2:
        return in_two_groups(n, share, least=1)
    return f"{spoken(n)} participants ({spoken(n / cells)} in each of {cells} groups)"


def participants(study: Study, n: float) -> str:
    """Describe a sample of n participants in this study's design."""
    return sample_words(n, study.cells, study.share, study.cluster_size)


def kind_of_test(study: Study) -> str:
    if study.effect_df > 1:
        return "F test" if study.df else "χ² test"
    if study.model.has_t_test and (study.t is not None or study.n):
        return "t test"
    return "χ² test" if study.effect in ("φ", "w") else "z test"


def description(study: Study, design: str) -> str:
    """One sentence with the original's effect, p-value, sample and design."""
    effect = effect_words(study, study.estimate)
    if study.effect_df == 1:
        scale = "the log" if study.is_ratio else study.model.scale_name
        effect += f" (SE {number(study.se, 3)}{scale and f' on {scale} scale'})"
    sample = f", from {participants(study, study.n)}" if study.n else ""
    return f"The original has {effect}, {p_value(study.p)}{sample}{design and f' in {design}'}."
