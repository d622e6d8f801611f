"""The search along fitted curves, against sizes from the noncentral t."""

import numpy as np
import pytest
from plans import CONSORTIUM, PRICES, limit, plan, span, target
from scipy import stats

import simrep
from simrep.planning.search import fitted
from simrep.report.designs.plan_page import plan_page

ONE_TEST = {"estimate_o": 0.3, "n_o": 2000, "design_prior": "conditional"}
WIDE = {"n_r": span(40, 4000, 2)}
SIZES = np.arange(40, 4000, 2)
POWER = stats.nct.sf(stats.t.isf(0.025, SIZES - 2), SIZES - 2, 0.3 * np.sqrt(SIZES / 4))
TRUE_N = SIZES[np.argmax(POWER >= 0.8)]


@pytest.mark.parametrize("has_formula", [True, False])
def test_five_thousand_draws_come_within_five_percent_and_say_how_sure_they_are(has_formula):
    simrep.register(simrep.Criterion("own", decide=lambda s: s.z_r > 1.97))
    aim = target("significant_same_direction" if has_formula else "own")
    keys = {"model": "two_group", "method": "optuna", "max_draws": 5000}
    answers = [plan(ONE_TEST, WIDE, aim, **keys, seed=seed) for seed in range(6)]  # benchmarks/: 20
    assert all(answer.search["draws"] <= 5000 for answer in answers)
    assert sum(abs(answer.design["n_r"] / TRUE_N - 1) <= 0.05 for answer in answers) >= 5
    lower, upper = np.transpose([answer.search["interval"]["n_r"] for answer in answers])
    assert ((lower <= TRUE_N) & (upper >= TRUE_N)).sum() >= 5
    assert (upper / lower < 1.12).all()
    assert "95% interval" in plan_page(answers[0]).finding[1]


def test_a_model_of_raw_data_is_searched_thriftily_though_its_formula_misleads():
    def generate(rng, effect, n):
        return rng.normal(effect, 2 / np.sqrt(n)), n

    def analyse(data):
        estimate, n = data
        p = 2 * stats.norm.sf(abs(estimate) * np.sqrt(n) / 2)
        return {"estimate": estimate, "se": 3 / np.sqrt(n) + 0 * p, "p": p}

    simrep.register(simrep.Model.from_data("raw", generate, analyse, batch=True))
    answer = plan(ONE_TEST, WIDE, target("two_trials"), model="raw")
    assert answer.design["n_r"] == pytest.approx(TRUE_N, rel=0.05)
    assert answer.search["draws"] <= 10_000


def test_curves_find_the_labs_that_the_exact_search_finds():
    parameters = CONSORTIUM | {"pooling": "knapp_hartung"}
    search = {"k": span(3, 21), "n_r": span(20, 400, 2)}
    aims = target("two_trials"), limit("two_trials", 0.025, effect_r=0)
    answer = plan(parameters, search, *aims, cost=PRICES, method="optuna", max_draws=400_000)
    assert answer.cost == pytest.approx(27_280, rel=0.025)


def test_optuna_takes_over_where_the_curves_do_not_settle(monkeypatch):
    def search():
        return plan(
            {"effect": 0.3}, {"n": span(20, 400)}, target("two_trials"), model="correlation"
        )

    by_curve = search()
    monkeypatch.setattr(fitted, "_ROUNDS", 1)
    by_optuna = search()
    assert (by_curve.search["strategy"], by_optuna.search["strategy"]) == ("curve", "optuna")
    assert by_curve.design["n"] == pytest.approx(by_optuna.design["n"], abs=2)


def test_a_target_out_of_range_is_said_to_be_so():
    keys = {"model": "two_group", "method": "optuna", "max_draws": 2000}
    assert plan(ONE_TEST, {"n_r": span(20, 200)}, target("two_trials"), **keys).limit == "range"


@pytest.mark.parametrize("seed", range(3))
def test_few_draws_give_a_limit_on_an_error_no_benefit_of_the_doubt(seed):
    labs = {"new_labs": span(2, 12), "n_r": span(20, 200, 20)}
    aims = target("two_trials"), limit("two_trials", 0.035, effect_r=0)
    world = {"estimate_o": 0.52, "n_o": 96, "tau": 0.2, "pooling": "random"}
    answer = plan(world, labs, *aims, model="two_group", cost=PRICES, max_draws=3000, seed=seed)
    assert answer.limit == "confirmation" or answer.targets[1]["probability"] <= 0.035


@pytest.mark.parametrize("seed", range(3))
def test_few_draws_do_not_refuse_a_test_whose_level_is_the_limit(seed):
    aims = target("significant_same_direction"), limit("two_trials", 0.025, effect_r=0)
    keys = {"model": "two_group", "method": "optuna", "max_draws": 5000}
    answer = plan(ONE_TEST, WIDE, *aims, **keys, seed=seed)
    assert answer.design["n_r"] == pytest.approx(TRUE_N, rel=0.1)
