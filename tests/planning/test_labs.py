"""Plans for the labs at hand, against formulas and simulations written out here."""

import numpy as np
import pytest
from plans import CONSORTIUM, PRICES, plan, span, target
from scipy import stats

import simrep
from simrep.report.designs.plan_page import plan_page

Z = stats.norm.isf(0.025)
LABS = [60, 500, 80, 120, 60]
KNOWN = {"estimate_o": 0.6, "n_o": 100, "effect_r": 0.25, "tau": 0.15, "pooling": "known"}
POWER = {"criterion": "two_trials"}


def power(sizes, lost=0):
    """Of a z test of the pool that knows tau, without the largest labs."""
    kept = np.sort(sizes)[: len(sizes) - lost]
    return stats.norm.cdf(0.25 * np.sqrt((1 / (4 / kept + 0.15**2)).sum()) - Z)


def test_a_plan_without_a_search_judges_the_labs_as_they_stand():
    answer = plan(KNOWN, {}, POWER, committed=LABS)
    assert answer.targets[0]["probability"] == pytest.approx(power(LABS))
    assert answer.targets[0]["false_success"] == pytest.approx(0.025)
    assert (answer.feasible, answer.design, answer.cost) == (True, {}, sum(LABS))
    assert answer.sizes == {"k": 6, "n_o": 100, "new_labs": 0}
    assert "5 labs with 60 to 500 participants: 820 participants in all" in answer.justification


@pytest.mark.parametrize("labs", [{"committed": LABS}, {}])
def test_a_judged_design_that_misses_keeps_its_figures_and_says_what_would_help(labs):
    parameters = KNOWN | ({} if labs else {"new_labs": 5, "n_r": 100})
    answer = plan(parameters, {}, target("two_trials", 0.9), **labs)
    assert (answer.feasible, answer.limit) == (False, "fixed")
    assert answer.targets[0]["probability"] == pytest.approx(power(LABS if labs else [100] * 5))
    assert "misses the target" in plan_page(answer).finding[0]


def test_the_labs_that_are_lost_are_the_largest_whether_committed_or_new():
    parameters = KNOWN | {"labs_lost": 2, "new_labs": 2, "n_r": 200}
    (found,) = plan(parameters, {}, POWER, committed=LABS).targets
    expected = [power([*LABS, 200, 200], lost) for lost in range(3)]
    assert found["by_labs_lost"] == pytest.approx(expected)
    assert found["probability"] == pytest.approx(expected[-1])


def test_a_false_success_is_worst_when_no_lab_is_lost():
    sizes = np.array([2000, 40, 40])
    answer = plan(CONSORTIUM | {"labs_lost": 1}, {}, POWER, committed=sizes)
    sd = np.sqrt(1 + 0.15**2 * (sizes**2).sum() / 4 / sizes.sum())
    assert answer.targets[0]["false_success"] == pytest.approx(stats.norm.sf(Z / sd))


def test_a_target_may_have_its_own_labs_lost():
    answer = plan(KNOWN, {}, POWER, POWER | {"given": {"labs_lost": 1}}, committed=LABS)
    assert [t["probability"] for t in answer.targets] == pytest.approx(
        [power(LABS), power(LABS, 1)]
    )
    assert "instead the loss of the largest lab" in answer.justification


@pytest.mark.parametrize("bound", [0.5, 0.9])
def test_the_cheapest_labs_are_added_and_everyone_recruited_is_paid_for(bound):
    sizes, parameters = range(40, 401, 40), KNOWN | {"labs_lost": 1, "dropout": 0.15}
    search = {"new_labs": span(0, 12), "n_r": list(sizes)}
    answer = plan(parameters, search, target("two_trials", bound), committed=LABS, cost=PRICES)

    def cost(labs):
        return (2000 + 15 * np.ceil(np.array(labs) / 0.85)).sum()

    designs = [(new, n) for new in range(13) for n in sizes]
    enough = [(new, n) for new, n in designs if power(LABS + [n] * new, 1) >= bound]
    new, n = min(enough, key=lambda design: cost(LABS + [design[1]] * design[0]))
    assert answer.design == {"new_labs": new, "n_r": n}
    assert answer.cost == cost(LABS + [n] * new) == 2000 * (5 + new) + 15 * answer.recruit["total"]
    assert answer.by_k.new_labs.iloc[0] == min(enough)[0]
    assert simrep.plan(answer.plan, jobs=1).design == answer.design


def test_new_labs_serves_in_place_of_k():
    parameters, sizes = CONSORTIUM | {"pooling": "knapp_hartung"}, span(20, 200, 2)
    by_labs, by_k = (
        plan(parameters, {name: span(least, 12), "n_r": sizes}, target("two_trials"), cost=PRICES)
        for name, least in (("new_labs", 0), ("k", 2))
    )
    assert (by_labs.design, by_k.design) == ({"new_labs": 8, "n_r": 94}, {"k": 9, "n_r": 94})
    assert plan_page(by_labs).finding == plan_page(by_k).finding
    assert "8 new labs of 94 participants" in plan_page(by_k).finding[0]


