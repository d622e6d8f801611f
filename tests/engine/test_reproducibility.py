import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import scenario, simulate

import simrep

KINDS = [
    {},
    {"sampling": "common"},
    {"sampling": "sobol"},
    {"model": "two_group"},
    {"model": "correlation", "sampling": "common"},
    {"model": "binary", "base_rate": 0.3},
]
SWEEPS = {
    "effect": [0.1, 0.3],
    "n": [40, 300],
    "k": [2, 3],
    "tau": [0, 0.1],
    "publish_nonsignificant": [1, 0.3],
}
CRITERIA = ["sceptical", "q_exact", "significant_same_direction"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_cell_has_the_same_counts_whatever_else_is_in_the_run(kind):
    whole = simulate(CRITERIA, reps=1600, **SWEEPS, **kind)
    for position in ([0, 0, 0, 0, 0], [1, 1, 1, 1, 1], [0, 1, 0, 1, 0], [1, 0, 1, 0, 1]):
        cell = {
            name: values[at] for (name, values), at in zip(SWEEPS.items(), position, strict=True)
        }
        alone = simulate(CRITERIA[::-2], reps=1600, **dict(reversed(cell.items())), **kind)
        assert (alone.hits.values == whole.hits.sel(**cell, criterion=CRITERIA[::-2]).values).all()


@pytest.mark.parametrize("kind", KINDS[:4])
def test_the_number_of_jobs_changes_no_count(kind):
    source = scenario(CRITERIA, effect=[0.1, 0.3], n=100, reps=1_200_000, seed=1, **kind)
    assert simrep.simulate(source, jobs=1).hits.equals(simrep.simulate(source, jobs=3).hits)


def test_the_size_of_tasks_changes_no_count(monkeypatch):
    expected = simulate(CRITERIA, reps=20_000, effect=[0.1, 0.3], n=100, k=[2, 200])
    monkeypatch.setattr("simrep.engine.streams._TASK_VALUES", 1)
    assert simulate(CRITERIA, reps=20_000, effect=[0.1, 0.3], n=100, k=[2, 200]).hits.equals(
        expected.hits
    )


def test_the_same_studies_stated_another_way_have_the_same_draws():
    one = simulate(CRITERIA, effect_o=0.3, shrinkage=1 / 3, n_o=100, c=3)
    other = simulate(CRITERIA, effect_o=0.3, effect_r=0.2, se_o=0.2, n_r=300)
    assert (one.hits.values == other.hits.values).all()


def test_other_seeds_and_other_cells_have_other_draws():
    def noise(effect, seed):
        return simrep.draws(
            scenario(["difference"], effect=effect, n=100, seed=seed), {}, 20_000
        ).estimate_o

    assert abs(np.corrcoef([noise(0.1, 1), noise(0.1, 2), noise(0.2, 1)]) - np.eye(3)).max() < 0.03


def test_without_a_seed_one_is_drawn_and_recorded():
    first, second = (simulate(CRITERIA, seed=None, effect=0.3, n=100) for _ in range(2))
    assert first.attrs["seed"] != second.attrs["seed"]
    assert simulate(CRITERIA, seed=first.attrs["seed"], effect=0.3, n=100).hits.equals(first.hits)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "cell", [{"k": 2, "publish_nonsignificant": 0.3}, {"k": 70, "publish_nonsignificant": 1}]
)
def test_draws_are_the_very_studies_that_were_counted(kind, cell):
    source = scenario(CRITERIA, effect=[0.1, 0.3], n=300, reps=4800, seed=5, **cell, **kind)
    hits = simrep.simulate(source, jobs=1).hits.sel(effect=0.3)
    drawn = simrep.draws(source, {"effect": 0.3}, 4800)
    for name in CRITERIA:
        assert (
            drawn[name].value_counts().reindex(hits.outcome.values, fill_value=0).tolist()
            == hits.sel(criterion=name).values.tolist()
        )
    np.testing.assert_allclose(
        simrep.draws(source, {"effect": 0.3}, 37).estimate_r, drawn.estimate_r[:37], rtol=1e-12
    )


@pytest.mark.parametrize(
    ("cell", "seed", "message"),
    [
        ({}, 1, "each swept parameter"),
        ({"effect": 0.2}, 1, "no effect of 0.2"),
        ({"efect": 0.1}, 1, "did you mean"),
        ({"effect": 0.1}, None, "no seed"),
    ],
)
def test_draws_of_a_cell_that_was_not_run_are_refused(cell, seed, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.draws(scenario(effect=[0.1, 0.3], n=100), cell, 5, seed=seed)


@given(st.integers(1, 9000), st.integers(1, 9000), st.sampled_from(KINDS))
def test_more_reps_from_a_checkpoint_equal_a_fresh_run(tmp_path_factory, first, second, kind):
    source, folder = (
        scenario(CRITERIA, effect=0.2, n=60, k=[2, 65], seed=1, **kind),
        tmp_path_factory.mktemp("run"),
    )
    simrep.simulate(source, reps=first, checkpoint=folder, jobs=1)
    resumed = simrep.simulate(source, reps=second, checkpoint=folder, jobs=1)
    assert resumed.hits.equals(simrep.simulate(source, reps=second, jobs=1).hits)
