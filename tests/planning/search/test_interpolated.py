"""The search among slow formulas, against computing every candidate that could matter."""

import pytest
from plans import plan, span, target

from simrep.planning.search import confirmation

OBSERVED = {"estimate_o": 0.6, "n_o": 100, "design_prior": "field", "field": "psychology"}
LABS = {"k": span(2, 7), "n_r": span(20, 400, 4)}


@pytest.mark.parametrize(
    ("parameters", "search", "targets", "budget"),
    [
        (OBSERVED | {"tau": 0.1, "pooling": "known"}, LABS, [target("two_trials", 0.7)], None),
        (OBSERVED | {"tau": 0.1, "pooling": "known"}, LABS, [{"criterion": "two_trials"}], 700),
        (OBSERVED, {"n_r": span(4, 1000, 2)}, [target("sceptical", 0.6)], None),
        (
            {"effect": 0.4, "effect_sd": 0.1},
            {"n_o": span(100, 500, 25), "n_r": span(100, 500, 25)},
            [target("two_trials", 0.7)],
            None,
        ),
    ],
)
def test_it_finds_the_same_designs_from_fewer_formulas(
    parameters, search, targets, budget, monkeypatch
):
    cost = {"per_study": 50} | ({"budget": budget} if budget else {})
    few = plan(parameters, search, *targets, cost=cost)
    monkeypatch.setattr(confirmation, "_FEW", 10**9)
    many = plan(parameters, search, *targets, cost=cost)
    assert few.search["computed"] < many.search["computed"]
    assert (few.feasible, few.cost) == (True, many.cost)
    assert few.by_k.cost.tolist() == many.by_k.cost.tolist()
    assert few.targets[0]["probability"] == pytest.approx(many.targets[0]["probability"])
