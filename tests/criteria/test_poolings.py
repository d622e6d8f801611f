"""The poolings against metafor, and what sparse counts and unequal labs do to them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import formula, simulate

import simrep
from simrep import InputError
from simrep.criteria import BUILT_IN
from simrep.criteria.criterion import OUTCOMES, outcome_codes
from simrep.models.estimates import EventCounts, Studies
from simrep.stats.effect_sizes import log_odds_ratio
from simrep.studies.pool import pool_of

METAFOR = Path(__file__).with_name("metafor")


def tables(*rows):
    """One finding, from each study's events1, n1, events2 and n2."""
    counts = EventCounts(*np.array(rows, dtype=float).T[..., None])
    estimate, se = log_odds_ratio(counts.events1, counts.events2, counts.n1, counts.n2)
    return Studies(estimate, se, counts=counts)


def test_pools_their_intervals_and_their_weights_are_those_of_metafor():
    findings = pd.read_csv(METAFOR / "counts.csv", index_col="finding")
    expected = pd.read_csv(METAFOR / "pooled.csv")
    assert len(expected) == 48
    for row in expected.itertuples(index=False):
        pool = pool_of(tables(*findings.loc[row.finding].values), row.pooling, with_original=True)
        intervals = *pool.interval(0.05), *pool.prediction_interval(0.05)
        found = np.concatenate([pool.estimate, pool.se, pool.p, *intervals, pool.shares[0]])
        given = ~np.isnan(row[2:])
        assert found[given] == pytest.approx(np.array(row[2:])[given], abs=1e-6), row


def test_mantel_and_haenszel_add_nothing_to_sparse_counts():
    labs = (2, 10, 1, 30), (0, 12, 2, 36), (3, 15, 0, 45), (1, 10, 1, 30), (4, 20, 3, 60)
    pool = pool_of(tables((15, 100, 15, 300), *labs), "mantel_haenszel")
    assert [pool.estimate.item(), pool.se.item()] == pytest.approx([1.562449, 0.511738], abs=1e-6)


@pytest.mark.parametrize("name", [name for name, one in BUILT_IN.items() if one.takes_pooling])
def test_an_infinite_odds_ratio_is_inconclusive(name):
    studies, criterion = tables((30, 50, 0, 50), (9, 20, 0, 20), (5, 20, 0, 20)), BUILT_IN[name]
    settings = {
        s.name: s.default if s.choices else np.array(s.default or 0.3) for s in criterion.settings
    }
    codes = outcome_codes(criterion, studies, settings | {"pooling": "mantel_haenszel"})
    assert OUTCOMES[codes.item()] == "inconclusive"


def test_only_mantel_and_haenszel_keep_their_level_with_sparse_unequal_groups():
    null = {"estimate_o": 1.2, "n_o": 400, "effect_r": 0, "n_r": 40, "k": 11}
    counts = {"model": "binary", "base_rate": 0.05, "allocation": 0.25, "tau": 0.2}
    poolings = ["knapp_hartung", "mantel_haenszel"]
    results = simulate(["two_trials"], pooling=poolings, **null, **counts)
    with_halves, without = results.probability.sel(outcome="success").values.ravel()
    assert [with_halves, without] == pytest.approx([0.147, 0.03], abs=0.008)


def test_the_modification_mends_knapp_and_hartung_for_unequal_labs():
    studies = [{"n": 400, "effect": 2}, *({"n": n, "effect": 0} for n in (2000, 40, 40))]
    poolings = ["knapp_hartung", "modified_knapp_hartung"]
    results = simulate(["two_trials"], 100_000, studies=studies, tau=0.15, pooling=poolings)
    plain, modified = results.probability.sel(outcome="success").values.ravel()
    assert [plain, modified] == pytest.approx([0.106, 0.041], abs=0.004)


def test_the_formula_of_the_modified_test_is_good_to_1e_8():
    v, tau2, m, mean = 0.04, 0.01, 5, 0.3

    def significant(x):
        se = np.sqrt(max((v + tau2) * x / (m - 1), v) / m)
        edge = stats.t.isf(0.025, m - 1) * se
        return stats.chi2.pdf(x, m - 1) * stats.norm.sf(edge, mean, np.sqrt((v + tau2) / m))

    expected = integrate.quad(significant, 0, 80, points=[3.2], epsabs=1e-10)[0]
    given = {"estimate_o": mean, "se_o": 0.01, "design_prior": "conditional", "se_r": 0.2}
    found = formula("two_trials", tau=0.1, k=m + 1, pooling="modified_knapp_hartung", **given)
    assert found == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("criterion", "world", "message"),
    [
        ("two_trials", {"effect": 0.3}, "counts of events, which the normal model lacks"),
        (
            "meta_analysis",
            {"estimate_o": 0.8, "model": "binary", "base_rate": 0.2},
            "pools the original too",
        ),
    ],
)
def test_mantel_haenszel_is_refused_without_counts(criterion, world, message):
    with pytest.raises(InputError, match=message):
        formula(criterion, n=100, k=4, pooling="mantel_haenszel", **world)


def test_a_table_without_counts_is_refused_too():
    table = pd.DataFrame({"study": ["original", "A", "B"], "estimate": 0.3, "se": 0.1})
    with pytest.raises(InputError, match="events"):
        simrep.assess(table, ["two_trials"], pooling="mantel_haenszel")
