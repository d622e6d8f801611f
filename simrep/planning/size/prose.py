"""The answer in sentences: its gist, which rule to prefer, and a paragraph to preregister."""

import math

import pandas as pd

from simrep.planning.size.question import Question
from simrep.priors.literatures import FIELDS
from simrep.priors.rule import Aim, Rule
from simrep.reported.wording import effect_words, sample_words
from simrep.stats.normal import ndtr
from simrep.version import __version__
from simrep.wording import number, percent, plain

_T_TESTS = {
    "independent": "independent-samples t test",
    "paired": "paired t test",
    "one_sample": "one-sample t test",
    "correlation": "t test of the correlation",
}
ADVICE = (
    "The rules differ in what they take the true effect to be. observed takes the published "
    "effect at face value, as G*Power does; published effects tend to be too large, so it asks for "
    "too few. predictive and safeguard allow for the original's sampling error. bias_corrected "
    "and field also allow for its having been published because it was significant.",
    "Prefer smallest_effect if you can name the smallest effect that would matter. "
    "Otherwise take safeguard if the original would have been published whatever it found, and "
    "bias_corrected or field if not. Where those are out of reach, small_telescopes still makes a "
    "null result informative. Take sceptical only if the sceptical p-value will be your test.",
)


def _test(question: Question) -> str:
    study = question.study
    if study.t is not None:
        return _T_TESTS[study.design]
    return "χ² test with one degree of freedom" if study.effect == "φ" else "z test"


def field_note(question: Question) -> str:
    """What power in the field means, with the credit that the field's prior is owed."""
    chosen = "" if question.stated_field else " (the default field)"
    return (
        "Power in the field is the chance of a significant result in the original's direction, "
        f"given the true effects behind such results in {plain(question.field)}{chosen}. They "
        f"were {FIELDS[question.field].credit}. Even this forecast has proved optimistic."
    )


def gist(question: Question, table: pd.DataFrame, detectable: float) -> str:
    power, row = percent(question.power, 6), table.loc["observed"]
    in_field = f"among such results in {plain(question.field)}"
    if question.n is not None:
        return (
            f"With {question.sample(question.n)}, the smallest effect that is detected with "
            f"{power} power is {question.effect_words(detectable)}. Power is "
            f"{percent(row.power_if_observed)} if the published effect is the true one, and "
            f"{percent(row.power_in_field)} {in_field}."
        )
    sentences = []
    if question.sesoi is not None and not math.isnan(n := table.n["smallest_effect"]):
        sentences.append(
            f"{power} power for your smallest effect of interest, "
            f"{question.effect_words(question.sesoi)}, takes {question.sample(n)}."
        )
    if math.isnan(row.n):
        sentences.append("The published effect is too near nil for any replication to detect.")
    else:
        sentences.append(
            f"If the published effect is the true one, {power} power takes "
            f"{question.sample(row.n)}. That size has {percent(row.power_in_field)} power "
            f"{in_field}."
        )
    if not math.isnan(n := table.n["safeguard"]):
        sentences.append(f"Allowing for the original's sampling error (safeguard) takes {n:,.0f}.")
    return " ".join(sentences)


def obstacle(question: Question, rule: Rule, aim: Aim) -> str:
    """Why no size suffices."""
    original, most = question.study.evidence, f"Even {question.largest:,} participants"
    if rule.prior.is_uncertain:
        components = rule.belief(original, question.settings).components
        wrong_sign = float(sum(weight * ndtr(-mean / sd) for weight, mean, sd in components))
        return (
            f"{most} give {percent(float(aim.power(question.largest)))} power: the true effect may "
            f"be tiny, and has the other sign with a chance of {percent(wrong_sign)}."
        )
    own = (
        ""
        if aim.effect and rule.prior.obstacle
        else rule.obstacle(original, question.alpha, question.settings)
    )
    return own or f"{most} cannot detect so small an effect."


def paragraph(question: Question, rule: Rule, aim: Aim, n: float) -> str:
    """The sample size and its justification, for a preregistration or a proposal."""
    alpha, source = question.alpha, rule.citation or rule.prior.citation
    false_success = float(question.test.above(aim.succeeds_above(n), n, 0))
    success = "a success" if rule.analysis else "a significant result in the original's direction"
    multiple = ""
    if rule.multiple and question.n is None:
        multiple = f", {rule.multiple:g} times as many as the original"
    one_sided = ""
    if alpha > 0.05:  # which is how a one-sided test is asked for
        one_sided = f", that is, one-sided at {alpha / 2:g} in the original's direction"
    sentences = (
        _original(question),
        f"We will recruit {question.sample(n)}{multiple}, and will test the effect by a "
        f"two-sided {_test(question)} at α = {alpha:g}{one_sided}.",
        rule.analysis.format(alpha=f"{alpha:g}", one_sided=f"{alpha / 2:g}"),
        f"This gives {percent(float(aim.power(n)), 2)} power.",
        f"The calculation {_assumption(question, rule, aim)}.",
        _same_design(question),
        f"If there is no true effect, the chance of {success} is {percent(false_success)}.",
        f"It was made with simrep {__version__}{source and '; the method is that of '}{source}.",
    )
    return " ".join(filter(None, sentences)).replace("d_z", "dz")


def _assumption(question: Question, rule: Rule, aim: Aim) -> str:
    effect = question.effect_words(float(aim.effect))
    return rule.prior.words.format(
        mean=effect,
        shrunk=f", {effect}",
        sd=number(question.study.se, 3),
        doubt="the estimate's standard error",
        usual=FIELDS[question.field].usual(question.field),
        **rule.prior.slots(question.settings),
    )


def _original(question: Question) -> str:
    study, stated = question.study, question.reading.stated
    sample = sample_words(question.n_o, study.design if question.grouped else "", study.share)
    effect = ""
    if not stated.startswith(study.effect):
        effect = f", which corresponds to {effect_words(study, study.estimate)}"
    return f"The original study, of {sample}, reported {stated}{effect}."


def _same_design(question: Question) -> str:
    """The assumption that carries the original's precision over, where it is not obvious."""
    if question.study.design == "paired":
        return "We assume that the two measurements will correlate as they did in the original."
    if question.study.t is None:
        return (
            "We assume that each participant will add as much precision as in the original, and "
            "that the estimate is normally distributed."
        )
    return ""
