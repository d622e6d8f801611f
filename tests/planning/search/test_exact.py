import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plans import plan, target
from scipy import stats
from support import reference

import simrep

EVEN = {"from": 4, "to": 8000, "step": 2}


@pytest.mark.parametrize(
    ("name", "options", "design", "cost"),
    [
        ("multi-lab", [], {"k": 7, "n": 552}, 42_140),
        ("multi-lab", ["--set", "cost.per_study=5000"], {"k": 5, "n": 846}, 67_300),
        ("prove-replication", [], {"k": 9, "n": 304}, 31_860),
        ("equivalence-pair", [], {"n": 1200}, 2400),
    ],
)
def test_the_bundled_plans_give_the_known_designs(cli, name, options, design, cost):
    assert cli("plan", name, "-o", "out", "--no-report", "--seed", "1", *options).exit_code == 0
    answer = json.loads(Path("out/plan.json").read_text(encoding="utf-8"))
    assert (answer["feasible"], answer["design"], answer["cost"], answer["warnings"]) == (
        True,
        design,
        cost,
        [],
    )
    first = answer["targets"][0]
    assert (
        0.8 <= first["probability"] == pytest.approx(first["simulated"]["probability"], abs=0.004)
    )
    assert (
        first["simulated"]["lower"]
        < first["simulated"]["probability"]
        < first["simulated"]["upper"]
    )
    assert all(
        text in answer["justification"]
        for text in (f"{design['n']:,} participants", "doi:", "assumes")
    )


@pytest.mark.parametrize(
    ("r_squared", "sizes"),
    [(0.1, [6166, 1542, 686, 248]), (0.3, [4796, 1200, 534, 192]), (0.5, [3426, 858, 382, 138])],
)
def test_steiners_table_4(r_squared, sizes):
    found = [
        plan(
            {"effect": 0, "r_squared": r_squared}, {"n": EVEN}, target("equivalence", margin=margin)
        ).design["n"]
        for margin in (0.1, 0.2, 0.3, 0.5)
    ]
    assert found == sizes


def test_tiny_studies_that_succeed_by_seeing_nothing_are_not_recommended():
    answer = plan({"effect": 0.3}, {"n": EVEN}, target("significance_pattern"))
    assert (answer.design, answer.warnings) == ({"n": 448}, [])
    assert answer.frontier.n.min() > 100


def test_where_nothing_is_stable_the_cheapest_is_given_with_the_reason():
    answer = plan({"effect_o": 0.3, "effect_r": 0}, {"n": EVEN}, target("difference"))
    assert answer.design == {"n": 4}
    assert "not monotone" in answer.warnings[0]
    assert "lower edge" in answer.warnings[1]


@pytest.mark.parametrize(
    "row",
    [
        row
        for row in reference("power_given_original.csv").itertuples()
        if not (row.calibration == "controlled" and row.tau)
    ],
)
def test_the_sizes_for_an_observed_original(row):
    own = {"calibration": row.calibration} if row.criterion == "sceptical" else {}
    parameters = {
        name: getattr(row, name)
        for name in ("estimate_o", "se_o", "design_prior", "shrinkage", "tau")
    }
    reachable = not np.isnan(row.c_for_power_80)
    span = (
        {"from": row.c_for_power_80 / 2, "to": row.c_for_power_80 * 1.5}
        if reachable
        else {"from": 0.1, "to": 1e4, "steps": 200, "scale": "log"}
    )
    answer = plan(parameters, {"c": span}, target(row.criterion, **own))
    if reachable:
        assert answer.design["c"] == pytest.approx(row.c_for_power_80, rel=1e-3)
    else:
        assert (answer.feasible, answer.limit, answer.ceiling < 0.8) == (False, "original", True)


def test_the_original_can_be_the_limit(cli):
    source = {
        "parameters": {"effect_o": 0.4, "power_o": 0.8, "shrinkage": 0.5},
        "search": {"n_r": EVEN},
        "targets": [target("q_exact", outcome="failure")],
    }
    Path("p.json").write_text(json.dumps(source), encoding="utf-8")
    result = cli("plan", "p.json", "-o", "out")
    answer = json.loads(Path("out/plan.json").read_text(encoding="utf-8"))
    assert (result.exit_code, answer["design"], answer["ceiling"]) == (
        1,
        None,
        pytest.approx(0.2884, abs=5e-5),
    )
    assert all(
        text in result.stdout
        for text in ("original's precision is the limit", "0.2884", "more precise original")
    )


@pytest.mark.parametrize(
    ("effect", "more", "keys", "limit", "words"),
    [
        (0.02, [], {}, "range", "Widen it"),
        (0, [], {}, "assumptions", "assumed effects"),
        (0.3, [], {"cost": {"budget": 100}}, "budget", "costs 920"),
        (0.3, [{"criterion": "two_trials", "at_most": 0.5}], {}, "conflict", "all at once"),
    ],
)
def test_other_limits_are_told_apart(effect, more, keys, limit, words):
    answer = plan({"effect": effect}, {"n": EVEN}, target("two_trials"), *more, **keys)
    assert (answer.feasible, answer.limit) == (False, limit)
    assert words in answer.reason


