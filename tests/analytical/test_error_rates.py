import json
import re

import numpy as np
import pytest
from scipy import stats
from support import scenario, simulate

import simrep
from simrep.analytical.error_rates import Rates, error_rates, inflation_warnings
from simrep.analytical.grid import evaluate
from simrep.engine.runner import Runner
from simrep.scenario.nulls import without_effect

Z = stats.norm.isf(0.025)
DRAW = Runner().sampler(1)
OBSERVED = {"estimate_o": 0.45, "n_o": 80}


def grid(criteria, **parameters):
    return simrep.Scenario.load(scenario(criteria, **parameters)).grid


def inflations(grid):
    return [one for one in error_rates(grid, Rates(evaluate)) if one.inflated.any()]


@pytest.mark.parametrize(("rate", "warns"), [(0.037, False), (0.038, True)])
def test_the_warning_starts_where_the_error_is_half_as_large_again(rate, warns):
    tau = 0.1 * np.sqrt((Z / stats.norm.isf(rate)) ** 2 - 1)
    assert bool(inflation_warnings(grid(["two_trials"], se_r=0.1, tau=tau, **OBSERVED))) == warns


def test_the_worst_corner_of_a_grid_is_named_with_the_pooling_that_corrects_it():
    swept = grid(["two_trials", "q_exact"], k=6, n_r=[50, 400, 100], tau=[0, 0.2, 0.1], **OBSERVED)
    (warning,) = inflation_warnings(swept)
    rate = stats.norm.sf(Z * 0.1 / np.hypot(0.1, 0.2))
    assert f"about {rate:.3g}, where the nominal level is 0.025" in warning
    assert warning.endswith("Setting pooling: knapp_hartung makes it 0.025, and may cost power.")


@pytest.mark.parametrize("criterion", ["two_trials", "sceptical", "replication_bayes"])
@pytest.mark.parametrize("pooling", ["known", "knapp_hartung"])
@pytest.mark.parametrize("original", [OBSERVED, {"effect": 0.1, "n_o": 400}])
def test_a_pooling_that_allows_for_heterogeneity_is_not_warned_of(criterion, pooling, original):
    assert not inflation_warnings(
        grid([criterion], k=6, n_r=400, tau=0.2, pooling=pooling, **original)
    )


def test_too_small_an_assumed_tau_and_an_estimate_from_few_labs_are_warned_of():
    criteria = [
        {"two_trials": {"pooling": "known", "assumed_tau": 0.05}},
        {"two_trials": {"pooling": "random", "label": "estimated"}},
    ]
    found = list(inflations(grid(criteria, k=4, n_r=400, tau=0.2, **OBSERVED)))
    assert [one.remedy.change for one in found] == ["Setting pooling: knapp_hartung"] * 2


@pytest.mark.parametrize("original", [OBSERVED, {"effect_o": 0.45, "n_o": 80, "shrinkage": 0.5}])
def test_a_false_failure_of_the_difference_test_is_warned_of(original):
    (found,) = inflations(grid(["difference"], k=5, n_r=100, tau=0.3, **original))
    known, whole = 4 / 80 + 0.01, 4 / 80 + 0.01 + 0.09 * (1 + 1 / 4)
    assert found.rate == pytest.approx(2 * stats.norm.sf(Z * np.sqrt(known / whole)))
    assert (found.error.outcome, found.nominal) == ("failure", pytest.approx(0.05))
    assert "prediction_interval" in found.remedy.change
    assert found.remedy.rate <= 1.5 * 0.05


@pytest.mark.parametrize(
    "parameters",
    [
        {"effect": [0.3, -0.6], "power": 0.8, "k": [2, 5], "spread": 0.2},
        {"effect_o": [1, 2], "n_o": 400, "c": [1, 2], "base_rate": 0.1, "model": "binary"},
        {"estimate_o": [0.3, 0.5], "se": 0.11, "k": 3, "spread": 0.1, "model": "correlation"},
        {"effect": [0.3, 0.4], "studies": [{"power": 0.8}, {"power": 0.9}, {"n": 50, "effect": 1}]},
    ],
)
def test_without_an_effect_the_studies_keep_their_sizes_and_the_original_its_effect(parameters):
    planned = grid(["two_trials"], **parameters)
    for before, after in zip(planned.batches(), without_effect(planned).batches(), strict=True):
        assert after.cells.n == pytest.approx(before.cells.n)
        assert after.cells.effect[0] == pytest.approx(before.cells.effect[0])
        assert after.cells.effect[1:].mean(axis=0) == pytest.approx(0, abs=1e-15)


