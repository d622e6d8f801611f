"""The rules side by side: the table, the power curves and the sentences about them."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simrep.errors import InputError, log, log_warnings, unknown
from simrep.planning.size import prose
from simrep.planning.size.question import Question
from simrep.priors import RULES
from simrep.priors.conditional import OBSERVED
from simrep.priors.field import RULE as FIELD
from simrep.priors.least_size import least_size
from simrep.priors.literatures import FIELDS
from simrep.priors.rule import Aim, Curve, Rule
from simrep.reported.reading import read
from simrep.reported.warnings import tests_disagree
from simrep.stats.arrays import lazy
from simrep.wording import p_value

_CURVE_POINTS = 60
_SMALL_FOR_Z = 30


@dataclass(frozen=True)
class Sizing:
    """All that is said of one question. Each part is computed when it is first wanted."""

    question: Question
    rule: str | None  # the one that the user chose

    @lazy
    def aims(self) -> dict[str, Aim]:
        question, original = self.question, self.question.study.evidence
        return {
            name: rule.aim(original, question.test, question.alpha, question.settings)
            for name, rule in RULES.items()
            if None not in rule.prior.own(question.settings).values()
        }

    @lazy
    def table(self) -> pd.DataFrame:
        rows = [self._row(RULES[name], aim) for name, aim in self.aims.items()]
        table = pd.DataFrame(rows, index=pd.Index(list(self.aims), name="rule"))
        if self.question.n is None:
            return table.drop(columns=["power", "detectable_effect"])
        return table

    def _row(self, rule: Rule, aim: Aim) -> dict[str, Any]:
        question, n = self.question, self._size(rule, aim)

        def at_n(power: Curve) -> float:
            return math.nan if math.isnan(n) else float(power(n))

        has_answer = aim.effect > 0 or not rule.prior.obstacle
        applies = not rule.prior.needs_significance or question.study.p < question.alpha
        return {
            "n": n,
            "assumed_effect": self._in_units(float(aim.effect)) if applies else math.nan,
            "power": at_n(aim.power) if has_answer else math.nan,
            "power_if_observed": at_n(self.aims[OBSERVED.name].power),
            "power_in_field": at_n(self.aims[FIELD.name].power),
            "detectable_effect": self._in_units(self.detectable),
            "reason": ""
            if has_answer and not math.isnan(n)
            else prose.obstacle(question, rule, aim),
        }

    def _size(self, rule: Rule, aim: Aim) -> float:
        question = self.question
        if question.n:
            return float(question.n)
        if rule.multiple:
            return max(question.rounded(rule.multiple * question.n_o), question.smallest)
        limits = question.smallest, question.largest, question.step
        return float(least_size(aim.power, question.power, *limits))

    def _in_units(self, effect: float) -> float:
        return float(self.question.study.in_units(self.question.as_reported(effect)))

    @lazy
    def detectable(self) -> float:
        """The least effect for which the given size has the power; NaN if no size is given."""
        question = self.question
        if question.n is None:
            return math.nan
        power = partial(question.test.power, n=question.n, alpha=question.alpha)
        return float(question.study.evidence.effect_at_which(power, question.power))

    @lazy
    def curves(self) -> pd.DataFrame:
        """Each rule's own power by n, through the sizes in the table."""
        question, marked = self.question, self.table.n.dropna()
        sizes = np.union1d(question.sizes(2 * marked.max(), _CURVE_POINTS), marked)
        sizes = sizes[sizes >= marked.min() / 8]
        powers = {name: aim.power(sizes) for name, aim in self.aims.items() if aim.effect}
        return pd.DataFrame(powers, index=pd.Index(sizes.astype(int), name="n"))

    @lazy
    def paragraphs(self) -> dict[str, str]:
        """For each rule that has an answer."""
        answered = self.table.n[self.table.reason == ""]
        return {
            name: prose.paragraph(self.question, RULES[name], self.aims[name], n)
            for name, n in answered.items()
        }

    @property
    def paragraph(self) -> str | None:
        return self.paragraphs.get(self.rule) if self.rule else None

    @property
    def gist(self) -> str:
        return prose.gist(self.question, self.table, self.detectable)

    @property
    def read_as(self) -> str:
        reading = self.question.reading
        if reading.design_assumed:
            return (
                f"{reading.description} Independent groups are assumed: give the design if it is "
                "paired, one_sample or correlation."
            )
        return reading.description

    @lazy
    def warnings(self) -> list[str]:
        question, study = self.question, self.question.study
        warnings = list(question.reading.warnings)
        if study.p >= question.alpha:
            warnings.append(
                f"The original is not significant at {question.alpha:g} ({p_value(study.p)}). "
                "Its estimate is a poor guide; give the smallest effect of interest (sesoi)."
            )
        warnings += tests_disagree(study, question.alpha)
        if question.share != 0.5:
            warnings.append(
                "The replication keeps the original's unequal groups; equal groups would need "
                "fewer participants."
            )
        if study.base_rate:
            warnings.append(
                "These sizes suppose that events stay as common as in the original, which is rough "
                "for another effect. A plan with this original simulates the counts themselves."
            )
        if study.t is None and self.table.n.min() < _SMALL_FOR_Z:
            warnings.append(
                f"A z test is a large-sample method, so sizes below {_SMALL_FOR_Z} are rough."
            )
        return warnings

    def facts(self) -> dict[str, Any]:
        """All but the table and the curves, in plain types."""
        question, study = self.question, self.question.study
        return {
            "reading": self.read_as,
            "original": {
                "result": question.reading.stated,
                "design": study.design,
                "n": int(question.n_o),
                "effect": study.effect,
                "estimate": study.in_units(study.estimate),
                "p": study.p,
            },
            "warnings": self.warnings,
            "power": question.power,
            "alpha": question.alpha,
            "assurance": question.assurance,
            "field": question.field,
            "credit": f"The field's prior was {FIELDS[question.field].credit}.",
            "detectable_effect": None if question.n is None else self._in_units(self.detectable),
            "rule": self.rule,
            "paragraph": self.paragraph,
        }


