"""Convert originals given with --original-result to the scale of a multi-lab table."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from simrep.errors import InputError, unknown
from simrep.reported import kinds, results
from simrep.reported.parsing import parse
from simrep.reported.reading import Reading, reading_of
from simrep.reported.record import PAIRED, Kind, Stated
from simrep.reported.study import Study
from simrep.sheets.cells import folded
from simrep.stats.arrays import Array
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.effects import Effects
from simrep.tables.extract.records import header_kind, kinds_of
from simrep.tables.extract.study_rows import AddedOriginals
from simrep.tables.recognise.study_table import Guess
from simrep.text.wording import number

_OF_STATEMENTS = {
    "two groups": kinds.D,
    "correlations": kinds.R,
    "effect sizes": kinds.R,
    "one group": kinds.D_Z,
    "counts": kinds.ODDS_RATIO,
}
_SAME_SCALE = {
    **dict.fromkeys((kinds.G.name, kinds.GLASS.name), "d"),
    **dict.fromkeys((kinds.FISHERS_Z.name, "φ"), "r"),
    kinds.LOG_ODDS_RATIO.name: kinds.ODDS_RATIO.name,
}
_IN_OWN_UNITS = (kinds.ESTIMATE, kinds.DIFFERENCE, kinds.B, kinds.BETA)
_LOGISTIC_SD = math.pi / math.sqrt(3)
# To Cohen's d and back, from the scale of analysis: Fisher's z, or the logarithm.
_THROUGH_D: dict[str, Any] = {
    "d": (float, float),
    "r": (lambda z: 2 * math.sinh(z), lambda d: math.asinh(d / 2)),
    kinds.ODDS_RATIO.name: (lambda log: log / _LOGISTIC_SD, lambda d: d * _LOGISTIC_SD),
}


def results_by_finding(asked: Any, names: Sequence[str]) -> dict[int, str]:
    """The text for each finding. The only finding of a table needs no name."""
    places, found = {folded(name): at for at, name in enumerate(names)}, dict[int, str]()
    for name, text in asked.items() if isinstance(asked, Mapping) else _split(asked, places):
        at = places.get(folded(name).strip(), 0 if list(names) == [""] or not name else None)
        if not name and len(names) > 1:
            raise InputError(
                f"--original-result: the table has {len(names):,} findings; start with the name "
                f'of one, as in "{names[0]}=t(58) = 2.31"'
            )
        if at is None:
            raise InputError(f"--original-result: {unknown('finding', name, names[:30])}")
        if at in found or not isinstance(text, str):
            raise InputError("--original-result: give one result for a finding, as text")
        found[at] = text
    return found


def _split(asked: Any, names: Mapping[str, int]) -> Iterator[tuple[str, Any]]:
    """Split FINDING=RESULT. Results contain "=" too, so the prefix must be a finding's name."""
    for text in asked if isinstance(asked, list | tuple) else [asked]:
        signs = [at for at, letter in enumerate(str(text)[:1000]) if letter == "=" and at]
        at = next((at for at in signs if folded(text[:at]).strip() in names), None)
        yield ("", text) if at is None else (text[:at], text[at + 1 :])


def supplied_originals(columns: Columns, first: Array, leanings: Array) -> AddedOriginals:
    """`first` is each finding's first row, and `leanings` has the sign of its pooled estimate."""
    names = columns.words("finding")[first].tolist()
    texts, kind = results_by_finding(columns.options.original_result, names), _kind(columns)
    numbers = []
    for at, text in texts.items():
        try:
            said = parse(text)
            reading = reading_of(said, PAIRED if kind is kinds.D_Z and not said.design else None)
            estimate, se = _on_scale(reading, kind)
        except InputError as error:
            raise InputError(f"--original-result: {error}") from None
        study = reading.study
        test = (study.t, study.df) if study.df else (study.z, math.inf)
        numbers.append([estimate, se, *test, study.n, study.share, reading.result.kind.has_sign])
        columns.warnings += reading.warnings
        columns.guesses += _of_the_scale(reading, kind)
        if said.kind.is_test and said.kind.has_sign and estimate * leanings[at] < 0:
            columns.guesses.append(_of_the_sign(reading))
        columns.guesses += _of_the_text(
            columns, reading, {names[n]: texts[n] for n in texts}, names[at]
        )
    estimate, se, t, df, n, share, has_sign = np.array(numbers, dtype=float).T
    absent = np.full((4, len(texts)), np.nan)
    effects = Effects(
        estimate,
        se,
        t,
        df,
        t_unit=se,
        groups=np.array([n * share, n * (1 - share)]) if np.isfinite(df).all() else None,
        counts=absent,
        reported=absent[:3],
        kind=np.full(len(texts), "", dtype=object),
        scales=np.full(len(texts), kinds.ANY_R if kind is kinds.R else -1),
        as_d=np.array([estimate, se]),
        unsigned=has_sign == 0,
        direction=np.ones(len(texts)),
    )
    return AddedOriginals(np.array(list(texts)), effects, n)


