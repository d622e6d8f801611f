import numpy as np
import pytest

from simrep.models import MODELS
from simrep.priors import RULES
from simrep.priors.least_size import unrounded_size
from simrep.priors.prior import Evidence
from simrep.priors.size_table import size_table


@pytest.mark.parametrize("rule", ["observed", "safeguard", "bias_corrected", "field", "sceptical"])
@pytest.mark.parametrize(("n_o", "largest", "power"), [(20.0, 5000.0, 0.8), (400.0, 1e7, 0.4)])
def test_the_spline_gives_the_sizes_that_are_solved_for_one_by_one(rule, n_o, largest, power):
    test = MODELS["two_group"].own_test(1.0, allocation=0.5)
    own = {"alpha": 0.05, "target_power": power, "assurance": 0.8, "field": "psychology"}
    estimate = np.linspace(0, 7, 90) * test.se(0, n_o)
    aim = RULES[rule].aim(Evidence(test, estimate, n_o, test.se(estimate, n_o)), test, 0.05, own)
    table = size_table(RULES[rule], test, n_o, tuple(own.items()), (4.0, largest))
    solved = unrounded_size(aim.power, power, 4.0, largest)
    np.testing.assert_allclose(table(estimate).clip(max=largest), solved, rtol=1e-4)
