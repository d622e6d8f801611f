"""Every criterion under every way of pooling, and the criteria that came with it."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import EVERY_SETTING, formula, reference, scenario, simulate

import simrep
from simrep import InputError

SETTINGS = EVERY_SETTING | {"sesoi": 0.3}
RANDOM_EFFECTS = ["known", "random", "knapp_hartung", "modified_knapp_hartung"]


def without_formula(results):
    return set(results.criterion.values[results.formula == "none"])


@pytest.mark.parametrize(
    "truth",
    [
        {"effect_o": 0.35, "effect_r": 0.2, "k": 5},
        {"effect": -0.15, "k": 3, "spread": 0.1, "publish_nonsignificant": 0.1, "alpha": 0.1},
        {"estimate_o": [-0.45, 0.05, 0.23], "k": [2, 3, 8], "among": "replications"},
        {"estimate_o": [-0.3, 0.4], "k": 4, "design_prior": "conditional", "direction": "negative"},
    ],
)
def test_decisions_agree_with_formulas(truth):
    results = simulate(
        reps=30_000, n=400, tau=0.12, assumed_tau=0.08, pooling=RANDOM_EFFECTS, **truth, **SETTINGS
    )
    assert results.sizes["criterion"] == 33
    assert without_formula(results) == {"harmonic_mean"}
    assert simrep.validate(results).ok


def test_a_known_heterogeneity_has_a_formula_with_an_interim_look():
    names = ["two_trials", "difference", "meta_analysis"]
    truth = {"estimate_o": [0.5, -0.3], "n": 200, "tau": 0.1, "interim": 0.5}
    results = simulate(names, pooling="known", **truth)
    assert not without_formula(results)
    assert simrep.validate(results).ok


def test_unequal_replications_have_formulas_only_for_a_known_heterogeneity():
    studies = [{"n": n} for n in (100, 40, 200, 900)]
    names = ["two_trials", "sceptical", "consistency", "meta_analysis"]
    known = simulate(names, effect=0.3, tau=0.2, studies=studies, pooling="known", assumed_tau=0.1)
    assert not without_formula(known)
    assert simrep.validate(known).ok
    estimated = simulate(names, reps=100, effect=0.3, studies=studies, pooling="random")
    assert without_formula(estimated) == set(names)


def test_only_pooling_keeps_the_error_rate_under_heterogeneity():
    null = {"estimate_o": 1, "n": 400, "design_prior": "conditional", "shrinkage": 1}
    rates = formula("two_trials", tau=0.2, k=7, pooling=["fixed", *RANDOM_EFFECTS], **null)
    fixed, known, random, by_t, modified = rates
    assert fixed == pytest.approx(stats.norm.sf(1.959964 / np.sqrt(1 + 0.2**2 / 0.01)))
    assert [known, by_t] == pytest.approx([0.025, 0.025])
    assert 0.015 < modified < 0.025 < random < stats.t.sf(1.959964, 5)


@pytest.mark.parametrize("k", [3, 9, 200])
@pytest.mark.parametrize("mean", [0.05, 0.4, 5])
@pytest.mark.parametrize("criterion", ["two_trials", {"smallest_effect": {"sesoi": 1e-9}}])
def test_knapp_and_hartung_have_the_power_of_a_t_test(criterion, mean, k):
    """Of the closed form, and of the average over S that serves other criteria."""
    given = {"estimate_o": mean, "se_o": 0.01, "design_prior": "conditional", "se_r": 0.2}
    power = stats.nct.sf(stats.t.isf(0.025, k - 2), k - 2, mean / np.sqrt(0.05 / (k - 1)))
    found = formula(criterion, tau=0.1, k=k, pooling="knapp_hartung", **given)
    assert found == pytest.approx(power, abs=1e-8)


def test_ruling_out_the_smallest_effect_is_a_one_sided_t_test():
    given = {"estimate_o": 0.3, "n": 200, "design_prior": "conditional", "sesoi": 0.3}
    found = formula("smallest_effect", "failure", tau=0.2, k=4, pooling="knapp_hartung", **given)
    assert found == pytest.approx(0.05, abs=1e-8)


def test_the_formula_of_random_pooling_is_good_to_1e_8():
    v, tau2, m = 0.02, 0.01, 4

    def equivalent(x):
        se_r = np.sqrt(max((v + tau2) * x / (m - 1), v) / m)
        width = max(0.5 - stats.norm.isf(0.05) * np.hypot(se_r, np.sqrt(v)), 0)
        sd = np.sqrt((v + tau2) * (1 + 1 / m))
        return stats.chi2.pdf(x, m - 1) * np.diff(stats.norm.cdf([-width, width], 0.1, sd))[0]

    expected = integrate.quad(equivalent, 0, 40, points=[2, 28.96], epsabs=1e-10)[0]
    truth = {"effect_o": 0.3, "effect_r": 0.2, "variance": v, "tau": 0.1, "k": m + 1}
    found = formula("equivalence", margin=0.5, pooling="random", **truth)
    assert found == pytest.approx(expected, abs=1e-8)


def test_a_meta_analysis_of_equal_studies_by_knapp_and_hartung_is_their_t_test():
    truth = {"effect": 0.2, "variance": 0.03, "tau": 0.1, "direction": "positive"}
    k = np.array([2, 3, 4, 12])
    power = stats.nct.sf(stats.t.isf(0.025, k - 1), k - 1, np.sqrt(k))
    found = formula("meta_analysis", k=k.tolist(), pooling="knapp_hartung", **truth)
    assert found == pytest.approx(power, abs=1e-8)


@pytest.mark.parametrize("method", ["reml", "paule_mandel", "dersimonian_laird"])
def test_tables_give_the_p_values_of_metafor_and_replicate(method):
    expected = reference("ensembles_pooled.csv").query("tau_method == @method")
    names = ["significant_same_direction", "consistency"]
    random, by_t = (
        simrep.assess(reference("ensembles.csv"), names, pooling=pooling, tau_method=method)
        for pooling in ("random", "knapp_hartung")
    )
    assert random.p_orig.values == pytest.approx(expected.p_orig.values, abs=1e-5)
    assert random.p_r.values == pytest.approx(expected.p_random.values, abs=1e-5)
    assert by_t.p_r.values == pytest.approx(expected.p_knapp_hartung.values, abs=1e-5)
    assert ((random.consistency == "success").values == (expected.p_orig >= 0.05).values).all()


@pytest.mark.parametrize("model", ["two_group", "correlation"])
def test_finite_samples_keep_the_level_of_knapp_and_hartung(model):
    null = {"estimate_o": 0.6, "n": 200, "design_prior": "conditional", "shrinkage": 1}
    results = simulate(
        ["two_trials"], 60_000, model=model, tau=0.2, k=6, pooling="knapp_hartung", **null
    )
    assert results.probability[0, 0] == pytest.approx(0.025, abs=0.0025)


def test_replications_that_agree_exactly_give_no_warning():
    """Two binary studies of six often do, and then Knapp and Hartung's error is 0."""
    tiny = {"model": "binary", "base_rate": 0.3, "effect": 0.5, "n": 6, "k": 3}
    source = scenario(pooling="knapp_hartung", seed=1, **tiny, **SETTINGS)
    rows = simrep.draws(source, {}, 500)
    assert (rows.estimate_1 == rows.estimate_2).any()
    assert rows.notna().all(axis=None)


