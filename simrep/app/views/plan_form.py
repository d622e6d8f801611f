"""The fields of the view that plans a multi-lab study."""

from dataclasses import replace
from functools import partial

from simrep.app.form import FormField, FormGroup, Option, Span, Texts
from simrep.app.settings import (
    criterion_fields,
    criterion_options,
    design_field,
    detail_fields,
    field_of,
    model_fields,
    options,
    parameter,
)
from simrep.criteria import CRITERIA
from simrep.criteria.criterion import OUTCOMES
from simrep.planning.schema import DROPOUT, LABS_LOST
from simrep.priors import DEFAULT_PRIOR, PRIORS
from simrep.scenario.no_original import NONE
from simrep.studies.pool import FOR_LABS

RULES_OUT = "smallest_effect"  # the criterion of the aim to rule out an effect


def is_reported(texts: Texts) -> bool:
    return texts["stated"] == "result"


def _has_committed(texts: Texts) -> bool:
    return bool(texts["committed"].strip())


def searches(texts: Texts) -> bool:
    return not _has_committed(texts) or texts["question"] == "add"


def _is_estimated(texts: Texts) -> bool:
    return texts["stated"] == "effect"


def has_no_original(texts: Texts) -> bool:
    return texts["stated"] == NONE


def _has_original(texts: Texts) -> bool:
    return not has_no_original(texts)


def criterion_of(texts: Texts) -> str:
    return texts["own_criterion" if has_no_original(texts) else "criterion"]


def _claims_effect(texts: Texts) -> bool:
    return criterion_of(texts) in CRITERIA and CRITERIA[criterion_of(texts)].claims_effect


def _criteria(texts: Texts) -> list[str]:
    return [criterion_of(texts), *([RULES_OUT] if texts["rule_out"].strip() else [])]


def _original() -> list[FormField]:
    ways = [
        Option("effect", "An effect size and its sample"),
        Option("result", "A reported result"),
        Option(NONE, "No original: only an effect to detect"),
    ]
    return [
        FormField("stated", "What you have", "choice", example="effect", options=ways),
        parameter(
            "effect",
            label="Mean effect to detect",
            example="0.3",
            help="Cohen's d of two groups, unless you choose another model",
            required=True,
            shown=has_no_original,
        ),
        parameter(
            "estimate_o",
            label="Effect that it found",
            example="0.45",
            help="Cohen's d of two groups, unless you choose another model",
            required=True,
            shown=_is_estimated,
        ),
        parameter(
            "n_o", example="80", help="In all groups together", required=True, shown=_is_estimated
        ),
        FormField(
            "result",
            "Result, as the paper reports it",
            "text",
            example="t(78) = 2.31",
            key=("original", "result"),
            required=True,
            shown=is_reported,
        ),
        design_field(key=("original", "design"), shown=is_reported),
        *detail_fields(("original",), is_reported),
        parameter(
            "shrinkage",
            label="Share of its effect that you expect to lose",
            example="0.5",
            help="Replications often find half the published effect",
            placeholder="0",
            shown=partial(_prior_takes, "shrinkage"),
        ),
    ]


def _labs() -> list[FormField]:
    questions = [Option("judge", "What these labs achieve"), Option("add", "How many labs to add")]
    return [
        FormField(
            "committed",
            "Participants in each lab that has signed up",
            "text",
            help="Optional. What each can recruit, from a spreadsheet or with spaces between",
            placeholder="60 80 120 500",
        ),
        FormField(
            "question",
            "What you want to know",
            "choice",
            example="judge",
            options=questions,
            shown=_has_committed,
        ),
        parameter(
            "tau",
            label="Heterogeneity between labs",
            example="0.15",
            help="The SD of the true effect from lab to lab, in the effect's units",
            span=Span(0, 0.5, 0.01),
        ),
        FormField(
            "tau_to", "Or anything up to", help="Optional. The worse end of the range counts"
        ),
        field_of(LABS_LOST, help="The aims must hold even without so many of the largest"),
        field_of(DROPOUT, help="A share, such as 10%. They are paid for but not analysed"),
    ]


