"""Read the sample size from a text.

A size is certain if it is labelled, as in "N = 60", or if the other numbers confirm it. A count in
prose may be of deaths, of one arm or of those screened, so using it raises a doubt.
"""

import re
from typing import Any

from simrep.errors import InputError, quoted
from simrep.reported.design_words import CLUSTER, CLUSTERS
from simrep.reported.numbers import count
from simrep.reported.record import Case, Doubt, Stated, of_groups, of_total
from simrep.reported.terms import PEOPLE, Term
from simrep.text.wording import number

_PEOPLE = rf" (?:(?!in |of |per |and |for )[a-z-]+ ){{0,2}}?{PEOPLE}\b"
_GROUP = r"(?:group|condition|cell|arm)"
_EACH = rf"(?:{_PEOPLE})?(?: ?(?:per|in each|for each|each|a|/) ?(?:\w+ )?{_GROUP}| each\b(?! of))"
_COUNTED = re.compile(
    rf"(?i)(?![a-z ]{{0,25}}(?:screened|approached|for eligibility))"
    rf"(?:{_EACH}|{_PEOPLE}| (?:were )?(?:randomi|enrolled|analy|included|completed|had\b))"
)
_IN_EACH_GROUP = re.compile(rf"(?i){_EACH}")
_ENROLLED = re.compile(r"(?i)(?:sample of|total of|enrolled|recruited|randomi[sz]ed|analy[sz]ed) $")
_OF_CLUSTERS = re.compile(
    rf"(?i) (?:[a-z]+ )?{CLUSTERS}(?P<each> (?:per|in each) {_GROUP})?"
    r"(?P<sized> of |,? (?:with )?$)?"
)
_IN_EACH_CLUSTER = re.compile(rf"(?i)(?:{_PEOPLE})? (?:per|in each) {CLUSTER}\b")
# After "N = 200", these say that it is not all the participants.
_QUALIFIED = re.compile(
    rf"(?i)(?:{_PEOPLE})? ?(?:per |(?:in|for) each|"
    rf"(?:in|for|on) [\w -]{{0,30}}(?:{_GROUP}|placebo)\b|"
    rf"million|thousand|[km]\b|(?!{PEOPLE}|was\b|across\b)[a-z-]+[^\Wsi]s\b)"
)
_CLAUSE_ENDS = re.compile(rf"(?i)(?:{_EACH}|{_PEOPLE})(?: in (?:all|total))?(?:[,;.)\]]|$)")
_JOINS = re.compile(r"(?i) ?(?:vs|versus|and|\+) ?")
_WHOLE = re.compile(r"[1-9]\d{0,2}(?:[,.' ]\d{3})+|[1-9]\d*")
ADD_N = 'add it, as in "N = 300"'


def with_sizes(result: Stated, terms: list[Term], inside: str | None) -> Stated:
    """Add the sample sizes to a record.

    `inside` is an N in the test's brackets, and has priority.
    """
    result = result._replace(**_clusters(terms))
    stated = [term for term in terms if not term.is_used and _is_stated(term, terms)]
    if stated or inside:
        return _beside_prose(_stated(result, stated, terms, inside), stated, terms)
    if result.n is None and result.clusters and result.cluster_size:
        return result._replace(n=result.clusters * result.cluster_size)
    return result if result.n else _from_prose(result, terms)


def _is_count(term: Term) -> bool:
    return term.form == "bare" and not term.name and bool(_WHOLE.fullmatch(term.written))


def _take(term: Term) -> float:
    term.is_used = True
    return count(term.numbers[-1])


def _clusters(terms: list[Term]) -> dict[str, Any]:
    said: dict[str, Any] = {}
    for term, following in zip(terms, [*terms[1:], None], strict=True):
        if not (_is_count(term) or term.name == "n") or term.is_used:
            continue
        if _IN_EACH_CLUSTER.match(term.after):
            said.setdefault("cluster_size", _take(term))
        elif found := _OF_CLUSTERS.match(term.after):
            said.setdefault("clusters", _take(term) * (2 if found["each"] else 1))
            if found["sized"] and following and _is_count(following):
                is_each = term.after.endswith(" of ") or _IN_EACH_GROUP.match(following.after)
                if is_each and not re.match(rf"(?i)[a-z ]*{_GROUP}", following.after):
                    said.setdefault("cluster_size", _take(following))
    return said


