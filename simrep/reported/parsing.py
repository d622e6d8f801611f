"""Parse a text into the record of a reported result.

Each number in the text is used, is recognised as something else (Study 2, a dose, a mean), or
raises a doubt. An incomplete result is accepted here, since a table may hold the rest in other
columns.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

from simrep.errors import InputError, listed, quoted
from simrep.reported import kinds
from simrep.reported.candidates import (
    COMPARED,
    FORMS,
    Statistic,
    result_of,
    statistics_in,
    two_fractions,
    two_means,
)
from simrep.reported.degrees_of_freedom import degrees_of_freedom
from simrep.reported.design_words import said_of_the_design
from simrep.reported.leftovers import is_label, rivals, unexplained
from simrep.reported.numbers import EITHER, count, read_number
from simrep.reported.p_value import ABOVE, RELATIONS, PValue, usual_slack
from simrep.reported.precision import study_result
from simrep.reported.record import SIZES, Case, Doubt, Kind, Stated, of_groups
from simrep.reported.sample_size import ADD_N, with_sizes
from simrep.reported.terms import Term, normalised, split

MAX_LENGTH = 1000
_RANK = {kind: rank for rank, kind in enumerate(kinds.KINDS.values())}


def parse(text: str, mark: str | None = None) -> Stated:
    """Read one result, or raise InputError with the reason and what to enter.

    `mark` is the decimal mark, if a table has determined it. It matters only for numbers like
    1,200.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"the result is longer than {MAX_LENGTH:,} characters; enter one test")
    terms = split(text := normalised(text))
    said = said_of_the_design(text, terms)
    mark, hints = mark or _decimal_mark(terms), said["hints"]
    found = sorted(statistics_in(terms, hints, mark), key=lambda one: _RANK[one.kind])
    p = _p_value(found, terms, hints, mark)
    found = [one for one in found if one.naming != "none" or _may_have(p, result_of(one, mark))]
    lead = _lead(found, terms)
    if two_groups := _of_two_groups(lead, terms, mark):
        result, used = two_groups
    elif lead:
        result, used = _of_statistic(lead, found, mark), lead.terms
    else:
        result, used = _percentages(terms, hints, mark)
    for term in used:
        term.is_used = True

    others = [one for one in found if not one.term.is_used and one.kind is not kinds.P]
    beside = {o.kind: read_number(o.term.numbers[0], mark) for o in others if o.naming != "none"}
    degrees, inside = degrees_of_freedom(result.kind, None if two_groups else lead, terms, mark)
    said["hints"] |= {"percent"} if lead and lead.term.is_percent else set()
    result = _settled_by_p(result._replace(p=p, beside=beside, **degrees)._replace(**said))
    result = result._replace(**_details(terms, result, mark), kind=_of_a_model(result))
    _check_against_no_effect(result)
    result = with_sizes(_with_denominators(result, terms), terms, inside)
    if not lead and not two_groups:
        result = _as_counts(result)
    rest = [t for t in terms if not t.is_used and t.name is not kinds.P and not is_label(t)]
    doubts = (*rivals(result, others, mark), *unexplained(result, rest))
    unused = (t.written + "%" * t.is_percent for t in rest if t.name not in beside)
    return result._replace(unused=tuple(unused)).doubting(*doubts)


def _check_against_no_effect(result: Stated) -> None:
    """A p-value against a margin can give neither an estimate nor its standard error."""
    lacks_precision = result.kind.is_estimate and result.se is None and result.lower is None
    if "margin" in result.hints and (result.kind is kinds.P or (lacks_precision and not result.t)):
        raise InputError(
            "a p-value for non-inferiority or equivalence depends on its margin; enter the "
            "estimate with its interval or standard error, and N"
        )


def _decimal_mark(terms: list[Term]) -> str:
    """Infer the decimal mark from the numbers that are not counts. A lone F = 5,336 is refused."""
    numbers = {
        number: term.name
        for term in terms
        if term.name not in (*SIZES, "df") and term.form != "fraction"
        for number in term.numbers
    }
    commas = [number for number in numbers if "," in number]
    if not commas or any("." in number for number in numbers):
        return "."
    named = [kind for kind in map(numbers.get, commas) if isinstance(kind, Kind)]
    is_small = any(not (k is kinds.F or k.is_chi_square or k.effect == "estimate") for k in named)
    if is_small or not all(map(EITHER.fullmatch, commas)):
        return ","
    if named or any(term.form == "interval" for term in terms):
        whole, decimal = (commas[0].replace(",", new) for new in ("", "."))
        raise InputError(f"{quoted(commas[0])} may be {whole} or {decimal}; write one of those")
    return "."


def _p_value(found: list[Statistic], terms: list[Term], hints: frozenset[str], mark: str) -> PValue:
    stated = [one.term for one in found if one.kind is kinds.P]
    if not stated:
        return PValue(0.05, ABOVE) if "not significant" in hints else PValue()
    if len(stated) > 1 and not _has_test_by_items(terms):
        raise _several(stated)
    term = stated[0]
    value, rounding = read_number(term.numbers[0] + "e-2" * term.is_percent, mark)
    is_one_sided = "one-sided" in hints or term.inside.lower().startswith(("one", "1"))
    return PValue(value, RELATIONS[term.relation], is_one_sided, rounding)


