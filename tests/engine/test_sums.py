import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simrep.engine.sums import LARGEST, moments, sums


@given(st.lists(st.floats(-LARGEST, LARGEST), min_size=2, max_size=30), st.data())
def test_a_sum_is_exact_however_its_values_are_divided(values, data):
    row, cut = np.array([values]), data.draw(st.integers(1, len(values) - 1))
    whole, in_parts = moments(sums(row)), moments(sums(row[:, cut:]) + sums(row[:, :cut]))
    np.testing.assert_array_equal(whole, in_parts)
    assert whole[1] == pytest.approx(math.fsum(values) / len(values), rel=1e-14, abs=1e-35)
