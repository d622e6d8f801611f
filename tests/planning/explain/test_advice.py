"""Plans whose arithmetic is right, and whose advice could still mislead."""

import numpy as np
import pytest
from plans import CONSORTIUM, PRICES, limit, plan, span, target
from scipy import stats
from support import formula, simulate

import simrep

Z = stats.norm.isf(0.025)
LABS = {"k": span(2, 20), "n_r": span(20, 1000, 2)}
ONE_LAB = {"n_r": span(20, 3000, 20)}


def test_fixed_pooling_under_heterogeneity_shows_its_false_success_and_the_mend():
    answer = plan(CONSORTIUM, LABS, target("two_trials"), cost=PRICES)
    se = 2 / np.sqrt(478)
    assert answer.design == {"k": 2, "n_r": 478}
    assert answer.targets[0]["false_success"] == pytest.approx(
        stats.norm.sf(Z * se / np.hypot(se, 0.15))
    )
    assert all(word in answer.warnings[0] for word in ("0.154", "pooling: known"))
    assert ", which exceeds its nominal level of 0.025" in answer.justification


def test_knapp_hartung_asks_for_eight_new_labs_and_holds_its_level():
    parameters = CONSORTIUM | {"pooling": "knapp_hartung"}
    answer = plan(parameters, LABS, target("two_trials"), cost=PRICES)
    assert (answer.design, answer.cost, answer.warnings) == ({"k": 9, "n_r": 94}, 27_280, [])
    assert answer.targets[0]["false_success"] == pytest.approx(0.025)


def test_a_known_heterogeneity_is_one_value_in_every_case():
    parameters = CONSORTIUM | {"tau": [0, 0.2], "pooling": "known", "k": 5}
    targets = target("two_trials", 0.5), limit("two_trials", 0.025, effect_r=0, tau=0)
    answer = plan(parameters, {"n_r": [400]}, *targets)
    assert answer.targets[1]["probability"] == pytest.approx(stats.norm.sf(Z * 5**0.5))
    assert "between labs to be 0.2." in answer.justification


@pytest.mark.parametrize(("per_study", "labs"), [(30, 5), (300, 2)])
def test_the_optimal_numbers_of_sites_of_pawel_consonni_and_held(per_study, labs):
    parameters = {"estimate_o": 0.205, "variance_o": 0.0025692, "tau": 0.05, "pooling": "known"}
    answer = plan(parameters, LABS, target("two_trials"), cost={"per_study": per_study})
    assert answer.design["k"] - 1 == labs


def test_the_bundled_consortium_meets_its_three_aims_in_t_tests_of_raw_estimates():
    answer = simrep.plan("consortium", seed=1, jobs=1)
    labs, n = answer.design["k"] - 1, answer.design["n_r"]
    rng, draws = np.random.default_rng(1), 100_000
    noise = rng.normal(0, np.hypot(0.15, 2 / np.sqrt(n)), (labs, draws))
    mean = rng.normal(0.45, np.hypot(0.15, 2 / np.sqrt(80)), draws)
    shown = stats.ttest_1samp(mean + noise, 0, alternative="greater").pvalue < 0.025
    false = stats.ttest_1samp(noise, 0, alternative="greater").pvalue < 0.025
    ruled_out = stats.ttest_1samp(noise, 0.2, alternative="less").pvalue < 0.05
    stated = [one["probability"] for one in answer.targets]
    assert stated == pytest.approx([shown.mean(), false.mean(), ruled_out.mean()], abs=0.005)
    assert answer.warnings == []


def test_false_success_is_null_where_no_effect_is_claimed_and_simulated_without_a_formula():
    targets = target("two_trials"), target("difference", 0.5)
    answer = plan({"estimate_o": 0.5, "n_o": 100}, {"n_r": [200]}, *targets, model="correlation")
    assert answer.targets[0]["false_success"] == pytest.approx(0.025, abs=0.003)
    assert answer.targets[1]["false_success"] is None


@pytest.mark.parametrize("method", ["exact", "optuna"])
def test_a_target_that_depends_on_the_ratio_of_the_sizes_does_not_inflate_the_design(method):
    sizes = span(20, 3000, 20) if method == "exact" else [120, 180, 240, 600, 2540]
    answer = plan(
        {"effect": 0.4, "direction": "positive"},
        {"n_o": sizes, "n_r": sizes},
        target("sceptical"),
        limit("sceptical", 0.000625 if method == "exact" else 0.0007, effect=0),
        method=method,
    )
    assert (answer.cost, answer.passed_over) == (480, None)


