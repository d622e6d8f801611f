"""The statistics among a text's terms, each with its own standard error and interval."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from simrep.errors import InputError
from simrep.reported import kinds
from simrep.reported.numbers import read_number
from simrep.reported.record import Case, Doubt, Kind, Stated
from simrep.reported.terms import Term, last_kind_in

FORMS = (
    'enter a test, as in "t(58) = 2.31", "F(2, 87) = 4.5" or "z = 2.3, N = 60"; an effect, as in '
    '"d = 0.6, N = 60" or "r = .3, N = 60"; or "OR = 1.8, 95% CI [1.1, 2.9], N = 300"'
)
COMPARED = re.compile(r"(?i)[^,;]{0,60}?\b(?:vs|versus|against|compared (?:with|to))\b")
LABELLED = re.compile(
    r"(?i)\b(?:study|experiment|exp|table|figure|fig|model|hypothesis|sample|group|arm|condition|"
    r"wave|phase|stage|grade|type|time|session|visit|day|week|month|year|aged?|per|ref)[^\w,]{0,2}"
    r"(?:[a-z] ?)?$"
)
_MORE_OR_LESS = re.compile(
    r"(?i) (?:(?!times|fold)\S+ ){1,2}(?:more|less|fewer|lower|higher|greater)"
)
_RELATIVE = re.compile(r"(?i)efficacy|effectiveness|relative")  # 1 − a ratio


@dataclass
class Statistic:
    """A number that may be the result, with the terms that give its precision."""

    term: Term
    kind: Kind
    naming: str = "symbol"  # "words" if prose names it; "none" if nothing does
    se: Term | None = None
    interval: Term | None = None
    se_is_of_log: bool = False

    @property
    def terms(self) -> list[Term]:
        return [term for term in (self.term, self.se, self.interval) if term]

    @property
    def has_precision(self) -> bool:
        return bool(self.se or self.interval)


def statistics_in(terms: list[Term], hints: frozenset[str], mark: str) -> list[Statistic]:
    """Find the named statistics, and any other number with an interval or a standard error."""
    found = {
        term: Statistic(term, term.name)
        for term in terms
        if isinstance(term.name, Kind) and _is_statistic(term, term.name, hints)
    }
    if any(one.kind is kinds.B for one in found.values()):  # APA prints B and then β
        found = {term: one for term, one in found.items() if one.kind is not kinds.BETA}
    for at, term in enumerate(terms):
        is_se = term.name in ("se", "se of log") or term.form in ("plus_minus", "bracket")
        if not is_se and term.form != "interval":
            continue
        leading = (t for t in terms[1:3] if at == 0 and t in found and found[t].kind.scale)
        if owner := _owner(terms[:at], term, found, mark) or next(leading, None):
            one = found.setdefault(owner, _in_prose(terms, owner))
            setattr(one, "se" if is_se else "interval", term)
            one.se_is_of_log |= term.name == "se of log"
    slope = next((one for one in found.values() if one.kind is kinds.B and one.se), None)
    for one in found.values():  # b = 0.59, SE = 0.2, OR = 1.8
        if slope and one.kind.is_ratio and not one.has_precision:
            one.se, one.se_is_of_log = slope.se, True
    for term in terms:  # "the hazard ratio for death was 0.75, p = .01"
        if term not in found and term.form == "bare" and not term.name and "." in term.written:
            one, follows_verb = _in_prose(terms, term), re.search(r"(?:,| was) $", term.before)
            is_named = one.kind.is_ratio or one.kind.effect == "r"
            if is_named and follows_verb and not COMPARED.match(term.after):
                found[term] = one
    return [  # "the effect of 10 mg" states no estimate
        one
        for one in found.values()
        if one.has_precision or not (one.kind is kinds.ESTIMATE and one.term.form == "bare")
    ]


def _is_statistic(term: Term, kind: Kind, hints: frozenset[str]) -> bool:
    """Rule out look-alikes, such as Wilcoxon's T, "group B: 45", "6 or 12" and "HR 72 vs 80"."""
    if kind is kinds.T and not term.inside and "df" not in hints:
        of_ranks = r"T.*|t ?= ?\d+" if "ranks" in hints else r"T ?= ?\d{2,}"
        return not re.fullmatch(of_ranks, term.written)
    if kind is kinds.F_SQUARED and term.inside:
        return False  # F2, the test by items
    if term.form == "named":
        is_letter = re.match(r"[A-Z] ?[=:]", term.written) and kind is not kinds.P
        return not (is_letter and LABELLED.search(term.before))
    if term.written.startswith("or "):
        return not re.search(r"(?:^ |(?<!adjusted)\w )or $", term.before)
    return not (COMPARED.match(term.after) or (kind.is_ratio and term.is_percent))


