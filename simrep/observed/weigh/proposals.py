"""The readings that a table's headers allow, each as the --column options that give it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice, product

from simrep.observed.recognise.claims import PRECISIONS
from simrep.observed.recognise.layouts import TableLayout, suffixes_of
from simrep.observed.recognise.roles import STATEMENTS, SUFFIXES, stem
from simrep.observed.recognise.vocabulary import kind_in_header
from simrep.observed.weigh.survey import Survey

_MOST_EFFECTS = 4  # columns that are tried in one role
_MOST_PAIRS = 8  # of one layout
_TYPED = ("es_value",)  # a way of its own: the header names the type
_WANTING_N = ("es_value", "es_r", "statistic")
# What columns may turn out to hold, when other numbers contradict their headers.
_MISTAKEN = (
    {"n": ("n1", "n2")},  # the size of each group
    {"d": ("dz",)},
    {"se": ("variance",)},
    {"variance": ("se",)},
    {"sd1": ("sem1",), "sd2": ("sem2",)},
    {"p": ("p_one_sided",)},
)


class Footing(IntEnum):
    """What a reading rests on, in the order in which they are tried."""

    HEADERS = 0  # all of which are understood
    TYPE_IN_HEADER = 1  # as in "Original partial η²"
    HINTS = 2  # in headers that are only partly understood
    LEFT_OVER = 3  # a column of fractions that has no other use
    LAST_RESORT = 4  # such as an estimate with nothing but its p-value
    HINTED_LAST_RESORT = 5

    @property
    def is_guess(self) -> bool:
        return self in (Footing.HINTS, Footing.LEFT_OVER, Footing.HINTED_LAST_RESORT)


@dataclass(frozen=True)
class Proposal:
    columns: Mapping[str, int | None]  # None leaves a role out
    footing: Footing

    def __or__(self, other: "Proposal") -> "Proposal":
        return Proposal({**self.columns, **other.columns}, max(self.footing, other.footing))

    @property
    def positions(self) -> set[int | None]:
        return {at for role, at in self.columns.items() if stem(role) != "es_type"}


def proposals(survey: Survey) -> list[tuple[Proposal, Survey]]:
    """From the firmest on, each with the headers as it takes them. None has been checked."""
    found = []
    for other in survey.with_studies_guessed():
        p_values = {role: at for role in ("p_o", "p_r") for at in other.sure(role)}
        pairs = (one for one in _from_headers(other) if _is_of_pairs(one))
        for one in pairs:
            footing = (
                Footing.HINTED_LAST_RESORT if one.footing >= Footing.LAST_RESORT else Footing.HINTS
            )
            found.append((one | Proposal(p_values, footing), other))
    found += [(one, survey) for one in _from_headers(survey)]
    found.sort(key=lambda own: (own[0].footing, "es_type" in map(stem, own[0].columns)))
    unique: dict[frozenset[tuple[str, int | None]], tuple[Proposal, Survey]] = {}
    for one, own in found:
        unique.setdefault(frozenset(one.columns.items()), (one, own))
    return list(unique.values())


def stating(survey: Survey, end: str) -> list[Proposal]:
    """The ways in which the columns state one study, from the firmest on."""
    ways = [*(way for own in STATEMENTS.values() for way in own.ways), _TYPED]
    return sorted(_studies(survey, ways, end), key=lambda one: one.footing)


def reinterpreted(
    layout: TableLayout, roles: Collection[str], footing: Footing, survey: Survey
) -> Iterator[Proposal]:
    """A reading's own columns in other roles, for both studies of a pair or for one.

    `roles` are those that it names beyond the ones that it needs.
    """
    ends, own = (
        suffixes_of(layout.name),
        {role: layout.columns[role] for role in (*layout.needed, *roles) if role in layout.columns},
    )

    def is_a_total(role: str) -> bool:
        hint = survey.hints.get(layout.columns[role])
        return stem(role) == "n" and hint is not None and "total" in hint.words

    for among in dict.fromkeys([tuple(ends), *((end,) for end in ends)]):
        for mistaken in (*_MISTAKEN, {"estimate": ("ratio",)}):
            renamed = {
                role + end: [new + end for new in others]
                for role, others in mistaken.items()
                for end in among
            }
            if renamed.keys() <= layout.columns.keys() and not any(map(is_a_total, renamed)):
                kept = {role: at for role, at in own.items() if role not in renamed}
                kept |= {new: layout.columns[role] for role in renamed for new in renamed[role]}
                yield Proposal(
                    kept, footing if mistaken in _MISTAKEN else max(footing, Footing.HINTS)
                )
    totals = {
        role + end: at for role in ("d", "n") for end in ends for at in survey.sure(role + end)
    }
    if len(totals) == 2 * len(ends) and "n1" + ends[0] in own:
        without_groups = dict.fromkeys(role + end for role in ("n1", "n2") for end in ends)
        yield Proposal(totals | without_groups, max(footing, Footing.HINTS))


def _is_of_pairs(proposal: Proposal) -> bool:
    return any(role != stem(role) for role in proposal.columns)


def _from_headers(survey: Survey) -> Iterator[Proposal]:
    for name, statement in STATEMENTS.items():
        is_mixed = name == "effect sizes"
        yield from _pairs_and_labs(survey, [*statement.ways, *[_TYPED] * is_mixed])
        for one in _pairs_and_labs(survey, statement.last_resorts):
            is_guess = one.footing.is_guess or (is_mixed and survey.unexplained)
            yield Proposal(
                one.columns, Footing.HINTED_LAST_RESORT if is_guess else Footing.LAST_RESORT
            )


def _pairs_and_labs(survey: Survey, ways: Sequence[Sequence[str]]) -> Iterator[Proposal]:
    """Beside "rrep", a plain "r" may be the original's."""
    named = [list(_studies(survey, ways, end)) for end in SUFFIXES]
    if any(named):
        sides = (
            own or _studies(survey, ways, end, named_by="")
            for own, end in zip(named, SUFFIXES, strict=True)
        )
        pairs = (
            one | other for one, other in product(*sides) if not one.positions & other.positions
        )
        yield from islice(pairs, _MOST_PAIRS)
    yield from _studies(survey, ways, "")


