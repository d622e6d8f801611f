import numpy as np
import pytest
from scipy import stats
from support import scenario

import simrep

PROCESS = {
    "effect_o": 0.3,
    "effect_sd": 0.1,
    "prevalence": [0.4, 1],
    "tau": 0.1,
    "n_o": 80,
    "outcomes_tried": [1, 3],
    "publish_nonsignificant": 0.1,
    "sizing": "safeguard",
    "n_r_max": 900,
}
OF_THE_POOL = ["bias_r", "rmse_r", "coverage_r"]
SIMULATED = ["hits", "average", "average_mcse", "real_if_success", "real_if_success_mcse"]


def asked(measures="all", criteria=("two_trials",), **parameters):
    return scenario(list(criteria), seed=1, **parameters) | {"measures": measures}


@pytest.fixture(autouse=True)
def no_search_for_false_successes(monkeypatch):
    """It would double the time of these small runs."""
    monkeypatch.setattr("simrep.engine.simulation.inflation_warnings", lambda *_: [])


@pytest.fixture(scope="module")
def results():
    return simrep.simulate(asked(**PROCESS), reps=40_000, jobs=1)


def test_they_are_bit_identical_across_jobs_back_ends_and_resumes():
    one = asked(**PROCESS | {"prevalence": 0.4, "outcomes_tried": 1, "k": 33})  # in short blocks
    whole = simrep.simulate(one, reps=150_000, jobs=1)[SIMULATED]
    simrep.simulate(one, reps=1234, jobs=1, checkpoint="stored")
    resumed = simrep.simulate(one, reps=150_000, jobs=2, checkpoint="stored", backend="processes")
    assert resumed[SIMULATED].equals(whole)


def test_a_cell_has_the_same_values_alone_as_in_a_grid(results):
    cell = {"prevalence": 0.4, "outcomes_tried": 3}
    alone = simrep.simulate(asked(**PROCESS | cell), reps=40_000, jobs=1)
    for name in SIMULATED:
        np.testing.assert_array_equal(alone[name], results[name].sel(cell))


@pytest.mark.parametrize(
    "parameters",
    [
        PROCESS,
        {
            "effect": 0.3,
            "n": 80,
            "tau": [0, 0.2],
            "publish_nonsignificant": [0, 1],
            "peeks": [1, 2],
        },
        {"effect": 0.3, "n": 80, "tau": 0.2, "sampling": "sobol"},
    ],
)
def test_asking_for_them_changes_no_count(parameters):
    plain, measured = (
        simrep.simulate(asked(measures, **parameters), reps=4096, jobs=1)
        for measures in ([], "all")
    )
    assert plain.hits.equals(measured.hits)
    assert not {"measure", "average", "real_if_success"} & set(plain.variables)
    assert simrep.validate(measured).ok


def test_they_are_the_averages_of_the_draws(results):
    cell = {"prevalence": 1, "outcomes_tried": 1}
    drawn, found = simrep.draws(asked(**PROCESS), cell, 40_000), results.sel(cell)
    sign = np.sign(drawn.estimate_o)
    values = {
        "n_r": 4 / drawn.se_r**2,
        "estimate_o": sign * drawn.estimate_o,
        "estimate_r": sign * drawn.estimate_r,
    }
    for name, draws in values.items():
        one = found.sel(measure=name)
        assert one.average == pytest.approx(draws.mean(), rel=1e-10)
        assert one.average_mcse == pytest.approx(draws.std(ddof=0) / 200, rel=1e-8)


@pytest.mark.parametrize(
    ("variable", "label", "error"),
    [
        ("average_analytic", {"measure": "n_r"}, 15),
        ("average_analytic", {"measure": "bias_o"}, 0.008),
        ("average_analytic", {"measure": "real"}, -0.02),
        ("real_if_success_analytic", {}, -0.01),
    ],
)
def test_a_wrong_formula_fails_the_check(results, variable, label, error):
    assert simrep.validate(results).ok
    wrong = results.copy(deep=True)
    wrong[variable].loc[{"prevalence": 0.4, "outcomes_tried": 3, **label}] += error
    check = simrep.validate(wrong)
    assert not check.ok
    assert check.verdict.startswith("The simulation DISAGREES")
    (row,) = check.measures[~check.measures.agrees].itertuples()
    assert (row.measure, row.prevalence) == (label.get("measure", "real_if_success"), 0.4)


def test_a_selection_of_them_can_be_checked(results):
    one = results.sel(measure="n_r", criterion="two_trials", prevalence=1)
    assert simrep.validate(one).measures.measure.tolist() == 2 * ["n_r"] + 2 * ["real_if_success"]


def test_a_rare_huge_effect_raises_no_false_alarm():
    """Three findings in a thousand of this field lie hundreds of standard errors from 0."""
    heavy = asked(["estimate_o"], field="political_science", n=list(range(100, 300)))
    assert simrep.validate(simrep.simulate(heavy, reps=300, jobs=1)).measures.agrees.all()


def test_no_success_leaves_the_share_of_real_ones_undefined():
    results = simrep.simulate(
        asked(["real"], ["equivalence"], effect=0.3, n=20, margin=0.1), reps=99
    )
    assert np.isnan([results.real_if_success, results.real_if_success_analytic]).all()


