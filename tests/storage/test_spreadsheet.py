import csv
import io

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

import simrep
from simrep.storage.datasets import long_form
from simrep.storage.spreadsheet import encoded


def rows_of(table):
    return list(csv.reader(io.StringIO(b"".join(encoded([table])).decode(), newline="")))


def test_numbers_of_every_size_are_written_as_python_writes_them():
    random = np.random.default_rng(1)
    edges = [0, 1e-4, 9.999e-5, 1e-5, 1e15, 1e16, 123456789012345.6, 5e-324, np.inf, -np.inf]
    numbers = random.normal(size=20_000) * 10.0 ** random.integers(-8, 19, 20_000)
    numbers = np.concatenate([edges, numbers, numbers[:2000].round(3) + 0.0])
    assert rows_of(pd.DataFrame({"x": numbers}))[1:] == [[repr(x)] for x in numbers.tolist()]


@given(st.lists(st.sampled_from([1, 2, 3, 20, 400]), min_size=1, max_size=6), st.integers(0, 99))
def test_columns_that_repeat_or_follow_from_others_keep_their_values(sizes, seed):
    random, columns = np.random.default_rng(seed), []
    for size in sizes:
        codes = random.integers(size, size=400)
        words = pd.Series([f"a, {code}" for code in codes])
        kinds = [codes, codes / 7, np.where(codes, codes / 3, np.nan), words, codes > 0]
        columns += [kinds[at] for at in random.integers(len(kinds), size=3)]
    table = pd.DataFrame(dict(enumerate(columns)))
    assert rows_of(table) == list(csv.reader(table.to_csv(index=False).splitlines()))


def test_results_csv_is_what_the_first_release_wrote():
    folder = ROOT / "tests" / "storage" / "released" / "run"
    table = b"".join(encoded(long_form(simrep.open_results(folder))))
    assert table == (folder / "results.csv").read_bytes()
