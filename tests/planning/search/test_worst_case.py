import pytest
from scipy import stats

import simrep


def test_fresh_draws_report_the_highest_case_of_an_upper_bound():
    limit = {"criterion": "two_trials", "at_most": 0.2, "given": {"effect_r": [0, 0.1]}}
    answer = simrep.plan(
        {
            "parameters": {"estimate_o": 0.5, "n_o": 80},
            "search": {"n_r": [400]},
            "targets": [{"criterion": "two_trials", "at_least": 0.8}, limit],
            "seed": 1,
        },
        jobs=1,
    )
    highest = stats.norm.sf(1.96 - 0.1 * 10)
    assert answer.targets[1]["simulated"]["probability"] == pytest.approx(highest, abs=0.004)
