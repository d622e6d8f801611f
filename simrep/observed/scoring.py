"""Outcomes and statistics for every finding."""

from collections.abc import Mapping, Sequence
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

    reported = studies.reported
    return Studies(
        part(studies.estimate),
        part(studies.se),
        t=part(studies.t),
        df=part(studies.df),
        groups=studies.groups and (part(studies.groups[0]), part(studies.groups[1])),
        reported=reported
        and Reported(part(reported.effect), part(reported.lower), part(reported.upper)),
    )


def score(
    findings: Findings, criteria: Sequence[tuple[Chosen, Mapping[str, Any]]], alpha: float | None
) -> tuple[Array, dict[str, Array]]:
    """The outcome's index by criterion and row, or UNSCORED; and the statistics by name."""
    count, is_ensemble = len(findings.cells), findings.lost_original is not None
    codes = np.full((len(criteria), count), UNSCORED, dtype=np.int8)
    statistics: dict[str, Array] = {}

    def record(
        values: Mapping[str, Array], rows: Array, suffix: str = "", valid: Mask | bool = True
    ) -> None:
        for name, value in values.items():
            if name + suffix not in statistics:
                statistics[name + suffix] = np.full(count, np.nan)
            statistics[name + suffix][rows] = np.where(valid, value, np.nan)

    for all_rows, all_studies in findings.parts:
        step = max(_STUDIES_AT_ONCE // all_studies.k, 1)
        for at in range(0, all_rows.size, step):
            rows, studies = all_rows[at : at + step], _take(all_studies, slice(at, at + step))
            paired = (
                np.ones(rows.size, bool)
                if findings.lost_original is None
                else ~findings.lost_original[rows]
            )
            complete = np.isfinite(studies.estimate + studies.se).all(axis=0)
            whole = _take(studies, complete)
            record(_pair_statistics(studies), rows, valid=paired)
            if is_ensemble:
                record(
                    _ensemble_statistics(whole, np.array(alpha or ALPHA.default)), rows[complete]
                )
            for number, (chosen, settings) in enumerate(criteria):
                criterion, valid = chosen.criterion, paired | chosen.criterion._symmetric
                if not is_built_in(criterion):
                    check_decision(criterion, whole, settings)
                if criterion._can_score:  # it copes with gaps, and says which rows it can do
                    own, own_rows = studies, rows
                    valid &= criterion._can_score(studies, **settings)
                else:
                    own, own_rows, valid = whole, rows[complete], valid[complete]
                codes[number, own_rows] = np.where(
                    valid, outcome_codes(criterion, own, settings), UNSCORED
                )
                if criterion.statistics:
                    suffix = "" if chosen.label == criterion.name else f"_{chosen.label}"
                    record(criterion.statistics(own, **settings), own_rows, suffix, valid)
    return codes, statistics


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
