"""What must hold for every criterion, in every kind of scenario."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from support import EVERY_SETTING, formula, scenario, simulate

import simrep
from simrep.criteria import CRITERIA
from simrep.criteria.criterion import DIRECTION
from simrep.models.estimates import Studies

SCALED = {
    "effect_o",
    "effect_r",
    "estimate_o",
    "se_o",
    "tau",
    "spread",
    "margin",
    "phi",
    "sesoi",
    "tau0",
    "threshold",
    "assumed_tau",
}


def numbers(low, high):
    return st.floats(low, high).map(lambda value: round(value, 3))


@st.composite
def cells(draw):
    effect = draw(numbers(0.01, 0.8)) * draw(st.sampled_from([1, -1]))
    truth = {"effect_o": effect, "effect_r": draw(numbers(-0.8, 0.8))}
    kind = draw(st.sampled_from(["plain", "selected", "observed"]))
    if kind == "selected":
        truth["publish_nonsignificant"] = draw(st.sampled_from([0, 0.2]))
    if kind == "observed":
        truth = {
            "estimate_o": effect,
            "design_prior": draw(st.sampled_from(["conditional", "predictive", "empirical_bayes"])),
        }
    return truth | {
        "se_o": draw(numbers(0.05, 0.3)),
        "c": draw(numbers(0.1, 10)),
        "k": draw(st.sampled_from([2, 2, 3, 6])),
        "tau": draw(st.sampled_from([0, 0.12])),
        "spread": draw(st.sampled_from([0, 0.1])),
        "alpha": draw(st.sampled_from([0.05, 0.2, 0.005])),
        "margin": draw(numbers(0.1, 0.8)),
        "phi": draw(numbers(0.1, 0.8)),
        "tau0": draw(numbers(0.05, 0.3)),
        "framework": draw(st.sampled_from(["fixed", "random"])),
        "sesoi": draw(numbers(0.1, 0.8)),
        "threshold": 0.1,
        "assumed_tau": 0.05,
    }


def table(cell):
    return simrep.analytic(scenario(**cell)).analytic


@given(cells(), st.sampled_from(["original", "positive", "negative"]))
def test_decisions_agree_with_formulas_and_outcomes_sum_to_one(cell, direction):
    results = simulate(reps=40_000, direction=direction, **cell)
    assert float(results.p_value.min()) > 1e-6
    assert (results.hits.sum("outcome") == 40_000).all()
    has_formula = results.formula == "exact"
    assert list(results.criterion.values[~has_formula]) == ["harmonic_mean"] * (cell["k"] > 2)
    np.testing.assert_allclose(results.analytic[has_formula].sum("outcome"), 1, atol=1e-8)


@given(cells(), st.sampled_from([1e-6, 3.7, 1e5]))
def test_the_unit_of_measurement_changes_nothing(cell, factor):
    scaled = {name: value * factor if name in SCALED else value for name, value in cell.items()}
    np.testing.assert_allclose(table(scaled), table(cell), atol=1e-8)


@given(cells())
def test_negating_the_effects_changes_nothing_but_magnitude(cell):
    negated = {
        name: -value if name.startswith(("effect", "estimate")) else value
        for name, value in cell.items()
    }
    np.testing.assert_allclose(
        *(table(c).drop_sel(criterion="magnitude") for c in (negated, cell)), atol=1e-8
    )


@given(cells())
def test_q_exact_is_the_difference_test_for_two_studies(cell):
    results = simulate(**cell | {"k": 2})
    q, difference = (results.sel(criterion=name) for name in ("q_exact", "difference"))
    assert (q.hits.values == difference.hits.values).all()
    np.testing.assert_allclose(q.analytic, difference.analytic, atol=1e-10)


@pytest.mark.parametrize(
    "truth",
    [
        {"effect_o": [0, 4, -4], "effect_r": [0, 4]},
        {"effect": [0, 0.3, 4], "publish_nonsignificant": [0, 0.5], "alpha": [0.05, 1e-8]},
        {
            "estimate_o": [0, 0.196, -4],
            "design_prior": ["conditional", "predictive", "empirical_bayes"],
        },
    ],
)
@pytest.mark.parametrize(
    ("k", "c"), [(2, [1e-4, 1, 1e4]), (3, [1e-4, 1e4]), (1000, [1e-4, 1, 1e4])]
)
def test_extremes_give_no_nan_overflow_or_warning(truth, k, c):
    """An effect of 4 is z = 40. Warnings are errors throughout the tests."""
    results = simulate(
        reps=2000 if k < 10 else 100,
        se_o=0.1,
        c=c,
        k=k,
        tau=[0, 0.1],
        framework="random",
        **truth,
        **EVERY_SETTING,
    )
    assert results.analytic.drop_sel(criterion=["harmonic_mean"] * (k > 2)).notnull().all()
    assert simrep.validate(results).ok


@pytest.mark.parametrize("c", [1e-4, 0.4, 1e4])
@pytest.mark.parametrize(
    "criterion",
    [
        "sceptical",
        "edgington",
        "harmonic_mean",
        "replication_bayes",
        "sceptical_bayes",
        "fisher",
        "hybrid",
        "selective_difference",
    ],
)
def test_formulas_are_good_to_1e_8(criterion, c):
    """Against SciPy's cubature, over intervals that bisection finds from the decisions."""
    mean_r, own = (
        2.2,
        {"direction": "positive"} if DIRECTION in CRITERIA[criterion].settings else {},
    )
    z_r = np.concatenate([[-np.inf], mean_r + np.linspace(-7, 7, 141), [np.inf]])

    def succeeds(z_o, z):
        result = rule.decide(
            Studies(np.stack([z_o, z / np.sqrt(c)]), np.array([[1], [c**-0.5]])), **settings
        )
        return result["success"] if isinstance(result, dict) else result

    rule = CRITERIA[criterion]
    settings = {s.name: own.get(s.name, s.default) for s in rule.settings}
    settings = {
        name: v if isinstance(v, str) else np.array(float(v)) for name, v in settings.items()
    }

    def given_original(z_o):
        inside = succeeds(np.repeat(z_o, 141), np.tile(z_r[1:-1], z_o.size)).reshape(-1, 141)
        row, at = np.nonzero(inside[:, 1:] != inside[:, :-1])
        low, high = z_r[at + 1], z_r[at + 2]
        for _ in range(36 if row.size else 0):
            middle = (low + high) / 2
            same = succeeds(z_o[row], middle) == inside[row, at]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return inside[:, 0] + np.bincount(
            row, np.where(inside[row, at], -1, 1) * stats.norm.sf(low - mean_r), z_o.size
        )

    jumps = {"sceptical_bayes": 2.1810, "selective_difference": stats.norm.isf(0.025)}
    found = integrate.cubature(
        lambda x: given_original(x[:, 0]) * stats.norm.pdf(x[:, 0] - 2.5),
        [-5],
        [10],
        atol=1e-9,
        rtol=0,
        points=[[jumps[criterion]], [-jumps[criterion]]] if criterion in jumps else None,
    )
    assert formula(
        criterion, effect_o=2.5, effect_r=mean_r / np.sqrt(c), se_o=1, c=c, **own
    ) == pytest.approx(found.estimate, abs=1e-8)
