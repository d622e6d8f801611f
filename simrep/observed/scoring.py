"""Outcomes and statistics for every finding."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simrep.criteria.criterion import ALPHA, OUTCOMES, outcome_codes
from simrep.criteria.hedges_schauer import exact_critical, q_statistics
from simrep.engine.task import check_decision
from simrep.observed.findings import Findings
from simrep.scenario.choice import Chosen
from simrep.scenario.registry import is_built_in
from simrep.stats.arrays import Array, Mask
from simrep.stats.cochran_q import detectable_tau2
from simrep.studies.estimates import Reported, Studies

UNSCORED = len(OUTCOMES)
_STUDIES_AT_ONCE = 2**15


def _take(studies: Studies, rows: Mask | slice) -> Studies:
    def part(array: Any) -> Any:
        return None if array is None else array[:, rows]

    groups, reported = studies.groups, studies.reported
    if groups:
        groups = part(groups[0]), part(groups[1])
    if reported:
        reported = Reported(part(reported.effect), part(reported.lower), part(reported.upper))
    estimate, se, t, df = map(part, (studies.estimate, studies.se, studies.t, studies.df))
    return Studies(estimate, se, t=t, df=df, groups=groups, reported=reported)


def score(
    findings: Findings, criteria: Sequence[tuple[Chosen, Mapping[str, Any]]], alpha: float | None
) -> tuple[Array, dict[str, Array]]:
    """The outcome's index by criterion and row, or UNSCORED; and the statistics by name."""
    count, lost = len(findings.cells), findings.lost_original
    codes = np.full((len(criteria), count), UNSCORED, dtype=np.int8)
    statistics: dict[str, Array] = {}

    def record(
        values: Mapping[str, Array], rows: Array, suffix: str = "", valid: Mask | bool = True
    ) -> None:
        for name, value in values.items():
            if name + suffix not in statistics:
                statistics[name + suffix] = np.full(count, np.nan)
            statistics[name + suffix][rows] = np.where(valid, value, np.nan)

    has_original = np.ones(count, bool) if lost is None else ~lost
    for rows, studies in _chunks(findings):
        complete = np.isfinite(studies.estimate + studies.se).all(axis=0)
        whole = _take(studies, complete)
        record(_pair_statistics(studies), rows, valid=has_original[rows])
        if lost is not None:
            record(_ensemble_statistics(whole, np.array(alpha or ALPHA.default)), rows[complete])
        for number, (chosen, settings) in enumerate(criteria):
            criterion = chosen.criterion
            valid = has_original[rows] | criterion.symmetric
            if not is_built_in(criterion):
                check_decision(criterion, whole, settings)
            if criterion.can_score:  # it copes with gaps, and says which rows it can do
                own, own_rows = studies, rows
                valid &= criterion.can_score(studies, **settings)
            else:
                own, own_rows, valid = whole, rows[complete], valid[complete]
            decided = outcome_codes(criterion, own, settings)
            codes[number, own_rows] = np.where(valid, decided, UNSCORED)
            if criterion.statistics:
                suffix = "" if chosen.label == criterion.name else f"_{chosen.label}"
                record(criterion.statistics(own, **settings), own_rows, suffix, valid)
    return codes, statistics


def _chunks(findings: Findings) -> Iterator[tuple[Array, Studies]]:
    """Row numbers with their studies, few enough at a time to keep memory flat."""
    for rows, studies in findings.parts:
        step = max(_STUDIES_AT_ONCE // studies.k, 1)
        for at in range(0, rows.size, step):
            yield rows[at : at + step], _take(studies, slice(at, at + step))


def _pair_statistics(studies: Studies) -> dict[str, Array]:
    return {
        "estimate_o": studies.o,
        "se_o": studies.se_o,
        "estimate_r": studies.r,
        "se_r": studies.se_r,
        "relative_effect": studies.r / np.where(abs(studies.o) > 1e-100, studies.o, np.nan),
        "c": studies.c,
    }


def _ensemble_statistics(studies: Studies, alpha: Array) -> dict[str, Array]:
    """Q and its estimates, and the SD of effects that the exact test had 80% power to detect."""
    tau2 = detectable_tau2(exact_critical(studies.k, alpha), studies.weight, 0.8)
    return q_statistics(studies, alpha) | {"detectable_tau": np.sqrt(tau2)}
