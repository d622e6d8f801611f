"""Probabilities and effects as they stand in a sentence."""

from simrep.planning.size.question import Question
from simrep.reported.wording import effect_words


def percent(chance: float) -> str:
    """A computed chance, which is never rounded to certainty or to nothing."""
    if chance > 0.995:
        return "over 99%"
    if chance < 0.00005:
        return "under 0.01%"
    return f"{100 * chance:.2g}%" if chance < 0.1 else f"{chance:.0%}"


def stated_percent(chance: float) -> str:
    """A chance that the user chose, to all its digits."""
    return f"{100 * chance:.10g}%"


def effect(question: Question, value: float) -> str:
    return effect_words(question.study, question.as_reported(value))


def signed_effect(question: Question, value: float) -> str:
    """In the original's direction, for a paragraph that quotes the original too."""
    return effect_words(question.study, -value if question.study.estimate < 0 else value)


def field(question: Question) -> str:
    return question.field.replace("_", " ")
