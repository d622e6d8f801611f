"""The rules side by side, and the one to lead with."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simrep.errors import InputError, log, log_warnings, unknown
from simrep.planning.size import prose
from simrep.planning.size.answer import Answer, answers, recommend
from simrep.planning.size.no_result import design_alone
from simrep.planning.size.question import Question
from simrep.planning.size.warnings import notes_of, warnings_of
from simrep.priors import RULES, conditional, field
from simrep.priors.literatures import FIELDS
from simrep.reported.assumptions import Assumption, weighed
from simrep.reported.reading import DETAILS, Reading, read, reading_of
from simrep.reported.record import Reported, Stated
from simrep.stats.arrays import lazy

_CURVE_POINTS = 60


@dataclass(frozen=True)
class SizeAnalysis:
    """The power analysis of one reported result. Each part is computed when it is first needed."""

    question: Question
    rule: str | None = None  # the one that the user chose

    @lazy
    def answers(self) -> dict[str, Answer]:
        return answers(self.question)

    @lazy
    def recommended(self) -> Answer | None:
        return recommend(self.question)

    @lazy
    def lead(self) -> Answer | None:
        """The user's rule, or else the recommended one."""
        advised = self.recommended
        if advised and self.rule in (None, advised.rule.name):
            return replace(advised, question=self.question) if self.question.n else advised
        return self.answers[self.rule] if self.rule else None

    @lazy
    def table(self) -> pd.DataFrame:
        rows = list(map(self._row, self.answers.values()))
        table = pd.DataFrame(rows, index=pd.Index(list(self.answers), name="rule"))
        return table if self.question.n else table.drop(columns=["power", "detectable_effect"])

    def _row(self, answer: Answer) -> dict[str, Any]:
        question, n = self.question, answer.n

        def power_under(rule: str) -> float:
            return self.answers[rule].power_at(n) if rule in self.answers else math.nan

        return {
            "n": n,
            "assumed_effect": question.in_units(answer.effect),
            "power": answer.power_at(n) if question.n else math.nan,
            "power_if_observed": power_under(conditional.OBSERVED.name),
            "power_in_field": power_under(field.RULE.name),
            "detectable_effect": question.in_units(self.detectable),
            "reason": answer.reason,
            "recruit": float(question.recruits(n)),
            "forecast": answer.forecast,
        }

    @lazy
    def detectable(self) -> float:
        """The least effect for which the given size has the power; NaN if no size is given."""
        question = self.question
        if question.n is None:
            return math.nan
        power = partial(question.replication.test.power, n=question.n, alpha=question.alpha)
        return float(question.study.evidence.effect_at_which(power, question.power))

    @lazy
    def curves(self) -> pd.DataFrame:
        """Each rule's own power by n, through the sizes in the table."""
        design, marked = self.question.replication, self.table.n.dropna()
        steps = np.geomspace(design.smallest, 2 * marked.max(), _CURVE_POINTS) / design.step
        sizes = np.union1d(np.rint(steps) * design.step, marked)
        sizes = sizes[sizes >= marked.min() / 8]
        powers = {name: one.aim.power(sizes) for name, one in self.answers.items() if one.has_power}
        return pd.DataFrame(powers, index=pd.Index(sizes.astype(int), name="n"))

    @property
    def paragraph(self) -> str | None:
        if not self.lead or self.lead.reason:
            return None
        return prose.paragraph(self.lead, [one.premise for one in self.assumptions])

    @property
    def finding(self) -> list[str]:
        sentences = (
            prose.headline(self.question, self.lead, self.detectable),
            prose.forecast(self.lead),
            prose.if_too_many(self.lead),
        )
        return list(filter(None, sentences))

    @lazy
    def doubts(self) -> list[Assumption]:
        """The doubts about how the result was read, each with the sample size
        under every reading.
        """
        question = self.question

        def size(reading: Reading) -> float:
            is_own = reading is question.reading
            other = self if is_own else SizeAnalysis(replace(question, reading=reading), self.rule)
            answer = other.recommended if question.n else other.lead
            return answer.n if answer else math.nan

        has_effect = question.sesoi is not None
        return list(weighed(question.reading, size, has_effect=has_effect))

    @property
    def assumptions(self) -> list[Assumption]:
        return [one for one in self.doubts if one.matters]

    @property
    def read_as(self) -> str:
        return f"Read as: {self.question.reading.line}" if self.question.has_original else ""

    @lazy
    def warnings(self) -> list[str]:
        return list(warnings_of(self.question, self.lead)) if self.question.has_original else []

    @property
    def notes(self) -> list[str]:
        harmless = (one.as_note for one in self.doubts if not one.matters)
        notes = (*harmless, *notes_of(self.question, self.answers.values()))
        return [note for note in notes if note not in self.warnings and self.question.has_original]

    def facts(self) -> dict[str, Any]:
        """All but the table and the curves, in plain types."""
        question, study, advised = self.question, self.question.study, self.recommended
        original = {
            "result": question.reading.stated,
            "design": study.design,
            "n": int(question.n_o),
            "effect": study.effect,
            "estimate": study.in_units(study.estimate),
            "p": study.p,
            "se": study.se,
        }
        return {
            "reading": self.read_as,
            "original": original if question.has_original else None,
            "warnings": self.warnings,
            "assumptions": [one.sentences() for one in self.assumptions],
            "power": question.power,
            "alpha": question.alpha,
            "assurance": question.assurance,
            "field": question.field,
            "credit": f"The field's prior was {FIELDS[question.field].credit}.",
            "detectable_effect": question.n and question.in_units(self.detectable),
            "rule": self.rule,
            "paragraph": self.paragraph if self.rule else None,
            "recommended": advised.rule.name if advised else None,
            "recommended_n": int(advised.n) if advised else None,
        }


