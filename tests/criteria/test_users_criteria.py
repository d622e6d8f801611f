"""Users' criteria gain pooling unchanged, and keep the names that they had before simrep did."""

import pickle

import numpy as np
import pytest
from scipy import special
from support import formula, reference, scenario, simulate

import simrep
from simrep import Criterion, InputError, Model, Setting
from simrep.criteria import CRITERIA

TRUTH = {"effect": 0.3, "n": 100, "k": 5, "tau": 0.2}


def significant_twice(studies):
    return (studies.z_o >= 1.959963984540054) & (studies.z_r >= 1.959963984540054)


def above(name, setting):
    """A criterion that succeeds if the replication's estimate exceeds a setting."""
    return Criterion(name, decide=lambda s, **own: s.r > own[setting], settings=(Setting(setting),))


def test_a_users_decision_formula_and_statistics_follow_the_pooling():
    z = special.ndtri(0.975)
    mine = Criterion(
        "mine",
        decide=significant_twice,
        formula=lambda pairs: pairs.z_o.above(z) * pairs.z_r.above(z),
        statistics=lambda studies: {"my_pool": studies.r},
    )
    assert simrep.register(mine) is mine
    pooling = ["fixed", "known", "random", "knapp_hartung"]
    results = simulate(["mine", "two_trials"], pooling=pooling, direction="positive", **TRUTH)
    assert (results.hits[:, 0].values == results.hits[:, 1].values).all()
    np.testing.assert_allclose(results.analytic[:, 0], results.analytic[:, 1], atol=1e-8)
    assert len(set(results.hits[:, 0, 0].values)) == 4

    rows = simrep.assess(reference("ensembles.csv"), ["mine"], pooling="random")
    expected = reference("ensembles_pooled.csv").query("tau_method == 'reml'").estimate_r
    assert rows.my_pool.values == pytest.approx(expected.values, abs=1e-5)


def test_a_pooled_criterion_can_travel_to_a_worker():
    simrep.register(Criterion("mine", decide=significant_twice))
    assert pickle.loads(pickle.dumps(CRITERIA["mine"])).takes_pooling


@pytest.mark.parametrize("name", ["fisher", "hybrid", "consistency", "smallest_effect"])
def test_a_user_may_take_the_name_of_a_later_criterion(name):
    simrep.register(above(name, "floor"))
    results = simulate(effect=0.3, n=100, floor=0.3)
    assert results.criterion.values[-1] == name
    assert results.probability[-1, 0] == pytest.approx(0.5, abs=0.015)


def test_what_the_first_release_refused_is_still_refused():
    with pytest.raises(InputError, match="built in"):
        simrep.register(above("sceptical_bayes", "floor"))
    with pytest.raises(InputError, match="simrep uses that name"):
        simrep.register(above("mine", "mdes_r"))


@pytest.mark.parametrize("criteria", ["all", ["two_trials", "q_exact", "meta_analysis", "mine"]])
@pytest.mark.parametrize("name", ["pooling", "tau_method", "among", "sesoi"])
def test_a_users_setting_is_not_taken_for_the_built_in_one(name, criteria):
    before = simulate(["two_trials", "q_exact", "meta_analysis"], reps=2000, **TRUTH).hits
    simrep.register(above("mine", name))
    hits = simulate(criteria, reps=2000, **TRUTH, **{name: [-9, 9]}).hits
    assert hits.sel(criterion="mine", outcome="success").values.tolist() == [2000, 0]
    assert (hits.sel(criterion=before.criterion).values == before.values).all()


def test_a_users_assumed_tau_may_be_negative_beside_built_in_criteria():
    simrep.register(above("mine", "assumed_tau"))
    assert simulate(["mine", "two_trials"], reps=10, assumed_tau=-9, **TRUTH).hits[0, 0] == 10


def test_a_users_pooling_with_the_same_words_leaves_other_criteria_fixed():
    words = Setting("pooling", choices=("fixed", "random"))
    simrep.register(Criterion("mine", decide=lambda s, pooling: s.r > 0, settings=(words,)))
    own = {"two_trials": {"pooling": "random", "label": "asked"}}
    results = simrep.analytic(scenario(["two_trials", own, "mine"], pooling="random", **TRUTH))
    expected = formula("two_trials", pooling=["fixed", "random"], **TRUTH)
    assert results.analytic[:2, 0].values == pytest.approx(expected)


def test_a_users_model_keeps_its_name_and_its_settings():
    model = Model(
        "one_group",
        estimate=lambda effect, n, variates, pooling: (effect + pooling + 0 * n, 1 + 0 * n),
        unit_variance=lambda effect, pooling: 1.0,
        settings=(Setting("pooling"),),
    )
    simrep.register(model)
    results = simulate(["two_trials"], reps=10, model="one_group", effect=0, n=9, pooling=[0, 5])
    assert results.hits[:, 0, 0].values.tolist() == [0, 10]


def test_assumed_tau_alone_changes_only_the_prediction_interval():
    hits = simulate(reps=2000, assumed_tau=[0, 0.3], **TRUTH).hits
    changed = (hits[0] != hits[1]).any("outcome")
    assert hits.criterion.values[changed].tolist() == ["prediction_interval"]
