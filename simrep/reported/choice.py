"""Infer the design that a result comes from, and record the doubts about that inference."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from simrep.errors import InputError
from simrep.reported import kinds
from simrep.reported.clusters import ignores_clusters
from simrep.reported.designs import DESIGNS, study_of
from simrep.reported.plain_designs import is_plain
from simrep.reported.record import CORRELATED, INDEPENDENT, PAIRED, Case, Doubt, Stated, of_groups
from simrep.reported.sample_size import ADD_N
from simrep.text.wording import number

_THE_DESIGN = "the design, which the text does not give"
_MANY = 2000  # so many df may count trials, and not participants


def with_design(said: Stated, *, design_is_chosen: bool) -> tuple[Stated, bool]:
    """Return the record with a design, and whether that design was assumed.

    `design_is_chosen` means that the user gave it as an option. A design that comes from the text's
    words is less certain, and may raise doubts.
    """
    if said.kind is kinds.R_SQUARED:
        said = said._replace(design=said.design or "regression")
    if said.design:
        result, is_assumed = _completed(said if design_is_chosen else _by_word(said)), False
    elif is_plain(said):
        implied = _implied(said)
        result, is_assumed = said._replace(design=implied or said.kind.designs[0]), not implied
        result = result.doubting(*_about_the_groups(result, is_assumed))
    else:
        result, is_assumed = _likeliest(said), True
    doubts = [] if design_is_chosen else list(_about_the_words(result))
    return result.doubting(*doubts, *_about_the_size(result, is_assumed)), is_assumed


def _by_word(result: Stated) -> Stated:
    """Refine a design named in the text. For example, a within-subjects t test is a paired one."""
    is_nested = result.design in ("cluster", "multilevel")
    if result.kind.effect == "r" and is_plain(result._replace(factorial=())) and not is_nested:
        return result._replace(design=CORRELATED)
    is_paired = result.design == "within" and result.kind is not kinds.F and is_plain(result)
    return result._replace(design=PAIRED) if is_paired else result


def _guessing(result: Stated, about: str, subject: str, *cases: Case) -> Stated:
    return result.guessing(Doubt(about, subject, cases))


def _completed(result: Stated) -> Stated:
    """Guess the likeliest value of any number that the design needs and the text lacks."""
    df, effect_df, lacks_cells = result.df, result.effect_df or 1, not result.cells
    if result.design == "welch" and df and effect_df == 1 and not result.groups:
        n = result.n or math.ceil(df) + 2
        sizes = of_groups(n // 2, n - n // 2) | {"design": INDEPENDENT}
        equal = Case(f"the groups were equal, with {number(n)} in all", "give n1 and n2", sizes)
        other = Case("the groups were unequal", 'give both, as in "n1 = 20, n2 = 40"')
        return _guessing(result, "n1", "the sizes of the groups in Welch's test", equal, other)
    is_interaction = "interaction" in result.hints and result.design == "between" and df
    is_mixed = result.design == "mixed" and df and effect_df == 1 and not result.groups
    if lacks_cells and ((is_interaction and not result.factorial) or (is_mixed and not result.n)):
        fewest = 2 if is_mixed else 2 * round(effect_df + 1)
        cases = (_in_groups(result, cells) for cells in (fewest, 2 * fewest))
        return _guessing(result, "cells", "the number of groups", *cases)
    if is_mixed and df and not result.n:
        return result._replace(n=math.ceil(df) + (result.cells or 2))
    if result.design == "regression" and df and not result.n:
        n = math.ceil(df + effect_df) + 1
        least = Case(f"no other predictor was used, so N is {n:,}", f'add "N = {n}"', {"n": n})
        return _guessing(result, "n", "the sample size", least, Case("it is larger", ADD_N))
    return result


def _in_groups(result: Stated, cells: int) -> Case:
    n = result.n or math.ceil(result.df or 0) + cells
    return Case(f"there were {cells} groups", f"--groups {cells}", {"cells": cells, "n": n})


def _implied(result: Stated) -> str | None:
    """The design that follows from the kind of statistic, the sizes, or a d beside the test."""
    if len(result.kind.designs) == 1:
        return result.kind.designs[0]
    if result.groups:
        return INDEPENDENT
    is_paired = kinds.D_Z in (result.kind, *result.beside) or _has_paired_d(result)
    return PAIRED if is_paired or (result.df and result.n == result.df + 1) else None


def _has_paired_d(result: Stated) -> bool:
    """Whether the d beside a test is t/√n.

    Two independent groups would give at least twice that. Where the text speaks of such groups,
    the d is more likely wrong.
    """
    if result.hints & {"controls", "individuals"}:
        return False
    d = result.beside.get(kinds.D) or result.beside.get(kinds.G)
    if not (d and result.df and result.kind.statistic and result.n is None) or result.df % 1:
        return False
    d_z = abs(float(result.kind.statistic(result.value, result.df, 1))) / math.sqrt(result.df + 1)
    return abs(abs(d.value) - d_z) <= d.rounding + 0.06 * d_z < d_z / 2


def _about_the_groups(result: Stated, is_assumed: bool) -> Iterator[Doubt]:
    """Raise a doubt between two independent groups and one group measured twice.

    If the result is a test, the answer usually affects only the units of d.
    """
    is_repeated = "repeated" in result.hints and not result.hints & {"controls", "individuals"}
    two = Case(
        "it compared two independent groups", "--design independent", {"design": INDEPENDENT}
    )
    if result.kind is kinds.MEANS and (is_repeated or not result.groups):
        other = Case(
            "it measured the same participants twice", 'enter the paired test, as in "t(19) = 2.3"'
        )
        yield Doubt("design", _THE_DESIGN, (two, other))
    elif is_assumed and not result.kind.effect and (is_repeated or result.kind.is_test):
        one = Case("it was paired, or of one sample", "--design paired", {"design": PAIRED})
        yield Doubt("design", _THE_DESIGN, (two, one), is_of_units=not is_repeated)


def _about_the_words(result: Stated) -> Iterator[Doubt]:
    hints, settled = result.hints, {"hints": frozenset[str](), "design": result.design}
    is_nested = result.design in ("cluster", "multilevel") or "individuals" in hints
    if "clusters" in hints and ignores_clusters(result) and not is_nested:
        cases = (
            Case("individuals were randomised", f"--design {result.design}", settled),
            Case("whole schools or clinics were randomised", "give --design cluster, with --icc"),
        )
        yield Doubt("design", "whether clusters were randomised", cases)
    if "omnibus" in hints and result.kind is kinds.P:
        cases = (
            Case("it tests one difference", f"--design {result.design}", settled),
            Case("it compares several groups", 'enter the test, as in "F(2, 87) = 4.5"'),
        )
        yield Doubt("design", "what the p-value tests", cases)


def _about_the_size(result: Stated, is_assumed: bool) -> Iterator[Doubt]:
    """Raise a doubt if N was inferred from df that may not determine it, such as Welch's."""
    df = result.df
    if result.n or not df or result.kind.is_estimate or result.design == "within":
        return
    has_slope = any(kind.is_estimate and kind is not kinds.DIFFERENCE for kind in result.beside)
    may_be_nested = has_slope or df >= _MANY or "observations" in result.hints
    if df % 1 or (is_assumed and may_be_nested):
        n = study_of(result).n
        cases = (
            Case(f"N is {number(n)}, as they suggest", f'add "N = {n:.0f}"', {"n": n}),
            Case("N differs, as in a mixed model or Welch's test", ADD_N),
        )
        yield Doubt("n", "the sample size, which was taken from the degrees of freedom", cases)


