"""Studies that raise, or that give nothing usable."""

import json
import re

import numpy as np
import pytest
from support import scenario, simulate

import simrep

SHARE = simrep.Setting("share")
CRITERIA = ["two_trials", "q_exact"]


@pytest.fixture(autouse=True)
def no_search_for_false_successes(monkeypatch):
    """It would double the time of these small runs."""
    monkeypatch.setattr("simrep.engine.simulation.inflation_warnings", lambda *_: [])


def generate(rng, effect, n, share):
    shape = np.shape(effect)
    return {"mean": effect + rng.normal(size=shape) / np.sqrt(n), "bad": rng.random(shape) < share}


def raises(data):
    if np.any(data["bad"]):
        raise ArithmeticError("no convergence")
    return {"estimate": data["mean"], "se": 0.2}


def gives(**unusable):
    def analyse(data):
        usable = {"estimate": data["mean"], "se": 0.2, "p": np.full_like(data["mean"], 0.01)}
        return usable | {key: np.where(data["bad"], v, usable[key]) for key, v in unusable.items()}

    return analyse


def from_data(analyse, batch=False):
    return simrep.Model.from_data("m", generate, analyse, settings=[SHARE], batch=batch)


def vectorised(analyse):
    def estimate(effect, n, variates, share):
        bad = variates.draw("random", studies=len(effect)) < share
        analyse({"mean": bad * 1.0, "bad": bad})  # it may raise before all its numbers are drawn
        mean = effect + variates.draw("normal", 0, 1 / np.sqrt(n), studies=len(effect))
        result = analyse({"mean": mean, "bad": bad})
        return result.pop("estimate"), result.pop("se"), result

    return simrep.Model(
        "m", estimate=estimate, unit_variance=lambda effect, share: 1, settings=(SHARE,)
    )


MODELS = {
    "raises": from_data(raises),
    "gives None": from_data(lambda data: None if data["bad"] else raises(data)),
    "gives an se of 0": from_data(gives(se=0)),
    "a batch raises": from_data(raises, batch=True),
    "a batch gives no p": from_data(gives(p=np.nan), batch=True),
    "a Model raises": vectorised(raises),
    "a Model gives infinity": vectorised(gives(estimate=np.inf)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", MODELS)
def test_they_are_counted_inconclusive_and_can_be_drawn_again(kind):
    simrep.register(MODELS[kind])
    source = scenario(CRITERIA, model="m", effect=0.5, n=25, share=[0, 0.05], k=3, tau=0.1, seed=1)
    results = simrep.simulate(source | {"measures": ["bias_r"]}, reps=1000, jobs=1)
    assert results.failed.values == pytest.approx([0, 1000 * (1 - 0.95**3)], abs=40)
    assert (results.hits.sel(outcome="inconclusive") == results.failed).all()
    assert (abs(results.average) < 4 * results.average_mcse).all()

    warning = json.loads(results.attrs["warnings"])[0]
    assert f"{results.failed.sum().item()} of 2,000" in warning
    (call,) = re.findall(r"simrep\.draws\(.*\)", warning)
    (row,) = eval(call, {"simrep": simrep, "scenario": source}).itertuples()
    assert row.failure in warning and row.two_trials == "inconclusive"
    assert "Model" in kind or np.all(row.data()["bad"])

    drawn = simrep.draws(results, {"share": 0.05}, 1000)
    assert drawn.failure.notna().sum() == results.failed[1]
    assert drawn.failure.first_valid_index() == row.Index


@pytest.mark.parametrize("sampling", ["independent", "sobol"])
def test_a_model_that_raises_has_the_counts_of_one_that_gives_nan(sampling):
    def gives_nan(data):
        return {"estimate": np.where(data["bad"], np.nan, data["mean"]), "se": 0.2}

    own = {"effect": [0, 0.5], "n": 25, "share": 0.02, "effect_sd": 0.1, "sampling": sampling}
    found = []
    for analyse in (raises, gives_nan):
        simrep.register(vectorised(analyse))
        found.append(simulate(CRITERIA, 480, model="m", **own))
    assert found[0].failed.all() and found[0].hits.equals(found[1].hits)


def test_the_first_failure_is_the_same_after_a_resume():
    simrep.register(MODELS["raises"])
    source = scenario(CRITERIA, model="m", effect=0.5, n=25, share=0.01, seed=1, sampling="sobol")
    whole = simrep.simulate(source, reps=640, jobs=1)
    simrep.simulate(source, reps=320, jobs=1, checkpoint="kept")
    resumed = simrep.simulate(source, reps=640, jobs=1, checkpoint="kept")
    assert resumed.attrs["warnings"] == whole.attrs["warnings"]
    first = simrep.draws(whole, None, 640).failure.first_valid_index()
    assert f"start={first}," in whole.attrs["warnings"]


@pytest.mark.parametrize("kind", ["raises", "a Model gives infinity"])
def test_an_original_that_fails_is_published_like_a_null_result(kind):
    simrep.register(MODELS[kind])
    own = {"effect": 3, "n": 25, "share": 0.1, "publish_nonsignificant": [0, 0.5]}
    results = simulate(CRITERIA, 2000, model="m", **own)
    expected = 1 - 0.9 * np.array([1, 0.9 / (0.9 + 0.5 * 0.1)])
    assert (results.failed / 2000).values == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("kind", ["raises", "a batch raises", "a Model raises"])
def test_a_run_in_which_most_fail_stops_early(kind):
    simrep.register(MODELS[kind])
    with pytest.raises(simrep.InputError, match=r"so the run stops.*no convergence"):
        simulate(CRITERIA, 10**9, model="m", effect=0.5, n=25, share=0.5)


def test_one_hopeless_cell_does_not_stop_the_others():
    simrep.register(MODELS["raises"])
    results = simulate(CRITERIA, 50, model="m", effect=0.5, n=25, share=[1, 0, 0.001])
    assert results.failed[:2].values.tolist() == [50, 0]


def test_originals_that_all_fail_end_the_wait_for_a_significant_one():
    simrep.register(MODELS["a Model gives infinity"])
    with pytest.raises(simrep.InputError, match="fails in every original"):
        simulate(CRITERIA, 50, model="m", effect=0.5, n=25, share=1, publish_nonsignificant=0)
