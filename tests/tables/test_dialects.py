"""However a table is written, it is read rightly or asked about, and never read wrongly."""

from collections import Counter

import numpy as np
from dialects import offered, written

import simrep


def is_right(found, table):
    """Within the rounding of the cells, and the difference between the z of d and that of r."""

    def column(name):
        return found[name if name in found else found.attrs["columns"][name]].to_numpy(float)

    z = np.array([column(f"estimate_{study}") / column(f"se_{study}") for study in "or"])
    return z.shape == table.z.shape and np.allclose(z, table.z, rtol=0.04, atol=0.03)


def test_a_table_is_read_rightly_or_is_offered_the_right_reading_or_none():
    tables, asked = Counter(), Counter()
    for seed in range(80):
        table = written(seed)
        tables[table.has_unknown_words] += 1
        try:
            found = [simrep.assess(table.path, ["two_trials"])]
        except simrep.InputError as error:
            asked[table.has_unknown_words] += 1
            found = [
                simrep.assess(table.path, ["two_trials"], columns=own) for own in offered(error)
            ]
            if not found:  # a header is not understood, so nothing is offered
                assert table.has_unknown_words and "First values" in str(error), (seed, table.way)
                continue
        assert any(is_right(one, table) for one in found), (seed, table.way)
    assert asked[False] <= 0.05 * tables[False]
    assert asked.total() <= 0.3 * tables.total()
