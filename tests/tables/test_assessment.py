import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import EVERY_SETTING, formula, real_data, reference

import simrep
from simrep.scoring.summary.rates import disagreements


def test_the_replications_database_comes_back_whole_with_its_outcomes():
    found = simrep.assess(real_data("replications_database.csv"), **EVERY_SETTING)
    expected = reference("replications_database_outcomes.csv")
    assert len(found) == 1060
    for name in expected.columns[1:]:
        assert found[name].values[expected.row - 1].tolist() == expected[name].tolist()
    assert (found.note[found.unscored != ""] != "").all()


def test_heterogeneity_of_many_labs():
    expected = reference("many_labs_heterogeneity.csv").set_index("finding")
    found = simrep.assess(real_data("many_labs.csv"), negligible="physics").set_index("finding")
    np.testing.assert_allclose(found.loc[expected.index, expected.columns], expected, rtol=1e-6)
    assert {
        "q_exact",
        "q_approximate",
        "q_approximate_random",
        "q_nonreplication",
        "q_nonreplication_random",
    } < set(found)


def test_the_detectable_tau_has_80_percent_power():
    variances = [0.01, 0.02, 0.04, 0.05, 0.1]
    tau = simrep.assess(pd.DataFrame({"yi": 0.2, "vi": variances})).detectable_tau.item()
    assert formula(
        "q_exact", "failure", tau=tau, studies=[{"effect": 0, "variance": v} for v in variances]
    ) == pytest.approx(0.8)


@pytest.mark.parametrize("framework", ["fixed", "random"])
def test_real_ensembles_are_scored_as_simulated_ones_are(framework):
    settings = EVERY_SETTING | {"framework": framework}
    studies = [{"effect": 0.3, "se": se} for se in (0.1, 0.3, 0.15, 0.2)]
    drawn = simrep.draws(
        {"parameters": {"tau": 0.1, **settings}, "studies": studies, "seed": 1}, {}, 500
    )
    table = pd.concat(
        pd.DataFrame(
            {"finding": drawn.index, "estimate": drawn[f"estimate_{s}"], "se": drawn[f"se_{s}"]}
        )
        for s in "o123"
    )
    found = simrep.assess(table, **settings)
    assert (found[found.attrs["criteria"]].values == drawn[found.attrs["criteria"]].values).all()


def test_an_unusable_study_is_left_out_of_its_ensemble_with_a_note():
    table = pd.DataFrame(
        {"finding": list("aaabbbc"), "estimate": [0.5, 0.4, None, None, 0.1, 0.9, 0.3], "se": 0.1}
    )
    found = simrep.assess(table, ["q_exact", "two_trials"])
    assert found[["k", "q_exact", "two_trials", "unscored"]].values.tolist() == [
        [2, "success", "success", ""],
        [2, "failure", "inconclusive", "two_trials"],
        [1, "inconclusive", "inconclusive", "all"],
    ]
    assert found.note[0] == "left out line 3 (no estimate)"


def assessed_original(value, kind):
    original = {"es_value_o": [value], "es_type_o": kind, "n_o": 50}
    replication = {"es_value_r": 0.1, "es_type_r": "r", "n_r": 50}
    return simrep.assess(pd.DataFrame(original | replication)).iloc[0]


@pytest.mark.parametrize(
    ("value", "kind", "r"),
    [
        (0.5, "Cohen's d", 0.5 / np.sqrt(0.25 + 50 * 48 / 25**2)),
        (-0.5 * 0.98427942, "Hedges' g", -0.5 / np.sqrt(0.25 + 50 * 48 / 25**2)),  # J(48)
        (np.exp(np.pi / np.sqrt(3)), "OR", 1 / np.sqrt(5)),
        (np.exp(-np.pi / np.sqrt(3)), "hazard ratio", -1 / np.sqrt(5)),
        (0.09, "etasq", 0.3),
        (0.09, "R²", 0.3),
        (0.75, "f", 0.6),
        (0.2, "φ", 0.2),
        ("t(16) = −3", "test statistic", -0.6),
        ("F(1, 16) = 9", "test statistic", 0.6),
        ("z = 3, N = 16", "", 0.6),
        ("χ2(1, N = 100) = 4", "test statistic", 0.2),
        (3, "t(16)", 0.6),
    ],
)
def test_effect_sizes_are_converted_to_r(value, kind, r):
    row = assessed_original(value, kind)
    assert (row.r_o, row.unscored) == (pytest.approx(r), "")
    assert ("reversal" in row.note) == (kind in ("etasq", "R²", "f") or str(value)[0] in "Fχ")


