"""Stored counts never stand in for those of a scenario that differs only a little."""

import pytest
from support import scenario

import simrep

BASE = {"effect": 0.2, "n": 100, "unit_sd": 1, "publish_nonsignificant": 0.2, "interim": 0.5}


@pytest.mark.parametrize(
    "change",
    [
        {"publish_nonsignificant": 0.6},
        {"n": 900, "unit_sd": 3},  # the same standard errors, from more participants
        {"interim": 0.3},
        {"interim_alpha": 0.01},
    ],
    ids=str,
)
def test_a_run_is_the_same_whatever_ran_in_its_folder_before(change):
    def run(parameters, **options):
        source = scenario(["two_trials"], **parameters) | {"measures": ["n_r"]}
        return simrep.simulate(source, reps=500, seed=1, jobs=1, **options)[["hits", "average"]]

    run(BASE, checkpoint="stored")
    assert run(BASE | change, checkpoint="stored").equals(run(BASE | change))


def test_counts_under_one_test_are_not_reused_for_the_other():
    def hits(test, **options):
        asked = {"effect": 0.8, "n": 10, "test": test}
        source = {"model": "two_group", "parameters": asked, "criteria": ["two_trials"]}
        return simrep.simulate(source, reps=2000, seed=1, jobs=1, **options).hits.values.tolist()

    assert hits("wald", checkpoint="kept") != hits("own") == hits("own", checkpoint="kept")
