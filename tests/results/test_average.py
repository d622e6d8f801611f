"""The average over conditions, and what a report makes of it."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import real_data, scenario

import simrep
from simrep.report.runs.grid_figures import figures
from simrep.report.runs.run_page import run_page
from simrep.results.check import check

MEASURES = ["n_r", "estimate_r", "rmse_r", "real", "publication_rate"]
MIX = [{"effect": 0, "weight": 0.6}, {"effect": 0.4, "weight": 0.4}]
SKIPPING = {"sizing": "shrunk", "n_r_max": 500, "beyond_n_r_max": "skip"}


def asked(rows, measures=(), **parameters):
    stated = scenario(["two_trials", "sceptical"], **parameters) | {"measures": list(measures)}
    return stated | ({"conditions": rows} if rows else {})


@settings(max_examples=5)
@given(
    share=st.floats(0.05, 0.95),
    published=st.sampled_from([0, 0.3, 1]),
    process=st.sampled_from([{"c": 2}, {"c": 1, "outcomes_tried": 3}, SKIPPING]),
)
def test_rows_with_and_without_an_effect_average_to_its_prevalence(share, published, process):
    rows = [{"effect": 0, "weight": 1 - share}, {"effect": 0.4, "weight": share}]
    shared = {"n_o": 100, "publish_nonsignificant": published, **process}
    found = simrep.average(simrep.analytic(asked(rows, MEASURES, **shared)))
    mixed = simrep.analytic(asked(None, MEASURES, effect=0.4, prevalence=share, **shared))
    for name in ("analytic", "average_analytic", "real_if_success_analytic"):
        np.testing.assert_allclose(found[name].sel(mixed[name].indexes), mixed[name], 2e-5, 2e-6)
    assert (found.formula == "exact").all()


def test_the_publication_rate_is_the_originals_chance_of_significance():
    results = simrep.simulate(asked(MIX, n=100, publish_nonsignificant=0.1), reps=20_000, seed=1)
    significant = stats.norm.sf(1.959964, [0, 2]) + stats.norm.cdf(-1.959964, [0, 2])
    rate = results.sel(measure="publication_rate")
    np.testing.assert_allclose(rate.average_analytic, 0.1 + 0.9 * significant, rtol=1e-6)
    assert (abs(rate.average - rate.average_analytic) < 4 * rate.average_mcse).all()


@pytest.mark.parametrize(
    ("sampling", "model", "rows"),
    [
        ("independent", "normal", [{"effect": 0.3}] * 6),  # which share their draws
        ("independent", "correlation", [{"effect": 0}, {"effect": 0.3}]),  # with uncertain weights
        ("sobol", "normal", MIX),
        ("common", "normal", [{"effect": 0.25}, {"effect": 0.27}, {"effect": 0.29}]),
    ],
)
def test_the_monte_carlo_error_is_the_spread_over_seeds(sampling, model, rows):
    stated = asked(rows, model=model, n_o=40, n_r=160, publish_nonsignificant=0)
    checked = simrep.Scenario(**stated | {"criteria": ["significant"], "sampling": sampling})
    runs = [simrep.average(simrep.simulate(checked, reps=1024, seed=s, jobs=1)) for s in range(30)]
    spread = np.std([one.probability[0, 0] for one in runs], ddof=1)
    stated_error = np.sqrt(np.mean([one.mcse[0, 0] ** 2 for one in runs]))
    low, high = np.sqrt(stats.chi2.interval(0.999, 29) / np.array(29))
    assert low < spread / stated_error < high


def test_the_simulated_average_of_each_measure_agrees_with_the_exact_one():
    stated = asked(MIX, MEASURES, n_o=100, publish_nonsignificant=0.2, **SKIPPING)
    found = simrep.average(simrep.simulate(stated, reps=40_000, seed=1, jobs=1))
    for name in ("average", "real_if_success"):
        assert (abs(found[name] - found[f"{name}_analytic"]) < 4 * found[f"{name}_mcse"]).all()


def test_the_real_originals_give_the_track_records_forecast():
    data = pd.read_csv(real_data("replication_projects.csv"))
    rows = pd.DataFrame({"estimate_o": data.fiso, "se_o": data.se_fiso, "se_r": data.se_fisr})
    stated = scenario(["significant"], design_prior="track_record") | {"conditions": rows}
    found = simrep.average(simrep.analytic(stated)).analytic.sel(outcome="success").item()
    assert 143 * found == pytest.approx(61.4, abs=0.05)


def page_of(rows, **parameters):
    results = simrep.simulate(asked(rows, **parameters), reps=2000, seed=1, jobs=1)
    return results, run_page(results, check(results))


def test_a_report_compares_a_few_named_rows():
    rows = [{"name": "=weak", "effect": 0.2}, {"name": "strong", "effect": 0.6}]
    results, page = page_of(rows, n=100)
    assert [row[0] for row in page.exhibit.tables[0].rows] == ["=weak", "strong"]
    assert "in =weak to" in page.finding[0] and "average" not in " ".join(page.finding)
    assert list(simrep.tabulate(results).index) == ["=weak", "strong"]
    assert [one.name for one in figures(results)] == ["curves", "criteria"]


def test_a_rows_name_stays_as_it_was_typed():
    names = ["high_n", "high n", "tau"]
    rows = [{"name": name, "effect": 0.2 * at} for at, name in enumerate(names, 1)]
    results, page = page_of(rows, n=100)
    assert list(simrep.tabulate(results).index) == names
    assert [row[1] for row in page.sections[0].tables[0].rows[:3]] == names
    axes = next(figures(results)).figure.axes
    assert {text.get_text() for ax in axes for text in ax.get_xticklabels()} >= set(names)


@pytest.mark.parametrize("rows", [MIX, [{"effect": at / 20} for at in range(13)]])
def test_with_weights_or_many_rows_it_leads_with_their_average(rows):
    results, page = page_of(rows, n=100, publish_nonsignificant=0)
    overall = simrep.average(results)
    assert f"averages over the {len(rows)} conditions" in page.finding[-1]
    assert page.exhibit.tables[0].rows[0][1] == f"{100 * overall.probability[0, 0].item():.1f}%"
    assert simrep.tabulate(overall, errors="columns").iloc[0, 0] == overall.probability[0, 0]
    assert "averages over" in next(figures(results)).caption


def test_the_best_policy_is_given_with_its_slice_and_where_another_is_better():
    rows = [{"effect": 0, "weight": 8}, {"effect": 0.4, "weight": 2}]
    policies = {
        "sizing": ["observed", "safeguard"],
        "n_r_max": [100, 400],
        "beyond_n_r_max": "skip",
    }
    stated = scenario(["meta_analysis"], n_o=60, publish_nonsignificant=0, **policies)
    results = simrep.simulate(stated | {"conditions": rows, "measures": ["n_r"]}, seed=1, jobs=1)
    overall = simrep.average(results).squeeze()
    gain = overall.probability.sel(outcome="success") / overall.average.sel(measure="n_r")
    assert gain.idxmax("sizing").values.tolist() == ["safeguard", "observed"]
    here, elsewhere = run_page(results, check(results)).finding[0].split("does not hold")
    assert here.startswith("By the criterion Meta-analysis, with the") and " at 400, " in here
    assert elsewhere.endswith(" at 100, the most come from Safeguard.")


def test_a_row_that_is_skipped_is_named_and_the_policies_cover_every_row():
    rows = [
        {"name": "A", "estimate_o": 0.5, "n_o": 80},
        {"name": "B", "estimate_o": 0.1, "n_o": 80},
    ]
    stated = scenario(
        ["significant"], sizing="observed", n_r_max=400, beyond_n_r_max=["cap", "skip"]
    )
    stated |= {"conditions": rows, "measures": ["n_r", "replications_run"]}
    results = simrep.simulate(stated, reps=2000, seed=1, jobs=1)
    page = run_page(results, check(results))
    assert page.finding[0].endswith("No replication is run in B.")
    table = next(one for one in page.sections[0].tables if one.caption == "The policies")
    assert [row[1].strip() for row in table.rows] == ["100.0%", "50.0%"]


def test_policies_are_compared_where_there_is_an_effect_by_a_criterion_that_claims_one():
    rows = [{"effect_o": 0.3, "n_o": 100, "weight": 1}, {"effect_o": 0.5, "n_o": 200, "weight": 1}]
    policies = {"sizing": ["observed", "safeguard"], "n_r_max": 300, "shrinkage": [0, 1]}
    stated = scenario(["difference", "two_trials"], publish_nonsignificant=0, **policies)
    results = simrep.simulate(stated | {"conditions": rows, "measures": ["n_r"]}, seed=1, jobs=1)
    finding = run_page(results, check(results)).finding[0]
    assert finding.startswith("By the criterion Two trials, with the shrinkage of the effect at 0,")
    assert "does not hold" not in finding


def test_rows_are_not_compared_under_a_policy_that_replicates_none():
    rows = [{"estimate_o": 0.3, "n_o": 200}, {"estimate_o": 0.32, "n_o": 200}]
    _, page = page_of(rows, sizing=["observed", "shrunk"], n_r_max=400, beyond_n_r_max="skip")
    assert page.finding[0].startswith("With the sizing rule set to Observed, ")


def test_a_policy_that_cannot_be_calibrated_is_not_ranked():
    rows = [{"effect": 0.2, "n_o": 400, "weight": 1}, {"effect": 0.15, "n_o": 400, "weight": 1}]
    policies = {"sizing": "observed", "n_r_max": 300, "beyond_n_r_max": ["cap", "skip"]}
    stated = scenario(["significant"], publish_nonsignificant=0, type_one_error=0.025, **policies)
    results = simrep.simulate(stated | {"conditions": rows, "measures": ["n_r"]}, seed=1, jobs=1)
    page = run_page(results, check(results))
    assert "not ranked" in page.finding[0] and page.finding[0].endswith("under Skip.")
    assert "a skipped one makes no error" in page.warnings[0]


def test_the_methods_state_each_of_a_few_conditions_with_its_weight():
    rows = [{"name": "typical", "effect": 0.2, "n_o": 60, "weight": 3}, {"effect": 0.6, "n_o": 40}]
    _, page = page_of(rows, n_r=100)
    text = " ".join(next(one for one in page.sections if one.heading == "Methods").paragraphs)
    assert re.search(r"at 0.2 and [^;]* at 60, with the weight 3 \(typical\); ", text)
    assert re.search(r"at 0.6 and [^;]* at 40, with the weight 1\.", text)


def test_a_row_without_a_weight_beside_shares_is_pointed_out():
    results = simrep.analytic(asked([{"effect": 0, "weight": 0.2}, {"effect": 0.4}], n=100))
    assert "is taken as 1" in results.attrs["warnings"]


@pytest.mark.parametrize(
    "hacking", [{}, {"outcomes_tried": 2, "peeks": 2}], ids=["formula", "none"]
)
def test_the_overall_error_rate_is_that_of_the_rows_without_their_effects(hacking):
    def averaged(effects, **more):
        rows = [{"effect": effects[0], "tau": 0.3}, {"effect": effects[1], "tau": 0}]
        parameters = {"n": 200, "publish_nonsignificant": 0, "sesoi": 0.1, **hacking, **more}
        stated = scenario(["smallest_effect", "two_trials"], **parameters) | {"conditions": rows}
        results = simrep.average(simrep.simulate(stated, reps=20_000, seed=1))
        return results.sel(criterion="smallest_effect", outcome="success")

    found, null = averaged([0.1, 0.8], type_one_error=0.05), averaged([0, 0])
    assert abs(found.achieved_error - null.probability) < 4 * np.hypot(
        found.achieved_error_mcse, null.mcse
    )


def test_criteria_are_compared_where_each_row_asks_for_its_own_error_rate():
    rows = [
        {"effect": 0.3, "type_one_error": 0.01, "weight": 3},
        {"effect": 0.3, "type_one_error": 0.05, "weight": 1},
    ]
    _, page = page_of(rows, n=100)
    assert page.finding[0].startswith("At an overall type I error rate of 2%, power is ")
