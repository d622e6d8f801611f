import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML
from scipy import optimize, stats
from support import formula, real_data, scenario

import simrep
from simrep.priors.literatures import FIELDS
from simrep.scoring.fit.intervals import intervals
from simrep.scoring.fit.likelihood import Likelihood
from simrep.scoring.summary.record import ZValuePairs

WORLD = {"field": "psychology", "se_o": 0.1, "c": 3, "publish_nonsignificant": 0}
TRUTH = {"shrinkage": 0.25, "shrinkage_sd": 0.45}


def simulated(count, seed=1, **truth):
    """Pairs of which only the significant originals are published."""
    source = scenario(["two_trials"], **WORLD, **(TRUTH | truth))
    return simrep.draws(source, None, count, seed=seed)[
        ["estimate_o", "se_o", "estimate_r", "se_r"]
    ]


def test_both_numbers_are_recovered_though_only_significant_originals_are_published():
    fit = simrep.fit(simulated(5000))
    assert (fit.shrinkage, fit.shrinkage_sd) == pytest.approx(list(TRUTH.values()), abs=0.03)
    assert (fit.is_informative, fit.advantage, fit.warnings) == (True, 1, [])
    assert fit.comparison.brier.idxmin() == "fitted"
    fitted = fit.comparison.loc["fitted"]
    assert fitted.expected == pytest.approx(fit.forecasts.significant.sum(), abs=2 * fitted.sd)


def test_the_intervals_cover_about_95_times_in_100():
    pairs, covered = simulated(100 * 60), []
    z_o, z_r = (pairs[f"estimate_{end}"] / pairs[f"se_{end}"] for end in "or")
    record = ZValuePairs(*map(np.asarray, (abs(z_o), np.sign(z_o) * z_r, 3 + 0 * z_o, pairs.index)))
    truth = [1 - TRUTH["shrinkage"], TRUTH["shrinkage_sd"] ** 2]
    for own in np.split(record.rows, 100):
        likelihood = Likelihood.of(record.take(own), FIELDS["psychology"])
        lower, upper = intervals(likelihood, likelihood.maximum()[0], np.arange(own.size)).T
        covered.append((lower <= truth) & (truth <= upper))
    assert (np.sum(covered, axis=0) >= stats.binom.ppf(0.005, 100, 0.95)).all()
    assert not np.all(covered)


def test_the_fit_is_the_maximum_of_the_likelihood_integrated_over_the_signal():
    pairs = simulated(60)
    z_o, z_r = (pairs[f"estimate_{end}"].to_numpy() / pairs[f"se_{end}"].to_numpy() for end in "or")
    field = FIELDS["medicine"]
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    sd = np.array(field.sd)[:, None, None]
    chance = np.array(field.weight)[:, None, None] * stats.norm.pdf(
        z_o[:, None], 0, np.hypot(1, sd)
    )
    kept = sd**2 / (1 + sd**2)
    x = kept * z_o[:, None] + np.sqrt(kept) * nodes

    def loss(numbers):
        mean, spread = 3**0.5 * (1 - numbers[0]) * x, np.sqrt(1 + 3 * numbers[1] ** 2 * x**2)
        return -np.log((chance * stats.norm.pdf(z_r[:, None], mean, spread)).sum(0) @ weights).sum()

    fit = simrep.fit(pairs, field="medicine")
    expected = optimize.minimize(loss, [0.5, 0.5]).x
    assert (fit.shrinkage, fit.shrinkage_sd) == pytest.approx(abs(expected), abs=1e-4)


def test_copies_within_a_paper_add_no_certainty_and_are_held_out_together():
    pairs = simulated(80).assign(paper=range(80))
    copied = pd.concat([pairs] * 6, ignore_index=True)
    once, by_paper, naive = map(simrep.fit, (pairs, copied, copied.drop(columns="paper")))
    for name in TRUTH:
        width = np.ptp(once.intervals[name])
        assert np.ptp(by_paper.intervals[name]) == pytest.approx(width, rel=0.25)
        assert np.ptp(naive.intervals[name]) < 0.55 * width
    assert (by_paper.pairs, by_paper.papers, naive.papers) == (480, 80, None)
    assert by_paper.forecasts.fitted[:80].values == pytest.approx(once.forecasts.fitted, abs=1e-4)


def test_a_pairs_own_replication_has_no_part_in_its_forecast():
    pairs = simulated(40)
    changed = pairs.assign(estimate_r=pairs.estimate_r.mask(pairs.index == 0, -1.0))
    before, after = (simrep.fit(one).forecasts.fitted for one in (pairs, changed))
    assert after[0] == before[0] and after[1] != before[1]


