"""After an observed original, the t models have exact formulas for one replication."""

import numpy as np
import pytest
from scipy import stats
from support import formula, simulate

import simrep

EXACT = [
    *("magnitude", "significance_pattern", "two_trials", "sceptical"),
    *("significant_same_direction", "replication_in_original_ci", "small_telescopes"),
    *("edgington", "harmonic_mean", "smallest_effect", "fisher", "hybrid"),
    *("default_bayes", "minimum_effect", "majority"),
]
SMALL = {"estimate_o": [-1.7, 0.3, 1.1], "n_o": 20, "sesoi": 0.5, "threshold": 0.2}


@pytest.mark.parametrize(
    "world",
    [
        {"model": "two_group", "n_r": 12, "allocation": 0.25, "tau": 0.3},
        {"model": "one_group", "n_r": 6, "design_prior": "safeguard", "direction": "negative"},
        {"model": "two_group", "n_r": 16, "design_prior": "field", "field": "medicine"},
        {"model": "two_group", "n_r": 30, "design_prior": "track_record"},
        {"model": "one_group", "sizing": "small_telescopes", "n_r_max": 99, "n_o": 9},
        {"model": "cluster", "n_r": 60, "n_o": 80, "icc": 0.2, "cluster_size": 10},
    ],
    ids=["heterogeneity", "safeguard", "field", "track record", "sizing", "clusters"],
)
def test_small_samples_agree_with_the_exact_formulas(world):
    results = simulate(EXACT, 60_000, **SMALL | world)
    assert set(results.formula.values) == {"exact"}
    assert simrep.validate(results).ok


def test_a_correlation_is_exact_for_a_fixed_effect_only():
    names = [name for name in EXACT if name != "default_bayes"]
    world = {"model": "correlation", "estimate_o": [-0.6, 0.7], "n": 12, "sesoi": 0.3}
    fixed = simulate(names, 60_000, design_prior="conditional", **world)
    assert set(fixed.formula.values) == {"exact"}
    assert simrep.validate(fixed).ok
    uncertain = simulate(names, 10, design_prior="predictive", **world)
    assert set(uncertain.formula.values) == {"approximate"}


def test_the_power_is_that_of_the_noncentral_t():
    world = {"model": "two_group", "estimate_o": 1.5, "n_o": 16, "design_prior": "conditional"}
    n = np.array([8, 20, 40])
    power = stats.nct.sf(stats.t.isf(0.025, n - 2), n - 2, 0.75 * np.sqrt(n) / 2)
    found = formula("significant_same_direction", n_r=n.tolist(), shrinkage=0.5, **world)
    assert found == pytest.approx(power, abs=1e-9)


def test_a_sample_too_small_for_a_z_never_reaches_it():
    """The d of n values is less than √(2n) of its standard errors."""
    world = {"model": "one_group", "estimate_o": 5, "n_o": 50, "n_r": 3, "alpha": 0.01}
    assert formula("two_trials", **world) == pytest.approx(0, abs=1e-100)


@pytest.mark.parametrize("beyond", [{"k": 3}, {"interim": 0.5}, {"pooling": "known", "tau": 0.1}])
def test_other_replications_keep_the_normal_formula(beyond):
    results = simulate(["two_trials"], 10, model="two_group", estimate_o=0.8, n=40, **beyond)
    assert results.formula.item() == "approximate"
