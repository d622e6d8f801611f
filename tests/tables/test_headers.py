"""People's own headers are understood, or else the error says what to paste."""

import re
import shlex
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

import simrep
from simrep.tables.description import description_of
from simrep.tables.options import Options
from simrep.tables.recognise.opening import open_table
from simrep.tables.recognise.roles import OF_A_ROW, OF_A_STUDY


def describe(source, options=None):
    """By its headers alone."""
    return description_of(open_table(source, options or Options()))


def table(headers):
    """Words under a header that starts with ~, and else numbers."""
    names = headers.split("|")
    row = ["words" if name.startswith("~") else 0.5 + at / 100 for at, name in enumerate(names)]
    return pd.DataFrame([row] * 2, columns=[name.lstrip("~") for name in names])


@pytest.mark.parametrize(
    ("headers", "layout", "roles"),
    [
        (
            "d (original)|N (original)|d (replication)|N (replication)",
            "two groups",
            "d_o n_o d_r n_r",
        ),
        ("origCohensD|origN|repCohensD|repN", "two groups", "d_o n_o d_r n_r"),
        ("r.orig|norig|r.rep|nrep", "correlations", "r_o n_o r_r n_r"),
        ("r (O)|N (O)|r (R)|N (R)", "correlations", "r_o n_o r_r n_r"),
        ("O r|O N|R r|R N", "correlations", "r_o n_o r_r n_r"),
        (
            "Original study correlation|Sample size of the original|Repl. Pearson's r|Rep total N",
            "correlations",
            "r_o n_o r_r n_r",
        ),
        (
            "Original g|Original SE|Rep g|Rep Std. Error",
            "estimates",
            "estimate_o se_o estimate_r se_r",
        ),
        (
            "Original HR|Original 95% CI|Replication HR|Replication lower CI|Replication upper CI",
            "estimates",
            "ratio_o ci_o ratio_r lower_r upper_r",
        ),
        (
            "~Effect size type|Original effect size|Original standard error|Original sample size|"
            "Replication effect size|Replication standard error|Replication sample size",
            "effect sizes",
            "es_type_r es_value_o se_o n_o es_value_r se_r n_r",
        ),
        (
            "Original dz|Original N|Rep dz|Rep N|Rep p (one-tailed)",
            "one group",
            "dz_o n_o dz_r n_r p_one_sided_r",
        ),
        ("~Effect|~Lab|d|vd", "ensembles", "- study estimate variance"),
        ("~Site|Hedges' g|Std Err|90% CI", "ensembles", "study estimate se -"),
        ("logit|SE of logit", "ensembles", "estimate se"),
        ("m1i|sd1i|n1i|m2i|sd2i|n2i", "ensembles", "mean1 sd1 n1 mean2 sd2 n2"),
        (
            "Control Mean|Control SD|Control N|Treatment Mean|Treatment Std-Dev|nt",
            "ensembles",
            "mean2 sd2 n2 mean1 sd1 n1",
        ),
        ("ai|n1i|ci|n2i", "ensembles", "events1 n1 events2 n2"),
        ("ai|bi|ci|di", "ensembles", "events1 nonevents1 events2 nonevents2"),
        ("tpos|tneg|cpos|cneg", "ensembles", "events1 nonevents1 events2 nonevents2"),
        ("Ne|Me|Se|Nc|Mc|Sc|ai|ci", "ensembles", "n1 mean1 sd1 n2 mean2 sd2 - -"),
        ("RR|LCL|UCL", "ensembles", "ratio lower upper"),
        ("yi|vi|or|or.lb|or.ub", "ensembles", "estimate variance - - -"),
        ("ES|~Metric|N", "ensembles", "es_value es_type n"),
        ("ES|~Metric|SE", "ensembles", "estimate es_type se"),
        ("d|SE|N", "ensembles", "estimate se -"),
        ("~Study|~Condition|M|SD|N", "groups", "study group mean sd n"),
        (
            "es_original|es_orig_value|~es_orig_estype|T_N (original)|es_rep_value|~es_rep_estype",
            "effect sizes",
            "- es_value_o es_type_o - es_value_r es_type_r",
        ),
        ("Original d|Original N/group|Rep d|Rep n per cell", "two groups", "d_o n2_o d_r n2_r"),
        ("ri|ni|N excluded", "ensembles", "r n -"),
    ],
)
def test_a_study_word_with_a_quantity_word_is_recognised(headers, layout, roles):
    found = describe(table(headers))
    role_of = {header: role for role, header in found.columns.items()}
    assert (found.missing, found.layout) == ([], layout)
    assert [role_of.get(header, "-") for header in found.headers] == roles.split()


def test_a_roles_own_name_comes_before_a_packages():
    assert describe(table("r_o|Original N|n_o|r_r|n_r")).columns["n_o"] == "n_o"


def test_a_roles_own_name_comes_before_words_for_it():
    found = describe(table("Original d|d_o|n_o|d_r|n_r|Original r|Rep r"))
    assert (found.layout, found.columns["d_o"]) == ("two groups", "d_o")


@pytest.mark.parametrize(
    ("headers", "layout", "missing"),
    [
        ("Original d|Original Personen|Rep d|Rep Personen", "two groups", "n_o n_r"),
        ("Original d|Original N|Rep d|Rep N after exclusions", "two groups", "n_r"),
        ("mean1|sd1|n1|mean2|sd2", "ensembles", "n2"),
        ("~study|~group|mean|sd", "groups", "n"),
    ],
)
def test_the_nearest_layout_is_given_with_what_it_lacks(headers, layout, missing):
    found = describe(table(headers))
    assert (found.layout, found.missing) == (layout, missing.split())


