"""The answer in sentences: its headline, and a paragraph to preregister."""

from collections.abc import Sequence

from simrep.planning.paragraph import Paragraph, error_rate, made_by
from simrep.planning.size.answer import Answer
from simrep.planning.size.question import Question
from simrep.priors.literatures import FIELDS
from simrep.priors.track_record import CAVEAT
from simrep.reported.designs import DESIGNS
from simrep.reported.wording import effect_words, kind_of_test, participants
from simrep.text.wording import number, percent, sentence


def headline(question: Question, lead: Answer | None, detectable: float) -> str:
    if lead and lead.reason:
        return f"The rule {lead.rule.name} has no answer here. {lead.reason}"
    if question.n:
        text = (
            f"With {question.sample(question.n)}, the smallest effect that is detected with "
            f"{percent(question.power, 6)} power is {question.effect_words(detectable)}."
        )
        if question.budget and question.dropout:
            lost = percent(question.dropout)
            text = f"Of {number(question.recruits(question.n))} recruits, {lost} drop out. {text}"
        return f"{text} {_power(lead)}" if lead else text
    if lead is None:
        is_trusted = question.is_significant or question.sesoi
        cause = "the effect is too small" if is_trusted else "the original is not significant"
        return f"No size is recommended, because {cause}."
    size = f"Analyse {question.sample(lead.n)}"
    if question.dropout:
        size += f"; to allow for {percent(question.dropout)} dropout, recruit {_recruits(lead)}"
    floor = (
        f" The rule alone needs {number(lead.needed)}, fewer than the original had."
        if lead.n > lead.needed
        else ""
    )
    return f"{size}. {_power(lead)}{floor}"


def _recruits(answer: Answer) -> str:
    """The number to recruit. A cluster trial adds whole clusters, which also allows for losing
    some.
    """
    question, n = answer.question, answer.question.recruits(answer.n)
    return question.sample(n) if question.replication.cluster_size else number(n)


def _power(answer: Answer) -> str:
    rule, effect = answer.rule, answer.question.effect_words(answer.effect)
    if rule.multiple:
        purpose = f"to rule out {effect} if there is no effect"
    elif rule.prior.is_uncertain:
        purpose = f"on average over true effects around {effect}"
    else:
        purpose = f"if the true effect is {effect}"
    if rule.planned_shrinkage:
        purpose += (
            f", {percent(1 - answer.question.shrinkage)} of the original's{_less_bias(answer)}"
        )
    return (
        f"That has {percent(answer.power_at(answer.n), 2)} power {purpose} (the rule {rule.name})."
    )


def _less_bias(answer: Answer) -> str:
    is_corrected = answer.rule.planned_shrinkage and answer.question.study.effect_df > 1
    return " after correcting the upward bias of an omnibus test" if is_corrected else ""


def forecast(lead: Answer | None) -> str:
    if lead is None or lead.reason or not lead.question.shows_forecast:
        return ""
    return sentence(f"{CAVEAT}, puts its chance of success at {percent(lead.forecast, 2)}")


def if_too_many(lead: Answer | None) -> str:
    if lead is None or lead.reason or lead.question.n or not lead.question.has_original:
        return ""
    is_large = lead.n > 2 * lead.question.n_o
    return "If you cannot recruit so many, --budget shows what fewer would detect." * is_large


def paragraph(answer: Answer, guesses: Sequence[str]) -> str:
    """The sample size and its justification, for a preregistration or a proposal."""
    question, rule, n = answer.question, answer.rule, answer.n
    study, alpha = question.study, question.alpha
    under_null = float(question.replication.test.above(answer.aim.succeeds_above(n), n, 0))
    direction = " in the original's direction" if study.effect_df == 1 else ""
    direction = direction if question.has_original else direction.replace("original's", "expected")
    success = "a success" if rule.analysis else f"a significant result{direction}"
    source = rule.citation or rule.prior.citation
    analysis = [
        _analysis(question, is_decisive=not rule.analysis),
        rule.analysis.format(alpha=f"{alpha:g}", one_sided=f"{alpha / 2:g}", direction=direction),
        f"This analysis has {percent(answer.power_at(n), 2)} power.",
        error_rate(percent(under_null), f"type I error rate (the chance of {success})") + ".",
    ]
    written = Paragraph(
        guesses=guesses,
        original=[_original(question)] if question.has_original else [],
        studies=[_recruitment(answer)],
        calculation=[f"The calculation {_prior(answer)}.", _assumption(question)],
        analysis=analysis,
        method=[
            made_by(f"computed by the method of {source}" if source else "computed by formula")
        ],
    )
    return str(written).replace("d_z", "dz")


def _original(question: Question) -> str:
    study, stated = question.study, question.reading.stated
    effect = ""
    if not stated.startswith(study.effect):
        effect = f", which corresponds to {effect_words(study, study.estimate)}"
    return f"The original study, of {participants(study, question.n_o)}, reported {stated}{effect}."


def _recruitment(answer: Answer) -> str:
    question, sample = answer.question, answer.question.sample(answer.n)
    if answer.rule.multiple and not question.n:
        sample += f", {answer.rule.multiple:g} times as many as the original"
    elif answer.n > answer.needed and not question.n:
        sample += ", so as to have no fewer than the original"
    if not question.dropout:
        return f"We will recruit {sample}."
    return (
        f"We will analyse {sample}, and will recruit {_recruits(answer)} to "
        f"allow for {percent(question.dropout)} of them dropping out or being excluded."
    )


def _analysis(question: Question, *, is_decisive: bool) -> str:
    """The sentence on the analysis. It names a test only if the result states or implies one."""
    named, alpha = question.reading.named_test, question.alpha
    if not question.has_original and not named:
        return f"We will test the effect by its F test at α = {alpha:g}."
    if not is_decisive:
        return "We will repeat the original's design and analysis."
    sides = "two-sided " if question.study.effect_df == 1 else ""
    test = f"test the effect by a {sides}{named}"
    if not named:
        own = f"its {sides}{kind_of_test(question.study)}"
        test = f"repeat the original's design and analysis, and test the effect by {own}"
    one_sided = ""
    if sides and alpha > 0.05:  # which is how a one-sided test is asked for
        one_sided = f", that is, one-sided at {alpha / 2:g} in the expected direction"
    return f"We will {test} at α = {alpha:g}{one_sided}."


def _prior(answer: Answer) -> str:
    question, rule = answer.question, answer.rule
    effect, settings = question.effect_words(answer.effect), question.settings(rule)
    shrinkage = settings["planned_shrinkage"]
    shrunk = f", shrunk by {percent(shrinkage)} to {effect}" if shrinkage else f", {effect}"
    shrunk += _less_bias(answer)
    return rule.prior.words.format(
        mean=effect,
        shrunk="" if "{mean}" in rule.prior.words else shrunk,
        sd=number(question.study.se, 3),
        doubt="the estimate's standard error",
        usual=FIELDS[question.field].usual(question.field),
        **rule.prior.slots(settings),
    )


def _assumption(question: Question) -> str:
    """What carries the original's precision over, where it is not obvious."""
    study = question.study
    if study.base_rate:
        return (
            f"We assume a risk of {number(study.base_rate, 3)} in the second group, and will add ½ "
            "to all four counts if one is zero."
        )
    if study.icc is not None:
        return f"We assume an intraclass correlation of {number(study.icc)}."
    if question.has_original and (own := DESIGNS[study.design].assumption):
        return own
    if study.df or study.model.has_t_test:
        return ""
    return "We assume that each participant will add as much precision as in the original."
