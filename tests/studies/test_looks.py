"""Group-sequential replications: their boundaries, their formulas and their simulation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import reference, scenario

import simrep
from simrep.stats.sequential import SPENDING, boundaries

MEASURES = ["n_r", "stopped_for_success", "stopped_for_futility"]
THREE = ["significant", "two_trials", "significant_same_direction"]
WAVES = {"k": 14, "n": 100, "tau": 0.15, "pooling": "known", "looks": 3, "futility": 0.1}


def asked(criteria=("significant",), measures=MEASURES, original=None, **parameters):
    stated = scenario(list(criteria), **parameters) | {"measures": measures}
    return stated | ({"original": original} if original else {})


def simulated(*arguments, reps=40_000, **keywords):
    return simrep.simulate(asked(*arguments, **keywords), reps=reps, seed=1, jobs=1)


@pytest.mark.parametrize("row", reference("looks.csv").to_dict("records"))
def test_the_reference_boundaries_powers_and_sizes(row):
    expected, success, n = (row.pop(key) for key in ("boundaries", "success", "expected_n_r"))
    share = np.arange(1, row["looks"] + 1)[:, None] / row["looks"]
    found = boundaries(share, np.array([0.025]), row["spending"]).ravel()
    assert found == pytest.approx(list(map(float, expected.split())), abs=1e-5)
    results = simrep.analytic(asked(original="none", **row))
    assert results.analytic[0, 0] == pytest.approx(success, abs=1e-6)
    assert results.average_analytic[0] == pytest.approx(n, abs=1e-3)


@settings(max_examples=10)
@given(
    first=st.floats(0.05, 0.9),
    part=st.floats(0.1, 0.9),
    level=st.floats(0.001, 0.1),
    spending=st.sampled_from(list(SPENDING)),
)
def test_the_boundaries_spend_the_level_by_the_multivariate_normal(first, part, level, spending):
    t = np.array([first, first + part * (1 - first), 1])
    found = boundaries(t[:, None], np.array([level]), spending).ravel()
    correlation = np.sqrt(np.minimum.outer(t, t) / np.maximum.outer(t, t))
    never = stats.multivariate_normal(cov=correlation, seed=1, abseps=1e-6).cdf(found)
    assert 1 - never == pytest.approx(level, abs=1e-5)


def test_fourteen_labs_in_three_waves():
    results = simulated(original="none", effect=[0, 0.2], **WAVES)
    assert results.analytic[:, 0, 0].values == pytest.approx([0.0228, 0.817], rel=2e-3)
    assert results.average_analytic[:, 0].values / 1400 == pytest.approx([0.549, 0.786], abs=5e-4)
    assert simrep.validate(results).ok


UNEQUAL = [{"n": n} for n in (80, 300, 40, 40, 500, 60, 120)]


@pytest.mark.parametrize(
    "stated",
    [
        {"effect": 0.15, "n_o": 60, "n_r": 400, "tau": 0.1, "direction": ["original", "positive"]},
        {"estimate_o": -0.4, "n_o": 80, "n_r": 300, "tau": 0.2, "pooling": "known"},
        {"estimate_o": 0.4, "n_o": 80, "n_r": 300, "pooling": "known", "assumed_tau": 0.1},
        {"estimate_o": 0.3, "studies": UNEQUAL, "tau": 0.2},  # whose score is no Markov chain
        {"effect": 0.1, "studies": UNEQUAL, "tau": 0.2, "pooling": "known", "assumed_tau": 0.1},
        {"effect": 0.3, "prevalence": 0.5, "n": 80, "k": 6, "publish_nonsignificant": 0},
    ],
)
def test_the_simulation_agrees_with_the_formulas(stated):
    criteria = [*THREE, {"significant": {"alpha": 0.3, "label": "lenient"}}]
    results = simulated(criteria, looks=3, futility=[0, 0.3], spending="pocock", **stated)
    assert (results.formula == "exact").all() and results.average_analytic.notnull().all()
    assert simrep.validate(results).ok


@pytest.mark.parametrize("model", ["two_group", "one_group", "correlation", "binary", "cluster"])
def test_one_replication_keeps_its_level_under_every_model(model):
    own = {"binary": {"base_rate": 0.4, "n": 3000}, "cluster": {"cluster_size": 5, "icc": 0.1}}
    stated = {"model": model, "effect": 0, "n": 120, "looks": 3} | own.get(model, {})
    results = simulated(original="none", **stated).sel(outcome="success")
    assert abs(results.probability.item() - 0.025) < 4 * results.mcse.item()


@pytest.mark.parametrize(
    ("k", "spending", "rate"), [(12, "obrien_fleming", 0.026), (6, "pocock", 0.0285)]
)
def test_knapp_hartung_keeps_the_level_approximately(k, spending, rate):
    stated = {"k": k, "n": 100, "tau": 0.15, "pooling": "knapp_hartung", "looks": 3}
    results = simulated(original="none", effect=0, spending=spending, reps=200_000, **stated)
    assert abs(results.probability[0, 0] - rate) < 4 * results.mcse[0, 0] + 0.0005
    assert results.formula.item() == "none"


def test_each_draw_stops_where_its_pooled_estimate_crosses_a_boundary():
    criteria = ["significant", "meta_analysis", "smallest_effect"]
    stated = {"estimate_o": 0.9, "n_o": 400, "n_r": 100, "effect_r": 0.15, "sesoi": 0.01}
    waves = {name: value for name, value in WAVES.items() if name != "n"} | {"k": 15}
    draws = simrep.draws(asked(criteria, **stated, **waves), None, 4000, seed=1)
    labs = draws.filter(regex=r"estimate_\d")
    count, look = labs.count(axis=1), draws.look.to_numpy() - 1
    assert (count == np.array([5, 10, 14])[look]).all()
    z = labs.mean(axis=1) * np.sqrt(count / (0.04 + 0.15**2))
    crossed = z >= np.array([3.5726, 2.4119, 2.0033])[look]
    assert (crossed == (draws.significant == "success")).all()
    futile = (look < 2) & ~crossed
    predictive = stats.norm.cdf(
        (z - 2.0033 * (count / 14) ** 0.5)[futile] / (1 - count[futile] / 14) ** 0.5
    )
    assert futile.sum() > 100 and predictive.max() < 0.1001
    weight_o, weight_r = 1 / (0.01 + 0.15**2), 1 / (0.04 + 0.15**2)
    pooled = (0.9 * weight_o + weight_r * labs.sum(axis=1)) / (weight_o + weight_r * count) ** 0.5
    assert (futile & (pooled > 1.96)).any()
    assert ((draws.meta_analysis == "success") == ((pooled > 1.959964) & ~futile)).all()


def test_a_users_model_runs_in_waves_and_only_labs_that_are_reached_can_fail():
    def estimate(effect, n, variates):
        error = variates.draw("standard_normal", studies=len(effect))
        fails = np.arange(len(effect))[:, None, None] == 3
        return np.where(fails, np.nan, effect + error / n**0.5), 1 / n**0.5

    simrep.register(simrep.Model("mine", estimate=estimate, unit_variance=lambda effect: 1))
    results = simulated(original="none", model="mine", effect=0.25, n=100, k=4, looks=2, reps=4000)
    goes_on = stats.norm.cdf(2.96259 - 2.5 * 2**0.5)
    assert abs(results.failed.item() / 4000 - goes_on) < 4 * (0.25 / 4000) ** 0.5
    with pytest.raises(simrep.InputError, match="cannot look at a growing sample"):
        simulated(original="none", model="mine", effect=0.25, n=100, looks=2)


@pytest.mark.parametrize("pooling", ["known", "knapp_hartung"])
def test_criteria_can_be_calibrated_under_looks(pooling):
    stated = WAVES | {"pooling": pooling, "effect": 0.2, "type_one_error": 0.1}
    results = simulated(["significant", "meta_analysis"], [], reps=100, **stated)
    assert (abs(results.achieved_error - 0.1) < 6 * results.achieved_error_mcse + 1e-7).all()


def test_all_leaves_out_a_criterion_with_another_pooling():
    checked = simrep.Scenario(parameters={"effect": 0.3, "n": 100, "k": 5, "looks": 2})
    assert checked.left_out["consistency"] == "pooling"


@pytest.mark.parametrize(
    ("criterion", "stated", "message"),
    [
        ({"two_trials": {"pooling": "random"}}, {"k": 7}, "two_trials has another"),
        ("consistency", {"k": 7}, "consistency has another"),
        ("two_trials", {"interim": 0.5}, "interim cannot be combined with looks"),
        ("two_trials", {"k": 7, "spread": 0.1}, "spread cannot be combined"),
        ("two_trials", {"k": 3}, "2 labs cannot make 3 waves"),
        ("two_trials", {"k": 4, "pooling": "knapp_hartung"}, "the first look has 1 lab"),
        ("two_trials", {"model": "two_group", "n": 6}, "too few for 3 looks"),
        ("two_trials", {"looks": 1, "futility": 0.1}, "no effect without looks"),
    ],
)
def test_what_cannot_have_looks_is_refused(criterion, stated, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.Scenario(**asked([criterion], **{"effect": 0.3, "n": 100, "looks": 3} | stated))
