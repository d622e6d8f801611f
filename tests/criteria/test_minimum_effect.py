"""The minimum-effect test is a one-sided test against the smallest effect of interest."""

import pandas as pd
import pytest
from scipy import stats
from support import formula, simulate

import simrep


@pytest.mark.parametrize("pooling", ["known", "knapp_hartung"])
def test_its_level_is_alpha_at_the_smallest_effect(pooling):
    world = {"estimate_o": -0.2, "n": 300, "design_prior": "conditional", "k": 5, "tau": 0.1}
    assert formula("minimum_effect", sesoi=0.2, pooling=pooling, **world) == pytest.approx(0.05)


def test_its_decisions_agree_with_its_formula():
    world = {"effect": [-0.4, 0.1, 0.5], "n": 150, "direction": ["original", "positive"]}
    results = simulate(["minimum_effect"], sesoi=0.15, **world)
    assert results.formula.item() == "exact"
    assert simrep.validate(results).ok


def test_a_table_gets_its_p_value():
    pairs = {"estimate_o": [0.5, -0.5], "se_o": 0.2, "estimate_r": [0.4, -0.3], "se_r": 0.1}
    scored = simrep.assess(pd.DataFrame(pairs), ["minimum_effect"], sesoi=0.2)
    assert scored.minimum_effect.tolist() == ["success", "failure"]
    assert scored.minimum_effect_p.values == pytest.approx(stats.norm.sf([2, 1]))
