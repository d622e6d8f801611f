"""Multi-lab tables with no original, several, or one on every row. The cases are made up."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simrep

CASES = Path(__file__).parent / "cases" / "tables"
LABS = {"lab": [*"abc"], "d": [0.1, 0.3, 0.2], "n": [100, 120, 200]}


def scored(source, criteria=("two_trials", "significant", "q_exact"), **options):
    table = CASES / source if isinstance(source, str) else pd.DataFrame(source)
    return simrep.assess(table, list(criteria), **options)


def texts(ax):
    return " ".join(one.get_text() for one in [*ax.texts, *ax.get_yticklabels()])


@pytest.mark.parametrize(
    ("name", "options", "pools", "se"),
    [
        ("no-original.csv", {"original": "none"}, [0.369], 0.068),
        ("three-originals.csv", {"original": "all"}, [0.191], 0.092),
        ("three-originals.csv", {"original": "B"}, [0.191], 0.092),
        ("original-on-every-row.csv", {"layout": "ensembles"}, [0.226, 0.224], 0.067),
        ("extra-column.csv", {"layout": "estimates"}, [0.155], 0.083),
        ("already-converted.csv", {"columns": {"es_type": ""}}, [0.197], 0.040),
        ("yes-no-participants.csv", {"event": "Yes", "original": "none"}, [1.695], 0.563),
    ],
)
def test_a_settled_table_gets_a_plain_answer(name, options, pools, se):
    found = scored(name, **options)
    assert found.estimate_r.round(3).tolist() == pools
    assert (round(found.se_r[0], 3), found.attrs["assumptions"]) == (se, [])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no-original.csv", "No row is marked"),
        ("original-on-every-row.csv", "--layout ensembles"),
        ("extra-column.csv", '"d" and "vd"'),
        ("already-converted.csv", "already on one scale"),
        ("bracketed-negatives.csv", '"Lab C", "Lab D" and "Lab E"'),
    ],
)
def test_a_guess_that_moves_the_answer_leads_it(name, words, cli):
    facts = json.loads(cli("assess", CASES / name, "--no-report", "--json").stdout)
    assert words in facts["assumptions"][0]
    shown = " ".join(cli("assess", CASES / name, "--no-report").stdout.split())
    assert shown.index(words) < shown.index("Under that assumption")


def test_an_unmarked_table_leads_with_all_its_labs(cli):
    lines = cli("assess", CASES / "no-original.csv", "-o", "out").stdout.splitlines()
    assert lines[1].startswith("All 5 labs pool to 0.369")
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert report.index("All 5 labs") < report.index("<img") < report.index("No row is marked")
    assert "not pooled" not in texts(simrep.plots.forest(CASES / "no-original.csv"))


def test_a_fit_to_unmarked_findings_says_that_it_assumes_their_originals():
    table = pd.DataFrame({"finding": np.repeat([*"abcdef"], 2), "estimate": [0.6, 0.2] * 6})
    assert "No row is marked" in simrep.fit(table.assign(se=0.2)).assumptions[0]
    assert simrep.fit(table.assign(se=0.2), original="first").assumptions == []


def test_without_an_original_a_negative_pool_needs_its_direction():
    table = {"lab": [*"abc"], "estimate": [-0.4, -0.3, -0.5], "se": 0.1}
    criteria = ["significant", "majority"]
    assert "direction" in scored(table, criteria, original="none").attrs["assumptions"][0]
    found = scored(table, criteria, original="none", direction="negative")
    assert found[criteria].values.tolist() == [["success"] * 2]
    assert found.attrs["assumptions"] == []


def test_several_originals_are_named_or_combined_and_never_pooled(caplog):
    assert round(scored("three-originals.csv").estimate_r[0], 3) == 0.191
    assert '"B" and "C"' in caplog.text
    found = scored("three-originals.csv", original="all").iloc[0]
    assert (round(found.estimate_o, 3), round(found.se_o, 3)) == (0.553, 0.152)
    assert found.q == pytest.approx(scored("three-originals.csv", original="none").q[0])


@pytest.mark.parametrize(
    ("columns", "text", "estimate", "z"),
    [
        ({"d": "d"}, "t(58) = 2.31", 2.31 * 2 / 60**0.5, None),
        ({"d": "d"}, "r = .3, N = 80", 0.6 / 0.91**0.5, np.arctanh(0.3) * 77**0.5),
        ({"d": "r"}, "t(58) = 2.31", np.arctanh(2.31 / (2.31**2 + 58) ** 0.5), None),
        ({"d": "dz"}, "t(29) = 2.5", 2.5 / 30**0.5, None),
        ({"d": "log OR", "n": "se"}, "OR = 2, 95% CI [1, 4]", np.log(2), 1.959964),
    ],
)
def test_an_original_from_its_paper_is_put_on_the_tables_scale(columns, text, estimate, z):
    found = scored(pd.DataFrame(LABS).rename(columns=columns), original_result=text)
    assert found.estimate_o[0] == pytest.approx(estimate)
    assert z is None or found.estimate_o[0] / found.se_o[0] == pytest.approx(z)
    assert (found.k[0], found.attrs["assumptions"]) == (4, [])


@settings(max_examples=15)
@given(st.floats(-1.5, 1.5).map(lambda d: round(d, 2)), st.integers(10, 200))
def test_a_pasted_original_is_scored_as_its_row_would_be(d, half):
    row = pd.DataFrame({"lab": ["original"], "d": d, "n": 2 * half})
    expected = simrep.assess(pd.concat([row, pd.DataFrame(LABS)]))
    found = simrep.assess(pd.DataFrame(LABS), original_result=f"d = {d:.2f}, N = {2 * half}")
    pd.testing.assert_frame_equal(found, expected)


def test_an_original_on_another_or_an_unknown_scale_is_pointed_out():
    with pytest.raises(simrep.InputError, match="hazard ratio, which cannot be converted"):
        scored(LABS, original_result="HR = 0.7, 95% CI [0.5, 0.98]")
    found = scored("no-original.csv", original_result="t(58) = 2.31")
    assert "does not say what its estimates are" in found.attrs["assumptions"][0]


def test_a_test_whose_sign_opposes_the_labs_may_be_coded_the_other_way():
    assert (
        "change the sign" in scored(LABS, original_result="t(58) = -2.31").attrs["assumptions"][0]
    )
    assert scored(LABS, original_result="d = -0.596, N = 60").attrs["assumptions"] == []


def test_each_finding_may_be_given_its_original(cli):
    table = pd.concat([pd.DataFrame(LABS).assign(finding=name) for name in ("A", "B=1")])
    results = {"B=1": "d = 0.8, N = 40", "A": "d = 0.5, N = 90"}
    assert scored(table, original_result=results).estimate_o.tolist() == pytest.approx([0.5, 0.8])
    table.to_csv("t.csv", index=False)
    options = [f"--original-result={name}={text}" for name, text in results.items()]
    assert cli("assess", "t.csv", *options, "-o", "out", "--no-report").exit_code == 0
    assert pd.read_csv("out/assessed.csv").estimate_o.tolist() == pytest.approx([0.5, 0.8])
    sizes = json.loads(cli("size", "--table", "t.csv", *options, "--json").stdout)["originals"]
    assert sizes[0]["n"] == simrep.size(results["B=1"]).attrs["recommended_n"]
    assert "start with the name" in cli("assess", "t.csv", "--original-result", "t(8) = 3").stderr


def test_repeated_originals_show_their_findings_without_a_column_for_them():
    table = pd.read_csv(CASES / "original-on-every-row.csv").drop(columns="finding")
    assert scored(table, layout="ensembles").two_trials.tolist() == ["success"] * 2
    assert scored(table, layout="estimates").attrs["assumptions"] == []


def test_columns_that_compete_for_a_role_agree_or_are_an_assumption():
    table = pd.read_csv(CASES / "type-column-twice.csv")
    found = scored(table)
    assert ((found.two_trials == "success").sum(), found.attrs["assumptions"]) == (1, [])
    labs = {"lab": ["original", "a", "b"], "estimate": 0.3, "se": 0.1}
    found = scored(labs | {"metric": ["r", "d", "d"], "effect type": ["d", "d", "d"]})
    assert '"metric" and "effect type"' in found.attrs["assumptions"][0]


def test_a_contradiction_is_an_assumption_although_no_verdict_changes():
    d, n = np.array([1.9, 1.5, 1.2, 1.4]), np.array([80, 200, 300, 400])
    table = {"lab": ["original", *"abc"], "d": d, "n1": n / 4, "n2": n / 4, "n": n}
    assert '"n" does not agree' in scored(table, ["two_trials"]).attrs["assumptions"][0]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("originals-with-intervals.csv", "simrep size --table"),
        ("metric-column.csv", "ensembles of effect sizes, lacks the effect size"),
        ("plain-headers.csv", "What kind of effect do these pairs have"),
        ("yes-no-participants.csv", "Which is the event? Add --event yes"),
    ],
)
def test_what_is_not_understood_is_asked_and_not_guessed(name, words):
    with pytest.raises(simrep.InputError) as error:
        scored(name)
    assert words in str(error.value) and "Then add" not in str(error.value)


def test_scores_of_0_and_1_may_be_events():
    table = pd.read_csv(CASES / "yes-no-participants.csv")
    table["score"] = (table.score == "Yes").astype(int)
    assert "--event 1" in scored(table, original="none").attrs["assumptions"][0]
    found = scored(table, original="none", event=1).iloc[0]
    assert (round(found.estimate_r, 3), round(found.se_r, 3)) == (1.695, 0.563)


def test_the_forest_plot_has_each_n_and_names_the_labs_that_it_lacks():
    shown = texts(simrep.plots.forest(CASES / "extra-column.csv"))
    assert shown.startswith("N 80 120 160 100 200 140 720")
    assert "I²" not in shown and "Prediction interval" not in shown
    shown = texts(simrep.plots.forest(CASES / "bracketed-negatives.csv"))
    assert "Left out: Lab C, Lab D and Lab E" in shown