@pytest.mark.parametrize(
    ("value", "kind"),
    [
        (0.3, "Cramér's V"),
        (0.3, "beta"),
        (0.3, "z"),
        (3, "F"),
        ("F(2, 30) = 4", "test statistic"),
        (-1, "OR"),
        (1.5, "etasq"),
        (0.3, ""),
    ],
)
def test_other_effect_sizes_are_not_guessed_at(value, kind):
    row = assessed_original(value, kind)
    assert (row.two_trials, row.unscored, row.note != "") == ("inconclusive", "all", True)


def test_an_effect_without_a_sign_cannot_show_a_reversal():
    table = pd.DataFrame(
        {
            "es_value_o": [-0.5],
            "es_type_o": "r",
            "n_o": 80,
            "es_value_r": 0.25,
            "es_type_r": "etasq",
            "n_r": 80,
        }
    )
    assert simrep.assess(table).significant_same_direction.item() == "success"


def test_a_reported_interval_comes_first_unless_the_types_differ_or_it_is_reversed():
    table = pd.DataFrame(
        {
            "original_es": 0.5,
            "original_es_type": "d",
            "original_n": 900,
            "replication_es": 0.1,
            "replication_n": 900,
            "replication_es_type": ["d", "r", "d"],
            "replication_es_95_CI": ["[−0.3, 0.5]", "[-0.3, 0.5]", "[0.5, -0.3]"],
        }
    )
    found = simrep.assess(table)
    assert found.original_in_replication_ci.tolist() == ["success", "failure", "inconclusive"]
    assert (found.note[2], found.unscored[2]) == (
        "the replication's interval is reversed",
        "original_in_replication_ci",
    )


def test_standard_errors_variances_and_intervals_are_the_same_thing():
    common, half = (
        {"estimate_o": [0.5], "se_o": 0.2, "estimate_r": 0.3},
        stats.norm.isf(0.025) * 0.1,
    )
    for stated in (
        {"variance_r": 0.01},
        {"lower_r": 0.3 - half, "upper_r": 0.3 + half},
        {"ci_r": f"({0.3 - half}; {0.3 + half})"},
    ):
        assert simrep.assess(pd.DataFrame(common | stated)).se_r.item() == pytest.approx(0.1)


def test_two_groups_give_the_same_from_d_summaries_and_raw_scores():
    rng = np.random.default_rng(0)
    scores = {
        (end, group): rng.normal(0.6 * group, 1, 9 + 4 * group) for end in "or" for group in (1, 2)
    }
    tests = {end: stats.ttest_ind(scores[end, 1], scores[end, 2]) for end in "or"}
    sizes = {f"n{group}_{end}": [values.size] for (end, group), values in scores.items()}
    studies = {"o": "Original", "r": "replication"}
    tables = [
        sizes | {f"d_{end}": tests[end].statistic * np.sqrt(1 / 13 + 1 / 17) for end in "or"},
        sizes
        | {
            f"{name}{group}_{end}": value
            for (end, group), v in scores.items()
            for name, value in (("mean", v.mean()), ("sd", v.std(ddof=1)))
        },
        {
            f"scores{group}_{end}": [" ".join(map(str, values))]
            for (end, group), values in scores.items()
        },
        [
            {"study": studies[end], "group": group, "score": value}
            for (end, group), values in scores.items()
            for value in values
        ],
    ]
    found = pd.concat(
        [
            simrep.assess(pd.DataFrame(table), phi=0.5)[["bf12", "bf13", "p_o", "p_r"]]
            for table in tables
        ]
    )
    np.testing.assert_allclose(
        found, [[*found.values[0, :2], tests["o"].pvalue, tests["r"].pvalue]] * 4
    )


