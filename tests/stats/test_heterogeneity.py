"""The estimators of τ² against metafor, and against their definitions solved by brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, optimize
from support import reference

from simrep.models.estimates import Studies
from simrep.stats.heterogeneity import ESTIMATORS, estimate_tau2
from simrep.studies.pool import pool_of


@pytest.mark.parametrize("method", ESTIMATORS)
def test_the_pool_is_that_of_metafor(method):
    studies = reference("ensembles.csv").query("study != 'original'").groupby("finding")
    expected = reference("ensembles_pooled.csv").query("tau_method == @method")
    assert len(expected) == 40
    for row in expected.itertuples():
        labs = studies.get_group(row.finding)
        data = Studies(labs.estimate.values[:, None], np.sqrt(labs.variance.values)[:, None])
        random, by_t = (
            pool_of(data, kind, method, with_original=True) for kind in ("random", "knapp_hartung")
        )
        found = np.concatenate([random.tau2, random.estimate, random.se, by_t.se, random.p, by_t.p])
        assert found == pytest.approx(row[3:9], abs=1e-5)


def log_likelihood(tau2, estimate, variance):
    """Of the contrasts among the studies, which is what restricted likelihood means."""
    contrasts = linalg.null_space(np.ones((1, len(estimate))))
    values, vectors = linalg.eigh(contrasts.T @ np.diag(variance) @ contrasts)
    squares, total = (vectors.T @ contrasts.T @ estimate) ** 2, values + np.reshape(tau2, (-1, 1))
    return -(np.log(total) + squares / total).sum(axis=1) / 2


@pytest.mark.parametrize("count", [3, 5, 12])
def test_reml_finds_the_highest_of_several_modes(count):
    rng = np.random.default_rng(count)
    variance = 10 ** rng.uniform(-5, 1, (count, 400))
    estimate = rng.standard_t(2, variance.shape) * np.sqrt(variance)
    grid = np.concatenate([[0], np.geomspace(1e-8, 1e5, 1500)])
    first_is_highest = []
    for found, y, v in zip(
        estimate_tau2(estimate, variance, "reml"), estimate.T, variance.T, strict=True
    ):
        curve = log_likelihood(grid, y, v)
        assert log_likelihood(found, y, v)[0] >= curve.max() - 1e-8
        modes = np.flatnonzero(np.diff(np.sign(np.diff(curve, prepend=-np.inf))) < 0)
        if len(modes) > 1:
            first_is_highest.append(modes[0] == curve.argmax())
    assert 3 <= sum(first_is_highest) <= len(first_is_highest) - 3  # both kinds of trap were set


@st.composite
def ensembles(draw):
    """With variances up to twelve powers of ten apart, on any scale."""
    count, unit = draw(st.integers(2, 9)), 10.0 ** draw(st.integers(-20, 20))
    powers = draw(st.lists(st.floats(-6, 6), min_size=count, max_size=count))
    estimates = draw(st.lists(st.integers(-3000, 3000), min_size=count, max_size=count))
    return np.array(estimates) / 100 * unit, 10 ** np.array(powers) * unit**2


@given(ensembles())
def test_paule_and_mandel_bring_q_to_its_expectation(ensemble):
    estimate, variance = ensemble

    def excess(tau2):
        weight = 1 / (variance + tau2)
        return weight @ (estimate - np.average(estimate, weights=weight)) ** 2 - (len(weight) - 1)

    least, expected = variance.min(), 0
    if excess(0) > 0:
        expected = optimize.brentq(excess, 0, 3 * estimate.var(), xtol=1e-12 * least)
    found = estimate_tau2(estimate[:, None], variance[:, None], "paule_mandel")
    assert found + least == pytest.approx(expected + least, rel=1e-7, abs=0)


@pytest.mark.parametrize("method", ESTIMATORS)
def test_every_draw_converges_and_depends_on_no_other(method):
    rng = np.random.default_rng(1)
    variance = 10 ** (rng.uniform(-1, 1, (4, 5000)) * rng.uniform(0, 9, 5000))
    estimate = rng.standard_cauchy(variance.shape) * rng.integers(0, 2, variance.shape)
    estimate[0, 7] = np.nan
    together = estimate_tau2(estimate, variance, method)
    assert np.flatnonzero(~(together >= 0)).tolist() == [7]
    apart = estimate_tau2(estimate[:, 10::50], variance[:, 10::50], method)
    assert apart == pytest.approx(together[10::50], rel=1e-8)
