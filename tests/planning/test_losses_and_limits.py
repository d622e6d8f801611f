"""What a plan says of lost labs, and of a limit that it meets only within Monte Carlo error."""

import numpy as np
import pytest
from scipy import stats

import simrep
from simrep.planning.explain import summary

CAP = {"criterion": "two_trials", "given": {"effect_r": 0}}
SEEN = {"estimate_o": 0.5, "n_o": 100}


def test_a_rate_that_falls_with_a_loss_is_not_said_to_hold_after_it():
    sizes = np.array([100, 100, 100, 100, 2000])
    parameters = SEEN | {"tau": 0.2, "pooling": "fixed", "labs_lost": 1}
    targets = [CAP | {"at_most": 0.05}]
    plan = simrep.plan({"committed": sizes.tolist(), "parameters": parameters, "targets": targets})
    weights = sizes / 4
    inflation = np.sqrt(1 + 0.2**2 * (weights**2).sum() / weights.sum())
    every_lab = f"{stats.norm.sf(1.959964 / inflation):.1%}"
    assert f"is {every_lab} at worst, with up to 1 lab lost," in summary.answer(plan)
    assert summary.outlook(plan)[0].endswith(
        f"{every_lab} with every lab and no worse with the largest lost."
    )


def test_the_power_with_every_lab_is_precise_although_a_loss_costs_much():
    parameters = SEEN | {"effect_r": 0.3, "tau": 0.1, "pooling": "knapp_hartung"}
    asked = {"model": "two_group", "committed": [40, 60, 120, 400, 600]}
    asked |= {"targets": [{"criterion": "two_trials"}]}

    def judged(seed, **more):
        return simrep.plan(asked | {"parameters": parameters | more}, seed=seed, jobs=1).targets[0]

    found = [judged(seed, labs_lost=2)["by_labs_lost"][0] for seed in range(3)]
    # Three estimates, each with a standard error of at most 0.002, enter each difference.
    assert found == pytest.approx([judged(3)["probability"]] * 3, abs=3 * 0.002 * 3**0.5)


def test_a_limit_that_is_passed_within_the_noise_is_not_plainly_called_met():
    parameters = SEEN | {"k": 5, "n_r": 160, "tau": 0.2, "pooling": "random"}
    asked = {"model": "two_group", "parameters": parameters}
    rate = simrep.plan(asked | {"targets": [CAP | {"at_most": 0.05}]}, seed=1, jobs=1)
    limit = round(rate.targets[0]["probability"] - 0.0012, 4)
    plans = [
        simrep.plan(asked | {"targets": [CAP | {"at_most": limit}]}, seed=seed, jobs=1)
        for seed in range(4)
    ]
    over = [one for one in plans if one.feasible and one.targets[0]["probability"] > limit]
    assert over
    for plan in over:
        assert summary.answer(plan).endswith("meets the target within Monte Carlo error.")
        assert f"is above the limit of {limit:g}" in plan.justification
        assert any("the true rate may be above the limit" in text for text in plan.warnings)


def test_recruits_that_are_lost_to_whole_clusters_are_pointed_out():
    parameters = {"estimate_o": 0.5, "se_o": 0.12, "icc": 0.1, "cluster_size": 4, "dropout": 0.02}
    asked = {"model": "cluster", "committed": [160, 200], "committed_as": "recruited"}
    asked |= {"parameters": parameters, "targets": [{"criterion": "two_trials"}]}
    warnings = " ".join(simrep.plan(asked, seed=1, jobs=1).warnings)
    assert "the 360 recruits count as 288 analysed, although about 353 remain" in warnings


def test_a_type_one_error_rate_that_is_a_target_is_given_as_one_number():
    parameters = SEEN | {"k": 5, "n_r": 160, "tau": 0.2, "pooling": "random"}
    targets = [{"criterion": "two_trials", "at_least": 0.5}, CAP | {"at_most": 0.1}]
    asked = {"model": "two_group", "parameters": parameters, "targets": targets}
    power, cap = simrep.plan(asked, seed=1, jobs=1).targets
    assert power["false_success"] == cap["false_success"] == cap["probability"]
