"""Impossible processes are refused by name, and users' older names keep their meaning."""

import numpy as np
import pytest
from support import scenario, simulate

import simrep

PAIR = {"effect": 0.3, "n": 100}
SIZED = {"effect": 0.3, "n_o": 100, "sizing": "observed", "n_r_max": 500}
OBSERVED = {"estimate_o": 0.3, "n": 100}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (PAIR | {"peeks": 101}, "peeks must be a whole number of at least 1 and at most 100"),
        (PAIR | {"outcomes_tried": 101}, "outcomes_tried must be .* at most 100"),
        (PAIR | {"outcome_correlation": 0.5}, "no effect without outcomes_tried"),
        (PAIR | {"favoured": "positive"}, "favoured has no effect without"),
        (PAIR | {"interim": 0.5, "k": [2, 3]}, "interim is for one replication"),
        (PAIR | {"interim_alpha": 0.01}, "interim_alpha has no effect without interim"),
        (PAIR | {"target_power": 0.9}, "target_power has no effect unless sizing is observed"),
        (PAIR | {"n_r_max": 900}, "n_r_max has no effect without sizing"),
        (PAIR | {"field": "medicine"}, "field has no effect beside a stated effect"),
        (PAIR | {"sizing": "observed", "n_r_max": 500}, "n conflicts with sizing.*write n_o"),
        (PAIR | {"r_squared": 0.1, "r_squared_o": 0.2}, "r_squared and r_squared_o conflict"),
        (PAIR | {"model": "two_group", "r_squared_r": 0.2}, "or use model: normal"),
        (PAIR | {"model": "two_group", "peeks": 50}, "peeks leaves 2 participants"),
        (
            PAIR | {"model": "correlation", "outcomes_tried": 2, "outcome_correlation": 0.5},
            "the correlation model cannot correlate outcomes",
        ),
        ({"field": "medicine", "effect_sd": 0.1, "n": 100}, "effect_sd conflicts with field"),
        ({"field": "medecine", "n": 100}, 'did you mean "medicine"'),
        (SIZED | {"c": 2}, "c conflicts with sizing"),
        (SIZED | {"n_r_min": 600}, "n_r_min must be at most n_r_max"),
        (SIZED | {"sizing": "field"}, "this sizing needs field"),
        (SIZED | {"assurance": 0.9}, "assurance has no effect unless sizing or design_prior is"),
        (SIZED | {"target_power": 0.02}, "target_power must be above alpha/2"),
        (SIZED | {"model": "two_group", "n_r_max": 501}, "n_r_max must be even"),
        ({"effect": 0.3, "n_o": 100, "sizing": "observed"}, "this sizing needs n_r_max"),
        (OBSERVED | {"peeks": 2}, "peeks has no effect on an original that has been observed"),
        (OBSERVED | {"prevalence": 0.5}, "prevalence has no effect on an original"),
        (OBSERVED | {"design_prior": "field"}, "design_prior needs a field"),
        (OBSERVED | {"design_prior": "safeguard", "shrinkage": 0.2}, "finds its own"),
    ],
)
def test_an_impossible_process_is_refused_as_it_is_read(parameters, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.Scenario.load(scenario(["two_trials"], **parameters))


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        (["n_t"], "unknown measure"),
        (["real", "real"], "listed twice"),
        (["bias_o"], "which an observed original lacks"),
        ({"real": 1}, "must be a list"),
    ],
)
def test_impossible_measures_are_refused(measures, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.Scenario.load(scenario(["two_trials"], **OBSERVED) | {"measures": measures})


def noisy(effect, n, variates, **settings):
    se = 2 / np.sqrt(n)
    return effect + sum(settings.values()) + se * variates.draw("normal", studies=len(effect)), se


def test_a_users_model_says_what_it_cannot_do_and_does_the_rest():
    simrep.register(simrep.Model("mine", estimate=noisy, unit_variance=lambda effect: 4.0))
    for name, value in (("peeks", 2), ("interim", 0.5)):
        with pytest.raises(simrep.InputError, match=f"mine model cannot look .* remove {name}"):
            simrep.Scenario.load(scenario(model="mine", **PAIR, **{name: value}))
    process = {"prevalence": 0.5, "outcomes_tried": 3, "publish_nonsignificant": 0.1, "tau": 0.1}
    results = simulate(["two_trials", "difference"], model="mine", **SIZED, **process)
    assert float(results.p_value.min()) > 1e-4


def test_a_setting_of_a_users_criterion_hides_a_later_parameter():
    settings = (simrep.Setting("peeks", above=0), simrep.Setting("allocation", above=0))
    rule = lambda studies, peeks, allocation: studies.z_o > peeks * allocation  # noqa: E731
    simrep.register(simrep.Criterion("mine", decide=rule, settings=settings))
    stated = {"effect": 0, "n": 400, "model": "two_group"}
    results = simulate(["mine", "difference"], peeks=[0.25, 5], allocation=[0.2, 2], **stated)
    expected = [[0.4801, 0.3085], [0.1587, 0]]
    np.testing.assert_allclose(results.probability[..., 0, 0], expected, atol=0.015)
    assert np.ptp(results.hits[..., 1, 0].values) == 0
    # Where that criterion is not scored, the name is simrep's.
    hacked = simulate(["significant_same_direction"], effect=0, n=100, peeks=5)
    assert hacked.analytic.sel(outcome="inconclusive") == pytest.approx(0.858, abs=1e-3)


def test_a_setting_of_a_users_model_hides_a_later_parameter():
    setting = simrep.Setting("prevalence")
    variance = lambda effect, prevalence: 4.0  # noqa: E731
    simrep.register(
        simrep.Model("mine", estimate=noisy, unit_variance=variance, settings=(setting,))
    )
    drawn = simrep.draws(scenario(model="mine", effect=1, n=1e8, prevalence=7, seed=1), {}, 100)
    np.testing.assert_allclose(drawn.estimate_r, 8, atol=0.01)


def test_measures_are_refused_beside_a_users_setting_that_has_their_name():
    setting = simrep.Setting("average", default=1)
    simrep.register(
        simrep.Criterion("mine", decide=lambda s, average: s.r > 0, settings=(setting,))
    )
    with pytest.raises(simrep.InputError, match="need the name average"):
        simrep.Scenario(parameters=PAIR | {"average": 2}, criteria=["mine"], measures="all")
