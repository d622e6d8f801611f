"""What a forest plot shows: the studies of one finding with their pool, or a table's pairs."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from simrep.errors import InputError, first_listed
from simrep.models.estimates import Studies
from simrep.scoring.assessment import Assessment
from simrep.scoring.summary.record import numbers_in
from simrep.stats.arrays import Array
from simrep.stats.cochran_q import typical_variance
from simrep.stats.normal import two_sided
from simrep.studies.pool import POOLINGS, RANDOM, pool_of, replications_of
from simrep.tables.extract.row_names import row_names
from simrep.text.wording import decimals, number, p_value, percent

_REMARK_WIDTH = 90  # characters


class Bars(NamedTuple):
    """Estimates with their intervals, on the scale that is shown."""

    estimate: Array
    lower: Array
    upper: Array

    def take(self, rows: Array | slice) -> "Bars":
        return Bars(*(values[rows] for values in self))


@dataclass(frozen=True)
class LabRows:
    name: str
    bar: Bars
    shares: Array  # each replication's weight
    prediction_name: str
    prediction: Bars
    remarks: Sequence[str]  # the pool's test, and the heterogeneity


@dataclass(frozen=True)
class Ensemble:
    """The original is absent or first. A lone replication has no pool."""

    title: str
    names: Sequence[str]
    studies: Bars
    has_original: bool
    pooled: LabRows | None
    sizes: Array  # NaN where the table does not say
    remarks: Sequence[str]


@dataclass(frozen=True)
class PairRows:
    names: Sequence[str]
    originals: Bars
    replications: Bars
    are_pools: bool


def _bars(estimate: Array, lower: Array, upper: Array, as_r: Array | bool) -> Bars:
    values = np.reshape([estimate, lower, upper], (3, -1))
    return Bars(*np.where(as_r, np.tanh(values), values))


def _z_bars(estimate: Array, se: Array, alpha: float, as_r: Array | bool) -> Bars:
    reach = two_sided(alpha) * se
    return _bars(estimate, estimate - reach, estimate + reach, as_r)


def ensemble_of(assessment: Assessment, row: int) -> Ensemble:
    findings, part = assessment.findings, assessment.findings.part_of(row)
    if part is None or part.labels is None or part.sizes is None:
        raise InputError("this finding has fewer than two usable studies")
    studies, as_r = part.studies, bool(assessment.findings.as_r[row])
    replications = replications_of(studies) if part.has_original else studies
    has_pool = replications.k > 1 and np.isfinite(assessment.statistics["estimate_r"][row])
    names = part.labels.ravel().tolist()
    if part.has_original and part.unknown_sign.any():
        names[0] += " (sign unknown)"
    pooled = _pooled(assessment, replications, as_r) if has_pool else None
    return Ensemble(
        "" if findings.name_column is None else row_names(findings, np.array([row]))[0],
        names,
        _z_bars(studies.estimate, studies.se, assessment.shared.alpha, as_r),
        part.has_original,
        pooled,
        part.sizes.ravel(),
        [*(pooled.remarks if pooled else ()), *_not_shown(findings.left_out.get(row, ()))],
    )


def _not_shown(names: Sequence[str]) -> list[str]:
    if not names:
        return []
    shown = first_listed((name[:40] for name in names), len(names))
    return textwrap.wrap(f"Left out: {shown}", _REMARK_WIDTH)


def _pooled(assessment: Assessment, replications: Studies, as_r: bool) -> LabRows:
    """A pooling that allows for no heterogeneity predicts nothing, so random effects stand in."""
    shared, df = assessment.shared, replications.k - 1
    pooling, alpha = POOLINGS[shared.pooling], np.array(shared.alpha)
    pool = shared.pool(replications, has_original=False)
    random = pool_of(replications, RANDOM.name, shared.tau_method, with_original=True)
    predicting = pool if pooling.estimates_tau or pooling.assumes_tau else random

    statistic = (pool.estimate / np.maximum(pool.se, 1e-150)).item()
    test = f"{f't({pool.df})' if pool.df else 'z'} = {number(statistic, 3)}"
    tau2, q = random.tau2.item(), replications.q.item()
    share = percent(round(tau2 / (tau2 + typical_variance(replications.weight).item()), 2), 2)
    spread = decimals(tau2**0.5) if 0.01 <= tau2 < 100 else number(tau2**0.5, 2)
    spread += " in Fisher's z" if as_r else ""
    q_test = f"Q({df}) = {number(q, 3)}, {p_value(special.chdtrc(df, q))}"
    remarks = [
        f"Test of the pooled estimate: {test}, {p_value(pool.p.item())}",
        f"Among the pooled labs: τ = {spread} ({share} of the variance), {q_test}",
    ]
    return LabRows(
        pooling.title,
        _bars(pool.estimate, *pool.interval(alpha), as_r),
        pool.shares.ravel(),
        "A new lab's true effect" + " (random effects)" * (predicting is not pool),
        _bars(predicting.estimate, *predicting.prediction_interval(alpha), as_r),
        remarks,
    )


def pairs_of(assessment: Assessment, rows: Array) -> PairRows:
    """Where the table holds the interval of a pool, that is shown, since it may be a t interval."""
    numbers, alpha = assessment.statistics, assessment.shared.alpha
    cells, as_r = assessment.findings.cells, assessment.findings.as_r[rows]
    o, se_o, r, se_r = (
        numbers[name][rows] for name in ("estimate_o", "se_o", "estimate_r", "se_r")
    )
    replications = _z_bars(r, se_r, alpha, as_r)
    if are_pools := {"pool_lower", "pool_upper"} <= set(cells):
        lower, upper = (numbers_in(cells, end)[rows] for end in ("pool_lower", "pool_upper"))
        replications = _bars(r, lower, upper, as_r)
    names = row_names(assessment.findings, rows, with_lines=False)
    return PairRows(names, _z_bars(o, se_o, alpha, as_r), replications, are_pools)


def scale_of(assessment: Assessment, rows: Array) -> str:
    """A table of correlations may have rows that could not be converted."""
    findings = assessment.findings
    if findings.fisher and not findings.as_r[rows].all():
        return (
            "Correlation, or estimate in its own units" if findings.as_r[rows].any() else "Estimate"
        )
    return findings.scale_name
