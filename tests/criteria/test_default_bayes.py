"""The default Bayes factor against the R package BayesFactor, and against its definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from support import formula, reference, scenario, simulate

import simrep
from simrep import Criterion, InputError, Setting, SizingRule
from simrep.criteria.default_bayes import decide, log_factor, statistics
from simrep.models.estimates import Studies


def replications(t, df, unit):
    """Studies whose originals are positive."""
    t, df, unit = (np.stack([np.ones_like(each), each]) for each in (t, df, unit))
    return Studies(t * unit, unit, t=t, df=df, t_unit=unit)


def test_it_is_that_of_bayesfactor():
    t, n1, n2, scale, expected = reference("default_bayes.csv").values.T
    unit = np.sqrt(1 / n1 + 1 / np.where(n2, n2, np.inf))
    found = statistics(replications(t, n1 + n2 - 1 - (n2 > 0), unit), scale, np.array(3))
    assert found["default_bf"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("z", "width"), [(0, 0.3), (2.5, 4), (-6, 40)])
def test_without_a_t_test_the_likelihood_is_normal(z, width):
    def joint(signal):
        return stats.norm.pdf(z, signal) * stats.cauchy.pdf(signal, scale=width)

    expected = integrate.quad(joint, z - 10, z + 10, points=[0])[0] / stats.norm.pdf(z)
    assert np.exp(log_factor(np.array(z), None, np.array(width))) == pytest.approx(expected)


def test_a_row_without_a_t_test_takes_the_normal_likelihood():
    estimate, se, unit = np.full((2, 2), 0.6), np.full((2, 2), 0.25), np.array([[0.25, np.nan]] * 2)
    mixed = Studies(estimate, se, t=estimate / unit, df=0 * unit + 15, t_unit=unit)
    by_t, by_z = statistics(mixed, np.array(1), np.array(3))["default_bf"]
    assert by_t < by_z == pytest.approx(np.exp(log_factor(np.array(2.4), None, np.array(4))))


@given(df=st.integers(1, 5000), unit=st.floats(0.005, 2), evidence=st.floats(1.01, 1000))
def test_critical_values_and_bounds_give_the_verdicts_of_the_factor(df, unit, evidence):
    t, one = np.linspace(-9, 9, 721), np.ones(1)
    factor = np.exp(log_factor(t, df * one, 0.7 / unit * one))
    for df_of, unit_of in ((df * one, unit * one), (df + 0 * t, unit + 0 * t)):
        found = decide(replications(t, df_of, unit_of), 0.7 * one, evidence * one)
        assert (found["success"] == (factor > evidence) & (t >= 0)).all()
        assert (found["reversal"] == (factor > evidence) & (t < 0)).all()
        assert (found["inconclusive"] == (abs(np.log(factor)) <= np.log(evidence))).all()


@pytest.mark.parametrize(
    "world",
    [
        {"effect": [-0.1, 0.3], "n": [20, 400], "evidence": [3, 10], "tau": 0.1},
        {"estimate_o": [-0.4, 0.3], "n": 200, "k": 5, "tau": 0.1, "pooling": "knapp_hartung"},
        {"effect": 0.1, "effect_sd": 0.2, "n_o": 80, "sizing": "observed", "n_r_max": 900},
    ],
)
def test_its_decisions_agree_with_its_formula(world):
    results = simulate(["default_bayes"], 50_000, prior_scale=0.5, **world)
    assert results.formula.item() == "exact"
    assert simrep.validate(results).ok


def test_only_d_and_d_z_have_a_default_scale():
    world = {"model": "one_group", "estimate_o": 0.5, "n": 30}
    stated = formula("default_bayes", prior_scale=[0.5**0.5, 1], **world)
    assert formula("default_bayes", **world) == stated[0] != stated[1]
    with pytest.raises(InputError, match="needs prior_scale"):
        formula("default_bayes", effect=0.3, n=30)
    assert "default_bayes" in simrep.analytic(scenario(effect=0.3, n=30)).attrs["left_out"]


@pytest.mark.parametrize("model", ["normal", "two_group"])
def test_a_users_prior_scale_stays_theirs(model):
    own = Setting("prior_scale", choices=("wide", "narrow"))
    simrep.register(Criterion("mine", decide=lambda s, prior_scale: s.r > 0, settings=(own,)))
    results = simulate(reps=100, model=model, effect=0.3, n=30, prior_scale=["wide", "narrow"])
    assert "mine" in results.criterion
    assert "default_bayes" not in results.criterion


def test_so_does_that_of_a_sizing_rule():
    own = Setting("prior_scale", default=0)
    simrep.register(SizingRule("mine", relative_size=lambda z, prior_scale: 2, settings=(own,)))
    world = {"effect": 0.3, "n_o": 30, "sizing": "mine", "n_r_max": 100, "prior_scale": -1}
    assert "default_bayes" not in simulate(reps=100, model="two_group", **world).criterion