def test_many_criteria_share_one_warning_for_each_kind_of_error():
    found = inflation_warnings(grid("all", k=4, n_r=400, tau=0.2, **OBSERVED))
    successes, failures, absences = found
    assert "small_telescopes" in absences and "the effect to be ruled out" in absences
    assert all(
        name in successes for name in ("two_trials", "edgington", "significant_same_direction")
    )
    assert all(name in failures for name in ("difference", "prediction_interval"))


@pytest.mark.parametrize("estimate", [0.5, -0.5])
def test_falsely_ruling_out_the_smallest_effect_is_warned_of(estimate):
    stated = {"estimate_o": estimate, "n_o": 80, "n_r": 400, "tau": 0.1, "sesoi": 0.2}
    warning = inflation_warnings(grid(["smallest_effect"], **stated))[-1]
    rate = stats.norm.cdf(stats.norm.ppf(0.05) / 2**0.5)  # τ equals the standard error
    assert f"false failure is about {rate:.3f}, where the nominal level is 0.05" in warning


def test_a_prediction_interval_that_allows_for_tau_is_at_its_level():
    allowing = grid(["prediction_interval"], n_r=400, tau=0.2, assumed_tau=0.2, **OBSERVED)
    assert inflation_warnings(allowing) == []


@pytest.mark.parametrize("original", [{"estimate_o": -0.5}, {"effect": 0.3}, {"effect": 0}])
def test_a_false_equivalence_is_warned_of(original):
    (found,) = inflations(grid(["equivalence"], n=2000, tau=0.1, margin=0.3, **original))
    width, sd = 0.3 - stats.norm.isf(0.05) * 0.004**0.5, (0.004 + 0.02) ** 0.5
    assert found.rate == pytest.approx(np.diff(stats.norm.cdf([-width, width], 0.3, sd)).item())
    assert found.remedy is None


def test_a_remedy_is_named_only_if_it_works_under_the_very_model():
    sparse = {"k": 21, "n_r": 100, "base_rate": 0.05, "tau": 0.5, "model": "binary"}
    sparse |= {"estimate_o": 1, "n_o": 2000}
    (warning,) = inflation_warnings(grid(["two_trials"], pooling="knapp_hartung", **sparse), DRAW)
    run = simulate(["two_trials"], 20_000, pooling="knapp_hartung", effect_r=0, **sparse)
    stated = float(re.search(r"about (0\.\d+),", warning)[1])
    assert stated == pytest.approx(run.probability.sel(outcome="success").item(), rel=0.15)
    assert "pooling: knapp_hartung" not in warning


def test_without_draws_an_approximate_rate_is_called_so_and_has_no_remedy():
    labs = grid(["two_trials"], k=6, n_r=400, tau=0.2, model="two_group", **OBSERVED)
    (by_formula,), (by_draws,) = inflation_warnings(labs), inflation_warnings(labs, DRAW)
    assert "normal formula" in by_formula and "pooling" not in by_formula
    assert "normal formula" not in by_draws and "knapp_hartung makes it 0.02" in by_draws


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"estimate_o": 0.45, "alpha": 0.01}, "alpha = 0.01: z = 2.012, p = .044"),
        ({"estimate_o": [0.2, 0.6]}, "in some cells"),
        ({"estimate_o": 1, "n_o": 16, "model": "two_group"}, "its t test gives p = .065"),
    ],
)
def test_a_power_of_zero_after_a_weak_original_has_its_reason(parameters, words):
    checked = simrep.Scenario.load(scenario(["two_trials"], **OBSERVED | parameters, n_r=100))
    (warning,) = checked.warnings
    assert "not significant" in warning and words in warning


@pytest.mark.parametrize("seed", range(4))
def test_no_pooling_is_offered_for_the_error_of_two_tiny_studies(seed):
    results = simulate(["two_trials"], reps=1000, seed=seed, model="two_group", effect=0.2, n=6)
    (warning,) = json.loads(results.attrs["warnings"])
    assert "is inflated" in warning and "pooling" not in warning