@pytest.mark.parametrize(
    "model",
    [{"model": "two_group"}, {"model": "correlation"}, {"model": "binary", "base_rate": 0.4}],
    ids=lambda model: model["model"],
)
@pytest.mark.parametrize(
    "process",
    [
        {"n_r": 300_000, "publish_nonsignificant": 0.1},
        {"n_r": 300_000, "peeks": 3, "interim": 0.5, "prevalence": 0.7},
        {"sizing": "predictive", "n_r_max": 900_000, "outcomes_tried": 3, "effect_sd": 0.005},
    ],
    ids=["selected", "looks", "sized"],
)
def test_large_studies_of_any_model_follow_the_normal_formulas(model, process):
    large = asked(criteria=["sceptical"], effect=0.008, tau=0.003, n_o=200_000, **process, **model)
    results = simrep.simulate(large, reps=20_000, jobs=1)
    assert results.formula.item() == "approximate"
    assert float(results.p_value.min()) > 1e-5
    results = results.drop_sel(measure=OF_THE_POOL)
    assert (abs(results.average - results.average_analytic) <= 4.5 * results.average_mcse).all()


@pytest.mark.parametrize("sampling", ["independent", "sobol"])
@pytest.mark.parametrize(
    "model",
    [{"model": "two_group"}, {"model": "correlation"}, {"model": "binary", "base_rate": 0.4}],
    ids=lambda model: model["model"],
)
@pytest.mark.parametrize(
    "truth",
    [{"effect": 0.01, "publish_nonsignificant": [0.1, 1]}, {"estimate_o": 0.01}],
    ids=["stated", "observed"],
)
def test_what_tables_hide_is_measured_without_changing_a_count(model, truth, sampling):
    cells = {"n": 100_000, "tau": [0, 0.006], "sampling": sampling} | model | truth
    plain, measured = (
        simrep.simulate(asked(measures, ["difference"], **cells), reps=40_000, jobs=1)
        for measures in ([], "all")
    )
    assert plain.hits.equals(measured.hits)
    measured = measured.drop_sel(measure=OF_THE_POOL)
    for name in ("average", "real_if_success"):
        gap = abs(measured[name] - measured[f"{name}_analytic"])
        assert (gap <= 5 * measured[f"{name}_mcse"] + 0.002 * abs(measured[name])).all()


def test_bias_rmse_and_coverage_are_those_of_the_scenarios_pool():
    poolings = ["fixed", "known", "knapp_hartung"]
    own = {"effect": 0.3, "se": 0.2, "k": 5, "tau": 0.3, "pooling": poolings, "alpha": 0.1}
    source = asked(OF_THE_POOL, ["q_exact"], **own)
    results = simrep.simulate(source, reps=20_000, jobs=1)
    sd = np.sqrt((0.2**2 + 0.3**2) / 4)
    too_narrow = 2 * stats.norm.cdf(stats.norm.isf(0.05) * 0.1 / sd) - 1
    expected = [[0, sd, too_narrow], [0, sd, 0.9], [0, sd, 0.9]]
    assert (abs(results.average - expected) < 4 * results.average_mcse).all()
    errors = np.array([sd, sd / np.sqrt(2), 0.3]) / np.sqrt(20_000)
    np.testing.assert_allclose(results.average_mcse[2], errors, rtol=0.05)
    assert simrep.validate(results).ok


@pytest.mark.parametrize("model", ["normal", "two_group"])
@pytest.mark.parametrize(
    "truth",
    [{"estimate_o": 0.3}, {"effect_o": 0.3, "effect_sd": 0.3, "shrinkage_sd": 0.5}],
    ids=["observed", "drawn"],
)
def test_the_replications_are_measured_against_their_own_findings_effect(model, truth):
    source = asked(["rmse_r", "coverage_r"], model=model, n_o=20, n_r=1600, **truth)
    found = simrep.simulate(source, reps=40_000, jobs=1).average
    assert found.values == pytest.approx([0.05, 0.95], rel=0.025)


@pytest.mark.parametrize("sampling", ["independent", "sobol"])
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_a_users_measure_averages_the_draws_that_it_does_not_leave_out(sampling, scale):
    def if_significant(studies, effect_o):
        return np.where(studies.z_o > 1.96, scale * (studies.o - effect_o), np.nan)

    simrep.register(simrep.Measure("excess", value=if_significant))
    source = asked(["excess"], effect=0.2, se=0.2, sampling=sampling)
    results = simrep.simulate(source, reps=2**15, jobs=1)
    truncated = stats.truncnorm(0.96, np.inf, scale=0.2 * scale)
    assert abs(results.average - truncated.mean()) < 4 * results.average_mcse
    if sampling == "independent":
        counted = 2**15 * stats.norm.sf(0.96)
        assert results.average_mcse == pytest.approx(truncated.std() / counted**0.5, rel=0.05)
    assert results.average_analytic.isnull().all() and simrep.validate(results).ok


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("bias_r", lambda n_o: n_o, "built in"),
        ("mine", lambda study: 0, 'did you mean "studies"'),
        ("mine", lambda studies: studies.nothing, "the measure mine fails: AttributeError"),
        ("mine", lambda n_o: 1e30, "too large"),
    ],
)
def test_a_faulty_measure_is_named(name, value, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.register(simrep.Measure(name, value=value))
        simrep.simulate(asked([name], effect=0.2, n=50), reps=10)
