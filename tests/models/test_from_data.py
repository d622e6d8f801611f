"""A model from two functions of a user's: one generates raw data, and one analyses them."""

import os
import threading

import numpy as np
import pytest
from scipy import special, stats
from support import scenario, simulate

import simrep

CRITERIA = ["two_trials", "sceptical", "difference", "meta_analysis"]


def two_groups(rng, effect, n):
    """For one study, or a batch."""
    noise = rng.normal(size=(2, *np.shape(effect), n // 2))
    return noise[0] + np.asarray(effect)[..., None], noise[1]


def cohens_d(data):
    treated, control = data
    n = 2 * treated.shape[-1]
    sd = np.sqrt((treated.var(axis=-1, ddof=1) + control.var(axis=-1, ddof=1)) / 2)
    d = (treated.mean(axis=-1) - control.mean(axis=-1)) / sd
    return {"estimate": d, "se": np.sqrt(4 / n + d**2 / (2 * n))}


def with_p(data):
    result, n = cohens_d(data), 2 * data[0].shape[-1]
    return result | {"p": 2 * special.stdtr(n - 2, -abs(result["estimate"]) * np.sqrt(n / 4))}


def with_df(data):
    """The mean difference, whose ratio to its standard error is t."""
    treated, control = data
    each = treated.shape[-1]
    se = np.sqrt((treated.var(axis=-1, ddof=1) + control.var(axis=-1, ddof=1)) / each)
    return {"estimate": treated.mean(axis=-1) - control.mean(axis=-1), "se": se, "df": 2 * each - 2}


def register(analyse=cohens_d, generate=two_groups, **more):
    more = {"n_step": 2, "smallest_n": 4} | more
    return simrep.register(simrep.Model.from_data("raw", generate, analyse, **more))


def assert_alike(one, other):
    for name, error in (("probability", "mcse"), ("average", "average_mcse")):
        gap, allowed = abs(one[name] - other[name]), 4 * np.hypot(one[error], other[error])
        assert (gap <= allowed + 1e-3 * abs(other[name])).all(), name


@pytest.mark.parametrize(("batch", "reps"), [(True, 8192), (False, 700)])
@pytest.mark.parametrize(
    "process",
    [
        {"n": 20, "effect_o": 0.9, "publish_nonsignificant": 0.1, "shrinkage": 0.5, "tau": 0.3},
        {"n": 20, "effect": 0.3, "outcomes_tried": 3, "prevalence": 0.6},
        {"n": 16, "effect": 0.5, "k": 4, "tau": 0.4, "pooling": "knapp_hartung"},
        {"n_o": 20, "effect": 0.6, "sizing": "by_z", "n_r_max": 80},
        {"n": 30, "estimate_o": 0.9},
    ],
    ids=["selected", "hacked", "pooled", "sized", "observed"],
)
def test_two_groups_of_raw_data_agree_with_two_group(process, batch, reps):
    register(batch=batch)
    simrep.register(simrep.SizingRule("by_z", relative_size=lambda z: (2.8 / z) ** 2))
    raw, built_in = (
        simrep.simulate(
            scenario(CRITERIA, model=model, **process) | {"measures": "all"},
            reps=draws,
            seed=1,
            jobs=1,
        )
        for model, draws in (("raw", reps), ("two_group", 30_000))
    )
    assert_alike(raw, built_in)
    assert (raw.formula == "approximate").all() and not raw.failed.any()


@pytest.mark.parametrize("analyse", [with_p, with_df])
def test_a_test_of_its_own_holds_its_level_at_eight_participants(analyse):
    register(analyse, batch=True)
    results = simulate(
        ["significant_same_direction"], 40_000, model="raw", effect=0, n=8, alpha=0.05
    )
    assert results.probability.sel(outcome="inconclusive").item() == pytest.approx(0.95, abs=0.004)


def test_its_own_test_decides_publication_and_has_the_power_of_the_t_test():
    register(with_df, batch=True)
    own = {"model": "raw", "effect_o": 1, "effect_r": 1.5, "n": 8, "publish_nonsignificant": 0}
    found = simulate(["significant_same_direction"], 8192, **own).probability.squeeze()
    upward = stats.nct.sf(stats.t.isf(0.025, 6), 6, 1.5 * np.sqrt(2))
    assert found.sel(outcome="inconclusive") == 0
    assert found.sel(outcome="success") == pytest.approx(upward, abs=0.02)


def test_an_observed_original_is_tested_on_the_models_degrees_of_freedom(caplog):
    register(with_df, batch=True)
    own = {"model": "raw", "n_o": 8, "n_r": 200, "design_prior": "conditional"}
    edge = stats.t.isf(0.025, 6) * np.sqrt(4 / 8)
    results = simulate(["two_trials"], 100, estimate_o=[0.9 * edge, 1.1 * edge], **own)
    assert results.hits.sel(outcome="success").values.ravel().tolist() == [0, 100]
    assert "not significant by the t test" in caplog.text


def test_an_observed_original_that_gets_a_z_test_in_place_of_the_models_is_warned_of(caplog):
    for analyse in (cohens_d, with_p):
        assert "se_o" not in caplog.text
        register(analyse, batch=True)
        simulate(["two_trials"], 10, model="raw", estimate_o=1, n=40)
    assert "se_o" in caplog.text


def test_coverage_is_that_of_a_lone_replications_own_t_interval():
    register(with_df, batch=True)
    source = scenario(["difference"], model="raw", effect=0.4, n=6) | {"measures": "coverage_r"}
    found = simrep.simulate(source, reps=20_000, seed=1, jobs=1)
    assert found.average.item() == pytest.approx(0.95, abs=0.006)


def test_a_plans_paragraph_says_what_becomes_of_studies_that_fail():
    register(batch=True)
    source = {"model": "raw", "parameters": {"effect": 1, "n": 20}, "seed": 1, "max_draws": 1000}
    source |= {"targets": [{"criterion": "two_trials"}]}
    assert "analysis fails" in simrep.plan(source, jobs=1).justification


def test_z_is_the_normal_score_of_p_even_where_that_underflows():
    register(lambda data: {"estimate": -data, "se": 0.01, "p": 0.05 * (data < 1)}, lambda *a: a[1])
    source = scenario(["difference"], model="raw", effect_o=0.5, effect_r=2, n=10, seed=1)
    (row,) = simrep.draws(source, None, 1).itertuples()
    assert (row.z_o, row.z_r) == pytest.approx((-1.959964, -200))


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("sampling", ["independent", "common", "sobol"])
def test_counts_depend_on_neither_resuming_nor_other_cells_nor_tasks(batch, sampling, monkeypatch):
    register(with_p, batch=batch)
    own = {"n_o": 12, "tau": 0.2, "publish_nonsignificant": 0.5, "sizing": "observed"}
    own |= {"model": "raw", "n_r_max": 18, "sampling": sampling, "seed": 1}
    alone = scenario(["two_trials", "difference"], effect=0.8, **own) | {"measures": ["rmse_r"]}
    whole = simrep.simulate(alone, reps=160, jobs=1)
    monkeypatch.setattr("simrep.engine.streams._TASK_SECONDS", 0.002)
    simrep.simulate(alone, reps=48, jobs=1, checkpoint="kept")
    grid = alone | {"parameters": alone["parameters"] | {"effect": [0.9, 0.8]}}
    resumed = simrep.simulate(grid, reps=160, jobs=1, checkpoint="kept").sel(effect=0.8)
    for name in ("hits", "average"):
        np.testing.assert_array_equal(resumed[name], whole[name])


def test_plain_functions_run_in_processes_unless_told_otherwise_with_the_same_counts(tmp_path):
    def generate(rng, effect, n):
        (tmp_path / f"{os.getpid()}.pid").touch()
        return effect + rng.spawn(2)[1].normal(size=n)

    register(lambda data: {"estimate": data.mean(), "se": 0.3}, generate)
    source = scenario(["two_trials"], model="raw", effect=0.6, n=10, reps=300, seed=1)
    in_threads = simrep.simulate(source, jobs=2, backend="threads")
    assert len(list(tmp_path.glob("*.pid"))) == 1
    assert simrep.simulate(source, jobs=2).hits.equals(in_threads.hits)
    assert len(list(tmp_path.glob("*.pid"))) > 1


def test_functions_that_cannot_travel_run_in_one_job_and_are_not_taken_from_a_checkpoint(caplog):
    lock = threading.Lock()
    register(lambda data: lock.locked() or cohens_d(data))
    source = scenario(["two_trials"], model="raw", effect=0.6, n=10, reps=50, seed=1)
    assert simrep.simulate(source, jobs=2, checkpoint="kept").reps == 50
    assert "one job" in caplog.text


def test_one_at_a_time_no_study_is_run_that_is_not_counted():
    sizes = []

    def generate(rng, effect, n):
        sizes.append(n)
        return two_groups(rng, effect, n)

    register(generate=generate, unit_variance=lambda effect: 4)
    simulate(["two_trials"], 100, model="raw", effect=0.3, n=10)
    rehearsed = 16  # two pairs, four times: to try the code, to repeat it, and under two seeds
    assert sizes == [10] * (200 + rehearsed)


def test_each_function_gets_the_settings_that_it_names_as_they_were_written():
    seen = set()

    def generate(rng, effect, n, stimuli, shape):
        seen.add((type(effect), type(n), type(stimuli), shape))
        return rng.normal(effect, 1, (n, stimuli))

    def analyse(data, inflate):
        return {"estimate": data.mean(), "se": inflate / np.sqrt(data.size)}

    settings = [
        simrep.Setting("stimuli"),
        simrep.Setting("inflate", default=1),
        simrep.Setting("shape", choices=("flat", "steep")),
    ]
    register(analyse, generate, settings=settings)
    own = {"effect": 0, "n": 4, "stimuli": 4, "shape": ["flat", "steep"], "inflate": [1, 1.5]}
    results = simulate(["difference"], 20, model="raw", **own)
    assert seen == {(float, int, int, "flat"), (float, int, int, "steep")}
    np.testing.assert_allclose(results.se_o.transpose("shape", "inflate"), [[0.25, 0.375]] * 2)


def test_the_pilot_turns_a_precision_into_a_size():
    register(batch=True)
    source = scenario(["two_trials"], model="raw", effect=0.5, power_o=0.8, c=2)
    results = simrep.analytic(source)
    assert results.n_o.item() == pytest.approx(128, abs=3)  # as in any table of power
    assert results.n_r == 2 * results.n_o


def test_the_pilot_finds_the_variance_that_no_number_of_participants_removes():
    register(lambda n: {"estimate": 0, "se": np.sqrt(2 / n + 0.01)}, lambda rng, effect, n: n)
    sizes = np.array([20, 5000])
    results = simrep.analytic(scenario(["two_trials"], model="raw", effect=0.5, n=sizes.tolist()))
    np.testing.assert_allclose(results.se_o, np.sqrt(2 / sizes + 0.01))
    with pytest.raises(simrep.InputError, match=r"stays above 0\.1"):
        simrep.analytic(scenario(["two_trials"], model="raw", effect=0.5, se=0.05))


def test_a_batch_of_large_studies_stays_small():
    values = []

    def generate(rng, effect, n):
        values.append(len(effect) * n)
        return effect

    register(lambda effect: {"estimate": effect, "se": 1}, generate, batch=True)
    simulate(["difference"], 40, model="raw", effect=0, n=100_000, k=5)
    assert max(values) <= 300_000


def test_random_numbers_from_elsewhere_are_warned_of(caplog):
    register(generate=lambda rng, effect, n: two_groups(np.random.default_rng(), effect, n))
    simulate(["difference"], 10, model="raw", effect=0, n=10)
    assert "cannot be repeated" in caplog.text


@pytest.mark.parametrize(
    ("analyse", "more", "message"),
    [
        (lambda data: (0.3, 0.1), {}, "must return a dict"),
        (lambda data: {"estimate": 0.3}, {}, 'must return "se"'),
        (lambda data: {"estimate": 0, "se": 1, "p_value": 0.1}, {}, 'unknown key "p_value"'),
        (lambda data: {"estimate": data[0].mean(), "se": 1}, {"batch": True}, "for each study"),
        (lambda data, trim: {}, {}, "one of the settings"),
        (cohens_d, {"settings": [simrep.Setting("skew")]}, "neither generate nor analyse"),
        (cohens_d, {"n_step": 0}, "n_step must be"),
        (lambda data: data.nothing, {}, "AttributeError"),
    ],
)
def test_a_mistake_in_the_functions_is_named(analyse, more, message):
    with pytest.raises(simrep.InputError, match=message):
        register(analyse, **more)
        simulate(["difference"], 10, model="raw", effect=0, n=10)
