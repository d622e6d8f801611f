import numpy as np
import pytest
from scipy import stats
from support import simulate

import simrep
from simrep import formulas


def right(effect_difference, se_o, se_r, alpha):
    z, shift = stats.norm.isf(alpha / 2), effect_difference / np.hypot(se_o, se_r)
    return stats.norm.cdf(z - shift) - stats.norm.cdf(-z - shift)


def test_steiners_equation_2_as_printed_is_rejected_and_its_correction_is_not():
    def printed(effect_o, effect_r, se_o, se_r):
        a, b = (stats.norm.cdf(1.959964 + z) for z in (effect_o / se_o, effect_r / se_r))
        return 2 * (1 - a) * (1 - b) + (2 * a - 1) * (2 * b - 1)

    results = simulate(["significance_pattern"], effect=[0, 1], mdes=1)
    check = simrep.validate(results, {"significance_pattern": printed})
    assert not check.ok
    assert check.mismatches[["effect", "probability", "analytic"]].values.tolist() == [
        [1, pytest.approx(0.68, abs=0.02), pytest.approx(0.999996, abs=1e-6)]
    ]
    assert simrep.validate(
        results, {"significance_pattern": formulas.significance_pattern_probability}
    ).ok


def test_a_formula_that_is_a_fifth_of_a_percent_too_low_is_caught_by_pooling():
    results = simulate(
        ["difference"],
        reps=100_000,
        effect_o=0,
        effect_difference={"from": 0.3, "to": 0.5, "steps": 400},
        n=200,
    )
    check = simrep.validate(
        results,
        {
            "difference": lambda **cell: (
                0.998 * right(cell["effect_difference"], cell["se_o"], cell["se_r"], 0.05)
            )
        },
    )
    assert not check.ok
    assert check.mismatches.empty
    assert check.pooled.error.item() == pytest.approx(-0.001, abs=3e-4)
    assert simrep.validate(results, {"difference": right}).ok


def test_false_alarms_are_no_more_common_than_stated(monkeypatch):
    """At 1 in 1,000 the rate would take too many runs to see, so the same test is run at 1 in 5."""
    chances = np.array([0, 1, 1e-6, 1 - 1e-6, 1e-4, 0.01, 0.3, 0.5, 0.9])
    template = simulate(["difference"], reps=50_000, effect=list(range(9)), n=100).sel(
        outcome=["success", "failure"]
    )
    template["analytic"][:, 0] = np.stack([chances, 1 - chances], axis=1)
    rng, alarms = np.random.default_rng(0), {0.2: 0, 0.001: 0}
    for _ in range(300):
        hits = rng.binomial(50_000, chances)
        template["hits"][:, 0] = np.stack([hits, 50_000 - hits], axis=1)
        for level in alarms:
            monkeypatch.setattr("simrep.results.check.FALSE_ALARM", level)
            alarms[level] += not simrep.validate(template).ok
    assert 0 < alarms[0.2] <= 60
    assert alarms[0.001] <= 2


@pytest.mark.parametrize("sampling", ["independent", "common", "sobol"])
def test_a_right_formula_passes_over_many_seeds(sampling):
    cell = {
        "effect": [0, 0.3, 8],
        "n": 100,
        "alpha": [0.002, 0.05],
        "margin": 0.1,
        "direction": "positive",
        "sampling": sampling,
    }
    runs = [
        simulate(["two_trials", "equivalence"], reps=4096, seed=seed, **cell) for seed in range(25)
    ]
    assert {0, 1, 1e-6} <= set(runs[0].analytic.round(12).values.ravel())
    assert all(simrep.validate(run).ok for run in runs)


@pytest.mark.parametrize(
    "shared",
    [
        {"margin": {"from": 0.5, "to": 0.6, "steps": 200}, "effect": 0},
        {"effect": {"from": 0, "to": 1, "steps": 200}, "margin": 0.5, "sampling": "common"},
        {"effect_o": 0, "shrinkage": [0, 0.5, 1], "margin": 0.5},
    ],
)
def test_cells_that_share_their_draws_are_not_pooled(shared):
    assert simrep.validate(simulate(["equivalence"], reps=500, n=200, **shared)).pooled.empty


def test_the_verdict_says_truly_how_small_an_error_it_sees():
    results = simulate(["difference"], reps=50_000, effect_o=0, effect_difference=0.39, n=200)
    size = float(simrep.validate(results).verdict.split("an error of ")[1].split()[0])
    chance, rng = right(0.39, 0.02**0.5, 0.02**0.5, 0.05), np.random.default_rng(0)

    def is_caught(error):
        hits = rng.binomial(50_000, chance)
        results["hits"][0, :2] = [hits, 50_000 - hits]
        return not simrep.validate(results, {"difference": lambda: chance + error}).ok

    assert np.mean([is_caught(size) for _ in range(200)]) >= 0.71  # 0.8 less three errors
    assert sum(is_caught(0.3 * size) for _ in range(20)) <= 2


def test_a_selection_of_the_results_can_be_checked():
    results = simulate(
        ["difference", "two_trials"], effect_o=0.3, effect_r=[0, 0.1, 0.2], n=[50, 100]
    )
    part = results.sel(n=100, criterion="difference")
    assert simrep.validate(part, {"difference": right}).ok
    assert len(simrep.validate(part, {"difference": lambda: 0.01}).mismatches) == 3


def test_a_value_that_is_no_probability_is_a_mismatch():
    results = simulate(["equivalence"], effect=0, n=20, margin=0.1)
    assert not simrep.validate(results, {"equivalence": lambda: -0.5}).ok


@pytest.mark.parametrize(
    ("trial", "message"),
    [
        ({"diference": right}, 'did you mean "difference"'),
        ({"difference": lambda se_x: 0.5}, 'unknown parameter "se_x"'),
        ({"difference": lambda: np.ones(7)}, "broadcast"),
        ({"difference": lambda: np.nan}, "NaN"),
    ],
)
def test_a_formula_that_cannot_be_tried_is_an_input_error(trial, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.validate(simulate(["difference"], reps=10, effect=[0, 1], n=100), trial)


def test_a_formula_for_correlations_gets_effects_on_the_scale_of_their_errors():
    results = simulate(["difference"], model="correlation", effect_o=0.7, effect_r=0.68, n=5000)
    assert simrep.validate(results, {"difference": right}).ok


def test_a_check_of_nothing_says_so(caplog):
    check = simrep.validate(
        simulate(["two_trials"], reps=100, model="correlation", effect=0.2, n=50)
    )
    assert (check.ok, check.checked) == (True, 0)
    assert check.verdict.startswith("Nothing was checked")
    assert [r.levelname for r in caplog.records if r.message == check.verdict] == ["WARNING"]


def test_the_verdict_names_the_criteria_that_it_could_not_check():
    check = simrep.validate(simulate(["two_trials", "harmonic_mean"], effect=0.2, n=50, k=3))
    assert check.checked == 5
    assert check.verdict.endswith("Not checked, for lack of an exact formula: harmonic_mean.")
