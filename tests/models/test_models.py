"""Each finite-sample model against a slow simulation of raw participants."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from support import EVERY_SETTING, scenario, simulate

import simrep

DRAWS = 20_000
TABLED = 2**15  # from this draw on, every model uses its tables


def two_group(rng, effect, n, share=0.5):
    n1 = round(n * share)
    treated, control = np.split(rng.normal(size=(effect.size, n)), [n1], axis=1)
    pooled = np.sqrt((n1 * treated.var(axis=1) + (n - n1) * control.var(axis=1)) / (n - 2))
    d = (treated.mean(axis=1) + effect - control.mean(axis=1)) / pooled
    return d, np.sqrt(1 / n1 + 1 / (n - n1) + d**2 / (2 * n))


def one_group(rng, effect, n):
    values = effect[:, None] + rng.normal(size=(effect.size, n))
    d = values.mean(axis=1) / values.std(axis=1, ddof=1)
    return d, np.sqrt(1 / n + d**2 / (2 * n))


def correlation(rng, effect, n):
    x, noise = rng.normal(size=(2, effect.size, n))
    rho = np.tanh(effect)[:, None]
    r = stats.pearsonr(x, rho * x + np.sqrt(1 - rho**2) * noise, axis=1).statistic
    return np.arctanh(r), np.full(r.size, (n - 3) ** -0.5)


def binary(rng, effect, n, share=0.5):
    treated, control = np.split(rng.random((effect.size, n)), [round(n * share)], axis=1)
    odds = 0.3 / 0.7 * np.exp(effect[:, None])
    events = treated < odds / (1 + odds), control < 0.3
    cells = np.array([(group == kind).sum(axis=1) for kind in (1, 0) for group in events], float)
    cells += 0.5 * (cells == 0).any(axis=0)
    return np.log(cells[0] * cells[3] / (cells[1] * cells[2])), np.sqrt((1 / cells).sum(axis=0))


RAW = {raw.__name__: raw for raw in (two_group, one_group, correlation, binary)}
UNEQUAL = [("two_group", {"share": 0.3}), ("binary", {"share": 0.72})]


def own(model, share=None):
    settings = {"base_rate": 0.3} if model == "binary" else {}
    return {"model": model} | settings | ({"allocation": share} if share else {})


@pytest.mark.parametrize(("model", "groups"), [*((model, {}) for model in RAW), *UNEQUAL])
@pytest.mark.parametrize(
    ("n", "tau", "publish"), [(8, 0, 1), (30, 0.3, 1), (24, 0, 0), (16, 0.3, 0.1), (220, 0.1, 0.02)]
)
def test_studies_are_distributed_as_those_of_raw_participants(model, groups, n, tau, publish):
    rng, mean = np.random.default_rng(0), np.arctanh(0.4) if model == "correlation" else 0.4

    def raw():
        return RAW[model](rng, mean + tau * rng.normal(size=DRAWS), n, **groups)

    originals = np.empty((2, 0))
    while originals.shape[1] < DRAWS / 2:
        estimate, se = raw()
        kept = (abs(estimate) >= stats.norm.isf(0.025) * se) | (rng.random(DRAWS) < publish)
        originals = np.hstack([originals, np.stack([estimate, se])[:, kept]])
    cell = scenario(
        ["difference"],
        effect=0.4,
        n=n,
        tau=tau,
        publish_nonsignificant=publish,
        k=3,
        seed=1,
        **own(model, **groups),
    )
    drawn = simrep.draws(cell, {}, TABLED + DRAWS)
    for suffix, slow in (("o", originals), ("2", raw())):
        for name, values in zip(("estimate", "se"), slow, strict=True):
            column = drawn[f"{name}_{suffix}"].round(9)
            for part in (column[:TABLED], column[TABLED:]):
                assert stats.ks_2samp(part, values.round(9), method="asymp").pvalue > 1e-4


@pytest.mark.parametrize("model", ["two_group", "correlation"])
def test_outcomes_are_those_that_assess_gives_the_same_studies(model):
    settings = EVERY_SETTING | {"calibration": "controlled", "framework": "random"}
    drawn = simrep.draws(
        scenario(effect=0.5, n_o=30, n_r=50, seed=1, model=model, **settings), {}, 3000
    )
    if model == "two_group":
        table = pd.DataFrame(
            {
                "d_o": drawn.estimate_o,
                "n1_o": 15,
                "n2_o": 15,
                "d_r": drawn.estimate_r,
                "n1_r": 25,
                "n2_r": 25,
            }
        )
    else:
        table = pd.DataFrame(
            {
                "r_o": np.tanh(drawn.estimate_o),
                "n_o": 30,
                "r_r": np.tanh(drawn.estimate_r),
                "n_r": 50,
            }
        )
    criteria = drawn.columns[4:]
    assert (simrep.assess(table, **settings)[criteria].values == drawn[criteria].values).all()


@pytest.mark.parametrize("model", RAW)
@pytest.mark.parametrize(
    "truth",
    [
        {"effect_o": 0.012, "shrinkage": 0.3, "publish_nonsignificant": [1, 0.1]},
        {"estimate_o": 0.012, "shrinkage": 0.3},
    ],
)
def test_large_studies_follow_the_normal_formulas(model, truth):
    settings = {"margin": 0.02, "phi": 0.02, "tau0": 0.005, "framework": "random"}
    results = simulate(
        reps=30_000, n=200_000, k=[2, 4], tau=0.003, spread=0.002, **truth, **settings, **own(model)
    )
    assert float(results.p_value.min()) > 1e-6


@pytest.mark.parametrize("model", RAW)
def test_a_significant_original_is_found_however_rare(model):
    cell = scenario(
        ["difference"], effect=0, n=400, alpha=1e-9, publish_nonsignificant=0, seed=1, **own(model)
    )
    drawn = simrep.draws(cell, {}, 20_000)
    z = drawn.estimate_o / drawn.se_o
    assert z.abs().min() >= stats.norm.isf(5e-10) - 1e-9
    assert (z > 0).mean() == pytest.approx(0.5, abs=0.02)


def test_an_original_that_cannot_be_significant_is_an_error_not_a_hang():
    with pytest.raises(simrep.InputError, match="none is published"):
        simulate(["difference"], effect=0, n=4, publish_nonsignificant=0, **own("binary"))


def test_the_t_test_of_two_groups_has_an_exact_formula():
    results = simulate(
        ["significant_same_direction", "two_trials"],
        reps=200_000,
        model="two_group",
        effect=[0, 0.8, 9],
        n=[6, 20, 2000],
        tau=[0, 0.3],
    )
    assert results.formula.values.tolist() == ["exact", "approximate"]
    assert simrep.validate(results).ok
    assert results.analytic.sel(effect=0, tau=0, outcome="inconclusive")[
        :, 0
    ].values == pytest.approx(0.95)


def test_an_approximate_formula_never_fails_a_run_and_its_error_is_reported():
    results = simulate(
        ["two_trials"], reps=200_000, model="two_group", effect=0.8, n=[20, 50, 400, 800]
    )
    check, error = (
        simrep.validate(results),
        abs(results.probability - results.analytic).max(["criterion", "outcome"]),
    )
    assert check.ok
    assert not results.agrees.all()
    assert (error >= 0.01).values.tolist() == [False, True, False, False]  # so 20 is not enough
    assert check.approximations.iloc[0].tolist() == [
        "two_trials",
        error.max(),
        pytest.approx(0.001, rel=0.3),
        400,
    ]


def test_correlations_are_stated_as_r_and_shrink_on_fishers_scale():
    results = simulate(
        ["equivalence"],
        reps=1,
        model="correlation",
        effect_o=0.6,
        shrinkage=0.5,
        n_o=103,
        c=4,
        margin=0.5,
    )
    assert (results.effect_r, results.se_o, results.n_r) == (
        pytest.approx(1 / 3),
        pytest.approx(0.1),
        403,
    )
    se, half = np.hypot(0.1, 0.05), np.arctanh(0.5) - stats.norm.isf(0.05) * np.hypot(0.1, 0.05)
    assert results.analytic[0, 0] == pytest.approx(
        np.ptp(stats.norm.cdf([-half, half], np.arctanh(0.6) / 2, se))
    )


@pytest.mark.parametrize(
    ("n", "share", "groups"), [(61, 1 / 3, (20, 41)), (5, 0.01, (2, 3)), (10, 0.75, (8, 2))]
)
def test_unequal_groups_are_the_nearest_whole_numbers_that_are_large_enough(n, share, groups):
    results = simulate(["difference"], reps=1, effect=0, n=n, **own("two_group", share))
    assert results.se_o == pytest.approx(np.sqrt(1 / groups[0] + 1 / groups[1]))


def test_only_equal_groups_need_an_even_n():
    with pytest.raises(simrep.InputError, match="even"):
        simulate(["difference"], effect=0, n=61, **own("two_group", [0.4, 0.5]))


@pytest.mark.parametrize("share", [0.5, 0.7])
def test_a_binary_study_of_a_stated_power_has_that_power(share):
    cell = {"model": "binary", "base_rate": 0.1, "allocation": share, "effect": -2, "seed": 1}
    n = simulate(["difference"], reps=1, power=0.8, **cell).n_o.item()
    drawn = simrep.draws(scenario(["difference"], n=n, **cell), {}, 50_000)
    assert (drawn.estimate_o < -1.96 * drawn.se_o).mean() == pytest.approx(0.8, abs=0.01)
    assert share != 0.5 or n == 234


@pytest.mark.parametrize("model", ["two_group", "binary"])
def test_a_precision_becomes_the_least_n_whose_whole_groups_reach_it(model):
    cell = {"effect": 0.4, "n_o": list(range(20, 60))} | own(model, 0.13)
    results = simulate(["difference"], reps=1, c=1, **cell)
    assert (results.n_r == results.n_o).all()
    assert (simulate(["difference"], reps=1, c=1.0001, **cell).n_r > results.n_o).all()


@pytest.mark.parametrize("sampling", ["independent", "sobol"])
def test_a_binary_study_with_too_many_results_to_list_has_its_exact_distribution(sampling):
    rng, cell = np.random.default_rng(0), {"effect": 0.2, "n": 10**5, "tau": 0.01, "seed": 1}
    risk = special.expit(special.logit(0.3) + rng.normal(0.2, 0.01, DRAWS))
    a, c = rng.binomial(20_000, risk), rng.binomial(80_000, 0.3, DRAWS)
    cells = np.array([a, 20_000 - a, c, 80_000 - c])
    source = scenario(["difference"], sampling=sampling, **cell, **own("binary", 0.2))
    drawn = simrep.draws(source, {}, TABLED + DRAWS)[TABLED:]
    assert stats.ks_2samp(drawn.estimate_r, [1, -1, -1, 1] @ np.log(cells)).pvalue > 1e-4
    assert stats.ks_2samp(drawn.se_r, np.sqrt((1 / cells).sum(axis=0))).pvalue > 1e-4


def test_one_replication_of_an_observed_original_has_the_design_priors_spread():
    cell = {"estimate_o": 0.5, "n_o": 40, "n_r": 30, "tau": 0.1, "seed": 1, "model": "one_group"}
    rng, se_o = np.random.default_rng(0), np.sqrt(1 / 40 + 0.5**2 / 80)
    slow, _ = one_group(rng, rng.normal(0.5, np.sqrt(se_o**2 + 2 * 0.1**2), DRAWS), 30)
    drawn = simrep.draws(scenario(["difference"], **cell), {}, 2 * TABLED)
    assert stats.ks_2samp(drawn.estimate_r, slow).pvalue > 1e-4
