"""A report keeps false successes apart from power, and puts a failed check before both."""

import re

import numpy as np
import pytest
from scipy.stats import norm
from support import scenario, simulate

import simrep
from simrep.criteria import CRITERIA
from simrep.report.run_page import run_page
from simrep.report.worlds import World, parts


def page_of(results):
    return run_page(results, simrep.validate(results))


def percentages(sentence):
    return [float(number) / 100 for number in re.findall(r"([\d.]+)%", sentence)]


def worlds_of(criterion, **parameters):
    results = simrep.analytic(scenario([criterion], **parameters))
    found = np.empty(results.analytic.shape[:-2], dtype=object)
    for _, world, cells in parts(results):
        found[cells] = world
    return found.tolist()


def test_false_successes_come_first_and_apart_from_power():
    results = simulate(["two_trials"], reps=400_000, effect=[0, 0.4], n=200)
    false, power, *_ = page_of(results).finding
    assert false.startswith("False successes where there is no effect")
    assert percentages(false) == pytest.approx([2 * 0.025**2], abs=2.5e-4)
    assert power.startswith("Power where there is an effect")
    assert percentages(power) == pytest.approx([norm.cdf(0.2 * 200**0.5 - 1.96) ** 2], abs=0.004)


def test_a_test_of_difference_leads_with_its_failures():
    results = simulate(["difference"], reps=100_000, effect_o=0.4, shrinkage=[0, 1], n=200)
    first = page_of(results).finding[0]
    assert first.startswith("A difference is found")
    assert percentages(first) == pytest.approx([0.05, norm.cdf(0.4 / 0.2 - 1.96)], abs=0.006)


def test_a_failed_check_leads_the_page_and_the_terminal(cli):
    simrep.register(
        simrep.Criterion("wrong", decide=lambda s: s.z_r > 2, formula=lambda p: p.z_r.above(1.5))
    )
    page = page_of(simulate(["wrong"], effect=[0, 0.3], n=100))
    assert "DISAGREES" in page.finding[0]
    assert page.sections[0].heading == "The check"
    printed = cli("run", "project-power", "--set", "criteria=[wrong]", "--set", "direction=null",
                  "--reps", 2000, "--no-report").stdout  # fmt: skip
    assert "DISAGREES" in printed.splitlines()[1]


def test_the_terminal_leads_with_the_errors_and_then_gives_the_grid(cli):
    printed = cli("run", "shrinking-effect", "--reps", 100, "--no-report").stdout
    starts = ("False successes", "Power where", "Probability of success", "These are simulated")
    places = [printed.index(start) for start in starts]
    assert places == sorted(places)


def test_the_lead_warns_of_an_error_that_heterogeneity_inflates():
    results = simulate(["two_trials"], reps=100, estimate_o=0.45, n_o=80, n_r=478, tau=0.15)
    assert any("Heterogeneity inflates" in paragraph for paragraph in page_of(results).warnings)


def test_a_success_that_claims_no_effect_is_never_called_false_or_power():
    simrep.register(simrep.Criterion("mine", decide=lambda s: s.z_r > 2))
    results = simulate(["mine", "equivalence"], reps=100, effect=[0, 0.3], n=100, margin=0.5)
    assert not re.search("False|Power", " ".join(page_of(results).finding))


@pytest.mark.parametrize(
    ("criterion", "parameters", "expected"),
    [
        (
            "two_trials",
            {"effect_o": [0, 0.4], "effect_r": [-0.2, 0, 0.2], "n": 50},
            [["WRONG_SIGN", "NO_EFFECT", "WRONG_SIGN"], ["WRONG_SIGN", "VANISHED", "EFFECT"]],
        ),
        ("two_trials", {"effect": [-0.3, 0.3], "n": 50}, ["EFFECT", "EFFECT"]),
        (
            {"two_trials": {"direction": "positive"}},
            {"effect": [-0.3, 0.3], "n": 50},
            ["WRONG_SIGN", "EFFECT"],
        ),
        (
            "two_trials",
            {
                "estimate_o": 0.5,
                "shrinkage": [0, 1],
                "design_prior": ["conditional", "predictive"],
                "n": 80,
            },
            [["EFFECT", "EFFECT"], ["VANISHED", "UNKNOWN"]],
        ),
        (
            "two_trials",
            {"effect_o": 0.3, "prevalence": [0, 0.5, 1], "shrinkage": [0, 1], "n": 50},
            [["NO_EFFECT", "NO_EFFECT"], ["POPULATION", "VANISHED"], ["EFFECT", "VANISHED"]],
        ),
        ("two_trials", {"effect": 0, "effect_sd": [0, 0.2], "n": 50}, ["NO_EFFECT", "POPULATION"]),
        ("two_trials", {"field": "medicine", "n": [50]}, ["POPULATION"]),
        ("meta_analysis", {"effect": [0, 1], "studies": [{"n": 50}] * 3}, ["NO_EFFECT", "EFFECT"]),
        (
            "two_trials",
            {"effect": [0, 0.1, 1], "spread": 0.3, "n": 50},
            ["WRONG_SIGN"] * 2 + ["EFFECT"],
        ),
        ("two_trials", {"effect_o": [0.4], "shrinkage": 1, "spread": 0.2, "n": 50}, ["WRONG_SIGN"]),
        (
            "two_trials",
            {"effect": [-0.1, 0.1], "favoured": "positive", "publish_nonsignificant": 0, "n": 50},
            ["WRONG_SIGN", "EFFECT"],
        ),
        (
            "q_exact",
            {"effect_o": 0.6, "effect_r": 0, "n": 50, "k": 5, "among": ["all", "replications"]},
            ["UNEQUAL", "EQUAL"],
        ),
        (
            "q_exact",
            {"effect": 1, "spread": 0.3, "prevalence": [0, 1], "n": 50},
            ["EQUAL", "UNEQUAL"],
        ),
        ("q_exact", {"effect": 0, "tau": [0, 0.1], "n": 50, "k": 4}, ["EQUAL", "UNEQUAL"]),
    ],
)
def test_each_cell_is_in_the_world_that_its_true_effects_say(criterion, parameters, expected):
    assert worlds_of(criterion, **parameters) == np.vectorize(World.__getitem__)(expected).tolist()


def test_a_users_criterion_keeps_its_claim_in_a_report_without_its_plugin():
    built_in = CRITERIA["fisher"]
    simrep.register(simrep.Criterion("fisher", decide=lambda s: s.distance < 2 * s.se_d))
    results = simulate(["fisher"], reps=100, effect=[0, 0.3], n=100)
    CRITERIA["fisher"] = built_in
    assert page_of(results).finding[0].startswith("Success where there is no effect")


@pytest.mark.parametrize("name", ["prevalence", "effect_sd", "average", "measure"])
def test_a_users_setting_is_not_taken_for_a_later_one_of_its_name(name):
    setting = simrep.Setting(name, default=1)
    simrep.register(simrep.Criterion("mine", decide=lambda s, **_: s.z_r > 2, settings=(setting,)))
    results = simulate(["two_trials", "mine"], reps=100, effect=0.4, n=200, **{name: [0, 0.5]})
    assert page_of(results).finding[0].startswith("Power where there is an effect")


def test_the_lead_says_why_knapp_hartung_has_no_power_with_one_replication():
    results = simulate(["two_trials"], reps=100, effect=0.4, n=200, pooling="knapp_hartung")
    assert any("needs two replications" in paragraph for paragraph in page_of(results).warnings)
