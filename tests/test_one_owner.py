"""A model, a prior and a criterion are each defined in one place, and then work everywhere."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import ROOT

import simrep
from simrep.app.form import Form
from simrep.app.views import VIEWS
from simrep.models import MODELS
from simrep.priors import PRIORS, RULES
from simrep.priors.prior import Belief, Prior
from simrep.scenario.parameter import Parameter
from simrep.scenario.parameters import PARAMETERS
from simrep.stats.heterogeneity import ESTIMATORS, Estimator
from simrep.studies.pool import POOLINGS, RANDOM, Pooling


@pytest.fixture(autouse=True)
def toys():
    def estimate(effect, n, variates, wobble):
        se = wobble / np.sqrt(n)
        return effect + se * variates.draw("standard_normal", studies=len(effect)), se

    wobble = simrep.Setting("wobble", default=2, title="Wobble of a toy", phrase="a wobble of {}")
    model = simrep.Model(
        "toy",
        estimate=estimate,
        unit_variance=lambda effect, wobble: wobble**2 + 0 * effect,
        settings=(wobble,),
        effect_name="toy gap",
        assumption="Toys are measured with a ruler",
    )
    criterion = simrep.Criterion(
        "clears_two",
        decide=lambda studies: studies.z_r >= 2,
        title="Clears two",
        phrase="the rule of two",
        analysis="{replication} must lie two standard errors above nothing",
        claims_effect=True,
    )
    simrep.register(model)
    simrep.register(criterion)
    PRIORS["a_third"] = Prior(
        "a_third",
        belief=lambda original: Belief.normal(original.estimate / 3),
        description="A third of the estimate",
        words="keeps a third of the estimate, which is {mean}",
    )


TOYS = {"estimate_o": 0.9, "n_o": 100, "wobble": 3, "design_prior": "a_third"}
PLAN = {
    "model": "toy",
    "parameters": TOYS,
    "search": {"n_r": [400, 900, 1600]},
    "targets": [{"criterion": "clears_two", "at_least": 0.8}],
    "seed": 1,
}
WORDS = [
    "a toy gap of 0.9",
    "a wobble of 3",
    "Toys are measured with a ruler",
    "keeps a third of the estimate, which is 0.3",
    "the rule of two: the replication must lie two standard errors above nothing",
]


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def test_in_a_scenario_and_its_report(cli):
    scenario = {"model": "toy", "parameters": TOYS | {"n_r": 900, "wobble": [3, 6]}}
    Path("toy.json").write_text(
        json.dumps(scenario | {"criteria": ["clears_two"]}), encoding="utf-8"
    )
    assert cli("run", "toy.json", "--reps", 20_000, "--seed", 1, "-o", "out").exit_code == 0
    success = simrep.open_results("out").probability.sel(outcome="success").squeeze()
    np.testing.assert_allclose(success, stats.norm.sf(2 - np.array([3, 1.5])), atol=0.012)
    report = text_of(Path("out/report.html").read_text(encoding="utf-8"))
    assert "Clears two" in report and "Wobble of a toy" in report


def test_in_a_plan_and_its_paragraph():
    plan = simrep.plan(PLAN, jobs=1)
    assert plan.design == {"n_r": 900}  # 0.3·√900/3 = 3, so the power is Φ(1)
    assert [words for words in WORDS if words not in plan.justification] == []


def test_on_the_page():
    fields = Form(VIEWS["plan"].groups()).fields
    offered = {option.value: option for one in fields.values() for option in one.options}
    assert offered["clears_two"].label == "Clears two"
    assert offered["a_third"].help == "A third of the estimate"
    assert "toy" in offered and fields["model.wobble"].label == "Wobble of a toy"


def test_nothing_outside_its_own_folder_asks_for_a_model_or_a_prior_by_name():
    names = "|".join({*MODELS, *PRIORS, *RULES} - {"field", "cluster", "correlation", "observed"})
    asks = re.compile(rf'(==|!=|\bin) \(?"({names})"|"({names})" (==|!=|in|not in)\b')
    owners = ("models", "priors", "papers", "closed_forms", "fonts.py")
    sources = (path for path in (ROOT / "simrep").rglob("*.py") if not {*path.parts} & {*owners})
    assert [path.name for path in sources if asks.search(path.read_text(encoding="utf-8"))] == []


LABS = {"effect": 0.3, "n": 100, "k": 4, "tau": 0.1}


def formulas(**parameters):
    criteria, parameters = ["two_trials", "meta_analysis"], LABS | parameters
    found = simrep.analytic(
        {"parameters": parameters, "criteria": criteria, "measures": ["rmse_r"]}
    )
    return [*found.formula.values, bool(found.average_analytic.notnull())]


def test_a_new_pooling_has_no_formula_until_it_declares_its_weights(monkeypatch):
    assert formulas(pooling="random") == ["exact", "exact", True]
    words = {"title": "Bayesian", "rule": "", "phrase": "a Bayesian meta-analysis"}
    toy = Pooling("random", pool=RANDOM.pool, settings=("tau_method",), **words)
    monkeypatch.setitem(POOLINGS, "random", toy)
    assert formulas(pooling="random") == formulas(pooling="random", k=2) == ["none", "none", False]


def test_a_new_estimator_of_tau_is_used_for_equal_labs_and_has_no_formula(monkeypatch):
    toy = Estimator(lambda estimate, variance: np.full(estimate.shape[1], 100.0), "a guess")
    monkeypatch.setitem(ESTIMATORS, "reml", toy)
    assert formulas(pooling="random") == ["none", "none", False]
    scenario = {"parameters": LABS | {"pooling": "random"}, "criteria": ["two_trials"]}
    assert simrep.simulate(scenario, reps=500).hits.sel(outcome="success").item() == 0


def test_a_new_parameter_has_no_formula_and_is_in_the_paragraph(monkeypatch):
    toy = Parameter("pause", "Where to stop", default=0, phrase="a pause at {}")
    monkeypatch.setitem(PARAMETERS, "pause", toy)
    assert formulas(pause=0) == ["exact", "exact", True]
    assert formulas(pause=0.1) == ["none", "none", False]
    plan = {"parameters": LABS | {"pause": 0.1}, "targets": [{"criterion": "two_trials"}]}
    assert "a pause at 0.1" in simrep.plan(plan, jobs=1).justification
