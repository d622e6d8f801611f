"""Plan a multi-lab study, as `simrep plan` does."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from htmltools import TagChild, tags

from simrep.app import parts
from simrep.app.form import FieldError, Form, number_of
from simrep.app.settings import in_the_forms_words
from simrep.app.view import Output, Query, View
from simrep.app.views.plan_form import RULES_OUT, groups, has_no_original, is_reported, searches
from simrep.engine.backends import Workers
from simrep.errors import InputError, quoted
from simrep.models.two_group import TWO_GROUP
from simrep.planning.explain.summary import outlook
from simrep.planning.planner import solve
from simrep.planning.problem import Problem
from simrep.planning.reading import read_problem
from simrep.report.designs.plan_page import of_looks, pictures, plan_page
from simrep.report.page import Premise
from simrep.reported.original import HOW_TO_WRITE
from simrep.reported.reading import Reading, read
from simrep.scenario.document import Key
from simrep.scenario.no_original import NONE
from simrep.setting import Setting

MAX_DESIGNS = 50_000
_LABS = Setting("labs", whole=True, at_least=0, at_most=500)
_TAU_TO = Setting("heterogeneity", at_least=0)
_NO_EFFECT = {"effect_r": 0}
_THOUSANDS = re.compile(r"\d,\d{3}")  # no lab has so few participants as its first digit


def _targets(values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each under the name of the field that asks for it."""
    criterion, power = values.get("criterion") or values["own_criterion"], values["power"]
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
        targets["rule_out"] = {"criterion": RULES_OUT, **aim, "given": _NO_EFFECT}
    return targets


def _committed(text: str) -> list[float | str]:
    """The sizes in a pasted row, column or list."""
    entries = [entry.strip(",") for entry in re.split(r"[\s;]+", text.strip(" []"))]
    entries = [e.replace(",", "") if _THOUSANDS.fullmatch(e) else e for e in entries if e]
    if len(entries) == 1:
        entries = entries[0].split(",")
    for entry in entries:
        if not entry.isdecimal():
            message = (
                f"{quoted(entry)} is not a number of participants; write them as in 60 80 1200"
            )
            raise FieldError("committed", message)
    return [number_of(entry) for entry in entries]


def _new_labs(form: Form) -> dict[str, float]:
    ends = {end: form.checked(f"labs_{end}", _LABS) for end in ("from", "to")}
    if ends["to"] < ends["from"]:
        raise FieldError("labs_to", "the most labs cannot be fewer than the fewest")
    return ends


def _reading(form: Form) -> Reading | None:
    if not is_reported(form.texts):
        return None
    stated = form.written()["original"]
    try:
        return read(stated.pop("result"), **stated)
    except InputError as error:
        raise FieldError("result", in_the_forms_words(str(error))) from None


def _written(form: Form) -> dict[str, Any]:
    """The plan that the form states, but for its targets."""
    values, data = form.values(), {"name": "multi-lab plan", **form.written()}
    if _reading(form) is None:
        data.setdefault("model", TWO_GROUP.name)
    if has_no_original(form.texts):
        data["original"] = NONE
    if "committed" in values:
        data["committed"] = _committed(values["committed"])
        data["committed_as"] = "recruited"
    if "tau_to" in values:
        ends = data["parameters"].get("tau", 0), form.checked("tau_to", _TAU_TO)
        data["parameters"]["tau"] = list(dict.fromkeys(ends))
    if searches(form.texts):
        data["search"] = {"new_labs": _new_labs(form), **data["search"]}
    return data


def _problem(form: Form) -> Problem:
    targets = _targets(form.values())
    data = _written(form) | {"targets": list(targets.values())}
    places: dict[Key, str] = {("targets", at): name for at, name in enumerate(targets)}
    places |= {("original",): "result", ("committed",): "committed", ("cost",): "per_participant"}
    places |= {("search",): "n_to", ("search", "new_labs"): "labs_to"}
    problem = read_problem(form.document(data, places))
    if problem.cost.size > MAX_DESIGNS:
        raise FieldError(
            "n_step",
            f"that makes {problem.cost.size:,} designs, and the page's limit is {MAX_DESIGNS:,}; "
            "take larger steps or narrower ranges, or use simrep plan",
        )
    return problem


def _answer(question: Query) -> Output:
    plan = solve(_problem(question.form), Workers(), None, question.progress)
    page, picture = plan_page(plan), next(chain(of_looks(plan), pictures(plan)), None)
    reports = parts.report_files(partial(plan_page, plan))
    files, keeping = parts.rerun(question, "plan", "plan.yaml", plan.plan, reports)
    assumed = [Premise(text.removesuffix(HOW_TO_WRITE)) for text in plan.assumptions]
    page = replace(page, warnings=list(map(in_the_forms_words, page.warnings)), assumptions=assumed)
    paragraph = plan.justification and parts.preregistration(plan.justification)
    content = [
        parts.opening(page, narrow=question.narrow),
        _read_as(question.form),
        parts.paragraphs(outlook(plan)),
        picture and parts.picture(picture.figure, picture.caption, narrow=question.narrow),
        parts.held_back() if assumed else paragraph,
        keeping,
    ]
    return Output(page.answer[0], content, files)


def _read_as(form: Form) -> TagChild:
    if (reading := _reading(form)) is None:
        return None
    return tags.p(f"Read as: {reading.line}. {reading.description}", class_="note")


PLAN = View(
    "plan",
    "Plan a multi-lab study",
    "Judge the labs that you have, or find the cheapest number and size of labs for your aims.",
    groups,
    _answer,
)
