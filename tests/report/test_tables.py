"""Tables are whole, and fit a terminal without splitting a word."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from support import simulate

from simrep.report import columns
from simrep.report.page import Table
from simrep.report.run_tables import grid_table, probability_tables

WORD = st.text("abc日本0.", min_size=1, max_size=12)
FIVE = ["two_trials", "sceptical", "meta_analysis", "small_telescopes", "replication_bayes"]


def test_54_cells_by_five_criteria_make_one_whole_table_of_80_columns():
    results = simulate(
        FIVE, effect=[0, 0.4], n_o=100, c=np.arange(1, 10), publish_nonsignificant=[1, 0.1, 0]
    )
    table = probability_tables(results)[-1]
    lines = [line for line, _ in columns.lines(table)]
    assert table.in_terminal and "" not in lines and max(map(len, lines)) <= 80
    shown = np.array([line.split() for line in lines[-54:]], dtype=float)[:, 3:]
    success = results.probability.sel(outcome="success").values.reshape(54, 5)
    assert shown == pytest.approx(success, abs=5.1e-5)


def test_many_criteria_run_down_the_page_and_a_large_grid_is_left_to_the_file():
    def values(cells):
        coords = {"c": np.arange(cells), "criterion": [f"rule_{at}" for at in range(30)]}
        return xr.DataArray(np.arange(cells * 30).reshape(cells, 30), coords)

    (table,) = grid_table("Values", values(3), str)
    assert (table.headers, table.rows[1]) == (
        ["criterion", "0", "1", "2"],
        ["rule_1", "1", "31", "61"],
    )
    assert grid_table("Values", values(400), str) == []


@given(st.lists(st.tuples(st.lists(WORD, min_size=1, max_size=4), st.lists(WORD, max_size=6)),
                min_size=1, max_size=12))  # fmt: skip
def test_any_table_fits_80_columns_with_every_word_whole(content):
    headers = ["_".join(header) for header, _ in content]
    row = [" ".join(cell) for _, cell in content]
    lines = [line for line, _ in columns.lines(Table("", headers, [row], [True] * len(row)))]
    assert max(map(cell_len, lines)) <= 80
    printed = set(" ".join(lines).replace("_", " ").split())
    assert {word for header, cell in content for word in (*header, *cell)} <= printed
