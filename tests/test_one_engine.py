"""One question has one answer, wherever it is asked."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import simrep
from simrep.reported.reading import read

FORMS = {
    "t({df}) = {t}": None,
    "t({df}) = -{t}": "correlation",
    "t({fewer}) = {t}, N = {n}": None,
    "t({welch}) = {t}, N = {n}": None,
    "t({df}) = {t}, n1 = {quarter}, n2 = {rest}": None,
    "t({fewer}) = {t}, N = {n}, correlation": "correlation",
    "F(1, {df}) = {f}": "paired",
    "2x2 between-subjects, F(1, {less_cells}) = {f}": None,
    "F(1, {twice}) = {f}, N = {n}": "within",
    "b = 0.3, t({fewer}) = {t}, N = {n}": "regression",
    "t({twice}0) = {t}, N = {n}": "multilevel",
    "t({welch}) = {t}, n1 = {quarter}, n2 = {rest}": "welch",
    "t({df}) = {t}, N = {n}0": "cluster",
    "t({df}) = {t}, N = {n}0, ICC = .1": "cluster",
    "g = {d}, N = {n}": None,
    "b = {t}, SE = 1, N = {n}": None,
    "χ2(1, N = {n}) = {f}": None,
}
MOST = 20_000


@st.composite
def originals(draw):
    form, n = draw(st.sampled_from(list(FORMS))), 4 * draw(st.integers(10, 60))
    t = round(draw(st.floats(2.9, 5.5)), 2)
    numbers = {"df": n - 2, "fewer": n - 5, "welch": 0.8 * n + 0.05, "f": round(t**2, 2)}
    numbers |= {"d": round(2.2 * t / n**0.5, 2), "quarter": n // 4, "rest": n - n // 4}
    numbers |= {"less_cells": n - 4, "twice": 2 * (n - 1)}
    design = {"design": FORMS[form]} if FORMS[form] else {}
    return {"result": form.format(t=t, n=n, **numbers), **design}


def sized_by_scenario(original, rule, **parameters):
    parameters |= {"sizing": rule, "n_r_max": MOST}
    scenario = {"original": original, "parameters": parameters, "criteria": ["two_trials"]}
    results = simrep.simulate(scenario | {"measures": ["n_r"]}, reps=2, seed=1, jobs=1)
    return math.ceil(round(results.average.item(), 6))


def settings_of(rule):
    return {"field": "psychology"} if rule == "field" else {}


def test_a_small_t_test_corrected_for_bias_needs_what_bucss_says():
    assert simrep.size("t(18) = 2.9").n["bias_corrected"] == 3322
    assert sized_by_scenario("t(18) = 2.9", "bias_corrected") == 3322


@settings(max_examples=60)
@given(
    original=originals(),
    rule=st.sampled_from(
        ["observed", "safeguard", "bias_corrected", "predictive", "field", "sceptical", "shrunk"]
    ),
    power=st.sampled_from([0.6, 0.8, 0.9]),
    alpha=st.sampled_from([0.05, 0.02]),
)
def test_size_and_a_scenarios_sizing_give_one_n(original, rule, power, alpha):
    n = simrep.size(**original, power=power, alpha=alpha, alpha_original=alpha).n[rule]
    own = {"target_power": power, "alpha": alpha, **settings_of(rule)}
    # A z test's sizing counts power in one direction, which can be worth a participant.
    slack = 1 if original["result"].startswith(("χ", "b")) and "design" not in original else 0
    assert 0 <= sized_by_scenario(original, rule, **own) - np.fmin(n, MOST) <= slack


@pytest.mark.parametrize("model", ["two_group", "one_group", "correlation"])
@pytest.mark.parametrize("rule", ["safeguard", "bias_corrected", "predictive", "sceptical"])
def test_a_simulated_original_is_sized_as_size_would_size_it(model, rule):
    parameters = {"effect": 0.55, "n_o": 40, "sizing": rule, "n_r_max": MOST}
    scenario = {"model": model, "parameters": parameters, "criteria": ["two_trials"], "seed": 1}
    drawn = simrep.draws(scenario, {}, 3)
    name = {"two_group": "d", "one_group": "dz", "correlation": "r"}[model]
    effects = np.tanh(drawn.estimate_o) if model == "correlation" else drawn.estimate_o
    sizes = [simrep.size(f"{name} = {effect!r}, N = 40").n[rule] for effect in effects]
    results = simrep.simulate(scenario | {"measures": ["n_r"]}, reps=3, jobs=1)
    assert results.average.item() == pytest.approx(np.fmin(sizes, MOST).mean())


@settings(max_examples=25)
@given(
    original=originals(),
    rule=st.sampled_from(["observed", "shrunk", "safeguard", "bias_corrected", "predictive"]),
    power=st.sampled_from([0.6, 0.8, 0.9]),
)
def test_size_and_a_plan_give_one_n(original, rule, power):
    """A plan's power is in the original's direction, and only formulas pin it to a participant."""
    assume(original.get("design") != "correlation" or rule != "predictive")
    n = simrep.size(**original, power=power).n[rule]
    assume(n < MOST)
    step = read(original["result"], original.get("design")).study.step
    priors = {
        "observed": {"design_prior": "conditional"},
        "shrunk": {"design_prior": "conditional", "shrinkage": 0.5},
    }
    plan = {
        "original": original,
        "parameters": priors.get(rule, {"design_prior": rule}),
        "search": {"n_r": [n + steps * step for steps in range(-2, 3)]},
        "targets": [{"criterion": "significant_same_direction", "at_least": power}],
    }
    answer = simrep.plan(plan, seed=1, jobs=1)
    assert answer.method == "exact"
    if answer.design["n_r"] != n:  # then the other tail, which is below 1e-4, made the difference
        assert answer.design["n_r"] == n + step
        assert simrep.size(**original, n=int(n)).power[rule] < power + 1e-4


@pytest.mark.parametrize(
    "text", ["g = 0.92, N = 20", "OR = 1.8, 90% CI [1.1, 2.9], N = 300", "t(57) = 2.4, N = 60"]
)
def test_one_text_is_one_study_in_size_and_in_a_scenario(text):
    sized = simrep.size(text).attrs["original"]
    scenario = {"original": text, "parameters": {"c": 1}, "criteria": ["two_trials"], "seed": 1}
    drawn = simrep.draws(scenario, {}, 1).iloc[0]
    estimate = math.log(sized["estimate"]) if text.startswith("OR") else sized["estimate"]
    assert (drawn.estimate_o, drawn.se_o) == pytest.approx((estimate, sized["se"]))
