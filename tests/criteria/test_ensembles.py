import numpy as np
import pytest
from scipy import stats
from support import EVERY_SETTING, formula, simulate

import simrep

VARIANCES = np.array([0.01, 0.02, 0.04, 0.05, 0.1])


def unequal(effects=(0.3,) * 5):
    return [
        {"effect": effect, "variance": variance}
        for effect, variance in zip(effects, VARIANCES, strict=True)
    ]


def test_power_of_q_for_five_unequal_studies_and_for_ten_equal_ones():
    assert formula("q_exact", "failure", studies=unequal(), tau=0.2) == pytest.approx(
        0.3969, abs=5e-5
    )
    assert formula("q_exact", "failure", effect=0.3, k=10, n=200, tau=0.15) == pytest.approx(
        0.5380, abs=5e-5
    )


def test_spread_has_the_stated_sample_sd():
    expected = stats.ncx2.sf(stats.chi2.isf(0.05, 6), 6, 6 * 0.2**2 / 0.02)
    assert formula("q_exact", "failure", effect=0.3, k=7, n=200, spread=0.2) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("effect", [0.5, 0, -0.5])
def test_spread_puts_the_original_furthest_in_its_direction(effect):
    rows = simrep.draws(
        {"parameters": {"effect": effect, "se": 1e-6, "k": 3, "spread": 0.1}, "seed": 1}, {}, 1
    )
    step = -0.1 if effect < 0 else 0.1
    assert rows[["estimate_o", "estimate_1", "estimate_2"]].values[0] == pytest.approx(
        [effect + step, effect, effect - step], abs=1e-4
    )


@pytest.mark.parametrize("framework", ["fixed", "random"])
@pytest.mark.parametrize(
    ("criterion", "outcome", "ratio"),
    [
        ("q_exact", "failure", 0),
        ("q_approximate", "failure", 2 / 3),
        ("q_nonreplication", "success", 2 / 3),
    ],
)
def test_each_q_test_has_its_level_at_the_edge_of_its_null(framework, criterion, outcome, ratio):
    weight = 1 / VARIANCES
    typical = 4 / (weight.sum() - (weight**2).sum() / weight.sum())
    offsets = np.array([1.0, -2, 0, 3, 1])
    offsets *= np.sqrt(
        4 * ratio / (weight * (offsets - np.average(offsets, weights=weight)) ** 2).sum()
    )
    truth = (
        {"studies": unequal(offsets)}
        if framework == "fixed"
        else {"studies": unequal(), "tau": np.sqrt(ratio * typical)}
    )
    for edge in ({"negligible": "medicine"}, {"tau0": np.sqrt(ratio * typical)}):
        own = {"framework": framework, **edge} if ratio else {}
        entry = simulate([criterion], reps=400_000, **truth, **own).sel(outcome=outcome).squeeze()
        assert entry.analytic == pytest.approx(0.05, abs=1e-8)
        assert entry.probability == pytest.approx(0.05, abs=0.0014)


@pytest.mark.parametrize(
    "truth", [{"tau": [0, 0.2]}, {"tau": [0, 0.1], "publish_nonsignificant": [0, 0.3]}]
)
def test_unequal_ensembles_agree_with_their_formulas(truth):
    results = simulate(
        reps=100_000,
        studies=unequal([0.15, 0.3, 0, 0.2, 0.4]),
        framework="random",
        **truth,
        **EVERY_SETTING,
    )
    assert set(results.criterion.values[results.formula == "none"]) == {
        "harmonic_mean",
        "homogeneous_significant",
        "consistency",
    }
    assert simrep.validate(results).ok


def test_pair_criteria_see_the_pool_of_the_replications():
    assert formula("sceptical", effect=0.3, n=100, k=5) == pytest.approx(
        formula("sceptical", effect=0.3, n_o=100, n_r=400)
    )


def test_a_missing_formula_is_called_none_and_the_other_cells_are_still_checked():
    results = (
        simulate(["harmonic_mean"], effect=0.3, n=100, k=[2, 4]).sel(outcome="success").squeeze()
    )
    assert results.formula == "none"
    assert (
        results.analytic.isnull().values.tolist()
        == results.p_value.isnull().values.tolist()
        == [False, True]
    )


@pytest.mark.parametrize("k", [3, 6])
def test_the_harmonic_mean_keeps_the_level_of_two_trials(k):
    results = simulate(
        ["harmonic_mean"], reps=500_000, effect=0, n=100, k=k, direction="positive", alpha=0.2
    )
    assert results.probability[0, 0] == pytest.approx(0.1**2, abs=6e-4)
