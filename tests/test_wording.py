import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simrep.text import wording


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (0.30000000000000004, 4, "0.3"),
        (-0.0, 4, "0"),
        (-0.12345, 3, "−0.123"),
        (123.456, 2, "123"),
        (42140, 4, "42,140"),
        (1234.56, 4, "1,235"),
        (1234.56, 10, "1,234.56"),
        (3e-12, 4, "3e-12"),
        (math.nan, 4, "–"),
    ],
)
def test_a_number_keeps_its_significant_digits(value, digits, text):
    assert wording.number(value, digits) == text


@given(st.floats(-1e14, 1e14))
def test_a_number_reads_back_to_four_digits(value):
    text = wording.number(value).replace("−", "-").replace(",", "")
    assert float(text) == pytest.approx(value, rel=5.1e-4)


@given(st.floats(0, 1, exclude_min=True, exclude_max=True), st.sampled_from([2, 3]))
def test_a_chance_is_never_rounded_to_nothing_or_to_certainty(chance, digits):
    assert wording.percent(chance, digits) not in ("0%", "100%")
    assert wording.probability(chance) not in ("0", "1")


def test_percentages():
    chances = [0.8, 0.8055, 0.0251, 0.9996, 1]
    assert list(map(wording.percent, chances)) == ["80%", "80.5%", "2.5%", "over 99.9%", "100%"]
    assert [wording.percent(chance, 2) for chance in (0.806, 0.9996)] == ["81%", "over 99%"]


def test_a_column_has_fixed_places_and_no_negative_zero():
    values = [-0.001, -0.5, 1234.567, math.nan]
    assert list(map(wording.decimals, values)) == ["0.00", "−0.50", "1,234.57", "–"]


def test_p_values_are_as_journals_print_them():
    values = [0.0004, 0.019, 0.0498, 1, math.nan]
    assert list(map(wording.bare_p, values)) == ["<.001", ".019", ".0498", "1.000", "–"]
    assert list(map(wording.p_value, values[:2])) == ["p < .001", "p = .019"]
