"""The layouts of a table, and which of its columns plays which role."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from simrep.errors import InputError, listed, quoted, unknown

SUFFIXES = ("_o", "_r")
STUDY_OF = {"_o": "original", "_r": "replication"}

# For each layout, the sets of roles of which one must be complete, then the optional roles. In the
# layouts with a row for each pair, they hold for either study, with its suffix.
_GROUPS = ("n1", "n2")
PAIR_LAYOUTS: dict[str, tuple[Sequence[Sequence[str]], Sequence[str]]] = {
    "estimates": (
        [
            ("estimate", "se"),
            ("estimate", "variance"),
            ("estimate", "lower", "upper"),
            ("estimate", "ci"),
        ],
        ("lower", "upper", "ci"),
    ),
    "two groups": (
        [
            ("d", *_GROUPS),
            ("mean1", "sd1", "mean2", "sd2", *_GROUPS),
            ("scores1", "scores2"),
            ("d", "n"),
        ],
        (),
    ),
    "correlations": ([("r", "n")], ()),
    "effect sizes": (
        [("es_value", "es_type"), ("es_r",)],
        ("es_value", "es_type", "es_r", "n", "ci", *_GROUPS),
    ),
}
LONG_LAYOUTS: dict[str, tuple[Sequence[Sequence[str]], Sequence[str]]] = {
    "ensembles": ([("estimate", "se"), ("estimate", "variance")], ("finding", "study")),
    "groups": ([("study", "group", "mean", "sd", "n"), ("study", "group", "score")], ("finding",)),
}
LAYOUTS = (*PAIR_LAYOUTS, *LONG_LAYOUTS)


def _roles() -> dict[str, str]:
    """Every header that is recognised, and its role."""
    roles = {"yi": "estimate", "vi": "variance", "sei": "se"}
    for needed, optional in LONG_LAYOUTS.values():
        roles |= {role: role for way in (*needed, optional) for role in way}
    for end, study in STUDY_OF.items():
        for needed, optional in PAIR_LAYOUTS.values():
            roles |= {role + end: role + end for way in (*needed, optional) for role in way}
        others = {
            "r" + end[1]: "r",  # ReplicationSuccess
            "n" + end[1]: "n",
            f"{study}_es": "es_value",  # the Replications Database
            f"{study}_es_type": "es_type",
            f"{study}_es_r": "es_r",
            f"{study}_n": "n",
            f"{study}_es_95_ci": "ci",
            f"ci_lower{end}": "lower",
            f"ci_upper{end}": "upper",
            f"m1{end}": "mean1",
            f"m2{end}": "mean2",
        }
        roles |= {header: role + end for header, role in others.items()}
    return roles


ROLES = _roles()


def normal_form(header: object) -> str:
    return re.sub(r"[\s._-]+", "_", str(header).strip().casefold())


@dataclass(frozen=True)
class Layout:
    """A layout's name, and the position of the column for each role that it uses."""

    name: str
    columns: Mapping[str, int]
    also_fits: Sequence[str] = ()


def mapped_roles(columns: Mapping[str, str]) -> dict[str, str]:
    """The user's own role=header pairs, with the roles checked."""
    for role in columns:
        if normal_form(role) not in ROLES:
            raise InputError(f"--column: {unknown('role', role, ROLES)}")
    return {ROLES[normal_form(role)]: header for role, header in columns.items()}


def known_headers(headers: Sequence[object], mapped: Mapping[str, str]) -> int:
    """How many of these cells are headers that mean something."""
    return len({normal_form(h) for h in headers} & {*ROLES, *map(normal_form, mapped.values())})


def position_of(header: str, headers: Sequence[object]) -> int:
    exact = [at for at, name in enumerate(headers) if str(name) == header]
    alike = [at for at, name in enumerate(headers) if normal_form(name) == normal_form(header)]
    found = exact or alike
    if not found:
        raise InputError(unknown("column", header, map(str, headers[:40])))
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are called {quoted(header)}; rename all but one")
    return found[0]


def recognise(headers: Sequence[object], mapped: Mapping[str, str], wanted: str | None) -> Layout:
    if wanted not in (None, *LAYOUTS):
        raise InputError(unknown("layout", wanted, LAYOUTS))
    taken = {role: position_of(header, headers) for role, header in mapped.items()}
    claims: dict[str, list[int]] = {}
    for at, header in enumerate(headers):
        if (role := ROLES.get(normal_form(header))) and at not in taken.values():
            claims.setdefault(role, []).append(at)
    claims |= {role: [at] for role, at in taken.items()}

    fits, nearest = {}, []
    for name in [wanted] if wanted else LAYOUTS:
        used, missing = _fit(name, claims, taken)
        nearest.append((len(missing) - 2 * len(set(used)), name, missing))
        if not missing:
            fits[name] = list(dict.fromkeys(used))
    if not fits:
        _, name, missing = min(nearest, key=lambda entry: entry[0])
        raise InputError(
            f"the columns fit no layout. The nearest, {name}, lacks {listed(missing)}; rename a "
            f"column, or name it with --column {missing[0]}=HEADER. The columns are "
            f"{quoted(', '.join(map(str, headers)))}"
        )
    name = max(fits, key=lambda name: sum(role in taken for role in fits[name]))
    if idle := [role for role in taken if role not in fits[name]]:
        raise InputError(f"--column {idle[0]}: the {name} layout makes no use of that role")
    columns = {role: _only(role, claims[role], headers) for role in fits[name]}
    return Layout(name, columns, [other for other in fits if other != name])


def _fit(
    name: str, present: Collection[str], taken: Collection[str]
) -> tuple[list[str], list[str]]:
    """The roles that a layout would use, and those that it lacks. `taken` are the user's own."""

    def rank(way: Sequence[str]) -> tuple[bool, int, float]:
        share = sum(role in present for role in way) / len(way)
        return share == 1, sum(role in taken for role in way), share

    needed, optional = (PAIR_LAYOUTS | LONG_LAYOUTS)[name]
    used, missing = [], []
    for end in SUFFIXES if name in PAIR_LAYOUTS else ("",):
        way = max(([role + end for role in way] for way in needed), key=rank)
        missing += [role for role in way if role not in present]
        used += [role for role in (*way, *(role + end for role in optional)) if role in present]
    return used, missing


def _only(role: str, positions: Sequence[int], headers: Sequence[object]) -> int:
    """Of the columns that claim a role, the one that bears its very name."""
    own = [at for at in positions if normal_form(headers[at]) == role] or positions
    if len(own) > 1:
        names = listed(quoted(str(headers[at])) for at in own)
        raise InputError(
            f"the columns {names} could each be {role}; rename one, "
            f"or choose with --column {role}=HEADER"
        )
    return own[0]