def sizing_of(
    result: str | Stated | None, design: str | None = None, rule: str | None = None, **asked: Any
) -> SizeAnalysis:
    """Check the arguments of `size`, and hold all that can be said in answer."""
    details = {name: asked.pop(name, None) for name in DETAILS}
    if result is None:
        stand_in = design_alone(design, asked.get("sesoi"), **details)
        return sized(stand_in, rule, **asked, has_original=False)
    if isinstance(result, Reported):
        return sized(reading_of(result, design, **details), rule, **asked)
    return sized(read(result, design, **details), rule, **asked)


def sized(reading: Reading, rule: str | None = None, **asked: Any) -> SizeAnalysis:
    if "margin" in (hints := reading.said.hints) and "superiority" not in hints:
        raise InputError(
            "this is a test of non-inferiority or equivalence, whose size depends on its margin, "
            "and the rules size a test of superiority. For that, enter the estimate, its interval "
            "and N alone; to show equivalence, plan for the criterion null_replication"
        )
    for name in ("field", "sesoi", "n"):
        if asked.get(name) is None:
            asked.pop(name, None)
    question = Question(reading, **asked)
    sizing = SizeAnalysis(question if question.budget is None else question.within_budget(), rule)
    if rule is not None and rule not in tuple(RULES):
        raise InputError(unknown("rule", rule, RULES))
    if rule is not None and rule not in sizing.answers:
        lacks = "sesoi, the smallest effect of interest"
        raise InputError(
            f"the rule {rule} needs {lacks if sizing.question.has_original else 'a result'}"
        )
    return sizing


def size(
    result: str | None = None,
    *,
    design: str | None = None,
    power: float = 0.8,
    alpha: float = 0.05,
    assurance: float = 0.8,
    field: str | None = None,
    sesoi: float | str | None = None,
    n: int | None = None,
    rule: str | None = None,
    groups: int | None = None,
    effect_df: float | None = None,
    icc: float | None = None,
    cluster_size: int | None = None,
    base_rate: float | None = None,
    shrinkage: float = 0.5,
    alpha_original: float = 0.05,
    preregistered: bool = False,
    dropout: float = 0.0,
    budget: int | None = None,
) -> pd.DataFrame:
    """Find the sample size for a replication of one reported result, by several rules side by side.

    Where another plausible reading of the result would change the size, the numbers are those of a
    guess, which `attrs["assumptions"]` states.

    Parameters
    ----------
    result
        As a paper prints it, such as "t(58) = 2.31". With `sesoi` and `design` none is needed.
    design
        The original's, such as "independent", "paired", "correlation", "between", "within" or
        "cluster". By default it is the one that the result implies.
    power, alpha
        The power to reach, and the level of the replication's two-sided test.
    assurance
        The confidence that the rules `safeguard` and `bias_corrected` ask for.
    field
        The literature whose true effects the rule `field` assumes; by default "psychology".
    sesoi
        The smallest effect of interest, in the result's own units or as "f=0.25".
    n, budget
        The participants to analyse, or else to recruit. Either asks for the power at that size.
    rule
        The rule to preregister, in place of the recommended one.
    groups, effect_df
        The between-subjects groups, and the effect's degrees of freedom for a bare η² or f.
    icc, cluster_size
        The intraclass correlation, and the participants in each cluster.
    base_rate
        The second group's risk, for an odds or risk ratio.
    shrinkage
        The share of the effect that the rule `shrunk` expects to lose.
    alpha_original, preregistered
        The level that the original had to reach, and whether it would have been published anyway.
    dropout
        The share of recruits who are not analysed.

    Returns
    -------
    pandas.DataFrame
        A row for each rule: `n` (all the participants to analyse, or NaN where none suffices),
        `assumed_effect`, `power_if_observed`, `power_in_field`, the `reason` for a NaN, the number
        to `recruit`, and the `forecast`. Under `n` or `budget` it also has each rule's `power`, and
        the `detectable_effect`. Its `attrs` hold the `recommended` rule and `recommended_n`, the
        `reading`, any `assumptions` and `warnings`, the field's `credit` and, for a `rule`, the
        `paragraph` to preregister.

    Examples
    --------
    >>> simrep.size("t(58) = 2.31").attrs["recommended_n"]
    356
    >>> simrep.size(sesoi=0.5, design="independent").attrs["recommended_n"]
    128
    """
    sizing = sizing_of(**locals())
    log.info(sizing.read_as)
    log_warnings([*(one.sentences() for one in sizing.assumptions), *sizing.warnings])
    table = sizing.table
    table.attrs.update(sizing.facts())
    return table
