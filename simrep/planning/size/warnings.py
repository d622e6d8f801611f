"""What a user must know before trusting the sizes for this very input."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from simrep.planning.size.answer import Answer
from simrep.planning.size.question import Question
from simrep.reported.consistency import tests_disagree, within_rounding
from simrep.reported.kinds import OF_COUNTS
from simrep.text.wording import number, p_value

_SMALL_FOR_Z = 30
_FEW_FOR_A_PREDICTOR = 15
_RARE_EVENTS, _FEW_EVENTS = 0.1, 30  # as a share of the participants, and in all
_BY_ROUNDING = 1.25  # a size hangs on rounding if that moves it by this factor


def warnings_of(question: Question, lead: Answer | None) -> Iterator[str]:
    """The warnings about a result, and about the answer `lead` that is shown first."""
    study = question.study
    yield from question.reading.warnings
    if not question.is_significant:
        advice = "" if question.sesoi else " Its estimate is a poor guide; give --sesoi."
        yield (
            f"The original is not significant at {question.alpha_original:g} "
            f"({p_value(study.p)}).{advice}"
        )
    if study.design in ("within", "mixed") and study.effect == "f" and question.sesoi:
        yield "Here f² = η²p/(1 − η²p), which is not G*Power's default for repeated measures."
    yield from _rare_events(question, below=_FEW_EVENTS)
    if lead and not lead.reason:
        yield from _small_sample(question, lead.n)
        yield from _rounding(question, [lead])


def notes_of(question: Question, answers: Iterable[Answer]) -> Iterator[str]:
    """What does not change the answer that is put first, or not by much."""
    yield from question.reading.notes
    yield from tests_disagree(question.study, question.alpha_original)
    if question.replication.share != 0.5:
        yield "The replication keeps the original's unequal groups."
    yield from _rare_events(question, below=math.inf)
    yield from _rounding(question, [one for one in answers if not one.reason])


def _rare_events(question: Question, below: float) -> Iterator[str]:
    """The precision of a ratio's logarithm shows about how many events lie behind it."""
    study = question.study
    if study.effect not in OF_COUNTS or study.base_rate:
        return
    events = 1 / (study.se**2 * study.share * (1 - study.share))
    if events < min(_RARE_EVENTS * question.n_o, below) and not study.model.has_t_test:
        yield (
            "Events seem to be rare, which makes the sizes approximate. For two groups, give the "
            "second one's risk as --base-rate to make them exact."
        )


def _small_sample(question: Question, n: float) -> Iterator[str]:
    study = question.study
    is_exact = study.model.has_t_test or study.df or study.base_rate
    if not is_exact and n < _SMALL_FOR_Z:
        yield f"A z or χ² test is a large-sample method, so sizes below {_SMALL_FOR_Z} are rough."
    if study.design == "regression" and study.df:
        predictors = question.n_o - study.df - 1
        if n < _FEW_FOR_A_PREDICTOR * predictors:
            yield (
                f"With under {_FEW_FOR_A_PREDICTOR} participants for each of {number(predictors)} "
                "predictors, power is lower than stated if they are measured and not assigned."
            )


def _rounding(question: Question, sized: list[Answer]) -> Iterator[str]:
    """A warning for the first of these answers that depends on how the result was rounded."""
    if question.n:
        return
    extremes = sorted(
        within_rounding(question.reading.result, question.study), key=lambda one: -one.p
    )
    weakest, strongest = (
        replace(question, reading=replace(question.reading, study=study))
        for study in (extremes[0], extremes[-1])
    )
    for one in sized:
        weak, strong = Answer(weakest, one.rule), Answer(strongest, one.rule)
        step = question.replication.step
        more, fewer = one.needed * _BY_ROUNDING + step, one.needed / _BY_ROUNDING - step
        if one.rule.multiple or one.needed < one.at_least:
            continue
        may_fall = (
            fewer > question.replication.smallest and strong.power_at(fewer) >= question.power
        )
        if may_fall or not weak.power_at(more) >= question.power:
            most = "none that suffices" if math.isnan(weak.needed) else number(weak.needed)
            yield (
                f"The size by {one.rule.name} depends on how the result was rounded: it could be "
                f"anything from {number(strong.needed)} to {most}."
            )
            return
