"""Numbers from the literature, and from second methods written here."""

import numpy as np
import pytest
from scipy import integrate, stats
from support import reference, scenario

import simrep

CRITICAL = stats.norm.isf(0.025)


def run(criteria, measures=(), reps=200_000, **parameters):
    asked = scenario(criteria, **parameters) | {"measures": list(measures)}
    results = simrep.simulate(asked, reps=reps, seed=1, jobs=1)
    assert simrep.validate(results).ok
    return results.squeeze("criterion")


def significant(**parameters):
    """The chance that the original is significant, by formula and simulation, and its MCSE."""
    entry = run(["significant_same_direction"], **parameters).sel(outcome="inconclusive")
    return 1 - entry.analytic.item(), 1 - entry.probability.item(), entry.mcse.item()


@pytest.mark.parametrize(
    ("hack", "expected", "digits"),
    [
        ({"peeks": 5}, 0.142, 5e-4),  # Armitage, McPherson & Rowe (1969)
        ({"peeks": 10}, 0.193, 5e-4),
        ({"peeks": 100}, 0.374, 5e-4),
        ({"outcomes_tried": 5}, 1 - 0.95**5, 1e-8),
        ({"outcomes_tried": 100}, 1 - 0.95**100, 1e-8),
        ({"outcomes_tried": 5, "outcome_correlation": 1}, 0.05, 1e-8),
        ({"outcomes_tried": 5, "favoured": "positive"}, 1 - 0.975**5 + 0.025**5, 1e-8),
    ],
)
def test_hacking_makes_a_null_effect_significant(hack, expected, digits):
    formula, simulated, mcse = significant(effect=0, n=100, reps=50_000, **hack)
    assert formula == pytest.approx(expected, abs=digits)
    assert simulated == pytest.approx(expected, abs=digits + 4 * mcse)


@pytest.mark.parametrize("outcomes", [2, 5, 20, 100])
@pytest.mark.parametrize("correlation", [0.3, 0.95])
def test_correlated_outcomes_follow_the_integral_over_their_common_error(outcomes, correlation):
    def none_significant(x):
        one = stats.norm(1 + np.sqrt(correlation + 0.25) * x, np.sqrt(1 - correlation))
        return stats.norm.pdf(x) * (one.cdf(CRITICAL) - one.cdf(-CRITICAL)) ** outcomes

    expected = 1 - integrate.fixed_quad(none_significant, -8, 8, n=600)[0]
    hack = {"outcomes_tried": outcomes, "outcome_correlation": correlation}
    formula, _, _ = significant(effect=1, effect_sd=0.5, se=1, reps=20_000, **hack)
    assert formula == pytest.approx(expected, abs=1e-8)


def test_two_looks_that_favour_one_sign_follow_the_bivariate_normal():
    looks = stats.multivariate_normal([0.5**0.5, 1], [[1, 0.5**0.5], [0.5**0.5, 1]])
    results = run(
        ["two_trials"], ["n_o"], effect=0.2, n_o=100, n_r=1e6, peeks=2, favoured="positive"
    )
    assert results.analytic[0] == pytest.approx(1 - looks.cdf([CRITICAL] * 2), abs=1e-7)
    assert results.average_analytic == pytest.approx(100 - 50 * stats.norm.sf(CRITICAL - 0.5**0.5))


def test_significant_originals_have_retrodesigns_errors_of_sign_and_size():
    results = run(
        ["two_trials"], ["real", "estimate_o"], effect=0.5, se=1, publish_nonsignificant=0
    )
    real, estimate = results.average_analytic.values
    assert (round(1 - real, 4), round(estimate / 0.5, 3)) == (0.0878, 4.789)
    assert (abs(results.average - results.average_analytic) < 4 * results.average_mcse).all()


def test_significant_results_replicate_as_often_as_bear_found():
    rows = reference("field_priors.csv").drop_duplicates("field")
    fields = {"field": rows.field.tolist(), "n": 100}
    results = run(["two_trials"], reps=20_000, publish_nonsignificant=0, **fields)
    np.testing.assert_allclose(results.analytic[:, 0], rows.replicates_if_significant, atol=2e-3)
    observed = run(["two_trials"], reps=20_000, estimate_o=0.392, design_prior="field", **fields)
    np.testing.assert_allclose(observed.analytic[:, 0], rows.replicates_at_196, atol=2e-3)


def test_a_normal_population_is_a_bivariate_normal_pair():
    slope, sd = 0.6, 0.2
    covariance = sd**2 * np.array([[1, slope], [slope, slope**2]]) + np.diag([0.15**2, 0.1**2])
    pair = stats.multivariate_normal([-0.3, -0.3 * slope], covariance)
    expected = 0.7 * pair.cdf([-CRITICAL * 0.15, -CRITICAL * 0.1]) + 0.3 * 0.025**2
    population = {"effect_o": 0.3, "effect_sd": sd, "prevalence": 0.7, "shrinkage": 1 - slope}
    results = run(["two_trials"], se_o=0.15, se_r=0.1, direction="positive", **population)
    assert results.analytic[0] == pytest.approx(expected, abs=1e-7)


def test_two_stages_at_pococks_level_hold_the_error_rate():
    """Two equal stages at .0294 each have the two-sided level .05 (Pocock 1977)."""
    observed = {"estimate_o": -0.9, "n_o": 100, "effect_r": 0, "n_r": 200}
    results = run(["two_trials"], ["n_r"], interim=0.5, alpha=0.0294, **observed)
    assert results.analytic[0] == pytest.approx(0.025, abs=2e-5)
    assert results.average_analytic == pytest.approx(200 - 100 * 0.0147)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_cautious_design_priors_fix_the_effect_that_defines_them(sign):
    observed = {"estimate_o": sign * 0.3, "se_o": 0.1, "se_r": 0.05, "assurance": 0.7}
    results = run(["two_trials"], design_prior=["safeguard", "bias_corrected"], **observed)
    lower_limit, t = sign * results.effect_r.values / 0.1
    assert stats.norm.cdf(3 - lower_limit) == pytest.approx(0.7)
    assert stats.ncx2.sf(9, 1, t**2) / stats.ncx2.sf(CRITICAL**2, 1, t**2) == pytest.approx(0.3)
    power = stats.norm.sf(CRITICAL - 2 * np.array([lower_limit, t]))
    np.testing.assert_allclose(results.analytic[:, 0], power)


def test_an_original_too_weak_to_correct_is_pointed_out(caplog):
    results = run(["two_trials"], estimate_o=0.2, se=0.1, design_prior="bias_corrected", reps=100)
    assert results.analytic[0] == pytest.approx(0.025)
    assert "shrinks so weak an original to no effect" in caplog.text


def test_each_study_has_its_own_covariates():
    results = run(["two_trials"], effect=0.2, n=100, r_squared_o=0.19, r_squared_r=0.64, reps=100)
    assert (results.se_o, results.se_r) == (pytest.approx(0.18), pytest.approx(0.12))