def _likeliest(result: Stated) -> Stated:
    """Take the likeliest design that fits the numbers, and keep the others as a doubt."""
    cases, refusals = [], []
    for changes in _candidates(result):
        try:
            study = study_of(result._replace(**changes))
        except InputError as error:
            refusals.append(error)
            continue
        cells = f" in {study.cells} groups" if study.cells > 2 else ""
        how = [f"--design {study.design}", *[f"--groups {study.cells}"] * ("cells" in changes)]
        if "n" in changes:
            how.append(f'and write "N = {study.n:.0f}"')
        words = f"it was {DESIGNS[study.design].words} ({number(study.n)} participants{cells})"
        cases.append(Case(words, " ".join(how), changes))
    if not cases:
        raise refusals[0]
    return _guessing(result, "design", _THE_DESIGN, *cases)


def _candidates(result: Stated) -> Iterator[dict[str, Any]]:
    """The designs that may fit, likeliest first, each as its changes to the record."""
    n, df, effect_df = result.n, result.df, result.effect_df or 1
    between, within = {"design": "between"}, {"design": "within"}
    if result.kind.is_chi_square:
        is_of_cells = result.kind is kinds.CHI_SQUARE and result.cells
        yield between if is_of_cells else {"design": "as_original"}
    elif df is None or n is None:
        is_factorial = "interaction" in result.hints and not (result.cells or result.factorial)
        fits_within = df is None or (not result.cells and _is_whole(df / effect_df, effect_df))
        yield from [within] * (fits_within and is_factorial)
        if effect_df % 1 == 0:
            yield between | ({"cells": 2 * round(effect_df + 1)} if is_factorial else {})
        yield from [within] * (fits_within and not is_factorial)
    elif result.groups and df > sum(result.groups) - 2:
        yield between
        if n == sum(result.groups) and _is_whole(df / max(n - 2, 1)):
            yield {"design": "mixed"}
    else:
        yield from _candidates_of_known_size(result, n, df, effect_df)


def _candidates_of_known_size(
    result: Stated, n: float, df: float, effect_df: float
) -> Iterator[dict[str, Any]]:
    cells, per_participant = result.cells or math.prod(result.factorial), df / max(n - 1, 1)
    if n - df == (cells if cells > 1 else effect_df + 1):
        yield {"design": "between"}
    if _is_whole(per_participant / effect_df, effect_df) and result.kind.effect != "r":
        yield {"design": "within"}
    yield {"design": "as_original"}
    if _is_whole(per_participant) and per_participant > effect_df:
        groups = round(per_participant)  # and N is the size of each
        yield {"design": "between", "n": groups * n, "cells": groups}
    if df >= 2 * effect_df * n:
        yield {"design": "multilevel"}
    if 2 * df < n:
        if effect_df == 1:
            yield {"design": "cluster"}
        with suppress(InputError):  # N may be that of all who were recruited
            alone = with_design(result._replace(n=None), design_is_chosen=False)[0]
            yield {"design": alone.design, "n": study_of(alone).n}


def _is_whole(value: float, effect_df: float = 1) -> bool:
    """Whether a ratio of df is an integer, allowing for the rounding of corrected df."""
    slack = 0.05 * value if effect_df % 1 else 1e-9
    return value >= 1 - slack and abs(value - round(value)) <= slack
