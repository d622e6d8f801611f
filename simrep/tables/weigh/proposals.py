"""List the readings that a table's headers allow. None of them is checked here.

A *way* is a set of roles that is enough to state one study, such as ("d", "n").
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice, product

from simrep.tables.recognise.claims import EFFECTS, PRECISIONS
from simrep.tables.recognise.layouts import TableLayout, suffixes_of
from simrep.tables.recognise.roles import STATEMENTS, SUFFIXES, stem
from simrep.tables.recognise.vocabulary import kind_in_header
from simrep.tables.weigh.survey import Survey

_MOST_EFFECTS = 4  # columns that are tried in one role
_MOST_PAIRS = 8  # of one layout
_TYPED = ("es_value",)  # an effect size whose header names its type
_WANTING_N = ("es_value", "es_r", "statistic")
# For a role, what its column may really hold if the other numbers contradict its header.
_MISTAKEN = (
    {"n": ("n1", "n2")},  # the size of each group
    {"d": ("dz",)},
    {"se": ("variance",)},
    {"variance": ("se",)},
    {"sd1": ("sem1",), "sd2": ("sem2",)},
    {"p": ("p_one_sided",)},
)


class Footing(IntEnum):
    """How well the headers support a reading. Lower values are firmer, and are tried first."""

    HEADERS = 0  # every header is understood
    TYPE_IN_HEADER = 1  # as in "Original partial η²"
    ASKED = 2  # the user must confirm it: several columns fit a role, or only the cells suggest it
    LAST_RESORT = 3  # such as an estimate with nothing but its p-value


@dataclass(frozen=True)
class Proposal:
    """The column for each role, as the user could give them with --column."""

    columns: Mapping[str, int | None]  # None leaves a role out
    footing: Footing

    def __or__(self, other: "Proposal") -> "Proposal":
        return Proposal({**self.columns, **other.columns}, max(self.footing, other.footing))

    @property
    def positions(self) -> set[int | None]:
        return {at for role, at in self.columns.items() if stem(role) != "es_type"}


def proposals(survey: Survey) -> list[Proposal]:
    """All the distinct proposals, the firmest first."""
    found = sorted(
        _from_headers(survey), key=lambda one: (one.footing, "es_type" in map(stem, one.columns))
    )
    unique: dict[frozenset[tuple[str, int | None]], Proposal] = {}
    for one in found:
        unique.setdefault(frozenset(one.columns.items()), one)
    return list(unique.values())


def proposals_for_study(survey: Survey, end: str) -> list[Proposal]:
    """The proposals for the one study whose roles have the suffix `end`, the firmest first."""
    ways = [*(way for own in STATEMENTS.values() for way in own.ways), _TYPED]
    return sorted(_studies(survey, ways, end), key=lambda one: one.footing)


def reinterpreted(
    layout: TableLayout, roles: Collection[str], footing: Footing, survey: Survey
) -> Iterator[Proposal]:
    """Propose the same columns in roles that are easily confused, such as SD and SEM.

    Each change is proposed for both studies of a pair, and for either alone. `roles` are kept along
    with the roles that the layout needs.
    """
    ends, wanted = suffixes_of(layout.name), (*layout.needed, *roles)
    own = {role: layout.columns[role] for role in wanted if role in layout.columns}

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
                must_ask = mistaken not in _MISTAKEN
                yield Proposal(kept, max(footing, Footing.ASKED) if must_ask else footing)
    totals = {
        role + end: at for role in ("d", "n") for end in ends for at in survey.sure(role + end)
    }
    if len(totals) == 2 * len(ends) and "n1" + ends[0] in own:
        without_groups = dict.fromkeys(role + end for role in ("n1", "n2") for end in ends)
        yield Proposal(totals | without_groups, max(footing, Footing.ASKED))


def _from_headers(survey: Survey) -> Iterator[Proposal]:
    for name, statement in STATEMENTS.items():
        is_mixed = name == "effect sizes"
        yield from _pairs_and_labs(survey, [*statement.ways, *[_TYPED] * is_mixed])
        if not ((is_mixed and survey.unexplained) or _has_better_columns(survey)):
            for one in _pairs_and_labs(survey, statement.last_resorts):
                if one.footing < Footing.ASKED:
                    yield Proposal(one.columns, Footing.LAST_RESORT)


def _has_better_columns(survey: Survey) -> bool:
    """Whether a partly understood header may be an effect or its precision.

    If so, a last resort such as deriving the standard error from p is not proposed.
    """
    if any(survey.untyped(end) and survey.sure("n" + end) for end in ("", *SUFFIXES)):
        return True
    is_standardised = any(survey.sure(r + end) for r in ("d", "dz") for end in ("", *SUFFIXES))
    return survey.may_hold({*EFFECTS, *PRECISIONS, *["n"] * is_standardised})


def _pairs_and_labs(survey: Survey, ways: Sequence[Sequence[str]]) -> Iterator[Proposal]:
    """Propose readings as pairs, and then as labs. Beside "rrep", "r" may be the original's."""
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
    """Proposals for one study, starting from each column that could be its effect.

    The roles get the suffix `end`. The headers are searched for the suffix `named_by`.
    """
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
    """The columns that could play a way's first role, which is the effect."""
    role, own = way[0], {at: hint for at, hint in survey.hints.items() if hint.end == end}
    if header := survey.chosen.get(role + end):
        return {survey.position(header): Footing.HEADERS}
    if way == _TYPED:
        return {at: Footing.TYPE_IN_HEADER for at in own if kind_in_header(survey.names[at])}
    found = dict.fromkeys(survey.sure(role + end), Footing.HEADERS)
    # A column with its own standard error is an estimate, and so is a t with a variance.
    if role == "estimate":
        subjects = (at for _, at in survey.precisions.values() if at in own)
        found |= {at: Footing.HEADERS for at in subjects if at is not None and not own[at].roles}
        if survey.sure("variance" + end):
            found |= dict.fromkeys(survey.sure("t" + end), Footing.HEADERS)
    if role == "statistic":
        found = dict.fromkeys(own.keys() & survey.table.contents.tests, Footing.ASKED) | found
    return found


def _companions(
    survey: Survey, role: str, ends: tuple[str, str], study: Proposal
) -> list[Proposal]:
    """The columns that could add this role to `study`, a partial proposal."""
    (end, named_by), effect = ends, next(iter(study.columns.values()))
    footing = Footing.HEADERS
    if header := survey.chosen.get(role + end):
        found = [survey.position(header)]
    elif role == "es_type":
        found = survey.sure(role + end) or survey.sure(role + named_by) or survey.sure(role)
        if not found:
            found, footing = survey.table.holding_types(), Footing.ASKED
    elif not (found := [at for at, link in survey.subjects.items() if link == (role, effect)]):
        found = [
            at
            for at in survey.sure(role + end) or survey.sure(role + named_by)
            if at not in study.positions or role == "n2"  # "N per group" serves both
            if not (role in PRECISIONS and at in survey.subjects)
        ]
    if len(found) > 1:  # prefer the nearest column to the right of the effect
        found = sorted(found, key=lambda at: (at < (effect or 0), abs(at - (effect or 0))))
        footing = Footing.ASKED
    are_named_apart = len({survey.names[at] for at in found[:2]}) == 2
    return [Proposal({role + end: at}, footing) for at in found[: 1 + are_named_apart]]
