"""One sizing rule's answer, and the choice of the rule to recommend."""

import math
from dataclasses import dataclass, replace

import numpy as np

from simrep.planning.size.question import Question
from simrep.priors import RULES, safeguard, shrunk, smallest_effect, track_record
from simrep.priors.least_size import least_size
from simrep.priors.rule import Aim, Rule
from simrep.stats.arrays import lazy
from simrep.stats.normal import ndtr
from simrep.text.wording import percent


@dataclass(frozen=True)
class Answer:
    """Each part is computed when it is first wanted. A number that does not exist is NaN."""

    question: Question
    rule: Rule
    at_least: float = 0  # participants, whatever the rule says

    @property
    def applies(self) -> bool:
        return self.question.study.effect_df == 1 or not self.rule.needs_sign

    @lazy
    def aim(self) -> Aim:
        question, rule = self.question, self.rule
        original, test = question.study.evidence, question.replication.test
        return rule.aim(original, test, question.alpha, question.settings(rule))

    @property
    def effect(self) -> float:
        """The true effect that the rule assumes, on the model's scale."""
        is_silent = self.rule.prior.needs_significance and not self.question.is_significant
        return float(self.aim.effect) if self.applies and not is_silent else math.nan

    @property
    def has_power(self) -> bool:
        """Whether the rule leaves an effect to detect."""
        return self.applies and (self.effect > 0 or not self.rule.prior.obstacle)

    @lazy
    def needed(self) -> float:
        """The participants that the rule itself asks for."""
        question, design = self.question, self.question.replication
        if self.rule.multiple:
            return max(design.rounded(self.rule.multiple * question.n_o), design.smallest)
        if not self.has_power:
            return math.nan
        limits = design.smallest, design.largest, design.step
        return float(least_size(self.aim.power, question.power, *limits))

    @property
    def n(self) -> float:
        return float(self.question.n or np.maximum(self.needed, self.at_least))

    def power_at(self, n: float) -> float:
        return float(self.aim.power(n)) if self.has_power and n > 0 else math.nan

    @property
    def forecast(self) -> float:
        question, n = self.question, self.n
        if question.study.effect_df > 1 or math.isnan(n) or not question.has_original:
            return math.nan
        original, test = question.study.evidence, question.replication.test
        return float(track_record.forecast(original, test, n, question.alpha))

    @lazy
    def reason(self) -> str:
        """Why the rule has no answer; empty if it has one."""
        question, rule = self.question, self.rule
        if not self.applies:
            return "It needs a direction, which a test of several differences does not have."
        if self.has_power and not math.isnan(self.n):
            return ""
        original, settings = question.study.evidence, question.settings(rule)
        largest = question.replication.largest
        if rule.prior.is_uncertain:
            components = rule.belief(original, settings).components
            other_sign = float(sum(one.weight * ndtr(-one.mean / one.sd) for one in components))
            return (
                f"Even {largest:,} participants give {percent(self.power_at(largest))} power: the "
                "true effect may be tiny, and has the other sign with a chance of "
                f"{percent(other_sign)}."
            )
        is_merely_small = self.has_power and rule.prior.obstacle
        own = "" if is_merely_small else rule.obstacle(original, question.alpha, settings)
        return own or f"Even {largest:,} participants cannot detect so small an effect."


def answers(question: Question) -> dict[str, Answer]:
    """The answer of every rule whose settings are available."""
    if not question.has_original:
        return {smallest_effect.RULE.name: Answer(question, smallest_effect.RULE)}
    return {
        name: Answer(question, rule)
        for name, rule in RULES.items()
        if None not in rule.prior.own(question.settings(rule)).values()
    }


def recommend(question: Question) -> Answer | None:
    """The recommended rule's answer. A smallest effect of interest comes first, if there is one."""
    question = replace(question, n=None) if question.n else question
    if question.sesoi is not None:
        candidates = [Answer(question, smallest_effect.RULE)]
    elif question.is_significant:
        rules = (shrunk.RULE, safeguard.RULE) if question.preregistered else (shrunk.RULE,)
        floor = question.replication.rounded(question.n_o)
        candidates = [Answer(question, rule, floor) for rule in rules]
    else:
        return None
    answered = [one for one in candidates if not math.isnan(one.needed)]
    return min(answered, key=lambda one: one.needed, default=None)
