"""Estimate the shrinkage of effects from a table of originals and replications."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simrep.errors import InputError, log_warnings, unknown
from simrep.priors import field as field_prior
from simrep.priors import track_record
from simrep.priors.literatures import FIELDS
from simrep.scoring.assessment import Assessment, assessed
from simrep.scoring.fit.intervals import effective_papers, intervals
from simrep.scoring.fit.likelihood import BOUNDS, Likelihood
from simrep.scoring.fit.validation import FITTED, advantage, held_out
from simrep.scoring.summary.forecasts import TRACK_RECORD, compared, forecasts
from simrep.scoring.summary.record import papers_of, record_of
from simrep.stats.arrays import Array
from simrep.tables.options import TableSource
from simrep.text.wording import counted

LEAST_PAIRS, MOST_PAIRS = 5, 100_000
_ENOUGH_PAIRS, _ENOUGH_PAPERS = 30, 10
_WIDEST = 1.0  # a wider interval could include both no shrinkage and total shrinkage


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A track record, fitted to pairs of originals and replications by `fit`.

    In the model, a replication loses a normally distributed share of its original's true effect.

    Attributes
    ----------
    shrinkage : float
        The mean share of the effect that is lost: 0 for none of it, and 1 for all.
    shrinkage_sd : float
        The SD of that share between findings. A value below 0.02 is given as 0.
    intervals : mapping
        The 95% interval, as (lower, upper), under "shrinkage" and under "shrinkage_sd". A limit
        that the pairs do not determine may be infinite.
    field : str
        The literature that gave the prior for the originals' true effects.
    pairs : int
        The number of pairs that were used.
    papers : int or None
        The number of papers that they come from, if the table has a column `paper`.
    is_informative : bool
        Whether there are at least 30 pairs, and the interval for `shrinkage` is narrower than 1.
    advantage : int
        1 if the cross-validated forecasts have a significantly better Brier score than simrep's
        built-in track record, −1 if a significantly worse one, and otherwise 0.
    forecasts : pandas.DataFrame
        A row for each pair, under its index in the assessed table. `significant` says whether the
        replication was significant in the original's direction. Each other column is a forecast of
        that probability. The forecasts `fitted` (this model) and `rate` (one success rate for all
        pairs) are cross-validated, holding out whole papers.
    comparison : pandas.DataFrame
        A row for each forecast: the `expected` number of significant replications, its `sd`, and
        the `brier` score, which is the mean squared error.
    warnings : sequence of str
        Reasons for caution, such as too few pairs or rows that were left out.
    assumptions : sequence of str
        The guesses about how to read the table on which the numbers depend.
    parameters : dict
        The fitted prior, to add to the `parameters` of a scenario or a plan.

    Examples
    --------
    >>> fit = simrep.fit("synthetic-pairs")
    >>> lower, upper = fit.intervals["shrinkage"]
    >>> lower < fit.shrinkage < upper
    True
    >>> fit.comparison.columns.tolist()
    ['expected', 'sd', 'brier']
    """

    shrinkage: float
    shrinkage_sd: float
    intervals: Mapping[str, tuple[float, float]]
    field: str
    pairs: int
    papers: int | None
    is_informative: bool
    advantage: int
    forecasts: pd.DataFrame
    comparison: pd.DataFrame
    warnings: Sequence[str]
    assumptions: Sequence[str] = ()

    def __repr__(self) -> str:
        numbers = f"shrinkage={self.shrinkage:.3f}, shrinkage_sd={self.shrinkage_sd:.3f}"
        return f"Fit({numbers}, field={self.field!r}, pairs={self.pairs})"

    @property
    def parameters(self) -> dict[str, Any]:
        """The fitted prior, to add to the parameters of a scenario or a plan."""
        return {
            "design_prior": field_prior.FIELD.name,
            "field": self.field,
            "shrinkage": self.shrinkage,
            "shrinkage_sd": self.shrinkage_sd,
        }


def fit(table: TableSource, field: str = track_record.FIELD, **keywords: Any) -> Fit:
    """Estimate how much of an original's effect its replications lose, from your own pairs.

    With a column `paper`, the intervals and the cross-validation allow for pairs that share one.

    Parameters
    ----------
    table
        Any table that `assess` reads.
    field
        The literature that gives the prior for the originals' true effects.
    **keywords
        The keywords of `assess`, which say how to read the table.

    Returns
    -------
    Fit
        With the mean `shrinkage`, its SD `shrinkage_sd`, their `intervals`, and the `parameters` to
        put in a plan or a scenario.

    References
    ----------
    Rotnitzky & Jewell (1990), for the sandwich correction of the profile likelihood intervals.

    BEAR, *Benchmarks of Empirical Accuracy in Research*, github.com/wwiecek/BEAR, for the fields.

    Examples
    --------
    >>> sorted(simrep.fit("synthetic-pairs").parameters)
    ['design_prior', 'field', 'shrinkage', 'shrinkage_sd']
    """
    assessment = assessed(table, **keywords)
    result = fit_to(assessment, field)
    log_warnings([*assessment.to_log, *result.warnings])
    return result