def _owner(
    earlier: list[Term], precision: Term, found: dict[Term, Statistic], mark: str
) -> Term | None:
    """The last effect before a standard error or interval, unless a mean stands between them."""
    is_interval = precision.form == "interval"
    if is_interval and re.search(r"(?i)(?:iqr|range)\W*$", precision.before):
        return None
    for term in reversed(earlier):
        if term.name == "mean" or (term.form == precision.form == "interval"):
            return None
        if term in found and found[term].kind.scale:
            return None if (found[term].interval if is_interval else found[term].se) else term
        if term.form in ("bare", "named") and not term.name:
            if is_interval:
                value, *ends = (
                    read_number(n, mark).value for n in (*term.numbers, *precision.numbers)
                )
                if min(ends) <= value <= max(ends):
                    return term
            elif term is earlier[-1]:
                return term
        if precision.form == "bracket":
            return None
    return None


def _in_prose(terms: list[Term], term: Term) -> Statistic:
    """Infer the kind of an unnamed number from the words since the previous statistic."""
    words = ""
    for earlier in reversed(terms[: terms.index(term) + 1]):
        if earlier is not term and (earlier.name not in ("", "n") or earlier.form == "interval"):
            break
        words = earlier.before + words
    words = re.split(r"\. [A-Z]|;", words)[-1]
    kind = last_kind_in(words)
    is_relative = term.is_percent and (_RELATIVE.search(words) or (kind and kind.is_ratio))
    is_change = re.search(r"(?i)\bby $", term.before) or _MORE_OR_LESS.match(term.after)
    if re.match(r"(?i)[ -](?:times|fold)\b", term.after) and not (kind and kind.is_ratio):
        return Statistic(term, kinds.RATIO, "words")
    if (kind is None or kind.is_ratio) and is_change and not term.is_percent:
        return Statistic(term, kinds.DIFFERENCE)  # RR may be a respiratory rate
    if kind is None or is_relative:
        return Statistic(term, kinds.ESTIMATE, "none" if words.strip() else "symbol")
    return Statistic(term, kind, "words")


def result_of(statistic: Statistic, mark: str) -> Stated:
    """A statistic's value and precision as a record, with any doubts about what they mean."""
    written = {"value": statistic.term.numbers[0]}
    said: dict[str, Any] = {}
    if statistic.se:
        written["se"] = statistic.se.numbers[0]
    if interval := statistic.interval:
        ends = sorted(interval.numbers, key=lambda end: read_number(end, mark))
        written |= dict(zip(("lower", "upper"), ends, strict=True))
        said["level"] = float(interval.inside.replace(",", ".")) / 100 if interval.inside else None
    printed = {name: read_number(text, mark) for name, text in written.items()}
    said |= {name: one.value for name, one in printed.items()}
    rounding = {name: one.rounding for name, one in printed.items()}
    result: Stated = Stated(statistic.kind, rounding=rounding, **said)
    for doubt in _about_the_se(statistic, result):
        result = result.guessing(doubt)
    return result.doubting(*_about_the_kind(statistic, result))


def _about_the_se(statistic: Statistic, result: Stated) -> Iterator[Doubt]:
    term, se = statistic.se, result.se
    if term is None or not se or statistic.interval or not result.kind.is_estimate:
        return
    shown = term.numbers[0]
    first = Case(f"{shown} is the standard error", f'write "SE = {shown}"', {})
    if term.form == "bracket":
        as_t = {"se": abs(result.value / se)}
        other = Case(f"{shown} is a t statistic", f'write "SE = {as_t["se"]:.3g}"', as_t)
        is_t = abs(result.value) < se and se > 1.6  # as an SE it would mean |z| < 1
        cases = (other, first._replace(changes={"se": se})) if is_t else (first, other)
        yield Doubt("se", f"what the {shown} in brackets is", cases)
    elif term.form == "plus_minus":
        ends = {"se": None, "lower": result.value - se, "upper": result.value + se}
        other = Case("it is half of a 95% interval", "write the interval", ends)
        yield Doubt("se", f"what ± {shown} is", (first, other))
    elif result.kind.is_ratio and not statistic.se_is_of_log and result.value > 0:
        first = Case("the standard error is the logarithm's", f'write "SE of log = {shown}"', {})
        own = {"se": se / result.value}
        other = Case("it is the ratio's own", f'write "SE of log = {own["se"]:.3g}"', own)
        yield Doubt("se", "the scale of the ratio's standard error", (first, other))


