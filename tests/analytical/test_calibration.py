"""Thresholds for an equal type I error rate, by formula."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import reference, scenario

import simrep

REFERENCE = reference("calibrated.csv")
AFTER_AN_ORIGINAL = {"estimate_o": 0.6, "se_o": 0.2, "se_r": 0.1, "effect_r": 0.25}


def calibrated(criteria, rate=0.025, **parameters):
    results = simrep.analytic(scenario(criteria, type_one_error=rate, **parameters))
    return results.sel(outcome="success")


@pytest.mark.parametrize("row", REFERENCE.to_dict("records"), ids=list(REFERENCE.criterion))
def test_the_reference_thresholds_and_powers(row):
    name, alpha, success = (row.pop(key) for key in ("criterion", "calibrated_alpha", "success"))
    found = calibrated([name], row.pop("type_one_error"), **row)
    assert found.calibrated_threshold.item() == pytest.approx(alpha, rel=1e-5)
    assert found.analytic.item() == pytest.approx(success, abs=1e-6)


def test_the_sceptical_p_value_at_the_two_trials_level_is_its_controlled_calibration():
    stated = {"effect": 0.4, "se_o": 0.2, "c": [0.5, 1, 4], "direction": "positive"}
    controlled = simrep.analytic(scenario(["sceptical"], calibration="controlled", **stated))
    np.testing.assert_allclose(
        calibrated(["sceptical"], 0.025**2, **stated).analytic,
        controlled.analytic.sel(outcome="success"),
        atol=1e-6,
    )


def test_after_an_observed_original_every_one_sided_rule_has_the_power_of_the_z_test():
    names = ["two_trials", "sceptical", "meta_analysis", "edgington", "fisher", "significant"]
    found = calibrated(names, **AFTER_AN_ORIGINAL)
    np.testing.assert_allclose(found.analytic, stats.norm.sf(stats.norm.isf(0.025) - 2.5), 1e-5)
    assert found.false_success.equals(found.achieved_error)


def test_the_partial_rates_differ_at_one_overall_rate():
    stated = {"effect": 2.8, "se": 1, "publish_nonsignificant": 0}
    found = calibrated(["two_trials", "meta_analysis", "fisher"], **stated)
    np.testing.assert_allclose(found.achieved_error, 0.025, rtol=1e-6)
    assert found.false_success.round(2).values.tolist()[1:] == [0.15, 0.33]
    assert found.false_success[0] == pytest.approx(0.025, rel=1e-5)


@settings(max_examples=8)
@given(
    name=st.sampled_from(["sceptical", "hybrid", "harmonic_mean", "replication_bayes"]),
    rate=st.floats(1e-4, 0.02),
    tau=st.sampled_from([0, 0.1]),
    effect=st.sampled_from([{"effect": 0.5}, {"effect": 0.3, "effect_sd": 0.2, "prevalence": 0.5}]),
)
def test_a_pasted_threshold_gives_that_rate_with_no_effect(name, rate, tau, effect):
    studies = {"n_o": 80, "n_r": 200, "tau": tau}
    threshold = calibrated([name], rate, **effect, **studies).calibrated_threshold.item()
    own = {"evidence" if "bayes" in name else "alpha": threshold}
    null = simrep.analytic(scenario([{name: own}], effect=0, **studies))
    assert null.analytic.sel(outcome="success").item() == pytest.approx(rate, rel=1e-5)


def test_a_size_that_was_stated_by_its_power_stays_under_the_null():
    by_power = calibrated(["sceptical"], effect=[0.2, 0.4], power_o=0.8, n_r=100, tau=0.1)
    for effect in (0.2, 0.4):
        se = effect / (stats.norm.isf(0.025) + stats.norm.ppf(0.8))
        by_se = calibrated(["sceptical"], effect=effect, se_o=se, n_r=100, tau=0.1)
        found = by_power.calibrated_threshold.sel(effect=effect).item()
        assert found == pytest.approx(by_se.calibrated_threshold.item(), rel=1e-6)


def test_a_rate_that_jumps_over_the_target_stays_below_it_and_is_named():
    """The original has p = .0027, so two_trials has a rate of 0 or at least .00135."""
    found = calibrated(["two_trials", "significant"], 0.001, **AFTER_AN_ORIGINAL)
    assert found.achieved_error.values == pytest.approx([0, 0.001], abs=1e-9)
    assert "No threshold gives two_trials" in found.attrs["warnings"]
    assert "gives significant" not in found.attrs["warnings"]


def test_a_rate_that_is_out_of_reach_gets_the_threshold_where_it_is_highest():
    stated = {"effect": 0.4, "n": 100}
    found = calibrated(["sceptical_bayes"], 0.4, **stated)
    evidence = (1 + np.geomspace(1e-6, 10, 200)).tolist()
    null = simrep.analytic(scenario(["sceptical_bayes"], effect=0, n=100, evidence=evidence))
    highest = null.analytic.sel(outcome="success").max().item()
    assert found.achieved_error.item() == pytest.approx(highest, rel=2e-3)
    assert "No threshold gives sceptical_bayes" in found.attrs["warnings"]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_users_threshold_may_be_strict_at_either_end(sign):
    edge = simrep.Setting("edge")
    simrep.register(
        simrep.Criterion(
            "mine",
            decide=lambda studies, edge: studies.z_r >= sign * edge,
            formula=lambda effect_r, se_r, edge: stats.norm.sf(sign * edge - effect_r / se_r),
            settings=(edge,),
            calibrate_by="edge",
        )
    )
    found = calibrated(["mine"], [0.01, 0.1], effect=0.3, n=100).calibrated_threshold
    assert found.values.ravel() == pytest.approx(sign * stats.norm.isf([0.01, 0.1]), rel=1e-6)


def test_a_criterion_that_cannot_be_calibrated_is_left_as_it_is_and_named():
    stated = {"effect": 0.4, "n": 100, "sesoi": 0.2}
    found = calibrated(["minimum_effect", "difference", "two_trials"], **stated)
    plain = simrep.analytic(scenario(["minimum_effect", "difference"], **stated))
    np.testing.assert_array_equal(found.analytic[:2], plain.analytic.sel(outcome="success"))
    assert found.calibrated_threshold.isnull().values.tolist() == [True, True, False]
    assert "cannot calibrate minimum_effect and difference" in found.attrs["warnings"]


def test_a_criterion_may_have_its_own_rate():
    criteria = [{"two_trials": {"type_one_error": 0.005, "label": "loose"}}, "two_trials"]
    found = simrep.analytic(scenario(criteria, effect=0.4, n=100))
    assert found.achieved_error.values == pytest.approx([0.005, 2 * 0.025**2], rel=1e-6)


@pytest.mark.parametrize(
    ("criteria", "parameters", "message"),
    [
        ([{"two_trials": {"alpha": 0.1, "type_one_error": 0.01}}], {}, "and alpha conflict"),
        ([{"two_trials": {"alpha": 0.1}}], {"type_one_error": 0.01}, "and alpha conflict"),
        (["replication_bayes"], {"type_one_error": 0.01, "evidence": 10}, "evidence has no effect"),
        (["two_trials"], {"type_one_error": 2.5}, "at most 0.5"),
    ],
)
def test_what_calibration_would_replace_is_refused(criteria, parameters, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.Scenario(**scenario(criteria, effect=0.4, n=100, **parameters))


@pytest.mark.parametrize("place", ["parameters", "target", "given"])
def test_a_plan_refuses_it_and_says_to_paste_the_threshold(place):
    def own(where):
        return {"type_one_error": 0.025} if place == where else {}

    target = {"criterion": "two_trials", "given": own("given"), **own("target")}
    with pytest.raises(simrep.InputError, match="paste the threshold"):
        simrep.plan(
            {"parameters": {"effect": 0.4, "n": 100, **own("parameters")}, "targets": [target]}
        )


def test_assess_refuses_it_too():
    with pytest.raises(simrep.InputError, match="paste the threshold"):
        simrep.assess("synthetic-pairs", type_one_error=0.025)
    with pytest.raises(simrep.InputError, match="paste the threshold"):
        simrep.assess("synthetic-pairs", [{"two_trials": {"type_one_error": 0.025}}])


def test_a_users_setting_of_that_name_keeps_its_meaning():
    setting = simrep.Setting("type_one_error")
    rule = simrep.Criterion(
        "mine", decide=lambda s, type_one_error: s.z_r > type_one_error, settings=(setting,)
    )
    simrep.register(rule)
    asked = scenario(["mine", "two_trials"], effect=0, n=100, type_one_error=-10)
    results = simrep.simulate(asked, reps=100, jobs=1)
    assert "achieved_error" not in results and results.hits[0, 0] == 100


@pytest.mark.parametrize("name", ["significant", "two_trials"])
def test_a_threshold_at_a_jump_keeps_the_rate_when_it_is_pasted_as_printed(name):
    def run(**more):
        asked = scenario([name], base_rate=0.1, n=40, effect=0, **more) | {"model": "binary"}
        return simrep.simulate(asked, reps=100_000, seed=1, jobs=1).sel(outcome="success")

    printed = float(f"{run(type_one_error=0.025).calibrated_threshold.item():.4g}")
    assert run(alpha=printed).upper.item() < 0.025 < run(alpha=1.002 * printed).lower.item()
