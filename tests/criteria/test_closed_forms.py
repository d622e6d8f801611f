"""The public formulas against the engine, which shares none of their arithmetic."""

import numpy as np
import pandas as pd
import pytest
from support import formula, scenario, simulate

import simrep
from simrep import formulas as f

GRID = {
    "effect_o": [-0.2, 0.1, 0.5],
    "effect_r": [0, 0.3],
    "se_o": [0.08, 0.2],
    "se_r": 0.1,
    "alpha": [0.01, 0.1],
}


def test_steiners_probabilities_pass_the_check():
    def distance(function):
        return lambda effect_difference, se_o, se_r, alpha: function(
            effect_difference, np.hypot(se_o, se_r), alpha=alpha
        )

    trials = {
        "magnitude": f.magnitude_probability,
        "significance_pattern": f.significance_pattern_probability,
        "difference": distance(f.difference_probability),
        "equivalence": distance(lambda *a, alpha: f.equivalence_probability(*a, 0.4, alpha)),
        "correspondence": distance(
            lambda *a, alpha: f.correspondence_probabilities(*a, 0.4, alpha)["success"]
        ),
    }
    assert simrep.validate(
        simulate(list(trials), reps=100_000, margin=0.4, threshold=0.1, **GRID), trials
    ).ok


@pytest.mark.parametrize("chance", [0.6, 0.8, 0.95])
def test_each_mdes_gives_its_probability(chance):
    assert formula(
        "magnitude", effect=0.3, threshold=0.1, mdes=f.magnitude_mdes(0.3, 0.1, chance)
    ) == pytest.approx(chance)
    assert formula(
        "equivalence", effect=0, margin=0.2, mdes=f.equivalence_mdes(0.2, chance)
    ) == pytest.approx(chance)
    # Equation 12 leaves out the far tail.
    assert formula(
        "significance_pattern", effect=0.3, mdes=f.significance_pattern_mdes(0.3, chance)
    ) == pytest.approx(chance, abs=1e-5)


@pytest.mark.parametrize("rule", ["golden", "nominal", "controlled", "two_trials"])
def test_the_minimum_relative_effect_is_where_the_decision_turns(rule):
    least = f.minimum_relative_effect(2.8, 3, rule)
    pairs = pd.DataFrame(
        {
            "estimate_o": 2.8,
            "se_o": 1,
            "estimate_r": 2.8 * least * np.array([0.9999, 1.0001]),
            "se_r": 3**-0.5,
        }
    )
    criterion = (
        {"two_trials": {"label": "rule"}}
        if rule == "two_trials"
        else {"sceptical": {"calibration": rule, "label": "rule"}}
    )
    assert simrep.assess(pairs, [criterion]).rule.tolist() == ["failure", "success"]
    assert f.minimum_relative_effect([0, 1], 3, rule).tolist() == [np.inf, np.inf]


def test_a_borderline_original_has_the_limiting_effect_that_the_level_was_built_for():
    assert f.limiting_relative_effect(1.959964, limiting_effect=[1, 0.8]) == pytest.approx([1, 0.8])


@pytest.mark.parametrize("k", [2, 6])
def test_the_estimators_are_unbiased_and_have_their_standard_errors(k):
    def q(**truth):
        rows = simrep.draws(
            scenario(["q_exact"], effect=0, variance=0.04, k=k, seed=1, **truth), {}, 200_000
        )
        estimates = rows.filter(regex="estimate_[o0-9]" if k > 2 else "estimate").values
        return estimates.var(axis=1) * k / 0.04

    noncentrality = (k - 1) * 0.2**2 / 0.04
    for estimates, mean, se in (
        (
            f.noncentrality_estimate(q(spread=0.2), k),
            noncentrality,
            f.noncentrality_se(noncentrality, k),
        ),
        (f.tau2_estimate(q(tau=0.2), 0.04, k), 0.04, f.tau2_se(0.04, 0.04, k)),
    ):
        assert estimates.mean() == pytest.approx(mean, abs=4 * se / np.sqrt(200_000))
        assert estimates.std() == pytest.approx(se, rel=0.02)


def test_correcting_the_original_costs_the_power_that_a_noisier_one_lacks():
    power = simulate(
        ["q_exact"],
        reps=400_000,
        effect_o=0.5,
        effect_r=0,
        variance_o=[0.02, 0.05],
        variance_r=0.01,
    ).probability[:, 0, 1]
    assert f.q_power_loss(0.5, 0.02, 0.01, 2.5) == pytest.approx(
        float(power[0] - power[1]), abs=0.004
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: f.difference_probability(0, [0.1, -1]), "se must be above 0, not -1"),
        (lambda: f.project_power(1, alpha=5), "alpha must be between 0 and 1"),
        (lambda: f.type_one_error(1, "goldn"), 'did you mean "golden"'),
        (lambda: f.q_power(np.nan), "ratio must be"),
        (lambda: f.magnitude_mdes(0.3, probability=0.4), "above 0.5"),
    ],
)
def test_impossible_arguments_are_named(call, message):
    with pytest.raises(simrep.InputError, match=message):
        call()
