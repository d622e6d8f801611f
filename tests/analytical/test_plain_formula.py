"""One function serves in `validate`, in a criterion of the user's, and on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm
from support import scenario, simulate

import simrep

FORMULAS = """
from scipy.stats import norm

def right(effect_r, se_r, effect_o, se_o, alpha):
    z = norm.isf(alpha / 2)
    a, b = effect_o / se_o, effect_r / se_r
    return norm.cdf(a - z) * norm.cdf(b - z) + norm.cdf(-a - z) * norm.cdf(-b - z)

def wrong(effect_r, se_r):
    return norm.cdf(effect_r / se_r - 1.96)

def scalar(effect_r):
    return 1 if effect_r > 0 else 0
"""


def beyond(effect_r, se_r, cut):
    return norm.cdf(effect_r / se_r - cut)


def register(formula):
    settings = (simrep.Setting("cut", default=2),)
    simrep.register(
        simrep.Criterion(
            "mine", decide=lambda s, cut: s.z_r > cut, formula=formula, settings=settings
        )
    )


def test_the_same_function_serves_a_criterion_and_a_trial():
    register(beyond)
    criteria = ["mine", {"mine": {"cut": 0, "label": "own"}}]
    results = simulate(criteria, effect_o=0.4, shrinkage=[0, 0.5], n=100, cut=[1, 2])
    success = results.analytic.sel(outcome="success")
    assert success.sel(criterion="mine").values == pytest.approx(norm.cdf([[1, 0], [0, -1]]))
    assert success.sel(criterion="own").values == pytest.approx(norm.cdf([[2, 2], [1, 1]]))
    assert results.formula.values.tolist() == ["exact", "exact"]
    assert simrep.validate(results).ok and simrep.validate(results, {"own": beyond}).ok


def test_a_wrong_plain_formula_fails_the_check():
    register(lambda effect_o, se_r, cut: norm.cdf(effect_o / se_r - cut))
    assert not simrep.validate(simulate(["mine"], effect_o=0.4, shrinkage=0.5, n=100)).ok


def test_a_plan_is_solved_by_a_plain_formula():
    register(beyond)
    plan = {
        "parameters": {"effect": 0.4, "n_o": 100},
        "search": {"n_r": {"from": 10, "to": 400, "step": 1}},
        "targets": [{"criterion": "mine", "at_least": 0.8}],
    }
    answer = simrep.plan(plan, seed=1)
    assert answer.method == "exact"
    assert answer.design["n_r"] == np.ceil((2 * (2 + norm.ppf(0.8)) / 0.4) ** 2)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda efect_r, se_r: 0.5, 'did you mean "effect_r"'),
        (lambda effect_r, se_r: effect_r / se_r, "not probabilities"),
        (lambda effect_r, se_r: {"sucess": 0.5}, 'did you mean "success"'),
    ],
)
def test_a_faulty_plain_formula_is_told_why(formula, message):
    register(formula)
    with pytest.raises(simrep.InputError, match=message):
        simrep.analytic(scenario(["mine"], effect=0.4, n=100))


def test_a_plain_formula_is_not_used_where_it_cannot_know_the_answer(caplog):
    register(beyond)
    pooled = scenario(["mine"], effect=0.4, n=100, tau=0.1, pooling=["fixed", "known"])
    assert simrep.analytic(pooled).analytic.isnull().all("outcome").values.tolist() == [[0], [1]]
    listed = scenario(["mine"], effect=0.4, studies=[{"n": 50}, {"n": 60}, {"n": 70}])
    results = simrep.analytic(listed)
    assert results.formula.item() == "none"
    assert "takes effect_r, which this scenario does not fix" in results.attrs["warnings"]
    assert "does not fix" in caplog.text


@pytest.fixture
def stored(cli):
    source = scenario(["two_trials", "sceptical"], effect=[0, 0.3], n=100, reps=20_000, seed=1)
    Path("s.json").write_text(json.dumps(source), encoding="utf-8")
    Path("mine.py").write_text(FORMULAS, encoding="utf-8")
    assert cli("run", "s.json", "-o", "out", "--no-report").exit_code == 0


def test_the_command_tries_a_formula_on_stored_results(cli, stored):
    assert cli("validate", "out").exit_code == 0
    assert cli("validate", "out", "mine.py:right", "--criterion", "two_trials").exit_code == 0
    failed = cli("validate", "out", "mine.py:wrong", "--criterion", "two_trials", "--json")
    summary = json.loads(failed.stdout)
    assert (failed.exit_code, summary["on_trial"]) == (1, {"two_trials": "wrong"})
    assert min(row["analytic"] for row in summary["mismatches"]) == pytest.approx(0.025, abs=1e-5)

    Path("named.py").write_text(FORMULAS.replace("wrong", "sceptical"), encoding="utf-8")
    assert "DISAGREES with the formula for sceptical" in cli("validate", "out", "named.py").stdout


def test_the_command_says_what_it_lacks(cli, stored):
    for words, message in [
        (["mine.py"], "name one, as in mine.py:right"),
        (["mine.py:right"], "Add --criterion two_trials or sceptical"),
        (["mine.py:rihgt"], 'did you mean "right"'),
        (["mine.py:right", "--criterion", "two_trial"], 'did you mean "two_trials"'),
        (["mine.py:scalar", "--criterion", "sceptical"], "Its arguments are arrays"),
    ]:
        result = cli("validate", "out", *words)
        assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


def test_a_formula_for_one_replication_is_not_trusted_for_several():
    def power(effect_r, se_r):
        return norm.cdf(effect_r / se_r - 1.96)

    simrep.register(simrep.Criterion("alone", decide=lambda s: s.z_r > 1.96, formula=power))
    scenario = {"parameters": {"effect": 0.3, "n": 100, "k": [2, 4]}, "criteria": ["alone"]}
    one, several = simrep.analytic(scenario).analytic.sel(outcome="success").values.ravel()
    assert one == pytest.approx(norm.cdf(1.5 - 1.96)) and np.isnan(several)
