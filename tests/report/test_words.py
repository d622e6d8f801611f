import pytest

from simrep.report.words import percent


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.00124, "0.12%"), (0.8, "80%"), (0.9994, "99.9%"), (0.9997, "over 99.9%"), (1, "100%")],
)
def test_a_percentage_is_never_rounded_up_to_certainty(value, text):
    assert percent(value) == text
