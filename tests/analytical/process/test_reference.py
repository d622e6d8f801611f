"""Fifteen research processes, against two million findings each by brute force."""

import json

import numpy as np
import pytest
from support import REFERENCE, scenario

import simrep

ROWS = [
    json.loads(line)
    for line in (REFERENCE / "process.jsonl").read_text(encoding="utf-8").splitlines()
]
REPS, ROUNDING = 100_000, 1e-5


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row["parameters"])[2:]))
def test_simulation_and_formula_agree_with_brute_force(row):
    parameters = row["parameters"]
    asked = scenario(list(row["success"]), **parameters) | {"measures": list(row["average"])}
    results = simrep.simulate(asked, reps=REPS, seed=1, jobs=1)
    success, real, average, sd = (
        np.array(list(row[name].values()))
        for name in ("success", "real_if_success", "average", "sd")
    )
    # Each quantity with its SD in one draw. Three unreal successes stand for any too rare to see.
    unreal = np.maximum(1 - real, 3 / REPS / success)
    found = results.sel(outcome="success")
    quantities = [
        (found.probability, found.analytic, success, np.sqrt(success * (1 - success))),
        (found.real_if_success, found.real_if_success_analytic, real, np.sqrt(unreal / success)),
        (found.average, found.average_analytic, average, sd),
    ]
    has_formula = 1 in (parameters.get("outcomes_tried", 1), parameters.get("peeks", 1))
    for simulated, formula, expected, one_draw in quantities:
        both = np.sqrt(1 / REPS + 1 / row["draws"])
        assert (abs(simulated.values - expected) <= 4.5 * one_draw * both + ROUNDING).all()
        if has_formula:
            error = one_draw / np.sqrt(row["draws"])
            assert (abs(formula.values - expected) <= 4.5 * error + ROUNDING).all()
    common = sd > 0.1
    np.testing.assert_allclose(found.average_mcse[common] * REPS**0.5, sd[common], rtol=0.06)
    assert (found.average_mcse[sd == 0] == 0).all()
    assert set(results.formula.values) == {"exact" if has_formula else "none"}
    assert simrep.validate(results).ok
