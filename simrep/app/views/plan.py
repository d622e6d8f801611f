"""Plan a multi-lab study, as `simrep plan` does."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from htmltools import TagChild, tags

from simrep.app import parts
from simrep.app.form import Field, FieldError, Form, Group, Option, Span, Texts
from simrep.app.settings import (
    criterion_fields,
    criterion_options,
    design_field,
    model_fields,
    options,
    parameter,
)
from simrep.app.view import Answer, Question, View
from simrep.criteria import CRITERIA
from simrep.criteria.criterion import OUTCOMES
from simrep.engine.backends import Workers
from simrep.errors import InputError
from simrep.planning.answer import Plan
from simrep.planning.explain.summary import finding, targets_table
from simrep.planning.planner import solve
from simrep.planning.problem import Problem
from simrep.planning.reading import read_problem
from simrep.priors import DEFAULT_PRIOR, PRIORS
from simrep.report import plan_plots, style
from simrep.report.page import table
from simrep.report.plan_page import plan_page
from simrep.report.words import probability_of
from simrep.reported.reading import Reading, read
from simrep.scenario.document import Key
from simrep.setting import Setting
from simrep.wording import counted, number, percent

MAX_DESIGNS = 50_000
_LABS = Setting("labs", whole=True, at_least=1, at_most=500)
_RULES_OUT = "smallest_effect"  # the criterion of the aim to rule out an effect

_NO_EFFECT = {"effect_r": 0}
_ASSUMED = "Independent groups are assumed; if that is wrong, choose the design."
_K = "k counts the original and the new labs, and n_r the participants in each lab."


def _is_reported(texts: Texts) -> bool:
    return texts["stated"] == "result"


def _is_estimated(texts: Texts) -> bool:
    return not _is_reported(texts)


def _claims_effect(texts: Texts) -> bool:
    return texts["criterion"] in CRITERIA and CRITERIA[texts["criterion"]].claims_effect


def _criteria(texts: Texts) -> list[str]:
    return [texts["criterion"], *([_RULES_OUT] if texts["rule_out"].strip() else [])]


def _original() -> list[Field]:
    ways = [
        Option("effect", "An effect size and its sample"),
        Option("result", "A reported result"),
    ]
    return [
        Field("stated", "What you have", "choice", example="effect", options=ways),
        parameter(
            "estimate_o",
            label="Effect that it found",
            example="0.45",
            help="Cohen's d, under the default model",
            required=True,
            shown=_is_estimated,
        ),
        parameter(
            "n_o", example="80", help="In all groups together", required=True, shown=_is_estimated
        ),
        Field(
            "result",
            "Result, as the paper reports it",
            "text",
            example="t(78) = 2.31",
            key=("original", "result"),
            required=True,
            shown=_is_reported,
        ),
        design_field(key=("original", "design"), shown=_is_reported),
    ]


def _labs() -> list[Field]:
    return [
        parameter(
            "tau",
            label="Heterogeneity between labs",
            example="0.15",
            help="The SD of the true effect from lab to lab, in the effect's units",
            span=Span(0, 0.5, 0.01),
        ),
        _price("per_study", "Cost of a lab", "2000"),
        _price("per_participant", "Cost of a participant", "15"),
        Field("budget", "Budget", help="Optional", term="budget", key=("cost", "budget")),
    ]


def _price(name: str, label: str, example: str) -> Field:
    return Field(name, label, example=example, term=name, key=("cost", name), required=True)


def _aims(settings: list[Field]) -> list[Field]:
    return [
        Field(
            "criterion",
            "Criterion of success",
            "choice",
            example="two_trials",
            options=criterion_options(["two_trials"]),
            required=True,
        ),
        *settings,
        Field(
            "outcome",
            "Verdict to aim at",
            "choice",
            example="success",
            help="For the power to detect a difference, aim at failure",
            term="outcome",
            options=options(OUTCOMES),
            shown=lambda texts: not _claims_effect(texts),
        ),
        Field("power", "Power to reach", example="0.8", term="at_least", required=True),
        Field(
            "rule_out",
            "Effect to rule out if there is none",
            help="Optional. With the same power",
        ),
        Field(
            "false_success",
            "Highest false-success rate",
            help="Optional. The chance of success if the mean effect is 0, such as 0.025",
            term="at_most",
            shown=_claims_effect,
        ),
    ]


def _search() -> list[Field]:
    def of_range(name: str, label: str, example: str, key: str) -> Field:
        return Field(name, label, example=example, key=("search", "n_r", key), required=True)

    return [
        Field("labs_from", "Fewest new labs", example="1", required=True),
        Field("labs_to", "Most new labs", example="30", required=True),
        of_range("n_from", "Fewest participants in a lab", "20", "from"),
        of_range("n_to", "Most participants in a lab", "500", "to"),
        of_range("n_step", "In steps of", "2", "step"),
    ]


def _prior_takes(name: str, texts: Texts) -> bool:
    return name in PRIORS.get(texts["design_prior"], DEFAULT_PRIOR).takes


def _groups() -> list[Group]:
    required, _ = criterion_fields(lambda texts: [texts["criterion"]])
    _, optional = criterion_fields(_criteria)
    analysis = [
        replace(field, example="knapp_hartung", options=field.options[1:])
        if field.term == "pooling"
        else field
        for field in optional
    ]
    advanced = [
        *analysis,
        parameter("alpha"),
        parameter("design_prior"),
        parameter("field", shown=partial(_prior_takes, "field"), required=True),
        parameter("assurance", shown=partial(_prior_takes, "assurance")),
        parameter("shrinkage", placeholder="0"),
        *model_fields("Under any other model than the normal one, the search simulates"),
        Field("seed", "Seed", example="1", term="seed", key=("seed",), required=True),
    ]
    return [
        Group("The original", _original()),
        Group("The new labs", _labs()),
        Group("Your aims", _aims(required)),
        Group("Designs to search", _search(), folded=True),
        Group("Advanced", advanced, folded=True),
    ]


def _targets(values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each under the name of the field that asks for it."""
    criterion, power = values["criterion"], values["power"]
    outcome = {"outcome": values["outcome"]} if "outcome" in values else {}
    targets = {"criterion": {"criterion": criterion, **outcome, "at_least": power}}
    if "false_success" in values:
        targets["false_success"] = {
            "criterion": criterion,
            "at_most": values["false_success"],
            "given": _NO_EFFECT,
        }
    if "rule_out" in values:
        aim = {"sesoi": values["rule_out"], "outcome": "failure", "at_least": power}
        targets["rule_out"] = {"criterion": _RULES_OUT, **aim, "given": _NO_EFFECT}
    return targets


