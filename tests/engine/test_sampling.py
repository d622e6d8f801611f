import numpy as np
import pytest
from support import scenario, simulate

import simrep

CURVE = {"effect": {"from": 0.2, "to": 0.21, "steps": 40}, "n": 200}


def test_common_draws_give_a_smooth_curve_and_independent_ones_do_not():
    def steps(sampling):
        return np.diff(
            simulate(["two_trials"], sampling=sampling, direction="positive", **CURVE).hits[:, 0, 0]
        )

    assert (steps("common") >= 0).all()
    assert (steps("independent") < 0).any()


@pytest.mark.parametrize("truth", [{}, {"publish_nonsignificant": 0.1}, {"k": 4, "tau": 0.1}])
def test_sobol_errors_are_honest(truth):
    results = simulate(
        ["sceptical", "q_exact"], reps=16_384, sampling="sobol", **CURVE, **truth
    ).sel(outcome="success")
    error = results.probability - results.analytic
    assert float(np.sqrt((error**2).mean() / (results.mcse**2).mean())) == pytest.approx(1, abs=0.3)
    assert (
        float(((results.lower <= results.analytic) & (results.analytic <= results.upper)).mean())
        >= 0.88
    )


def test_sobol_cuts_the_variance_and_sharpens_the_check():
    results = simulate(["two_trials"], reps=2**19, sampling="sobol", effect=[0.2, 0.3, 0.4], n=200)
    chance = results.analytic.values[:, 0, 0]
    assert np.mean(chance * (1 - chance) / 2**19) > 50 * np.mean(
        (results.probability.values[:, 0, 0] - chance) ** 2
    )
    assert simrep.validate(results).ok
    assert len(simrep.validate(results, {"two_trials": lambda: chance + 0.001}).mismatches) == 3


@pytest.mark.parametrize("sampling", ["independent", "common", "sobol"])
def test_each_cell_gets_the_draws_that_its_precision_needs(sampling):
    source = scenario(
        ["two_trials"], effect=[0, 0.2, 0.35, 2], n=200, precision=0.001, sampling=sampling, seed=1
    )
    results = simrep.simulate(source, jobs=1)
    assert float(results.mcse.max()) <= 0.001
    assert results.reps[0] < results.reps[2] <= 250_000
    assert results.hits.equals(simrep.simulate(source, jobs=2).hits)
    fixed = simrep.simulate(source, reps=int(results.reps[1]), jobs=1)
    assert (fixed.hits[1] == results.hits[1]).all()
    assert simrep.validate(results).ok


def test_choosing_reps_by_precision_does_not_bias_the_estimates():
    source = scenario(
        ["difference"], effect={"from": 0, "to": 1, "steps": 3000}, n=100, precision=0.01, seed=1
    )
    results = simrep.simulate(source, jobs=1)
    assert np.unique(results.reps).size > 3
    assert float(results.probability[:, 0, 0].mean()) == pytest.approx(
        0.95, abs=4 * 0.01 / np.sqrt(3000)
    )
