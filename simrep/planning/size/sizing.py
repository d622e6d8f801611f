"""The rules side by side: the table, the power curves and the sentences about them."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simrep.errors import InputError, log, unknown
from simrep.planning.size import prose
from simrep.planning.size.question import Curve, Question
from simrep.planning.size.rules import RULES, Aim, effect_for
from simrep.priors.literatures import FIELDS
from simrep.reported.reading import read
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
        has_sesoi = self.question.sesoi is not None
        return {
            name: rule(self.question)
            for name, rule in RULES.items()
            if has_sesoi or name != "smallest_effect"
        }

    @lazy
    def table(self) -> pd.DataFrame:
        rows = [self._row(aim) for aim in self.aims.values()]
        table = pd.DataFrame(rows, index=pd.Index(list(self.aims), name="rule"))
        if self.question.n is None:
            return table.drop(columns=["power", "detectable_effect"])
        return table

    def _row(self, aim: Aim) -> dict[str, Any]:
        question, n = self.question, self._size(aim)
        reason = ""
        if aim.power is None or math.isnan(n):
            too_small = f"Even {question.largest:,} participants cannot detect so small an effect."
            reason = aim.obstacle or too_small

        def at_n(power: Curve | None) -> float:
            return math.nan if power is None or math.isnan(n) else float(power(n))

        return {
            "n": n,
            "assumed_effect": self._in_units(aim.effect),
            "power": math.nan if question.n is None else at_n(aim.power),
            "power_if_observed": at_n(self.aims["observed"].power),
            "power_in_field": at_n(self.aims["field"].power),
            "detectable_effect": self._in_units(self.detectable),
            "reason": reason,
        }

    def _size(self, aim: Aim) -> float:
        fixed = self.question.n or aim.size
        if fixed:
            return float(fixed)
        return math.nan if aim.power is None else self.question.least_size(aim.power)

    def _in_units(self, effect: float) -> float:
        return float(self.question.study.in_units(self.question.as_reported(effect)))

    @lazy
    def detectable(self) -> float:
        """The least effect for which the given size has the power; NaN if no size is given."""
        question = self.question
        if question.n is None:
            return math.nan
        power = partial(question.replication.power, n=question.n, alpha=question.alpha)
        return effect_for(question, power, question.power)

    @lazy
    def curves(self) -> pd.DataFrame:
        """Each rule's own power by n, through the sizes in the table."""
        question, marked = self.question, self.table.n.dropna()
        sizes = np.union1d(question.sizes(2 * marked.max(), _CURVE_POINTS), marked)
        sizes = sizes[sizes >= marked.min() / 8]
        powers = {name: aim.power(sizes) for name, aim in self.aims.items() if aim.power}
        return pd.DataFrame(powers, index=pd.Index(sizes.astype(int), name="n"))

    @lazy
    def paragraphs(self) -> dict[str, str]:
        """For each rule that has an answer."""
        answered = self.table.n[self.table.reason == ""]
        return {
            name: prose.paragraph(self.question, self.aims[name], n) for name, n in answered.items()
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
        if question.share != 0.5:
            warnings.append(
                "The replication keeps the original's unequal groups; equal groups would need "
                "fewer participants."
            )
        if study.model == "binary":
            warnings.append(
                "These sizes suppose that events stay as common as in the original, which is rough "
                "for another effect. A plan with this original simulates the counts themselves."
            )
        if study.model in ("normal", "binary") and self.table.n.min() < _SMALL_FOR_Z:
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
) -> Sizing:
    """Check the arguments of `size`, and hold all that can be said in answer."""
    question = Question(read(result, design), power, alpha, assurance, field, sesoi, n)
    if rule is not None and rule not in tuple(RULES):
        raise InputError(unknown("rule", rule, RULES))
    if rule == "smallest_effect" and sesoi is None:
        raise InputError(
            "the rule smallest_effect needs sesoi, the smallest effect of interest, given as "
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
    sizing = sizing_of(
        result,
        design=design,
        power=power,
        alpha=alpha,
        assurance=assurance,
        field=field,
        sesoi=sesoi,
        n=n,
        rule=rule,
    )
    log.info(sizing.read_as)
    for warning in sizing.warnings:
        log.warning(warning)
    table = sizing.table
    table.attrs.update(sizing.facts())
    return table
