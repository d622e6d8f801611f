"""What users paste, and what they see beside it."""

import json
import re
import shutil

import pytest
from plans import CONSORTIUM, PRICES, plan, span, target
from support import ROOT

import simrep
from simrep import plots
from simrep.criteria import CRITERIA
from simrep.planning.answer import open_plan
from simrep.report.designs.plan_page import plan_page

ONE_LAB = {"n_r": span(20, 2000, 20)}
REQUIRED = {"margin": 0.4, "phi": 0.3, "tau0": 0.2, "sesoi": 0.2, "prior_scale": 0.5}


def test_it_gives_the_groups_the_labs_the_test_the_prior_the_error_and_the_sources():
    search = {"k": [5, 9], "n_r": [94, 400]}
    parameters = CONSORTIUM | {"pooling": "knapp_hartung"}
    text = plan(parameters, search, target("two_trials"), cost=PRICES).justification
    for words in (
        "8 new labs, each with 94 participants (47 per group): 752 participants in all",
        "found an effect of 0.45, with 80 participants",
        "treats the true effect as uncertain",
        "vary between labs with a standard deviation of 0.15",
        "Knapp–Hartung",
        "one-sided, at the 0.025 level",
        "power to show the effect is 0.8007",
        "type I error rate is 0.025",
        "doi:10.1214/21-AOAS1502",
        "it costs 27,280",
    ):
        assert words in text


@pytest.mark.parametrize("name", CRITERIA)
def test_no_criterion_brings_an_identifier_or_a_cost_and_each_states_its_settings(name):
    taken = {setting.name for setting in CRITERIA[name].settings}
    own = {setting: value for setting, value in REQUIRED.items() if setting in taken}
    aim = {"criterion": name, "outcome": "reversal", "at_most": 0.5, **own}
    text = plan({"estimate_o": 0.55, "n_o": 100, "k": 3}, {"n_r": [90]}, aim).justification
    assert not re.search(r"[_{}=]|cost|cheap|of our own|it asks", text)
    assert all(f" {value}" in text for value in own.values())
    assert re.search("sided|tail", text) or name == "magnitude" or "bayes" in name


def test_lists_are_sorted_correlations_are_called_so_and_a_power_has_its_level():
    parameters = {"effect": [0.5, 0.45], "power_o": 0.9, "alpha": 0.01, "tau": 0.01}
    text = plan(parameters, {"n_r": [400]}, target("two_trials"), model="correlation").justification
    assert "a true mean correlation of 0.45 or 0.5." in text
    assert "standard deviation of 0.01 on Fisher's z scale" in text
    assert "a power of 0.9 in a two-sided test at the 0.01 level" in text
    assert "per group" not in text


def test_a_users_criterion_is_told_with_its_question_and_settings():
    simrep.register(
        simrep.Criterion(
            "my_rule",
            decide=lambda studies, least_z: studies.z_r > least_z,
            formula=lambda pairs, least_z: pairs.z_r.above(least_z),
            settings=(simrep.Setting("least_z", default=2),),
            question="Is {z} large?",
        )
    )
    text = plan({"effect": 0.3, "n_o": 50}, ONE_LAB, target("my_rule")).justification
    assert "the criterion “my rule”: it asks “Is {z} large?”, with least z 2." in text


def test_without_prices_nothing_speaks_of_cost_and_power_is_called_power():
    search = {"k": span(4, 9), "n": span(100, 1500, 20)}
    answer = plan({"effect": 0.3, "tau": 0.15}, search, target("q_exact", outcome="failure"))
    page, frontier, by_k = plan_page(answer), plots.frontier(answer), plots.cost_by_k(answer)
    headers = [word for part in page.sections for table in part.tables for word in table.headers]
    labels = [frontier.get_xlabel(), by_k.get_ylabel()]
    assert "cost" not in " ".join([*page.finding, *headers, *labels, repr(answer)]).lower()
    assert frontier.get_ylabel() == "Power to detect heterogeneity"
    assert all(tick == int(tick) for tick in by_k.get_xticks())
    assert "7 new labs beside the original" in page.finding[0]


def test_a_notebook_shows_the_answer_and_keeps_users_text_as_text():
    html = plan(CONSORTIUM, ONE_LAB, target("two_trials", label="<b>"), name="<i>")._repr_html_()
    assert all(
        text in html for text in ("480 participants", "Type I error rate", "&lt;b&gt;", "&lt;i&gt;")
    )
    assert "<b>" not in html


def test_a_plan_of_the_first_release_opens_whole(tmp_path):
    path = shutil.copy(ROOT / "tests" / "results" / "format_1" / "plan.json", tmp_path / "old.json")
    stored = json.loads(path.read_text(encoding="utf-8")) | {"simrep_version": simrep.__version__}
    opened = open_plan(path)
    later = ["sizes", "passed_over", "next_steps", "recruit", "environment", "boundaries", "looks"]
    later += ["maximum_cost", "cost_if_no_effect", "without_looks"]
    defaults = dict.fromkeys(later) | {"assumptions": [], "shows_forecast": True}
    assert opened.to_dict() == stored | defaults
    assert "6 new labs" in opened._repr_html_()


RATIO = "OR = 1.8, 95% CI [1.2, 2.7]"


def test_after_a_ratio_the_paragraph_and_a_warning_say_that_effects_are_logarithms():
    answer = plan({}, {"n_r": [2000]}, target("two_trials"), original=f"{RATIO}, N = 420")
    assert "a log odds ratio of 0.5878" in answer.justification
    assert "effects below are such logarithms" in answer.justification
    assert "for 1.5 write 0.405" in answer.warnings[0]


def test_participants_are_never_counted_in_silence_from_an_original_of_unknown_size():
    with pytest.raises(simrep.InputError, match="add its participants"):
        plan({}, {"n_r": [2000]}, target("two_trials"), original=RATIO)
    answer = plan({}, {"n_r": [2000]}, target("two_trials"), original="b = 4.5, SE = 1.5")
    assert "size is unknown" in answer.warnings[0]


def test_a_doubt_about_the_original_stays_with_the_plan_and_with_the_results():
    original = "t(58) = 3.5, p = .04"
    answer = plan({}, {"n_r": [400]}, target("two_trials"), original=original, method="optuna")
    results = simrep.analytic(
        {"original": original, "parameters": {"c": 2}, "criteria": ["hybrid"]}
    )
    assert "contradicts" in answer.warnings[0]
    assert "contradicts" in results.attrs["warnings"]


def test_covariates_are_refused_by_name_under_a_finite_model():
    with pytest.raises(simrep.InputError, match="use model: normal"):
        plan({"r_squared_r": 0.5}, {"n_r": [400]}, target("two_trials"), original="t(98) = 3.0")


def test_each_prior_is_stated_with_its_own_numbers():
    priors = {"design_prior": ["predictive", "safeguard"], "shrinkage": 0.2}
    text = plan(CONSORTIUM | priors, {"n_r": [400]}, target("two_trials", 0.3)).justification
    sd = (4 / 80 + 0.15**2) ** 0.5
    limit = 0.45 - 0.8416 * sd
    assert f"shrunk by 20% to 0.36, with a standard deviation of {sd:.3f}" in text
    assert f"takes as the true effect {limit:.3f}, the limit" in text
