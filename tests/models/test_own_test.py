"""Under `test: own` a study has one test, its t test, wherever its z is used."""

import numpy as np
import pytest
from scipy import stats

import simrep

SELECTED = {"effect": 0, "n": 20, "publish_nonsignificant": 0}


def scenario(model, **parameters):
    criteria = ["two_trials", "significant_same_direction"]
    return {"model": model, "parameters": parameters, "criteria": criteria}


@pytest.mark.parametrize(
    "process",
    [{}, {"peeks": 2}, {"outcomes_tried": 3}, {"prevalence": 0.5, "effect": 0.4}],
    ids=str,
)
@pytest.mark.parametrize("model", ["two_group", "one_group", "correlation"])
def test_the_two_trials_rule_is_that_of_the_t_tests(model, process):
    found = simrep.simulate(scenario(model, **SELECTED | process, test="own"), reps=4000, seed=1)
    by_z, by_t = found.probability.sel(outcome="success").values
    assert by_z == by_t
    if not process:  # every published original is significant, and the replication is null
        assert by_z == pytest.approx(0.025, abs=4 * (0.025 * 0.975 / 4000) ** 0.5)


def test_the_test_can_be_swept_and_decides_which_originals_are_published():
    swept = scenario("two_group", **SELECTED, test=["wald", "own"])
    edge = stats.t.isf(0.025, 18) * (2 / 10) ** 0.5
    drawn = [simrep.draws(swept, {"test": test}, 20_000, seed=1) for test in ("wald", "own")]
    wald, own = (np.mean(abs(one.estimate_o) < edge) for one in drawn)
    selected_from = 1.959964 * (0.2 / (1 - 1.959964**2 / 40)) ** 0.5 / 0.2**0.5
    assert wald == pytest.approx(1 - 0.025 / stats.t.sf(selected_from, 18), abs=0.008)
    assert own == 0


def test_small_selected_samples_are_advised_to_use_it(caplog):
    simrep.analytic(scenario("two_group", **SELECTED, test="wald"))
    assert "test: own" not in caplog.text
    simrep.analytic(scenario("two_group", **SELECTED))
    assert "test: own" in caplog.text


def test_no_formula_is_called_exact_that_takes_z_to_be_estimate_over_se():
    found = simrep.analytic(scenario("two_group", estimate_o=1.2, n=20, effect_r=0.8, test="own"))
    assert set(found.formula.values) == {"approximate"}
