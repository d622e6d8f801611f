"""What a report says of criteria whose type I error rates are equal, or are not."""

import re

import numpy as np
import pytest
from scipy import stats
from support import scenario

import simrep
from simrep.report.runs.comparison import comparisons
from simrep.report.runs.grid_figures import figures
from simrep.report.runs.run_lead import lead
from simrep.report.runs.run_methods import methods
from simrep.report.runs.run_page import run_page
from simrep.results.check import check

SELECTED = {"effect": 2.8, "se": 1, "publish_nonsignificant": 0}
ABOVE_A_CUT = {
    "decide": lambda studies, cut: studies.z_r > cut,
    "settings": (simrep.Setting("cut", "The least z", default=2.0),),
    "calibrate_by": "cut",
    "claims_effect": True,
}
THREE = ["two_trials", "meta_analysis", "fisher"]


def led(results):
    finding, (table, *_) = lead(results, comparisons(results))
    return " ".join(finding), table


def simulated(criteria, reps, versus=None, **parameters):
    asked = scenario(criteria, **parameters) | ({"versus": versus} if versus else {})
    return simrep.simulate(asked, reps=reps, seed=1, jobs=1)


def test_each_calibrated_power_has_its_partial_rate_beside_it():
    text, table = led(simrep.analytic(scenario(THREE, type_one_error=0.025, **SELECTED)))
    assert text.startswith("At an overall type I error rate of 2.5%, power is highest for ")
    assert re.search(r"Two trials \(\S+, at a partial rate of 2.5%\)", text)
    partial = {row[0]: float(row[table.headers.index("Partial")][:-1]) for row in table.rows}
    assert partial == pytest.approx({"Two trials": 2.5, "Meta-analysis": 15, "Fisher": 33}, abs=0.5)


def test_criteria_with_one_power_are_not_ranked():
    """After an observed original, these are all the same test of the replication."""
    stated = {"estimate_o": 0.6, "se_o": 0.2, "se_r": 0.1, "effect_r": 0.25}
    text, table = led(simrep.analytic(scenario(THREE, type_one_error=0.025, **stated)))
    power = 100 * stats.norm.sf(stats.norm.isf(0.025) - 2.5)
    assert text == (
        f"At a type I error rate of 2.5%, power is {power:.1f}% for the criteria; none is better."
    )
    assert "Partial" not in table.headers


def test_a_difference_within_the_noise_is_not_called_one():
    text, _ = led(simulated(THREE, 30, type_one_error=0.025, **SELECTED))
    assert "within their separate Monte Carlo errors; versus: " in text and "highest" not in text


def test_pairing_tells_apart_what_separate_errors_cannot():
    """The powers differ by about 0.6 points: one separate standard error, or eight paired ones."""
    stated = {"effect": 0.25, "n": 200, "type_one_error": 0.025}
    names = ["two_trials", {"two_trials": {"type_one_error": 0.026, "label": "lenient"}}]
    assert "within their separate" in led(simulated(names, 10_000, **stated))[0]
    text, table = led(simulated(names, 10_000, "two_trials", **stated))
    assert "highest for lenient" in text
    assert table.headers[2] == "Less Two trials" and "±" in table.rows[0][2]


def test_criteria_that_succeed_on_the_same_draws_share_their_place():
    """Where only significant originals are published, these two are one rule."""
    names = ["significant", "two_trials", "meta_analysis"]
    stated = {"effect": 0.5, "n_o": 100, "n_r": 200, "publish_nonsignificant": 0}
    text, _ = led(simulated(names, 3000, "significant", type_one_error=0.025, **stated))
    assert re.search(r"highest for Meta-analysis \(.*\) and lowest for Significant .* Two tr", text)


def test_a_power_that_some_criteria_share_names_them():
    stated = {"estimate_o": 0.25, "n_o": 80, "n_r": 200, "type_one_error": 0.025}
    text, table = led(simrep.analytic(scenario(["significant", *THREE], **stated)))
    assert "for the criteria" not in text and "for Significant" in text
    assert "Not calibrated to 2.5%" in table.note


def test_the_stated_error_includes_that_of_a_simulated_threshold():
    simrep.register(simrep.Criterion("mine", **ABOVE_A_CUT))
    results = simulated(["mine"], 300_000, effect=0.4, n=100, type_one_error=0.025)
    note = run_page(results, check(results)).exhibit.tables[0].note
    alone, whole = map(
        float, re.search(r"at most (\S+) points, or about (\S+) with", note).groups()
    )
    # The threshold's error is 2% of the rate, and near a power of 50% the ROC curve's slope is 6.8.
    assert whole == pytest.approx(np.hypot(alone, 100 * 0.02 * 0.025 * 6.8), rel=0.3)


