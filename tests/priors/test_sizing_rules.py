"""Each rule against a search for the least size that meets its definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support import reference, scenario

import simrep
from simrep.priors import BUILT_IN_RULES

SIZES = np.geomspace(0.01, 500, 100_001)
MIXTURE = reference("field_priors.csv").query("field == 'psychology'")


def corrected(z, critical, assurance):
    def excess(t):
        tails = stats.norm.sf([[z - t, z + t], [critical - t, critical + t]]).sum(axis=1)
        return tails[0] / tails[1] - (1 - assurance)

    return optimize.brentq(excess, 0, z + 6) if excess(0) < 0 else 0


def powers(rule, z, alpha, assurance):
    """At each of SIZES, under the rule's own assumption."""
    critical, root = stats.norm.isf(alpha / 2), np.sqrt(SIZES)
    if rule == "predictive":
        return stats.norm.cdf((root * z - critical) / np.sqrt(1 + SIZES))
    if rule == "sceptical":
        level = critical / np.sqrt((1 + 5**0.5) / 2)
        if z <= level:
            return 0 * root
        return stats.norm.cdf(root * z - level * np.sqrt(1 + SIZES / (z**2 / level**2 - 1)))
    if rule == "field":
        variance = MIXTURE.sd.to_numpy()[:, None] ** 2
        weight = MIXTURE.weight.to_numpy() * stats.norm.pdf(z, 0, np.sqrt(variance[:, 0] + 1))
        kept = variance / (variance + 1)
        return (
            weight
            @ stats.norm.sf(critical, root * kept * z, np.sqrt(1 + SIZES * kept))
            / weight.sum()
        )
    signal = {
        "observed": z,
        "safeguard": z - stats.norm.ppf(assurance),
        "bias_corrected": corrected(z, critical, assurance),
    }
    return stats.norm.cdf(root * signal[rule] - critical)


def sized(rule, **parameters):
    asked = scenario(["difference"], sizing=rule, **parameters) | {"measures": ["n_r"]}
    return simrep.analytic(asked).average_analytic.squeeze().values


@pytest.mark.parametrize("rule", BUILT_IN_RULES[:6], ids=lambda rule: rule.name)
@given(
    z=st.floats(0.1, 12),
    power=st.sampled_from([0.3, 0.5, 0.8, 0.95]),
    alpha=st.sampled_from([0.005, 0.05]),
    assurance=st.sampled_from([0.5, 0.8]),
)
def test_a_rule_gives_the_least_size_that_has_the_power(rule, z, power, alpha, assurance):
    enough = SIZES[powers(rule.name, z, alpha, assurance) >= power]
    own = {"assurance": assurance, "field": "psychology"}
    limits = {"n_o": 100, "n_r_min": 1, "n_r_max": 50_000}
    stated = {"estimate_o": -z / 5, "target_power": power, "alpha": alpha, **limits}
    n = sized(rule.name, **stated, **{name: own[name] for name in rule.takes if name in own})
    assert n == pytest.approx(100 * (enough[0] if enough.size else SIZES[-1]), rel=2e-4)


def test_replications_share_the_size_and_each_keeps_the_limits():
    n = sized("small_telescopes", estimate_o=0.4, n_o=120, k=[2, 4, 11], n_r_min=40, n_r_max=250)
    assert n.tolist() == [250, 3 * 100, 10 * 40]


def test_the_planned_shrinkage_and_covariates_leave_the_promised_power():
    stated = {"estimate_o": 0.5, "n_o": 100, "r_squared_r": 0.5, "effect_r": 0.375}
    rule = {"sizing": "observed", "planned_shrinkage": 0.25, "target_power": 0.9, "n_r_max": 9000}
    results = simrep.analytic(scenario(["two_trials"], **stated, **rule))
    assert results.analytic[0, 0] == pytest.approx(0.9)


SIZED = {"effect": 0.4, "n_o": 40, "sizing": "observed", "n_r_min": 20, "n_r_max": 300}


def drawn_and_mean_size(**model):
    asked = scenario(["two_trials"], seed=1, **SIZED, **model) | {"measures": ["n_r"]}
    return simrep.draws(asked, {}, 1000), simrep.simulate(asked, reps=1000).average.item()


def test_counts_are_sized_by_their_z_test_and_rounded_up_within_the_limits():
    drawn, mean_size = drawn_and_mean_size(model="binary", base_rate=0.4)
    c = (stats.norm.isf([0.025, 0.2]).sum() * drawn.se_o / drawn.estimate_o) ** 2
    assert mean_size == pytest.approx((np.ceil(np.clip(40 * c, 20, 300) / 2) * 2).mean())


@pytest.mark.parametrize(("model", "groups"), [("one_group", 1), ("two_group", 2)])
def test_each_draw_gets_the_least_size_at_which_its_t_test_has_the_power(model, groups):
    drawn, mean_size = drawn_and_mean_size(model=model)
    n = np.arange(20, 301, groups)
    shift, df = abs(drawn.estimate_o.to_numpy()[:, None]) * np.sqrt(n) / groups, n - groups
    power = stats.ncf.sf(stats.f.isf(0.05, 1, df), 1, df, shift**2)
    assert mean_size == pytest.approx(np.where(power >= 0.8, n, 300).min(axis=1).mean())


def test_a_users_rule_is_simulated_and_has_a_formula():
    def by_strength(z, alpha, weak_factor):
        return np.where(z > 3, 1, np.where(z > stats.norm.isf(alpha / 2), weak_factor, np.nan))

    setting = simrep.Setting("weak_factor", default=3, above=0)
    simrep.register(
        simrep.SizingRule("by_strength", relative_size=by_strength, settings=(setting,))
    )
    stated = {"effect": 0.4, "n_o": 100, "sizing": "by_strength", "n_r_max": 700}
    asked = scenario(["sceptical"], weak_factor=[2, 5], **stated) | {"measures": ["n_r"]}
    results = simrep.simulate(asked, reps=50_000, seed=1, jobs=1)
    strong, significant = stats.ncx2.sf([9, stats.norm.isf(0.025) ** 2], 1, 4)
    expected = (
        100 * strong + np.array([200, 500]) * (significant - strong) + 700 * (1 - significant)
    )
    np.testing.assert_allclose(results.average_analytic[:, 0], expected, rtol=1e-7)
    assert results.formula.item() == "exact"
    assert simrep.validate(results).ok


def test_a_users_rule_that_fails_is_named():
    simrep.register(simrep.SizingRule("scalar", relative_size=lambda z: 2 if z > 3 else 4))
    with pytest.raises(simrep.InputError, match="the sizing rule scalar fails: ValueError"):
        simrep.simulate(scenario(effect=0.4, n_o=100, sizing="scalar", n_r_max=700), reps=10)
