"""An original that has been observed stays as it was stated."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import formula, scenario, simulate

import simrep

MODELS = [
    {"model": "normal"},
    {"model": "two_group"},
    {"model": "correlation"},
    {"model": "binary", "base_rate": 0.3},
]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["model"])
@pytest.mark.parametrize("more", [{}, {"k": 3, "spread": 0.1}])
def test_it_keeps_its_stated_standard_error(model, more):
    """0.45 ± 0.249 is not significant, as a correlation either: z = 1.947."""
    stated = {"estimate_o": 0.45, "se_o": 0.249, "n_r": 200, **model, **more}
    results = simulate(["two_trials"], reps=500, **stated).sel(outcome="success")
    assert (results.analytic.item(), results.hits.item()) == (0, 0)
    assert set(simrep.draws(scenario(["two_trials"], seed=1, **stated), {}, 5).se_o) == {0.249}


@pytest.mark.parametrize("k", [2, 3, 6])
def test_spread_leaves_the_mean_of_its_replications_alone(k):
    stated = {"estimate_o": 0.3, "se_o": 0.1, "se_r": 1e-6, "design_prior": "conditional"}
    drawn = simrep.draws(scenario(["two_trials"], k=k, spread=0.3, seed=1, **stated), {}, 1)
    assert drawn.estimate_r.item() == pytest.approx(0.3, abs=1e-4)
    if k > 2:
        each = drawn[[f"estimate_{lab}" for lab in range(1, k)]].values
        assert np.std(each, ddof=1) == pytest.approx(0.3, abs=1e-4)


@pytest.mark.parametrize("effect_r", [0, 0.2])
def test_effect_r_states_its_replications_effect(effect_r):
    chance = formula("two_trials", estimate_o=0.45, n_o=200, n_r=400, effect_r=effect_r)
    assert chance == pytest.approx(stats.norm.sf(stats.norm.isf(0.025) - effect_r / 0.1))


def test_effect_r_and_a_design_prior_conflict():
    with pytest.raises(simrep.InputError, match="effect_r and design_prior conflict"):
        formula("two_trials", estimate_o=0.4, n=200, effect_r=0, design_prior="conditional")


def test_a_difference_that_makes_the_effect_grow_is_pointed_out(caplog):
    formula("two_trials", effect_o=0.4, effect_difference=0.2, n=100)
    assert not caplog.text
    formula("two_trials", effect_o=-0.4, effect_difference=0.2, n=100)
    assert "a negative effect grows" in caplog.text


def _with_original(original, **parameters):
    return {"original": original, "parameters": parameters, "criteria": ["two_trials"], "seed": 1}


@pytest.mark.parametrize(
    ("original", "model", "estimate", "n"),
    [
        ("t(58) = 2.31", "two_group", 2.31 * 2 / 60**0.5, 60),
        ("t(57) = -2.31", "two_group", -2.31 * 2 / 59**0.5, 59),
        ({"result": "t(29) = 2.31", "design": "paired"}, "one_group", 2.31 / 30**0.5, 30),
        ("r = .3, N = 103", "correlation", 0.3, 103),
    ],
)
def test_a_reported_result_states_the_model_the_estimate_and_the_size(original, model, estimate, n):
    checked = simrep.Scenario.load(_with_original(original, n_r=100))
    results = simrep.simulate(checked, reps=10, jobs=1)
    assert (results.estimate_o, results.n_o) == (pytest.approx(estimate, rel=1e-3), n)
    stored = json.loads(results.attrs["scenario"])
    assert (stored["model"], stored["original"]) == (model, original)
    assert simrep.simulate(stored, jobs=1).hits.equals(results.hits)


def test_the_replications_may_divide_their_groups_otherwise(caplog):
    original = "t(58) = 2.31, n1 = 20, n2 = 40"
    alike = simrep.analytic(_with_original(original, n_r=120))
    assert "divide their participants as the original did" in caplog.text
    equal = simrep.analytic(_with_original(original, n_r=120, allocation=0.5))
    assert equal.se_o == pytest.approx(alike.se_o.item())
    assert (equal.se_r**2, alike.se_r**2) == pytest.approx(
        np.array([2 / 60, 1 / 40 + 1 / 80]) + alike.estimate_o.item() ** 2 / 240
    )


@pytest.mark.parametrize("rival", [{"effect": 0.3}, {"n": 80}, {"se_o": 0.1}, {"estimate_o": 0.5}])
def test_nothing_else_may_state_a_reported_original(rival):
    with pytest.raises(simrep.InputError, match=f"{next(iter(rival))} conflicts with original"):
        simrep.analytic(_with_original("t(58) = 2.31", **rival))


def test_naming_the_field_as_prior_changes_nothing_where_effects_are_drawn_from_it():
    world = {"field": "psychology", "shrinkage": 0.4, "se": 0.2}
    named = formula("two_trials", design_prior="field", **world)
    assert named == formula("two_trials", **world)


@pytest.mark.parametrize(
    "world", [{"effect": 0.3, "design_prior": "field"}, {"design_prior": ["field", "predictive"]}]
)
def test_a_prior_that_needs_an_observed_original_is_refused_without_one(world):
    with pytest.raises(simrep.InputError, match="design_prior has no effect without estimate_o"):
        formula("two_trials", field="psychology", se=0.2, **world)


def test_a_guess_about_the_original_leads_the_results_and_the_plan(cli):
    guess = {"original": "t(58) = 2.9", "parameters": {"effect_r": 0.3, "n_r": 200}}
    (assumption,) = json.loads(simrep.analytic(guess).attrs["assumptions"])
    assert "two independent groups, as is assumed here" in assumption
    Path("s.json").write_text(json.dumps(guess | {"reps": 100}), encoding="utf-8")
    assert " ".join(cli("run", "s.json", "--no-report").stdout.split()[1:]).startswith(assumption)

    plan = simrep.plan(guess | {"targets": [{"criterion": "two_trials"}]})
    assert plan.assumptions == plan.to_dict()["assumptions"] == [assumption]
    assert plan.justification.startswith("This depends on the design")


@pytest.mark.parametrize(
    ("original", "effect"),
    [("t(58) = 2.9", {}), ({"result": "t(58) = 2.9", "design": "paired"}, {"effect_r": 0.3})],
)
def test_a_guess_that_changes_nothing_is_no_assumption(original, effect):
    results = simrep.analytic({"original": original, "parameters": {"n_r": 200, **effect}})
    assert results.attrs["assumptions"] == "[]"


def test_stored_results_keep_their_numbers_where_their_original_is_now_read_otherwise():
    stated = {"parameters": {"estimate_o": 1.356, "n_o": 25, "n_r": 40}, "model": "two_group"}
    results = simrep.simulate(stated, reps=100, seed=1, jobs=1)
    stored = json.loads(results.attrs["scenario"]) | {"original": "t(23) = 3.39, d = 0.69"}
    drawn = simrep.draws(results.assign_attrs(scenario=json.dumps(stored)), {}, 3)
    assert drawn.estimate_o.tolist() == [1.356] * 3
