"""What a reported result says: its statistic, and the sizes, interval and p-value beside it.

Nothing is computed here and little is demanded, since a table may hold the rest in other columns.
"""

import math
import re
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from simrep.errors import InputError, listed, quoted
from simrep.reported.design_words import said_of_the_design
from simrep.reported.figures import Figure, count, decimal_mark, figure
from simrep.reported.numbers import EITHER
from simrep.reported.results import of_counts
from simrep.reported.terms import Term, split

MAX_LENGTH = 1000
RATIOS = ("odds ratio", "hazard ratio", "risk ratio", "ratio")
ESTIMATES = (*RATIOS, "log odds ratio", "estimate")
OF_COUNTS = ("odds ratio", "log odds ratio", "risk ratio")
CORRELATIONS = ("r", "ρ")
DIFFERENCES = ("d_z", "d", "g")
CHI_SQUARES = ("χ²", "Δχ²")  # the second is not bounded by N, as Pearson's is
TESTS = ("t", "F", *CHI_SQUARES, "z")
EXPLAINED = ("partial η²", "η²", "f", "f²", "R²")  # they state the variance that an effect explains
UNSIGNED = ("F", *CHI_SQUARES, "p", *EXPLAINED)
FORMS = (
    'enter a test, as in "t(58) = 2.31", "F(2, 87) = 4.5" or "z = 2.3, N = 60"; an effect, as in '
    '"d = 0.6, N = 60" or "r = .3, N = 60"; or "OR = 1.8, 95% CI [1.1, 2.9], N = 300"'
)

# Of several statistics in one text, the first of these is read: a test fixes the most.
_PREFERRED = (
    *TESTS,
    "counts",
    *CORRELATIONS,
    *DIFFERENCES,
    "φ",
    *ESTIMATES,
    "means",
    "p",
    *EXPLAINED,
)
_RANK = {name: rank for rank, name in enumerate(_PREFERRED)}
_NEVER_THOUSANDS = ("t", "z", *CORRELATIONS, "φ", *DIFFERENCES, "p", *RATIOS, *EXPLAINED)
_INSIDE = re.compile(r"(?:df=)?(?P<df>[\d.,']*\d)?(?:[,;]?n=(?P<n>[\d.,']*\d))?")
_TWO_DF = re.compile(
    r"(?:df=)?(?P<first>\d+(?:\.\d+)?)[,;](?P<second>[\d.,']*\d)(?:[,;]n=(?P<n>\d+))?"
)
_COMMA_DF = re.compile(r"(?P<first>\d+,\d+);(?P<second>\d+(?:,\d+)?)(?P<n>)")  # F(1,7; 49,3)

_Found: TypeAlias = dict[str, list[Term]]


class PValue(NamedTuple):
    value: float
    rounding: float
    relation: str  # "=", "<" or ">"
    one_sided: bool


class Result(NamedTuple):
    """A parsed result. `kind` names the statistic whose `value` was read; None is not stated."""

    kind: str
    value: float  # for "counts" the log odds ratio, and for "means" their difference
    rounding: float
    df: float | None  # of the error
    effect_df: float | None  # 1, unless the test is of several differences at once
    n: float | None  # all participants
    groups: tuple[float, float] | None  # the sizes of the two that are compared
    se: Figure | None = None
    interval: tuple[Figure, Figure] | None = None
    level: float | None = None  # of the interval, as a probability
    p: PValue | None = None
    counts: tuple[float, float, float, float] | None = None  # each group's events and size
    spreads: tuple[str, float, float] | None = None  # "sd" or "se", and that of each of two means
    design: str | None = None  # where words such as "paired" give it
    cells: int | None = None  # the groups of participants in the whole design
    factorial: tuple[int, ...] = ()  # the levels of "2 × 3", between or within participants
    is_interaction: bool = False
    may_be_clustered: bool = False  # it speaks of schools or the like, whatever was randomised
    per_group: bool = False  # `groups` is the size of every group, and not of a chosen two
    icc: float | None = None
    clusters: float | None = None
    cluster_size: float | None = None
    base_rate: float | None = None
    others: dict[str, Figure] = {}  # noqa: RUF012  (further statistics, such as the d beside a t)
    unused: tuple[str, ...] = ()  # terms with numbers that were not understood


