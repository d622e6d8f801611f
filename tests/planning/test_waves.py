"""Plans whose labs report in waves."""

import json
from itertools import product

import numpy as np
import pytest
from scipy import stats

import simrep
from simrep.report.designs.plan_page import plan_page

LOOKS = {"effect": 0.2, "tau": 0.15, "pooling": "known", "looks": 3, "futility": 0.1}
PRICES = {"per_study": 2000, "per_participant": 15}


def planned(parameters=(), target=(), **keys):
    aim = {"criterion": "significant", "at_least": 0.8} | dict(target)
    asked = {"original": "none", "parameters": LOOKS | dict(parameters), "targets": [aim]}
    return simrep.plan(asked | keys, seed=1, jobs=1)


def test_fourteen_labs_of_a_hundred_in_three_waves():
    plan = planned({"new_labs": 14, "n_r": 100})
    assert plan.boundaries == pytest.approx([3.573, 2.412, 2.003], abs=5e-4)
    (target,), costs = plan.targets, np.array([plan.cost, plan.cost_if_no_effect])
    assert (target["probability"], target["false_success"]) == pytest.approx((0.817, 0.0228), 2e-3)
    assert (plan.maximum_cost, *costs / 1400) == pytest.approx([1400, 0.786, 0.549], abs=5e-4)
    at_once = stats.norm.sf(1.959964 - 0.2 * (14 / 0.0625) ** 0.5)
    assert plan.without_looks["probability"] == pytest.approx(at_once)

    futile = stats.norm.sf(2.0033 * (5 / 14) ** 0.5 + stats.norm.ppf(0.1) * (9 / 14) ** 0.5)
    spent = 2 * stats.norm.sf(stats.norm.isf(0.0125) / (5 / 14) ** 0.5)
    assert f"| 1 | 5 | 500 | {spent:.6f} | {futile:.3f} |" in plan.justification
    assert "after an early stop is biased" in plan.justification
    assert json.loads(json.dumps(plan.to_dict(), allow_nan=False))["maximum_cost"] == 1400
    drawn = [picture.name for one in plan_page(plan).sections for picture in one.pictures()]
    assert "looks" in drawn


@pytest.mark.parametrize("budget", [10**6, 53_000])
def test_the_search_finds_the_least_expected_cost_whose_maximum_is_affordable(budget):
    labs, sizes, taus = list(range(2, 15)), list(range(100, 300, 10)), [0.1, 0.15]
    search = {"new_labs": labs, "n_r": sizes}
    plan = planned(
        {"tau": taus, "spending": "pocock"}, search=search, cost=PRICES | {"budget": budget}
    )

    stated = LOOKS | {"k": labs[1:], "n_r": sizes, "tau": taus, "assumed_tau": 0.15}
    stated |= {"spending": "pocock"}
    asked = {"original": "none", "parameters": stated, "criteria": ["significant"]}
    every = simrep.analytic(asked | {"measures": ["n_r"]}).squeeze()
    power = every.analytic.sel(outcome="success").min("tau")
    expected = (every.average_analytic * (15 + 2000 / every.n_r)).max("tau")
    allowed = expected.where((power >= 0.8) & (every.k * (2000 + 15 * every.n_r) <= budget))
    best = allowed.isel(allowed.argmin(...))
    assert plan.design == {"new_labs": best.k.item(), "n_r": best.n_r.item()}
    assert plan.cost == pytest.approx(best.item()) and plan.maximum_cost <= budget

    def is_enough(k, n):
        return stats.norm.sf(1.959964 - 0.2 * (k / (4 / n + 0.0225)) ** 0.5) >= 0.8

    costs = (k * (2000 + 15 * n) for k, n in product(labs, sizes) if is_enough(k, n))
    assert plan.without_looks["cost"] == min(costs)


def test_a_simulated_plan_costs_the_committed_labs_in_their_order():
    committed, stated = [300, 40, 40, 60, 60, 400], {"pooling": "knapp_hartung", "looks": 2}
    plan = planned(stated | {"effect": 0.3}, {"at_least": 0.1}, committed=committed, cost=PRICES)
    assert [(one["labs"], one["participants"]) for one in plan.looks] == [(3, 380), (6, 900)]
    parameters = {"estimate_o": 1, "effect_r": 0.3, "tau": 0.15, "futility": 0.1} | stated
    asked = {"parameters": parameters, "studies": [{"n": n} for n in (100, *committed)]}
    run = simrep.simulate(
        asked | {"criteria": ["significant"], "measures": ["n_r"]}, seed=2, jobs=1
    )
    goes_on = (run.average.item() - 380) / 520
    assert plan.cost == pytest.approx(11_700 + 13_800 * goes_on, rel=0.005)


def test_one_replication_pays_for_its_study_once():
    plan = planned(
        {"tau": 0, "pooling": "fixed", "n_r": 600, "looks": 2}, {"at_least": 0.5}, cost=PRICES
    )
    assert plan.cost == pytest.approx(2000 + 15 * 535.324, abs=0.02)  # as in looks.csv


def test_a_search_skips_the_designs_that_cannot_have_the_looks():
    stated = {"pooling": "knapp_hartung", "effect": 2, "n_r": 100}
    assert planned(stated, search={"new_labs": {"from": 1, "to": 6}}).design == {"new_labs": 4}
    with pytest.raises(simrep.InputError, match="no design in the range can have the looks"):
        planned(stated, search={"new_labs": [1, 2, 3]})


@pytest.mark.parametrize(
    ("parameters", "target", "message"),
    [
        ({"assumed_tau": [0.1, 0.2]}, {}, "need one assumed_tau"),
        ({}, {"given": {"looks": 2}}, "need one looks"),
        ({"labs_lost": 1}, {}, "labs_lost cannot be combined with looks"),
        ({}, {"pooling": "fixed"}, "significant has another"),
    ],
)
def test_what_would_change_the_boundaries_is_refused(parameters, target, message):
    with pytest.raises(simrep.InputError, match=message):
        planned({"new_labs": 9, "n_r": 100} | parameters, target)


def test_expected_costs_allow_for_a_t_test_that_can_hardly_stop_at_the_first_look():
    """Four labs seem cheapest if τ is taken as known. Their first wave has one
    degree of freedom.
    """
    stated = {"effect": 0.4, "tau": 0.1, "pooling": "modified_knapp_hartung", "futility": 0}
    search = {"new_labs": {"from": 3, "to": 7}, "n_r": {"from": 20, "to": 600, "step": 10}}
    prices = PRICES | {"per_study": 5000}
    plan = planned(stated, {"at_least": 0.9}, search=search, cost=prices)
    assert plan.design == {"new_labs": 5, "n_r": 150} and not plan.warnings
    for row in plan.by_k.itertuples():
        parameters = LOOKS | stated | {"k": row.new_labs, "n": row.n_r}
        asked = {"original": "none", "parameters": parameters, "criteria": ["significant"]}
        run = simrep.simulate(asked | {"measures": ["n_r"]}, reps=10_000, seed=1, jobs=1)
        used = run.average.item()
        assert row.cost == pytest.approx(15 * used + 5000 * used / row.n_r, rel=0.03)


def test_a_search_skips_the_numbers_of_clusters_that_are_too_few_for_the_looks():
    stated = {"effect": 2, "icc": 0.1, "cluster_size": 10, "tau": 0, "pooling": "fixed"}
    plan = planned(stated, model="cluster", search={"clusters_r": {"from": 4, "to": 12}})
    assert plan.design["clusters_r"] > 4
