"""The wording that errors and warnings share."""

import pytest

from simrep.errors import first_listed


@pytest.mark.parametrize(
    ("total", "ending"),
    [(1, "1"), (12, "11 and 12"), (13, "11, 12 and 1 more"), (2012, "11, 12 and 2,000 more")],
)
def test_twelve_are_named_and_the_rest_counted(total, ending):
    start = "1, 2, 3, 4, 5, 6, 7, 8, 9, 10, " if total > 1 else ""
    assert first_listed(map(str, range(1, total + 1)), total) == start + ending