@pytest.mark.parametrize("method", ["exact", "optuna"])
@pytest.mark.parametrize("names", [["n"], ["n_o", "n_r"]])
def test_a_cheaper_design_that_passes_by_being_small_is_named(method, names):
    search = {name: [4, 100, 500, 1000] for name in names}
    answer = plan({"effect": 0.3}, search, target("significance_pattern"), method=method)
    assert answer.design == dict.fromkeys(names, 500)
    assert (answer.passed_over["design"], answer.passed_over["cost"]) == (
        dict.fromkeys(names, 4),
        8,
    )
    assert "with 100 participants" in answer.passed_over["reason"]
    assert "passed over" in answer.justification


def test_a_size_at_the_top_of_its_range_does_not_let_the_other_pass_by_being_small():
    sizes = span(4, 2000, 44)
    answer = plan(
        {"effect_o": 0.3, "effect_r": 0}, {"n_o": sizes, "n_r": sizes}, target("difference")
    )
    assert "not monotone" in answer.warnings[0]


def test_selection_of_an_original_that_is_still_to_run_gets_both_numbers():
    search = {"n_o": span(30, 1000, 10), "n_r": span(20, 1000, 10)}
    answer = plan({"effect": 0.3, "publish_nonsignificant": 0}, search, target("two_trials"))
    signals = 0.3 * np.sqrt([answer.design["n_o"], answer.design["n_r"]]) / 2
    as_written = stats.norm.sf(Z - signals).prod() + stats.norm.sf(Z + signals).prod()
    for text in (answer.warnings[0], answer.justification):
        assert "0.8055" in text
        assert f"{as_written:.4f}" in text
    published = {"effect": 0.3, "publish_nonsignificant": 0, "n_o": 30}
    assert plan(published, ONE_LAB, target("two_trials")).warnings == []


@pytest.mark.parametrize("model", ["normal", "correlation", "two_group"])
def test_an_original_that_just_misses_significance_is_named_under_every_model(model):
    estimate = np.arctanh(0.45) if model != "correlation" else 0.45
    parameters = {"estimate_o": estimate, "se_o": 0.249}
    answer = plan(parameters, {"n_r": [200]}, target("two_trials"), model=model)
    assert (answer.feasible, answer.limit, answer.ceiling) == (False, "original", 0)
    assert "not significant at alpha = 0.05: z = 1.947" in answer.reason
    assert "lower target" not in answer.reason


@pytest.mark.parametrize(("difference", "effect_r", "warns"), [(0.2, 0.6, 1), (-0.2, 0.2, 0)])
def test_the_replications_effect_is_stated_and_growth_is_warned_of(difference, effect_r, warns):
    parameters = {"effect_o": -0.4, "effect_difference": difference}
    answer = plan(parameters, {"n": span(20, 2000, 20)}, target("two_trials"))
    assert f"−0.4 in the original and −{effect_r} in the replication" in answer.justification
    assert sum("effect grows" in text for text in answer.warnings) == warns


def test_a_design_is_one_n_in_every_case():
    parameters = {"effect_o": -2, "shrinkage": [0, 0.5], "base_rate": 0.1, "n_o": 1000}
    answer = plan(parameters, {"c": span(0.3, 1.5, 0.02)}, target("two_trials"), model="binary")
    assert answer.cost == answer.sizes["n_r"] == pytest.approx(546, abs=20)
    run = simulate(["two_trials"], model="binary", n_r=int(answer.cost), **parameters)
    worst = run.probability.sel(outcome="success").min().item()
    assert worst == pytest.approx(answer.targets[0]["probability"], abs=0.01)


def test_a_size_that_follows_from_power_is_one_n_too():
    parameters = {"effect": [0.2, 0.4], "power": 0.5}
    answer = plan(parameters, {"k": [2, 3]}, limit("two_trials", 0.99))
    assert answer.sizes["n_r"] == pytest.approx((2 * Z / 0.2) ** 2)
    assert answer.targets[0]["probability"] == pytest.approx(stats.norm.cdf(Z) ** 2)


def test_power_under_the_binary_model_gives_the_n_that_reaches_it():
    parameters = {"effect": -2, "base_rate": 0.1, "power": 0.8}
    answer = plan(parameters, {"k": [2]}, target("two_trials", 0.6), model="binary")
    assert answer.sizes == {"k": 2, "n_o": 234, "n_r": 234}
    assert answer.targets[0]["probability"] == pytest.approx(0.8**2, abs=0.004)


def test_spread_leaves_the_mean_of_an_observed_originals_replications():
    parameters = {"estimate_o": 0.3, "n_o": 400, "design_prior": "conditional", "k": 4}
    designs = [plan(parameters | {"spread": s}, ONE_LAB, target("two_trials")) for s in (0, 0.2)]
    assert designs[0].design == designs[1].design == {"n_r": 120}


