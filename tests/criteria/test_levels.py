import pytest
from support import formula


@pytest.mark.parametrize("weight", [1e-4, 0.5, 2, 5000])
def test_edgingtons_method_has_the_level_of_two_trials_at_any_weight(weight):
    error = formula("edgington", effect=0, n=100, weight=weight, direction="positive")
    assert error == pytest.approx(0.025**2, rel=1e-5)
