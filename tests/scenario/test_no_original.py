"""Under `original: none` every study is a replication, and k counts them."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simrep

LABS = {"original": "none", "parameters": {"effect": [0, 0.2], "n": 100, "k": [1, 5]}}


def labs(**changes):
    return LABS | {"parameters": LABS["parameters"] | changes}


def test_the_power_is_that_of_the_labs_together_and_the_results_show_no_original():
    results = simrep.simulate(LABS, reps=4000, seed=1, jobs=1)
    signal = np.outer([0, 0.2], np.sqrt([100, 500]) / 2)
    power = results.analytic.sel(criterion="significant", outcome="success")
    assert (power.dims, power.k.values.tolist()) == (("effect", "k"), [1, 5])
    np.testing.assert_allclose(power, stats.norm.sf(stats.norm.isf(0.025) - signal))
    assert simrep.validate(results).ok
    assert not [name for name in results.coords if name.endswith("_o") or name == "c"]
    assert results.criterion.values.tolist() == ["q_exact", "majority", "significant"]
    assert json.loads(results.attrs["warnings"]) == json.loads(results.attrs["assumptions"]) == []

    again = simrep.simulate(json.loads(results.attrs["scenario"]), jobs=1)
    assert again.hits.equals(results.hits)
    drawn = simrep.draws(results, {"effect": 0.2, "k": 5}, 2)
    assert "estimate_5" in drawn and "estimate_o" not in drawn


def test_one_t_test_has_its_exact_power_and_a_q_test_counts_only_the_labs():
    one = labs(effect=0.5, k=1) | {"model": "two_group", "criteria": ["significant"]}
    power = simrep.analytic(one).analytic.sel(outcome="success").item()
    assert power == pytest.approx(stats.nct.sf(stats.t.isf(0.025, 98), 98, 2.5))
    several = simrep.analytic(labs(effect=0.2, k=5, tau=0.2) | {"criteria": ["q_exact"]})
    expected = stats.chi2.sf(stats.chi2.isf(0.05, 4) / 2, 4)  # tau² equals each lab's variance
    assert several.analytic.sel(outcome="failure").item() == pytest.approx(expected)


def test_a_negative_effect_is_an_assumption_until_its_direction_is_stated():
    criteria = {"criteria": ["significant", {"default_bayes": {"prior_scale": 0.7}}]}
    unstated = simrep.analytic(labs(effect=-0.5, k=5) | criteria)
    assert "direction: negative" in json.loads(unstated.attrs["assumptions"])[0]
    stated = simrep.analytic(labs(effect=-0.5, k=5, direction="negative") | criteria)
    assert stated.attrs["assumptions"] == "[]"
    assert (stated.analytic.sel(outcome="success") > 0.95).all()


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (labs(n_o=50), "n_o describes an original"),
        (labs(shrinkage=0.5), "shrinkage describes an original"),
        (labs(k=0), "k must be"),
        (LABS | {"criteria": ["two_trials"]}, "two_trials needs an original"),
        (labs(k=1) | {"criteria": ["q_exact"]}, "needs two studies"),
        (LABS | {"measures": ["estimate_o"]}, "needs an original"),
        ({"original": "none", "parameters": {"n": 50}}, "state the labs' mean as effect"),
    ],
)
def test_what_needs_an_original_is_refused(scenario, words):
    with pytest.raises(simrep.InputError, match=words):
        simrep.analytic(scenario)


def test_a_plan_counts_the_labs_alone_and_its_words_invent_no_original(cli):
    plan = {
        "original": "none",
        "parameters": {"effect": 0.2, "n": 100, "tau": 0.1, "pooling": "known"},
        "search": {"k": {"from": 1, "to": 30}},
        "targets": [{"criterion": "significant", "at_least": 0.8}],
    }
    needed = np.ceil((0.04 + 0.01) * (stats.norm.isf(0.025) + stats.norm.ppf(0.8)) ** 2 / 0.04)
    answer = simrep.plan(plan, jobs=1)
    assert (answer.design, answer.cost, answer.sizes["k"]) == ({"k": needed}, 100 * needed, needed)
    assert answer.by_k.k.min() == needed and answer.targets[0]["forecast"] is None
    assert answer.justification.count("original") == 1  # there is none
    assert simrep.plan(answer.plan, jobs=1).design == answer.design
    Path("p.json").write_text(json.dumps(plan), encoding="utf-8")
    assert f"is {needed:.0f} new labs" in cli("plan", "p.json").stdout