def fit_to(assessment: Assessment, field: str) -> Fit:
    if field not in list(FIELDS):
        raise InputError(unknown("field", field, FIELDS))
    if "study1" in assessment.findings.converted:
        raise InputError("a fit needs originals and their replications, so pairwise has no use")
    table, pairs = assessment.table, record_of(assessment.table)
    _check_count(len(pairs))
    named = papers_of(table)
    paper = None if named is None else np.unique(named[pairs.rows], return_inverse=True)[1]
    cluster = paper if paper is not None and paper.any() else np.arange(len(pairs))

    likelihood = Likelihood.of(pairs, FIELDS[field])
    best, _ = likelihood.maximum()
    means, variances = intervals(likelihood, best, cluster)
    ends = {"shrinkage": 1 - means[::-1], "shrinkage_sd": _sd(variances)}
    chances = forecasts(pairs, field).join(held_out(pairs, cluster, likelihood, field))
    is_informative = len(pairs) >= _ENOUGH_PAIRS and bool(np.ptp(ends["shrinkage"]) < _WIDEST)

    warnings = [*_of_rows(len(pairs), len(table)), *_of_papers(paper), *_of_the_estimate(best)]
    if not is_informative:
        warnings.insert(0, _too_few(len(pairs)))
    own, rival = (chances[name].to_numpy() for name in (FITTED, TRACK_RECORD))
    return Fit(
        shrinkage=float(1 - best[0]),
        shrinkage_sd=float(_sd(best[1])),
        intervals={name: (float(low), float(high)) for name, (low, high) in ends.items()},
        field=field,
        pairs=len(pairs),
        papers=None if paper is None else int(paper.max()) + 1,
        is_informative=is_informative,
        advantage=advantage(own, rival, pairs.significant, cluster),
        forecasts=chances.assign(significant=pairs.significant).set_axis(table.index[pairs.rows]),
        comparison=compared(chances, pairs.significant),
        warnings=warnings,
        assumptions=list(assessment.assumptions),
    )


def _sd(variance: Array) -> Array:
    return np.sqrt(np.where(variance > BOUNDS[1, 0], variance, 0))


def _check_count(pairs: int) -> None:
    if pairs < LEAST_PAIRS:
        raise InputError(
            f"too few pairs to learn from: the table has {pairs} with both estimates and standard "
            f"errors, and a fit needs {LEAST_PAIRS}; use design_prior: {TRACK_RECORD} instead"
        )
    if pairs > MOST_PAIRS:
        raise InputError(f"{pairs:,} pairs are more than a fit's limit of {MOST_PAIRS:,}")


def _too_few(pairs: int) -> str:
    reason = f"it takes about {_ENOUGH_PAIRS} to trust the intervals"
    if pairs >= _ENOUGH_PAIRS:
        reason = "they cannot tell even roughly how much of an effect is lost"
    return (
        f"{pairs:,} pairs like these are too few to learn from: {reason}. "
        f"Plan with design_prior: {TRACK_RECORD} instead."
    )


def _of_rows(pairs: int, rows: int) -> Iterator[str]:
    if pairs < rows:
        yield (
            f"Left out {counted(rows - pairs, 'row')} of {rows:,}. A pair needs two estimates on "
            "one scale, with their signs and standard errors; simrep assess shows what each lacks."
        )


def _of_papers(paper: Array | None) -> Iterator[str]:
    if paper is None:
        return
    if not paper.any():
        yield (
            "All the pairs come from one paper, so the intervals treat them as independent, and "
            "apply to that paper alone."
        )
    elif (worth := effective_papers(paper)) < _ENOUGH_PAPERS:
        count, alike = paper.max() + 1, ""
        if round(worth) < count:
            alike = f", as informative as {worth:.0f} of equal size"
        yield f"The intervals are wide and rough, since there are only {count:,} papers{alike}."


def _of_the_estimate(best: Array) -> Iterator[str]:
    if best[0] in BOUNDS[0] or best[1] == BOUNDS[1, 1]:
        yield (
            "The fit reached the limit of its parameters' range, so its numbers are only bounds. "
            "Check that each pair's two estimates are in the same units."
        )