def _fitting(result: Stated, doubt: Doubt) -> list[Case]:
    """The cases of a doubt that agree with the exact p-value."""

    def fits(changes: Mapping[str, Any]) -> bool:
        z = abs(study_result(result._replace(**changes)).t)
        return bool(z > 0) and not result.p.contradicts(0.95 * z, 1.05 * z, usual_slack(z))

    return [case for case in doubt.cases if case.changes is not None and fits(case.changes)]


def _may_have(p: PValue, unnamed: Stated) -> bool:
    """Whether a number without a name could be the estimate that the p-value tests."""
    return math.isnan(p.exact()) or bool(_fitting(unnamed._replace(p=p), unnamed.doubts[-1]))


def _settled_by_p(result: Stated) -> Stated:
    """Resolve each doubt of which only one case agrees with the exact p-value."""
    for doubt in result.doubts:
        if not math.isnan(result.p.exact()) and len(cases := _fitting(result, doubt)) == 1:
            result = result.settled(doubt, cases[0])
    return result


def _has_test_by_items(terms: list[Term]) -> bool:
    return any(term.name is kinds.F_SQUARED and term.inside for term in terms)


def _lead(found: list[Statistic], terms: list[Term]) -> Statistic | None:
    """Choose the statistic to read from `found`, which is in order of preference."""
    unnamed = [one for one in found if one.naming == "none"]
    precise = [one for one in found if one.kind.is_estimate and one.has_precision]

    def is_wanting(one: Statistic) -> bool:
        if one.kind is kinds.P or one in unnamed:  # two such numbers describe two groups
            return one.term.relation != "=" or (one in unnamed and len(unnamed) > 1)
        has_df = one.term.inside or any(term.name == "df" for term in terms)
        adds_nothing = one.kind is kinds.Z or (one.kind is kinds.T and not has_df)
        lacks_precision = one.kind.is_estimate and not one.has_precision
        return (adds_nothing or lacks_precision) and any(o.naming != "none" for o in precise)

    lead = next((one for one in found if not is_wanting(one)), None)
    if lead is None:
        return None
    same = [one for one in found if one.kind is lead.kind and not is_wanting(one)]
    tests = [one for one in found if one.kind.statistic and one.kind.is_test and one is not lead]
    if len(same) > 1:
        raise _several([one.term for one in same])
    for other in tests if lead.kind.is_test else ():  # it may repeat the first, as F = t² does
        mine, theirs = (_as_t(one) for one in (lead, other))
        if not math.isclose(mine, theirs, rel_tol=0.05, abs_tol=0.05):
            raise _several([lead.term, other.term])
    if lead.term.relation != "=":
        raise InputError(
            f"{quoted(lead.term.written)} is only a bound; enter the exact value, or a test "
            'statistic such as "t(58) = 2.31"'
        )
    return lead


def _as_t(test: Statistic) -> float:
    value = abs(read_number(test.term.numbers[0], ",").value)
    return value if test.kind.has_sign else math.sqrt(value)


def _several(terms: list[Term]) -> InputError:
    return InputError(
        f"the text holds {listed(quoted(t.written) for t in terms)}; enter one result"
    )


def _of_statistic(lead: Statistic, found: list[Statistic], mark: str) -> Stated:
    tests = (one.term for one in found if one.kind in (kinds.T, kinds.Z))
    test = next(tests, None) if lead.kind.is_estimate else None
    result = result_of(lead, mark)._replace(
        t=read_number(test.numbers[0], mark).value if test else None
    )
    if lead.term.is_percent and lead.kind.is_share:
        return result._replace(value=result.value / 100, rounding={})
    if test:  # the test gives the precision, so doubts about the SE do not matter
        return result._replace(doubts=tuple(d for d in result.doubts if d.about != "se"))
    return result


def _of_two_groups(
    lead: Statistic | None, terms: list[Term], mark: str
) -> tuple[Stated, list[Term]] | None:
    """Read two groups' means or counts, unless a more informative statistic stands beside them."""
    rank = _RANK[lead.kind] if lead and lead.naming != "none" else math.inf
    if rank > _RANK[kinds.COUNTS] and (counts := two_fractions(terms)):
        is_compared = re.fullmatch(r"(?i) (?:vs|versus|against) ", counts[1][0].after)
        if not lead or lead.kind is kinds.P:
            has_n = any(term.name == "n" for term in terms)
            return counts if not lead or is_compared or not has_n else None
        if is_compared and _is_crude(result_of(lead, mark), counts[0]):
            return counts
    return two_means(terms, mark) if rank > _RANK[kinds.MEANS] else None


def _is_crude(result: Stated, counts: Stated) -> bool:
    """Whether a statistic adds nothing to the counts, like their unadjusted odds ratio."""
    if not (result.kind.is_estimate and result.has_precision):
        return True
    return result.kind.effect in kinds.OF_COUNTS and _have_one_test(result, counts, 0.05)


