"""An original that has been observed stays as it was stated."""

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
