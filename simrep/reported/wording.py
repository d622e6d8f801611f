"""A reported result and its study, in a reader's words."""

import math

import numpy as np

from simrep.models.allocation import split
from simrep.reported.parsing import RATIOS, Result
from simrep.reported.study import Study
from simrep.wording import p_value

_DESIGN_WORDS = {
    "independent": "two independent groups",
    "paired": "paired measurements",
    "one_sample": "one sample",
    "correlation": "a correlation",
}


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
    if kind == "χ²":
        return f"χ²(1) = {value}"
    if result.df:
        return f"{kind}({'1, ' if kind == 'F' else ''}{result.df:.10g}) = {value}"
    stated = f"{kind} = {value}"
    if result.interval:
        lower, upper = (as_written(*end) for end in sorted(result.interval))
        return f"{stated}, {100 * (result.level or 0.95):g}% CI [{lower}, {upper}]"
    if result.se:
        return f"{stated}, SE = {as_written(*result.se)}"
    return f"{stated}, one-sided" if kind == "p" and result.p and result.p.one_sided else stated


def sample_words(n: float, design: str, share: float = 0.5) -> str:
    """Participants, and how they are divided: 92 participants (46 per group)."""
    people = f"{n:,.0f} participants"
    if design == "paired":
        return f"{people}, each measured twice"
    if design != "independent" or (share == 0.5 and n % 2):
        return people
    first, second = split(np.asarray(n), np.asarray(share), least=1)
    if first == second:
        return f"{people} ({first:,.0f} per group)"
    return f"{people} ({first:,.0f} and {second:,.0f} in the two groups)"


def has_groups(result: Result, study: Study) -> bool:
    """Whether the study is known, or taken, to compare two groups. A slope or a χ² need not."""
    return study.design == "independent" and (study.effect == "d" or bool(result.groups))


def description(result: Result, study: Study) -> str:
    parts, grouped = [result_words(result)], has_groups(result, study)
    if grouped or study.design != "independent":
        parts.append(_DESIGN_WORDS[study.design])
    if study.n is not None:
        parts.append(sample_words(study.n, study.design if grouped else "", study.share))
    scale = "the log" if study.effect in RATIOS else study.model.scale_name
    scale = scale and f" on {scale} scale"
    test = "z test" if study.t is None else "t test"
    return (
        f"Read as {'; '.join(parts)}. That is "
        f"{effect_words(study, study.estimate)}, with standard error {study.se:.3g}{scale} and "
        f"two-sided {p_value(study.p)} by its {test}."
    )
