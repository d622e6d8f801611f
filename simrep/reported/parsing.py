"""What a reported result says: its statistic, and the sizes, interval and p-value beside it.

Nothing is computed here and little is demanded, since a table may hold the rest in other columns.
"""

import math
import re
from typing import NamedTuple

from simrep.errors import InputError, quoted
from simrep.reported.numbers import EITHER, plain_digits
from simrep.reported.results import of_counts
from simrep.reported.terms import Term, split

MAX_LENGTH = 1000
RATIOS = ("odds ratio", "hazard ratio", "risk ratio", "ratio")
ESTIMATES = (*RATIOS, "log odds ratio", "estimate")
UNSIGNED = ("F", "χ²", "p")
FORMS = (
    'enter a test, as in "t(58) = 2.31", "F(1, 58) = 5.34" or "z = 2.3, N = 60"; an effect, as in '
    '"d = 0.6, N = 60" or "r = .3, N = 60"; or "OR = 1.8, 95% CI [1.1, 2.9], N = 300"'
)

# Of several statistics in one text, the first of these is read: a test fixes the most.
_PREFERRED = ("t", "F", "χ²", "z", "counts", "r", "ρ", "d_z", "d", "g", "φ", *ESTIMATES, "p")
_RANK = {name: rank for rank, name in enumerate(_PREFERRED)}
_NEVER_THOUSANDS = ("t", "z", "r", "ρ", "φ", "d", "g", "d_z", "p", *RATIOS)
_SIZES = ("n", "n per group", "n1", "n2", "df", "counts")
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d{1,20})?")
_INSIDE = re.compile(r"(?:df=)?(?P<df>[\d.,']*\d)?(?:[,;]?n=(?P<n>[\d.,']*\d))?")
_TWO_DF = re.compile(r"(?:df=)?(?P<first>\d+(?:\.\d+)?)[,;](?P<second>[\d.,']*\d)")


class Figure(NamedTuple):
    """A number, and how far its rounding may have moved it: 2.31 is within 0.005."""

    value: float
    rounding: float


class PValue(NamedTuple):
    value: float
    rounding: float
    relation: str  # "=", "<" or ">"
    one_sided: bool


class Result(NamedTuple):
    """A parsed result. `kind` names the statistic whose `value` was read; None is not stated."""

    kind: str
    value: float
    rounding: float
    df: float | None  # of the error, for t, F and r
    n: float | None  # all participants
    groups: tuple[float, float] | None
    se: Figure | None
    interval: tuple[Figure, Figure] | None
    level: float | None  # of the interval, as a probability
    p: PValue | None
    counts: tuple[float, float, float, float] | None  # each group's events and size
    design: str | None  # where words such as "paired" give it
    others: dict[str, Figure]  # further statistics, such as the d beside a t
    unused: tuple[str, ...]  # terms with numbers that were not understood


