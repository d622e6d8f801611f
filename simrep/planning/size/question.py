"""What is asked of `simrep.size`, checked once."""

import math
import re
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any, cast

from simrep.errors import InputError, quoted, unknown
from simrep.priors import track_record
from simrep.priors.literatures import FIELDS
from simrep.priors.rule import Rule
from simrep.reported.designs import DESIGNS
from simrep.reported.numbers import to_number
from simrep.reported.reading import Reading
from simrep.reported.study import MAX_N, Study
from simrep.reported.wording import effect_words, participants
from simrep.stats.arrays import lazy

_ACCIDENTAL = 0.05  # groups that are this near to equal halves were meant to be equal
_RANGES = {
    "power": (0.3, 0.9999),
    "alpha": (1e-10, 0.25),
    "alpha_original": (1e-10, 0.25),
    "assurance": (0.5, 0.9999),
    "shrinkage": (0, 0.99),
    "dropout": (0, 0.99),
}
_NAMED_EFFECT = re.compile(r"(?:(?P<name>[^=]*?)\s*=)?(?P<value>[^=]*)")
_NEEDS_ICC = "in a trial of clusters sesoi is a d, which needs a t test and the --icc"
_ENDLESS = 1e12  # participants, at which an f stands for one effect whatever the design loses


@dataclass(frozen=True)
class Question:
    """Its fields are the keywords of `simrep.size`."""

    reading: Reading
    _: KW_ONLY
    power: float = 0.8
    alpha: float = 0.05
    alpha_original: float = 0.05
    assurance: float = 0.8
    shrinkage: float = 0.5
    dropout: float = 0.0
    preregistered: bool = False
    field: str = track_record.FIELD
    sesoi: float | str | None = None
    n: float | None = None
    budget: float | None = None  # the recruits from which `n` follows, if it does
    has_original: bool = True  # or else the reading only stands for the design

    def __post_init__(self) -> None:
        if self.study.n is None:
            raise InputError(
                "the result does not say how large the original was, so its precision cannot be "
                'turned into participants; add them, as in "N = 300"'
            )
        for name, (least, most) in _RANGES.items():
            _check_share(name, getattr(self, name), least, most)
        if self.preregistered not in (True, False):
            raise InputError(f"preregistered is true or false, not {quoted(self.preregistered)}")
        if not isinstance(self.field, str) or self.field not in FIELDS:
            raise InputError(unknown("field", self.field, FIELDS))
        smallest = self.replication.smallest
        if self.n is not None and (
            not _is_number(self.n) or self.n % 1 or not smallest <= self.n <= MAX_N
        ):
            raise InputError(
                f"n counts all the participants, and must be a whole number from {smallest} "
                f"to {MAX_N:,.0f}, not {quoted(self.n)}"
            )
        if self.n and self.study.cluster_size and self.n % self.study.step:
            raise InputError(
                f"n must be an even number of clusters of {self.study.cluster_size:g}, such as "
                f"{self.study.rounded(self.n)}"
            )
        self.smallest_effect  # noqa: B018  (computing it is the check)

    @property
    def study(self) -> Study:
        return self.reading.study

    @property
    def n_o(self) -> float:
        assert self.study.n is not None
        return self.study.n

    @lazy
    def replication(self) -> Study:
        """The original's design, with equal groups where the original's were meant to be."""
        study = self.study
        is_accident = abs(study.share - 0.5) <= _ACCIDENTAL + 1e-12
        evened = is_accident and not DESIGNS[study.design].keeps_allocation
        return replace(study, share=0.5) if evened else study

    @property
    def is_significant(self) -> bool:
        return self.study.p < self.alpha_original or not self.has_original

    @property
    def shows_forecast(self) -> bool:
        study, has_direction = self.study, self.has_original and self.study.effect_df == 1
        is_like = track_record.resembles(study.t or study.z, self.n_o, [self.field])
        return has_direction and is_like and not self.preregistered

    def within_budget(self) -> "Question":
        """With the largest `n` that the budget's recruits leave."""
        design, budget = self.replication, self.budget
        if self.n is not None:
            raise InputError("give either n, who are analysed, or budget, who are recruited")
        least = self.recruits(design.smallest)
        if not _is_number(budget) or budget is None or budget % 1 or not least <= budget <= MAX_N:
            raise InputError(
                f"budget counts the participants to recruit, and must be a whole number from "
                f"{least:,.0f} to {MAX_N:,.0f}, not {quoted(budget)}"
            )
        groups = int(budget // design.step * (1 - self.dropout) + 1e-9)
        return replace(self, n=groups * design.step)

    @lazy
    def smallest_effect(self) -> float | None:
        """`sesoi` on the model's scale, without its sign."""
        if self.sesoi is None:
            return None
        name, value = None, self.sesoi
        if isinstance(value, str) and (parts := _NAMED_EFFECT.fullmatch(value.strip())):
            name, value = parts["name"], to_number(parts["value"].removesuffix("%"), ".")
            is_share = parts["value"].endswith("%") and "percent" not in self.reading.said.hints
            value /= 100 if is_share else 1
        if not _is_number(value):
            raise InputError(
                f'sesoi must be a number, or such as "f=0.25", not {quoted(self.sesoi)}'
            )
        return self._in_own_units(float(value)) if name is None else self._named(name, float(value))

    def _named(self, name: str, value: float) -> float:
        study, test = self.study, self.replication.test
        own = "w" if study.effect in ("w", "φ") else "f"
        if name.replace("_", "") == study.effect.replace("_", "") and name != own:
            return self._in_own_units(value)
        if study.cluster_size and study.effect == "f":
            raise InputError(_NEEDS_ICC)
        if (
            self.reading.is_assumed
            and study.design == "as_original"
            and (study.df or 0) >= self.n_o
        ):
            raise InputError(
                "Cohen's f of repeated measures depends on the design; give --design within, or "
                "mixed with --groups"
            )
        if name != own or study.is_ratio or study.cluster_size:
            raise self._units_error(f"it cannot be given as {quoted(name)}")
        if not 0 < value < 1e30:
            raise self._units_error(f"it must not be {value:g}")
        values = _ENDLESS / getattr(test, "per_value", 1)
        return float(test.estimate(value * math.sqrt(values), _ENDLESS))

    def _in_own_units(self, value: float) -> float:
        effect = self.study.effect
        if effect == "f" and self.study.cluster_size:
            raise InputError(_NEEDS_ICC)
        if effect in ("f", "w"):
            raise self._units_error(f'write it as "{effect}={value:g}", if that is what you mean')
        if other := self.reading.other_units:
            raise InputError(
                f"sesoi is the smallest effect of interest, given as {effect}, yet the result also "
                f"gives the {other}. To give sesoi as that, enter the {other} with its interval "
                "and N, and no test; otherwise enter the test alone"
            )
        if self.study.is_ratio and (value <= 0 or value == 1):
            raise self._units_error("it must be above 0 and not 1")
        if effect in ("r", "φ") and abs(value) >= 1:
            raise self._units_error("it must lie between -1 and 1")
        is_percent = "percent" in self.reading.said.hints and effect == "estimate"
        if is_percent and abs(value) < min(abs(self.study.estimate) / 20, 0.5):
            raise self._units_error(
                f"it is in percentage points, so {value:.0%} is {100 * value:g}"
            )
        if not 0 < abs(value) < 1e30:
            raise self._units_error(f"it must not be {value:g}")
        return abs(self.study.on_scale(value))

    def _units_error(self, problem: str) -> InputError:
        units = (
            f"Cohen's {self.study.effect}" if self.study.effect in ("f", "w") else self.study.effect
        )
        return InputError(f"sesoi is the smallest effect of interest, given as {units}; {problem}")

    def settings(self, rule: Rule) -> dict[str, Any]:
        """What the rule's prior may take."""
        return {
            "alpha": self.alpha_original if rule.prior.needs_significance else self.alpha,
            "assurance": self.assurance,
            "field": self.field,
            "sesoi": self.smallest_effect,
            "planned_shrinkage": self.shrinkage if rule.planned_shrinkage else 0,
        }

    def in_units(self, effect: float) -> float:
        """An effect in the reported units, without its sign. A ratio stays on the original's side
        of 1.
        """
        is_inverse = self.study.is_ratio and self.study.estimate < 0
        return self.study.in_units(-effect if is_inverse else effect)

    def effect_words(self, effect: float) -> str:
        """An effect in words, with the original's sign."""
        return effect_words(self.study, math.copysign(1, self.study.estimate) * effect)

    def sample(self, n: float) -> str:
        """A replication of this size, in words."""
        return participants(self.replication, n)

    def recruits(self, n: float) -> float:
        """The number to recruit for n to remain after dropout, with the groups still equal."""
        return self.replication.rounded(n / (1 - self.dropout)) if self.dropout and n > 0 else n


def _is_number(value: object) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and abs(cast(float, value)) < 1e300


def _check_share(name: str, value: float, least: float, most: float) -> None:
    if _is_number(value) and least <= value <= most:
        return
    is_percentage = _is_number(value) and value >= 1 and least <= value / 100 <= most
    hint = f"; for {value:g}% write {value / 100:g}" if is_percentage else ""
    raise InputError(f"{name} must be from {least:g} to {most:g}, not {quoted(value)}{hint}")
