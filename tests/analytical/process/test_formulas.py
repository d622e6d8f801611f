"""Every criterion's formula against its decision, where the stages combine."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import scenario

import simrep

SETTINGS = {"margin": 0.4, "phi": 0.35, "negligible": 0.5, "sesoi": 0.25, "prior_scale": 0.5}
SELECTED = {"n_o": 80, "publish_nonsignificant": 0.1}


@pytest.mark.parametrize(
    "process",
    [
        {"effect_o": 0.3, "effect_sd": 0.2, "prevalence": 0.6, "shrinkage": 0.3, "n_r": 150},
        {"effect": -0.2, "sizing": "sceptical", "n_r_max": 800, "interim": 0.5},
        {"field": "economics", "effect_difference": 0.1, "sizing": "field", "n_r_max": 800},
        {"effect_o": 0.1, "effect_r": 0.2, "prevalence": 0.5, "outcomes_tried": 4, "c": 2},
        {"effect": 0.1, "effect_sd": 0.2, "peeks": 2, "favoured": "positive", "n_r": 100},
        {"effect_o": 0.3, "effect_sd": 0.2, "shrinkage": 0.4, "shrinkage_sd": 0.5, "n_r": 200},
    ],
    ids=["population", "two stages", "field", "outcomes", "peeks", "varying shrinkage"],
)
def test_every_criterion_has_an_exact_formula(process):
    results = simrep.simulate(scenario(**process, **SELECTED, **SETTINGS), reps=100_000, seed=1)
    assert results.formula.values.tolist() == 34 * ["exact"]
    assert simrep.validate(results).ok


def test_a_users_formula_for_one_effect_serves_the_whole_process():
    def formula(pairs):
        return pairs.towards("original", lambda s: s.chance(lambda z, c: [z * c**0.5 / 2], s.c))

    decide = lambda studies: studies.r / studies.o >= 0.5  # noqa: E731
    simrep.register(simrep.Criterion("keeps_half", decide=decide, formula=formula))
    process = {"effect": 0.2, "effect_sd": 0.2, "outcomes_tried": 3, "interim": [0.5, 1]}
    asked = scenario(["keeps_half"], sizing="observed", n_r_max=600, **process, **SELECTED)
    results = simrep.simulate(asked, reps=100_000, seed=1)
    assert results.formula.item() == "exact"
    assert simrep.validate(results).ok


def test_a_narrow_band_of_successes_is_not_missed():
    """A huge replication's interval covers the original only within 0.002 of its own se."""
    results = simrep.analytic(
        scenario(["original_in_replication_ci"], effect=0.37, prevalence=0.5, se_o=1, se_r=1e-3)
    )
    assert results.analytic[0, 0] == pytest.approx(2 * 1.959964e-3 / np.sqrt(2 * np.pi), rel=1e-5)


def test_a_null_finding_has_no_effect_in_any_study():
    stated = {"effect_o": 5, "effect_r": 2, "spread": 1, "prevalence": 0.3, "se": 1e-6}
    drawn = simrep.draws(scenario(["difference"], seed=1, **stated), {}, 2000)
    pairs = drawn[["estimate_o", "estimate_r"]].round(3).abs().value_counts(normalize=True)
    assert pairs.to_dict() == pytest.approx({(0, 0): 0.7, (5.707, 1.293): 0.3}, abs=0.04)


@settings(max_examples=12)
@given(
    finding=st.fixed_dictionaries(
        {"effect_o": st.sampled_from([-0.4, 0, 0.25])},
        optional={
            "effect_sd": st.just(0.2),
            "prevalence": st.sampled_from([0, 0.3]),
            "tau": st.just(0.1),
            "shrinkage_sd": st.just(0.4),
            "shrinkage": st.sampled_from([0.4, 1.5]),
        },
    ),
    hacking=st.sampled_from(
        [{}, {"peeks": 3}, {"outcomes_tried": 6}, {"outcomes_tried": 2, "outcome_correlation": 0.9}]
    ),
    favoured=st.sampled_from(["either", "positive"]),
    replications=st.sampled_from(
        [
            {"c": 3, "k": 4, "spread": 0.1},
            {"n_r": 90, "interim": 0.3, "interim_alpha": 0.2},
            {"sizing": "bias_corrected", "n_r_max": 2000, "n_r_min": 40},
            {"sizing": "predictive", "n_r_max": 300, "k": 3, "pooling": "known"},
        ]
    ),
)
def test_any_process_agrees_with_its_formulas(finding, hacking, favoured, replications):
    parameters = {**finding, **hacking, **replications, **SELECTED, "favoured": favoured}
    asked = scenario(["sceptical", "difference"], **parameters) | {"measures": "all"}
    results = simrep.simulate(asked, reps=40_000, seed=1, jobs=1)
    assert set(results.formula.values) == {"exact"}
    assert simrep.validate(results).ok


def test_half_of_a_symmetric_population_stands_for_the_whole():
    world = {"effect": [0, 1e-20], "effect_sd": 0.3, "direction": ["original", "negative"]}
    asked = scenario(threshold=0.1, n_r=150, **world, **SELECTED, **SETTINGS)
    halved, whole = simrep.analytic(asked).analytic.values
    np.testing.assert_allclose(halved, whole, atol=1e-6)
