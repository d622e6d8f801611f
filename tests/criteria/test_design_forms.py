"""The closed forms for designing a replication and for correcting its original."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import real_data, reference

from simrep import formulas


@pytest.mark.parametrize("prior", ["conditional", "predictive", "flat"])
@pytest.mark.parametrize("sign", [1, -1])
def test_interim_power_is_that_of_the_reference(prior, sign):
    rows = reference("interim_power.csv")
    power = formulas.interim_power(
        sign * rows.z_o, sign * rows.z_interim, rows.c, rows.share, prior, rows.shrinkage
    )
    assert power == pytest.approx(rows[prior].to_numpy(), abs=1e-8)


@pytest.mark.parametrize("rule", ["golden", "nominal", "two_trials"])
def test_a_replication_of_the_relative_sample_size_just_succeeds(rule):
    z_o, relative = np.array([2.6, 3.2, 5.0]), np.array([1.1, 0.7, 0.3])
    c = formulas.relative_sample_size(z_o, relative, rule)
    z_r = relative * z_o * np.sqrt(c)
    p = stats.norm.sf(z_r) if rule == "two_trials" else formulas.sceptical_p(z_o, z_r, c, rule)
    assert p == pytest.approx(0.025)


def test_no_size_suffices_below_the_limiting_effect_or_for_a_weak_original():
    # At the golden level a borderline original needs a replication effect above its own.
    assert np.isinf(formulas.relative_sample_size(1.96, [0.99, 1.01])).tolist() == [True, False]
    assert np.isinf(formulas.relative_sample_size([1.9, -3], 2, "two_trials")).all()


def test_the_sceptical_prior_puts_the_posteriors_lower_limit_at_zero():
    estimate, se = 0.4, 0.15
    precision = 1 / se**2 + 1 / formulas.sceptical_prior_sd(estimate / se, se) ** 2
    assert stats.norm(estimate / se**2 / precision, precision**-0.5).ppf(0.025) == pytest.approx(0)
    assert np.isinf(formulas.sceptical_prior_sd(1.9))


def test_box_p_is_the_level_where_the_nominal_sceptical_p_is():
    level = formulas.sceptical_p(-2.8, -2.5, 1.7, "nominal")
    assert formulas.box_p(-2.8, -2.5, 1.7, alpha=2 * level) == pytest.approx(level)
    assert np.isnan(formulas.box_p(1.9, 3, 1))


def test_box_p_of_pyc_and_rawson_is_as_published():
    pairs = pd.read_csv(real_data("replication_projects.csv"))
    [pair] = pairs[pairs.study.str.contains("Pyc")].itertuples()
    z_o, z_r = np.arctanh([pair.ro, pair.rr]) * np.sqrt([pair.no - 3, pair.nr - 3])
    assert formulas.box_p(z_o, z_r, (pair.nr - 3) / (pair.no - 3)).round(2) == 0.31


@pytest.mark.parametrize(("z", "alpha"), [(1.97, 0.05), (-2.9, 0.05), (4, 0.05), (5.6, 5e-8)])
def test_the_corrected_estimate_maximises_the_likelihood_of_a_significant_result(z, alpha):
    critical = stats.norm.isf(alpha / 2)

    def cost(mean):
        return -stats.norm.logpdf(z - mean) + np.log(stats.norm.sf(critical - [mean, -mean]).sum())

    best = optimize.minimize_scalar(cost, bounds=sorted([0, z]), options={"xatol": 1e-9}).x
    curvature = (cost(best + 1e-3) - 2 * cost(best) + cost(best - 1e-3)) / 1e-6
    estimate, se = formulas.corrected_estimate(0.2 * z, 0.2, alpha)
    assert estimate == pytest.approx(0.2 * best, abs=1e-6)
    assert se == pytest.approx(0.2 * max(curvature**-0.5, 1), rel=1e-4)


def test_an_original_that_selection_did_not_touch_is_not_corrected():
    estimate, se = formulas.corrected_estimate([0, -0.3, 40], 0.2)
    assert (estimate.tolist(), se.tolist()) == ([0, -0.3, 40], [0.2] * 3)
