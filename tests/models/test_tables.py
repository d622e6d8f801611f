"""The tables that studies are drawn from, against exact distributions found in other ways.

They must be within 1e-6 in probability, and within 0.1% in tails down to 1e-8.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from simrep.effects.cells import UNSELECTED, Selection
from simrep.models import MODELS
from simrep.models.continuous import chi
from simrep.models.counts import draw_events
from simrep.models.finite import Conditions

EQUAL = (("allocation", 0.5),)
TAIL = np.geomspace(1e-8, 0.03, 14)
CHANCES = np.concatenate([TAIL, np.random.default_rng(0).random(24), 1 - TAIL])


class Chosen:
    """Variates whose uniforms are given."""

    is_even = False

    def __init__(self, chances, table_limit=2**20):
        self.chances, self.size, self.table_limit = chances, chances.size, table_limit

    def draw(self, distribution, studies):
        assert (distribution, studies) == ("random", 1)
        return self.chances[None, None]


def estimates(model, study, chances=CHANCES, table_limit=2**20):
    n = np.full((1, 1, 1), study.n)
    drawn = MODELS[model].table(study, 2**21).draw(n, Chosen(chances, table_limit))
    return drawn.estimate.ravel(), drawn.se.ravel()


def assert_exact(below, above):
    """The exact probabilities on either side of the values drawn at CHANCES are those chances."""
    np.testing.assert_allclose(below, CHANCES, atol=1e-6, rtol=0)
    np.testing.assert_allclose(below, CHANCES, rtol=1e-3)
    np.testing.assert_allclose(above, 1 - CHANCES, rtol=1e-3)


def selected(below, above, values, critical, weight):
    """The two tails at the values, once those within ±critical have been thinned."""

    def tail(mass, x):
        outer = mass(np.minimum(x, -critical))
        if weight:
            outer += weight * (mass(np.clip(x, -critical, critical)) - mass(0 * x - critical))
        return outer

    def mirrored(x):
        return above(-x)

    low, high = tail(below, values), tail(mirrored, -values)
    # What lies between a value and the far critical one is best counted from that far end.
    low += np.maximum(above(0 * values + critical) - above(values), 0)
    high += np.maximum(below(0 * values - critical) - below(values), 0)
    return low / (low + high), high / (low + high)


def tails_of_d(effect, sd, df):
    """P(d ≤ x) and P(d ≥ x) for d = N(effect, sd²)/u, by summing over u."""
    width = min(1, sd * np.sqrt(2 * df) / (abs(effect) + 1e-9)) / np.sqrt(2 * df)
    ends = np.log([stats.chi2.ppf(1e-60, df) / df, stats.chi2.isf(1e-60, df) / df]) / 2
    u = np.exp(np.arange(max(ends[0], -25), ends[1], width / 6))[:, None]
    weight = special.softmax(df * (np.log(u[:, 0]) - u[:, 0] ** 2 / 2))
    return (
        lambda x: weight @ special.ndtr((x * u - effect) / sd),
        lambda x: weight @ special.ndtr((effect - x * u) / sd),
    )


def tails_of_fishers_z(effect, n, tau):
    """sinh z·√(n − 2) is a noncentral t given the spread of x and the study's own effect."""
    ends = np.log([stats.chi2.ppf(1e-14, n - 1), stats.chi2.isf(1e-14, n - 1)]) / 2
    length = np.exp(np.linspace(*ends, 70 if n < 30 else 36))
    z = np.linspace(-7, 7, 43) if tau else np.zeros(1)
    weight = np.outer(stats.norm.pdf(z), stats.chi.pdf(length, n - 1) * length).ravel()
    shift = np.outer(np.sinh(effect + tau * z), length).reshape(-1, 1)

    def below(x, g=1):
        t = g * np.sinh(x) * np.sqrt(n - 2)
        chance = special.nctdtr(n - 2, g * shift, t)  # NaN where it is 0 or 1 to all its digits
        return weight @ np.where(np.isnan(chance), t > g * shift, chance) / weight.sum()

    return below, lambda x: below(x, -1)


@pytest.mark.parametrize(("effect", "tau"), [(0, 0), (0.5, 0), (-3, 0), (25, 0), (0.3, 0.8)])
@pytest.mark.parametrize(
    ("model", "n", "own", "variance", "df"),
    [
        ("one_group", 3, (), 1 / 3, 2),
        ("one_group", 25, (), 1 / 25, 24),
        ("two_group", 4, EQUAL, 1, 2),
        ("two_group", 7, (("allocation", 0.3),), 1 / 2 + 1 / 5, 5),
        ("two_group", 100, EQUAL, 0.04, 98),
        ("two_group", 1e9, EQUAL, 4e-9, 1e9 - 2),
    ],
)
def test_cohens_d_has_its_exact_distribution(model, n, own, variance, df, effect, tau):
    d, _ = estimates(model, Conditions(effect, n, tau, own))
    below, above = tails_of_d(effect, np.sqrt(variance + tau**2), df)
    assert_exact(below(d), above(d))


def test_the_reference_for_cohens_d_is_scipys_noncentral_t():
    d = np.array([-0.5, 0.3, 2])
    exact = stats.nct(10, 0.4 * np.sqrt(3)).cdf(d * np.sqrt(3))
    np.testing.assert_allclose(tails_of_d(0.4, 3**-0.5, 10)[0](d), exact, rtol=1e-9)


