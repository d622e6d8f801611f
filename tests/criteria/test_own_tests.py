"""Where studies bring their own p-values, tests of one study use those, and pools the estimates."""

import numpy as np
import pytest

from simrep.criteria import BUILT_IN
from simrep.criteria.criterion import outcome_codes
from simrep.models.estimates import Studies

ESTIMATE, OWN_Z = np.random.default_rng(1).normal(2, 1.5, (2, 2, 500))
SE = np.ones((2, 1))


def verdicts(name, studies):
    settings = BUILT_IN[name].settings
    own = {s.name: s.default if s.choices else np.array(s.default or 0.5) for s in settings}
    return outcome_codes(BUILT_IN[name], studies, own).tolist()


@pytest.mark.parametrize("name", ["two_trials", "sceptical", "fisher", "harmonic_mean", "majority"])
def test_a_test_of_each_study_follows_its_own_z(name):
    own_z = np.copysign(OWN_Z, ESTIMATE)
    assert verdicts(name, Studies(ESTIMATE, SE, own_z=own_z)) == verdicts(name, Studies(own_z, SE))


@pytest.mark.parametrize(
    "name",
    ["meta_analysis", "replication_bayes", "sceptical_bayes", "selective_difference", "difference"],
)
def test_a_pool_or_a_difference_follows_the_estimates(name):
    tested = Studies(ESTIMATE, SE, own_z=np.copysign(OWN_Z, ESTIMATE))
    assert verdicts(name, tested) == verdicts(name, Studies(ESTIMATE, SE))
