"""Each file of cases/tables and cases/workbooks is for a kind of fault that real files showed."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simrep

CASES = Path(__file__).parent / "cases"


def assessed(name, *criteria, **options):
    return simrep.assess(next(CASES.glob(f"*/{name}")), list(criteria) or "all", **options)


@pytest.mark.parametrize(
    ("name", "label"),
    [("original-in-site.csv", "original"), ("original-label.csv", "Original study")],
)
def test_the_last_row_is_the_original(name, label):
    found = assessed(name, "two_trials")
    assert found[["two_trials", "estimate_o", "original"]].values.tolist() == [
        ["success", 0.6, label]
    ]


def test_a_small_d_keeps_its_t_test_unless_the_databases_rule_is_asked_for():
    found = assessed("small-d.csv", "significant_same_direction")
    assert found.significant_same_direction.tolist() == ["success"] * 2
    assert [found.p_r[0], found.p_o[1]] == pytest.approx([0.0399, 0.0437], abs=5e-5)
    found = assessed("small-d.csv", "significant_same_direction", conversion="database")
    assert found.significant_same_direction.tolist() == ["failure", "inconclusive"]
    assert found.r_o[0] == pytest.approx(2 / np.sqrt(8))


def test_a_hazard_ratio_has_the_test_of_its_interval():
    row = assessed("hazard-ratio.csv").iloc[0]
    assert (row.two_trials, row.significant_same_direction, row.note) == ("success", "success", "")
    assert [row.p_o, row.p_r] == pytest.approx([0.0056, 0.0078], abs=5e-5)


def test_an_unsigned_original_beside_a_negative_replication_has_no_direction():
    found = assessed("unsigned-original.csv")
    assert not (found[found.attrs["criteria"]] == "success").any(axis=None)
    assert simrep.summarize(found).query("criterion == 'two_trials'").unscored.tolist() == [2] * 5
    assert found.note.str.contains("direction is unknown").all()


def test_more_types_are_converted():
    found = assessed("more-types.csv")
    assert found.unscored.tolist() == [""] * 5
    glass = 1.2 / np.sqrt(1.2**2 + 30 * 28 / 15**2)
    assert found.r_o.tolist() == pytest.approx([0.3015, 0.3015, glass, 0.45, 0.35], abs=5e-5)
    assert found.r_r[[0, 1, 4]].tolist() == pytest.approx([0.2182, 0.2182, 0.3], abs=5e-5)
    assert "taken as d" in found.note[2]
    assert "taken as r" in found.note[3]


def test_an_interval_that_misses_its_estimate_is_not_used():
    row = assessed("interval-misses-estimate.csv").iloc[0]
    assert (row.original_in_replication_ci, row.unscored) == ("success", "")
    assert "outside its interval" in row.note


def test_a_reported_p_value_is_noted_and_used_on_request(caplog):
    found = assessed("reported-p.csv")
    assert "0.02 contradicts the two-sided 0.23" in found.note[1]
    assert "one-sided" in found.note[0]
    assert (found.two_trials[1], found.attrs["contradicted"]) == ("failure", 2)
    assert "In 2 of 2 rows" in caplog.text
    found = assessed("reported-p.csv", standard_errors="reported")
    assert [found.two_trials[1], found.significant_same_direction[1]] == ["success"] * 2
    assert found.se_o[1] == pytest.approx(0.45 / stats.norm.isf(0.01))


def test_a_tables_own_r_can_show_a_reversal():
    row = assessed("own-r-reversal.csv").iloc[0]
    assert (row.significant_same_direction, row.note) == ("reversal", "")


def test_own_headers_need_no_option_and_the_summary_says_how_they_were_read(cli):
    path = CASES / "tables" / "own-headers.csv"
    assert (
        'Layout: two groups. Columns used: "Original d" as d_o'
        in cli("assess", path, "--no-report").stdout
    )
    found = simrep.assess(path)
    assert (found.two_trials.tolist(), found.note.tolist()) == (["failure", "success"], ["", ""])


@pytest.mark.parametrize(
    ("name", "estimate", "se"),
    [
        ("no-in-a-cell.csv", 0.3, np.sqrt(0.02)),
        ("ensemble-intervals.csv", 0.5, 0.4 / 1.959964),
        ("ensemble-means.csv", 0.8, np.sqrt(2 / 25 + 0.64 / 100)),
        ("two-spellings.csv", 0.5, 0.2),
    ],
)
def test_one_finding_of_three_studies(name, estimate, se):
    found = assessed(name, "two_trials")
    np.testing.assert_allclose(found[["k", "estimate_o", "se_o"]], [[3, estimate, se]], rtol=1e-6)


@pytest.mark.parametrize("name", ["backslash-quotes.csv", "pairs.sav", "pairs.dta", "pairs.rds"])
def test_two_pairs_of_correlations(name):
    found = assessed(name, "two_trials")
    pairs = [[0.4, 60, 0.3, 150], [0.3, 80, 0.1, 200]]
    assert found[["r_o", "n_o", "r_r", "n_r"]].values.tolist() == pairs
    assert found.two_trials.tolist() == ["success", "failure"]


def test_a_backslash_before_a_quotation_mark_is_dropped():
    assert assessed("backslash-quotes.csv", "two_trials").title[1] == 'a "quoted", phrase'


@pytest.mark.parametrize(("header", "se"), [("Std Err#1", 0.3), ("std err#2", 0.29), ("#5", 0.29)])
def test_a_repeated_header_can_be_chosen(header, se):
    with pytest.raises(simrep.InputError, match='--column estimate=d --column "se=Std Err#1"'):
        assessed("repeated-header.csv")
    found = assessed("repeated-header.csv", "two_trials", columns={"estimate": "d", "se": header})
    assert found.se_o.item() == se


@pytest.mark.parametrize(
    ("name", "sheet"),
    [
        ("styled-empty-cell.xlsx", None),
        ("wide-other-sheet.xlsx", "Sheet"),
        ("wide-other-sheet.xlsx", None),
        ("stray-4-sheets.xlsx", None),
    ],
)
def test_what_lies_beside_a_workbooks_table_does_not_matter(name, sheet):
    assert assessed(name, "two_trials", sheet=sheet).r_o.tolist() == [0.3, 0.4]


@pytest.mark.parametrize(
    ("name", "sheet"), [("stray-space.xlsx", None), ("stray-4-sheets.xlsx", "n0")]
)
def test_a_stray_cell_is_refused_by_its_address(name, sheet):
    with pytest.raises(simrep.InputError, match="reaches to AU1048576"):
        assessed(name, sheet=sheet)


def test_true_is_not_the_number_1():
    found = assessed("odd-cells.xlsx", "two_trials")
    assert "r_r is not a number: True" in found.note[1]
    assert found.unscored.tolist() == ["all", "all"]


@pytest.mark.parametrize(
    ("name", "successes"),
    [
        ("p-bound-word.csv", [1, 0, 0]),
        ("numbers-as-factor.sav", [0, 0, 1]),
        ("empty-columns.csv", [1, 0]),
        ("western-text.sav", [1, 0]),
        ("two-row-header.xlsx", [1, 0, 0, 0]),
    ],
)
def test_the_pairs_that_succeed(name, successes):
    found = assessed(name, "two_trials", standard_errors="reported")
    assert (found.two_trials == "success").tolist() == successes
    assert found.attrs["contradicted"] == 0


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("numbers-as-factor.sav", "estimate_r", [-0.02, 0.01, 0.35]),
        ("western-text.sav", "study", ["Crème", "Tea"]),
        ("old-stata-utf8.dta", "name", ["Müller"]),
        ("integer64.rds", "n_r", [150]),
        ("integer64.rds", "date", [date(2020, 1, 1)]),
        ("matrix-column.rds", "estimate_r", [0.3, 0.2]),
        ("two-row-header.xlsx", "name", ["Müller 2010", "Smith 2011", "Lee 2012", "Roy 2013"]),
    ],
)
def test_a_value_is_what_its_author_saw(name, column, values, recwarn):
    assert assessed(name, "two_trials")[column].tolist() == values
    assert not recwarn.list


def test_the_standard_error_of_a_mean_gives_its_sd():
    row = assessed("means-with-sem.csv", "two_trials").iloc[0]
    assert row.estimate_o == pytest.approx(30 / np.sqrt(12 * (6**2 + 9**2) / 2))
    assert (round(row.se_o, 2), round(row.se_r, 2)) == (0.44, 0.24)


@pytest.mark.parametrize("original", ["marked", "none"])
def test_sparse_counts_are_pooled_by_mantel_and_haenszel(original):
    table = pd.read_csv(CASES / "tables" / "sparse-counts.csv")[int(original == "none") :]
    row = simrep.assess(table, pooling="mantel_haenszel", original=original).iloc[0]
    assert [row.estimate_r, row.se_r] == pytest.approx([1.562449, 0.511738], abs=1e-6)
    assert row.pool_lower == pytest.approx(1.562449 - 1.959964 * 0.511738, abs=1e-5)