def test_one_replication_is_itself_unless_a_heterogeneity_is_assumed():
    small = {"model": "two_group", "effect": 0.8, "n": 16, "phi": 0.8, "evidence": 1.2}
    names = ["significant_same_direction", "bayes_relevant"]
    hits = simulate(names, pooling=["fixed", *RANDOM_EFFECTS], assumed_tau=[0, 0.3], **small).hits
    fixed = hits.sel(pooling="fixed").values
    assert (hits.sel(pooling="random").values == fixed).all()
    assert (hits.sel(pooling="known", assumed_tau=0).values == fixed[0]).all()
    assert (hits.sel(pooling="known", assumed_tau=0.3).values != fixed[0]).any()
    assert (hits.sel(pooling="knapp_hartung", outcome="inconclusive") == 20_000).all()


def test_a_known_heterogeneity_is_the_scenarios_unless_it_is_stated():
    truth = {"effect": 0.3, "n": 100, "k": 4, "pooling": "known"}
    stated = [formula("two_trials", tau=tau, assumed_tau=tau, **truth) for tau in (0.1, 0.3)]
    assert formula("two_trials", tau=[0.1, 0.3], **truth) == pytest.approx(np.array(stated))
    with pytest.raises(InputError, match="pooling known needs assumed_tau"):
        simrep.assess(reference("ensembles.csv"), ["two_trials"], pooling="known")


