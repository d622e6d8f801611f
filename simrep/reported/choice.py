"""Which design a result comes from, where nobody has said: take it, or ask where it matters."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from simrep.errors import InputError
from simrep.priors.least_size import least_size
from simrep.reported.designs import DESIGNS
from simrep.reported.interpretation import study_of
from simrep.reported.parsing import CHI_SQUARES, CORRELATIONS, Result
from simrep.reported.plain_designs import (
    CORRELATED,
    FITTING,
    INDEPENDENT,
    PAIRED,
    is_plain,
)
from simrep.reported.study import Study
from simrep.wording import number

_ALIKE = 1.1  # sizes within this ratio are not worth a question


class Choice(NamedTuple):
    design: str
    result: Result  # with any number that this reading supplies
    how: str = ""  # what to change in the text to ask for it
    is_assumed: bool = False


def choose(result: Result) -> Choice:
    if result.design:
        return Choice(_by_word(result), result)
    if is_plain(result):
        implied = _implied(result)
        usual = FITTING.get(result.kind, (INDEPENDENT,))[0]
        return Choice(implied or usual, result, is_assumed=not implied)
    studies, refusals = [], []
    for choice in _candidates(result):
        try:
            studies.append((choice, study_of(choice.result, choice.design)))
        except InputError as error:
            refusals.append(error)
    if not studies:
        raise refusals[0]
    sizes = [_size(study) for _, study in studies] if len(studies) > 1 else [1]
    if max(sizes) > _ALIKE * min(sizes):
        other = "" if result.n else "; for any other, add its N and give --design as_original"
        options = (f"({at}) {_offer(*each)}" for at, each in enumerate(studies, 1))
        raise InputError(
            "this result fits designs that need different sizes; say which: "
            f"{'; '.join(options)}{other}"
        )
    return studies[0][0]._replace(is_assumed=True)


def _by_word(result: Result) -> str:
    """Within subjects, a test of one difference is the paired t test."""
    is_paired = result.design == "within" and result.kind != "F" and is_plain(result)
    if result.kind in CORRELATIONS and is_plain(result._replace(factorial=())):
        return result.design if result.design in ("cluster", "multilevel") else CORRELATED
    return PAIRED if is_paired else str(result.design)


def _implied(result: Result) -> str | None:
    if result.kind in CORRELATIONS:
        return CORRELATED
    if result.groups or result.spreads:
        return INDEPENDENT
    is_paired = result.kind == "d_z" or "d_z" in result.others
    return PAIRED if is_paired or (result.df and result.n == result.df + 1) else None


def _candidates(result: Result) -> Iterator[Choice]:
    """The designs that its numbers fit, the likeliest first."""
    n, df, effect_df = result.n, result.df, result.effect_df or 1
    if result.kind in CHI_SQUARES:
        yield Choice("between" if result.kind == "χ²" and result.cells else "as_original", result)
    elif df is None or n is None:
        if effect_df % 1 == 0:
            yield Choice("between", result)
        if df is None or (not result.cells and _is_whole(df / effect_df, effect_df)):
            yield Choice("within", result)
    elif result.groups and df > sum(result.groups) - 2:
        yield Choice("between", result)
        if n == sum(result.groups) and _is_whole(df / max(n - 2, 1)):
            yield Choice("mixed", result)
    else:
        yield from _candidates_of_known_size(result, n, df, effect_df)


def _candidates_of_known_size(
    result: Result, n: float, df: float, effect_df: float
) -> Iterator[Choice]:
    cells, per_participant = result.cells or math.prod(result.factorial), df / max(n - 1, 1)
    if n - df == (cells if cells > 1 else effect_df + 1):
        yield Choice("between", result)
    if _is_whole(per_participant / effect_df, effect_df) and result.kind not in CORRELATIONS:
        yield Choice("within", result)
    yield Choice("as_original", result)
    if _is_whole(per_participant) and per_participant > effect_df:
        groups = round(per_participant)
        in_all = result._replace(n=groups * n, cells=groups)
        yield Choice(
            "between",
            in_all,
            f'write "N = {groups * n:.0f}", with --design between --groups {groups}',
        )
    if df >= 2 * effect_df * n:
        yield Choice("multilevel", result)
    if 2 * df < n:
        if effect_df == 1:
            yield Choice("cluster", result)
        with suppress(InputError):
            own = choose(result._replace(n=None))
            yield own._replace(how="leave N out")


def _is_whole(value: float, effect_df: float = 1) -> bool:
    """Corrected degrees of freedom are printed rounded, which blurs their ratio."""
    slack = 0.05 * value if effect_df % 1 else 1e-9
    return value >= 1 - slack and abs(value - round(value)) <= slack


def _size(study: Study) -> float:
    """For 80% power at the observed effect, or else the largest."""
    limits = study.smallest, study.largest, study.step
    n = least_size(lambda n: study.test.power(abs(study.estimate), n, 0.05), 0.8, *limits)
    return min(study.largest, float(n))


def _offer(choice: Choice, study: Study) -> str:
    words = f"{DESIGNS[choice.design].words}, of {number(study.n)} participants"
    return f"{words}: {choice.how or f'--design {choice.design}'}"
