"""The estimates that a plan's designs get from the draws that they share."""

import numpy as np
import pytest
from scipy import stats

from simrep.engine.runner import Runner
from simrep.planning.labs import with_labs
from simrep.planning.reading import read_problem
from simrep.planning.search.estimates import Simulator
from simrep.scenario.document import read_document

# Equal labs under Knapp–Hartung are a one-sample t test. Its formula is hidden from the plan.
LABS = {"effect": 0.2, "tau": 0.1, "n": 100, "new_labs": 10, "pooling": "knapp_hartung"}
SEEDS = range(30)


def power(labs):
    signal = 0.2 * np.sqrt(labs / (0.04 + 0.01))
    return stats.nct.sf(stats.t.isf(0.025, labs - 1), labs - 1, signal)


@pytest.fixture
def design(monkeypatch):
    monkeypatch.setattr(Simulator, "formula", lambda *_: (np.array([np.nan]), "none"))
    asked = {"original": "none", "parameters": LABS, "targets": [{"criterion": "significant"}]}
    problem = read_problem(read_document(asked, "plan"))
    return problem.headline, problem.chosen((), problem.headline)


def are_honest(values, errors, truth):
    ratio = np.sqrt(np.mean((np.array(values) - truth) ** 2) / np.mean(np.square(errors)))
    return ratio < np.sqrt(stats.chi2.isf(0.001, len(SEEDS)) / len(SEEDS))


def test_an_estimate_has_an_honest_error_from_fewer_draws_than_independent_ones_need(design):
    found = [Simulator(Runner(), seed).estimate(*design, "test", precision=0.003) for seed in SEEDS]
    assert are_honest([one.probability for one in found], [one.se for one in found], power(10))
    assert np.mean([one.reps for one in found]) < power(10) * (1 - power(10)) / 0.003**2 / 2


def test_the_gain_from_a_lab_is_known_to_a_tenth_of_itself(design):
    target, grid = design
    larger = [with_labs(grid, [100] * 11)]
    gains, errors = np.transpose(
        [Simulator(Runner(), seed).gains(target, grid, larger)[0] for seed in SEEDS]
    )
    assert are_honest(gains, errors, power(11) - power(10)) and (errors <= gains / 10).all()
