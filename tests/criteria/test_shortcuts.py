"""The quick ways to decide give the decisions of the definitions, in every draw."""

import numpy as np
import pytest
from scipy import special, stats

from simrep.criteria import CRITERIA
from simrep.criteria.criterion import outcome_codes
from simrep.criteria.kroonenberg import log_bf12, log_bf13
from simrep.models.estimates import Studies, TScale
from simrep.stats.cohen_d import log_marginal, rough_log_marginals

DRAWS = 40_000  # enough for the tables to be used


def decide(name, studies, **given):
    criterion = CRITERIA[name]
    settings = {s.name: given.get(s.name, s.default) for s in criterion.settings}
    arrays = {
        k: v if isinstance(v, str | None) else np.array([[v]], float) for k, v in settings.items()
    }
    return outcome_codes(criterion, studies, arrays)


def pairs(c, drawn=False, sd=3):
    """Pairs that cover the plane of z-values, and reach beyond any table of it."""
    rng = np.random.default_rng(5)
    z = rng.normal(1.5, sd, (2, 1, DRAWS)) * np.where(rng.random(DRAWS) < 0.05, 5, 1)
    se = np.array([1, c**-0.5]).reshape(2, 1, 1)
    if drawn:
        se = se * rng.uniform(0.7, 1.3, z.shape)
    return Studies(z * se, se, se_is_drawn=drawn)


@pytest.mark.parametrize("direction", ["original", "positive", "negative"])
@pytest.mark.parametrize("alpha", [0.05, 0.6, 1e-6])
def test_rules_of_p_values(direction, alpha):
    studies = pairs(2)
    sign = {"original": np.sign(studies.o), "positive": 1, "negative": -1}[direction]
    p_o, p_r = stats.norm.sf(sign * studies.z_o), stats.norm.sf(sign * studies.z_r)
    with np.errstate(divide="ignore"):
        fisher = stats.chi2.sf(-2 * np.log(p_o * p_r), 4)
    sum_of_two = stats.triang(0.5, scale=2).cdf
    expected = {
        "edgington": sum_of_two(p_o + p_r) <= (alpha / 2) ** 2,
        "fisher": fisher <= (alpha / 2) ** 2,
        "hybrid": (p_o <= alpha / 2) & (sum_of_two(p_o / (alpha / 2) + p_r) <= alpha / 2),
    }
    for name, success in expected.items():
        assert success.any()
        assert ((decide(name, studies, direction=direction, alpha=alpha) == 0) == success).all()


@pytest.mark.parametrize("c", [1e-3, 0.5, 4, 1e4])
@pytest.mark.parametrize("evidence", [1.01, 3, 100])
def test_the_sceptical_bayes_factor(c, evidence):
    studies = pairs(c)
    o, r, se_r = studies.o, studies.r, c**-0.5
    argument = -(o**2) * np.exp(-(o**2)) * evidence**2
    exists = (abs(o) > 1) & (argument >= -1 / np.e)
    v = np.where(exists, -(o**2) / special.lambertw(argument, -1).real - 1, 0).clip(0)
    log_factor = stats.norm.logpdf(r, o, np.hypot(1, se_r)) - stats.norm.logpdf(
        r, 0, np.sqrt(se_r**2 + v)
    )
    same = (decide("sceptical_bayes", studies, evidence=evidence) == 0) == (
        exists & (log_factor >= np.log(evidence))
    )
    assert same[abs(o) < 25].all()  # beyond, Lambert's argument underflows


