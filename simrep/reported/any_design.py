"""A replication that repeats the original's design and analysis, with more participants.

Four numbers of the original suffice: its N, and its statistic as F(df1, df2). The noncentrality
grows in proportion to n, and the error's degrees of freedom grow as the design lets them.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from simrep.errors import InputError
from simrep.models.cohens_d import CohensD, TTest
from simrep.models.model import Model
from simrep.models.normal import NORMAL
from simrep.models.omnibus import OmnibusTest
from simrep.models.own_test import ErrorDf
from simrep.reported import results
from simrep.reported.parsing import CHI_SQUARES, CORRELATIONS, DIFFERENCES, ESTIMATES, Result
from simrep.reported.precision import on_scale, reported_p, stated_se
from simrep.reported.study import MAX_N, Study, fewest_for
from simrep.reported.wording import sample_words
from simrep.stats.arrays import Number


class Layout(NamedTuple):
    """What a design makes of its participants."""

    n: float
    cells: int = 1
    values_each: float = 1.0  # independent values that the test gets from a participant
    error_df: ErrorDf | None = None  # where the usual rule does not give them
    cluster_size: float | None = None


def stated_n(result: Result, whose: str = "its participants") -> float:
    if result.n is None:
        raise InputError(
            "the degrees of freedom of this design do not show how large the study was; add "
            f'{whose} to the result, as in "N = 120"'
        )
    return result.n


def usual_error_df(df: float, n: float, cells: int) -> ErrorDf:
    """A few that were lost are lost again. Otherwise they grow with the participants."""
    if n / 2 <= df < n:
        return ErrorDf(lost=n - df)
    return ErrorDf(lost=cells, per_participant=df / (n - cells))


def repeated(result: Result, layout: Layout) -> Study:
    """From a test, or from an estimate with its precision."""
    n, cells, df = layout.n, layout.cells, result.df or math.inf
    if not cells < n <= MAX_N:
        raise InputError(
            f"the study must have from {cells + 1} to {MAX_N:,.0f} participants, not {n:g}"
        )
    error_df = layout.error_df or usual_error_df(df, n, cells)
    statistic, effect_df = _statistic(result, df), result.effect_df or 1
    effect, unit_sd = _units(result, statistic, layout)
    estimate, se = statistic * unit_sd / math.sqrt(n), unit_sd / math.sqrt(n)
    study = Study(NORMAL, effect, estimate, se, n, cells=cells, cluster_size=layout.cluster_size)
    if effect_df > 1:
        test = OmnibusTest(error_df, effect_df, unit_sd**2)
        return replace(study, effect_df=effect_df, df=result.df, other_test=test)
    if math.isinf(error_df.per_participant):
        return study

    per_value, is_standardised = 1 / layout.values_each, effect == "f" or bool(result.groups)
    t_test = TTest(error_df, None, per_value, unit_sd / math.sqrt(per_value), is_standardised)
    study = replace(study, model=_as_original(t_test, study), se=float(t_test.se(estimate, n)))
    return replace(study, t=statistic, df=df) if result.df else replace(study, se=se)


def _statistic(result: Result, df: float) -> float:
    """t or z with its sign, or else the root of the noncentrality that the result shows."""
    kind, value = result.kind, result.value
    if kind in ("t", "z"):
        return value
    if kind == "F" or kind in CHI_SQUARES:
        return math.sqrt(value * ((result.effect_df or 1) if kind == "F" else 1))
    if kind == "p":
        return float(results.t_of_p(reported_p(result), df))
    if kind in CORRELATIONS and result.df:
        return math.copysign(float(results.t_of_share(value**2, df)), value)
    if kind in ESTIMATES or result.se or result.interval:
        return on_scale(kind, value) / stated_se(result, df)
    raise InputError(
        f"{kind} does not show how precise a study of this design was; enter its test, as in "
        '"t(58) = 2.31, N = 60", or the effect with its standard error'
    )


def _units(result: Result, statistic: float, layout: Layout) -> tuple[str, float]:
    """The effect's name, and √n times its standard error near 0."""
    stated = {result.kind: result.value} | {name: f.value for name, f in result.others.items()}
    own = next((name for name in stated if name in ESTIMATES), None)
    own = result.kind if result.kind in DIFFERENCES else own
    if (
        own
        and result.effect_df == 1
        and (ratio := statistic and on_scale(own, stated[own]) / statistic)
    ):
        return own, abs(ratio) * math.sqrt(layout.n)
    if result.groups and result.effect_df == 1 and layout.values_each == 1:
        return "d", float(results.d_of_t(math.sqrt(layout.n), *result.groups))
    return "w" if result.kind in CHI_SQUARES else "f", layout.values_each**-0.5


@dataclass(frozen=True)
class _AsOriginal(CohensD):
    cells: int = 1
    members: float | None = None  # of a cluster

    def sample_words(self, n: Number, **settings: Number) -> str:
        return sample_words(n, self.cells, cluster_size=self.members)


def _as_original(t_test: TTest, study: Study) -> Model:
    name = {"f": "Cohen's f", "d": "Cohen's d"}.get(study.effect, "effect")
    return _AsOriginal.of(
        "as_original",
        lambda: t_test,
        description="The t test of the original's own design",
        effect_name=name,
        assumption="Each replication repeats the original's design and analysis",
        variant=repr(t_test),
        smallest_n=study.rounded(max(fewest_for(t_test.error_df), 2 * study.step)),
        n_step=study.step,
        cells=study.cells,
        members=study.cluster_size,
    )
