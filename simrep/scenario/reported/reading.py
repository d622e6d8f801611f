"""A reported result read in full: the study, how it was read, and what deserves a second look."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from simrep.errors import InputError, listed, printable, quoted
from simrep.scenario.reported.parsing import ESTIMATES, FORMS, RATIOS, Figure, Result, parse
from simrep.scenario.reported.study import (
    Study,
    design_of,
    fitted_means,
    implied_design,
    on_scale,
    study_of,
)

_DESIGN_WORDS = {
    "independent": "two independent groups",
    "paired": "paired measurements",
    "one_sample": "one sample",
    "correlation": "a correlation",
}


@dataclass(frozen=True)
class Reading:
    text: str
    stated_design: str | None
    result: Result
    study: Study
    stated: str  # the result as a paper would print it
    description: str
    design_assumed: bool  # nothing said that the groups were independent
    warnings: tuple[str, ...]


def read(text: object, design: str | None = None) -> Reading:
    """Read one result, or raise InputError with the reason and what to enter."""
    if not isinstance(text, str):
        raise InputError(f"the result must be text, not {quoted(text)}; {FORMS}")
    result = parse(text)
    study = study_of(result, design_of(result, design))
    assumed = not design and not implied_design(result) and study.model == "two_group"
    warnings = (
        *_contradicting_p(result, study),
        *_contradicting_effect(result, study),
        *_doubtful_sizes(text, result, study),
        *_doubtful_precision(result),
    )
    if result.unused:
        unused = listed(quoted(printable(term)) for term in result.unused[:6])
        warnings += (f"Not used: {unused}.",)
    stated = _stated(result)
    description = _described(stated, result, study)
    return Reading(text, design, result, study, stated, description, assumed, warnings)


def p_words(p: float) -> str:
    """A p-value as journals print it."""
    if p < 0.001:
        return "p < .001"
    return f"p = {p:.{4 if 0.0495 <= p < 0.0505 else 3}f}".replace("= 0.", "= .")


def effect_words(study: Study, effect: float) -> str:
    """An effect on the model's scale, in the study's units: d = 0.596."""
    value = study.in_units(effect)
    return f"{study.effect} = {f'{value:,.0f}' if abs(value) >= 1000 else f'{value:.3g}'}"


def _as_written(value: float, rounding: float) -> str:
    if not 1e-9 < rounding <= 0.5:
        return f"{value:.6g}"
    return f"{value:.{round(-math.log10(2 * rounding))}f}"


def _stated(result: Result) -> str:
    kind, value = result.kind, _as_written(result.value, result.rounding)
    if kind == "counts":
        return f"odds ratio = {math.exp(result.value):.3g}"
    if kind == "χ²":
        return f"χ²(1) = {value}"
    if result.df:
        return f"{kind}({'1, ' if kind == 'F' else ''}{result.df:.10g}) = {value}"
    stated = f"{kind} = {value}"
    if result.interval:
        lower, upper = (_as_written(*end) for end in sorted(result.interval))
        return f"{stated}, {100 * (result.level or 0.95):g}% CI [{lower}, {upper}]"
    if result.se:
        return f"{stated}, SE = {_as_written(*result.se)}"
    return f"{stated}, one-sided" if kind == "p" and result.p and result.p.one_sided else stated


def sample_words(n: float, design: str, share: float = 0.5) -> str:
    """Participants, and how they are divided: 92 participants (46 per group)."""
    people = f"{n:,.0f} participants"
    if design == "paired":
        return f"{people}, each measured twice"
    first = round(n * share)
    if design != "independent" or (share == 0.5 and n % 2):
        return people
    if 2 * first == n:
        return f"{people} ({first:,} per group)"
    return f"{people} ({first:,} and {n - first:,.0f} in the two groups)"


def has_groups(result: Result, study: Study) -> bool:
    """Whether the study is known, or taken, to compare two groups. A slope or a χ² need not."""
    return study.design == "independent" and (study.effect == "d" or bool(result.groups))


def _described(stated: str, result: Result, study: Study) -> str:
    parts, grouped = [stated], has_groups(result, study)
    if grouped or study.design != "independent":
        parts.append(_DESIGN_WORDS[study.design])
    if study.n is not None:
        parts.append(sample_words(study.n, study.design if grouped else "", study.share))
    scale = ""
    if study.model == "correlation":
        scale = " on Fisher's scale"
    elif study.effect in RATIOS:
        scale = " on the log scale"
    test = "z test" if study.t is None else "t test"
    return (
        f"Read as {'; '.join(parts)}. That is "
        f"{effect_words(study, study.estimate)}, with standard error {study.se:.3g}{scale} and "
        f"two-sided {p_words(study.p)} by its {test}."
    )


def _within_rounding(result: Result, study: Study) -> list[Study]:
    """The study at each extreme that the rounding of its numbers allows."""
    studies = [study]
    for moved in (-1, 1):
        for widened in (-1, 1):
            other = result._replace(value=result.value + moved * result.rounding)
            if result.se:
                other = other._replace(se=_moved(result.se, widened))
            if result.interval:
                lower, upper = sorted(result.interval)
                other = other._replace(interval=(_moved(lower, -widened), _moved(upper, widened)))
            with suppress(InputError):  # an extreme may be impossible, as F = −0.005 is
                studies.append(study_of(other, study.design))
    return studies


def _moved(figure: Figure, direction: int) -> Figure:
    return Figure(figure.value + direction * figure.rounding, figure.rounding)


def _contradicting_p(result: Result, study: Study) -> Iterator[str]:
    reported = result.p
    if reported is None or result.kind == "p":
        return
    studies = _within_rounding(result, study)
    possible = [one.p for one in studies]
    if study.t is None and study.n and result.kind in ESTIMATES:  # its p may be a t test's
        possible += [replace(one, t=one.z, df=study.n - 2).p for one in studies]

    def fits(sides: int) -> bool:
        least, most = min(possible) * sides / 2, max(possible) * sides / 2
        if reported.relation == "<":
            return least <= reported.value
        if reported.relation == ">":
            return most >= reported.value
        return least - reported.rounding <= reported.value <= most + reported.rounding

    if fits(1 if reported.one_sided else 2):
        return
    written = f"p {reported.relation} {_as_written(reported.value, reported.rounding)}"
    hint = " It would fit a one-sided test." if fits(1) else ""
    yield (
        f"The reported {written} contradicts the statistic, which gives a two-sided "
        f"{p_words(study.p)}.{hint} The statistic is used; check it against the paper."
    )


def _contradicting_effect(result: Result, study: Study) -> Iterator[str]:
    """A d or r beside a t test is the best clue that the design was mistaken."""
    name = next((name for name in ("d_z", "d", "g", "r") if name in result.others), None)
    if name is None or study.t is None or study.df is None:
        return
    reported = result.others[name]

    def fits(effect: float) -> bool:  # the margin covers g, and the usual variants of d
        return abs(abs(reported.value) - abs(effect)) <= reported.rounding + 0.12 * abs(effect)

    if name == "r":
        if study.design != "correlation" and fits(study.t / math.hypot(study.t, study.df**0.5)):
            yield "If r is the correlation of two measures, give the design correlation."
    elif study.design != "correlation" and not fits(study.estimate):
        fits_paired = study.design == "independent" and fits(study.t / math.sqrt(study.df + 1))
        hint = " It would fit the design paired or one_sample." if fits_paired else ""
        yield (
            f"The reported {name} = {_as_written(*reported)} is not the "
            f"{effect_words(study, study.estimate)} that the test gives, which is used.{hint}"
        )


def _doubtful_sizes(text: str, result: Result, study: Study) -> Iterator[str]:
    if result.df is None:
        lower_case_n = re.search(r"\bn\W{0,3}=", text) and not result.groups
        if lower_case_n and has_groups(result, study):
            yield f'n = {study.n:,.0f} is taken as both groups together; if not, add "per group".'
        if result.kind in ("d", "g") and study.design == "paired":
            yield (
                f"{result.kind} is taken as d_z, the mean difference over the SD of the "
                "differences. If the paper divides by another SD, enter its t test."
            )
    elif result.df % 1 and result.n is None:
        yield (
            f"{result.df:g} degrees of freedom suggest Welch's test, so the study had at least "
            f'{study.n:,.0f} participants, and that is assumed; add "N = ..." to be exact.'
        )
    elif result.df % 1 == 0 and study.n != result.df + fitted_means(study.design):
        yield (
            f"{result.df:g} degrees of freedom are not those of {study.n:,.0f} participants in "
            "this design. Covariates or further groups would explain that; if participants were "
            "excluded, leave N out."
        )


def _doubtful_precision(result: Result) -> Iterator[str]:
    if result.kind == "ρ":
        yield "Spearman's ρ is taken as Pearson's r, which slightly overstates its precision."
    if result.kind in RATIOS and result.se and not result.interval:
        yield (
            "The standard error is taken as that of the ratio's logarithm. Some programs print "
            "the ratio's own; the confidence interval leaves no doubt."
        )
    if result.kind in ESTIMATES and result.interval:
        lower, upper = sorted(result.interval)
        with suppress(InputError):  # the interval was not used
            ends = [on_scale(result.kind, end.value) for end in (lower, upper)]
            off_centre = abs(2 * on_scale(result.kind, result.value) - sum(ends))
            rounding = 4 * result.rounding / (result.value if result.kind in RATIOS else 1)
            if off_centre > 0.1 * (ends[1] - ends[0]) + rounding:
                hint = "" if result.kind in RATIOS else ' Name a ratio, as in "OR = 1.8".'
                yield f"The interval is lopsided, so its standard error is rough.{hint}"
