"""Explore criteria: their formulas at once, and a simulation as `simrep run` makes it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from htmltools import TagChild, tags

from simrep.app import parts
from simrep.app.form import FieldError, Form, FormField, FormGroup, Option, Span, names_in
from simrep.app.settings import criterion_fields, criterion_options, model_fields, parameter
from simrep.app.view import Output, Query, View
from simrep.criteria import CRITERIA
from simrep.engine import simulation
from simrep.engine.backends import Workers
from simrep.errors import listed
from simrep.models import MODELS
from simrep.report.drawing import panels, style
from simrep.report.grids.curves import curves
from simrep.report.grids.views import chances
from simrep.report.page import Page, explanation
from simrep.report.runs.comparison import comparisons
from simrep.report.runs.run_lead import EXPLANATION, lead
from simrep.report.runs.run_page import run_page
from simrep.report.words import value_words
from simrep.results.check import check
from simrep.results.dataset import warnings_of
from simrep.scenario.parameters import PARAMETERS
from simrep.scenario.scenario import Scenario, from_document
from simrep.setting import Setting
from simrep.text.wording import number, percent

MAX_REPS = 10**9
_EXAMPLE = ("two_trials", "sceptical", "meta_analysis", "small_telescopes")
_MULTIPLES = (0.25, 0.35, 0.5, 0.7, 1.4, 2, 2.8, 4)  # of the replication's size, for the curves
_RATES = (0.05, 0.025, 0.005, 0.000625)
_SMALLEST, _LARGEST = 10, 10**9  # of those further sizes
_LEGEND_ROW = 0.16  # inches
_UNKNOWN = "Not every rate has a formula here. Check by simulation to see them all."
_SIMULATED = "Simulated, ± the Monte Carlo standard error, with the formula's value in brackets."
_DRAWS, _DRAWS_OF_RAW_DATA = 1_000_000, 2000
_REPS = Setting("reps", whole=True, at_least=1, at_most=MAX_REPS)


def _groups() -> list[FormGroup]:
    required, optional = criterion_fields(lambda texts: names_in(texts["criteria"]))
    criteria = FormField(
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
    equal_errors = parameter(
        "type_one_error",
        label="Compare at an equal type I error rate",
        kind="choice",
        help="Adjusts each criterion's threshold, so that their powers can be ranked",
        options=[
            Option("", "Off: each has its usual threshold"),
            *(Option(str(rate), f"On, at {percent(rate, 4)}") for rate in _RATES),
        ],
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
        FormField(
            "reps",
            "Draws for each simulated point",
            key=("reps",),
            placeholder=f"{_DRAWS:,}, or {_DRAWS_OF_RAW_DATA:,} of raw data",
        ),
        FormField("seed", "Seed", example="1", term="seed", key=("seed",), required=True),
    ]
    return [
        FormGroup("The criteria", [criteria, *required, equal_errors]),
        FormGroup("The studies", studies),
        FormGroup("Selection and p-hacking", bias),
        FormGroup("Advanced", advanced, folded=True),
    ]


def _scenario(form: Form) -> Scenario:
    """No effect beside the stated one, at sizes of the replication around the stated one."""
    data = {"name": "criteria compared", **form.written()}
    if "reps" in data:
        form.checked("reps", _REPS)
    is_expensive = "model" in data and MODELS[data["model"]].from_raw_data
    data.setdefault("reps", _DRAWS_OF_RAW_DATA if is_expensive else _DRAWS)
    effect = form.checked("effect_o", PARAMETERS["effect_o"])
    if effect == 0:
        raise FieldError("effect_o", "give an effect other than 0; no effect is always shown too")
    n_r = form.checked("n_r", PARAMETERS["n_r"])
    further = (2 * round(n_r * multiple / 2) for multiple in _MULTIPLES)
    sizes = sorted({n_r, *(size for size in further if _SMALLEST <= size <= _LARGEST)})
    if rate := data["parameters"].get("type_one_error"):
        data["parameters"]["type_one_error"] = float(rate)
    data["parameters"] |= {"effect_o": [0, effect], "n_r": sizes}
    return from_document(form.document(data, {}))


def _answer(question: Query) -> Output:
    scenario, size = _scenario(question.form), question.form.values()["n_r"]

    def simulated() -> xr.Dataset:
        return simulation.run(scenario, Workers(), None, question.progress)

    def page() -> Page:
        run = results if question.simulate else simulated()
        return run_page(run, check(run))

    if question.simulate:
        results = simulated()
    else:
        results = simulation.formulas_only(scenario, Workers(1), question.progress)
    files, keeping = parts.rerun(
        question, "run", "scenario.yaml", scenario.to_dict(), parts.report_files(page)
    )
    at_size = results.sel(n_r=[size])
    compared = comparisons(at_size)
    is_known = not any(np.isnan(rate.chances).any() for rate in compared[0].rates)
    write, note = (_with_formula, _SIMULATED) if question.simulate else (None, "")
    (finding, *_), tables = lead(at_size, compared, note, write)
    gist = finding if is_known else _UNKNOWN
    content: list[TagChild] = [
        parts.lead(gist),
        _verdict(results) if question.simulate else None,
        [parts.table(table, fold=False) for table in tables],
        parts.warning_list([*warnings_of(results), *_without_formula(results)]),
        _picture(results, size, stacked=question.narrow),
        parts.section(explanation(EXPLANATION)),
        keeping,
    ]
    return Output(gist, content, files)


def _with_formula(rate: xr.Dataset) -> str:
    simulated, mcse, formula = (rate[name].item() for name in ("probability", "mcse", "analytic"))
    if mcse == 0:  # every draw came out alike, which does not make the rate certain
        return f"{'every' if simulated else 'no'} draw ({percent(formula)})"
    return f"{percent(simulated)} ± {number(100 * mcse, 1)} ({percent(formula)})"


def _verdict(results: xr.Dataset) -> TagChild:
    checked = check(results)
    return tags.p(checked.verdict, class_="verdict" if checked.ok else "warning")


def _without_formula(results: xr.Dataset) -> Iterator[str]:
    lacks = {"none": "there is no formula", "approximate": "the formula is only approximate"}
    for kind, lack in lacks.items():
        if (labels := results.criterion.values[results.formula.values == kind]).size:
            yield f"With these settings {lack} for {listed(map(value_words, labels))}."


def _picture(results: xr.Dataset, size: float, *, stacked: bool) -> TagChild:
    if chances(results).isnull().all():
        return None
    columns = 1 if stacked else 2
    figure, axes = style.panels(2, columns, height=2.5)
    legend = _LEGEND_ROW * results.criterion.size / columns  # at most
    width = parts.NARROW_INCHES if stacked else style.WIDTH
    figure.set_size_inches(width, figure.get_figheight() + legend)
    curves(results, axes, x="n_r", by="criterion", panels="effect_o", log=None)
    for ax, title in zip(axes, ("With no effect", "With the effect"), strict=True):
        ax.axvline(size, color="#A6A6A6", linewidth=0.8, zorder=0)
        style.label(ax, title=title + " (log axis)" * (ax.get_yscale() == "log"))
    panels.share_labels(axes, columns)
    points = ", and points the simulation" if "probability" in results else ""
    caption = f"Lines are the formulas{points}. The upright line marks your replication's size."
    return parts.picture(figure, caption)


EXPLORE = View(
    "explore",
    "Explore criteria",
    "See how often each criterion declares success when there is no effect, and when there is one.",
    _groups,
    _answer,
    button="Check by simulation",
)
