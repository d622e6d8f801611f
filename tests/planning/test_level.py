"""A plan never promises a level that its design does not keep."""

import re

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from plans import CONSORTIUM, PRICES, plan, span, target
from scipy import stats

import simrep
from simrep.models import MODELS
from simrep.studies.pool import POOLINGS

POWER = {"criterion": "two_trials"}
REPS = 20_000
OWN = {"binary": {"base_rate": 0.1}, "cluster": {"icc": 0.1, "cluster_size": 5}}


def false_successes(model, parameters, sizes):
    """In a scenario that lists the studies, with no effect in the replications."""
    studies = [{"n": 400}, *({"n": n} for n in sizes)]
    scenario = {"parameters": parameters | {"effect_r": 0}, "studies": studies, "model": model}
    results = simrep.simulate(scenario | {"criteria": ["two_trials"]}, reps=REPS, seed=7, jobs=1)
    return results.hits.sel(outcome="success").item()


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=5)
@given(
    pooling=st.sampled_from(list(POOLINGS)),
    sizes=st.lists(st.sampled_from([20, 40, 100, 2000]), min_size=3, max_size=4),
    tau=st.sampled_from([0.2, 0.1, 0]),
    lost=st.integers(0, 1),
)
def test_fresh_draws_give_the_stated_false_success_and_an_inflated_one_is_warned_of(
    model, pooling, sizes, tau, lost
):
    assume(POOLINGS[pooling].suits(MODELS[model]))
    parameters = {"estimate_o": 0.9, "tau": tau, "pooling": pooling, **OWN.get(model, {})}
    keys = {"model": model, "committed": sizes, "max_draws": REPS}
    answer = plan(parameters | {"n_o": 400, "labs_lost": lost}, {}, POWER, **keys)
    stated = answer.targets[0]["false_success"]
    left = (sorted(sizes)[: len(sizes) - gone] for gone in range(lost + 1))
    fresh = max(false_successes(model, parameters, labs) for labs in left) / REPS
    se = (max(stated, fresh, 1 / REPS) * (1 / REPS + 1 / 2048)) ** 0.5
    assert abs(stated - fresh) < 4.5 * se
    warnings = [text for text in answer.warnings if "false success" in text]
    assert bool(warnings) == (stated > 1.5 * 0.025) == ("nominal" in answer.justification)
    if remedy := re.search(r"pooling: (\w+)", " ".join(warnings)):
        mended = false_successes(model, parameters | {"pooling": remedy[1]}, sizes)
        assert stats.binomtest(mended, REPS, 1.5 * 0.025, alternative="greater").pvalue > 1e-4


def test_adding_a_half_to_sparse_unequal_groups_is_warned_of_and_mended_by_the_counts():
    parameters = {"pooling": "knapp_hartung", "tau": 0.2}
    search = {"k": [6, 11, 21], "n_r": [40, 80, 120, 200, 400]}
    answer = plan(parameters, search, target("two_trials"), original="15/100 vs 15/300")
    assert answer.design == {"k": 11, "n_r": 40}
    assert answer.targets[0]["false_success"] == pytest.approx(0.147, abs=0.006)
    rate = re.search(r"pooling: mantel_haenszel makes it (0\.\d+)", answer.warnings[0])[1]
    assert float(rate) == pytest.approx(0.03, abs=0.005)
    assert all(words in answer.justification for words in ("½", "nominal level of 0.025"))


@pytest.mark.parametrize(
    ("pooling", "rate"), [("knapp_hartung", 0.106), ("modified_knapp_hartung", 0.041)]
)
def test_one_large_lab_inflates_the_knapp_hartung_test(pooling, rate):
    answer = plan(CONSORTIUM | {"pooling": pooling}, {}, POWER, committed=[2000, 40, 40])
    assert answer.targets[0]["false_success"] == pytest.approx(rate, abs=0.004)
    assert "pooling: known" in answer.warnings[0]


def test_the_cautious_priors_allow_for_heterogeneity_in_the_original():
    def labs(prior):
        parameters = {
            "estimate_o": 0.2,
            "n_o": 2000,
            "tau": 0.15,
            "n_r": 200,
            "design_prior": prior,
        }
        search = {"new_labs": span(2, 200)}
        return plan(parameters | {"pooling": "knapp_hartung"}, search, target("two_trials"))

    safeguard = labs("safeguard")
    assert "takes as the true effect 0.068" in safeguard.justification
    assert safeguard.design["new_labs"] > labs("predictive").design["new_labs"] == 41


def test_known_variances_flatter_three_labs_of_mice():
    def mice(model):
        parameters = {"estimate_o": 1.5, "n_o": 16, "new_labs": 3, "pooling": "knapp_hartung"}
        return plan(parameters, {"n_r": span(6, 100, 2)}, target("two_trials"), model=model)

    normal, own = mice("normal"), mice("two_group")
    assert normal.design["n_r"] < own.design["n_r"] - 5
    assert ["model: two_group" in warning for warning in normal.warnings] == [True]
    assert own.warnings == []


def test_a_second_look_is_warned_of_too():
    parameters = {"estimate_o": 0.4, "n_o": 200, "n_r": 300, "interim": 0.3}
    (warning,) = plan(parameters, {}, POWER, cost=PRICES).warnings
    assert "false success" in warning and "nominal level is 0.025" in warning
