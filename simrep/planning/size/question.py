"""What is asked of `simrep.size`, checked once, and the sizes among which the answer lies."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, cast

import numpy as np

from simrep.errors import InputError, quoted, unknown
from simrep.models.own_test import OwnTest
from simrep.priors.literatures import FIELDS
from simrep.reported.parsing import RATIOS
from simrep.reported.reading import Reading
from simrep.reported.study import MAX_N, Study, fitted_means, on_scale
from simrep.reported.wording import effect_words, has_groups, sample_words
from simrep.stats.arrays import Array, lazy

DEFAULT_FIELD = "psychology"
_ACCIDENTAL = 0.05  # groups that are this near to equal halves were meant to be equal


@dataclass(frozen=True)
class Question:
    reading: Reading
    power: float = 0.8
    alpha: float = 0.05
    assurance: float = 0.8
    stated_field: str | None = None
    stated_sesoi: float | None = None  # in the units of the reported effect
    n: float | None = None

    def __post_init__(self) -> None:
        if self.study.n is None:
            raise InputError(
                "the result does not say how large the original was, so its precision cannot be "
                'turned into participants; add them, as in "N = 300"'
            )
        _check_probability("alpha", self.alpha, 1e-10, 0.25)
        _check_probability("power", self.power, 0.3, 0.9999)
        _check_probability("assurance", self.assurance, 0.5, 0.9999)
        if not isinstance(self.field, str) or self.field not in FIELDS:
            raise InputError(unknown("field", self.field, FIELDS))
        if self.stated_sesoi is not None:
            self._check_sesoi(self.stated_sesoi)
        if self.n is not None:
            self._check_n(self.n)

    def _check_sesoi(self, sesoi: float) -> None:
        if not _is_number(sesoi):
            raise InputError(f"sesoi must be a number, not {quoted(sesoi)}")
        units = f"sesoi is the smallest effect of interest, given as {self.study.effect}"
        if other := self.reading.other_units:
            raise InputError(
                f"{units}, yet the result also gives the {other}. To give sesoi as that, enter the "
                f"{other} with its interval and N, and no test; otherwise enter the test alone"
            )
        if self.study.effect in RATIOS and (sesoi <= 0 or sesoi == 1):
            raise InputError(f"{units}; it must be above 0 and not 1")
        if self.study.effect in ("r", "φ") and abs(sesoi) >= 1:
            raise InputError(f"{units}; it must lie between -1 and 1")
        if not 0 < abs(sesoi) < 1e30:
            raise InputError(f"{units}; it must not be {sesoi:g}")

    def _check_n(self, n: float) -> None:
        if not _is_number(n) or n % 1 or not self.smallest <= n <= MAX_N:
            raise InputError(
                f"n counts all the participants, and must be a whole number from {self.smallest} "
                f"to {MAX_N:,.0f}, not {quoted(n)}"
            )

    @property
    def study(self) -> Study:
        return self.reading.study

    @property
    def field(self) -> str:
        return DEFAULT_FIELD if self.stated_field is None else self.stated_field

    @property
    def n_o(self) -> float:
        assert self.study.n is not None
        return self.study.n

    @property
    def sesoi(self) -> float | None:
        if self.stated_sesoi is None:
            return None
        return abs(on_scale(self.study.effect, self.stated_sesoi))

    def as_reported(self, effect: float) -> float:
        """An effect, ready for the study's units: without a sign, but a ratio keeps its side."""
        return -effect if self.study.effect in RATIOS and self.study.estimate < 0 else effect

    @lazy
    def grouped(self) -> bool:
        return has_groups(self.reading.result, self.study)

    @lazy
    def share(self) -> float:
        """The first group's share of the replication."""
        return 0.5 if abs(self.study.share - 0.5) <= _ACCIDENTAL + 1e-12 else self.study.share

    def sample(self, n: float) -> str:
        """A replication of this size, in words."""
        known = self.grouped or self.study.design != "independent"
        return sample_words(n, self.study.design if known else "", self.share)

    @lazy
    def test(self) -> OwnTest:
        """The replication's."""
        return self.study.test(self.share)

    @lazy
    def settings(self) -> dict[str, Any]:
        """What the rules' priors take."""
        names = ("alpha", "assurance", "field", "sesoi")
        return {name: getattr(self, name) for name in names}

    @lazy
    def step(self) -> int:
        return 2 if self.grouped and self.share == 0.5 else 1

    @lazy
    def smallest(self) -> int:
        """Enough for two degrees of freedom, and for two participants in each group."""
        for_groups = 2 / min(self.share, 1 - self.share) if self.grouped else 0
        df = self.test.df(np.array([0, 1]))
        for_test = (
            fitted_means(self.study.design) + 2 if df is None else (2 - df[0]) / (df[1] - df[0])
        )
        return self.rounded(max(for_test, for_groups))

    @lazy
    def largest(self) -> int:
        """Where the search ends: far beyond any study that could be run."""
        return self.rounded(max(1e6, 100 * self.n_o))

    def rounded(self, n: float) -> int:
        return math.ceil(n / self.step - 1e-9) * self.step

    def sizes(self, largest: float, count: int) -> Array:
        """Possible sizes from the smallest up, evenly spaced by their ratios."""
        steps = np.geomspace(self.smallest, largest, count) / self.step
        return np.asarray(np.unique(np.rint(steps)) * self.step)

    def effect_words(self, effect: float) -> str:
        """In the original's direction."""
        return effect_words(self.study, math.copysign(1, self.study.estimate) * effect)


def _is_number(value: object) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and abs(cast(float, value)) < 1e300


def _check_probability(name: str, value: float, least: float, most: float) -> None:
    if _is_number(value) and least <= value <= most:
        return
    is_percentage = _is_number(value) and value >= 1 and least <= value / 100 <= most
    hint = f"; for {value:g}% write {value / 100:g}" if is_percentage else ""
    raise InputError(f"{name} must be from {least:g} to {most:g}, not {quoted(value)}{hint}")