def _studies(
    survey: Survey, ways: Sequence[Sequence[str]], end: str, named_by: str | None = None
) -> Iterator[Proposal]:
    """One study, for each column that could be its effect. Its header has the suffix `named_by`."""
    named_by = end if named_by is None else named_by
    for way in ways:
        for at, footing in islice(_effects(survey, way, named_by).items(), _MOST_EFFECTS):
            roles = ("es_value", "es_type") if way == _TYPED else way[:1]
            found = [Proposal({role + end: at for role in roles}, footing)]
            for role in way[1:]:
                found = [
                    one | more
                    for one in found
                    for more in _companions(survey, role, (end, named_by), one)
                ]
            for one in found:
                if len(p := survey.unclaimed_p(end, named_by)) == 1:
                    one |= Proposal({"p" + end: p[0]}, footing)
                sizes = (
                    _companions(survey, "n", (end, named_by), one) if way[0] in _WANTING_N else []
                )
                yield from [one | n for n in sizes] or [one]


def _effects(survey: Survey, way: Sequence[str], end: str) -> dict[int, Footing]:
    """The columns that could play the first role of a way."""
    role, own = way[0], {at: hint for at, hint in survey.hints.items() if hint.end == end}
    if header := survey.chosen.get(role + end):
        return {survey.position(header): Footing.HEADERS}
    if way == _TYPED:
        return {at: Footing.TYPE_IN_HEADER for at in own if kind_in_header(survey.names[at])}
    found = dict.fromkeys(survey.sure(role + end), Footing.HEADERS)
    if role == "estimate":  # whatever has a standard error is one, and so is a t with a variance
        subjects = (at for _, at in survey.precisions.values() if at in own)
        found |= {at: Footing.HEADERS for at in subjects if at is not None and not own[at].roles}
        for at in survey.sure("t" + end):
            found[at] = (
                Footing.HEADERS if survey.sure("variance" + end) else Footing.HINTED_LAST_RESORT
            )
    hinted = {
        at: hint.roles.get(role, hint.roles.get(role.rstrip("1"))) for at, hint in own.items()
    }
    others = {
        at: len(words) for at, words in hinted.items() if words is not None and at not in found
    }
    fewest = min(others.values(), default=0)
    found |= {at: Footing.HINTS for at, count in others.items() if count == fewest}
    has_sds = any("sd" in hint.roles for hint in own.values())  # and so effects in raw units
    if role in ("d", "r") and not found and not has_sds:  # an "effect" without a type may be either
        found = dict.fromkeys(survey.untyped(end), Footing.LEFT_OVER)
    left_over = [at for at in survey.unexplained if at in own and at not in found]
    left_over = [at for at in left_over if role == "estimate" or own[at].words != {"z"}]
    if (
        role in ("estimate", "d", "r")
        and len(left_over) <= 2
        and not any(map(survey.is_effect, own))
    ):
        found |= dict.fromkeys(left_over, Footing.LEFT_OVER)
    return found


