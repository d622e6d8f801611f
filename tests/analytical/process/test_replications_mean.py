"""The formula for the replications' mean estimate, against methods of the test's own."""

import numpy as np
import pytest
from support import scenario

import simrep


def mean_estimate(**parameters):
    source = scenario(["two_trials"], **parameters) | {"measures": ["estimate_r"]}
    return simrep.analytic(source).average_analytic.item()


def test_stopping_early_biases_it_as_in_a_plain_simulation_with_heterogeneity():
    rng, draws = np.random.default_rng(1), 500_000
    effect = rng.normal(0.3, 0.25, draws)
    first, rest = (rng.normal(effect, 2 / np.sqrt(n)) for n in (60, 140))
    reported = np.where(first >= 1.96 * 2 / np.sqrt(60), first, 0.3 * first + 0.7 * rest)
    original = {"estimate_o": 0.3, "n_o": 80, "design_prior": "conditional"}
    assert mean_estimate(**original, n_r=200, interim=0.3, tau=0.25) == pytest.approx(
        reported.mean(), abs=4 * reported.std() / np.sqrt(draws)
    )


def test_unequal_replications_count_by_their_sizes():
    studies = [{"effect": 2, "n": 400}, {"effect": 0.1, "n": 900}, {"effect": 0.6, "n": 100}]
    assert mean_estimate(studies=studies) == pytest.approx(0.9 * 0.1 + 0.1 * 0.6)
