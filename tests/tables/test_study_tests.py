"""A study keeps its own test on the way through a table, and its reported p-value is heard."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support import real_data

import simrep


def original(options=None, **columns):
    """The row of a pair whose two studies are stated alike."""
    table = pd.DataFrame(
        [{role + end: cell for end in ("_o", "_r") for role, cell in columns.items()}]
    )
    return simrep.assess(table, ["significant_same_direction", "two_trials"], **options or {}).iloc[
        0
    ]


@given(st.floats(-5, 5), st.integers(2, 200), st.integers(2, 200))
def test_d_keeps_its_t_test(d, n1, n2):
    expected = stats.ttest_ind_from_stats(d, 1, n1, 0, 1, n2).pvalue
    assert original(es_value=d, es_type="d", n1=n1, n2=n2).p_o == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "n", "p"),
    [
        ("t(19) = 2.1", 20, 2 * stats.t.sf(2.1, 19)),
        ("F(1, 12) = 4.2", 300, stats.f.sf(4.2, 1, 12)),
        ("r(48) = .35", None, stats.beta.sf(0.35**2, 0.5, 24)),
        ("z = 1.97, N = 12", 12, 2 * stats.norm.sf(1.97)),
        ("χ²(1) = 3.8", 15, stats.chi2.sf(3.8, 1)),
        ("OR = 2, 95% CI [1, 4]", None, 0.05),
    ],
)
def test_a_test_statistic_keeps_its_p_value(text, n, p):
    row = original(statistic=text, n=n)
    assert (row.p_o, row.unscored) == (pytest.approx(p), "")
    assert ("does not have the size" in row.note) == (n == 300)


@pytest.mark.parametrize(
    "stated",
    [
        {"t": -2.31, "df": 58},
        {"t": "2,31", "n1": 20, "n2": 40},
        {"es_value": 0.08, "es_type": "partial eta squared", "statistic": "t(58) = 2.31"},
        {"es_value": None, "es_type": "d", "statistic": "t(58) = 2.31"},
        {
            "es_value": 2.31 / np.sqrt(15),
            "es_type": "SMD (Cohen's d)",
            "n": 60,
            "statistic": "z = 9",
        },
        {"es_value": np.arcsinh(2.31 / np.sqrt(58)), "es_type": "Fisher's z", "n": 60},
        {"es_value": 2.31 / np.sqrt(2.31**2 + 58), "es_type": "r (point-biserial)", "n": 60},
    ],
    ids=str,
)
def test_one_result_gives_one_p_value_however_its_cells_state_it(stated):
    assert original(**stated).p_o == pytest.approx(2 * stats.t.sf(2.31, 58))


TEXTS = [
    "g = 0.92, N = 20",
    "OR = 1.8, 90% CI [1.1, 2.9], N = 300",
    "HR = 0.7, 95% CI [0.5, 0.95], N = 900",
    "d = -0.6, n1 = 12, n2 = 30",
    "t(18) = 2.9",
    "F(1, 40) = 5.2",
    "r = .31, N = 44",
    "φ = .2, N = 110",
    "χ2(1, N = 90) = 5.34",
    "z = 2.3, N = 60",
]


@pytest.mark.parametrize("text", TEXTS)
def test_a_text_has_the_p_value_in_a_cell_that_it_has_in_size(text):
    assert original(statistic=text).p_o == pytest.approx(simrep.size(text).attrs["original"]["p"])


@pytest.mark.parametrize(("kind", "value"), [("g", 0.92), ("d", 0.92), ("r", 0.45), ("phi", 0.45)])
def test_a_result_has_that_p_value_however_it_is_divided_among_cells(kind, value):
    expected = simrep.size(f"{kind} = {value}, N = 20").attrs["original"]["p"]
    for cells in ({"es_value": value, "es_type": kind}, {"statistic": f"{kind} = {value}"}):
        assert original(n=20, **cells).p_o == pytest.approx(expected)


def test_a_study_whose_t_test_and_z_disagree_is_noted():
    row = original(d=1.1, n=16)  # t(14) = 2.2, p = .045; z = 2.05
    assert row.note == ""
    row = original(d=1.06, n=16)  # t(14) = 2.12, p = .052; z = 1.99
    assert (row.significant_same_direction, row.two_trials) == ("inconclusive", "success")
    assert "not significant by its own test" in row.note


def test_a_number_too_large_to_compute_with_is_refused_inside_a_text_too():
    with pytest.raises(simrep.InputError, match="too large"):
        original(statistic="t(58) = 1e308")


def test_a_type_with_a_qualifier_that_is_not_understood_is_not_guessed_at():
    with pytest.raises(simrep.InputError, match="not converted"):
        original(es_value=0.5, es_type="d (adjusted)", n=40)


@given(
    st.floats(-2, 2), st.floats(0.05, 2), st.floats(0.05, 2), st.sampled_from(["OR", "HR", None])
)
def test_a_ratio_is_significant_just_if_its_interval_excludes_1(log_ratio, below, above, kind):
    ratio, lower, upper = np.exp([log_ratio, log_ratio - below, log_ratio + above])
    stated = {"es_value": ratio, "es_type": kind, "n": 30} if kind else {"ratio": ratio}
    if min(abs(lower - 1), abs(upper - 1)) > 1e-9:
        row = original(**stated, lower=lower, upper=upper)
        assert (row.two_trials == "success") == (row.p_o < 0.05) == (lower > 1 or upper < 1)


def test_a_paired_design_has_its_t_test():
    differences = np.array([1.2, -0.3, 0.8, 2.1, 0.4, 0.9])
    mean, sd = differences.mean(), differences.std(ddof=1)
    for stated in ({"dz": mean / sd}, {"mean_difference": mean, "sd_difference": sd}):
        row = original(n=6, **stated)
        assert row.p_o == pytest.approx(stats.ttest_1samp(differences, 0).pvalue)
        assert row.se_o == pytest.approx(np.sqrt(1 / 6 + (mean / sd) ** 2 / 12))


def test_counts_give_the_log_odds_ratio():
    # metafor 3.8-1: escalc("OR", ai = c(12, 12), n1i = 20, ci = c(5, 0), n2i = 25)
    rows = [original(events1=12, n1=20, events2=events, n2=25) for events in (5, 0)]
    found = [[row.estimate_o, row.se_o**2] for row in rows]
    np.testing.assert_allclose(found, [[1.7917595, 0.4583333], [4.3174881, 2.2368627]], rtol=1e-6)
    assert "0.5 was added" in rows[1].note
    assert original(events1=12, nonevents1=8, events2=5, nonevents2=20).se_o == rows[0].se_o
    with pytest.raises(simrep.InputError, match="whole numbers"):
        original(events1=0.6, n1=20, events2=30, n2=25)


@pytest.mark.parametrize(
    ("reported", "contradicts"),
    [
        *(
            ({"p": p}, False)
            for p in (".02", 0.019, "0,020", "p = .02*", "<.05", "≤ 0.02", "", "NA")
        ),
        *(
            ({"p": p}, True)
            for p in (".04", 0.002, "<.001", "n.s.", "NS", ">.05", ".000", "2 × 10^-4")
        ),
        ({"p": ".010 (one-tailed)"}, False),
        ({"p": 0.005, "tails": "one-sided"}, True),
        ({"p": 0.009, "tails": 1}, False),
        ({"p": 0.009, "tails": 2}, True),
        ({"p_one_sided": 0.991}, False),
        ({"p": 0.05, "p_relation": "<"}, False),
        ({"p": 0.05, "p_relation": "="}, True),
    ],
    ids=str,
)
def test_a_reported_p_value_is_checked(reported, contradicts):
    note = original(d=0.62, n=60, **reported).note  # t(58) = 2.40, p = .0196
    assert ("contradicts" in note) == (note != "") == contradicts


def test_a_p_value_that_cannot_be_read_is_noted_and_one_beside_a_statistic_is_read():
    assert original(d=0.62, n=60, p=1.5).note.startswith('p_o is not a p-value: "1.5"')
    assert "contradicts" in original(statistic="t(58) = 1.2, p = .01").note


@pytest.mark.parametrize(
    ("reported", "p"),
    [
        ({"p": ".03"}, 0.03),
        ({"p_one_sided": 0.1}, 0.2),
        ({"p": "<.001"}, 0.001),
        ({"p": "n.s."}, 0.05),
        ({"p": "<.05"}, 2 * stats.t.sf(0.62 * np.sqrt(15), 58)),
        ({"ci": "[0, 1.24]"}, 0.05),
        ({"ci": "[0, 1.24]", "p": 0.01}, 0.01),
    ],
    ids=str,
)
def test_reported_standard_errors_give_the_reported_test(reported, p):
    row = original({"standard_errors": "reported"}, d=0.62, n=60, **reported)
    assert row.p_o == pytest.approx(p)
    if reported.get("p") == "n.s.":
        assert row.two_trials == "failure"


def test_pairs_of_the_database_that_were_significant_twice_succeed_as_reported():
    table = pd.read_csv(real_data("replications_database.csv"))
    twice = table.query("original_p_value < 0.05 and replication_p_value < 0.05")
    twice = twice[twice.original_es_r * twice.replication_es_r > 0]
    found = simrep.assess(twice, ["significant_same_direction"], standard_errors="reported")
    assert found.significant_same_direction.tolist() == ["success"] * 41


def test_the_p_values_of_the_143_pairs_contradict_nothing():
    found = simrep.assess(real_data("replication_projects.csv"), ["two_trials"])
    assert (found.attrs["columns"]["p_o"], found.attrs["contradicted"]) == ("po", 0)


def test_an_unknown_direction_leaves_the_verdicts_that_do_not_depend_on_it():
    table = pd.DataFrame({"statistic_o": ["F(1, 98) = 9"], "statistic_r": "t(198) = -0.5"})
    row = simrep.assess(table, ["two_trials", "magnitude"]).iloc[0]
    assert (row.two_trials, row.unscored) == ("failure", "magnitude")


def test_the_corrected_original_is_the_likeliest_effect_given_significance():
    def misfit(mean):
        published = stats.norm.sf(1.959964 - mean) + stats.norm.cdf(-1.959964 - mean)
        return np.log(published) - stats.norm.logpdf(2.5 - mean)

    expected = optimize.minimize_scalar(misfit, bounds=(0, 3), options={"xatol": 1e-8}).x
    assert original(estimate=-0.5, se=0.2).corrected_o == pytest.approx(-0.2 * expected, rel=1e-5)


def test_a_sceptical_bayes_success_in_the_wrong_direction_is_noted():
    table = pd.DataFrame({"estimate_o": 0.5, "se_o": 0.15, "estimate_r": [-0.9, 0.9], "se_r": 0.05})
    found = simrep.assess(table, ["sceptical_bayes"])
    assert found.sceptical_bayes.tolist() == ["success"] * 2
    assert found.note.str.contains("opposite").tolist() == [True, False]


def test_new_columns_follow_the_first_ones():
    names = list(simrep.assess("synthetic-labs"))
    first = """finding magnitude significance_pattern difference two_trials sceptical
    significant_same_direction original_in_replication_ci replication_in_original_ci q_exact
    meta_analysis prediction_interval homogeneous_significant small_telescopes edgington
    harmonic_mean replication_bayes sceptical_bayes note unscored k estimate_o se_o estimate_r se_r
    relative_effect c q q_p tau2 i2 detectable_tau sceptical_p p_o p_r edgington_p harmonic_mean_p
    replication_bf sceptical_bf"""
    assert names[: len(first.split())] == first.split()


def test_a_users_names_keep_their_meaning():
    simrep.register(
        simrep.Criterion(
            "mine",
            decide=lambda studies, conversion: studies.o > conversion,
            settings=(simrep.Setting("conversion"),),
            statistics=lambda studies, conversion: {"p_orig": studies.o},
        )
    )
    found = simrep.assess(
        "synthetic-labs",
        [{"mine": {}}, {"q_exact": {"label": "original"}}, "consistency"],
        conversion=9,
    )
    assert set(found.mine) == {"failure"}
    assert found.p_orig.equals(found.estimate_o)
    assert (found.original[0], found.original_[0]) == ("success", "original")


def test_the_command_in_the_report_gives_the_same_again(cli):
    options = [
        "--original",
        "lab 2",
        "--pairwise",
        "--standard-errors",
        "reported",
        "--column",
        "p=",
    ]
    first = json.loads(cli("assess", "synthetic-labs", "--json", "--no-report", *options).stdout)
    again = json.loads(cli(*shlex.split(first["command"])[1:], "--json", "--no-report").stdout)
    assert (again, first["rows"]) == (first, 84)


def test_a_stated_direction_overrules_the_sign_of_the_replication():
    rows = [
        ("F(1, 98) = 7", "F(1, 98) = 8", "opposite", "reversal"),
        ("F(1, 98) = 7", "t(98) = -3", "Same", "success"),
        ("t(98) = -3", "t(98) = 3", "same direction", "success"),
        ("t(98) = -3", "F(1, 98) = 8", "opposite", "reversal"),
        ("t(98) = -3", "t(98) = 3", "", "reversal"),
    ]
    headers = ["Test statistic (O)", "Test statistic (R)", "Direction (R)", "expected"]
    found = simrep.assess(pd.DataFrame(rows, columns=headers), ["significant_same_direction"])
    assert found.significant_same_direction.tolist() == found.expected.tolist()
    overruled = "the stated direction overrules a replication's sign"
    assert found.note.tolist() == ["", overruled, overruled, "", ""]
    assert (found.r_r * found.estimate_r > 0).all()


def test_ratios_that_are_read_as_plain_estimates_get_a_warning_with_the_remedy(caplog):
    table = pd.DataFrame({"Effect": [1.3, 1.02], "Lower": [1.05, 0.9], "Upper": [1.61, 1.16]})
    simrep.assess(table.assign(Upper=[1.55, 1.14]), ["two_trials"])
    assert "ratios" not in caplog.text
    assert simrep.assess(table, ["two_trials"]).two_trials.item() == "success"
    assert "add --column ratio=Effect." in caplog.text
    assert simrep.assess(table, columns={"ratio": "Effect"}).two_trials.item() == "failure"


@pytest.mark.parametrize("flags", [[True, False], ["yes", "no"], [1, 0]], ids=str)
def test_a_flag_can_say_that_a_p_value_is_one_sided(flags):
    table = pd.DataFrame({"d_o": 0.8, "n_o": 60, "d_r": 0.45, "n_r": 64, "p_r": [0.04, 0.08]})
    found = simrep.assess(table.assign(one_tailed=flags), standard_errors="reported")
    assert found.p_r.tolist() == pytest.approx([0.08, 0.08])


def test_asking_for_reported_errors_without_any_gets_a_warning(caplog):
    original({"standard_errors": "reported"}, d=0.5, n=40, p=0.1)
    assert "changed nothing" not in caplog.text
    original({"standard_errors": "reported"}, d=0.5, n=40, significance=0.1)
    assert "changed nothing" in caplog.text


@pytest.mark.parametrize(("kind", "is_ratio"), [("OR", True), ("log OR", False)])
def test_estimates_that_the_table_calls_ratios_get_a_warning(kind, is_ratio, caplog):
    original(estimate=0.9, se=0.06, es_type=kind)
    assert ("look like ratios" in caplog.text) == is_ratio
