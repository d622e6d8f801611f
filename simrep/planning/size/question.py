"""What is asked of `simrep.size`, checked once, and the sizes among which the answer lies."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import cast

import numpy as np

from simrep.errors import InputError, quoted, unknown
from simrep.planning.size import sampling
from simrep.priors.literatures import FIELDS
from simrep.reported.parsing import RATIOS
from simrep.reported.reading import Reading
from simrep.reported.study import MAX_N, Study, on_scale
from simrep.reported.wording import has_groups, sample_words
from simrep.stats.arrays import Array, Number, lazy

DEFAULT_FIELD = "psychology"
_ACCIDENTAL = 0.05  # groups that are this near to equal halves were meant to be equal

Curve = Callable[[Number], Array]  # a probability, as a function of all the participants


@dataclass(frozen=True)
class Question:
    reading: Reading
    power: float
    alpha: float
    assurance: float
    stated_field: str | None
    stated_sesoi: float | None  # in the units of the reported effect
    n: float | None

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
    def observed(self) -> float:
        return abs(self.study.estimate)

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
    def original(self) -> sampling.Sampling:
        return sampling.of_original(self.study)

    @lazy
    def replication(self) -> sampling.Sampling:
        return sampling.of_replication(self.study, self.share)

    @lazy
    def step(self) -> int:
        return 2 if self.grouped and self.share == 0.5 else 1

    @lazy
    def smallest(self) -> int:
        """Enough for two degrees of freedom, and for two participants in each group."""
        for_groups = 2 / min(self.share, 1 - self.share) if self.grouped else 0
        return self.rounded(max(sampling.lost_in_replication(self.study) + 2, for_groups))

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

    def least_size(self, curve: Curve) -> float:
        """The fewest participants with whom a curve reaches the power; NaN if none do."""
        sizes = self.sizes(self.largest, 24)
        while True:
            reached = curve(sizes) >= self.power
            if not reached.any():
                return math.nan
            first = int(reached.argmax())
            too_few, enough = sizes[max(first - 1, 0)], sizes[first]
            if enough - too_few <= self.step:
                return float(enough)
            sizes = np.unique(np.rint(np.linspace(too_few, enough, 9) / self.step)) * self.step


def _is_number(value: object) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and abs(cast(float, value)) < 1e300


def _check_probability(name: str, value: float, least: float, most: float) -> None:
    if _is_number(value) and least <= value <= most:
        return
    is_percentage = _is_number(value) and value >= 1 and least <= value / 100 <= most
    hint = f"; for {value:g}% write {value / 100:g}" if is_percentage else ""
    raise InputError(f"{name} must be from {least:g} to {most:g}, not {quoted(value)}{hint}")
