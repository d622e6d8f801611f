"""Small tables whose answers follow from a definition, or from SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simrep
from simrep.scoring.summary.rates import disagreements


def pairs(z_o, z_r):
    return pd.DataFrame({"estimate_o": z_o, "se_o": 1.0, "estimate_r": z_r, "se_r": 1.0})


def test_i2_is_the_share_of_q_beyond_its_degrees_of_freedom():
    q = np.array([0, 0.5, 1.25, 1.6, 8])
    scored = simrep.assess(pairs(np.sqrt(2 * q), 0.0), ["q_exact"])
    np.testing.assert_allclose(scored.i2, [0, 0, 0.2, 0.375, 0.875], atol=1e-12)


def test_a_row_that_one_criterion_could_not_score_is_no_disagreement():
    table = pairs(3.0, [3, 0.1, 3, 3]).assign(se_o=[1, 1, None, None])
    scored = simrep.assess(table, ["two_trials", "original_in_replication_ci"])
    assert scored.original_in_replication_ci.tolist() == ["success", "failure", *["success"] * 2]
    assert scored.unscored.tolist() == ["", "", "two_trials", "two_trials"]
    assert disagreements(scored).iloc[0, 2:].tolist() == [2, 0, 0, 0]


def test_the_hybrid_p_value_is_an_irwin_hall_probability_on_both_sides_of_one():
    z_o, z_r = np.array([3, 2.2, 2, 2]), np.array([1, 0.5, 0, -2])
    total = stats.norm.sf(z_o) / 0.025 + stats.norm.sf(z_r)
    scored = simrep.assess(pairs(z_o, z_r), ["hybrid"])
    np.testing.assert_allclose(scored.hybrid_p, stats.irwinhall(2).cdf(total))


@pytest.mark.parametrize(("alpha", "outcome"), [(0.05, "failure"), (0.01, "success")])
def test_a_reported_95_percent_interval_serves_only_at_its_own_level(alpha, outcome):
    """With n = 300, r = .2 has the 99% interval from .05 to .34."""
    row = {"es_value_o": 0.33, "es_type_o": "r", "n_o": 60, "es_value_r": 0.2, "es_type_r": "r"}
    table = pd.DataFrame([row | {"n_r": 300, "lower_r": 0.09, "upper_r": 0.31}])
    scored = simrep.assess(table, ["original_in_replication_ci"], alpha=alpha)
    assert scored.original_in_replication_ci.item() == outcome


@pytest.mark.parametrize(("ratio", "lower", "upper"), [(2, 1.02, 5), (0.5, 0.2, 0.98)])
def test_a_lopsided_interval_that_excludes_no_effect_stays_significant(ratio, lower, upper):
    cells = {"es_value": ratio, "es_type": "OR", "lower": lower, "upper": upper, "n": 200}
    table = pd.DataFrame([{role + end: cells[role] for end in ("_o", "_r") for role in cells}])
    arm = np.log(2 / 1.02)  # from the estimate to the end that is nearer to 1
    expected = 2 * stats.norm.sf(1.96 * np.log(2) / arm)
    scored = simrep.assess(table, ["significant_same_direction"])
    assert scored.p_o.item() == pytest.approx(expected, rel=0.01)
