"""Choose the layout that a table's columns fit best, and assign its roles to columns."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from simrep.errors import InputError, listed, unknown
from simrep.tables.recognise.claims import UNSEEN, Basis, Contents, RoleClaim, claims_of
from simrep.tables.recognise.headers import choices, position_of
from simrep.tables.recognise.hints import Hint, hints_of
from simrep.tables.recognise.roles import (
    FOR_BOTH,
    GROUPS,
    LAYOUTS,
    LONG_LAYOUTS,
    NAMES,
    STATEMENTS,
    SUFFIXES,
    Statement,
    normal_form,
    stem,
)
from simrep.text.wording import sentence

# Each layout with the way that it states a study, in the order of preference.
_CANDIDATES = (
    *((name, name) for name in STATEMENTS),
    ("ensembles", "estimates"),
    ("groups", "groups"),
    *(("ensembles", name) for name in STATEMENTS if name != "estimates"),
)
_GIVING_PRECISION = {"n", "n1", "lower", "ci", "statistic"}  # to mixed effect sizes


class Nearness(NamedTuple):
    """How near a layout is to fitting. Like the ranks below, it is compared field by field."""

    roles_chosen: int
    is_complete: bool
    roles_found: float  # minus those missing; a role with a likely column counts as ¾
    columns_used: int
    is_of_d: bool  # pairs of d come with n more often than with a standard error


class _LayoutRank(NamedTuple):
    """Ranks the layouts that fit. A tie goes to the first in _CANDIDATES."""

    roles_chosen: int
    has_no_sems: bool  # SEMs are often rounded to a digit or two
    has_sign: bool  # t often lacks its sign, so an effect size beside it is preferred
    is_named: bool  # false if n must be halved, since a lab's own SE is better than that
    has_types: bool  # a column of types shows that "Effect size" mixes several kinds


class _WayRank(NamedTuple):
    """Ranks a layout's ways of stating a study. A tie goes to the first."""

    is_complete: bool
    roles_chosen: int
    is_named: bool = False
    has_one_column_each: bool = False
    share_found: float = 0  # of an incomplete way's roles, counting the other study's too


@dataclass(frozen=True)
class TableLayout:
    """How a table's columns would be used. Columns are given by their positions."""

    name: str
    statement: str  # how one study is stated: a key of STATEMENTS, or "groups"
    columns: Mapping[str, int]
    needed: Sequence[str] = ()
    missing: Mapping[str, int | None] = field(default_factory=dict)  # with any likely column
    doubtful: Mapping[str, Sequence[int]] = field(default_factory=dict)  # ambiguous roles
    passed_over: Mapping[str, Sequence[int]] = field(default_factory=dict)  # ambiguous, optional
    chosen: int = 0  # how many of its roles the user gave
    by_name: bool = False  # its needed roles are chosen or named outright
    also_fits: Sequence[str] = ()

    @property
    def title(self) -> str:
        return self.name if self.name == self.statement else f"{self.name} of {self.statement}"

    @property
    def alternatives(self) -> str:
        noun = "layouts" if len(self.also_fits) > 1 else "layout"
        return f"The columns also fit the {listed(self.also_fits)} {noun}. Choose with --layout."

    @property
    def fits(self) -> bool:
        return not self.missing and not self.doubtful

    @property
    def taken(self) -> set[int]:
        """The columns that can play no other role. The column of papers may name findings too."""
        return {at for role, at in self.columns.items() if role != "paper"}

    @property
    def nearness(self) -> Nearness:
        likely = sum(at is not None for at in self.missing.values())
        found = len(set(self.needed) - {*self.missing, "study"})  # any table names its studies
        absent = len(self.missing) - likely
        return Nearness(
            roles_chosen=self.chosen,
            is_complete=not self.missing,
            roles_found=found + 0.75 * likely - absent if found + likely else -math.inf,
            columns_used=len(self.columns),
            is_of_d=not {"d_o", "dz_o"}.isdisjoint(self.columns),
        )


def roles_of(name: str, statement: str) -> Statement:
    """The roles of a layout for one study, without a suffix."""
    if name == "groups":
        return GROUPS
    of_a_row = ("finding", "study", "original") if name == "ensembles" else ()
    own = STATEMENTS[statement]
    return own._replace(optional=(*of_a_row, *own.optional))


def suffixes_of(name: str) -> Sequence[str]:
    return ("",) if name in LONG_LAYOUTS else SUFFIXES