def test_setting_an_observed_original_aside_is_said_and_effect_r_keeps_it():
    limits = limit("two_trials", 0.05, effect=0), limit("two_trials", 0.05, effect_r=0)
    observed = {"estimate_o": 0.5, "n_o": 100, "design_prior": "empirical_bayes"}
    answer = plan(observed, {"n_r": [200]}, *limits)
    assert [t["probability"] for t in answer.targets] == pytest.approx([0.00125, 0.025])
    (warning,) = answer.warnings
    assert "given effect = 0, the observed original is set aside" in warning
    assert "in place of the observed one" in answer.justification


@pytest.mark.parametrize(
    ("parameters", "search", "kind", "blamed", "advice"),
    [
        ({"effect": 0.3, "n_o": 10**6, "tau": 0.5}, ONE_LAB, "assumptions", "Heterogeneity", "tau"),
        ({"effect": 0.3, "n_o": 10**6, "tau": 0.3}, ONE_LAB, "fixed", "The number of labs", "tau"),
        (
            CONSORTIUM | {"pooling": "knapp_hartung"},
            ONE_LAB | {"k": [2, 3]},
            "range",
            "The number of labs",
            "5 new labs",
        ),
        ({"effect": 0.3, "tau": 0.3}, {"n": [3000]}, "fixed", "The number of labs", "7 new labs"),
        ({"effect": 0.3, "tau": 0.6}, {"n": [3000]}, "assumptions", "Heterogeneity", "tau"),
        ({"effect": 0.596, "n_o": 60}, ONE_LAB, "original", "The original's prec", "estimate_o"),
        (
            {"estimate_o": 0.45, "n_o": 80, "design_prior": "bias_corrected"},
            ONE_LAB,
            "assumptions",
            "The assumed design_prior",
            "effect_r",
        ),
        (
            {"estimate_o": 0.45, "n_o": 80, "design_prior": "field", "field": "psychology"},
            {"n_r": [100, 1000]},
            "assumptions",
            "The assumed design_prior",
            "effect_r",
        ),
        (
            {"effect": 0.4, "prevalence": 0.5, "n_o": 1000},
            {"n_r": [100, 1000]},
            "assumptions",
            "The assumed prevalence",
            "without an effect",
        ),
        ({"effect": 0, "n_o": 60}, ONE_LAB, "assumptions", "The assumed effects", "Check"),
        (
            {"estimate_o": -0.5, "n_o": 200, "direction": "positive"},
            ONE_LAB,
            "original",
            "The original's estimate is against the direction",
            "Check",
        ),
    ],
)
def test_the_reason_blames_what_is_the_limit(parameters, search, kind, blamed, advice):
    answer = plan(parameters, search, target("two_trials"))
    assert answer.limit == kind
    assert answer.reason.startswith(blamed)
    assert advice in answer.reason


def test_the_number_of_labs_that_a_reason_advises_would_do():
    parameters = {"effect": 0.3, "n_o": 10**6, "tau": 0.3}
    assert "3 new labs" in plan(parameters, ONE_LAB, target("two_trials")).reason
    three, four = formula("two_trials", n_r=10**6, k=[3, 4], **parameters)
    assert three < 0.8 < four


@pytest.mark.parametrize(("search", "pooling"), [(LABS, "knapp_hartung"), (ONE_LAB, "known")])
def test_an_error_rate_that_fixed_pooling_cannot_hold_is_blamed_on_the_pooling(search, pooling):
    targets = target("two_trials", 0.5), limit("two_trials", 0.025, effect_r=0)
    reason = plan(CONSORTIUM, search, *targets).reason
    assert reason.startswith("The meta-analytic model is the limit") and reason.endswith(
        f"{pooling}."
    )
    assert plan(CONSORTIUM | {"pooling": pooling}, search, *targets).feasible


def test_a_formula_that_the_draws_contradict_suggests_no_size():
    def generate(rng, effect, n):
        return rng.normal(effect[:, None], 1, (len(effect), n))

    def sign_test(data):
        n, above = data.shape[1], (data > 0).sum(axis=1)
        p = np.minimum(2 * stats.binom.cdf(np.minimum(above, n - above), n, 0.5), 1)
        return {"estimate": data.mean(axis=1), "se": stats.sem(data, axis=1), "p": p}

    simrep.register(simrep.Model.from_data("sign", generate, sign_test, batch=True))
    world = {"estimate_o": 0.5, "n_o": 40, "design_prior": "conditional"}
    answer = plan(world, {"n_r": span(10, 40)}, target("two_trials"), model="sign", max_draws=2000)
    assert answer.limit == "range" and "40" not in answer.reason


def test_a_budget_below_every_design_is_not_blamed_on_the_target():
    answer = plan(CONSORTIUM, LABS, {"criterion": "two_trials"}, cost=PRICES | {"budget": 1000})
    assert answer.limit == "budget" and answer.reason.endswith("costs 2,300.")
