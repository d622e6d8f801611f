"""The record of what a paper, or a table's row, says about one study. Nothing is computed here."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from enum import IntFlag, auto
from types import MappingProxyType
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from simrep.reported.numbers import PrintedNumber
from simrep.reported.p_value import PValue
from simrep.reported.results import StudyResult
from simrep.stats.arrays import Array

INDEPENDENT, PAIRED, ONE_SAMPLE, CORRELATED = PLAIN = (
    "independent",
    "paired",
    "one_sample",
    "correlation",
)
ONE_GROUP_DESIGNS = (PAIRED, ONE_SAMPLE)
SIZES = ("n", "n1", "n2")
OF_GROUPS = ("mean1", "sd1", "sem1", "events1", "mean2", "sd2", "sem2", "events2")
NUMBERS = ("value", "se", "lower", "upper", "level", "t", "df", "effect_df", *SIZES, *OF_GROUPS)

_V = TypeVar("_V")
_UNSTATED: Any = None
_EMPTY: Any = MappingProxyType({})


@dataclass(frozen=True)
class Scale:
    """The transformation under which an effect's estimate is approximately normal."""

    of: Callable[[Any], Array]  # NaN for an impossible effect
    no_effect: float = 0.0
    se_factor: Callable[[Any], Any] = np.ones_like  # takes a printed SE to this scale


class Metric(IntFlag):
    """The scales on which an effect can be expressed.

    Two effects are comparable if they share one.
    """

    R = auto()  # a correlation, or what converts to one
    PARTIAL_R = auto()  # other effects are partialled out of the variance
    PAIRED_R = auto()  # differences between people are removed from the variance
    B = auto()
    BETA = auto()
    MEAN_DIFFERENCE = auto()
    RISK_RATIO = auto()


@dataclass(frozen=True, eq=False, repr=False)
class Kind:
    """A kind of statistic, such as d, an odds ratio or F.

    `spellings` are in lower case, without spaces, hyphens or apostrophes. `by_sizes` computes the
    study's result from the statistic and the sample sizes. A kind without it is an estimate in its
    own units, and needs a reported standard error, interval or p-value.
    """

    name: str
    spellings: str
    by_sizes: "Callable[[Reported[Array]], StudyResult] | None" = None
    _: KW_ONLY
    scale: Scale | None = None  # None where it has no standard error or interval of its own
    effect: str = ""  # what its effect is called, if that does not depend on the design
    designs: tuple[str, ...] = PLAIN  # the plain designs that give it, the usual one first
    limits: tuple[float, float] = (-math.inf, math.inf)
    has_sign: bool = True
    is_test: bool = False
    degrees: tuple[str, ...] = ()  # the degrees of freedom that it requires: df, effect_df
    # The equivalent t or z, from its value, df and effect_df; for df1 > 1, √(df1·F).
    statistic: Callable[[Any, Any, Any], Array] | None = None
    is_share: bool = False  # it states the variance that an effect explains
    note: str = ""
    # For tables that mix several kinds:
    metrics: Metric = Metric.R
    to_r: "Callable[[Reported[Array]], Array] | None" = None  # by the Replications Database's rule
    by_t: bool = False  # the exact conversion to r preserves its t test

    def __repr__(self) -> str:
        return f"<Kind {self.name}>"

    @property
    def is_estimate(self) -> bool:
        return self.by_sizes is None

    @property
    def is_standardised(self) -> bool:
        """Whether it is a difference in units of an SD, such as d."""
        return self.scale is not None and not self.effect

    @property
    def is_chi_square(self) -> bool:
        return self.degrees == ("effect_df",)

    @property
    def is_ratio(self) -> bool:
        return self.scale is not None and self.scale.no_effect == 1


class Case(NamedTuple):
    """One of the possible answers to a doubt."""

    condition: str  # it completes "If ..."
    how: str  # what to enter to say so
    changes: Mapping[str, Any] | None = None  # to the record; None if the user must supply a number


class Doubt(NamedTuple):
    """A guess about the input. The first case is the one that was taken."""

    about: str  # the field of the record that settles it
    subject: str  # it completes "This depends on ..."
    cases: tuple[Case, ...]
    is_of_units: bool = False  # it matters only if the user gives an effect, such as sesoi


class Reported(NamedTuple, Generic[_V]):
    """A reported result.

    Numbers are floats or None for one study, and arrays for a table's rows.
    """

    kind: Kind
    value: Any = _UNSTATED
    se: _V = _UNSTATED
    lower: _V = _UNSTATED
    upper: _V = _UNSTATED
    level: _V = _UNSTATED  # of the interval, as a probability; by default 0.95
    t: _V = _UNSTATED  # a t or z beside an estimate
    df: _V = _UNSTATED  # of the error
    effect_df: _V = _UNSTATED  # 1, unless the test is of several differences at once
    n: _V = _UNSTATED  # all participants
    n1: _V = _UNSTATED  # and those of the two groups that are compared
    n2: _V = _UNSTATED
    mean1: _V = _UNSTATED
    sd1: _V = _UNSTATED
    sem1: _V = _UNSTATED
    events1: _V = _UNSTATED
    mean2: _V = _UNSTATED
    sd2: _V = _UNSTATED
    sem2: _V = _UNSTATED
    events2: _V = _UNSTATED
    p: PValue = PValue()
    rounding: Mapping[str, Any] = _EMPTY  # the largest rounding error of each field

    design: str | None = None
    cells: int | None = None  # the groups of participants in the whole design
    factorial: tuple[int, ...] = ()  # the levels of "2 × 3", between or within participants
    per_group: bool = False  # n1 and n2 are the size of every group, and not of a chosen two
    icc: float | None = None
    clusters: float | None = None
    cluster_size: float | None = None
    base_rate: float | None = None

    hints: frozenset[str] = frozenset()  # words that may raise a doubt, but decide nothing
    beside: Mapping[Kind, PrintedNumber] = _EMPTY  # further statistics, such as the d beside a t
    unused: tuple[str, ...] = ()  # numbers that describe something else
    doubts: tuple[Doubt, ...] = ()

    @property
    def groups(self) -> tuple[float, float] | None:
        return None if self.n1 is None or self.n2 is None else (self.n1, self.n2)  # type: ignore[return-value]

    @property
    def has_precision(self) -> bool:
        return self.se is not None or self.lower is not None

    def ungrouped(self) -> "Reported[_V]":
        return self._replace(n1=_UNSTATED, n2=_UNSTATED)

    def doubting(self, *doubts: Doubt) -> "Reported[_V]":
        return self._replace(doubts=(*self.doubts, *doubts))

    def guessing(self, doubt: Doubt) -> "Reported[_V]":
        """Apply the doubt's first case, and record the doubt."""
        return self._replace(**doubt.cases[0].changes or {}).doubting(doubt)

    def settled(self, doubt: Doubt, case: Case) -> "Reported[_V]":
        rest = tuple(other for other in self.doubts if other is not doubt)
        return self._replace(**case.changes or {}, doubts=rest)

    def as_arrays(self) -> "Reported[Array]":
        arrays: dict[str, Any] = {name: np.asarray(getattr(self, name), float) for name in NUMBERS}
        return self._replace(**arrays)  # type: ignore[return-value]


Stated: TypeAlias = Reported[float | None]  # of one study


def of_total(n: float | None) -> dict[str, Any]:
    """The changes to a record that set its total size, and leave the group sizes unknown."""
    return {"n": n, "n1": None, "n2": None, "per_group": False}


def of_groups(n1: float, n2: float) -> dict[str, Any]:
    return {"n": n1 + n2, "n1": n1, "n2": n2}