@settings(max_examples=5)
@given(st.integers(0, 2**32 - 1))
def test_the_units_signs_and_order_of_the_pairs_do_not_matter(seed):
    pairs, rng = simulated(40), np.random.default_rng(seed)
    changed = pairs.mul(rng.lognormal(0, 1, 40), axis=0)
    changed[["estimate_o", "estimate_r"]] *= rng.choice([-1, 1], (40, 1))
    first, second = simrep.fit(pairs), simrep.fit(changed.sample(frac=1, random_state=rng))
    assert second.parameters == pytest.approx(first.parameters, abs=1e-5)
    assert second.intervals["shrinkage"] == pytest.approx(first.intervals["shrinkage"], abs=1e-4)


def test_effects_that_all_shrink_alike_have_an_sd_of_0():
    estimate = np.linspace(1, 2, 40)
    pairs = {"estimate_o": estimate, "se_o": 0.02, "estimate_r": estimate / 2, "se_r": 0.05}
    fit = simrep.fit(pd.DataFrame(pairs))
    assert fit.shrinkage == pytest.approx(0.5, abs=0.002)
    assert fit.shrinkage_sd == fit.intervals["shrinkage_sd"][0] == 0


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda pairs: pairs.head(12), "too few to learn from"),
        (lambda pairs: pairs.assign(se_r=30), "too few to learn from"),
        (lambda pairs: pairs.assign(se_r=pairs.se_r.mask(pairs.index < 3)), "Left out 3 rows"),
        (lambda pairs: pairs.assign(paper="Smith"), "one paper"),
        (lambda pairs: pairs.assign(paper=pairs.index % 4), "there are only 4 papers"),
        (lambda pairs: pairs.assign(estimate_r=100 * pairs.estimate_r), "same units"),
    ],
)
def test_it_says_when_the_pairs_cannot_be_relied_on(change, warning, caplog):
    fit = simrep.fit(change(simulated(60)))
    assert warning in " ".join(fit.warnings) and warning in caplog.text


@pytest.mark.parametrize(
    ("rows", "keywords", "cause"),
    [(4, {}, "too few pairs"), (9, {"field": "sychology"}, "psychology"), (9, {"tua": 1}, "tua")],
)
def test_what_cannot_be_fitted_is_refused(rows, keywords, cause):
    with pytest.raises(simrep.InputError, match=cause):
        simrep.fit(simulated(rows), **keywords)


def test_the_command_prints_lines_that_a_plan_takes_and_the_same_numbers_as_the_function(cli):
    simulated(200).rename(columns={"se_r": "B"}).to_csv("mine.csv", index=False)
    printed = cli("fit", "mine.csv", "--column", "se_r=B", "-o", "out").stdout
    fit, stored = (
        simrep.fit("mine.csv", columns={"se_r": "B"}),
        json.loads(Path("out/fit.json").read_bytes()),
    )
    assert stored["parameters"] == fit.parameters
    assert Path("out/figures/calibration.pdf").exists()
    assert len(pd.read_csv("out/forecasts.csv")) == 200

    pasted = YAML(typ="safe").load(printed[printed.index("parameters:") :].split("\n\n")[0])
    assert pasted["parameters"] == pytest.approx(fit.parameters, abs=0.005)
    design = {"estimate_o": 0.3, "se_o": 0.1, "n_r": 400}
    plan = {"parameters": design | pasted["parameters"], "targets": [{"criterion": "two_trials"}]}
    assert 0.3 < simrep.plan(plan).targets[0]["probability"] < 0.9


def test_the_parameters_suit_a_scenario_that_draws_its_originals():
    pairs = simulated(2000)
    fit = simrep.fit(pairs.head(400))
    chance = formula("two_trials", **WORLD | fit.parameters)
    found = (pairs.estimate_r / pairs.se_r * np.sign(pairs.estimate_o) > 1.96).mean()
    assert chance == pytest.approx(found, abs=0.05)


def test_the_database_gives_the_numbers_of_the_track_record():
    pairs = pd.read_csv(real_data("track_record.csv")).query("set == 'database'")
    fit = simrep.fit(pairs)
    assert (fit.pairs, fit.papers) == (382, 64)
    assert (fit.shrinkage, fit.shrinkage_sd) == pytest.approx((0.3915, 0.6006), abs=3e-4)
