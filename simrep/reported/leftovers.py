"""Account for the numbers in a text that the result did not use: each is a label or a doubt."""

import re
from collections.abc import Iterator
from dataclasses import replace

from simrep.errors import quoted
from simrep.reported import kinds
from simrep.reported.candidates import LABELLED, Statistic, result_of
from simrep.reported.record import NUMBERS, SIZES, Case, Doubt, Stated
from simrep.reported.terms import Term

_DOSE_OR_TIME = re.compile(r"(?i)-[a-z]| ?(?:[mµμk]?g|ml|iu|(?:hour|day|week|month|year)s?)\b")
_YEAR = re.compile(r"(?:19|20)\d\d")


def is_label(term: Term) -> bool:
    """Whether a number only labels something, as in "Study 2", a year or a dose."""
    if term.form in ("label", "shape"):
        return True
    is_plain = term.form in ("bare", "bracket") and not term.name
    return is_plain and bool(
        LABELLED.search(term.before)
        or _DOSE_OR_TIME.match(term.after)
        or _YEAR.fullmatch(term.numbers[0])
    )


def rivals(result: Stated, others: list[Statistic], mark: str) -> Iterator[Doubt]:
    """Raise a doubt if another statistic could be the finding.

    Beside a test, only a ratio could.
    """
    is_test = result.kind.is_test and result.kind is not kinds.P
    cases = []
    unnamed = [other for other in others if other.naming == "none"]
    if len(unnamed) == 1 and result.kind.is_estimate:  # "0.82 (CI …) with 5 mg and 0.70 (CI …)"
        others = [
            replace(o, kind=result.kind, naming="words") if o in unnamed else o for o in others
        ]
    for other in others:
        if other.kind.is_estimate:
            is_rival = bool(other.interval) and (other.kind.is_ratio or not is_test)
            is_rival = is_rival and other.naming != "none"
        else:
            is_rival = bool(other.kind.scale) and not is_test and result.kind is not kinds.COUNTS
        if is_rival:
            own = result_of(other, mark)
            changes = {name: getattr(own, name) for name in NUMBERS if name not in SIZES}
            changes |= {"kind": own.kind, "rounding": own.rounding, "effect_df": 1, "beside": {}}
            name = f"{own.kind.name} = {other.term.numbers[0]}"
            cases.append(Case(f"it is {name}", "enter that alone, with N", changes))
    if cases:
        first = Case(f"the finding is the {result.kind.name}", "remove the other", {"beside": {}})
        yield Doubt("value", "which of the text's results is the finding", (first, *cases))


def unexplained(result: Stated, rest: list[Term]) -> Iterator[Doubt]:
    """Raise a doubt for a stray number, or for an unread effect beside a test or a p-value."""
    harmless = Case("that is not part of the result", "remove it", {"unused": ()})
    for term in rest:
        has_words = re.search(r"[^\W\d] ?[(\[]?$", term.before) or re.match(r" ?[%a-z]", term.after)
        is_stray = term.form == "bare" and not (has_words or term.name)
        is_test = result.kind is kinds.P and not term.name and re.match(r"[2-9]|1\d", term.inside)
        if is_stray or (is_test and term.form == "named"):
            how = 'write the result as in "F(2, 87) = 4.5" or "N = 60"'
            cases = harmless, Case("it is part of the result", how)
            yield Doubt("unused", f"{quoted(term.written)}, which was not understood", cases)
            return
    measurements = [term for term in rest if "." in term.written or term.is_percent]
    has_estimate = result.kind.is_test and any(t.name is kinds.ESTIMATE for t in measurements)
    if has_estimate or (result.kind is kinds.P and measurements):
        test = "p-value" if result.kind is kinds.P else "test"
        as_d = Case("that effect is a Cohen's d", f"enter the {test} and N alone", {"unused": ()})
        other = Case("it is in the paper's units", 'enter the estimate, as in "difference = 4.4"')
        subject = f"the units of the effect that you give, since only the {test} could be read"
        yield Doubt("unused", subject, (as_d, other), is_of_units=True)
