"""Plans that choose how many clusters to randomise, and how large."""

import numpy as np
import pytest
from plans import plan, span, target
from scipy import stats

import simrep

TRIAL = {"estimate_o": 0.3, "se_o": 0.05, "design_prior": "conditional", "icc": 0.15}
SEARCH = {"clusters_r": span(4, 200), "cluster_size": span(5, 40)}
COST = {"per_cluster": 500, "per_participant": 10}
T_TEST = target("significant_same_direction")


def power(clusters, size):
    shift = 0.3 / np.sqrt(4 * (0.15 + 0.85 / size) / clusters)
    return stats.nct.sf(stats.t.isf(0.025, clusters - 2), clusters - 2, shift)


def test_the_cheapest_trial_has_72_clusters_of_17():
    answer = plan(TRIAL, SEARCH, T_TEST, model="cluster", cost=COST)
    assert (answer.design, answer.cost) == ({"cluster_size": 17, "clusters_r": 72}, 48_240)
    assert answer.targets[0]["probability"] == pytest.approx(power(72, 17))
    assert "500 per cluster and 10 per participant" in answer.justification


def test_a_reported_trial_keeps_its_own_clusters_while_the_replications_are_searched():
    original = {"result": "d = 0.3, N = 4000", "design": "cluster", "icc": 0.15, "cluster_size": 25}
    answer = plan({"design_prior": "conditional"}, SEARCH, T_TEST, original=original, cost=COST)
    assert answer.design == {"cluster_size": 17, "clusters_r": 72}
    assert simrep.plan(answer.plan, jobs=1).design == answer.design


def test_clusters_lose_members_and_stay():
    parameters = TRIAL | {"clusters_r": 72, "cluster_size": 17, "dropout": 0.1}
    answer = plan(parameters, {}, T_TEST, model="cluster", cost=COST)
    assert answer.cost == 72 * (500 + 10 * 19)


def test_too_few_clusters_in_the_range_are_named_as_the_limit():
    search = SEARCH | {"clusters_r": span(4, 40)}
    answer = plan(TRIAL, search, T_TEST, model="cluster", cost=COST)
    clusters = int(answer.reason.split("about ")[-1].split()[0])
    assert answer.limit == "range" and power(clusters, 40) >= 0.8


@pytest.mark.parametrize(
    ("parameters", "search", "keys", "cause"),
    [
        (TRIAL, {"n_r": [100], "cluster_size": [5]}, {"model": "cluster"}, "search clusters_r"),
        ({"effect": 0.3}, {"n": [100]}, {"cost": COST}, "no clusters"),
        ({"effect": 0.3, "n": 100}, {"cluster_size": [5]}, {}, "no clusters"),
    ],
)
def test_clusters_need_their_model_and_their_own_count(parameters, search, keys, cause):
    with pytest.raises(simrep.InputError, match=cause):
        plan(parameters, search, T_TEST, **keys)