@pytest.mark.parametrize(
    ("criterion", "given", "message"),
    [
        ("two_trials", {"tau_method": "paule_mandel"}, "unless pooling is random, knapp"),
        ("two_trials", {"assumed_tau": 0.1}, "unless pooling is known"),
        ({"two_trials": {"assumed_tau": 0.1}}, {}, "no effect in two_trials unless"),
        ("prediction_interval", {"pooling": ["fixed", "random"]}, "nothing uses pooling"),
        ("smallest_effect", {}, "needs sesoi"),
    ],
)
def test_a_setting_that_would_do_nothing_is_refused(criterion, given, message):
    with pytest.raises(InputError, match=message):
        formula(criterion, effect=0.3, n=100, k=4, **given)


@pytest.mark.parametrize("criterion", ["q_exact", "q_approximate", "q_nonreplication"])
def test_a_q_test_among_the_replications_ignores_the_original(criterion):
    own = {"tau": 0.1} | ({} if criterion == "q_exact" else {"negligible": 0.5})
    far = {"effect_o": 2, "effect_r": 0.1, "n_o": 20, "n_r": 300, "publish_nonsignificant": 0}
    results = simulate([criterion], among="replications", k=6, **far, **own)
    assert results.analytic[0, 0] == pytest.approx(formula(criterion, effect=0, n=300, k=5, **own))
    assert simrep.validate(results).ok


@pytest.mark.parametrize("c", [0.2, 1, 9])
def test_hybrid_and_the_selective_difference_keep_their_level_under_selection(c):
    published = {"se_o": 1, "c": c, "publish_nonsignificant": 0, "reps": 100_000}
    hybrid = simulate(["hybrid"], effect=0, **published).sel(outcome="success")
    assert hybrid.analytic.values == pytest.approx(0.025, abs=1e-8)
    assert hybrid.probability.values == pytest.approx(0.025, abs=0.002)
    names = ["selective_difference", "difference"]
    failure = simulate(names, effect=[0, -0.7, 3], **published).sel(outcome="failure")
    assert failure.analytic[:, 0].values == pytest.approx(0.05, abs=1e-8)
    assert failure.probability[:, 0].values == pytest.approx(0.05, abs=0.003)
    assert failure.analytic[0, 1] > 0.1  # which the plain test does not


def test_fishers_product_has_the_level_of_two_trials():
    level = formula("fisher", effect=0, n=100, direction="positive", alpha=[0.05, 0.3])
    assert level == pytest.approx([0.025**2, 0.15**2], abs=1e-9)


def test_the_new_statistics_of_one_pair():
    table = pd.DataFrame({"estimate_o": [0.25], "se_o": 0.1, "estimate_r": 0.05, "se_r": 0.05})
    names = ["fisher", "hybrid", "smallest_effect", "null_replication"]
    row = simrep.assess(table, names, sesoi=0.2).iloc[0]
    p_o, p_r = stats.norm.sf([2.5, 1])
    assert row.fisher_p == pytest.approx(stats.combine_pvalues([p_o, p_r]).pvalue)
    assert row.hybrid_p == pytest.approx((p_o / 0.025 + p_r) ** 2 / 2)
    absence = [row.smallest_effect_p, row.absence_p_r, row.absence_p_o]
    assert absence == pytest.approx(stats.norm.cdf([-3, -3, 0.5]))
    assert row[names].tolist() == ["failure", "failure", "failure", "inconclusive"]


def test_a_bayes_factor_that_succeeds_against_the_original_gets_a_note():
    table = pd.DataFrame({"estimate_o": 0.5, "se_o": 0.15, "estimate_r": [-0.9, 0.6], "se_r": 0.05})
    rows = simrep.assess(table, ["sceptical_bayes"])
    assert rows.sceptical_bayes.tolist() == ["success", "success"]
    assert ["opposite" in note for note in rows.note] == [True, False]
