import dataclasses

import pytest
from scipy import stats

import simrep
from simrep.engine.task import Task
from simrep.planning.search.trials import Trials

SMALL = {
    "parameters": {"effect": 0.3},
    "search": {"n": {"from": 4, "to": 2000, "step": 2}},
    "targets": [{"criterion": "significance_pattern", "at_least": 0.8}],
    "method": "optuna",
    "seed": 1,
}


def test_optuna_comes_within_two_percent_of_the_optimum(capfd):
    answer = simrep.plan("multi-lab", method="optuna", seed=0, jobs=1)  # benchmarks/ runs 20 seeds
    k, n = answer.design["k"], answer.design["n"]
    assert answer.cost == pytest.approx(42_140, rel=0.02)
    assert stats.chi2.sf(stats.chi2.isf(0.05, k - 1) / (1 + 0.15**2 * n / 4), k - 1) >= 0.795
    assert answer.targets[0]["simulated"]["probability"] >= 0.8
    assert capfd.readouterr() == ("", "")


def test_optuna_too_passes_over_tiny_studies():
    assert simrep.plan(SMALL).design["n"] == pytest.approx(448, rel=0.02)


def test_auto_simulates_where_no_formula_is_exact_and_says_so():
    target = {"criterion": "two_trials", "at_least": 0.8}
    answer = simrep.plan(SMALL | {"model": "correlation", "method": "auto", "targets": [target]})
    assert (answer.method, "no exact formula" in answer.search["why"]) == ("optuna", True)
    normal = 3 + ((1.959964 + stats.norm.ppf(0.8**0.5)) / 0.30952) ** 2
    assert answer.design["n"] == pytest.approx(normal, abs=4)


def test_the_best_within_a_budget_and_no_design_at_all():
    best = simrep.plan(SMALL | {"targets": [{"criterion": "two_trials"}], "cost": {"budget": 500}})
    assert best.design == {"n": 250}
    hopeless = simrep.plan(
        SMALL
        | {
            "parameters": {"effect": 0.03},
            "targets": [{"criterion": "two_trials", "at_least": 0.8}],
        }
    )
    assert (hopeless.feasible, hopeless.limit) == (False, "range")


@pytest.mark.parametrize(
    "targets",
    [
        [{"criterion": "correspondence", "margin": 0.3}],
        [{"criterion": "two_trials"}, {"criterion": "difference", "at_least": 0.85}],
    ],
    ids=["at a peak", "at the edge of another target"],
)
def test_the_best_within_a_budget_may_cost_less_than_the_budget(targets):
    unequal = {"effect_o": 0.3, "effect_r": 0.2}
    plan = SMALL | {"parameters": unequal, "targets": targets, "cost": {"budget": 4000}}
    exact, simulated = (simrep.plan(plan, method=method) for method in ("exact", "optuna"))
    assert exact.cost < 3000
    best = exact.targets[0]["probability"]
    assert simulated.targets[0]["probability"] == pytest.approx(best, abs=0.005)
    assert simulated.warnings == exact.warnings


def test_a_design_that_fresh_draws_refuse_gives_way_to_a_smaller_one_where_that_is_safer():
    """Half of all seeds refuse the first design, which lies at the edge of the second target."""
    targets = [{"criterion": "two_trials"}, {"criterion": "difference", "at_least": 0.85}]
    unequal = {"effect_o": 0.3, "effect_r": 0.2}
    plan = SMALL | {"parameters": unequal, "targets": targets, "cost": {"budget": 4000}}
    sizes = [simrep.plan(plan, seed=seed, jobs=1).design["n"] for seed in (2, 3, 4)]
    assert sizes == pytest.approx([simrep.plan(plan, method="exact").design["n"]] * 3, rel=0.03)


def test_a_budget_that_blocks_another_target_is_named_as_the_limit():
    targets = [{"criterion": "meta_analysis"}, {"criterion": "two_trials", "at_least": 0.8}]
    assert simrep.plan(SMALL | {"targets": targets, "cost": {"budget": 600}}).limit == "budget"


def test_a_narrow_window_between_opposed_targets_is_found():
    targets = [
        {"criterion": "two_trials", "at_least": 0.7},
        {"criterion": "difference", "at_least": 0.845},
    ]
    plan = SMALL | {"parameters": {"effect_o": 0.3, "effect_r": 0.2}, "targets": targets}
    assert simrep.plan(plan).cost == pytest.approx(simrep.plan(plan, method="exact").cost, rel=0.02)


def test_an_objective_that_is_zero_for_most_designs_is_still_maximised():
    sizes = {"from": 20, "to": 1000, "step": 10}
    plan = SMALL | {
        "search": {"n_o": sizes, "n_r": sizes},
        "targets": [{"criterion": "bayes_nonzero", "phi": 0.3}],
        "cost": {"budget": 1500},
    }
    exact, simulated = (simrep.plan(plan, method=m).targets[0] for m in ("exact", "optuna"))
    assert exact["probability"] > 0.1
    assert simulated["probability"] == pytest.approx(exact["probability"], abs=0.005)


def test_a_limit_that_every_design_meets_exactly_does_not_derail_the_search():
    level = {"criterion": "difference", "outcome": "failure", "at_most": 0.05}
    answer = simrep.plan(SMALL | {"targets": [*SMALL["targets"], level]})
    assert answer.design["n"] == pytest.approx(448, rel=0.02)
    assert "sits at its limit" in answer.warnings[0]


def test_a_design_that_passed_by_luck_is_not_returned(monkeypatch):
    honest = Trials.estimate

    def lucky(*arguments, **options):
        found = honest(*arguments, **options)
        return dataclasses.replace(found, probability=found.probability + 0.01)

    monkeypatch.setattr(Trials, "estimate", lucky)
    assert 446 <= simrep.plan(SMALL).design["n"] <= 460  # the search alone would stop at 436


@pytest.mark.parametrize("keys", [{}, {"max_draws": 3000}])
def test_an_interrupted_search_resumes_without_drawing_again(monkeypatch, keys):
    honest, calls, stop = Task.__call__, [], None

    def counted(task):
        calls.append(1)
        if len(calls) == stop:
            raise KeyboardInterrupt
        return honest(task)

    monkeypatch.setattr(Task, "__call__", counted)
    expected = simrep.plan(SMALL | keys, jobs=1)
    stop, whole = len(calls) + 20, len(calls)
    with pytest.raises(KeyboardInterrupt):
        simrep.plan(SMALL | keys, checkpoint="out", jobs=1)
    assert simrep.plan(SMALL | keys, checkpoint="out", jobs=1).to_dict() == expected.to_dict()
    assert len(calls) < 2 * whole + 10


@pytest.mark.parametrize("seed", range(3))
def test_an_error_rate_that_tends_to_its_limit_does_not_inflate_the_design(seed):
    power = {"criterion": "two_trials", "at_least": 0.8}
    error = {"criterion": "two_trials", "at_most": 0.025, "given": {"effect_r": 0}}
    answer = simrep.plan(
        SMALL | {"parameters": {"effect": 0.4}, "targets": [power, error]}, seed=seed
    )
    assert answer.design["n"] == pytest.approx(258, rel=0.02)


@pytest.mark.parametrize("method", ["exact", "optuna"])
def test_a_short_budget_does_not_bring_back_the_tiny_studies(method):
    short = SMALL | {"cost": {"budget": 600}}
    assert simrep.plan(short, method=method).limit == "budget"
    best = simrep.plan(short | {"targets": [{"criterion": "significance_pattern"}]}, method=method)
    assert "not monotone" in best.warnings[0]
