"""A shrinkage that varies between findings."""

import numpy as np
import pytest
from scipy import integrate, stats
from support import reference, scenario, simulate

import simrep
from simrep.priors.literatures import FIELDS
from simrep.priors.track_record import forecast_for_z

FORECASTS = reference("forecasts.csv")


def test_the_forecast_is_that_of_the_reference():
    computed = forecast_for_z(FORECASTS.z_o.to_numpy(), FORECASTS.c.to_numpy())
    np.testing.assert_allclose(computed, FORECASTS.forecast, atol=1e-4)


@pytest.mark.parametrize(("z", "c"), [(2.2, 1e4), (30, 50)])
def test_it_holds_for_huge_replications(z, c):
    def given_the_signal(x):
        return stats.norm.sf(1.959964, c**0.5 * 0.61 * x, np.sqrt(1 + c * 0.36 * x**2))

    expected = 0
    for weight, mean, variance in zip(*FIELDS["psychology"].posterior(z), strict=True):
        x = mean + variance**0.5 * np.linspace(-8, 8, 40_001)
        expected += weight * integrate.trapezoid(
            given_the_signal(x) * stats.norm.pdf(x, mean, variance**0.5), x
        )
    assert forecast_for_z(z, c) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "prior",
    [
        {"design_prior": "track_record"},
        {"design_prior": "field", "field": "psychology", "shrinkage": 0.39, "shrinkage_sd": 0.6},
    ],
)
def test_simulated_replications_succeed_as_forecast(prior):
    stated = {"estimate_o": -3, "se_o": 1, "c": [0.5, 1, 2.5, 10], **prior}
    results = simulate(["significant_same_direction"], reps=50_000, **stated)
    expected = FORECASTS.query("z_o == 3").forecast
    np.testing.assert_allclose(
        results.probability.sel(outcome="success").squeeze(), expected, atol=0.01
    )


@pytest.mark.parametrize(
    "truth",
    [
        {"effect_o": 0.5, "se_o": 0.1},
        {"effect_o": 0.5, "se_o": 0.1, "publish_nonsignificant": 0},
        {"estimate_o": 0.5, "se_o": 0.1, "design_prior": "conditional"},
    ],
)
def test_the_replications_share_a_mean_that_varies_in_proportion_to_the_effect(truth):
    stated = {"shrinkage": 0.4, "shrinkage_sd": 0.3, "se_r": 1e-4, "k": 3, "seed": 1, **truth}
    drawn = simrep.draws(scenario(["two_trials"], **stated), {}, 10_000)
    assert (drawn.estimate_r.mean(), drawn.estimate_r.std()) == pytest.approx(
        (0.3, 0.15), abs=0.006
    )
    np.testing.assert_allclose(drawn.estimate_1, drawn.estimate_2, atol=1e-3)


@pytest.mark.parametrize("prior", ["predictive", "empirical_bayes", "safeguard", "track_record"])
def test_it_is_refused_under_a_prior_that_would_ignore_it(prior):
    with pytest.raises(simrep.InputError, match="shrinkage_sd has no effect"):
        simulate(estimate_o=0.5, n=100, design_prior=prior, shrinkage_sd=0.3)


def test_the_rule_shrunk_halves_the_effect_unless_it_is_told_otherwise():
    stated = {"estimate_o": 3, "se_o": 1, "unit_sd": 10, "n_r_max": 1e6}
    needed = 100 * (stats.norm.isf([0.025, 0.2]).sum() / 3) ** 2
    for more, kept in (({}, [1, 0.5]), ({"planned_shrinkage": 0.2}, [0.8, 0.8])):
        asked = scenario(["two_trials"], sizing=["observed", "shrunk"], **stated, **more)
        sizes = simrep.analytic(asked | {"measures": ["n_r"]}).average_analytic.squeeze()
        np.testing.assert_allclose(sizes, needed / np.square(kept))