def test_calibration_under_looks_says_that_the_boundaries_stay():
    results = simrep.analytic(
        scenario(["significant"], effect=0.3, n=300, looks=3, type_one_error=0.005)
    )
    assert "The looks stop by the alpha under parameters" in results.attrs["warnings"]


def test_a_criterion_that_is_not_at_the_rate_is_kept_out_of_the_ranking():
    names = ["difference", "two_trials", "sceptical_bayes", "fisher"]
    text, table = led(simrep.analytic(scenario(names, effect=0.2, n=100, type_one_error=0.2)))
    assert "Difference" not in text and "Bayes" not in text
    assert [row[0] for row in table.rows[2:]] == ["Difference", "Sceptical Bayes"]
    assert "not ranked: Difference and Sceptical Bayes" in table.note


@pytest.mark.parametrize(("effect", "doubt"), [([0, 2.8], "differ"), (2.8, "may differ")])
def test_uncalibrated_criteria_are_not_ranked_by_power(effect, doubt):
    text, _ = led(simrep.analytic(scenario(THREE, **SELECTED | {"effect": effect})))
    assert f"their type I error rates {doubt}; type_one_error: 0.025" in text
    assert "Power is lowest" not in text


def test_criteria_whose_rates_are_equal_as_they_stand_are_ranked():
    criteria = ["two_trials", {"sceptical": {"calibration": "controlled"}}]
    stated = {"effect": [0, 0.4], "n_o": 100, "c": 4, "direction": "positive"}
    assert "Power is lowest for Two trials" in led(simrep.analytic(scenario(criteria, **stated)))[0]


@pytest.fixture(scope="module")
def swept():
    stated = {"effect": [0.4, 0], "n": [50, 100, 200], "type_one_error": [0.001, 0.01, 0.1]}
    return simulated(["significant", "two_trials"], 2000, "two_trials", **stated)


def test_a_slice_names_what_it_leaves_out(swept):
    assert "Not shown: the true effect at 0; the participants in each study at 50 and 200;" in (
        led(swept)[1].note
    )
    roc = next(picture for picture in figures(swept) if picture.name == "roc")
    assert "Not shown: the true effect at 0;" in roc.caption


def test_the_roc_curve_is_of_a_cell_with_an_effect(swept):
    ax = simrep.plots.roc(swept, at={"n": 200})
    rates, power = ax.lines[0].get_data()
    assert (ax.get_xscale(), list(rates)) == ("log", pytest.approx([0.001, 0.01, 0.1]))
    # The replication must be significant with the sign that the original happened to have.
    signal, edge = 0.4 * np.sqrt(200 / 4), stats.norm.isf(rates)
    right = stats.norm.cdf(signal)
    expected = right * stats.norm.sf(edge - signal) + (1 - right) * stats.norm.sf(edge + signal)
    assert power == pytest.approx(expected, rel=1e-5)


def test_a_roc_curve_needs_several_rates():
    with pytest.raises(simrep.InputError, match="needs a list of rates"):
        simrep.plots.roc(simrep.analytic(scenario(THREE, **SELECTED)))


def test_tabulate_gives_the_paired_differences_with_their_errors(swept):
    at = {"effect": 0.4, "n": 100, "type_one_error": 0.01}
    table = simrep.tabulate(swept, "criterion", at=at, errors="columns")
    cell = swept.sel(at)
    found = table["Difference in success from Two trials"].to_numpy().T
    np.testing.assert_array_equal(found, [cell.paired_difference, cell.paired_difference_mcse])
    assert "Partial type I error rate" in table


def test_the_methods_follow_ademp_and_state_no_level_that_calibration_replaced(swept):
    paragraphs = methods(swept, check(swept))
    headings = ["Aims", "Data-generating mechanisms", "Estimands", "Methods"]
    assert [one.split(".")[0] for one in paragraphs] == [*headings, "Performance measures"]
    assert "at a calibrated level" in paragraphs[3] and "0.025 level" not in paragraphs[3]
    assert "Monte Carlo standard error" in paragraphs[4] and "No draw failed" in paragraphs[4]
