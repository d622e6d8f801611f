import json
import math
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT

import simrep

RESULTS = {
    "priming": "t(58) = 2.31",
    "+anova": "F(2, 87) = 4.5",
    "link": "r = .31, N = 84",
    "weak": "t(40) = 1.1",
    "unclear": "d = 0.5",
}


@pytest.fixture
def originals():
    pd.DataFrame({"Study": RESULTS.keys(), "Result": RESULTS.values()}).to_csv("a.csv", index=False)
    return "a.csv"


def test_each_original_gets_what_size_says_of_it_and_the_totals_add_up(cli, originals):
    summary = json.loads(cli("size", "--table", originals, "--dropout", 0.15, "--json").stdout)
    rows = {row["original"]: row for row in summary["originals"]}
    alone = [simrep.size(RESULTS[name], dropout=0.15).loc["shrunk"] for name in list(RESULTS)[:3]]
    assert [rows[name]["n"] for name in RESULTS] == [356, 438, alone[2].n, None, None]
    assert summary["total"]["recruit"] == sum(row.recruit for row in alone)
    assert summary["total"]["expected_successes"] == pytest.approx(
        alone[0].forecast + alone[2].forecast
    )
    assert "not significant" in rows["weak"]["reason"] and "how large" in rows["unclear"]["reason"]


def test_those_that_are_not_sized_are_named_and_labels_stay_text(cli, originals):
    done = cli("size", "--table", originals, "-o", "out")
    assert done.exit_code == 0 and "Not sized (weak)" in done.output
    assert "'+anova" in Path("out/sizes.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(
    ("options", "words"),
    [(["--power", 80], "for 80% write 0.8"), (["t(58) = 2"], "either a result")],
)
def test_an_option_that_no_row_can_use_is_an_error(cli, originals, options, words):
    done = cli("size", "--table", originals, *options)
    assert done.exit_code == 2 and words in done.stderr


def test_an_assumption_about_one_original_makes_the_total_conditional(cli):
    pd.DataFrame({"Study": ["a", "b"], "Result": ["t(58) = 3", "F(2, 88) = 4.5"]}).to_csv("a.csv")
    (assumption,) = json.loads(cli("size", "--table", "a.csv", "--json").stdout)["assumptions"]
    assert assumption.startswith("Assumed (b): This depends on the design")
    assert "Under that assumption: Analyse" in cli("size", "--table", "a.csv").stdout


def test_an_original_has_the_precision_that_assess_gives_it(cli):
    table = ROOT / "tests" / "tables" / "cases" / "tables" / "size-disagrees.csv"
    summary = json.loads(cli("size", "--table", table, "--json").stdout)
    z = simrep.assess(table, ["two_trials"]).eval("estimate_o / se_o").item()
    assert summary["total"]["n"] == math.ceil(25 * (2.801585 / (z / 2)) ** 2)
    assert "which of the row's numbers" in summary["assumptions"][0]  # n is one group's