def _companions(
    survey: Survey, role: str, ends: tuple[str, str], study: Proposal
) -> list[Proposal]:
    """The columns that go best in this role with those of a study so far."""
    end, named_by = ends
    taken = {stem(own): at for own, at in study.columns.items() if at is not None}
    effect = next(iter(taken.values()))
    sure = survey.sure(role + end) or survey.sure(role + named_by)
    if header := survey.chosen.get(role + end):
        best, sure = [survey.position(header)], [survey.position(header)]
    elif role == "es_type":
        sure = sure or survey.sure(role)
        best = sure or survey.table.holding_types()
    elif own := [at for at, link in survey.subjects.items() if link == (role, effect)]:
        best = sure = own
    else:
        best = _most_alike(survey, role, end, taken, sure)
    footing = Footing.HEADERS if len(best) == 1 and best[0] in sure else Footing.HINTS
    are_named_apart = len({survey.names[at] for at in best[:2]}) == 2
    count = 2 if role == "n" and are_named_apart else 1  # such as "N enrolled" and "N analysed"
    return [Proposal({role + end: at}, footing) for at in best[:count]]


def _likeness(words: frozenset[str], others: frozenset[str]) -> int:
    return len(words & others) - len(words - others)


def _most_alike(
    survey: Survey, role: str, end: str, taken: Mapping[str, int], sure: Sequence[int]
) -> list[int]:
    """By the words shared with the effect's header, and then from the nearest on its right.

    A group's columns go with its first, as "Tired N" does with "Tired M".
    """
    effect, group = next(iter(taken.values())), role[-1] * (role[-1] in "12")
    of_group = next((at for own, at in taken.items() if group and own.endswith(group)), None)
    anchor = effect if of_group is None else of_group
    words = survey.hints[anchor].words if anchor in survey.hints else frozenset()
    fitness, rivals = {}, {own.words for at, own in survey.hints.items() if survey.is_effect(at)}
    for at, hint in survey.hints.items():
        others = frozenset() if at in sure else hint.roles.get(role)
        is_exact = others is not None
        if not is_exact and group and (own := hint.roles.get(role[:-1])):
            # It needs a word for its group: that of the group's first column, or else a new one.
            others = own if (own - words if of_group is None else own & words) else None
        if others is None or hint.end not in (end, ""):
            continue
        is_free = at not in taken.values() or {"n1", "n2"} <= hint.roles.keys()  # "N per group"
        if role in PRECISIONS:
            is_anothers = any(_likeness(others, own) > _likeness(others, words) for own in rivals)
            is_free &= at not in survey.subjects and not is_anothers
        if is_free:
            fitness[at] = hint.end == end, is_exact, _likeness(others, words)
    most = max(fitness.values(), default=None)
    best = [at for at, own in fitness.items() if own == most]
    return sorted(best, key=lambda at: (at < anchor, abs(at - anchor)))