def _is_stated(term: Term, terms: list[Term]) -> bool:
    """Whether a term plainly states a size: by a symbol, or as the only count, in its own clause.

    In "(n = 30, 15%)", n counts events and is not a size.
    """
    if term.name in ("n", "n1", "n2"):
        following = terms[terms.index(term) + 1 :][:1]
        is_of_events = re.fullmatch(r" ?%[ ,(\[]+n ?", term.before) or (
            term.after in (", ", "; ") and any(re.match(r"%[)\]]", one.after) for one in following)
        )
        return term.relation == "=" and not (is_of_events and not _IN_EACH_GROUP.match(term.after))
    is_clause = re.search(r"[,;] ?(?:with )?$", term.before) and _CLAUSE_ENDS.match(term.after)
    others = (one for one in terms if one is not term and not one.is_used)
    return bool(is_clause and _is_count(term)) and not any(
        one.name == "n" or (_is_count(one) and _COUNTED.match(one.after)) for one in others
    )


def _stated(result: Stated, stated: list[Term], terms: list[Term], inside: str | None) -> Stated:
    totals, small, each, numbered = list[Term](), list[Term](), list[float](), dict[Any, float]()
    for term in stated:
        if term.name in ("n1", "n2"):
            numbered[term.name] = _take(term)
        elif _IN_EACH_GROUP.match(term.after):
            each.append(_take(term))
        else:
            (small if re.match(r"n[tce]?\w* ?=", term.written) else totals).append(term)
    if len(numbered) == 1:
        raise InputError('give the sizes of both groups, as in "n1 = 28, n2 = 32"')
    if len(small) == 1 and _JOINS.fullmatch(small[0].after):  # n = 30 vs 32
        small += filter(_is_count, terms[terms.index(small[0]) + 1 :][:1])
    groups = result.groups or tuple(map(numbered.get, sorted(numbered))) or tuple(each[:1] * 2)
    if not groups and len(small) == 2:
        groups, small = tuple(map(_take, small)), []
    if groups:
        result = result._replace(per_group=bool(each), **of_groups(*groups))  # type: ignore[arg-type]
    if inside:
        return _with_total(result, count(inside))
    if len(small) > 2 and not totals and len(small) == (result.effect_df or 1) + 1:
        return result._replace(n=sum(map(_take, small)))  # each group of a one-way design
    if len(small) > 2 and not totals and not groups:  # arms, of which some were compared
        arms = list(map(_take, small))
        return _one_of(result, [of_groups(*arms[-2:]), of_total(sum(arms))], small)
    if len(totals) == len(small) == 1 and not groups:
        n, fewer = _take(totals[0]), _take(small[0])
        is_a_half = 0.45 * n <= fewer <= 0.55 * n
        if fewer < n and not is_a_half and not _is_confirmed(result, n):  # those analysed, perhaps
            return _one_of(result, [of_total(n), of_total(fewer)], stated, is_open=False)
    totals = totals or ([] if groups else small)
    sizes = list(dict.fromkeys(map(_take, totals)))
    if len(sizes) > 2:
        raise _conflict(sizes)
    if len(totals) == 2 and not groups:
        return _one_of(result, [of_groups(*map(_take, totals)), *map(of_total, sizes)], totals)
    if len(totals) == 1 and not groups:
        return _of_one(result, totals[0], is_small=totals is small)
    for n in sizes:
        result = _with_total(result, n)
    return result


def _with_total(result: Stated, n: float) -> Stated:
    """Set N. It may exceed the two groups' total only if the df show further groups."""
    has_further_groups = result.df and result.n and result.df > result.n - 2
    if result.n not in (None, n) and not has_further_groups:
        if result.events1 is None:
            raise _conflict([n, result.n or 0])
        return result  # the counts have their own denominators
    return result._replace(n=n)


def _conflict(sizes: list[float]) -> InputError:
    return InputError(
        f"the text gives both {min(sizes):,.0f} and {max(sizes):,.0f} participants; keep the "
        "number that this test used"
    )


