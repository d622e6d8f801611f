"""The one answer that size leads with, and what it says beside it."""

import json

import pytest
from scipy import stats
from support import reference

import simrep


def advice(result, **options):
    attrs = simrep.size(result, **options).attrs
    return attrs["recommended"], attrs["recommended_n"]


def test_the_usual_advice_is_half_the_effect_with_room_for_dropout():
    table = simrep.size("t(58) = 2.31", dropout=0.15)
    assert advice("t(58) = 2.31") == ("shrunk", 356)
    assert (table.n["shrunk"], table.recruit["shrunk"]) == (356, 420)
    assert simrep.size("t(58) = 2.31", shrinkage=0).n["shrunk"] == 92


def test_the_smallest_effect_comes_first_and_does_not_need_a_significant_original():
    assert advice("t(58) = 1.2", sesoi=0.5) == ("smallest_effect", 128)  # Cohen's 64 a group
    assert advice("t(58) = 1.2") == (None, None)
    assert advice("t(58) = 1.8", alpha_original=0.1)[0] == "shrunk"


def test_a_preregistered_original_gets_the_smaller_of_two_rules():
    assert advice("t(58) = 2.31", preregistered=True) == ("safeguard", 230)
    assert advice("t(58) = 2.31", preregistered=True, assurance=0.95) == ("shrunk", 356)


def test_the_advice_is_never_fewer_than_the_original_had(cli):
    table = simrep.size("t(199) = 9", rule="shrunk")
    assert table.n["shrunk"] < table.attrs["recommended_n"] == 202
    assert "202 participants" in table.attrs["paragraph"]
    assert "fewer than the original" in " ".join(cli("size", "t(199) = 9").stdout.split())


@pytest.mark.parametrize("row", list(reference("forecasts.csv").itertuples()), ids=str)
def test_the_forecast_is_that_of_the_reference(row):
    table = simrep.size(f"z = {row.z_o}, N = 1000", n=int(1000 * row.c))
    assert table.forecast["observed"] == pytest.approx(row.forecast, abs=1e-4)


def test_rounding_is_warned_of_only_if_it_moves_the_size_that_is_put_first(cli):
    assert "depends on" in simrep.size("t(58) = 2.67", rule="bias_corrected").attrs["warnings"][0]
    assert simrep.size("t(58) = 2.67").attrs["warnings"] == []
    assert "bias_corrected depends on" in cli("size", "t(58) = 2.67", "--explain").stdout


@pytest.mark.parametrize(
    ("result", "options", "test"),
    [
        ("t(58) = 3, n1 = 30, n2 = 30", {}, "independent-samples t test"),
        ("t(29) = 3", {"design": "paired"}, "paired t test"),
        ("r = .4, N = 60", {}, "t test of the correlation"),
        ("t(58) = 3", {}, None),
        ("F(1, 57) = 9, N = 60", {}, None),
        ("F(1, 57) = 9, n1 = 30, n2 = 30", {}, None),
        ("2x2 between-subjects interaction, F(1, 76) = 6.12", {}, None),
    ],
)
def test_the_paragraph_names_only_a_test_that_was_stated_or_must_follow(result, options, test):
    paragraph = simrep.size(result, rule="shrunk", **options).attrs["paragraph"]
    assert (test or "the original's design and analysis") in paragraph
    assert ("-samples" in paragraph) == (test == "independent-samples t test")
    assert "forecast" not in paragraph and "succeeded" not in paragraph


def test_the_paragraph_of_the_sceptical_rule_promises_no_other_test():
    paragraph = simrep.size("t(58) = 3", rule="sceptical").attrs["paragraph"]
    assert "sceptical p-value" in paragraph and "t test" not in paragraph


def test_rare_events_are_warned_of_until_the_base_rate_is_given():
    result = "OR = 0.31, 95% CI [0.11, 0.87], N = 2000"
    assert "--base-rate" in " ".join(simrep.size(result).attrs["warnings"])
    assert "--base-rate" not in " ".join(simrep.size(result, base_rate=0.02).attrs["warnings"])
    assert simrep.size("OR = 1.80, 95% CI [1.20, 2.70], N = 420").attrs["warnings"] == []


def test_the_level_of_the_replication_leaves_the_originals_alone():
    effects = [
        simrep.size("t(58) = 3", alpha=a).assumed_effect["bias_corrected"] for a in (0.1, 0.02)
    ]
    critical, shift = stats.t.isf(0.025, 58), effects[0] * 15**0.5
    beyond = stats.ncf.sf([9, critical**2], 1, 58, shift**2)
    assert effects[0] == effects[1] and beyond[0] / beyond[1] == pytest.approx(0.2)


@pytest.mark.parametrize(
    "words",
    [
        ["t(58) = 2.31", "--dropout", 0.15],
        ["t(58) = 2.67"],
        ["F(2, 87) = 4.5"],
        ["r = .3, N = 84", "--n", 200],
    ],
)
def test_the_usual_answer_fits_one_screen(cli, words):
    lines = cli("size", *words).output.splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 80
    assert json.loads(cli("size", *words, "--json").stdout)["recommended"] == "shrunk"


def test_an_assumption_leads_the_answer_and_opens_the_paragraph(cli):
    done = cli("size", "school-based trial, d = 0.35, N = 1200", "--rule", "shrunk")
    _, lead, *rest = done.stdout.splitlines()
    assert (done.exit_code, lead) == (0, "This depends on whether clusters were randomised.")
    assert "--design cluster" in done.stdout and "Analyse 1,200" not in done.stdout
    assert sum(line.startswith(lead) for line in rest) == 1  # the paragraph


def test_dropout_may_be_a_percentage_and_a_trial_is_told_its_clusters(cli):
    trial = "cluster RCT, d = 0.3, N = 1000", "--icc", "0.15", "--cluster-size", "25"
    printed = " ".join(cli("size", *trial, "--dropout", "20%").stdout.split())
    assert "(260 clusters of 25)" in printed and "(326 clusters of 25)" in printed