def chosen_roles(columns: Mapping[str, str]) -> dict[str, str]:
    """The user's own role=header pairs, with the roles checked."""
    for role in columns:
        if normal_form(role) not in NAMES:
            raise InputError(f"--column: {unknown('role', role, NAMES)}")
    return {NAMES[normal_form(role)]: header for role, header in columns.items()}


def recognise(
    headers: Sequence[object],
    chosen: Mapping[str, str],
    wanted: str | None = None,
    contents: Contents = UNSEEN,
) -> TableLayout:
    """The layout that fits best, or else the nearest."""
    if wanted not in (None, *LAYOUTS):
        raise InputError(unknown("layout", wanted, LAYOUTS))
    taken = {role: position_of(header, headers) for role, header in chosen.items() if header}
    claims = claims_of(headers, taken, contents)
    claims = {role: claim for role, claim in claims.items() if chosen.get(role) != ""}
    layouts = [_fit(*names, claims) for names in _CANDIDATES if wanted in (None, *names)]
    if not wanted and any(_states_one_of_a_pair(layout) for layout in layouts):
        layouts = [layout for layout in layouts if not _could_be_half_a_pair(layout)]
    fitting = [layout for layout in layouts if layout.fits]
    fitting = fitting or list(_by_last_resorts(layouts, claims))
    if not fitting:
        return _nearest(layouts, claims, hints_of(headers, contents))
    best = max(fitting, key=_layout_rank)
    rivals = (one for one in layouts if not one.missing and _is_rival(one, best))
    return replace(best, also_fits=[one.statement for one in rivals])


def _by_last_resorts(
    layouts: Sequence[TableLayout], claims: Mapping[str, RoleClaim]
) -> Iterator[TableLayout]:
    for layout in layouts:
        for way in roles_of(layout.name, layout.statement).last_resorts:
            one = _fit(layout.name, layout.statement, claims, way)
            if one.fits and all(claims[role].basis == Basis.CHOSEN for role in one.needed):
                yield one


def _is_rival(layout: TableLayout, best: TableLayout) -> bool:
    """Whether to mention another layout that fits, such as d with its own SE in place of its n."""
    is_alike = (layout.name in LONG_LAYOUTS) == (best.name in LONG_LAYOUTS)
    is_plausible = layout.by_name or not best.by_name or best.statement == "two groups"
    return is_alike and is_plausible and layout.statement != best.statement


def _layout_rank(layout: TableLayout) -> _LayoutRank:
    has_types = layout.statement == "effect sizes" and "es_type" in map(stem, layout.columns)
    has_precision = not _GIVING_PRECISION.isdisjoint(map(stem, layout.columns))
    halves_n = layout.statement == "two groups" and "n" in layout.needed
    return _LayoutRank(
        roles_chosen=layout.chosen,
        has_no_sems="sem1" not in map(stem, layout.needed),
        has_sign="t" not in map(stem, layout.needed),
        is_named=layout.by_name and not halves_n,
        has_types=has_types and has_precision and not layout.by_name,
    )


def _states_one_of_a_pair(layout: TableLayout) -> bool:
    effects = {way[0] for way in roles_of(layout.name, layout.statement).ways}
    named = (role for role in layout.columns if stem(role) in effects)
    return layout.name not in LONG_LAYOUTS and any(role.endswith("_o") for role in named)


def _could_be_half_a_pair(layout: TableLayout) -> bool:
    """Beside "Original d", a plain "d" is more likely the replication's than a lab's."""
    is_plain = layout.statement == "estimates" and layout.by_name
    return layout.name == "ensembles" and not is_plain and not layout.chosen


def _nearest(
    layouts: Sequence[TableLayout], claims: Mapping[str, RoleClaim], hints: Mapping[int, Hint]
) -> TableLayout:
    """The layout, and way of stating a study, that comes nearest to fitting."""
    tried = []
    for layout in layouts:
        ways = roles_of(layout.name, layout.statement).ways
        for one in (layout, *(_fit(layout.name, layout.statement, claims, way) for way in ways)):
            tried.append(replace(one, missing=_hinted(one, hints)))
    return max(tried, key=lambda layout: layout.nearness)


def _hinted(layout: TableLayout, hints: Mapping[int, Hint]) -> dict[str, int | None]:
    found: dict[str, int | None] = {}
    for role in layout.missing:
        names, end = {stem(role), stem(role).rstrip("12")}, role.removeprefix(stem(role))
        free = (at for at in hints if at not in (*layout.columns.values(), *found.values()))
        alike = (at for at in free if hints[at].end in (end, "") and names & hints[at].roles.keys())
        found[role] = next(alike, None)
    return found