def _have_one_test(result: Stated, counts: Stated, tolerance: float) -> bool:
    mine, theirs = (abs(float(study_result(one).t)) for one in (result, counts))
    return math.isclose(mine, theirs, rel_tol=tolerance, abs_tol=0.1)


def _with_denominators(result: Stated, terms: list[Term]) -> Stated:
    """Take N from two groups' counts, if they give about the same z as the estimate."""
    counts = result.kind.is_estimate and two_fractions(terms)
    if not counts or any(term.name in SIZES for term in terms):
        return result
    if not _have_one_test(result, counts[0], 0.15):
        return result
    for term in counts[1]:
        term.is_used = True
    return result._replace(n=counts[0].n)


def _percentages(terms: list[Term], hints: frozenset[str], mark: str) -> tuple[Stated, list[Term]]:
    """Read two groups' rates, as in "45% vs 30%". This is the last resort."""
    rates = [term for term in terms if term.is_percent and term.name in ("", "mean")]
    if len(rates) != 2 or not COMPARED.match(rates[0].after) or "repeated" in hints:
        raise InputError(_why_no_result(terms, hints))
    first, second = (read_number(term.numbers[0], mark).value / 100 for term in rates)
    if not (0 <= first <= 1 and 0 <= second <= 1):
        raise InputError("a share of participants must lie between 0% and 100%")
    return Stated(kinds.COUNTS, events1=first, events2=second), rates


def _as_counts(result: Stated) -> Stated:
    """Turn the two rates that `_percentages` left in the fields for events into counts."""
    if result.n is None:
        raise InputError(
            'percentages need their groups\' sizes; add them, as in "n = 100 per group"'
        )
    n1, n2 = result.groups or (result.n // 2, result.n - result.n // 2)
    rates = result.events1 or 0, result.events2 or 0
    events = {"events1": round(rates[0] * n1), "events2": round(rates[1] * n2)}
    doubts = [
        Doubt("n", doubt.subject, (doubt.cases[0], Case("the study had another size", ADD_N)))
        for doubt in result.doubts
    ]
    if not result.groups:
        equal = Case("the groups were equal", f'write "n1 = {n1:.0f}, n2 = {n2:.0f}"', {})
        cases = equal, Case("the groups were unequal", 'give both, as in "n1 = 20, n2 = 40"')
        doubts.append(Doubt("n1", "the sizes of the two groups", cases))
    return result._replace(doubts=tuple(doubts), **events, **of_groups(n1, n2))  # type: ignore[arg-type]


def _why_no_result(terms: list[Term], hints: frozenset[str]) -> str:
    if _has_test_by_items(terms):
        return "F2 is a test by items, which more participants do not change; enter F1"
    fractions = [term for term in terms if term.form == "fraction"]
    if len(fractions) == 2 and COMPARED.match(fractions[0].after):
        written = quoted(" vs ".join(one.written for one in fractions))
        return f"{written} must give each group's events, then its size"
    if "ranks" in hints:
        return 'a rank test is sized from its exact p or its z; enter one, as in "z = 2.3, N = 60"'
    if any(term.name in ("mean", "sd") for term in terms):
        return (
            "means need to be two, each with its SD or its SEM, as in "
            '"M = 5.2, SD = 1.1, n = 30 vs M = 4.6, SD = 1.3, n = 30"'
        )
    unread = [t for t in terms if t.name not in (kinds.P, *SIZES, "df") and not is_label(t)]
    named = [term for term in unread if term.form == "named"]
    if named or (unread := [t for t in unread if t.form == "interval" or "." in t.written]):
        return (
            f"{quoted((named or unread)[0].written)} is not a statistic that can be read; {FORMS}"
        )
    bounds = [quoted(term.written) for term in terms if term.name is kinds.P]
    also = f" but {bounds[0]}, which is only a bound" if bounds else ""
    return f"no result was found in the text{also}; {FORMS}"


def _details(terms: list[Term], result: Stated, mark: str) -> dict[str, Any]:
    """Read details in the text that could also be given as options of `size`, such as the ICC."""
    wanted = ["cells", "base_rate", *["effect_df"] * result.kind.is_share]
    wanted += ["icc", "cluster_size"] * (result.design == "cluster")
    said: dict[str, Any] = {}
    for term in terms:
        if term.name in wanted and (term.form == "named" or term.name in ("icc", "cluster_size")):
            written, term.is_used = term.numbers[0], True
            is_cells = term.name == "cells"
            said[str(term.name)] = (
                int(count(written)) if is_cells else read_number(written, mark).value
            )
    return said


def _of_a_model(result: Stated) -> Kind:
    """Accept a χ² that compares two models, and refuse one of a single model's fit."""
    if result.kind is not kinds.CHI_SQUARE or not result.hints & {"fit index", "model fit"}:
        return result.kind
    if "comparison" in result.hints and "fit index" not in result.hints:
        return kinds.MODEL_CHI_SQUARE
    raise InputError(
        "a χ² of a model's fit is not a finding to replicate; enter the test of the path or the "
        'comparison that matters, as in "Δχ2(1) = 6.2, N = 300"'
    )