@given(
    st.floats(0.1, 0.5),
    st.floats(0.3, 0.9),
    st.integers(0, 3000),
    st.booleans(),
    st.none() | st.integers(1000, 9000),
    st.lists(st.integers(10, 900), min_size=1, max_size=7, unique=True),
    st.lists(st.integers(2, 12), min_size=1, max_size=4, unique=True),
)
def test_the_exact_search_equals_brute_force(
    tau, power, per_study, uncertain, budget, sizes, counts
):
    taus = [tau, 0.8 * tau] if uncertain else [tau]

    def chance(k, n):
        return min(
            stats.chi2.sf(stats.chi2.isf(0.05, k - 1) / (1 + t**2 * n / 4), k - 1) for t in taus
        )

    designs = [(k * (per_study + n), chance(k, n)) for k, n in itertools.product(counts, sizes)]
    search, cost = {"n": sizes, "k": counts}, {"per_study": per_study, "budget": budget}
    answer = plan(
        {"effect": 0.3, "tau": taus}, search, target("q_exact", power, outcome="failure"), cost=cost
    )
    assert answer.cost == min(
        (c for c, p in designs if p >= power and c <= (budget or np.inf)), default=None
    )
    if budget:
        best = plan(
            {"effect": 0.3, "tau": taus},
            search,
            {"criterion": "q_exact", "outcome": "failure"},
            cost=cost,
        )
        assert best.targets[0]["probability"] == pytest.approx(
            max((p for c, p in designs if c <= budget), default=None)
        )


def test_two_sizes_can_be_searched_and_a_fixed_original_is_not_paid_for():
    sizes = list(range(100, 1200, 20))
    powers = {n: stats.norm.sf(1.959964 - 0.3 * np.sqrt(n) / 2) for n in sizes}
    both = plan(
        {"effect": 0.3, "direction": "positive"}, {"n_o": sizes, "n_r": sizes}, target("two_trials")
    )
    assert both.cost == min(a + b for a in sizes for b in sizes if powers[a] * powers[b] >= 0.8)
    fixed = plan(
        {"effect": 0.3, "n_o": 600, "k": 3},
        {"n_r": sizes},
        target("two_trials"),
        cost={"per_study": 7},
    )
    assert fixed.cost == 2 * (7 + fixed.design["n_r"])


def test_a_type_one_limit_has_parameters_of_its_own_and_keeps_the_design():
    limit = {"criterion": "sceptical", "at_most": 0.025**2, "given": {"effect": 0}}
    answer = plan(
        {"effect_o": 0.4, "power_o": 0.9, "direction": "positive"},
        {"c": {"from": 0.1, "to": 5, "step": 0.01}},
        target("sceptical", 0.5),
        limit,
    )
    assert answer.design == {"c": 0.85}  # Held, Micheloud & Pawel, section 3.2


def test_an_optimum_that_fresh_draws_contradict_is_not_returned():
    simrep.register(
        simrep.Criterion(
            "wrong", decide=lambda s: s.z_r > 2, formula=lambda pairs: pairs.z_r.above(1.9)
        )
    )
    answer = plan({"effect": 0.3}, {"n": EVEN}, target("wrong"))
    assert (answer.feasible, answer.limit) == (False, "confirmation")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"search": {"m": [1]}}, "unknown parameter to search"),
        ({"search": {"n": [10], "n_r": [10]}}, "n and n_r conflict"),
        ({"search": {"n": {"from": 1, "to": 1e12}}}, "more than the limit"),
        ({"search": {"n": {"from": 9, "to": 3}}}, "runs down"),
        ({"parameters": {"effect": 0.3, "n": 5}}, "both fixed"),
        ({"parameters": {"effect": 0.3, "margin": 5}}, "nothing uses margin"),
        ({"parameters": {"effect": 0.3, "assumed_tau": 1}}, "unless pooling is known"),
        ({"targets": [{"criterion": "two_trials"}]}, "needs at_least or at_most"),
        ({"targets": [{"criterion": "two_trials", "atleast": 0.8}]}, 'did you mean "at_least"'),
        ({"targets": [target("two_trials", 80)]}, "at_least must be less than 1"),
        ({"targets": [target("two_trials", given={"n": 5})]}, "n is searched"),
        ({"targets": [target("two_trials", given={"efect": 5})]}, 'did you mean "effect"'),
        ({"cost": {"per_studies": 1}}, 'did you mean "per_study"'),
        ({"model": "two_group", "method": "exact"}, "no exact formula"),
    ],
)
def test_a_bad_plan_is_named(change, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.plan(
            {
                "parameters": {"effect": 0.3},
                "search": {"n": EVEN},
                "targets": [target("two_trials")],
            }
            | change
        )


def test_k_alone_can_be_searched_and_a_fixed_size_can_be_the_limit():
    labs = {"k": {"from": 2, "to": 20}}
    assert plan({"estimate_o": 0.5, "n": 100}, labs, target("two_trials")).design == {"k": 3}
    assert plan({"effect": 0.2, "n": 100}, labs, target("two_trials")).limit == "fixed"


@pytest.mark.parametrize("study", ["effect_o", "effect_r"])
def test_a_given_effect_leaves_the_other_study_its_own(study):
    limit = {"criterion": "two_trials", "at_most": 0.5, "given": {study: 0}}
    answer = plan({"effect": 0.3, "direction": "positive"}, {"n": [400]}, limit)
    assert answer.targets[0]["probability"] == pytest.approx(0.025 * stats.norm.sf(1.959964 - 3))