def parse(text: str, mark: str | None = None) -> Result:
    """Read one result, or raise InputError with the reason and what to enter.

    `mark` is the decimal mark, where a table has settled it. It matters only for such as 1,200.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"the result is longer than {MAX_LENGTH:,} characters; enter one test")
    terms = split(text)
    found = _by_name(terms)
    kind = _kind(found)
    statistic = _only(found, kind)
    mark = mark or decimal_mark(terms, may_be_thousands=kind not in _NEVER_THOUSANDS)
    if statistic.relation != "=":
        raise InputError(
            f"{quoted(statistic.written)} is only a bound; enter the exact value, or a test "
            'statistic such as "t(58) = 2.31"'
        )
    effect_df, df, n_inside = _degrees_of_freedom(kind, statistic, found, mark)
    n, groups = _sizes(found, n_inside, df)
    says_each = re.search(r"\bn\W{0,3}=", text) and not re.search(r"\bN\W{0,3}=", text)
    if says_each and n and not groups and effect_df == 1 and df == 2 * n - 2 and n > 2:
        n, groups = 2 * n, (n, n)  # t(58), n = 30
    result = Result(kind, *figure(statistic.numbers[0], mark), df, effect_df, n, groups)
    result = result._replace(per_group="n per group" in found)
    if kind == "counts":
        result = _with_counts(result, statistic)
    elif kind == "means":
        result = _with_means(result, statistic, mark)
    elif kind not in (*TESTS, "p"):
        result = _with_precision(result, found, mark)
    others = {
        name: figure(same[0].numbers[0], mark)
        for name, same in found.items()
        if name in _RANK and name not in (kind, "p", "counts", "means") and same[0].relation == "="
    }
    _check_one_result(result, others, found)
    result = result._replace(
        p=_p_value(found, mark), others=others, **said_of_the_design(found, kind, mark)
    )
    spare = (
        "bare",
        "",
        "by items",
        *(() if result.design == "cluster" else ("clusters", "icc", "cluster size")),
    )
    return result._replace(unused=tuple(t.written for name in spare for t in found.get(name, ())))


def _by_name(terms: list[Term]) -> _Found:
    found: _Found = {}
    for term in terms:
        found.setdefault(term.name, []).append(term)
    if len(estimates := found.get("estimate", [])) == 2:  # APA prints B and then β
        found["estimate"] = [
            one for one in estimates if not one.written.startswith("β")
        ] or estimates
    for spread in ("se", "sd"):
        means = found.get("mean", [])
        before = [term for term, after in pairwise(terms) if after.name == spread]
        if len(means) == 1 and [term.name for term in before] == [
            "mean",
            "",
        ]:  # 5.2 (SD 1) vs 4.4 (SD 1)
            means = before
            found[""].remove(before[1])
        if len(means) == len(found.get(spread, ())) == 2:
            parts = (*means, *found.pop(spread))
            numbers, written = (term.numbers[0] for term in parts), parts[-1].written
            found["means"] = [Term("means", tuple(numbers), written, inside=spread)]
    has_precision = "se" in found or "interval" in found
    if has_precision and "bare" in found and not any(name in found for name in ESTIMATES):
        found["estimate"] = found.pop("bare")  # as in 0.45 [0.1, 0.8]
    return found


def _kind(found: _Found) -> str:
    stated = [name for name in found if name in _RANK]
    if "p" in stated and len(stated) > 1 and found["p"][0].relation != "=":
        stated.remove("p")
    if not stated:
        raise InputError(_why_no_result(found))
    best = min(stated, key=_RANK.__getitem__)
    estimates = [name for name in stated if name in ESTIMATES]
    # A z adds nothing to an estimate and its precision, nor does a t of unknown degrees of freedom.
    bare_test = best == "z" or (best == "t" and not found["t"][0].inside and "df" not in found)
    has_precision = "se" in found or "interval" in found
    return estimates[0] if bare_test and has_precision and estimates else best


def _why_no_result(found: _Found) -> str:
    if "by items" in found:
        return "F2 is a test by items, which more participants do not change; enter F1"
    if "mean" in found:
        return (
            "means need to be two, each with its SD or its SEM, as in "
            '"M = 5.2, SD = 1.1, n = 30 vs M = 4.6, SD = 1.3, n = 30"'
        )
    unknown = [term.written for term in found.get("", ()) if "=" in term.written]
    if unknown:
        return f"{quoted(unknown[0])} is not a statistic that can be read; {FORMS}"
    return f"no result was found in the text; {FORMS}"


def _only(found: _Found, name: str) -> Term:
    if len(found[name]) > 1:
        raise _several(found[name])
    return found[name][0]


def _several(terms: list[Term]) -> InputError:
    each = listed(quoted(re.sub(r"^f(?= ?\()", "F", term.written)) for term in terms)
    return InputError(f"the text holds {each}; enter one result")


def _check_one_result(result: Result, others: dict[str, Figure], found: _Found) -> None:
    """A second test may repeat the first in another form, as F = t² does."""

    def as_t(kind: str, value: float) -> float:
        return abs(value) if kind in ("t", "z") else math.sqrt(abs(value))

    for kind in others.keys() & TESTS if result.kind in TESTS else ():
        mine, other = as_t(result.kind, result.value), as_t(kind, others[kind].value)
        if not math.isclose(mine, other, rel_tol=0.05, abs_tol=0.05):
            raise _several([found[result.kind][0], found[kind][0]])


def _degrees_of_freedom(
    kind: str, statistic: Term, found: _Found, mark: str
) -> tuple[float | None, float | None, str | None]:
    """Those of the effect and of the error, and any N that shares their brackets."""
    inside = statistic.inside.replace(" ", "") if kind in (*TESTS, *CORRELATIONS) else ""
    if not inside and "df" in found and kind in (*TESTS, *CORRELATIONS, *EXPLAINED, *ESTIMATES):
        inside = _only(found, "df").numbers[0].replace(" ", "")
    two = _COMMA_DF.fullmatch(inside) or _TWO_DF.fullmatch(inside)
    # Some write t(1, 58) after the manner of F, but t(1,200) is 1200, and t(57,3) Welch's 57.3.
    t_like_f = (
        kind == "t" and two and two["first"] == "1" and not EITHER.fullmatch(statistic.inside)
    )
    if two and kind in CHI_SQUARES:
        return figure(two["first"], ".").value, None, two["second"]
    if two and (kind in ("F", *EXPLAINED) or t_like_f):
        first, second = (
            figure(two["first"], "."),
            figure(two["second"], "." if "." in inside else mark),
        )
        return first.value, second.value, two["n"] or None
    if kind == "F":
        raise InputError(
            'F needs both its degrees of freedom, as in "F(1, 58) = 5.34"; for Cohen\'s f write '
            '"f = 0.25"'
        )
    parts = _INSIDE.fullmatch(inside)
    if parts is None:
        raise InputError(f"the brackets of {quoted(statistic.written)} cannot be read; {FORMS}")
    df = figure(parts["df"], mark).value if parts["df"] else None
    if kind in CHI_SQUARES and df is None:
        raise InputError(f'{kind} needs its degrees of freedom, as in "χ2(1, N = 90) = 5.34"')
    if kind == "z" and df:
        raise InputError('z has no degrees of freedom; enter it as in "z = 2.3, N = 60"')
    if kind in CHI_SQUARES:
        return df, None, parts["n"]
    return None if kind in EXPLAINED else 1, df, parts["n"]


def _sizes(
    found: _Found, inside: str | None, df: float | None
) -> tuple[float | None, tuple[float, float] | None]:
    """All participants, and the two groups where they are given. A test's own N comes first."""
    totals = [count(term.numbers[0]) for term in found.get("n", ())]
    groups = None
    if "n1" in found or "n2" in found:
        if "n1" not in found or "n2" not in found:
            raise InputError('give the sizes of both groups, as in "n1 = 28, n2 = 32"')
        groups = count(_only(found, "n1").numbers[0]), count(_only(found, "n2").numbers[0])
    elif "n per group" in found:
        each = count(_only(found, "n per group").numbers[0])
        groups = each, each
    elif len(totals) == 2:  # each group's n stands beside its mean
        groups, totals = (totals[0], totals[1]), []
    if inside:
        found.setdefault("", []).extend(
            t for t in found.get("n", ()) if totals and count(t.numbers[0]) != count(inside)
        )
        totals = [count(inside)]
    has_further_groups = groups and totals and df and df > sum(groups) - 2
    if groups and not has_further_groups:
        totals.append(sum(groups))
    if len(set(totals)) > 1:
        raise InputError(
            f"the text gives both {min(totals):,.0f} and {max(totals):,.0f} participants; keep "
            "the number that this test used"
        )
    return totals[0] if totals else None, groups