def _kind(columns: Columns) -> Kind | None:
    """The kind of the table's effects, or None if they are only called estimates."""
    statement = columns.table.layout.statement
    end = "" if columns.table.layout.name == "ensembles" else "_r"
    role = next((role + end for role in ("d", "ratio", "estimate") if role + end in columns), None)
    named = header_kind(columns, role) if role else None
    if statement != "estimates":
        return named if named is kinds.G else _OF_STATEMENTS[statement]
    if len(types := {*kinds_of(columns, end)} - {""}) > 1:
        raise InputError("--original-result: the labs' estimates are of several types; use one")
    named = kinds.KINDS.get(types.pop()) if types else named
    if role == "ratio" + end:
        return named if named and named.is_ratio else kinds.RATIO
    return None if named is kinds.R or (named and named.is_ratio) else named


def _scale(name: str) -> str:
    return _SAME_SCALE.get(name, name)


def _on_scale(reading: Reading, kind: Kind | None) -> tuple[float, float]:
    """The estimate and standard error on the table's scale. Conversion preserves their ratio."""
    study = reading.study
    if study.effect_df > 1:
        raise InputError(
            "this test has no single effect or direction; enter the contrast that matters"
        )
    is_transformed = kind is kinds.R or (kind and kind.is_ratio)  # so "estimate" is ambiguous
    if kind is None or (reading.result.kind is kinds.ESTIMATE and not is_transformed):
        return study.estimate, study.se
    source = "r" if reading.result.kind is kinds.FISHERS_Z else _scale(study.effect)
    target = _scale(kind.name)
    is_in_own_units = source == "estimate" and kind in _IN_OWN_UNITS
    are_ratios = study.is_ratio and kind.is_ratio and kinds.RATIO.name in (source, target)
    if study.effect == "φ" or (target == "r" and source == "d" and study.df):
        study, source = _as_correlation(study), "r"
    estimate = study.estimate
    if not (is_in_own_units or are_ratios or source == target):
        if not _THROUGH_D.keys() >= {source, target}:
            raise InputError(
                f"the result gives {study.effect}, which cannot be converted to the table's "
                f"{kind.name}; enter the original's {kind.name}, with its N or its interval"
            )
        estimate = _THROUGH_D[target][1](_THROUGH_D[source][0](estimate or 1e-12))
    if kind is kinds.G and study.df:
        estimate /= float(results.d_of_g(1, study.df))
    return estimate, study.se * abs(estimate / (study.estimate or 1e-12) or 1)


def _as_correlation(study: Study) -> Study:
    assert study.n
    r = float(results.r_of_t(study.t or 0, study.df)) if study.df else study.estimate
    return reading_of(Stated(kinds.R, r, n=(study.df or study.n - 2) + 2, effect_df=1)).study


def _of_the_sign(reading: Reading) -> Guess:
    """A test's sign depends on which group the paper subtracted, so a conflict may be spurious."""
    study = reading.study
    effect = f"{study.effect} = {number(study.in_units(study.estimate), 3)}, N = {study.n or 0:.0f}"
    return Guess(
        f"The original's {reading.stated} was taken with its sign, which is opposite to that of "
        "the labs' pooled estimate. If the paper subtracts the other way round, change the sign. "
        f'To confirm it, give the effect itself, as in --original-result "{effect}".'
    )


def _of_the_scale(reading: Reading, kind: Kind | None) -> Iterator[Guess]:
    study = reading.study
    if kind is None and study.effect != "estimate":
        name = {"r": kinds.FISHERS_Z.name}.get(study.effect, "log " * study.is_ratio + study.effect)
        numbers = f"{number(study.estimate, 3)}, SE = {number(study.se, 3)}"
        yield Guess(
            f"The table does not say what its estimates are. The original was taken as {name} = "
            f"{numbers}, which holds only if the labs' estimates are on that scale too. To confirm "
            f'it, give --original-result "estimate = {numbers}".'
        )


def _of_the_text(
    columns: Columns, reading: Reading, texts: Mapping[str, str], name: str
) -> Iterator[Guess]:
    for doubt in reading.result.doubts:
        others = []
        for case in (case for case in doubt.cases[1:] if case.changes is not None):
            with suppress(InputError):
                line = reading.under(doubt, case).line
                others.append(columns.table.with_options(original_result={**texts, name: line}))
        if others or (doubt.about != "n" and len(doubt.cases) > 1 and not doubt.is_of_units):
            text = (
                f"For the original, this depends on {doubt.subject}. It was read as "
                f'"{reading.line}"; enter that to confirm it, or correct it.'
            )
            yield Guess(text, others)