def _about_the_kind(statistic: Statistic, result: Stated) -> Iterator[Doubt]:
    """Raise a doubt if the words do not show whether the number is a difference or a ratio."""
    kind, shown, naming = result.kind, statistic.term.numbers[0], statistic.naming
    is_vague = kind is kinds.ESTIMATE or (
        naming == "words" and kind in (kinds.DIFFERENCE, kinds.RATIO)
    )
    if not is_vague:
        return
    difference = Case(
        f"{shown} is a difference", f'write "difference = {shown}"', {"kind": kinds.DIFFERENCE}
    )
    ratio = Case(f"{shown} is a ratio", f'write "ratio = {shown}"', {"kind": kinds.RATIO})
    is_central, is_geometric = symmetries(result)
    if kind.is_ratio:
        cases = [ratio, difference] if is_central and not is_geometric else []
    else:
        may_be_ratio = is_geometric or (not is_central and (result.lower or 0) > 0)
        is_named = statistic.term.name and is_central
        has_units = statistic.term.is_percent
        cases = [difference, ratio] if may_be_ratio and not (is_named or has_units) else []
    if naming == "none":
        other = Case("it is something else, such as one group's rate", "enter the comparison")
        cases = [*(cases or [difference]), other]
    if cases:
        yield Doubt("kind", f"what {shown} is, which the text does not say", tuple(cases))


def symmetries(result: Stated) -> tuple[bool, bool]:
    """Whether the estimate is its interval's midpoint, and whether it is its geometric mean.

    Both allow for rounding. The first suggests a difference, and the second a ratio.
    """
    if result.lower is None or result.upper is None:
        return True, False
    lower, upper, slack = result.lower, result.upper, result.rounding.get("value", 0)
    low, high = result.rounding.get("lower", 0), result.rounding.get("upper", 0)
    is_central = abs((lower + upper) / 2 - result.value) <= slack + (low + high) / 2 + 1e-12
    if lower <= 0:
        return is_central, False
    geometric = math.sqrt(lower * upper)
    slack += geometric * (low / lower + high / upper) / 2
    return is_central, abs(geometric - result.value) <= slack


def two_means(terms: list[Term], mark: str) -> tuple[Stated, list[Term]] | None:
    """Find two means, each with its SD or SEM. Return their record and the terms used."""
    for spread in ("se", "sd", "±"):
        spreads = [
            t for t in terms if t.name == spread or (spread == "±" and t.form == "plus_minus")
        ]
        means = [term for term in terms if term.name == "mean"]
        if len(means) == 1:  # M = 5.2 (SD 1) vs 4.4 (SD 1)
            means = [terms[terms.index(one) - 1] for one in spreads if one is not terms[0]]
            means = [one for one in means if one.name in ("", "mean") and len(one.numbers) == 1]
        if len(means) == len(spreads) == 2:
            if spread == "±":
                raise InputError(
                    '± may be an SD or an SEM; write "M = 5.2, SD = 1.1" or "SEM = 0.2"'
                )
            names = ("mean1", "mean2", *(("sd1", "sd2") if spread == "sd" else ("sem1", "sem2")))
            printed = [read_number(term.numbers[0], mark) for term in (*means, *spreads)]
            said: dict[str, Any] = {
                name: one.value for name, one in zip(names, printed, strict=True)
            }
            rounding = {name: one.rounding for name, one in zip(names, printed, strict=True)}
            return Stated(kinds.MEANS, rounding=rounding, **said), [*means, *spreads]
    return None


def two_fractions(terms: list[Term]) -> tuple[Stated, list[Term]] | None:
    """Find two groups' counts, as in "30/100 vs 18/100". Return their record and the terms used."""
    fractions = [term for term in terms if term.form == "fraction"]
    if len(fractions) != 2:
        return None
    events1, n1, events2, n2 = (read_number(n, ".").value for one in fractions for n in one.numbers)
    if events1 > n1 or events2 > n2 or min(n1, n2) < 1:
        return None  # blood pressures, perhaps
    sizes = {"n": n1 + n2, "n1": n1, "n2": n2}
    return Stated(kinds.COUNTS, events1=events1, events2=events2, **sizes), fractions  # type: ignore[arg-type]
