"""What a given design can detect, and how precisely it estimates heterogeneity."""

import itertools

import numpy as np
import pytest
from plans import limit, plan, span, target
from scipy import stats
from support import scenario

import simrep

Z, Z_ONE, Z_80 = stats.norm.ppf([0.975, 0.95, 0.8])
SE = 2 / np.sqrt(200)
DETECTED = (Z + stats.norm.ppf(0.8**0.5)) * SE


@pytest.mark.parametrize(
    ("parameters", "name", "aim", "expected"),
    [
        ({}, "effect", target("two_trials"), DETECTED),
        ({"estimate_o": 0.5}, "effect_r", target("two_trials"), (Z + Z_80) * SE),
        (
            {"effect_o": 0.5},
            "effect_difference",
            target("difference", outcome="failure"),
            (Z + Z_80) * SE * 2**0.5,
        ),
        (
            {"effect": 0.3, "k": 10},
            "tau",
            target("q_exact", outcome="failure"),
            SE * np.sqrt(stats.chi2.ppf(0.95, 9) / stats.chi2.ppf(0.2, 9) - 1),
        ),
        (
            {"effect": 0.3},
            "margin",
            target("equivalence"),
            (Z_ONE + stats.norm.ppf(0.9)) * SE * 2**0.5,
        ),
        (
            {"estimate_o": 0.5, "effect_r": 0},
            "sesoi",
            target("smallest_effect", outcome="failure"),
            (Z_ONE + Z_80) * SE,
        ),
    ],
)
def test_each_unknown_is_the_textbook_value_rounded_up(parameters, name, aim, expected):
    answer = plan(parameters | {"n": 200}, {name: span(0, 1)}, aim)
    assert answer.design == {name: pytest.approx(np.ceil(1000 * expected) / 1000)}
    assert answer.warnings == []
    assert answer.frontier[name].is_monotonic_increasing


@pytest.mark.parametrize("ends", [(-1, 0), (-1, 0.2), (-1, -0.1)])
def test_a_negative_unknown_is_found_from_zero_outward(ends):
    answer = plan({"n": 200}, {"effect": span(*ends)}, target("two_trials"))
    assert answer.design["effect"] == pytest.approx(-DETECTED, abs=0.001)


def test_simulation_solves_for_an_unknown_too_beside_a_target_that_fixes_it():
    targets = target("two_trials"), limit("two_trials", 0.01, effect=0)
    answer = plan({"n": 200}, {"effect": span(0, 1)}, *targets, method="optuna")
    assert answer.design["effect"] == pytest.approx(DETECTED, abs=0.004)


def test_effects_too_small_to_be_seen_are_passed_over():
    answer = plan({"n": 200}, {"effect": span(0, 1)}, target("significance_pattern"))
    assert answer.design["effect"] > 0.4
    assert answer.passed_over["design"] == {"effect": 0}


def test_a_range_that_is_too_narrow_is_named():
    answer = plan({"n": 200}, {"effect": span(0, 0.3)}, target("two_trials"))
    assert (answer.limit, "effect = 0.4" in answer.reason) == ("range", True)


@pytest.mark.parametrize(
    ("parameters", "search", "aim", "message"),
    [
        ({}, {"effect": [1], "n": [9]}, target("two_trials"), "search nothing else"),
        ({"power": 0.8}, {"effect": [1, 2]}, target("two_trials"), "n_o changes with it"),
        ({"n": 9, "effect": 1}, {"margin": [1]}, target("two_trials"), "no target takes margin"),
        (
            {"n": 9, "effect": 1},
            {"margin": [1]},
            target("equivalence", margin=2),
            "no target takes margin",
        ),
        (
            {"effect": 1, "publish_nonsignificant": 0},
            {"n": [9]},
            {"standard_error": "tau2", "at_most": 1},
            "no formula with publish_nonsignificant",
        ),
        ({"effect": 1}, {"n": [9]}, {"standard_error": "tau", "at_most": 1}, "'tau2' or 'lambda'"),
    ],
)
def test_what_cannot_be_solved_for_is_refused(parameters, search, aim, message):
    with pytest.raises(simrep.InputError, match=message):
        plan(parameters, search, aim)


@pytest.mark.parametrize("method", ["exact", "optuna"])
def test_a_bound_on_the_standard_error_of_tau2_follows_equation_23(method):
    counts, sizes = range(10, 60, 2), range(100, 600, 20)
    answer = plan(
        {"effect": 0.3, "tau": 0.15},
        {"k": list(counts), "n": list(sizes)},
        {"standard_error": "tau2", "at_most": 0.01},
        cost={"per_study": 50},
        method=method,
    )
    precise = [
        k * (50 + n)
        for k, n in itertools.product(counts, sizes)
        if np.sqrt(2 / (k - 1)) * (4 / n + 0.15**2) <= 0.01
    ]
    assert answer.cost == pytest.approx(min(precise), rel=0 if method == "exact" else 0.02)
    assert answer.frontier.standard_error.is_monotonic_decreasing or method == "optuna"


@pytest.mark.parametrize(
    "world", [{"effect_o": 0.5, "effect_r": 0.2, "spread": 0.1}, {"estimate_o": 0.5, "tau": 0.2}]
)
def test_the_standard_error_of_lambda_is_that_of_q_in_simulated_unequal_studies(world):
    parameters = world | {"n_o": 60, "k": 4}
    answer = plan(parameters, {"n_r": [300]}, {"standard_error": "lambda", "at_most": 100})
    drawn = simrep.draws(scenario(["q_exact"], n_r=300, **parameters), {}, 200_000, seed=1)
    estimates = drawn[["estimate_o", "estimate_1", "estimate_2", "estimate_3"]].to_numpy()
    weight = np.array([60, 300, 300, 300]) / 4
    q = (estimates - np.average(estimates, 1, weight)[:, None]) ** 2 @ weight
    assert answer.targets[0]["standard_error"] == pytest.approx(q.std(), rel=0.01)
