"""Tables are whole, and fit a terminal without splitting a word."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from support import simulate

from simrep.report.formats import columns
from simrep.report.formats.markup import table_html
from simrep.report.grids import views
from simrep.report.page import Table
from simrep.report.runs.run_tables import every_cell

WORD = st.text("abc日本0.", min_size=1, max_size=12)
FIVE = ["two_trials", "sceptical", "meta_analysis", "small_telescopes", "replication_bayes"]


def test_every_cell_is_in_one_whole_table_and_a_large_grid_is_left_to_the_file():
    sweeps = {"effect": [0, 0.4], "c": np.arange(1, 10), "publish_nonsignificant": [1, 0.1, 0]}
    results = simulate(FIVE, reps=1000, n_o=100, **sweeps)
    table = next(every_cell(results))
    assert not any("_" in header for header in table.headers)
    shown = np.array([[cell.split()[0] for cell in row[3:]] for row in table.rows], dtype=float)
    columns_of = [results.sizes[dim] for dim in views.free_dims(results)]
    success = results.probability.sel(outcome="success").transpose(*views.free_dims(results), ...)
    assert shown.reshape(*columns_of, 5) == pytest.approx(success.values, abs=5.1e-4)
    assert not list(every_cell(simulate(FIVE[:1], reps=10, effect=0, n=np.arange(10, 400))))


def test_columns_that_do_not_fit_continue_below_beside_the_rows_names():
    numbers = {("Over", f"Column {at}"): [f"{at}.000000"] for at in range(20)}
    table = Table.of("Wide", {"Lab": ["a"], "Site": ["b"], **numbers}, 2, stub=2)
    parts = columns.split(table, 60)
    assert len(parts) > 1 and all(part.rows[0][:2] == ["a", "b"] for part in parts)
    assert [cell for part in parts for cell in part.rows[0][2:]] == list(table.rows[0][2:])
    assert max(len(line) for line, _ in columns.lines(table, 60)) <= 60


def test_a_long_table_is_folded_away():
    short, long = (Table.of("Rows", {"Name": ["a"] * count}) for count in (5, 50))
    assert ["<details" in table_html(one, 80) for one in (short, long)] == [False, True]


@given(st.lists(st.tuples(st.lists(WORD, min_size=1, max_size=4), st.lists(WORD, max_size=6)),
                min_size=1, max_size=12))  # fmt: skip
def test_any_table_fits_80_columns_with_every_word_whole(content):
    headers = ["_".join(header) for header, _ in content]
    row = [" ".join(cell) for _, cell in content]
    lines = [line for line, _ in columns.lines(Table("", headers, [row], [True] * len(row)))]
    assert max(map(cell_len, lines)) <= 80
    printed = set(" ".join(lines).replace("_", " ").split())
    assert {word for header, cell in content for word in (*header, *cell)} <= printed