def parse(text: str, mark: str | None = None) -> Result:
    """Read one result, or raise InputError with the reason and what to enter.

    `mark` is the decimal mark, where a table has settled it. It matters only for such as 1,200.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"the result is longer than {MAX_LENGTH:,} characters; enter one test")
    terms = split(text)
    found: dict[str, list[Term]] = {}
    for term in terms:
        found.setdefault(term.name, []).append(term)
    has_precision = "se" in found or "interval" in found
    if has_precision and "bare" in found and not any(name in found for name in ESTIMATES):
        found["estimate"] = found.pop("bare")  # as in 0.45 [0.1, 0.8]

    kind = _kind(found, has_precision)
    statistic = _only(found, kind)
    mark = mark or _decimal_mark(terms, statistic)
    if statistic.relation != "=":
        raise InputError(
            f"{quoted(statistic.written)} is only a bound; enter the exact value, or a test "
            'statistic such as "t(58) = 2.31"'
        )
    df, n_inside = _degrees_of_freedom(kind, statistic, found, mark)
    n, groups = _sizes(found, n_inside)
    if n and not groups and df == 2 * n - 2 and n > 2:  # the n of t(58), n = 30 is one group's
        n, groups = 2 * n, (n, n)
    se = interval = level = counts = None
    if kind == "counts":
        counts = _counts(statistic)
        value, groups = Figure(float(of_counts(*counts).estimate), 0), (counts[1], counts[3])
        n = sum(groups)
    else:
        value = _figure(statistic.numbers[0], mark)
    if has_precision and kind not in ("t", "F", "χ²", "z", "p", "counts"):
        se, interval, level = _precision(found, mark)
    others = {
        name: _figure(same[0].numbers[0], mark)
        for name, same in found.items()
        if name in _RANK and name not in (kind, "p", "counts") and same[0].relation == "="
    }
    design = _design(found)
    unused = tuple(term.written for term in (*found.get("bare", ()), *found.get("", ())))
    p = _p_value(found, mark)
    return Result(
        kind, *value, df, n, groups, se, interval, level, p, counts, design, others, unused
    )


def _kind(found: dict[str, list[Term]], has_precision: bool) -> str:
    stated = [name for name in found if name in _RANK]
    if not stated:
        unknown = [term.written for term in found.get("", ()) if "=" in term.written]
        if unknown:
            raise InputError(f"{quoted(unknown[0])} is not a statistic that can be read; {FORMS}")
        raise InputError(f"no result was found in the text; {FORMS}")
    best = min(stated, key=_RANK.__getitem__)
    estimates = [name for name in stated if name in ESTIMATES]
    # A z adds nothing to an estimate and its precision, nor does a t of unknown degrees of freedom.
    bare_test = best == "z" or (best == "t" and not found["t"][0].inside and "df" not in found)
    return estimates[0] if bare_test and has_precision and estimates else best


def _design(found: dict[str, list[Term]]) -> str | None:
    if "design" in found:
        return found["design"][0].inside
    return "paired" if any(term.written.endswith("pairs") for term in found.get("n", ())) else None


def _only(found: dict[str, list[Term]], name: str) -> Term:
    first, *more = found[name]
    if more:
        both = f"{quoted(first.written)} and {quoted(more[0].written)}"
        raise InputError(f"the text holds both {both}; enter one result")
    return first


def _decimal_mark(terms: list[Term], statistic: Term) -> str:
    """From the numbers that are not counts. Only a lone one such as F = 5,336 leaves doubt."""
    numbers = [number for term in terms if term.name not in _SIZES for number in term.numbers]
    if any("." in number for number in numbers):
        return "."
    commas = [number for number in numbers if "," in number]
    in_doubt = commas and all(EITHER.fullmatch(number) for number in commas)
    if in_doubt and statistic.name not in _NEVER_THOUSANDS:
        whole, decimal = (commas[0].replace(",", new) for new in ("", "."))
        raise InputError(f"{quoted(commas[0])} may be {whole} or {decimal}; write one of those")
    return "," if commas else "."


def _figure(written: str, mark: str) -> Figure:
    if _PLAIN.fullmatch(written) and mark == ".":  # most numbers, and tables hold millions
        return Figure(float(written), 0.5 / 10 ** len(written.partition(".")[2]))
    digits = plain_digits(written.replace(" ", "").replace("'", ""), mark)
    if digits is None or not math.isfinite(value := float(digits)):
        raise InputError(f"{quoted(written)} is not a number")
    mantissa, _, exponent = digits.partition("e")
    decimals = len(mantissa.partition(".")[2])
    return Figure(value, float(f"0.{'0' * decimals}5e{exponent or 0}"))


def _count(written: str) -> float:
    """A number of people is whole, so either mark in 1,200 or 1.200 stands for thousands."""
    value = _figure(written, "." if "," in written else ",").value
    if value % 1 or value < 1:
        raise InputError(f"a number of participants is whole and above 0, not {quoted(written)}")
    return value


def _degrees_of_freedom(
    kind: str, statistic: Term, found: dict[str, list[Term]], mark: str
) -> tuple[float | None, str | None]:
    """The error's degrees of freedom, and any N that shares their brackets."""
    inside = statistic.inside.replace(" ", "")
    if kind not in ("t", "F", "χ²", "z", "r", "ρ"):
        return None, None
    if not inside and "df" in found:
        inside = _only(found, "df").numbers[0].replace(" ", "")
    two = _TWO_DF.fullmatch(inside)
    # Some write t(1, 58) after the manner of F, but t(1,200) is 1200, and t(57,3) Welch's 57.3.
    t_like_f = (
        kind == "t" and two and two["first"] == "1" and not EITHER.fullmatch(statistic.inside)
    )
    if two and (kind in ("F", "χ²") or t_like_f):
        _demand_one_df(kind, two["first"])
        if kind == "χ²":
            return None, two["second"]
        return _figure(two["second"], mark).value, None
    if kind == "F":
        raise InputError(
            'F needs both its degrees of freedom, as in "F(1, 58) = 5.34"; for Cohen\'s f of two '
            "groups, enter d = 2f with N"
        )
    parts = _INSIDE.fullmatch(inside)
    if parts is None:
        raise InputError(f"the brackets of {quoted(statistic.written)} cannot be read; {FORMS}")
    if kind == "χ²":
        _demand_one_df(kind, parts["df"])
    if kind == "z" and parts["df"]:
        raise InputError('z has no degrees of freedom; enter it as in "z = 2.3, N = 60"')
    has_df = parts["df"] and kind != "χ²"
    return _figure(parts["df"], mark).value if has_df else None, parts["n"]


