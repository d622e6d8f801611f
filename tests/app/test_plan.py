import html
import json
from pathlib import Path

import pytest

from simrep.app.view import Query
from simrep.app.views import VIEWS
from simrep.app.visit import reply
from simrep.app.worker import AbandonedError, Progress

BY_HAND = """
parameters: {estimate_o: 0.5, n_o: 80, tau: 0.15, pooling: modified_knapp_hartung,
  design_prior: conditional, shrinkage: 0.5}
search: {new_labs: {from: 0, to: 30}, n_r: {from: 20, to: 500}}
targets:
  - {criterion: two_trials, at_least: 0.8}
  - {criterion: smallest_effect, sesoi: 0.2, outcome: failure, at_least: 0.8, given: {effect_r: 0}}
cost: {per_study: 900, per_participant: 15}
seed: 1
"""


def replied(progress=None, **texts):
    return reply(VIEWS["plan"], Query(VIEWS["plan"].form(texts), progress or Progress()))


def test_it_gives_the_command_lines_design_and_so_does_its_yaml(visit, cli):
    tab = visit("plan", estimate_o=0.5, per_study=900, model="normal")
    tab.enter("Effect to rule out if there is none", "0.2")

    Path("own.yaml").write_text(BY_HAND, encoding="utf-8")
    expected = json.loads(cli("plan", "own.yaml", "--no-report", "--json").stdout)
    assert "{new_labs} new labs of {n_r} ".format(**expected["design"]) in tab.text(".lead")
    assert tab.text("blockquote") == expected["justification"]

    tab.download("YAML")
    again = json.loads(cli(*tab.command(), "--no-report", "--json").stdout)
    assert (again["design"], again["targets"]) == (expected["design"], expected["targets"])
    report = tab.download("report").read_text(encoding="utf-8")
    assert expected["justification"] in html.unescape(report)


def test_looks_give_the_expected_cost_and_the_table_of_boundaries():
    content = replied(**{"set.pooling": "known"}, model="normal", looks="3", futility="0.1").content
    assert "at an expected cost of" in content and "| Futility if p &gt; |" in content


def test_another_pooling_can_be_asked_for():
    content = replied(**{"set.pooling": "random"}, model="normal").content
    assert "pooling: random" in " ".join(content.split())


@pytest.mark.parametrize(
    ("prior", "name", "value"), [("field", "field", "medicine"), ("safeguard", "assurance", "0.6")]
)
def test_a_design_prior_brings_its_own_setting(prior, name, value):
    assert name in VIEWS["plan"].form({}).hidden()
    answer = replied(design_prior=prior, labs_to="8", n_step="40", model="normal", **{name: value})
    assert f"{name}: {value}" in " ".join(answer.content.split())


@pytest.mark.parametrize("pasted", ["60 80\t1,200", "60,80,1200", "60; 80; 1200", "[60, 80, 1200]"])
def test_pasted_labs_are_judged_over_a_range_of_heterogeneity(pasted):
    content = replied(committed=pasted, tau_to="0.25", model="normal").content
    assert "3 labs with 60 to 1,200 participants" in content and "0.15 or 0.25" in content
    assert "modified_knapp_hartung" in content and "search:" not in content


def test_labs_can_be_added_to_those_that_were_pasted():
    texts = {"committed": "60 80 500", "question": "add", "labs_lost": "1", "dropout": "10%"}
    answer = replied(**texts, n_step="40", labs_to="15", power="0.7").answer
    assert "beside the 3 committed labs" in answer.headline


def test_the_original_is_judged_by_its_own_test_as_size_judges_it():
    content = replied(estimate_o="1.0", n_o="16").content
    assert "not significant" in content and "p = .065" in content and "<blockquote" not in content


def test_a_reported_result_says_how_it_was_read():
    few = {"stated": "result", "labs_to": "3", "n_step": "40"}
    content = replied(**few).content
    assert "80 participants (40 per group)" in content and "design = independent" in content
    assert "79 participants" in replied(**few, design="paired").content


def test_aims_that_cannot_be_met_get_the_reason_and_no_paragraph():
    content = replied(budget="100", model="normal").content
    assert "budget" in content and "alarm" in content and "<blockquote" not in content


@pytest.mark.parametrize(
    ("texts", "field", "cause"),
    [
        ({"tau": "-1"}, "tau", "-1"),
        ({"power": "80"}, "power", "80"),
        ({"rule_out": "some"}, "rule_out", "some"),
        ({"per_study": "2,000"}, "per_study", "2,000"),
        ({"criterion": "equivalence"}, "set.margin", "margin"),
        ({"stated": "result", "result": "t(78)"}, "result", "no result"),
        ({"labs_from": "9", "labs_to": "3"}, "labs_to", "fewer"),
        ({"committed": "60,80 120"}, "committed", "60,80"),
        ({"committed": "60 2"}, "committed", "needs 4"),
        ({"committed": "60", "labs_lost": "1"}, "labs_lost", "leaves no lab"),
        ({"tau_to": "-1"}, "tau_to", "-1"),
        ({"labs_to": "501"}, "labs_to", "500"),
        ({"labs_to": "208"}, "n_step", "50,128 designs, and the page's limit is 50,000"),
        ({"n_to": "1e12"}, "n_to", "limit"),
    ],
)
def test_bad_input_and_too_large_a_search_are_refused_at_their_field(texts, field, cause):
    refusal = replied(**texts)
    assert (refusal.answer, refusal.field) == (None, field) and cause in refusal.message


def test_a_search_that_nobody_waits_for_stops():
    progress = Progress()
    progress.abandon()
    with pytest.raises(AbandonedError):
        replied(progress)