def _studies(form: Form) -> dict[str, float]:
    """A plan counts the original among its k studies."""
    ends = {end: form.checked(f"labs_{end}", _LABS) + 1 for end in ("from", "to")}
    if ends["to"] < ends["from"]:
        raise FieldError("labs_to", "the most labs cannot be fewer than the fewest")
    return ends


def _reading(form: Form) -> Reading | None:
    if not _is_reported(form.texts):
        return None
    values = form.values()
    try:
        return read(values["result"], values.get("design"))
    except InputError as error:
        raise FieldError("result", str(error)) from None


def _problem(form: Form) -> Problem:
    values, data = form.values(), form.written()
    targets = _targets(values)
    if (reading := _reading(form)) and reading.design_assumed:
        data["original"]["design"] = reading.study.design  # the page says so in its own words
    data["search"] = {"k": _studies(form), **data["search"]}
    data = {"name": "multi-lab plan", **data, "targets": list(targets.values())}
    places: dict[Key, str] = {("targets", at): name for at, name in enumerate(targets)}
    places |= {("original",): "result", ("search",): "n_to", ("cost",): "per_participant"}
    problem = read_problem(form.document(data, places))
    if problem.cost.size > MAX_DESIGNS:
        raise FieldError(
            "n_step",
            f"that makes {problem.cost.size:,} designs, and the page's limit is {MAX_DESIGNS:,}; "
            "take larger steps or narrower ranges, or use simrep plan",
        )
    return problem


def _answer(question: Question) -> Answer:
    plan = solve(_problem(question.form), Workers(1), None, question.progress)
    report = parts.report_file(partial(plan_page, plan))
    files, keeping = parts.rerun(question, "plan", "plan.yaml", plan.plan, report)
    verdict, *remarks = finding(plan)
    headline = _headline(plan) if plan.feasible else verdict
    content = [
        parts.lead(headline, ok=plan.feasible),
        parts.tiles(_figures(plan)) if plan.feasible else None,
        _read_as(question.form),
        parts.warning_list(plan.warnings),
        tags.p(_K, class_="note") if re.search(r"\b(k|n_r) = ", " ".join(remarks)) else None,
        parts.paragraphs(text for text in remarks if text not in plan.warnings),
        _picture(plan, narrow=question.narrow),
    ]
    if plan.justification:
        if len(plan.targets) > 1:
            content.append(parts.table(table("Each aim at this design", targets_table(plan))))
        content.append(parts.preregistration(plan.justification))
    return Answer(headline, [*content, keeping], files)


def _read_as(form: Form) -> TagChild:
    reading = _reading(form)
    if reading is None:
        return None
    return tags.p(reading.description, f" {_ASSUMED}" if reading.design_assumed else None)


def _headline(plan: Plan) -> str:
    assert plan.design
    labs, each = counted(plan.design["k"] - 1, "new lab"), number(plan.design["n_r"])
    merit = "cheapest" if plan.is_priced else "smallest"
    return f"The {merit} design that meets your aims is {labs} of {each} participants."


def _figures(plan: Plan) -> dict[str, str]:
    assert plan.design
    aim = plan.targets[0]
    figures = {
        "New labs": number(plan.design["k"] - 1),
        "Participants in each": number(plan.design["n_r"]),
    }
    figures["Cost" if plan.is_priced else "Participants in all"] = f"{plan.cost:,.10g}"
    name = "Power" if aim["power_to"] else probability_of(aim["outcome"])
    figures[name] = percent(aim["probability"])
    if aim["false_success"] is not None:
        figures["False success, if no effect"] = percent(aim["false_success"])
    return figures


def _picture(plan: Plan, *, narrow: bool) -> TagChild:
    """Cost against the number of labs; or, where no design will do, how near they come."""
    if plan.frontier.empty:
        return None
    figure, (ax,) = style.panels(height=2.8)
    if not plan.design:
        plan_plots.frontier(plan, ax)
        return parts.picture(figure, "The best that each cost can give.", narrow=narrow)
    by_labs = replace(
        plan, by_k=plan.by_k.assign(k=plan.by_k.k - 1), design={"k": plan.design["k"] - 1}
    )
    plan_plots.cost_by_k(by_labs, ax)
    style.label(ax, "New labs", title="")
    caption = (
        "The cheapest design for each number of labs, labelled with the participants in each. "
        "The large point is the one recommended."
    )
    return parts.picture(figure, caption, narrow=narrow)


PLAN = View(
    "plan",
    "Plan a multi-lab study",
    "Find the cheapest number of labs, and of participants in each, that meets your aims.",
    _groups,
    _answer,
)
