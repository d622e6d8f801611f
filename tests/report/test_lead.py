"""A report keeps type I error rates apart from power, and puts a failed check before both."""

import json
import re

import numpy as np
import pytest
from scipy.stats import norm
from support import scenario, simulate

import simrep
from simrep.criteria import CRITERIA
from simrep.report.grids.situations import Situation, by_criterion
from simrep.report.runs.run_page import run_page


def page_of(results):
    return run_page(results, simrep.validate(results))


def percentages(text):
    return [float(number) / 100 for number in re.findall(r"([\d.]+)%", text)]


def lead_of(results):
    """The leading table's columns, by spanner and header."""
    (table,) = page_of(results).exhibit.tables
    heads = zip(table.spanners, table.headers, strict=True)
    return dict(zip(heads, zip(*table.rows, strict=True), strict=True))


def power(effect, n):
    return norm.cdf(effect * n**0.5 / 2 - norm.isf(0.025))


def worlds_of(criterion, **parameters):
    results = simrep.analytic(scenario([criterion], **parameters))
    found = np.empty(results.analytic.shape[:-2], dtype=object)
    ((_, masks),) = by_criterion(results)
    for situation, cells in masks.items():
        found[cells] = situation
    return found.tolist()


def test_false_successes_come_first_and_apart_from_power():
    results = simulate(["two_trials"], reps=400_000, effect=[0, 0.4], n=200)
    lead = lead_of(results)
    assert [header for _, header in lead] == ["Criterion", "Overall type I error rate", "Power"]
    expected = [2 * 0.025**2, power(0.4, 200) ** 2]
    for text in (page_of(results).finding[0], str(list(lead.values()))):
        assert percentages(text) == pytest.approx(expected, rel=0.005, abs=2.5e-4)


def test_each_rate_is_shown_by_the_setting_that_moves_it_most():
    sweeps = {"n_r": [400, 50, 100], "alpha": [0.04, 0.05], "publish_nonsignificant": [1, 0]}
    lead = lead_of(simulate(["two_trials"], reps=50_000, effect=[0, 0.4], n_o=100, **sweeps))
    false = {head: cells for (over, head), cells in lead.items() if "null result is pub" in over}
    powers = {head: cells for (over, head), cells in lead.items() if "each replication" in over}
    assert list(false) == ["0", "1"] and list(powers) == ["50", "100", "400"]
    assert percentages(str(false)) == pytest.approx([0.025, 0.00125], abs=0.003)
    assert percentages(str(powers)) == pytest.approx(power(0.4, np.array([50, 100, 400])), abs=0.01)


def test_a_setting_that_moves_a_rate_only_by_chance_is_not_named():
    situation = {
        "effect": 0,
        "publish_nonsignificant": 0,
        "n_o": 100,
        "n_r": np.arange(50, 550, 50),
    }
    assert ("", "Overall type I error rate") in lead_of(simulate(["two_trials"], **situation))


def test_methods_such_as_poolings_are_compared_as_rows():
    situation = {"estimate_o": 0.5, "n": 100, "effect_r": 0, "k": 6, "tau": 0.3}
    results = simulate(["two_trials"], pooling=["fixed", "knapp_hartung"], **situation)
    lead = lead_of(results)
    assert lead["", "Pooling"] == ("Fixed effect", "Knapp–Hartung")
    inflated = norm.sf(1.96 * 0.2 / np.hypot(0.2, 0.3))
    assert percentages(str(lead["", "Type I error rate"])) == pytest.approx(
        [inflated, 0.025], abs=0.01
    )
    assert "highest for Fixed effect" in page_of(results).finding[0]


def test_a_test_of_difference_leads_with_its_failures():
    results = simulate(["difference"], reps=100_000, effect_o=0.4, shrinkage=[0, 1], n=200)
    (finding,) = page_of(results).finding
    assert "finding a difference" in finding
    assert percentages(finding) == pytest.approx([0.05, norm.cdf(0.4 / 0.2 - 1.96)], abs=0.006)


def test_a_failed_check_leads_the_page_and_the_terminal(cli):
    simrep.register(
        simrep.Criterion("wrong", decide=lambda s: s.z_r > 2, formula=lambda p: p.z_r.above(1.5))
    )
    page = page_of(simulate(["wrong"], effect=[0, 0.3], n=100))
    assert "DISAGREES" in page.finding[0]
    assert "contradict" in page.exhibit.tables[0].caption
    printed = cli("run", "project-power", "--set", "criteria=[wrong]", "--set", "direction=null",
                  "--reps", 2000, "--no-report").stdout  # fmt: skip
    assert "DISAGREES" in printed.splitlines()[1]


