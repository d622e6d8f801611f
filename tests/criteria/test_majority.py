"""Vote counting, against the binomial distribution."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import formula, simulate

import simrep


def test_equal_labs_vote_as_a_binomial_and_a_tie_fails():
    labs, each = np.array([1, 2, 5, 6, 300]), stats.norm.sf(1.959964, 2.1)
    world = {"effect": 0.21, "se": 0.1, "direction": "positive", "k": (labs + 1).tolist()}
    assert formula("majority", **world) == pytest.approx(
        stats.binom.sf(labs // 2, labs, each), 1e-5
    )


@pytest.mark.parametrize(
    "world",
    [
        {"effect": [-0.1, 0.3], "studies": [{"n": n} for n in (30, 40, 100, 200, 900)]},
        {"estimate_o": [-0.4, 0.3], "n": 120, "k": [2, 4, 30], "spread": [0, 0.1]},
        {"effect": 0.2, "effect_sd": 0.2, "n_o": 50, "k": 4, "sizing": "observed", "n_r_max": 300},
    ],
)
def test_its_decisions_agree_with_its_formula(world):
    results = simulate(["majority"], 40_000, tau=0.1, **world)
    assert results.formula.item() == "exact"
    assert simrep.validate(results).ok


def test_a_table_counts_the_labs_that_are_significant_in_the_originals_direction():
    labs = {"study": ["original", *"ABCD"], "estimate": [-0.5, -0.3, -0.2, 0.4, -0.1], "se": 0.1}
    scored = simrep.assess(pd.DataFrame(labs), ["majority"])
    assert (scored.majority.item(), scored.significant_labs.item()) == ("failure", 2)
