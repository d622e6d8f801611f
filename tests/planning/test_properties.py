"""Random plans, held to what they state."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plans import plan, span, target
from scipy import stats
from support import formula, simulate

from simrep.planning.search import exact

REPS = 20_000
SIZES = st.lists(st.integers(2, 400).map(lambda n: 4 * n), min_size=4, max_size=8, unique=True)
AIMS = st.sampled_from(
    [
        ("two_trials", "success", {}),
        ("two_trials", "success", {"pooling": "knapp_hartung"}),
        ("sceptical", "success", {"pooling": "known"}),
        ("significance_pattern", "success", {}),
        ("correspondence", "success", {"margin": 0.5}),
        ("edgington", "success", {"pooling": "random"}),
        ("q_exact", "failure", {}),
    ]
)


@st.composite
def worlds_and_searches(draw):
    effect, tau = draw(st.floats(0.3, 0.7)), draw(st.sampled_from([0.02, 0.1, 0.25]))
    world = {"tau": tau, "shrinkage": draw(st.sampled_from([0, 0.2, [0, 0.3]]))}
    search = {"k": draw(st.sampled_from([[2], [2, 3, 6], [4, 9]]))}
    kind = draw(st.sampled_from(["observed", "published", "n", "both", "c"]))
    if kind in ("n", "both"):
        names = ["n"] if kind == "n" else ["n_o", "n_r"]
        return world | {"effect_o": effect}, search | {name: draw(SIZES) for name in names}
    world |= {"n_o": 240, "estimate_o" if kind == "observed" else "effect_o": effect}
    if kind == "published":
        world["publish_nonsignificant"] = 0.1
    return world, search | ({"c": [0.25, 0.5, 1, 4]} if kind == "c" else {"n_r": draw(SIZES)})


@given(worlds_and_searches(), AIMS, st.floats(0.4, 0.85), st.sampled_from([0, 100]))
def test_a_plan_does_what_it_states_and_nothing_cheaper_does_unless_it_says_so(
    world_and_search, aim, bound, per_study
):
    (world, search), (criterion, outcome, settings) = world_and_search, aim
    answer = plan(
        world | settings,
        search,
        target(criterion, bound, outcome=outcome),
        cost={"per_study": per_study},
    )

    chances = formula(criterion, outcome, **search, **world, **settings)
    worst = chances.reshape(np.prod([len(values) for values in search.values()]), -1).min(axis=1)
    costs = []
    for values, chance in zip(itertools.product(*search.values()), worst, strict=True):
        design = dict(zip(search, values, strict=True))
        n_r = design.get("n_r") or design.get("n") or 240 * design["c"]
        n_o = design.get("n_o") or design.get("n")
        original = per_study + n_o if n_o else 0
        costs += [original + (design["k"] - 1) * (per_study + n_r)] if chance >= bound else []
    assert answer.feasible == bool(costs)
    if not answer.feasible:
        return
    assert (answer.passed_over or {"cost": answer.cost})["cost"] == pytest.approx(min(costs))

    def simulated(outcome, parameters):
        run = simulate([criterion], REPS, **answer.sizes, **settings, **parameters)
        return run.probability.sel(outcome=outcome)

    world.pop("n_o", None)
    stated, error = answer.targets[0], 4.5 * 0.5 / np.sqrt(REPS)
    assert simulated(outcome, world).min() == pytest.approx(stated["probability"], abs=error)
    if stated["false_success"] is not None:
        del world["shrinkage"]
        hits = round(REPS * simulated("success", world | {"effect_r": 0}).item())
        assert stats.binomtest(hits, REPS, stated["false_success"]).pvalue > 1e-5


@pytest.mark.parametrize(
    ("parameters", "targets", "keys"),
    [
        ({"effect": 0.3, "tau": 0.15}, [target("q_exact", outcome="failure")], {}),
        ({"effect": 0.3}, [target("significance_pattern")], {}),
        ({"effect_o": 0.3, "effect_r": 0.2}, [target("two_trials"), target("difference")], {}),
        ({"effect_o": 0.3, "effect_r": 0.2}, [target("correspondence", 0.7, margin=0.3)], {}),
        ({"effect": 0.2, "tau": 0.1}, [{"criterion": "two_trials"}], {"budget": 3000}),
    ],
)
def test_skipping_candidates_changes_neither_the_answer_nor_the_tables(
    parameters, targets, keys, monkeypatch
):
    search, cost = {"k": span(2, 12), "n": span(4, 2000, 4)}, {"per_study": 50}
    some = plan(parameters, search, *targets, cost=cost, **keys)
    monkeypatch.setattr(exact, "_RUNGS", 1)
    every = plan(parameters, search, *targets, cost=cost, **keys)
    assert some.search["computed"] < every.search["computed"] == every.search["candidates"]
    assert (some.design, some.passed_over) == (every.design, every.passed_over)
    pd.testing.assert_frame_equal(some.by_k, every.by_k, atol=1e-9)
    pd.testing.assert_frame_equal(some.frontier, every.frontier, atol=1e-9)
