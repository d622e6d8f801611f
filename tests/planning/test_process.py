"""Plans for research as it is done: populations, hacking, sizing rules and two stages."""

import numpy as np
import pytest
from plans import limit, plan, span, target
from scipy import stats

import simrep

Z = stats.norm.isf(0.025)
PUBLISHED = {"effect": 0.4, "n_o": 100, "publish_nonsignificant": 0}


def sized_replications(target_power, n_r_max, effect_r):
    """The sizes and the successes of replications of published originals, by brute force."""
    rng = np.random.default_rng(1)
    z_o = rng.normal(2, 1, 400_000)
    z_o = z_o[abs(z_o) >= Z]
    n_r = np.minimum(100 * ((Z + stats.norm.ppf(target_power)) / z_o) ** 2, n_r_max)
    return n_r, np.sign(z_o) * rng.normal(effect_r * np.sqrt(n_r) / 2) >= Z


def test_a_sizing_rule_is_tuned_for_the_least_expected_cost():
    powers, caps = [0.8, 0.9, 0.95, 0.99], [150, 250, 600]
    answer = plan(
        PUBLISHED | {"sizing": "observed"},
        {"target_power": powers, "n_r_max": caps},
        target("two_trials", 0.7),
        cost={"per_study": 500, "per_participant": 10},
    )
    tried = {(p, cap): sized_replications(p, cap, 0.4) for p in powers for cap in caps}
    costs = {key: 500 + 10 * n.mean() for key, (n, hits) in tried.items() if hits.mean() >= 0.7}
    assert tuple(answer.design.values()) == min(costs, key=costs.get)
    assert answer.cost == pytest.approx(min(costs.values()), rel=0.003)
    assert answer.sizes["expected_n_r"] == pytest.approx((answer.cost - 500) / 10)
    assert answer.targets[0]["false_success"] == pytest.approx(0.025)
    assert "its expected cost is" in answer.justification


@pytest.mark.parametrize("method", ["exact", "optuna"])
def test_the_best_time_to_look_is_found_though_cost_is_not_monotone_in_it(method):
    shares = np.arange(1, 10) / 10
    parameters = {"estimate_o": 0.4, "n_o": 200, "design_prior": "conditional", "n_r": 300}
    answer = plan(parameters, {"interim": shares}, target("two_trials"), method=method)
    expected = 300 * (1 - (1 - shares) * stats.norm.sf(Z - 0.4 * np.sqrt(300 * shares) / 2))
    assert answer.design == {"interim": shares[expected.argmin()]}
    assert answer.cost == pytest.approx(expected.min())
    assert answer.targets[0]["false_success"] > 0.04  # two looks, each at 0.025


def test_without_a_formula_the_expected_size_is_simulated():
    parameters = PUBLISHED | {"sizing": "observed", "n_r_max": 600}
    answer = plan(parameters, {"target_power": [0.9]}, target("two_trials", 0.5), model="two_group")
    assert answer.cost == pytest.approx(sized_replications(0.9, 600, 0.4)[0].mean(), rel=0.03)


def test_a_false_success_has_no_effect_in_any_finding_of_a_population():
    population = PUBLISHED | {"effect_sd": 0.2, "prevalence": 0.9}
    answer = plan(population, {"n_r": [400]}, limit("two_trials", 0.5, effect_r=0))
    assert answer.targets[0]["false_success"] == pytest.approx(0.025)
    assert "effect_sd still spreads" in answer.warnings[0]


def test_a_target_may_leave_inherited_parameters_idle_but_a_plan_may_not():
    observed = {"estimate_o": 0.6, "n_o": 100, "design_prior": "safeguard", "assurance": 0.9}
    answer = plan(observed, {"n_r": [400]}, limit("two_trials", 0.5, effect_r=0))
    assert answer.targets[0]["probability"] == pytest.approx(0.025)
    with pytest.raises(simrep.InputError, match="assurance has no effect"):
        plan(observed | {"design_prior": "predictive"}, {"n_r": [400]}, target("two_trials"))


def test_a_reported_result_states_the_original():
    answer = plan(
        {"design_prior": "conditional"},
        {"n_r": span(10, 200)},
        target("significant_same_direction"),
        original={"result": "t(29) = 2.31", "design": "paired"},
    )
    assert answer.design == {"n_r": 47}  # the least n at which the noncentral t has 80% power
    assert "47 participants in one group" in answer.justification
    assert "reported t(29) = 2.31" in answer.justification
    assert simrep.plan(answer.plan, jobs=1).design == answer.design


@pytest.mark.parametrize(
    ("parameters", "model", "phrases"),
    [
        (
            PUBLISHED
            | {"prevalence": 0.6, "effect_sd": 0.1, "outcomes_tried": 3, "favoured": "positive"},
            "normal",
            ["only 60% of such findings", "strongest of 3 outcomes", "only positive results"],
        ),
        (
            {"field": "medicine", "n_o": 100, "peeks": 2, "r_squared_r": 0.3},
            "normal",
            ["Cochrane corpus by BEAR", "2 evenly spaced looks", "30% of the variance in each rep"],
        ),
        (
            {"estimate_o": 0.6, "n_o": 90, "design_prior": "field", "field": "psychology"},
            "normal",
            ["psymetadata corpus by BEAR"],
        ),
        (
            {"estimate_o": 0.6, "n_o": 90, "design_prior": "safeguard", "allocation": 0.25},
            "two_group",
            [
                "(50 in the first group and 150 in the second group)",
                "one-sided 80% confidence interval",
            ],
        ),
        (
            {"estimate_o": 0.9, "n_o": 90, "design_prior": "bias_corrected", "interim": 0.5},
            "normal",
            ["80% assurance", "after 50% of its sample", "On average the replication needs"],
        ),
    ],
)
def test_the_paragraph_tells_every_assumption_without_an_identifier(parameters, model, phrases):
    text = plan(parameters, {"n_r": [200]}, target("two_trials", 0.01), model=model).justification
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert "_" not in text


def test_a_plain_formula_sees_every_searched_size():
    def significant(effect_r, se_r):
        return stats.norm.sf(2 - effect_r / se_r)

    simrep.register(simrep.Criterion("own", decide=lambda s: s.z_r > 2, formula=significant))
    answer = plan({"effect": 0.3}, {"n_o": [10, 20], "n_r": span(100, 500)}, target("own"))
    assert answer.design == {"n_o": 10, "n_r": np.ceil((2 * (2 + stats.norm.ppf(0.8)) / 0.3) ** 2)}