def test_assess_uses_the_exact_bayes_factors_for_two_groups():
    expected = reference("bayes_factors.csv").query("phi == 0.5")
    found = simrep.assess(expected.iloc[:, :6], phi=0.5)
    np.testing.assert_allclose(found[["bf12", "bf13"]], expected[["bf12", "bf13"]], rtol=1e-4)


@pytest.fixture
def gappy():
    rows = [
        (0.5, 60, 0.4, 90),
        (0.1, 60, 0.4, 90),
        (0.5, None, 0.4, 90),
        (0.5, 60, 0.4, 2),
        (1.0, 60, 0.4, 90),
        ("high", 60, 0.4, 90),
        (0.5, 60, -0.4, 90),
        (0.0, 60, 0.0, 90),
    ]
    table = pd.DataFrame(rows, columns=["r_o", "n_o", "r_r", "n_r"]).assign(
        field=["A", "a ", "A", "B", "B", "B", "B", None]
    )
    return simrep.assess(table, ["significant_same_direction", "difference"])


def test_impossible_rows_are_kept_and_explained(gappy):
    assert gappy.significant_same_direction.tolist() == [
        "success",
        *["inconclusive"] * 5,
        "reversal",
        "inconclusive",
    ]
    assert gappy.note.tolist() == [
        "",
        "",
        "no n_o",
        "the replication's n is 3 or less",
        "the original's |r| is 1 or more",
        'r_o is not a number: "high"',
        "",
        "",
    ]


def test_the_summary_counts_unscored_rows_apart_from_inconclusive_ones(gappy):
    summary = (
        simrep.summarize(gappy, by="Field")
        .query("criterion == 'significant_same_direction'")
        .set_index(["group", "outcome"])
    )
    assert summary.loc["(all)", "inconclusive"][
        ["count", "scored", "unscored", "rows", "rate"]
    ].tolist() == [2, 4, 4, 8, 0.5]
    assert summary.loc["A", "success"][["lower", "upper"]].tolist() == pytest.approx(
        list(stats.binomtest(1, 2).proportion_ci())
    )
    assert summary.index.unique("group").tolist() == ["(all)", "A", "B", "(blank)"]
    assert disagreements(gappy).iloc[0, 2:].tolist() == [4, 0, 2, 0.5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"margn": 1}, 'did you mean "margin"'),
        ({"criteria": ["equivalence"]}, "needs margin"),
        ({"margin": 1.5}, "between -1 and 1"),
        ({"criteria": ["difference"], "phi": 0.2}, "nothing uses phi"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.assess("synthetic-pairs", **options)


@pytest.mark.parametrize(
    "text", ["[-0.6 -0.2]", "-0.6 - -0.2", "−0.6 to −0.2", "(-0,6; -0,2)", "[-.6,-.2]", "-0.6--0.2"]
)
def test_an_interval_keeps_its_signs_however_it_is_written(text):
    table = pd.DataFrame({"estimate_o": [-0.4], "ci_o": text, "estimate_r": 0, "se_r": 0.1})
    assert simrep.assess(table).se_o.item() == pytest.approx(0.2 / 1.959964)


def test_an_interval_that_does_not_fit_its_estimate_is_noted():
    table = pd.DataFrame(
        {"estimate_o": 2.0, "ci_o": ["[0.1, 0.5]", "[1.2, 3.33]"], "estimate_r": 1, "se_r": 0.1}
    )
    found = simrep.assess(table, ["two_trials"])
    assert found.unscored.tolist() == ["all", ""]
    assert "outside its interval" in found.note[0]
    assert "logarithms" in found.note[1]


def test_a_labelled_original_an_indexed_finding_and_a_total_n_are_understood(caplog):
    table = pd.DataFrame(
        {"finding": list("aabb"), "study": ["x", "Original", "y", "z"], "yi": [1, 2, 3, 4], "vi": 1}
    )
    assert simrep.assess(table.set_index("finding")).estimate_o.tolist() == [2, 3]
    simrep.assess(table.drop(columns="finding"))
    assert "taken as one" in caplog.text
    groups = pd.DataFrame({"d_o": [0.5], "n_o": 50, "d_r": 0.1, "n_r": 80})
    assert simrep.assess(groups).se_o.item() == pytest.approx(np.sqrt(4 / 50 + 0.25 / 100))
    assert "two equal groups" in caplog.text