@pytest.mark.parametrize(
    "headers",
    [
        ["Original |r|", "Original N", "Rep |r|", "Rep N"],
        ["Original d'", "Original N", "Rep d'", "Rep N"],
        ["Original d", "Original group N", "Rep d", "Rep group N"],
        ["Treatment events (%)", "Treatment N", "Control events (%)", "Control N"],
    ],
    ids=str,
)
def test_a_header_that_only_resembles_a_role_is_not_given_it(headers):
    assert describe(pd.DataFrame([[0.5] * 4], columns=headers)).missing


def test_the_reading_is_shown_when_an_optional_role_rests_on_words(caplog):
    frame = pd.DataFrame({"d_o": [0.5], "n_o": 40, "d_r": 0.3, "n_r": 90})
    simrep.assess(frame)
    assert "Columns used" not in caplog.text
    simrep.assess(frame.assign(**{"Original CI": "0.1 to 0.9"}))
    assert '"Original CI" as ci_o' in caplog.text


def test_the_options_in_an_error_can_be_pasted(cli):
    text = 'Lab,Effect size,"Effect size ($)",SE,Effect size\n'
    Path("t.csv").write_text(text + "original,1,9,0.3,4\nA,0.1,5,0.2,0.9\n", encoding="utf-8")
    message = cli("assess", "t.csv").stderr
    options = shlex.split(re.search(r"add: (.*)", message)[1])
    assert cli("assess", "t.csv", "-o", "out", "--no-report", *options).exit_code == 0
    assert pd.read_csv("out/assessed.csv").estimate_o.item() == 1


def test_an_optional_role_in_doubt_is_left_out_and_any_role_can_be():
    frame = table("r_o|n_o|r_r|n_r|Original p|Original p-value|Rep p")
    found = describe(frame, Options({"p_r": ""}))
    assert list(found.columns) == ["r_o", "n_o", "r_r", "n_r"]
    assert found.doubtful == {"p_o": ["Original p", "Original p-value"]}


def test_a_variance_goes_with_the_estimate_that_it_names():
    frame = table("d|vd|z|vz")
    assert describe(frame).doubtful == {"estimate": ["d", "z"], "variance": ["vd", "vz"]}
    assert describe(frame, Options({"estimate": "z"})).columns["variance"] == "vz"


def test_a_chosen_effect_brings_the_columns_that_are_qualified_like_it():
    frame = table("Effect size|Lower CI|Upper CI|Effect size (SMD)|Lower CI (SMD)|Upper CI (SMD)")
    found = describe(frame, Options({"estimate": "Effect size (SMD)"}))
    assert list(found.columns.values()) == list(frame)[3:]


def test_a_header_may_take_two_rows():
    text = "Results\n,Original study,,Replication,,Notes\nName,r,N,r,N,\nA,.4,50,.3,99,fine\n"
    Path("t.csv").write_text(text, encoding="utf-8")
    found = simrep.assess("t.csv", ["two_trials"])
    assert found.iloc[0, :6].to_dict() == {
        "Name": "A",
        "Original study r": 0.4,
        "Original study N": 50,
        "Replication r": 0.3,
        "Replication N": 99,
        "Notes": "fine",
    }


def test_the_row_above_may_name_the_groups():
    text = "A title\n\n,Treated,,,Control,,\nLab,M,SD,N,M,SD,N\n"
    text += "original,3,2,20,2,2,20\nA,2,1,50,2,1,50\n"
    Path("t.csv").write_text(text, encoding="utf-8")
    assert simrep.assess("t.csv", ["two_trials"]).estimate_o.item() == 0.5


def test_a_row_of_data_is_not_taken_for_a_header_that_means_nothing():
    Path("t.csv").write_text("a,b,c,e\n1,2,No,NR\n3,4,Yes,NR\n", encoding="utf-8")
    assert describe("t.csv").headers == ["a", "b", "c", "e"]


WORDS = st.sampled_from([*OF_A_STUDY, *OF_A_ROW, "Original", "rep", "(O)", "(R)", "#1", "é", ""])


@given(st.lists(st.lists(WORDS, max_size=2).map(" ".join), min_size=1, max_size=8))
def test_any_headers_are_scored_or_explained(headers):
    frame = pd.DataFrame([[3.0] * len(headers)] * 2, columns=headers)
    with suppress(simrep.InputError):
        assert len(simrep.assess(frame, ["two_trials"])) in (1, 2)


def test_the_manual_lists_every_role():
    text = (ROOT / "docs" / "tables.md").read_text(encoding="utf-8").partition("## Roles")[2]
    assert [role for role in OF_A_STUDY | OF_A_ROW if f"`{role}`" not in text] == []


def test_columns_of_tests_are_suggested_as_statistics():
    frame = pd.DataFrame({"Original claim": ["t(58) = 2.31"], "Rep claim": ["F(1, 90) = 2"]})
    with pytest.raises(simrep.InputError, match='--column "statistic_o=Original claim"'):
        simrep.assess(frame)


def test_p_values_that_were_read_for_one_study_alone_are_pointed_out(caplog):
    pair = {"r_o": [0.4], "n_o": 50, "p_o": 0.004, "r_r": 0.2, "n_r": 99, "p (ours)": 0.047}
    simrep.assess(pd.DataFrame(pair), ["two_trials"])
    assert "--column p_r=HEADER" in caplog.text
