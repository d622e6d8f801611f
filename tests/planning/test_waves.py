"""Plans whose labs report in waves."""

import json
import re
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
        ({"effect": -0.2}, {"direction": "negative"}, "test in one direction"),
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


NINE = {"new_labs": 9, "n_r": 100, "tau": 0, "pooling": "fixed"}


def test_a_target_at_another_level_than_the_boundaries_is_warned_of():
    assert "not by the threshold of significant" in planned(NINE, {"alpha": 0.005}).warnings[-1]
    assert not planned(NINE, {"alpha": 0.05}).warnings


def test_futility_inflates_the_chance_of_falsely_ruling_out_the_smallest_effect():
    ruled_out = {"criterion": "smallest_effect", "sesoi": 0.2, "outcome": "failure"}
    plan = planned(NINE, ruled_out | {"given": {"effect": 0}})
    z = np.cumsum(np.random.default_rng(1).normal(0.2 * 75**0.5, 1, (3, 400_000)), axis=0)
    z /= np.sqrt([[1], [2], [3]])
    edge = plan.boundaries[-1] * np.sqrt([1 / 3, 2 / 3]) - 1.2816 * np.sqrt([2 / 3, 1 / 3])
    stops = (z[:2] < edge[:, None]) | (z[:2] >= np.array(plan.boundaries[:2])[:, None])
    look = np.where(stops[0], 0, np.where(stops[1], 1, 2))
    wrongly = z[look, np.arange(look.size)] + 1.6449 < 0.2 * np.sqrt(75 * (look + 1))
    (warning,) = plan.warnings
    stated = float(
        re.search(r"false failure is about (\S+), where the nominal .* 0.05", warning)[1]
    )
    assert stated == pytest.approx(wrongly.mean(), abs=0.004)
    assert "falsely ruling out the effect" in plan.justification


def test_the_paragraph_gives_the_order_of_unequal_labs_and_the_direction():
    plan = planned({"effect": -0.2, "direction": "negative"}, committed=[300, 40, 60, 500])
    assert "these sizes: 300, 40, 60 and 500." in plan.justification
    assert "a boundary in the negative direction" in plan.justification


def test_with_dropout_a_cost_without_prices_counts_recruits():
    plan = planned(NINE | {"new_labs": 1, "n_r": 800, "dropout": 0.2})
    assert "at most 1,000 recruits" in " ".join(plan_page(plan).finding)
    assert "one replication with at most 800 participants" in plan.justification
    assert "We expect to recruit" in plan.justification and "Labs" not in plan.justification


def test_where_the_looks_are_over_the_budget_the_design_without_them_is_given():
    search = {"new_labs": {"from": 8, "to": 12}, "n_r": {"from": 100, "to": 200, "step": 2}}
    plan = planned(search=search, cost=PRICES | {"budget": 43_000})
    assert not plan.feasible and "if it runs to its last look" in plan.reason
    assert "Without looks, 9 new labs of 172 participants would do" in plan_page(plan).finding[-1]
