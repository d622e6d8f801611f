"""Read the degrees of freedom of a statistic, from its brackets or from a "df =" beside it."""

import re
from typing import Any

from simrep.errors import InputError, quoted
from simrep.reported import kinds
from simrep.reported.candidates import FORMS, Statistic
from simrep.reported.numbers import EITHER, read_number
from simrep.reported.record import Kind
from simrep.reported.terms import Term

_INSIDE = re.compile(r"(?:df=)?(?P<df>[\d.,']*\d)?(?:[,;]?n=(?P<n>[\d.,']*\d))?")
_TWO_DF = re.compile(
    r"(?:df=)?(?P<first>\d+(?:\.\d+)?)[,;](?P<second>[\d.,']*\d)(?:[,;]n=(?P<n>\d+))?"
)
_COMMA_DF = re.compile(r"(?P<first>\d+,\d+);(?P<second>\d+(?:,\d+)?)(?P<n>)")  # F(1,7; 49,3)


def degrees_of_freedom(
    kind: Kind, lead: Statistic | None, terms: list[Term], mark: str
) -> tuple[dict[str, Any], str | None]:
    """Return the effect's and the error's df, and any N that is written in the same brackets."""
    has_brackets = (
        lead and kind.statistic and not kind.is_share and re.search(r"\d", lead.term.inside)
    )
    inside = lead.term.inside if lead and has_brackets else ""
    has_unread_test = any(term.form == "named" and not term.name for term in terms)
    if not inside and (
        kind.statistic or kind.is_estimate or (kind is kinds.P and not has_unread_test)
    ):
        for term in [term for term in terms if term.name == "df"][:1]:
            inside, term.is_used = term.numbers[0], True
    spaced, inside = inside, inside.replace(" ", "").lower()
    two = _COMMA_DF.fullmatch(inside) or _TWO_DF.fullmatch(inside)
    if two and kind.is_chi_square:
        return {"effect_df": read_number(two["first"], ".").value}, two["second"]
    # Some write t(1, 58) after the manner of F, but t(1,200) is 1200, and t(57,3) Welch's 57.3.
    t_like_f = kind is kinds.T and two and two["first"] == "1" and not EITHER.fullmatch(spaced)
    if two and (kind is kinds.F or kind.is_share or t_like_f):
        first = read_number(two["first"], ".")
        second = read_number(two["second"], "." if "." in inside else mark)
        return {"effect_df": first.value, "df": second.value}, two["n"] or None
    if kind is kinds.F:
        raise InputError(
            'F needs both its degrees of freedom, as in "F(1, 58) = 5.34"; for Cohen\'s f write '
            '"f = 0.25"'
        )
    if not (parts := _INSIDE.fullmatch(inside)):
        raise InputError(
            f"the brackets of {quoted(lead and lead.term.written)} cannot be read; {FORMS}"
        )
    df = read_number(parts["df"], mark).value if parts["df"] else None
    if kind.is_chi_square:
        if df is None:
            raise InputError(
                f'{kind.name} needs its degrees of freedom, as in "χ2(1, N = 90) = 5.34"'
            )
        return {"effect_df": df}, parts["n"]
    if kind is kinds.Z and df:
        raise InputError('z has no degrees of freedom; enter it as in "z = 2.3, N = 60"')
    return {"effect_df": None if kind.is_share else 1, "df": df}, parts["n"]