def test_the_terminal_gives_answer_table_and_each_warning_once_and_the_rest_on_request(cli):
    words = ["run", "pooling-matters", "--reps", 100, "--no-report"]
    result = cli(*words)
    printed = result.output
    places = [printed.index(one) for one in ("type I error rate", "-----", "Warning: ", "agrees")]
    assert places == sorted(places) and "in brackets" not in printed
    (warning,) = json.loads(cli(*words, "--json").stdout)["warnings"]
    assert " ".join(printed.split()).count(warning) == 1
    explained = cli(*words, "--explain").stdout
    assert "partial rate is" in explained and "partial rate is" not in printed


def test_the_methods_come_in_the_usual_order_and_in_words():
    situation = {"effect": [0, 0.4], "n_o": 80, "n_r": 150, "k": 4, "publish_nonsignificant": 0}
    results = simulate(["sceptical"], reps=1000, seed=7, pooling="knapp_hartung", **situation)
    (text,) = [" ".join(s.paragraphs) for s in page_of(results).sections if s.heading == "Methods"]
    facts = [
        "2 cells",
        "80 participants",
        "3 replications",
        "only if significant",
        "estimands",
    ]
    facts += ["sceptical", "Knapp–Hartung", "1,000 draws", "seed 7"]
    places = [text.index(fact) for fact in facts]
    assert places == sorted(places) and "_" not in text


def test_a_success_that_claims_no_effect_is_never_called_false_or_power():
    simrep.register(simrep.Criterion("mine", decide=lambda s: s.z_r > 2))
    results = simulate(["mine", "equivalence"], reps=100, effect=[0, 0.3], n=100, margin=0.5)
    page = page_of(results)
    headers = [table.headers for table in (*page.exhibit.tables, *page.sections[0].tables)]
    assert not re.search("[Ff]alse|[Pp]ower", str([page.finding, headers]))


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
        (
            "two_trials",
            {"effect_o": [0, 0.4], "shrinkage": 1, "shrinkage_sd": [0, 0.5], "n": 50},
            [["NO_EFFECT", "NO_EFFECT"], ["VANISHED", "POPULATION"]],
        ),
        (
            "difference",
            {"effect_o": [0, 0.4], "shrinkage": 0, "shrinkage_sd": [0, 0.5], "n": 50},
            [["EQUAL", "EQUAL"], ["EQUAL", "POPULATION"]],
        ),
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
    assert (
        worlds_of(criterion, **parameters) == np.vectorize(Situation.__getitem__)(expected).tolist()
    )


def test_a_users_criterion_keeps_its_claim_in_a_report_without_its_plugin():
    built_in = CRITERIA["fisher"]
    simrep.register(simrep.Criterion("fisher", decide=lambda s: s.distance < 2 * s.se_d))
    results = simulate(["fisher"], reps=100, effect=[0, 0.3], n=100)
    CRITERIA["fisher"] = built_in
    assert not re.search("[Ff]alse|Power|Fisher's", str([*lead_of(results)]))
    (text,) = [" ".join(s.paragraphs) for s in page_of(results).sections if s.heading == "Methods"]
    assert "--plugin" in text


@pytest.mark.parametrize("name", ["prevalence", "effect_sd", "average", "measure"])
def test_a_users_setting_is_not_taken_for_a_later_one_of_its_name(name):
    setting = simrep.Setting(name, default=1)
    simrep.register(simrep.Criterion("mine", decide=lambda s, **_: s.z_r > 2, settings=(setting,)))
    results = simulate(["two_trials", "mine"], reps=100, effect=0.4, n=200, **{name: [0, 0.5]})
    assert "power is" in page_of(results).finding[0]
    assert name.replace("_", " ") in page_of(results).exhibit.tables[0].note


def test_the_lead_says_why_knapp_hartung_has_no_power_with_one_replication():
    results = simulate(["two_trials"], reps=100, effect=0.4, n=200, pooling="knapp_hartung")
    assert any("needs two replications" in paragraph for paragraph in page_of(results).warnings)


def test_the_headline_gives_false_successes_and_power_of_one_design():
    situation = {"effect_o": 0.4, "shrinkage": [0, 0.5, 1], "n_o": 200, "n_r": [100, 400, 1000]}
    results = simulate(["two_trials", "sceptical"], reps=200_000, **situation)
    headline = page_of(results).finding[0]
    of_design = results.probability.sel(outcome="success", n_r=400, shrinkage=[1, 0.5])
    expected = np.sort(of_design.transpose("shrinkage", "criterion").values).ravel()
    assert headline.count("400") == 1
    assert percentages(headline) == pytest.approx(expected, abs=6e-4)


def test_equal_effects_that_are_both_zero_are_said_to_be():
    situation = {"effect_o": [0, 0.4], "shrinkage": [0, 0.5], "n_o": 80, "n_r": [80, 200]}
    results = simulate(["difference"], reps=2000, publish_nonsignificant=0, **situation)
    assert "the original at 0." in page_of(results).exhibit.tables[0].note