def sizing_of(
    result: str, design: str | None = None, rule: str | None = None, **asked: Any
) -> Sizing:
    """Check the arguments of `size`, and hold all that can be said in answer."""
    field, sesoi = asked.pop("field", None), asked.pop("sesoi", None)
    question = Question(read(result, design), stated_field=field, stated_sesoi=sesoi, **asked)
    if rule is not None and rule not in tuple(RULES):
        raise InputError(unknown("rule", rule, RULES))
    if rule and "sesoi" in RULES[rule].prior.takes and sesoi is None:
        raise InputError(
            f"the rule {rule} needs sesoi, the smallest effect of interest, given as "
            f"{question.study.effect}"
        )
    return Sizing(question, rule)


def size(
    result: str,
    *,
    design: str | None = None,
    power: float = 0.8,
    alpha: float = 0.05,
    assurance: float = 0.8,
    field: str | None = None,
    sesoi: float | None = None,
    n: int | None = None,
    rule: str | None = None,
) -> pd.DataFrame:
    """The size of a replication of one reported result, by several rules side by side.

    `result` is text as a paper prints it, such as `"t(58) = 2.31"`. `design` is `independent`,
    `paired`, `one_sample` or `correlation`, where the text does not say. `power` is the target,
    `alpha` the two-sided level, and `assurance` the confidence of the rules `safeguard` and
    `bias_corrected`. `field` names the literature whose prior is used, by default psychology.
    `sesoi`, the smallest effect of interest in the result's own units, adds the rule
    `smallest_effect`.

    Returns a row for each rule: `n` (all participants, or NaN where none suffices),
    `assumed_effect`, `power_if_observed`, `power_in_field`, and the `reason` for a NaN. Given `n`,
    it has each rule's `power` at that size, and the `detectable_effect`. Its `attrs` hold the
    `reading`, any `warnings`, the field's `credit` and, for a `rule`, the preregistration
    `paragraph`.
    """
    sizing = sizing_of(**locals())
    log.info(sizing.read_as)
    log_warnings(sizing.warnings)
    table = sizing.table
    table.attrs.update(sizing.facts())
    return table