@pytest.mark.parametrize(("c", "drawn"), [(0.05, False), (1, True), (50, False)])
@pytest.mark.parametrize("alpha", [0.05, 0.5, 1e-4])
def test_the_selective_difference(c, drawn, alpha):
    studies, z = pairs(c, drawn, sd=2), stats.norm.isf(alpha / 2)
    o, r, se_o, se_r = studies.o, studies.r, studies.se_o, studies.se_r
    sd = np.hypot(se_o, se_r)
    mean = (o * se_r**2 + r * se_o**2) / sd**2
    low, high = ((edge * se_o - mean) * sd / se_o**2 for edge in (-z, z))  # of D/sd, left out
    u = (o - r) / sd
    log_tail = np.where(o > 0, stats.norm.logsf(u), stats.norm.logcdf(u))
    tail = np.exp(
        np.minimum(log_tail - np.logaddexp(stats.norm.logcdf(low), stats.norm.logsf(high)), 0)
    )
    expected = np.select([abs(o) < z * se_o, abs(tail - 0.5) <= (1 - alpha) / 2], [2, 0], 1)
    assert (decide("selective_difference", studies, alpha=alpha) == expected).all()


@pytest.mark.parametrize("n", [3, 4, 10, 100, 1000, 1e5, 1e9])
@pytest.mark.parametrize("log_size", [-1.5, 2])
def test_the_rough_marginal_likelihood_keeps_within_its_stated_error(n, log_size):
    rng = np.random.default_rng(1)
    d, mean = rng.normal(size=(2, 5000)) * np.exp(rng.uniform(-8, log_size, 5000))
    means, variances = (mean, mean + 0.4, 0 * mean), (np.array(4 / n), np.array(4 / n + 0.16))
    half = np.array(n / 2)
    rough, error = rough_log_marginals(d, half, half, means, variances)
    exact = [log_marginal(d, half, half, m, v) for v in variances for m in means]
    assert (np.ptp(np.array(rough) - exact, axis=0) <= error).all()


def test_a_missing_row_leaves_the_error_of_the_others_known():
    d, sizes = np.array([0.3, np.nan]), np.array([20, np.nan])
    _, error = rough_log_marginals(d, sizes, sizes, [d], [1 / sizes])
    assert 0 < error[0] < 0.01


@pytest.mark.parametrize(("n", "effect"), [(4, 0.5), (20, 2), (100, 0.5), (20_000, 0.8)])
@pytest.mark.parametrize("exact", [True, False])
def test_screened_bayes_factors_are_graded_as_the_exact_ones(n, effect, exact):
    rng, sizes, phi = np.random.default_rng(2), np.full((2, 1, 1), n / 2), 8 / np.sqrt(n)
    d = (
        stats.nct.rvs(n - 2, effect * np.sqrt(n) / 2, size=(2, 1, DRAWS), random_state=rng)
        * 2
        / np.sqrt(n)
    )
    studies = Studies(d, np.sqrt(4 / n + d**2 / (2 * n)), groups=(sizes, sizes) if exact else None)
    for name, log_factor in (("bayes_relevant", log_bf12), ("bayes_nonzero", log_bf13)):
        value = log_factor(studies, np.array(phi))
        expected = np.select([value > np.log(1.5), value < -np.log(1.5)], [0, 1], 2)
        assert len(np.unique(expected)) > 1
        assert (decide(name, studies, phi=phi, evidence=1.5) == expected).all()


def test_a_q_test_whose_null_differs_from_draw_to_draw():
    studies = pairs(2, drawn=True, sd=1)
    noncentrality = 2 * 0.8**2 / (studies.se**2).sum(axis=0)
    expected = stats.ncx2.cdf(studies.q, 1, noncentrality) < 0.95
    assert ((decide("q_approximate", studies, tau0=0.8) == 0) == expected).all()


def test_a_scale_of_t_decides_as_the_statistics_themselves():
    studies, df = pairs(1), np.full((2, 1, 1), 5.0)
    scaled = Studies(studies.estimate, studies.se, t=TScale(np.cbrt, lambda t: t**3), df=df)
    stated = Studies(studies.estimate, studies.se, t=np.cbrt(studies.estimate), df=df)
    by_scale, by_t = (decide("significant_same_direction", one) for one in (scaled, stated))
    assert len(np.unique(by_t)) == 4
    assert (by_scale == by_t).all()
