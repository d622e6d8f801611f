"""Model a replication that repeats the original's design and analysis with more participants.

Four numbers of the original suffice: N, and its statistic written as F(df1, df2). The noncentrality
grows in proportion to n, and the design determines how the error df grow.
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
from simrep.reported import kinds, results
from simrep.reported.checks import stated_se
from simrep.reported.record import Stated
from simrep.reported.study import MAX_N, Study, fewest_for
from simrep.reported.wording import sample_words
from simrep.stats.arrays import Number


class Layout(NamedTuple):
    """How a design divides its participants, and how much information each one gives."""

    n: float
    cells: int = 1
    values_each: float = 1.0  # independent values that the test gets from a participant
    error_df: ErrorDf | None = None  # only where `usual_error_df` does not apply
    cluster_size: float | None = None


def stated_n(result: Stated, whose: str = "its participants") -> float:
    if result.n is None:
        raise InputError(
            "the degrees of freedom of this design do not show how large the study was; add "
            f'{whose} to the result, as in "N = 120"'
        )
    return result.n


def usual_error_df(df: float, n: float, cells: int) -> ErrorDf:
    """How the error df grow with n.

    If the original's df are a little below n, a replication loses the same number. Otherwise the df
    are proportional to n minus the number of groups.
    """
    if n / 2 <= df < n:
        return ErrorDf(lost=n - df)
    return ErrorDf(lost=cells, per_participant=df / (n - cells))


def repeated(result: Stated, layout: Layout) -> Study:
    """The study behind a test, or behind an estimate with its precision, in any design."""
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


def _statistic(result: Stated, df: float) -> float:
    """The signed t or z. For an unsigned test, the square root of the observed noncentrality."""
    kind = result.kind
    if kind is kinds.P:
        return float(results.t_of_p(result.p.exact(), df))
    if kind.statistic and (kind.is_test or result.df):
        return float(kind.statistic(result.value, df, result.effect_df or 1))
    if kind.scale and (kind.is_estimate or result.has_precision):
        return float(kind.scale.of(result.value)) / stated_se(result, df)
    raise InputError(
        f"{kind.name} does not show how precise a study of this design was; enter its test, as in "
        '"t(58) = 2.31, N = 60", or the effect with its standard error'
    )


def _units(result: Stated, statistic: float, layout: Layout) -> tuple[str, float]:
    """The effect's name, and √n times its standard error when the effect is near 0."""
    stated = {result.kind: result.value} | {kind: one.value for kind, one in result.beside.items()}
    own = result.kind if result.kind.is_standardised else None
    own = own or next((kind for kind in stated if kind.is_estimate), None)
    if own and own.scale and result.effect_df == 1 and statistic:
        ratio = abs(float(own.scale.of(stated[own])) / statistic)
        if ratio > 0:
            return own.effect or own.name, ratio * math.sqrt(layout.n)
    if result.groups and result.effect_df == 1 and layout.values_each == 1:
        return "d", float(results.d_of_t(math.sqrt(layout.n), *result.groups))
    return "w" if result.kind.is_chi_square else "f", layout.values_each**-0.5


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
