"""The formulas of the pool's bias, root mean squared error and coverage."""

import numpy as np
import pytest
from scipy import stats
from support import scenario

import simrep

MEASURES = {"measures": ["bias_r", "rmse_r", "coverage_r"]}


def test_only_a_pool_that_allows_for_heterogeneity_covers():
    poolings = ["fixed", "known", "knapp_hartung"]
    asked = scenario(["two_trials"], effect=0.3, se=0.1, tau=0.1, k=5, pooling=poolings)
    bias, rmse, coverage = simrep.analytic(asked | MEASURES).average_analytic.values.T
    assert bias == pytest.approx(0)
    assert rmse == pytest.approx(np.sqrt(0.02 / 4))
    assert coverage == pytest.approx([1 - 2 * stats.norm.sf(1.959964 / 2**0.5), 0.95, 0.95])


@pytest.mark.parametrize(
    "world",
    [
        {"effect": 0.3, "studies": [{"n": n} for n in (50, 40, 90, 600)], "spread": 0.2},
        {"effect": 0.2, "n": 80, "k": 4, "spread": 0.2, "prevalence": 0.5, "pooling": "random"},
        {"effect": 0.3, "n_o": 60, "k": 3, "sizing": "observed", "n_r_max": 400},
        {"estimate_o": 0.5, "n": 80, "k": 6, "pooling": "modified_knapp_hartung"},
    ],
)
def test_simulations_agree_with_them(world):
    asked = scenario(["two_trials"], tau=0.1, **world) | MEASURES
    results = simrep.simulate(asked, reps=50_000, seed=1, jobs=1)
    assert results.average_analytic.notnull().all()
    assert simrep.validate(results).ok


def test_a_replication_that_may_stop_early_has_none():
    asked = scenario(["two_trials"], effect=0.3, n=80, interim=0.5) | MEASURES
    assert simrep.analytic(asked).average_analytic.isnull().all()