def _with_counts(result: Result, term: Term) -> Result:
    events1, n1, events2, n2 = counts = tuple(figure(number, ".").value for number in term.numbers)
    if events1 > n1 or events2 > n2 or min(n1, n2) < 1:
        raise InputError(f"{quoted(term.written)} must give each group's events, then its size")
    value = float(of_counts(*counts).estimate)
    return result._replace(
        value=value, rounding=0, n=n1 + n2, groups=(n1, n2), counts=(events1, n1, events2, n2)
    )


def _with_means(result: Result, term: Term, mark: str) -> Result:
    if term.written.startswith(("±", "+/-")):
        raise InputError('± may be an SD or an SEM; write "M = 5.2, SD = 1.1" or "SEM = 0.2"')
    first, second, *spreads = (figure(number, mark) for number in term.numbers)
    return result._replace(
        value=first.value - second.value,
        rounding=first.rounding + second.rounding,
        spreads=(term.inside, spreads[0].value, spreads[1].value),
    )


def _with_precision(result: Result, found: _Found, mark: str) -> Result:
    if "se" in found:
        result = result._replace(se=figure(_only(found, "se").numbers[0], mark))
    if "interval" not in found:
        return result
    term = _only(found, "interval")
    lower, upper = (figure(end, mark) for end in term.numbers)
    level = float(term.inside.replace(",", ".")) / 100 if term.inside else None
    return result._replace(interval=(lower, upper), level=level)


def _p_value(found: _Found, mark: str) -> PValue | None:
    if "p" not in found:
        return PValue(0.05, 0.005, ">", one_sided=False) if "n.s." in found else None
    term = found["p"][0] if "by items" in found else _only(found, "p")
    one_sided = "one-sided" in found or term.inside.startswith(("one", "1"))
    return PValue(*figure(term.numbers[0], mark), term.relation, one_sided)
