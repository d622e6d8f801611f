"""Right numbers must answer the question that was asked. Expected values are by brute force."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import simrep
from simrep.planning.explain import summary
from simrep.text.wording import probability

ORIGINAL = {"result": "t(78) = 2.9", "design": "independent"}
POWER = {"criterion": "two_trials", "at_least": 0.8}
LABS = {
    "original": ORIGINAL,
    "committed": [60, 60, 80, 80, 100, 100, 120, 200],
    "parameters": {
        "tau": 0.1,
        "effect_r": 0.3,
        "pooling": "modified_knapp_hartung",
        "dropout": 0.25,
    },
    "targets": [POWER],
    "seed": 1,
}


def planned(**plan):
    return simrep.plan({"seed": 1, **plan}, jobs=1)


def capped(parameters, top, cap, **more):
    return planned(
        parameters={"tau": 0.15, "effect_r": 0.3, **parameters},
        search={"new_labs": {"from": 2, "to": 40}, "n_r": {"from": 20, "to": top, "step": 10}},
        targets=[POWER, {"criterion": "two_trials", "at_most": cap, "given": {"effect_r": 0}}],
        cost={"per_study": 2000, "per_participant": 15},
        **more,
    )


def test_a_type_one_error_that_rises_with_n_passes_over_no_design():
    plan = capped({"pooling": "random"}, 1000, 0.035, original=ORIGINAL)
    assert (plan.design, plan.passed_over) == ({"new_labs": 6, "n_r": 100}, None)


@settings(max_examples=6)
@given(st.integers(10, 100), st.floats(0.04, 0.1))
def test_a_wider_range_is_never_dearer(tens, cap):
    original = {"estimate_o": 0.6, "n_o": 80}
    assert capped(original, 2000, cap).cost <= capped(original, 10 * tens, cap).cost


def test_committed_labs_may_be_counted_before_dropout():
    plan = planned(**LABS, committed_as="recruited")
    assert plan.targets[0]["probability"] == pytest.approx(0.768, abs=0.008)
    assert (plan.feasible, plan.cost, plan.recruit["total"]) == (False, 800, 800)


def test_a_plan_that_does_not_say_how_they_are_counted_gives_both_powers():
    (assumption,) = planned(**LABS).assumptions
    assert "then 86." in assumption and "it is 76." in assumption
    assert planned(**LABS, committed_as="analysed").assumptions == []


def test_the_default_prior_says_that_it_trusts_the_original():
    plan = {"original": "t(58) = 2.31", "parameters": {"n_r": 142}, "targets": [POWER]}
    trusting = planned(**plan)
    shift = 2.31 * (2 / 30) ** 0.5 / 2 * (71 / 2) ** 0.5
    expected = stats.nct.sf(stats.t.isf(0.025, 140), 140, shift)
    assert trusting.targets[0]["at_half_effect"] == pytest.approx(expected, abs=0.01)
    assert "trusts the published effect" in summary.finding(trusting)[-1]
    stated = planned(**plan | {"parameters": {"n_r": 142, "design_prior": "predictive"}})
    assert stated.targets[0]["at_half_effect"] is None


def test_a_target_about_heterogeneity_has_no_forecast():
    parameters = {"estimate_o": 0.6, "n_o": 80, "tau": 0.2, "new_labs": 10, "n_r": 200}
    plan = planned(parameters=parameters, targets=[{"criterion": "q_exact", "outcome": "failure"}])
    assert plan.targets[0]["forecast"] is None


def test_a_plan_for_a_very_large_original_keeps_its_forecast_but_does_not_show_it():
    plan = planned(parameters={"estimate_o": 0.1, "n_o": 5000, "n_r": 9000}, targets=[POWER])
    assert plan.targets[0]["forecast"] and "Forecast" not in summary.targets_table(plan)


def test_free_labs_are_pointed_out():
    plan = {
        "parameters": {"estimate_o": 0.6, "n_o": 80, "tau": 0.2, "pooling": "known"},
        "search": {"new_labs": {"from": 2, "to": 40}, "n_r": {"from": 10, "to": 200}},
        "targets": [POWER],
    }
    assert "A lab costs nothing" in " ".join(planned(**plan).warnings)
    assert "A lab costs nothing" not in " ".join(planned(**plan, cost={"per_study": 50}).warnings)


@pytest.mark.parametrize(
    ("value", "se", "text"),
    [
        (0.804, 0.0126, "0.80"),
        (0.8042, 0.001, "0.804"),
        (0.0012, 0.002, "0.001"),
        (0.999, 0.01, "0.99"),
    ],
)
def test_a_simulated_probability_has_the_digits_that_its_draws_support(value, se, text):
    assert probability(value, se) == text


@given(st.integers(30, 5000), st.floats(0, 0.8))
def test_a_budget_leaves_the_largest_study_that_it_can_recruit(budget, dropout):
    row = simrep.size("t(58) = 2.31", budget=budget, dropout=dropout).loc["observed"]
    assert row.recruit <= budget < 2 * np.ceil((row.n + 2) / (1 - dropout) / 2 - 1e-9)


def test_a_large_size_points_to_the_budget_which_counts_recruits(cli):
    assert "--budget" in cli("size", "t(58) = 2.31").stdout
    options = ["--budget", 250, "--dropout", 0.15, "--rule", "shrunk", "--json"]
    facts = json.loads(cli("size", "t(58) = 2.31", *options).stdout)
    assert "analyse 212 participants" in facts["paragraph"] and "recruit 250" in facts["paragraph"]
    assert "either n" in cli("size", "t(58) = 2.31", "--n", 100, "--budget", 100).stderr


@pytest.mark.parametrize(
    ("words", "is_shown"),
    [
        (["t(58) = 2.31"], True),
        (["t(58) = 2.31", "--preregistered"], False),
        (["t(58) = 2.31", "--field", "medicine"], False),
        (["t(200) = 11"], False),
        (["d = 0.1, N = 4000"], False),
    ],
)
def test_the_forecast_is_shown_only_for_originals_like_those_behind_it(words, is_shown, cli):
    shown = cli("size", *words, "--explain").stdout.lower()
    assert ("forecast" in shown, "rough prediction" in shown) == (is_shown, is_shown)
