import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import scenario, simulate

import simrep
from simrep.engine.sobol import Aligned, Points
from simrep.engine.streams import Streams

CURVE = {"effect": {"from": 0.2, "to": 0.21, "steps": 40}, "n": 200}
FINITE = [
    {"model": "two_group"},
    {"model": "one_group"},
    {"model": "correlation"},
    {"model": "binary", "base_rate": 0.3},
]


def test_common_draws_give_a_smooth_curve_and_independent_ones_do_not():
    def steps(sampling):
        return np.diff(
            simulate(["two_trials"], sampling=sampling, direction="positive", **CURVE).hits[:, 0, 0]
        )

    assert (steps("common") >= 0).all()
    assert (steps("independent") < 0).any()


@pytest.mark.parametrize("truth", [{}, {"publish_nonsignificant": 0.1}, {"k": 4, "tau": 0.1}])
def test_sobol_errors_are_honest(truth):
    results = simulate(
        ["sceptical", "q_exact"], reps=16_384, sampling="sobol", **CURVE, **truth
    ).sel(outcome="success")
    error = results.probability - results.analytic
    assert float(np.sqrt((error**2).mean() / (results.mcse**2).mean())) == pytest.approx(1, abs=0.3)
    assert (
        float(((results.lower <= results.analytic) & (results.analytic <= results.upper)).mean())
        >= 0.88
    )


def test_sobol_cuts_the_variance_and_sharpens_the_check():
    results = simulate(["two_trials"], reps=2**19, sampling="sobol", effect=[0.2, 0.3, 0.4], n=200)
    chance = results.analytic.values[:, 0, 0]
    assert np.mean(chance * (1 - chance) / 2**19) > 50 * np.mean(
        (results.probability.values[:, 0, 0] - chance) ** 2
    )
    assert simrep.validate(results).ok
    assert len(simrep.validate(results, {"two_trials": lambda: chance + 0.001}).mismatches) == 3


@pytest.mark.parametrize("sampling", ["independent", "common", "sobol"])
def test_each_cell_gets_the_draws_that_its_precision_needs(sampling):
    source = scenario(
        ["two_trials"], effect=[0, 0.2, 0.35, 2], n=200, precision=0.001, sampling=sampling, seed=1
    )
    results = simrep.simulate(source, jobs=1)
    assert float(results.mcse.max()) <= 0.001
    assert results.reps[3] < results.reps[2] <= 250_000
    assert sampling == "sobol" or results.reps[0] < results.reps[2]
    assert results.hits.equals(simrep.simulate(source, jobs=2).hits)
    fixed = simrep.simulate(source, reps=int(results.reps[1]), jobs=1)
    assert (fixed.hits[1] == results.hits[1]).all()
    assert simrep.validate(results).ok


def test_choosing_reps_by_precision_does_not_bias_the_estimates():
    source = scenario(
        ["difference"], effect={"from": 0, "to": 1, "steps": 3000}, n=100, precision=0.01, seed=1
    )
    results = simrep.simulate(source, jobs=1)
    assert np.unique(results.reps).size > 3
    assert float(results.probability[:, 0, 0].mean()) == pytest.approx(
        0.95, abs=4 * 0.01 / np.sqrt(3000)
    )


@pytest.mark.parametrize(
    "cell",
    [
        *({"effect": 0.3, "n": 100} | model for model in FINITE),
        *({"estimate_o": 0.6, "n": 200} | model for model in FINITE),
        FINITE[0] | {"effect": 0.3, "n": 100, "publish_nonsignificant": 0.1, "tau": 0.1},
        FINITE[3] | {"effect": 0.01, "n": 1_000_000},
    ],
    ids=str,
)
def test_sobol_gives_every_model_the_same_probabilities_with_far_less_variance(cell):
    even, plain = (
        simulate(["two_trials", "difference"], reps=2**20, sampling=sampling, **cell).sel(
            outcome="success"
        )
        for sampling in ("sobol", "independent")
    )
    assert (abs(even.probability - plain.probability) < 4 * plain.mcse).all()
    assert (plain.mcse**2).sum() > 20 * (even.mcse**2).sum()


