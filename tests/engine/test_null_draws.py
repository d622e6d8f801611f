"""Thresholds from draws of the null, and differences between criteria on the same draws."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import scenario, simulate

import simrep
from simrep.criteria import BUILT_IN, CRITERIA

CALIBRATED = [name for name, criterion in BUILT_IN.items() if criterion.calibrate_by]
SELECTED = {"effect": 0.3, "n_o": 60, "n_r": 150, "publish_nonsignificant": 0.1, "prior_scale": 0.7}


def forget_the_formulas(*names):
    for name in names:
        CRITERIA[name] = replace(BUILT_IN[name], formula=None, finite_formula=None)


def test_simulated_thresholds_have_the_rate_by_the_exact_formulas():
    forget_the_formulas(*CALIBRATED)
    found = simulate(CALIBRATED, 2000, type_one_error=0.01, **SELECTED)
    CRITERIA.update(BUILT_IN)
    pasted = [
        {name: {BUILT_IN[name].calibrate_by: threshold}}
        for name, threshold in zip(CALIBRATED, found.calibrated_threshold.values, strict=True)
    ]
    exact = simrep.analytic(scenario(pasted, **SELECTED | {"effect": 0})).analytic[:, 0]
    is_reached = np.array([name != "default_bayes" for name in CALIBRATED])
    np.testing.assert_allclose(exact[is_reached], 0.01, rtol=4 * 0.02)
    assert (abs(found.achieved_error - exact) < 4 * found.achieved_error_mcse).all()
    assert (found.achieved_error_mcse < 0.021 * 0.01 * 1.05).all()


def test_the_t_tests_threshold_is_its_level():
    stated = {"model": "two_group", "effect": 0.5, "n": 12, "direction": "positive"}
    found = simulate(["significant"], 1000, type_one_error=[0.01, 0.1], **stated)
    np.testing.assert_allclose(found.calibrated_threshold.squeeze(), [0.02, 0.2], rtol=4 * 0.02)


def test_a_cells_threshold_depends_on_neither_the_other_cells_nor_the_jobs():
    def asked(**swept):
        return scenario(["fisher"], model="correlation", n_o=30, reps=500, seed=1, **swept)

    whole = simrep.simulate(asked(effect=[0.1, 0.3], n_r=[30, 60], type_one_error=[0.05, 0.1]))
    cell = {"effect": 0.3, "n_r": 60, "type_one_error": 0.05}
    alone = simrep.simulate(asked(**cell), jobs=1)
    assert whole.calibrated_threshold.sel(cell).item() == alone.calibrated_threshold.item()
    successes = simrep.draws(whole, cell, 500).fisher.eq("success").sum()
    assert successes == whole.hits.sel(cell).sel(outcome="success").item()


def test_a_discrete_rate_is_not_passed():
    """With 4 + 4 participants and a risk of ½, the largest z has a chance of 1/256."""
    stated = {"model": "binary", "base_rate": 0.5, "effect": 1, "n": 8, "direction": "positive"}
    found = simulate(["significant"], 1000, type_one_error=0.02, **stated)
    assert abs(found.achieved_error.item() - 1 / 256) < 4 * found.achieved_error_mcse.item()
    assert "No threshold gives significant" in found.attrs["warnings"]


def test_a_users_model_is_drawn_at_most_ten_times_reps_for_each_purpose():
    calls = []

    def generate(rng, effect, n):
        calls.append(effect)
        return rng.normal(effect, size=n)

    def analyse(data):
        return {"estimate": data.mean(), "se": len(data) ** -0.5}

    simrep.register(simrep.Model.from_data("mine", generate, analyse, unit_variance=lambda e: 1))
    asked = {"parameters": {"effect": 0.3, "n": 20, "type_one_error": 0.1}, "original": "none"}
    asked |= {"model": "mine", "criteria": ["significant"]}
    simrep.simulate(asked | {"parameters": {"effect": 0.3, "n": 20}}, reps=400, seed=1, jobs=1)
    in_any_run = calls.count(0)
    calls.clear()
    found = simrep.simulate(asked, reps=400, seed=1, jobs=1)
    assert 7000 < calls.count(0) - in_any_run <= 2 * 10 * 400
    assert found.calibrated_threshold.item() == pytest.approx(0.2, rel=4 / np.sqrt(320))
    with pytest.raises(simrep.InputError, match=r"too few draws.*raise reps"):
        simrep.simulate(asked, reps=2, jobs=1)


def paired(criteria, reps, seed=1, sampling="independent", **parameters):
    asked = scenario(criteria, **parameters) | {"versus": criteria[0], "sampling": sampling}
    return simrep.simulate(asked, reps=reps, seed=seed, jobs=1)


def test_a_paired_difference_is_that_of_the_very_draws():
    results = paired(["two_trials", "sceptical"], 5000, effect=0.3, n=200)
    draws = simrep.draws(results, None, 5000)
    each = draws.sceptical.eq("success").astype(float) - draws.two_trials.eq("success")
    assert results.paired_difference.values == pytest.approx([0, each.mean()])
    assert results.paired_difference_mcse.values == pytest.approx([0, stats.sem(each, ddof=0)])


@pytest.mark.parametrize("kind", ["sobol", "simulated thresholds"])
def test_its_standard_error_is_its_spread_over_seeds(kind):
    criteria, stated = ["two_trials", "meta_analysis"], {"effect": 0.2, "n_o": 100, "n_r": 300}
    if kind != "sobol":
        forget_the_formulas(*criteria)
        stated["type_one_error"] = 0.2  # whose 10,000 draws add more error than the run's have
    sampling = "sobol" if kind == "sobol" else "independent"
    runs = [
        paired(criteria, 2**12 if kind == "sobol" else 10**5, seed, sampling, **stated)
        for seed in range(30)
    ]
    spread = np.std([one.paired_difference[1] for one in runs], ddof=1)
    stated_error = np.sqrt(np.mean([one.paired_difference_mcse[1] ** 2 for one in runs]))
    low, high = np.sqrt(stats.chi2.interval(0.999, 29) / np.array(29))
    assert low < spread / stated_error < high
