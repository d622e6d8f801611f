"""The study behind a reported result: its estimate, its own test, and the sizes it can have."""

import math
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from simrep.models.model import Model
from simrep.models.own_test import ErrorDf, OwnTest
from simrep.priors.prior import Evidence
from simrep.reported.kinds import RATIOS
from simrep.reported.record import ONE_GROUP_DESIGNS
from simrep.stats.student import two_sided_p

MAX_N = 1e9


@dataclass(frozen=True)
class Study:
    """`estimate` and `se` are on the model's scale: d, Fisher's z, or a ratio's logarithm."""

    model: Model  # adapted to the study's degrees of freedom
    effect: str  # what users call the effect: d, d_z, r, f, φ, estimate, odds ratio, ...
    estimate: float
    se: float
    n: float | None
    _: KW_ONLY
    design: str = ""
    df: float | None = None  # with `t`, where the study's own test is a t test
    t: float | None = None
    effect_df: float = 1
    cells: int = 1  # the groups of participants
    share: float = 0.5  # of the participants, in the first of two groups
    base_rate: float | None = None
    icc: float | None = None
    cluster_size: float | None = None
    other_test: OwnTest | None = None  # a test that no model simulates, such as F for 3 groups

    @property
    def z(self) -> float:
        return self.estimate / self.se

    @property
    def p(self) -> float:
        """Two-sided, by the study's own test."""
        if self.effect_df > 1:
            original = self.evidence
            return float(original.test.p(original.estimate, original.n))
        return float(two_sided_p(np.asarray(self.z if self.t is None else self.t), self.df))

    @property
    def is_ratio(self) -> bool:
        return self.effect in RATIOS

    def on_scale(self, effect: float) -> float:
        """The inverse of `in_units`."""
        return math.log(effect) if self.is_ratio else float(self.model.to_scale(np.asarray(effect)))

    def in_units(self, effect: float) -> float:
        """From the model's scale to the units in which the effect is reported."""
        if self.is_ratio:
            return math.exp(min(effect, 700))
        return float(self.model.from_scale(np.asarray(effect)))

    @property
    def settings(self) -> dict[str, float]:
        """The settings of the study's model that the result determines."""
        known = {
            "allocation": self.share,
            "base_rate": self.base_rate,
            "icc": self.icc,
            "cluster_size": self.cluster_size,
        }
        values = {setting.name: known.get(setting.name) for setting in self.model.settings}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def test(self) -> OwnTest:
        """A replication's test, with effects counted as positive in this study's direction."""
        assert self.n
        test = self.other_test or self.model.own_test(self.se * math.sqrt(self.n), **self.settings)
        return test.toward(math.copysign(1, self.estimate))

    @property
    def evidence(self) -> Evidence:
        assert self.n
        return Evidence(self.test.as_reported(self.n), abs(self.estimate), self.n, self.se)

    @property
    def step(self) -> int:
        """A replication's size must be a multiple of this number."""
        return round(self.cells * (self.cluster_size or 1)) if self.share == 0.5 else 1

    @property
    def smallest(self) -> int:
        """The smallest replication, with two error df and two people or clusters per group."""
        least_share = min(self.share, 1 - self.share) if self.share != 0.5 else 1 / self.cells
        in_groups = 2 * (self.cluster_size or 1) / least_share
        error_df = getattr(self.test, "error_df", None)
        if error_df is None:  # a z test needs as many as the t test of its design would
            error_df = ErrorDf(lost=1 if self.design in ONE_GROUP_DESIGNS else 2)
        return self.rounded(max(in_groups, fewest_for(error_df)))

    @property
    def largest(self) -> int:
        """Where the search for a replication's size ends: far beyond any real study."""
        assert self.n
        return self.rounded(max(1e6, 100 * self.n))

    def rounded(self, n: float) -> int:
        return math.ceil(n / self.step - 1e-9) * self.step


def fewest_for(error_df: ErrorDf) -> float:
    """The number of participants that gives two error degrees of freedom."""
    return float(error_df.lost + 2 / error_df.per_participant)


def adapted(model: Model, error_df: ErrorDf) -> Model:
    """The model with these error df, and with its minimum size raised to suit them."""
    smallest = math.ceil(fewest_for(error_df) / model.n_step - 1e-9) * model.n_step
    return replace(model.with_error_df(error_df), smallest_n=max(smallest, model.smallest_n))
