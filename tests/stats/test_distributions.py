import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from support import equation_12

from simrep.stats import binomial, cochran_q, cohen_d, sceptical
from simrep.stats.normal import Published, ndtr
from simrep.stats.quadrature import integrate as integrate_many
from simrep.stats.splines import normal_score


def published(mean, sd, critical, weight):
    return Published(*(np.array([float(value)]) for value in (mean, sd, critical, weight)))


@pytest.mark.parametrize("width", [1, 1e-2, 1e-6])
@pytest.mark.parametrize("place", [1e-4, 0.3, 0.99999])
def test_quadrature_finds_a_sharp_step_wherever_it_lies(width, place):
    def antiderivative(x):
        return x * stats.norm.cdf(x) + stats.norm.pdf(x)

    exact = width * (antiderivative((1 - place) / width) - antiderivative(-place / width))
    found = integrate_many(
        lambda x, at: ndtr((x - at) / width)[None], np.array([[0.0], [1]]), [place]
    )
    assert found.item() == pytest.approx(exact, abs=1e-10)


@given(
    st.floats(-6, 6),
    st.floats(1, 3),
    st.floats(0.5, 7),
    st.sampled_from([0, 1e-9, 0.1, 0.9]),
    st.floats(1e-6, 1 - 1e-6),
)
def test_the_quantile_of_a_published_original_inverts_its_distribution(
    mean, sd, critical, weight, p
):
    z = published(mean, sd, critical, weight).quantile(np.array([p])).item()
    plain = stats.norm(mean, sd)
    low, high = plain.cdf(-critical), plain.sf(critical)
    middle = plain.cdf(np.clip(z, -critical, critical)) - low
    below = plain.cdf(min(z, -critical)) + weight * middle + high - plain.sf(max(z, critical))
    assert below / (low + high + weight * (1 - low - high)) == pytest.approx(p, abs=1e-7)


def imhof(x, weight, mean, variance):
    """P(Q ≤ x) by eigenvalues and Imhof's integral, which the code under test does not use."""
    root = np.sqrt(variance)
    form = np.diag(weight) - np.outer(weight, weight) / weight.sum()
    values, vectors = np.linalg.eigh(root[:, None] * form * root)
    shifts = (vectors.T @ (mean / root)) ** 2

    def transform(t):
        stretch = 1 - 2j * t * values
        return np.prod(stretch**-0.5) * np.exp((1j * t * values * shifts / stretch).sum())

    near = integrate.quad(lambda t: (transform(t) * np.exp(-1j * t * x)).imag / t, 0, 1, limit=500)[
        0
    ]
    far = sum(
        sign
        * integrate.quad(
            lambda t, part=part: part(transform(t)) / t, 1, np.inf, weight=kind, wvar=x
        )[0]
        for sign, part, kind in ((1, np.imag, "cos"), (-1, np.real, "sin"))
    )
    return 0.5 - (near + far) / np.pi


@given(st.integers(3, 9), st.integers(0, 10**6), st.floats(0.01, 0.5), st.floats(0.5, 25))
def test_q_follows_the_weighted_sum_of_chi_squares(k, seed, tau, x):
    rng = np.random.default_rng(seed)
    variance, mean = 10 ** rng.uniform(-2.5, -0.5, k), rng.normal(0, 0.15, k)
    arrays = 1 / variance, mean, variance + tau**2
    found = cochran_q.q_cdf(np.array([x]), *(array[:, None] for array in arrays))
    assert found.item() == pytest.approx(imhof(x, *arrays), abs=3e-8)


def test_two_moments_are_exact_when_the_variances_are_equal():
    found = cochran_q.q_cdf_two_moments(np.array([9.0]), np.full((6, 1), 25.0), np.array([0.02]))
    assert found.item() == pytest.approx(stats.chi2.cdf(9 / 1.5, 5))


@pytest.mark.parametrize("z", [0.01, 0.5, 1.5, 4, 9])
def test_the_sceptical_null_tail_at_equal_sizes_is_equation_11(z):
    assert sceptical.log_null_tail(z, 1.0) == pytest.approx(
        stats.norm.logsf(2 * z) - np.log(2), abs=1e-7
    )


@pytest.mark.parametrize("c", [1e-4, 0.3, 7, 1e4])
@pytest.mark.parametrize("alpha", [0.5, 0.05, 1e-6])
def test_the_controlled_level_gives_the_two_trials_error(c, alpha):
    z = sceptical.controlled_z(alpha, c).item()
    assert equation_12(z, c) == pytest.approx((alpha / 2) ** 2, rel=1e-6)


@pytest.mark.parametrize("df", [2, 6, 40, 3000])
def test_the_density_of_cohens_d_is_a_noncentral_t(df):
    sd = 2 / np.sqrt(df + 2)
    d = 0.5 + sd * np.array([-2.0, 0, 1, 4])
    ratio = cohen_d.sampling_density(d, df, 0.5, sd) / stats.nct.pdf(d / sd, df, 0.5 / sd)
    assert ratio == pytest.approx(ratio[0], rel=1e-6)


@given(st.integers(1, 5000), st.floats(0, 1), st.floats(0, 1))
def test_binomial_tests_and_intervals_are_the_exact_ones(trials, share, chance):
    hits = round(trials * share)
    tails = stats.binom.cdf(hits, trials, chance), stats.binom.sf(hits - 1, trials, chance)
    p = binomial.binomial_p(np.array([hits]), np.array([trials]), np.array([chance]))
    assert p.item() == pytest.approx(min(1, 2 * min(tails)), rel=1e-6, abs=1e-12)
    interval = stats.binomtest(hits, trials).proportion_ci()
    for copies in (1, trials + 1):  # the second is answered from a table
        ends = binomial.clopper_pearson(np.full(copies, hits), np.full(copies, trials))
        assert [end[0] for end in ends] == pytest.approx(list(interval), abs=1e-9)


def test_the_pooled_p_value_is_never_below_the_exact_one():
    chances, trials = np.array([0.01, 0.5, 0.97, 0.3]), np.array([200, 40, 100, 60])
    pmf = np.ones(1)
    for n, p in zip(trials, chances, strict=True):
        pmf = np.convolve(pmf, stats.binom.pmf(np.arange(n + 1), n, p))
    for total in range(100, 180):
        exact = min(1, 2 * min(pmf[: total + 1].sum(), pmf[total:].sum()))
        assert binomial.pooled_p(np.array([total]), trials, chances) >= exact * (1 - 1e-9)


def test_the_quick_normal_score_is_scipys():
    tail = np.geomspace(1e-300, 0.5, 20_001)
    chance = np.concatenate([tail, np.linspace(0.001, 0.999, 9999), 1 - tail[tail > 2**-53]])
    np.testing.assert_allclose(normal_score(chance), stats.norm.ppf(chance), atol=1e-8, rtol=0)