def test_the_next_steps_spend_the_same_money_on_a_lab_or_on_participants():
    steps = plan(KNOWN, {}, POWER, committed=LABS, cost=PRICES).next_steps
    lab, more = steps["one_more_lab"], steps["more_participants"]
    assert (lab["n_r"], lab["cost"], more["cost"]) == (80, 3200, 3200)
    assert lab["gain"] == pytest.approx(power([*LABS, 80]) - power(LABS))
    assert more["probability"] == pytest.approx(power(np.array(LABS) + 3200 / 15 / 5))


def test_simulated_next_steps_agree_with_judging_the_larger_designs():
    def judged(sizes):
        parameters = KNOWN | {
            "pooling": "modified_knapp_hartung",
            "tau_method": "dersimonian_laird",
        }
        return plan(parameters, {}, POWER, committed=sizes, model="two_group")

    steps = judged([60, 200, 80, 120]).next_steps
    larger = {"one_more_lab": [60, 200, 80, 120, 80], "more_participants": [80, 220, 100, 140]}
    for name, sizes in larger.items():
        expected = judged(sizes).targets[0]["probability"]
        assert steps[name]["probability"] == pytest.approx(expected, abs=0.01)


def test_a_list_of_sizes_under_n_r_is_not_silently_taken_for_unequal_labs():
    answer = plan(KNOWN | {"new_labs": 3, "n_r": [60, 80, 500]}, {}, POWER)
    assert any("committed" in warning for warning in answer.warnings)


def test_an_odd_lab_is_rounded_down_with_a_warning_and_paid_for_in_full():
    answer = plan(KNOWN, {}, POWER, committed=[61, 80], model="two_group")
    assert answer.cost == 141
    assert any("61 as 60" in warning for warning in answer.warnings)


def test_a_users_setting_called_dropout_keeps_its_meaning():
    def estimate(effect, n, variates, dropout):
        se = 2 / np.sqrt(n * (1 - dropout))
        return effect + se * variates.draw("standard_normal", studies=len(effect)), se

    settings, variance = (simrep.Setting("dropout"),), lambda effect, dropout: 4 / (1 - dropout)
    simrep.register(
        simrep.Model("own", estimate=estimate, unit_variance=variance, settings=settings)
    )
    parameters = {"estimate_o": 0.9, "n_o": 100, "effect_r": 0.4, "n_r": 200, "dropout": 0.5}
    answer = plan(parameters, {}, POWER, model="own")
    assert (answer.cost, answer.recruit) == (200, None)
    assert answer.targets[0]["probability"] == pytest.approx(stats.norm.cdf(2 - Z), abs=0.006)


def test_a_formula_for_one_size_of_lab_is_not_used_for_unequal_labs():
    def formula(effect_r, se_r, k):
        return stats.norm.sf(2 - effect_r / se_r * np.sqrt(k - 1))

    simrep.register(simrep.Criterion("own", decide=lambda s: s.z_r > 2, formula=formula))
    answer = plan({"effect": 0.2, "n_o": 50}, {}, {"criterion": "own"}, committed=[20, 20, 360])
    assert answer.targets[0]["probability"] == pytest.approx(0.5, abs=0.006)


@pytest.mark.parametrize(
    ("parameters", "keys", "cause"),
    [
        ({}, {"committed": [60, 0]}, r"committed.2: .* at least 1"),
        ({}, {"committed": [60, "many"]}, "many"),
        ({}, {"committed": [60, 2], "model": "two_group"}, "needs 4 participants"),
        ({"labs_lost": 5}, {"committed": LABS}, "leaves no lab"),
        ({"labs_lost": 1, "n_r": 100}, {}, "leaves no lab"),
        ({"new_labs": 0, "n_r": 100}, {}, "at least 1"),
        ({"n_r": 100}, {"committed": LABS}, "say how many with new_labs"),
        ({"new_labs": 2}, {"committed": LABS}, "precision is missing"),
        ({"k": 8, "n_r": 100}, {"committed": LABS}, "use new_labs"),
        ({"sizing": "observed", "n_r_max": 100}, {"committed": LABS}, "conflicts with committed"),
        ({"dropout": 10}, {"committed": LABS}, "below 1"),
        ({}, {"committed": LABS, "dropout": 0.1}, "move it under parameters"),
    ],
)
def test_labs_that_make_no_sense_are_refused(parameters, keys, cause):
    with pytest.raises(simrep.InputError, match=cause):
        plan(KNOWN | parameters, {}, POWER, **keys)


def test_a_weak_original_is_named_once():
    answer = plan(KNOWN | {"estimate_o": 0.3}, {}, target("two_trials"), committed=LABS)
    assert answer.limit == "original"
    assert sum("not significant" in warning for warning in answer.warnings) == 1
