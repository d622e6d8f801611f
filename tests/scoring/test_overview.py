import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import reference

import simrep


def overview(table, by=None, **settings):
    summary = simrep.summarize(simrep.assess(table, ["two_trials"], **settings), by)
    return pd.DataFrame(summary.attrs["overview"]).set_index("group")


def test_relative_effects_and_successes_are_those_of_the_pairs_that_have_both_estimates():
    table = pd.DataFrame(
        {
            "area": ["a", "a", "a", "b", "b"],
            "estimate_o": ["0.4", "−0.5", "0.2", "0.3", "0.3"],
            "se_o": 0.1,
            "estimate_r": [0.1, -0.25, 0.36, -0.3, None],
            "se_r": 0.1,
        }
    )
    found = overview(table, "area")
    assert found.pairs.to_dict() == {"(all)": 4, "a": 3, "b": 1}
    assert found.mean_relative_effect.tolist() == pytest.approx([1.55 / 4, 0.85, -1])
    assert found.median_relative_effect.tolist() == pytest.approx([0.375, 0.5, -1])
    assert found.significant.tolist() == [2, 2, 0]
    assert found.expected_by_power.b == pytest.approx(stats.norm.cdf(3 - 1.959964))
    assert overview(table, alpha=0.01).significant.item() == 1


def test_the_expected_successes_are_the_sum_of_the_forecasts():
    known = reference("forecasts.csv")
    table = {"estimate_o": -known.z_o, "se_o": 1, "estimate_r": 0, "se_r": known.c**-0.5}
    found = overview(pd.DataFrame(table)).iloc[0]
    assert found.expected == pytest.approx(known.forecast.sum(), abs=1e-3)
    assert found.expected_sd**2 == pytest.approx(known.forecast @ (1 - known.forecast), abs=1e-3)


def test_a_pool_is_significant_by_its_own_test():
    labs = {"study": ["original", "a", "b", "c"], "estimate": [0.5, 0.1, 0.3, 0.5], "se": 0.1}
    assert stats.ttest_1samp([0.1, 0.3, 0.5], 0).pvalue > 0.05
    found = [overview(pd.DataFrame(labs), pooling=one) for one in ("random", "knapp_hartung")]
    assert [one.significant.item() for one in found] == [1, 0]


@given(
    st.lists(
        st.tuples(st.sampled_from("ABC "), st.sampled_from("xy"), st.sampled_from([0, 1, np.nan])),
        min_size=1,
        max_size=12,
    )
)
def test_a_rate_by_paper_is_the_mean_of_the_papers_own_rates(rows):
    rows = [*rows, ("A", "x", 1), ("A", "x", 0)]
    table = pd.DataFrame(rows, columns=["paper", "area", "estimate_r"])
    scored = simrep.assess(table.assign(estimate_o=1, se_o=0.1, se_r=0.1), ["two_trials"])
    found = simrep.summarize(scored, "area").query("outcome == 'success'").set_index("group")
    table = table.assign(
        paper=table.paper.mask(table.paper == " ", table.index.astype(str))
    ).dropna()
    for group, own in [("(all)", table), *table.groupby("area")]:
        rates, row = own.groupby("paper").estimate_r.mean(), found.loc[group]
        assert (row.weighted_rate, row.papers) == pytest.approx((rates.mean(), len(rates)))
        assert row.weighted_lower <= row.weighted_rate <= row.weighted_upper


def test_papers_of_one_row_change_neither_a_rate_nor_its_interval():
    pairs = pd.DataFrame({"estimate_o": 1, "se_o": 0.1, "estimate_r": [1, 1, 0], "se_r": 0.1})
    assert "papers" not in simrep.summarize(simrep.assess(pairs))
    summary = simrep.summarize(simrep.assess(pairs.assign(paper=["a", "b", "c"])))
    for name in ("rate", "lower", "upper"):
        assert summary[f"weighted_{name}"].values == pytest.approx(summary[name].values)