@pytest.mark.parametrize("model", FINITE[:2], ids=str)
def test_sobol_errors_are_honest_against_the_noncentral_t(model):
    results = simulate(
        ["significant_same_direction"], reps=16_384, sampling="sobol", **CURVE, **model
    ).sel(outcome="success")
    error = results.probability - results.analytic
    assert float(np.sqrt((error**2).mean() / (results.mcse**2).mean())) == pytest.approx(1, abs=0.3)


@settings(max_examples=20)
@given(st.binary(max_size=4), st.integers(0, 4000), st.integers(0, 8))
def test_any_block_of_sobol_points_has_one_in_each_box(key, block, cut):
    points = Points([key], k=2, start=256 * block).take(slice(0, 5), 256)[:, 0]
    assert (np.sort((points * 256).astype(int)) == np.arange(256)).all()
    boxes = (points[0] * 2**cut).astype(int) << 8 - cut | (points[1] * 2 ** (8 - cut)).astype(int)
    assert np.unique(boxes).size == 256


def test_blocks_of_sobol_points_continue_one_sequence_as_even_as_scipys():
    whole = Points([b"key"], k=2, start=0).take(slice(0, 6), 1024)
    parts = [Points([b"key"], 2, at).take(slice(0, 6), 256) for at in range(0, 1024, 256)]
    assert (np.concatenate(parts, axis=-1) == whole).all()
    theirs = stats.qmc.discrepancy(stats.qmc.Sobol(6, rng=0).random(1024))
    assert stats.qmc.discrepancy(whole[:, 0].T) == pytest.approx(theirs, rel=0.3)


def test_each_sobol_point_is_uniform_over_the_scrambles():
    scrambles = [b"%d" % number for number in range(2000)]
    first, second = Points(scrambles, k=2, start=0).take(slice(0, 2), 8)[..., 5]
    assert min(stats.kstest(x, "uniform").pvalue for x in (first, (first + second) % 1)) > 1e-3


def test_the_last_of_the_most_sobol_draws_can_be_made_without_those_before():
    grid = simrep.Scenario(**scenario(["difference"], effect=0.3, n=100)).grid
    stop = np.full(16, 10**12 // 16)
    counts = sum(
        task().outcomes.sum(axis=0)
        for _, task in Streams(grid, 1, "sobol").tasks(stop - 4096, stop)
    )
    assert counts[0, 0] / counts.sum() == pytest.approx(0.95, abs=0.002)


@pytest.mark.parametrize("sampling", ["independent", "common", "sobol"])
@pytest.mark.parametrize("model", [FINITE[0], FINITE[2], FINITE[3]], ids=str)
def test_a_draw_from_a_table_depends_on_neither_reps_nor_the_cells_beside_it(model, sampling):
    own = {"effect": 0.3, "n": 40, "k": 3, "sampling": sampling, "seed": 1} | model
    reps = 2**15 + 16
    beside = simulate(["q_exact"], reps=reps, tau=[0, 0.2], effect_sd=[0, 0.1], **own)
    for cell in ({"tau": 0.2, "effect_sd": 0}, {"tau": 0, "effect_sd": 0.1}):
        alone = scenario(["q_exact"], **cell, **own)
        longer = simrep.draws(alone, {}, reps + 500)
        assert (longer.q_exact[:reps] == "success").sum() == beside.hits.sel(**cell)[0, 0]
        assert simrep.draws(alone, {}, 2**15 + 1).equals(longer[: 2**15 + 1])


@pytest.mark.parametrize("studies", [1, 2, 7])
def test_the_normals_that_a_plan_shares_are_independent_and_standard(studies):
    keys = [b"%d" % scramble for scramble in range(16)]
    variates = Aligned(keys, 1024, 0, Points(keys, 4, 0))
    z = np.vstack([variates.draw("standard_normal", studies=studies) for _ in range(2)])
    z = z.reshape(2 * studies, -1)
    np.testing.assert_allclose(np.cov(z), np.eye(2 * studies), atol=5 * (2 / z.shape[1]) ** 0.5)
    assert all(stats.kstest(values, "norm").pvalue > 1e-4 for values in z)
    assert stats.kstest(z.max(axis=0), lambda x: stats.norm.cdf(x) ** len(z)).pvalue > 1e-4
