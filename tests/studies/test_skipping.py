"""Findings that are not replicated, and the sizing rules that read more than the original."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from support import scenario

import simrep

Z, Z_POWER = stats.norm.isf(0.025), stats.norm.ppf(0.8)
SKIP = {"n_r_max": 400, "beyond_n_r_max": "skip"}


def run(measures, reps=20_000, criteria=("significant",), **parameters):
    asked = scenario(list(criteria), **parameters) | {"measures": measures}
    return simrep.simulate(asked, reps=reps, seed=1, jobs=1)


def test_skipping_by_formula_is_the_integral_over_the_affordable_originals():
    """With n_o = 100 the rule asks for more than 400 where |z| is below `edge`."""
    results = run("all", effect=0.3, n_o=100, sizing="observed", **SKIP)
    edge, density = (Z + Z_POWER) / 2, stats.norm(1.5).pdf

    def over_affordable(function):
        halves = (integrate.quad(function, *ends)[0] for ends in ((-12, -edge), (edge, 12)))
        return sum(halves)

    run_share = over_affordable(density)
    spent = over_affordable(lambda z: density(z) * 100 * ((Z + Z_POWER) / z) ** 2)
    power = over_affordable(lambda z: density(z) * stats.norm.sf(Z - 1.5 * (Z + Z_POWER) / z))
    exact = results.average_analytic.sel(measure=["replications_run", "n_r"])
    assert exact.values == pytest.approx([run_share, spent], rel=1e-6)
    outcomes = results.analytic.sel(outcome=["success", "inconclusive"]).values.ravel()
    assert outcomes == pytest.approx([power, 1 - run_share], abs=1e-6)
    assert simrep.validate(results).ok and results.average_analytic.notnull().all()


@pytest.mark.parametrize("model", ["normal", "two_group", "correlation"])
def test_after_an_observed_original_it_is_skipped_exactly_if_its_size_is_too_large(model):
    stated = {"model": model, "estimate_o": 0.3, "n_o": 100, "sizing": "observed"}
    needed = np.ceil(run(["n_r"], 2, n_r_max=10_000, **stated).average.item() / 2) * 2
    limits = {"n_r_max": [needed - 2, needed], "beyond_n_r_max": "skip"}
    results = run(["replications_run", "n_r", "estimate_r"], 50, **limits, **stated)
    assert (
        results.average[:, 0].values.tolist()
        == [0, 1]
        == results.average_analytic[:, 0].values.tolist()
    )
    assert results.average[0, 1] == 0 and np.isnan(results.average[0, 2])
    assert results.probability.sel(outcome="inconclusive").values.ravel().tolist() == [1, 0]


def test_under_a_t_test_the_skipped_are_those_that_a_cap_would_hold_at_the_limit():
    stated = {"model": "two_group", "effect": 0.4, "n_o": 60, "sizing": "observed", "n_r_max": 400}
    edge = optimize.brentq(
        lambda d: stats.nct.sf(stats.t.isf(0.025, 398), 398, d * 10) - 0.8, 0.1, 0.5
    )
    asked = scenario(["significant"], beyond_n_r_max="skip", **stated)
    draws = simrep.draws(asked, None, 2000, seed=1)
    assert (draws.significant == "inconclusive").equals(draws.estimate_o.abs() < edge)
    assert draws.estimate_r.isna().equals(draws.significant == "inconclusive")


def test_a_checkpoint_of_cap_is_not_reused_for_skip(tmp_path):
    stated = {"effect": 0.3, "n_o": 100, "sizing": "observed", "n_r_max": 400}
    for policy in ("cap", "skip"):
        asked = scenario(["significant"], beyond_n_r_max=policy, **stated)
        results = simrep.simulate(asked, reps=500, seed=1, jobs=1, checkpoint=tmp_path)
    assert results.hits.sel(outcome="inconclusive").item() > 100


@pytest.mark.parametrize(
    ("model", "sesoi", "n"),
    [("normal", 0.3, 4 * (Z + Z_POWER) ** 2 / 0.09), ("two_group", 0.3, 352)],  # pwr: 176 a group
)
def test_smallest_effect_gives_every_replication_the_power_for_it(model, sesoi, n):
    stated = {"model": model, "effect": 0.5, "n_o": 80, "peeks": 1 + (model == "normal")}
    results = run(["n_r"], 200, sizing="smallest_effect", sesoi=sesoi, n_r_max=2000, **stated)
    assert (results.average.item(), results.average_mcse.item()) == pytest.approx((n, 0))


def test_smallest_effect_needs_its_effect():
    with pytest.raises(simrep.InputError, match="this sizing needs sesoi"):
        run([], effect=0.5, n_o=80, sizing="smallest_effect", n_r_max=2000)


@pytest.mark.parametrize("model", ["normal", "two_group"])
def test_planned_shrinkage_gives_the_sceptical_rule_its_power_at_the_shrunken_effect(model):
    stated = {"model": model, "estimate_o": 0.7, "n_o": 100, "effect_r": 0.7 * 0.75}
    sized = {"sizing": "sceptical", "planned_shrinkage": 0.25, "n_r_max": 2000}
    power = run([], criteria=["sceptical"], **stated, **sized).sel(outcome="success")
    assert power.probability.item() == pytest.approx(0.8, abs=4 * power.mcse.item() + 0.005)


def test_a_plan_cannot_skip():
    stated = {"effect": 0.4, "sizing": "observed", **SKIP}
    with pytest.raises(simrep.InputError, match="is for scenarios"):
        simrep.plan({"parameters": stated, "targets": [{"criterion": "two_trials"}]})
