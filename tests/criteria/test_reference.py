"""Every criterion against values that were computed elsewhere."""

import json

import numpy as np
import pytest
from scipy import stats
from support import REFERENCE, equation_12, formula, reference, simulate

import simrep
from simrep import formulas

ROWS = [
    json.loads(line)
    for line in (REFERENCE / "probabilities.jsonl").read_text(encoding="utf-8").splitlines()
]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['criterion']}-{row['kind']}")
def test_formula_and_simulation_give_the_reference_probabilities(row):
    results = simulate(
        [row["criterion"]], reps=200_000, **row["parameters"], **row["settings"]
    ).squeeze()
    expected = np.array([row["probability"][outcome] for outcome in results.outcome.values])
    assert results.formula == "exact"
    assert results.analytic.values == pytest.approx(expected, abs=2e-4)
    noise = np.sqrt(expected * (1 - expected) / 200_000)
    assert (abs(results.probability.values - expected) <= 4.5 * noise + 2e-4).all()


def test_the_reference_covers_first_24_criteria():
    results = simulate(reps=1, effect=0.3, n=100, margin=0.3, phi=0.3, negligible="physics")
    assert set(results.criterion.values[:24]) == {row["criterion"] for row in ROWS}
    assert len(ROWS) == 145


@pytest.mark.parametrize("row", list(reference("sceptical_error_and_power.csv").itertuples()))
def test_type_one_error_and_project_power(row):
    own = {"c": row.c, "calibration": row.calibration, "direction": "positive"}
    for error in (
        formula("sceptical", effect=0, se_o=1, **own),
        formulas.type_one_error(row.c, row.calibration),
    ):
        assert error == pytest.approx(row.type_one_error, rel=1e-3)
    for power in (
        formula("sceptical", effect=1, power_o=0.9, **own),
        formulas.project_power(row.c, 0.9, row.calibration),
    ):
        assert power == pytest.approx(row.project_power, abs=1e-4)


@pytest.mark.parametrize("row", list(reference("power_given_original.csv").itertuples()))
def test_power_given_an_observed_original(row):
    rule = row.calibration if row.criterion == "sceptical" else "two_trials"
    names = (
        "design_prior",
        "estimate_o",
        "se_o",
        "c",
        "shrinkage",
        "tau",
        *["calibration"] * (rule != "two_trials"),
    )
    assert formula(row.criterion, **{name: getattr(row, name) for name in names}) == pytest.approx(
        row.power, abs=1e-4
    )
    if row.tau == 0 and row.design_prior != "empirical_bayes":
        power = getattr(formulas, f"{row.design_prior}_power")
        assert power(row.estimate_o, row.c, rule, row.shrinkage) == pytest.approx(
            row.power, abs=1e-4
        )


def test_statistics_of_pairs():
    expected = reference("pair_statistics.csv")
    criteria = [
        {"sceptical": {"calibration": name, "label": name}}
        for name in ("golden", "nominal", "controlled")
    ]
    criteria += ["q_exact", "edgington", {"edgington": {"weight": 2, "label": "weight_2"}}]
    found = simrep.assess(
        expected.iloc[:, :4], [*criteria, "harmonic_mean", "replication_bayes", "sceptical_bayes"]
    )
    for name in expected.columns[4:].drop("sceptical_p_controlled"):
        np.testing.assert_allclose(
            found[name], expected[name], rtol=1e-3 if name == "sceptical_bf" else 1e-6
        )
    # Below 0.005 the reference is up to 3% off, so every row is also held to equation 12 itself.
    near = expected.sceptical_p_controlled > 0.005
    np.testing.assert_allclose(
        found.sceptical_p_controlled[near], expected.sceptical_p_controlled[near], rtol=1e-3
    )
    nominal = expected.sceptical_p_nominal
    root = np.sqrt(list(map(equation_12, abs(stats.norm.isf(nominal)), found.c)))
    np.testing.assert_allclose(
        found.sceptical_p_controlled, np.where(nominal < 0.5, root, 1 - root), rtol=1e-6
    )


def test_exact_bayes_factors():
    expected = reference("bayes_factors.csv")
    found = formulas.bayes_factors(**expected.iloc[:, :7])
    for name in ("bf12", "bf13"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-4)
