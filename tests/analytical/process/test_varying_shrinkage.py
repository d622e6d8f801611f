"""A shrinkage that varies between findings, and the priors that have one."""

import numpy as np
import pytest
from scipy import integrate, stats
from support import formula, reference, scenario

import simrep


def test_the_track_record_gives_the_reference_forecasts():
    expected = reference("forecasts.csv").pivot(index="z_o", columns="c", values="forecast")
    world = {"estimate_o": expected.index.tolist(), "se_o": 1, "c": expected.columns.tolist()}
    found = formula("majority", design_prior="track_record", **world)  # one replication's test
    assert found == pytest.approx(expected.values, abs=1e-4)


@pytest.mark.parametrize("se_r", [0.2, 0.002])
def test_the_formula_is_good_to_1e_6(se_r):
    """Given the share that is kept, the two estimates are bivariate normal."""

    def agree(kept):
        mean, sd = 0.3 * (1 - kept), np.sqrt((0.2 * (1 - kept)) ** 2 + 0.1**2 + se_r**2)
        inside = np.diff(stats.norm.cdf(stats.norm.ppf([0.025, 0.975]) * se_r, mean, sd))[0]
        return stats.norm.pdf(kept, 0.6, 0.5) * inside

    world = {"effect_o": 0.3, "effect_sd": 0.2, "shrinkage": 0.4, "shrinkage_sd": 0.5, "se_o": 0.1}
    found = formula("original_in_replication_ci", se_r=se_r, **world)
    assert found == pytest.approx(integrate.quad(agree, -4, 5, points=[1])[0], abs=1e-6)


@pytest.mark.parametrize(
    "world",
    [
        {"design_prior": "track_record", "estimate_o": [-0.6, 0.4], "interim": [0.5, 1]},
        {"design_prior": "track_record", "estimate_o": 0.5, "k": 5, "pooling": "knapp_hartung"},
        {"design_prior": "field", "field": "ecology", "estimate_o": -0.5, "shrinkage": 0.3},
        {"field": "psychology", "shrinkage": 1, "shrinkage_sd": 0.3, "publish_nonsignificant": 0},
        {"effect_o": -0.3, "effect_difference": -0.1, "shrinkage_sd": 0.5, "prevalence": 0.6},
    ],
)
def test_criteria_and_measures_agree_with_their_formulas(world):
    asked = scenario(["sceptical", "difference"], n_o=80, n_r=300, **world) | {"measures": "all"}
    results = simrep.simulate(asked, reps=60_000, seed=1, jobs=1)
    assert set(results.formula.values) == {"exact"}
    assert results.average_analytic.sel(measure="estimate_r").notnull().all()
    assert simrep.validate(results).ok
