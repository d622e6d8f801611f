"""Every limit that a release has stated is a floor: it may rise, and never fall."""

from importlib import import_module

import pytest
from support import scenario

import simrep

FLOORS = {
    "scenario.document": {
        "MAX_BYTES": 128 * 1024,
        "MAX_DEPTH": 10,
        "MAX_ALIASES": 50,
        "MAX_VALUES": 200_000,
        "MAX_CONDITIONS": 10_000,
    },
    "scenario.figure": {"MOST_PANELS": 36},
    "engine.inspection": {"MAX_ESTIMATES": 20_000_000},
    "engine.backends": {"MAX_JOBS": 1024},
    "planning.axes": {
        "MAX_CANDIDATES": 5_000_000,
        "MAX_EXPECTATIONS": 20_000,
        "MAX_VALUES": 1_000_000,
    },
    "reported.parsing": {"MAX_LENGTH": 1000},
    "reported.study": {"MAX_N": 1e9},
    "reported.checks": {"MAX_STATISTIC": 1000},
    "sheets.sheet": {
        "MAX_BYTES": 256 * 2**20,
        "MAX_ROWS": 2_000_000,
        "MAX_COLUMNS": 1000,
        "MAX_CELLS": 50_000_000,
    },
    "sheets.workbooks": {"MAX_SPARSE_CELLS": 5_000_000},
    "sheets.r_data": {"MAX_TEXTS": 2_000_000},
    "tables.extract.groups": {"MAX_GROUPS": 100},
    "scoring.summary.rates": {"MAX_GROUPS": 1000},
    "app.view": {"MAX_UPLOAD": 20_000_000},
    "app.form": {"MAX_CHARACTERS": 2000},
    "app.views.plan": {"MAX_DESIGNS": 50_000},
    "app.views.explore": {"MAX_REPS": 10**9},
}
FIVE = ["magnitude", "difference", "two_trials", "sceptical", "q_exact"]
FOR_THE_FIRST_24 = {"margin": 0.3, "phi": 0.3, "negligible": "medicine"}


def steps(count):
    return {"from": 1, "to": 2, "steps": count}


@pytest.mark.parametrize("module", FLOORS)
def test_no_limit_that_is_too_costly_to_reach_has_fallen(module):
    now = vars(import_module(f"simrep.{module}"))
    assert [name for name, floor in FLOORS[module].items() if now[name] < floor] == []


@pytest.mark.parametrize(
    "source",
    [
        scenario(FIVE, effect=steps(1000), se=steps(1000), sampling="sobol"),
        scenario(effect=steps(456), se=steps(456), **FOR_THE_FIRST_24),
        scenario(effect=steps(400), se=steps(416), sesoi=0.1, **FOR_THE_FIRST_24),
        scenario(FIVE, effect=0, se=1, k=10_000, reps=10**12),
        scenario(FIVE, effect=0, studies=[{"se": 1}] * 10_000),
        scenario(FIVE, effect=1e30, se=1e22, alpha=1e-20),
        scenario(FIVE, effect=1e-30, se_o=1e-10, c=[1e-12, 1e12]),
        scenario(FIVE, effect=0, n=1e15),
        scenario(
            FIVE, effect=0, n_o=100, peeks=100, outcomes_tried=100, sizing="observed", n_r_max=1e9
        ),
        scenario(
            **{name: [0.3] for name in ("effect_o", "effect_r", "tau", "spread", "alpha", "c")},
            **{name: [0.3] for name in ("margin", "phi", "tau0", "threshold", "weight", "se_o")},
            **{name: [3] for name in ("k", "evidence", "prior_weight", "limiting_effect")},
        ),
    ],
    ids=[
        *("cells", "all of 24", "all of 30", "k and reps", "studies", "large", "small", "n"),
        *("process", "dimensions"),
    ],
)
def test_a_scenario_at_the_limits_is_accepted_and_so_is_its_stored_form(source):
    checked = simrep.Scenario(**source)
    assert simrep.Scenario(**checked.to_dict()).grid.size == checked.grid.size


def test_sobol_takes_as_many_cells_and_criteria_as_any_sampling():
    def refuse_to_go_on(purpose, done, total):
        raise KeyboardInterrupt

    source = scenario(effect=steps(320), se=steps(320), sampling="sobol")
    with pytest.raises(KeyboardInterrupt):
        simrep.simulate(source, reps=16, progress=refuse_to_go_on)


def test_past_the_limit_of_the_first_release_all_is_refused():
    with pytest.raises(simrep.InputError, match="cells times criteria"):
        simrep.Scenario(**scenario(effect=steps(457), se=steps(457), **FOR_THE_FIRST_24))