@pytest.mark.parametrize("table_limit", [0, 2**20])
@pytest.mark.parametrize(
    ("effect", "n", "tau", "z", "weight"),
    [
        (0.4, 12, 0, 1.96, 0),
        (0, 4, 0, 1.96, 0),
        (0, 400, 0, 9, 0),
        (-0.2, 60, 0.3, 1.96, 0.1),
        (0.1, 200, 0, 5, 1e-6),
        (4, 200, 0, 1.96, 0),
    ],
)
def test_a_published_d_has_its_exact_distribution(effect, n, tau, z, weight, table_limit):
    study = Conditions(effect, n, tau, EQUAL, Selection(z, weight))
    d, se = estimates("two_group", study, table_limit=table_limit)
    critical = z * np.sqrt(4 / (n - z**2 / 2))
    tails = tails_of_d(effect, np.sqrt(4 / n + tau**2), n - 2)
    assert_exact(*selected(*tails, d, critical, weight))
    assert weight or (abs(d) >= z * se).all()


@pytest.mark.parametrize(
    ("r", "n", "tau", "selection"),
    [
        (0, 4, 0, UNSELECTED),
        (0.8, 4, 0, UNSELECTED),
        (-0.6, 9, 0, UNSELECTED),
        (0.3, 100, 0, UNSELECTED),
        (0.1, 5000, 0, UNSELECTED),
        (0.3, 4, 1, UNSELECTED),
        (0.3, 31, 0.15, UNSELECTED),
        (0.2, 5, 0, Selection(1.96, 0)),
        (0.2, 60, 0, Selection(1.96, 0.2)),
    ],
)
def test_fishers_z_has_its_exact_distribution(r, n, tau, selection):
    z, _ = estimates("correlation", Conditions(np.arctanh(r), n, tau, (), selection))
    below, above = tails_of_fishers_z(np.arctanh(r), n, tau)
    if selection.weight == 1:
        assert_exact(below(z), above(z))
    else:
        assert_exact(*selected(below, above, z, selection.z / np.sqrt(n - 3), selection.weight))


@pytest.mark.parametrize(
    ("n1", "n2", "base_rate", "effect", "tau", "selection"),
    [
        (1, 1, 0.3, 0.5, 0, UNSELECTED),
        (50, 50, 0.3, 0.5, 0, UNSELECTED),
        (30, 90, 0.02, -1, 0.7, UNSELECTED),
        (600, 600, 0.5, 0.1, 0.1, Selection(1.96, 0.1)),
        (200, 200, 0.4, 0, 0, Selection(6, 0)),
    ],
)
def test_a_log_odds_ratio_has_its_exact_distribution(n1, n2, base_rate, effect, tau, selection):
    z = np.linspace(-9, 9, 1001)
    risks = special.expit(special.logit(base_rate) + effect + tau * z)
    a, c = np.arange(n1 + 1)[:, None], np.arange(n2 + 1)
    chance = np.outer(
        stats.binom.pmf(a, n1, risks) @ np.exp(-(z**2) / 2), stats.binom.pmf(c, n2, base_rate)
    )
    cells = np.array(np.broadcast_arrays(a, n1 - a, c, n2 - c), dtype=float)
    cells += 0.5 * (cells == 0).any(axis=0)
    log_odds = np.log(cells[0] / cells[1]) - np.log(cells[2] / cells[3])
    chance *= np.where(log_odds**2 >= selection.z**2 * (1 / cells).sum(axis=0), 1, selection.weight)
    chance /= chance.sum()

    own = ("base_rate", base_rate), ("allocation", n1 / (n1 + n2))
    study = Conditions(effect, n1 + n2, tau, own, selection)
    for drawn, asked in zip(estimates("binary", study)[0], CHANCES, strict=True):
        assert chance[log_odds < drawn - 1e-9].sum() <= asked * (1 + 1e-7)
        assert chance[log_odds > drawn + 1e-9].sum() <= (1 - asked) * (1 + 1e-7)


@pytest.mark.parametrize("df", [2, 3, 17, 1e6])
def test_a_sample_sd_has_its_exact_distribution(df):
    drawn = chi(np.full((1, 1, 1), df), Chosen(CHANCES), 1).ravel()
    assert_exact(stats.chi.cdf(drawn, df), stats.chi.sf(drawn, df))


@pytest.mark.parametrize(("size", "risk"), [(3, 0.5), (1e6, 0.3), (1e9, 1e-8), (5000, 0.9999)])
def test_a_count_has_its_exact_distribution(size, risk):
    size, log_odds = np.full((2, 1, 1, 1), np.reshape([size, special.logit(risk)], (2, 1, 1, 1)))
    drawn = draw_events(size, log_odds, Chosen(CHANCES), 1).ravel()
    assert (drawn == stats.binom.ppf(CHANCES, size.item(), risk)).all()


@settings(max_examples=25)
@given(
    st.sampled_from([("one_group", ()), ("two_group", EQUAL), ("correlation", ())]),
    st.floats(-15, 15),
    st.floats(0.31, 9),
    st.sampled_from([0, 1e-6, 0.2, 1]),
    st.sampled_from([UNSELECTED, Selection(1.96, 0), Selection(2.5, 1e-9)]),
)
def test_a_look_up_rises_and_agrees_with_its_quantile_function(kind, effect, size, tau, selection):
    model, own = kind
    study = Conditions(effect, 2 * np.ceil(10**size), tau, own, selection)
    chances = np.sort(np.random.default_rng(1).random(3000))[1:-1]
    drawn, _ = estimates(model, study, chances)
    low, high = (estimates(model, study, chances + gap, table_limit=0)[0] for gap in (-5e-7, 5e-7))
    assert (np.diff(drawn) >= 0).all()
    assert ((low <= drawn) & (drawn <= high)).all()