def _has_looks(texts: Texts) -> bool:
    return texts["looks"].strip() not in ("", "1")


def _looks() -> list[FormField]:
    return [
        parameter("looks", help="Optional. The labs report in so many waves, and may stop early"),
        parameter("futility", help="Such as 0.1. At 0 it stops only for success", shown=_has_looks),
        parameter("spending", help="O'Brien–Fleming asks most of early looks", shown=_has_looks),
    ]


def _costs() -> list[FormField]:
    return [
        _price("per_study", "Cost of a lab", "2000"),
        _price("per_participant", "Cost of a participant", "15"),
        FormField("budget", "Budget", help="Optional", term="budget", key=("cost", "budget")),
    ]


def _price(name: str, label: str, example: str) -> FormField:
    return FormField(name, label, example=example, term=name, key=("cost", name), required=True)


def _aims(settings: list[FormField]) -> list[FormField]:
    return [
        FormField(
            "criterion",
            "Criterion of success",
            "choice",
            example="two_trials",
            options=criterion_options(["two_trials"]),
            required=True,
            shown=_has_original,
        ),
        FormField(
            "own_criterion",
            "Criterion for the labs",
            "choice",
            example="significant",
            options=[
                o
                for o in criterion_options(["significant"])
                if not CRITERIA[o.value].needs_original
            ],
            required=True,
            shown=has_no_original,
        ),
        *settings,
        FormField(
            "outcome",
            "Verdict to aim at",
            "choice",
            example="success",
            help="For the power to detect a difference, aim at failure",
            term="outcome",
            options=options(OUTCOMES),
            shown=lambda texts: not _claims_effect(texts),
        ),
        FormField("power", "Power to reach", example="0.8", term="at_least", required=True),
        FormField(
            "rule_out",
            "Effect to rule out if there is none",
            help="Optional. With the same power",
        ),
        FormField(
            "false_success",
            "Highest type I error rate",
            help="Optional. The chance of success if the mean effect is 0, such as 0.025",
            term="at_most",
            shown=_claims_effect,
        ),
    ]


def _search() -> list[FormField]:
    end, of_n = partial(FormField, required=True, shown=searches), ("search", "n_r")
    return [
        end("labs_from", "Fewest new labs", example="0"),
        end("labs_to", "Most new labs", example="30"),
        end("n_from", "Fewest participants in a new lab", example="20", key=(*of_n, "from")),
        end("n_to", "Most participants in a new lab", example="500", key=(*of_n, "to")),
        FormField("n_step", "In steps of", key=(*of_n, "step"), placeholder="any", shown=searches),
    ]


def _model() -> list[FormField]:
    choice, *settings = model_fields(
        "The normal model is quick, but overstates the power of small studies"
    )
    own = Option("", "The original's own")
    return [replace(choice, example="", options=[own, *choice.options]), *settings]


def _prior_takes(name: str, texts: Texts) -> bool:
    return _has_original(texts) and name in PRIORS.get(texts["design_prior"], DEFAULT_PRIOR).takes


def groups() -> list[FormGroup]:
    required, _ = criterion_fields(lambda texts: [criterion_of(texts)])
    _, optional = criterion_fields(_criteria)
    analysis = [
        replace(field, example=FOR_LABS.name, options=field.options[1:])
        if field.term == "pooling"
        else field
        for field in optional
    ]
    advanced = [
        *analysis,
        parameter("alpha"),
        parameter("design_prior", example="conditional", shown=_has_original),
        parameter("field", shown=partial(_prior_takes, "field"), required=True),
        parameter("assurance", shown=partial(_prior_takes, "assurance")),
        *_model(),
        FormField("seed", "Seed", example="1", term="seed", key=("seed",), required=True),
    ]
    return [
        FormGroup("The original", _original()),
        FormGroup("The labs", _labs()),
        FormGroup("Stopping early", _looks(), folded=True),
        FormGroup("The costs", _costs()),
        FormGroup("Your aims", _aims(required)),
        FormGroup("Designs to search", _search(), folded=True),
        FormGroup("Advanced", advanced, folded=True),
    ]