def _demand_one_df(kind: str, written: str | None) -> None:
    example = "F(1, 58) = 5.34" if kind == "F" else "χ2(1, N = 90) = 5.34"
    if written is None:
        raise InputError(f'{kind} needs its degrees of freedom, as in "{example}"')
    if _figure(written, ".").value != 1:
        raise InputError(
            f"this {kind} has {written} degrees of freedom for the effect, so it tests several "
            "differences at once and has no one size or direction; enter the one contrast that "
            f'you will replicate, as in "{example}" or "t(58) = 2.31"'
        )


def _sizes(
    found: dict[str, list[Term]], inside: str | None
) -> tuple[float | None, tuple[float, float] | None]:
    """All participants, and the two groups where they are given."""
    totals = [_count(term.numbers[0]) for term in found.get("n", ())]
    groups = None
    if "n1" in found or "n2" in found:
        if "n1" not in found or "n2" not in found:
            raise InputError('give the sizes of both groups, as in "n1 = 28, n2 = 32"')
        groups = _count(_only(found, "n1").numbers[0]), _count(_only(found, "n2").numbers[0])
    elif "n per group" in found:
        each = _count(_only(found, "n per group").numbers[0])
        groups = each, each
    elif len(totals) == 2:  # each group's n stands beside its mean
        groups, totals = (totals[0], totals[1]), []
    if inside:
        totals.append(_count(inside))
    if groups:
        totals.append(sum(groups))
    if len(set(totals)) > 1:
        raise InputError(
            f"the text gives both {min(totals):,.0f} and {max(totals):,.0f} participants; keep "
            "the number that this test used"
        )
    return totals[0] if totals else None, groups


def _counts(term: Term) -> tuple[float, float, float, float]:
    events1, n1, events2, n2 = (_figure(number, ".").value for number in term.numbers)
    if events1 > n1 or events2 > n2 or min(n1, n2) < 1:
        raise InputError(f"{quoted(term.written)} must give each group's events, then its size")
    return events1, n1, events2, n2


def _precision(
    found: dict[str, list[Term]], mark: str
) -> tuple[Figure | None, tuple[Figure, Figure] | None, float | None]:
    se = _figure(_only(found, "se").numbers[0], mark) if "se" in found else None
    if "interval" not in found:
        return se, None, None
    term = _only(found, "interval")
    lower, upper = (_figure(end, mark) for end in term.numbers)
    level = float(term.inside.replace(",", ".")) / 100 if term.inside else None
    return se, (lower, upper), level


def _p_value(found: dict[str, list[Term]], mark: str) -> PValue | None:
    if "p" not in found:
        return PValue(0.05, 0.005, ">", one_sided=False) if "n.s." in found else None
    term = _only(found, "p")
    one_sided = "one-sided" in found or term.inside.startswith(("one", "1"))
    return PValue(*_figure(term.numbers[0], mark), term.relation, one_sided)
