"""What a user could name in an earlier release keeps its meaning."""

import numpy as np
import pytest
from support import scenario, simulate

import simrep
from simrep.results.dataset import failed_of

NEW = [
    *("shrinkage_sd", "icc", "cluster_size", "clusters", "clusters_r", "prior_scale"),
    *("dropout", "labs_lost", "new_labs", "failed"),
]
VALUES = [-0.5, 2.5]  # which few of the built-in parameters of those names would take


def known(effect, n, variates):
    return effect + variates.draw("standard_normal", studies=len(effect)) / np.sqrt(n), n**-0.5


@pytest.mark.parametrize("name", NEW)
def test_a_criterions_setting(name):
    def decide(studies, **own):
        return studies.z_r > own[name]

    simrep.register(simrep.Criterion("mine", decide=decide, settings=(simrep.Setting(name),)))
    results = simulate(effect=1, se=1, reps=4000, **{name: VALUES})
    found = results.probability.sel(criterion="mine", outcome="success")
    assert found.values == pytest.approx([0.9332, 0.0668], abs=0.015)
    assert not failed_of(results).any()


@pytest.mark.parametrize("name", NEW)
def test_the_setting_of_a_model_called_cluster(name):
    def estimate(effect, n, variates, **own):
        return known(effect + own[name], n, variates)

    variance, settings = lambda effect, **own: 1, (simrep.Setting(name),)
    simrep.register(
        simrep.Model("cluster", estimate=estimate, unit_variance=variance, settings=settings)
    )
    source = scenario(model="cluster", effect=1, n=100, seed=1, **{name: VALUES})
    results = simrep.simulate(source | {"measures": ["rmse_r"]}, reps=1000, jobs=1)
    assert results.average.values.ravel() == pytest.approx(np.hypot(VALUES, 0.1), abs=0.015)


@pytest.mark.parametrize("name", NEW)
def test_the_setting_of_a_sizing_rule_called_shrunk(name):
    relative_size = eval(f"lambda z, {name}: 3 + {name}")
    settings = (simrep.Setting(name),)
    simrep.register(simrep.SizingRule("shrunk", relative_size=relative_size, settings=settings))
    own = {"effect": 0.1, "n_o": 1000, "sizing": "shrunk", "n_r_max": 9000, name: VALUES}
    results = simrep.simulate(scenario(["two_trials"], **own) | {"measures": "all"}, reps=200)
    assert results.average.sel(measure="n_r").values == pytest.approx([2500, 5500])
    np.testing.assert_allclose(results.average.sel(measure="estimate_r"), 0.1, atol=0.03)