def _of_one(result: Stated, term: Term, *, is_small: bool) -> Stated:
    """Interpret a single size. A lower-case n, or a size that words qualify, may be per group."""
    n = count(term.numbers[0])
    if is_small and result.effect_df == 1 and result.df == 2 * n - 2 and n > 2:
        return result._replace(**of_groups(n, n))  # t(58), n = 30
    if _is_confirmed(result, n):
        return result._replace(n=n)
    is_of_a_group = is_small and re.search(r"(?i)[a-z] ?[(\[]n ?$", term.before)
    if is_of_a_group and result.design is None and (result.df or 0) > 2 * n:
        return _one_of(result, [of_total(None), of_total(n)], [term], is_open=False)
    if _QUALIFIED.match(term.after) or (is_of_a_group and result.df is None):
        return _one_of(result, [of_total(n), of_groups(n, n)], [term])
    if is_small and result.df is None and "independent" in result.kind.designs:
        is_of_two = result.kind.by_t and result.design in (None, "independent", "between")
        if is_of_two:
            return _one_of(result, [of_total(n), of_groups(n, n)], [term], is_open=False)
    return result._replace(n=n)


def _is_confirmed(result: Stated, n: float) -> bool:
    """Whether the df are those of n participants in a one-way design, between or within."""
    df, effect_df = result.df, result.effect_df or 1
    return df is not None and (n - df == effect_df + 1 or df == effect_df * (n - 1))


def _beside_prose(result: Stated, stated: list[Term], terms: list[Term]) -> Stated:
    """Raise a doubt about a stated size if the prose gives a different count of people."""
    n = result.n
    if n is None or _is_confirmed(result, n) or result.events1 is not None:
        return result
    others = [t for t in terms if not t.is_used and _is_count(t) and _COUNTED.match(t.after)]
    sizes = [count(term.written) for term in others]
    is_explained = n in (sum(sizes), *(2 * size for size in sizes))
    rivals = [size for size in sizes if size != n and size > 0.55 * n]
    if not rivals or is_explained:
        return result
    readings = [of_groups(*result.groups) if result.groups else of_total(n), of_total(max(rivals))]
    if max(rivals) > 2 * n and all(term.written.startswith("n") for term in stated):
        readings.reverse()
    settled = result._replace(doubts=tuple(d for d in result.doubts if d.about != "n"))
    return _one_of(settled, readings, [*stated, *others], is_open=False)


def _from_prose(result: Stated, terms: list[Term]) -> Stated:
    counts = [
        term
        for term in terms
        if not term.is_used
        and (
            (term.name == "n" and term.relation == "=")
            or (term.form == "fraction" and _WHOLE.fullmatch(term.numbers[1]))
            or (_is_count(term) and (_COUNTED.match(term.after) or _ENROLLED.search(term.before)))
        )
    ]
    if not counts:
        return result
    sizes = list(map(_take, counts))
    each = [n for n, term in zip(sizes, counts, strict=True) if _IN_EACH_GROUP.match(term.after)]
    arms = [n for n, term in zip(sizes, counts, strict=True) if term.form == "fraction"]
    readings = [of_groups(n, n) | {"per_group": True} for n in each[:1]]
    if len(arms) == 2 or len(sizes) == 2:
        readings.append(of_total(sum(arms)) if len(arms) == 2 else of_groups(*sizes))
    readings += [] if each else [of_total(max(sizes))]
    for reading in (*readings, *map(of_total, sizes)):
        if _is_confirmed(result, reading["n"]):
            return result._replace(**reading)
    if result.df is None:
        return _one_of(result, readings, counts)
    is_possible = result.design or result.df < readings[0]["n"] <= 2 * result.df
    readings.insert(len(readings) if is_possible else 0, of_total(None))
    return _one_of(
        result, readings, counts, is_open=result.df > max(sizes) + 2 and bool(is_possible)
    )


def _one_of(
    result: Stated, readings: list[dict[str, Any]], terms: list[Term], *, is_open: bool = True
) -> Stated:
    """Take the first of these sizes, and record the doubt.

    If `is_open`, all of them may be wrong.
    """
    cases = [*map(_case, readings), *[Case("the study had another size", ADD_N)] * is_open]
    source = "counts" if len(terms) > 1 else quoted(terms[0].written)
    subject = f"the sample size, which was taken from the {source} in the text"
    return result.guessing(Doubt("n", subject, tuple(cases)))


def _case(sizes: dict[str, Any]) -> Case:
    n, n1, n2 = sizes["n"], sizes["n1"], sizes["n2"]
    if n is None:
        return Case("the degrees of freedom give N", "enter the test alone", sizes)
    if n1 is None:
        return Case(f"{number(n)} were analysed in all", f'write "N = {n:.0f}"', sizes)
    how = f'write "n1 = {n1:.0f}, n2 = {n2:.0f}"'
    return Case(f"the two groups had {number(n1)} and {number(n2)}", how, sizes)
