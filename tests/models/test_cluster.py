import numpy as np
import pytest
from scipy import stats
from support import formula, simulate

import simrep

TRIAL = {"model": "cluster", "icc": 0.15, "cluster_size": 8}
CRITERION = "significant_same_direction"


def raw_trials(effect, clusters, rng, draws=20_000):
    """Each trial's estimate and its p-value, from its participants' scores."""
    shape = (2, clusters // 2, draws)
    scores = rng.normal(0, 0.15**0.5, shape) + rng.normal(0, 0.85**0.5, (8, *shape))
    treated, control = scores.mean(axis=0)
    return stats.ttest_ind(treated + effect, control)


def test_formula_and_simulation_are_those_of_raw_data():
    rng = np.random.default_rng(1)
    tests = [raw_trials(0.6, clusters, rng) for clusters in (10, 20)]
    raw = np.prod([((test.pvalue <= 0.05) & (test.statistic > 0)).mean() for test in tests])
    results = simulate([CRITERION], effect=0.6, clusters_o=10, clusters_r=20, **TRIAL)
    success = results.sel(outcome="success")
    assert (results.n_o, results.n_r, results.formula.item()) == (80, 160, "exact")
    assert success.analytic.item() == pytest.approx(raw, abs=0.012)
    assert simrep.validate(results).ok


def test_it_is_two_groups_of_cluster_means():
    sd = (0.15 + 0.85 / 8) ** 0.5
    as_means = formula(CRITERION, model="two_group", effect=0.5 / sd, tau=0.1 / sd, n=24)
    assert formula(CRITERION, effect=0.5, tau=0.1, clusters=24, **TRIAL) == pytest.approx(as_means)


@pytest.mark.parametrize(
    "more",
    [
        {"publish_nonsignificant": 0},
        {"peeks": 2},
        {"interim": 0.5},
        {"k": 4, "pooling": "knapp_hartung"},
    ],
)
def test_so_it_is_throughout_the_research_process(more):
    sd = (0.15 + 0.85 / 8) ** 0.5
    as_means = simulate(["two_trials"], model="two_group", effect=0.4 / sd, n=24, **more)
    clustered = simulate(["two_trials"], effect=0.4, clusters=24, seed=2, **more, **TRIAL)
    np.testing.assert_allclose(clustered.probability, as_means.probability, atol=0.02)


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"n": 100, **TRIAL}, "a multiple of 16 and at least 32"),
        ({"clusters": 7, **TRIAL}, "must be even"),
        ({"clusters": 8}, "has no clusters"),
        ({"clusters": 8, "model": "cluster", "icc": 0.1}, "needs cluster_size"),
    ],
)
def test_a_trial_has_an_even_number_of_whole_clusters(stated, words):
    with pytest.raises(simrep.InputError, match=words):
        formula(CRITERION, effect=0.3, **stated)


def test_a_reported_trial_keeps_its_precision_when_the_replication_has_other_clusters():
    original = {"result": "d = 0.3, N = 1000", "icc": 0.15, "cluster_size": 25}
    scenario = {"original": original, "criteria": ["two_trials"]}
    alike, smaller = (
        simrep.analytic(scenario | {"parameters": {"clusters_r": 60, **more}})
        for more in ({}, {"cluster_size": 10})
    )
    assert alike.se_o**2 == pytest.approx(4 / 40 * (0.15 + 0.85 / 25) + 0.3**2 / 80)
    assert (smaller.se_o, smaller.n_r, alike.n_r) == (pytest.approx(alike.se_o.item()), 600, 1500)
