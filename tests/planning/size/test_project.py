import json
from pathlib import Path

import pandas as pd
import pytest

import simrep

RESULTS = {
    "priming": "t(58) = 2.31",
    "+anova": "F(2, 87) = 4.5",
    "link": "r = .31, N = 84",
    "weak": "t(40) = 1.1",
    "unclear": "F(1, 38) = 7.2, N = 20",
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
    assert "not significant" in rows["weak"]["reason"] and "within" in rows["unclear"]["reason"]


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