def _fit(
    name: str, statement: str, claims: Mapping[str, RoleClaim], way: Sequence[str] = ()
) -> TableLayout:
    """The layout with each study stated in the given way, or else in its own best one."""
    ways, optional, spare, _ = roles_of(name, statement)
    needed, used, ends = [], [], suffixes_of(name)
    for end in ends:
        best = way or max(ways, key=lambda one: _way_rank(one, claims, end, ends))
        own = [role + end for role in best]
        needed += own
        used += [role for role in own if role in claims] + _without_halves(optional, claims, end)
    columns, doubtful, passed_over = {}, {}, {}
    for role in used:
        basis, positions = claims[role]
        if len(positions) == 1:
            columns[role] = positions[0]
        elif role in needed or basis == Basis.NAMED:
            doubtful[role] = positions
        else:
            passed_over[role] = positions
    missing = dict.fromkeys(role for role in needed if role not in claims)
    chosen = sum(claims[role].basis == Basis.CHOSEN for role in set(used))
    for role, positions in _spare_columns(spare, ends, claims, columns):
        if len(positions) == 1:
            columns[role] = positions[0]
        elif role != "paper":
            passed_over[role] = positions
    by_name = not missing and all(claims[role].basis <= Basis.NAMED for role in needed)
    return TableLayout(
        name, statement, columns, needed, missing, doubtful, passed_over, chosen, by_name
    )


def _spare_columns(
    spare: Sequence[str],
    ends: Sequence[str],
    claims: Mapping[str, RoleClaim],
    used: Mapping[str, int],
) -> Iterator[tuple[str, list[int]]]:
    """The columns that could play each spare role. The column of papers may have two roles."""
    used = dict(used)
    for role in ("paper", *(one + end for one in spare for end in ends)):
        if role in used or role not in claims:
            continue
        positions, values = claims[role].positions, claims.get(role.replace("es_type", "es_value"))
        has_others = values is not None and not set(values.positions) <= {*used.values()}
        is_free = stem(role) in ("paper", "es_type") or positions[0] not in used.values()
        # The types would describe another, unused column of effect sizes.
        if is_free and not (stem(role) == "es_type" and has_others):
            yield role, positions


def _way_rank(
    way: Sequence[str], claims: Mapping[str, RoleClaim], end: str, ends: Sequence[str]
) -> _WayRank:
    own = [claims[role + end] for role in way if role + end in claims]
    chosen = sum(claim.basis == Basis.CHOSEN for claim in own)
    if len(own) < len(way):
        found = sum(role + one in claims for role in way for one in ends)
        return _WayRank(is_complete=False, roles_chosen=chosen, share_found=found / len(way))
    return _WayRank(
        is_complete=True,
        roles_chosen=chosen,
        is_named=all(claim.basis <= Basis.NAMED for claim in own),
        has_one_column_each=all(len(claim.positions) == 1 for claim in own),
    )


def _without_halves(roles: Sequence[str], claims: Mapping[str, RoleClaim], end: str) -> list[str]:
    """The optional roles that have a column, less half a pair such as n1 without n2."""
    found = [role + end for role in roles if role + end in claims]
    for halves in ({"n1" + end, "n2" + end}, {"lower" + end, "upper" + end}):
        if not halves <= claims.keys():
            found = [r for r in found if r not in halves or claims[r].basis == Basis.CHOSEN]
    return found


def problem(layout: TableLayout, headers: Sequence[object], chosen: Mapping[str, str]) -> str:
    """Why the table cannot be read in this layout, and what to add; empty if it can."""
    if layout.missing:
        return "the columns fit no layout"
    if layout.doubtful:
        first, *rest = doubts(layout, headers)
        return ". ".join([first, *(sentence(text)[:-1] for text in rest)])
    used = {*layout.columns, *(stem(role) for role in layout.columns if stem(role) in FOR_BOTH)}
    if idle := [role for role, header in chosen.items() if header and role not in used]:
        remedy = "; --layout ensembles pools its rows by finding" * (idle[0] == "finding")
        return f"--column {idle[0]}: the {layout.name} layout makes no use of that role{remedy}"
    return ""


def doubts(layout: TableLayout, headers: Sequence[object]) -> Iterator[str]:
    for role, positions in layout.doubtful.items():
        yield "; choose with ".join(choices(role, headers, positions))
