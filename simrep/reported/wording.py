"""A reported result and its study, in a reader's words."""

import math

import numpy as np

from simrep.models.allocation import in_two_groups
from simrep.models.cluster import in_clusters
from simrep.reported.parsing import CHI_SQUARES, RATIOS, Result
from simrep.reported.study import Study
from simrep.stats.arrays import Number
from simrep.wording import number, p_value, spoken


def effect_digits(study: Study, value: float) -> str:
    """An effect in the study's units, to three digits; a ratio near 1 needs a fourth."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    if value == 0 or (study.effect in RATIOS and value == 1):
        return f"{abs(value):g}"
    return f"{value:#.{4 if study.effect in RATIOS and 1 < value < 1.1 else 3}g}"


def effect_words(study: Study, effect: float) -> str:
    """An effect on the model's scale, in the study's units: d = 0.596."""
    return f"{study.effect} = {effect_digits(study, study.in_units(effect))}"


def as_written(value: float, rounding: float) -> str:
    if not 1e-9 < rounding <= 0.5:
        return f"{value:.6g}"
    return f"{value:.{round(-math.log10(2 * rounding))}f}"


def result_words(result: Result) -> str:
    """The result as a paper would print it."""
    kind, value = result.kind, as_written(result.value, result.rounding)
    if kind == "counts":
        return f"odds ratio = {math.exp(result.value):.3g}"
    if kind == "means":
        return f"a difference of means of {result.value:.6g}"
    if kind in CHI_SQUARES:
        return f"{kind}({result.effect_df:g}) = {value}"
    if result.df and kind in ("t", "F", "r", "ρ"):
        return (
            f"{kind}({f'{result.effect_df:g}, ' if kind == 'F' else ''}{result.df:.10g}) = {value}"
        )
    stated = f"{kind} = {value}"
    if result.interval:
        lower, upper = (as_written(*end) for end in sorted(result.interval))
        return f"{stated}, {100 * (result.level or 0.95):g}% CI [{lower}, {upper}]"
    if result.se:
        return f"{stated}, SE = {as_written(*result.se)}"
    return f"{stated}, one-sided" if kind == "p" and result.p and result.p.one_sided else stated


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
    """So many, in a study of this design."""
    return sample_words(n, study.cells, study.share, study.cluster_size)


def kind_of_test(study: Study) -> str:
    if study.effect_df > 1:
        return "F test" if study.df else "χ² test"
    if study.model.has_t_test and (study.t is not None or study.n):
        return "t test"
    return "χ² test" if study.effect in ("φ", "w") else "z test"


def description(result: Result, study: Study, design: str) -> str:
    parts = [result_words(result), design, participants(study, study.n) if study.n else ""]
    effect = effect_words(study, study.estimate)
    if study.effect_df == 1:
        scale = "the log" if study.effect in RATIOS else study.model.scale_name
        effect += f" (SE {number(study.se, 3)}{scale and f' on {scale} scale'})"
    return f"Read as {'; '.join(filter(None, parts))}: {effect}, {p_value(study.p)}."
