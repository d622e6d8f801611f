"""Explore criteria: their formulas at once, and a simulation as `simrep run` makes it."""

import xarray as xr
from htmltools import TagChild, tags

from simrep.app import parts
from simrep.app.form import Field, FieldError, Form, Group, Span, names_in
from simrep.app.settings import criterion_fields, criterion_options, model_fields, parameter
from simrep.app.view import Answer, Question, View
from simrep.app.views.comparison import Comparison
from simrep.criteria import CRITERIA
from simrep.engine import simulation
from simrep.engine.backends import Workers
from simrep.report.page import Page
from simrep.report.run_page import run_page
from simrep.results.check import validate
from simrep.results.dataset import analytic
from simrep.scenario.parameters import PARAMETERS
from simrep.scenario.scenario import Scenario, from_document
from simrep.setting import Setting

MAX_REPS = 10**9
_EXAMPLE = ("two_trials", "sceptical", "meta_analysis", "small_telescopes")
_MULTIPLES = (0.25, 0.35, 0.5, 0.7, 1.4, 2, 2.8, 4)  # of the replication's size, for the curves
_SMALLEST, _LARGEST = 10, 10**9  # of those further sizes
_REPS = Setting("reps", whole=True, at_least=1, at_most=MAX_REPS)


def _groups() -> list[Group]:
    required, optional = criterion_fields(lambda texts: names_in(texts["criteria"]))
    criteria = Field(
        "criteria",
        "Criteria to compare",
        "checks",
        example=",".join(_EXAMPLE),
        help=f"Scroll the list for all {len(CRITERIA)}",
        term="criterion",
        key=("criteria",),
        options=criterion_options(_EXAMPLE),
        required=True,
    )
    studies = [
        parameter(
            "effect_o",
            label="True effect, where there is one",
            example="0.5",
            help="Cohen's d, under the default model",
            span=Span(0.05, 1, 0.05),
            required=True,
        ),
        parameter(
            "shrinkage",
            example="0",
            help="The share that the replication loses",
            span=Span(0, 1, 0.05),
            required=True,
        ),
        parameter("n_o", example="100", help="", span=Span(20, 1000, 10), required=True),
        parameter("n_r", example="200", help="", span=Span(20, 1000, 10), required=True),
    ]
    bias = [
        parameter(
            "publish_nonsignificant",
            example="1",
            help="Relative to a significant result",
            span=Span(0, 1, 0.05),
        ),
        parameter(
            "outcomes_tried", example="1", help="It reports the strongest", span=Span(1, 10, 1)
        ),
        parameter(
            "peeks", example="1", help="It stops once a result is significant", span=Span(1, 10, 1)
        ),
    ]
    advanced = [
        *map(parameter, ("alpha", "outcome_correlation", "favoured", "k", "tau")),
        *optional,
        *model_fields("Under any other model than the normal one, most formulas are approximate"),
        Field(
            "reps", "Draws for each simulated point", example="1e6", key=("reps",), required=True
        ),
        Field("seed", "Seed", example="1", term="seed", key=("seed",), required=True),
    ]
    return [
        Group("The criteria", [criteria, *required]),
        Group("The studies", studies),
        Group("Selection and p-hacking", bias),
        Group("Advanced", advanced, folded=True),
    ]


def _scenario(form: Form) -> Scenario:
    """No effect beside the stated one, at sizes of the replication around the stated one."""
    data = {"name": "criteria compared", **form.written()}
    form.checked("reps", _REPS)
    effect = form.checked("effect_o", PARAMETERS["effect_o"])
    if effect == 0:
        raise FieldError("effect_o", "give an effect other than 0; no effect is always shown too")
    n_r = form.checked("n_r", PARAMETERS["n_r"])
    further = (2 * round(n_r * multiple / 2) for multiple in _MULTIPLES)
    sizes = sorted({n_r, *(size for size in further if _SMALLEST <= size <= _LARGEST)})
    data["parameters"] |= {"effect_o": [0, effect], "n_r": sizes}
    return from_document(form.document(data, {}))


def _answer(question: Question) -> Answer:
    scenario = _scenario(question.form)

    def simulated() -> xr.Dataset:
        return simulation.run(scenario, Workers(), None, question.progress)

    def page() -> Page:
        run = results if question.simulate else simulated()
        return run_page(run, validate(run))

    results = simulated() if question.simulate else analytic(scenario)
    report = parts.report_file(page)
    files, keeping = parts.rerun(question, "run", "scenario.yaml", scenario.to_dict(), report)
    comparison = Comparison(results, question.form.values()["n_r"])
    figure = comparison.figure(stacked=question.narrow)
    content: list[TagChild] = [
        _verdict(results) if question.simulate else None,
        parts.lead(comparison.headline()),
        parts.warning_list(comparison.warnings()),
        parts.picture(figure, comparison.caption()) if figure else None,
        [parts.table(table) for table in comparison.tables(has_room=not question.narrow)],
        parts.paragraphs(comparison.notes(), "note"),
        keeping,
    ]
    return Answer(comparison.headline(), content, files)


def _verdict(results: xr.Dataset) -> TagChild:
    check = validate(results)
    return tags.p(check.verdict, class_="verdict" if check.ok else "warning")


EXPLORE = View(
    "explore",
    "Explore criteria",
    "See how often each criterion declares success when there is no effect, and when there is one.",
    _groups,
    _answer,
    button="Check by simulation",
)
