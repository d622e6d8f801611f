"""Raw data of each design, analysed as its authors would, have the power that size promises."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import reference

import simrep

DRAWS = 8000


@pytest.mark.parametrize(
    "row", list(reference("design_sizes.csv").itertuples()), ids=lambda row: row.result
)
def test_sizes_are_those_of_the_reference(row):
    stated = {"design": row.design, "groups": row.groups}
    stated = {name: value for name, value in stated.items() if pd.notna(value)}
    n = simrep.size(row.result, power=row.power, alpha=row.alpha, **stated).n
    rules = ["observed", "safeguard", "bias_corrected", "shrunk"]
    np.testing.assert_array_equal(n[rules], [getattr(row, rule) for rule in rules])


@pytest.mark.parametrize(
    ("result", "options", "rule", "n"),
    [
        (
            "cluster-randomised trial, d = 0.3, N = 1000",
            {"icc": 0.15, "cluster_size": 25},
            "observed",
            68 * 25,
        ),
        ("cluster RCT of 40 schools, ICC of .15, d = 0.3, N = 1000", {}, "observed", 68 * 25),
        ("2x2 between-subjects interaction, F(1, 76) = 6.12", {}, "observed", 108),
        ("F(1, 38) = 7.2, N = 20", {"design": "within"}, "observed", 23),
        ("F(2, 87) = 4.5", {}, "observed", 102),
        ("t(58) = 3.0", {"alpha": 0.02, "power": 0.9}, "bias_corrected", 514),
        ("t(58) = 2.31", {}, "shrunk", 356),
        ("F(6, 133) = 2.3", {}, "shrunk", 875),
    ],
)
def test_known_sizes(result, options, rule, n):
    assert simrep.size(result, **options).n[rule] == n


def f_test(y, full, reduced):
    """The p-values of least squares, for each column of y."""

    def residual(x):
        return ((y - x @ np.linalg.lstsq(x, y, rcond=None)[0]) ** 2).sum(axis=0)

    df1, df2 = full.shape[1] - reduced.shape[1], len(y) - full.shape[1]
    return stats.f.sf((residual(reduced) / residual(full) - 1) * df2 / df1, df1, df2)


def scaled(pattern, square):
    """Deviations from their mean, with this mean square."""
    pattern = pattern - np.mean(pattern)
    return pattern * np.sqrt(square / np.mean(pattern**2))


def one_way(n, rng):
    means = scaled(np.array([0.0, 1, 3]), 2 * 4.5 / 90)
    return stats.f_oneway(*(rng.normal(mean, 1, (n // 3, DRAWS)) for mean in means)).pvalue


def interaction(n, rng):
    a, b = np.resize([1, 1, -1, -1], n), np.resize([1, -1], n)
    y = (0.4 * a + scaled(a * b, 6.12 / 80))[:, None] + rng.standard_normal((n, DRAWS))
    return f_test(y, np.c_[np.ones(n), a, b, a * b], np.c_[np.ones(n), a, b])


def ancova(n, rng):
    group, covariate = np.resize([1, -1], n), np.repeat(rng.standard_normal(n // 2), 2)
    y = (2 * covariate + scaled(group, 9 / 60))[:, None] + rng.standard_normal((n, DRAWS))
    return f_test(y, np.c_[np.ones(n), covariate, group], np.c_[np.ones(n), covariate])


def two_of_three(n, rng):
    group = np.eye(3)[np.arange(n) % 3]
    y = (group @ [2.4 * np.sqrt(2 / 20), 0, 5])[:, None] + rng.standard_normal((n, DRAWS))
    return f_test(y, group, np.c_[group[:, :2].sum(axis=1), group[:, 2]])


def repeated_measures(n, rng, effect, groups):
    """The test of the measures' means for one group, and of their interaction with more."""
    y = effect[:, :, None] + rng.normal(0, 2, (n, 1, DRAWS)) + rng.standard_normal((n, 3, DRAWS))
    y = (y - y.mean(axis=1, keepdims=True)).reshape(n // groups, groups, 3, DRAWS)
    cells = y.mean(axis=0)
    between = n // groups * ((cells - (groups > 1) * cells.mean(axis=0)) ** 2).sum(axis=(0, 1))
    df1, df2 = 2 * max(groups - 1, 1), 2 * (n - groups)
    return stats.f.sf(between / df1 / (((y - cells) ** 2).sum(axis=(0, 1, 2)) / df2), df1, df2)


def within(n, rng):
    means = scaled(np.array([0.0, 1, 3]), 2 * 5.2 / (20 * 3))
    return repeated_measures(n, rng, np.tile(means, (n, 1)), 1)


def mixed(n, rng):
    effect = np.outer(np.resize([1, -1], n), scaled(np.array([0.0, 1, 3]), 2 * 4.4 / (36 * 3)))
    return repeated_measures(n, rng, effect, 2)


def regression(n, rng):
    x = np.linalg.qr(np.c_[np.ones(n), rng.standard_normal((n, 4))])[0]
    y = (x[:, 1] + scaled(x[:, 3] + x[:, 4], 2 * 5 / 100))[:, None] + rng.standard_normal(
        (n, DRAWS)
    )
    return f_test(y, x, x[:, :3])


def welch(n, rng):
    difference, first = 2.6 * np.sqrt(4 / 20 + 1 / 40), round(n / 3)
    groups = rng.normal(difference, 2, (first, DRAWS)), rng.standard_normal((n - first, DRAWS))
    return stats.ttest_ind(*groups, equal_var=False).pvalue


def cluster(n, rng):
    schools = rng.normal(0, 0.15**0.5, (2, n // 20, 1, DRAWS))
    pupils = schools + rng.normal(0, 0.85**0.5, (2, n // 20, 10, DRAWS))
    treated, control = pupils.mean(axis=2)
    return stats.ttest_ind(treated + 0.5, control).pvalue


def multilevel(n, rng):
    """With the same trials for all, the model's test of the slope is that of each person's own."""
    x = np.linspace(-1, 1, 6)
    mean = 3 * np.sqrt((0.25 + 1 / (x @ x)) / 40)
    y = rng.normal(mean, 0.5, (n, DRAWS, 1)) * x + rng.standard_normal((n, DRAWS, 6))
    return stats.ttest_1samp(y @ x / (x @ x), 0).pvalue


def counts(n, rng):
    cells = 1 / 3 + scaled(np.array([0.0, 1, 3]), 9.5 / 200 / 9)
    return stats.chisquare(rng.multinomial(n, cells, DRAWS), axis=1).pvalue


def rare_events(n, rng, of_risks=False):
    risk = 0.03 if of_risks else 1 / (1 + 2 * 0.94 / 0.06)
    a, c = rng.binomial(n // 2, [[risk], [0.06]], (2, DRAWS))
    b, d = n / 2 - a, n / 2 - c
    if of_risks:
        return 2 * stats.norm.sf(abs(np.log(a / c)) / np.sqrt(1 / a + 1 / c - 4 / n))
    return 2 * stats.norm.sf(abs(np.log(a * d / b / c)) / np.sqrt(1 / a + 1 / b + 1 / c + 1 / d))


@pytest.mark.parametrize(
    ("result", "options", "p_values"),
    [
        ("F(2, 87) = 4.5", {}, one_way),
        ("2 × 2 between-subjects, F(1, 76) = 6.12", {}, interaction),
        ("ANCOVA, F(1, 57) = 9, N = 60", {}, ancova),
        ("t(57) = 2.40, n1 = 20, n2 = 20", {}, two_of_three),
        ("F(2, 38) = 5.2", {"design": "within"}, within),
        ("F(2, 68) = 4.4, N = 36", {"design": "mixed", "groups": 2}, mixed),
        ("F change(2, 95) = 5, N = 100", {}, regression),
        ("F(2, 95) = 5, N = 100", {"design": "as_original"}, regression),
        ("Welch's t(23.9) = 2.6, n1 = 20, n2 = 40", {}, welch),
        ("d = 0.5, N = 300", {"icc": 0.15, "cluster_size": 10}, cluster),
        ("mixed model, t(199) = 3, N = 40", {}, multilevel),
        ("χ2(2, N = 200) = 9.5", {}, counts),
        ("2/200 vs 12/200", {"sesoi": 0.5}, rare_events),
        (
            "RR = 0.3, 95% CI [0.1, 0.9], N = 500",
            {"sesoi": 0.5, "base_rate": 0.06},
            lambda n, rng: rare_events(n, rng, of_risks=True),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_raw_data_have_the_promised_power(result, options, p_values):
    rule = "smallest_effect" if "sesoi" in options else "observed"
    n = int(simrep.size(result, **options).n[rule])
    promised = simrep.size(result, n=n, **options).power[rule]
    assert 0.8 <= promised < 0.84
    power = (p_values(n, np.random.default_rng(1)) <= 0.05).mean()
    assert power == pytest.approx(promised, abs=0.02)


@pytest.mark.parametrize(
    ("result", "options", "df1", "df2", "values_each"),
    [
        ("F(2, 87) = 4.5", {}, 2, lambda n: n - 3, 1),
        ("F(1, 58) = 5.3", {}, 1, lambda n: n - 2, 1),
        ("F(3, 84) = 5.2", {"design": "within"}, 3, lambda n: 3 * (n - 1), 3),
    ],
)
def test_cohens_f_as_the_smallest_effect(result, options, df1, df2, values_each):
    power = simrep.size(result, sesoi="f=0.2", n=120, **options).power["smallest_effect"]
    critical = stats.f.isf(0.05, df1, df2(120))
    assert power == pytest.approx(stats.ncf.sf(critical, df1, df2(120), 0.04 * values_each * 120))


def test_cohens_w_needs_what_his_table_says():
    assert simrep.size("χ2(3, N = 200) = 12", sesoi="w=0.3").n["smallest_effect"] == 122


def test_a_bare_number_is_refused_where_the_reading_has_no_units():
    with pytest.raises(simrep.InputError, match=r'"f=0\.25"'):
        simrep.size("F(2, 87) = 4.5", sesoi=0.25)


def test_a_result_without_a_sign_has_no_rule_that_needs_one_and_no_forecast():
    table = simrep.size("F(2, 87) = 7")
    assert list(table.index[table.n.isna()]) == ["predictive", "field", "sceptical"]
    assert table.forecast.isna().all() and table.n["small_telescopes"] == 225
    with pytest.raises(simrep.InputError, match="no direction"):
        simrep.Scenario(original="F(2, 87) = 7", parameters={"n_r": 90})
