"""What `simrep size` reads, a table reads too, and scores as far as the two studies compare."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import real_data

import simrep
from simrep.planning.size.sizing import sizing_of
from simrep.scoring.originals import reported_originals
from simrep.tables.options import Options

T, F_P = 2.5, stats.f.sf(2.5**2, 1, 58)
BY_TESTS = ["two_trials", "significant_same_direction", "fisher"]
BY_ESTIMATES = ["difference", "sceptical"]


def pair(original, replication, criteria=(*BY_TESTS, *BY_ESTIMATES, "equivalence"), **options):
    cells = {f"{role}_o": cell for role, cell in original.items()}
    cells |= {f"{role}_r": cell for role, cell in replication.items()}
    margin = {"margin": 0.3} if "equivalence" in criteria else {}
    return simrep.assess(pd.DataFrame([cells]), list(criteria), **margin, **options).iloc[0]


def typed(kind, value, **more):
    return {"es_value": value, "es_type": kind, **more}


@pytest.mark.parametrize(
    "text",
    [
        "2x2 between-subjects interaction, F(1, 76) = 6.12",
        "F(1, 57) = 9, N = 60",
        "b = 0.45, p = .02, N = 120",
        "b = 0.45, SE = 0.2, N = 120",
        "dz = 0.5, N = 30",
        "d = 0.5, N = 30, paired",
        "t(33.7) = 2.4, n1 = 12, n2 = 30, Welch",
        "30/100 vs 18/100",
        "p = .03, N = 60",
        "RR = 1.5, 95% CI [1.1, 2.05], N = 400",
        "M = 5.2, SEM = 0.2, n = 20 vs M = 4.5, SEM = 0.25, n = 22",
        "2x2 between-subjects, partial η² = .08, N = 80",
    ],
)
def test_a_text_has_the_p_value_that_size_gives_it(text):
    row = pair({"statistic": text}, {"statistic": text}, BY_TESTS)
    assert (row.p_o, row.unscored) == (pytest.approx(simrep.size(text).attrs["original"]["p"]), "")


@pytest.mark.parametrize(
    ("cells", "p"),
    [
        (typed("etasq (partial)", T**2 / (T**2 + 58), n=60), F_P),
        (typed("ηp²", T**2 / (T**2 + 58), n=62, df=58), F_P),
        ({"partial eta squared": T**2 / (T**2 + 58), "n": 60}, F_P),
        ({"F": T**2, "df1": 1, "df2": 58}, F_P),
        (typed("dz", T / np.sqrt(59), n=59), F_P),
        ({"t": T, "n": 60}, F_P),
        ({"p": F_P, "n": 60}, F_P),
        (typed("b (unstd)", 3.0, se=1.5), 2 * stats.norm.sf(2)),
        (typed("beta (std)", -0.2, p=0.03), 0.03),
        ({"b": 3.0, "p": 0.03}, 0.03),
        ({"Effect size": 3.0, "p": 0.03}, 0.03),
        (typed("log OR", 0.6, se=0.3, n=500), 2 * stats.norm.sf(2)),
        (
            {"mean1": 7.5, "sem1": 0.6, "n1": 30, "mean2": 5, "sem2": 0.8, "n2": 30},
            stats.ttest_ind_from_stats(7.5, 0.6 * 30**0.5, 30, 5, 0.8 * 30**0.5, 30).pvalue,
        ),
        ({"g": 0.92, "n": 20}, 0.045562),  # t(18) = g·√5/J, with J = 0.957646
    ],
    ids=lambda value: " ".join(map(str, value.items())) if isinstance(value, dict) else "",
)
def test_columns_keep_the_studys_own_test(cells, p):
    row = pair(cells, cells, [*BY_TESTS, *BY_ESTIMATES])
    assert (row.p_r, row.unscored) == (pytest.approx(p, rel=1e-4), "")


@pytest.mark.parametrize(
    "cells", [{"statistic": "F(2, 87) = 4.5"}, typed("pes", 0.1, n=90, effect_df=2)]
)
def test_an_effect_with_several_degrees_of_freedom_is_not_scored(cells):
    row = pair(cells, {"statistic": "t(58) = 2"})
    assert (row.unscored, "2 degrees of freedom" in row.note) == ("all", True)


@pytest.mark.parametrize(
    ("original", "replication", "on_one_scale"),
    [
        (typed("dz", 0.6, n=30), typed("d", 0.4, n=200), False),
        (typed("dz", 0.6, n=30), typed("", "t(99) = 3", n=101), False),
        (typed("dz", 0.6, n=30), typed("", "t(99) = 3", n=100), True),
        (typed("b", 4.0, se=1.5), typed("r", 0.2, n=200), False),
        (typed("b", 4.0, se=1.5), typed("beta", 0.2, se=0.07), False),
        (typed("partial etasq", 0.2, n=40), typed("d", 0.4, n=200), False),
        (typed("partial etasq", 0.2, n=40), typed("", "F(1, 198) = 8"), True),
    ],
)
def test_studies_on_two_scales_are_scored_by_their_tests_alone(original, replication, on_one_scale):
    row = pair(original, replication)
    assert row[BY_TESTS].tolist() == ["success"] * 3
    assert row.unscored == ("" if on_one_scale else "difference; sceptical; equivalence")
    assert np.isfinite([row.relative_effect, row.c]).tolist() == [on_one_scale] * 2


def test_coefficients_keep_their_units_so_that_a_margin_in_r_does_not_apply_to_them():
    table = pd.DataFrame(
        {
            "statistic_o": ["b = 4, SE = 1.5", "r = .4, N = 50"],
            "statistic_r": ["b = 3, SE = 1", "r = .3, N = 99"],
        }
    )
    found = simrep.assess(table, ["difference", "equivalence"], margin=0.5)
    assert (found.unscored.tolist(), found.relative_effect[0]) == (["equivalence", ""], 0.75)
    alone = simrep.assess(table[:1], ["equivalence"], margin=5)
    assert (alone.equivalence.item(), alone.attrs["scale"]) == ("success", "as given")


def test_the_types_of_another_column_say_nothing_of_the_estimates():
    table = pd.DataFrame({"es_value_o": [1.9, 0.7, 2.5], "es_type_o": ["OR", "d", "OR"], "n_o": 80})
    found = simrep.assess(table.assign(es_value_r=0.2, es_type_r="r", n_r=200), ["difference"])
    again = simrep.assess(found, ["difference"])
    assert again.attrs["layout"] == "estimates"
    np.testing.assert_allclose(again.relative_effect, found.relative_effect)


def test_labs_estimates_of_several_types_are_put_on_the_scale_of_d():
    logit = np.pi / np.sqrt(3)
    table = pd.DataFrame({"lab": ["original", "a", "b"], "es": ["d", "logor", "logor"]})
    found = simrep.assess(
        table.assign(yi=[0.6, 0.3 * logit, 0.5 * logit], sei=[0.2, *[0.1 * logit] * 2])
    )
    np.testing.assert_allclose(
        found[["estimate_o", "estimate_r", "se_r"]], [[0.6, 0.4, 0.1 / 2**0.5]]
    )


@pytest.mark.parametrize(
    ("words", "p"),
    [
        *(({"p_relation": word}, 0.2) for word in ("e (=)", "exact", "", "equal")),
        *(({"p_relation": word}, 0.2) for word in ("g (>)", "ge (>=)", "=>", "greater than")),
        *(({"p_relation": word}, None) for word in ("l (<)", "le (<=)", '"<"', "less than")),
        *(({"tails": word}, 0.4) for word in ("1 (one)", "One-tailed", "right", 1)),
        *(({"tails": word}, 0.2) for word in ("2 (two)", "both", "two.sided")),
    ],
    ids=str,
)
def test_the_common_words_for_relations_and_tails_are_known(words, p):
    study = {"estimate": 0.5, "se": 0.25, "p": 0.2} | words
    row = pair(study, study, ["two_trials"], standard_errors="reported")
    assert "not understood" not in row.note
    assert 2 * stats.norm.sf(0.5 / row.se_o) == pytest.approx(p or 2 * stats.norm.sf(2))


@pytest.mark.parametrize("role", ["p_relation", "tails", "direction"])
def test_an_unknown_word_gets_a_note_and_has_no_default(role):
    study = {"estimate": 0.5, "se": 0.25, "p": 0.2, role: "unclear"}
    row = pair(study, study, ["two_trials"], standard_errors="reported")
    assert f'"unclear" under {role}_r is not understood' in row.note
    assert (row.se_r == 0.25) == (role != "direction")


@pytest.mark.parametrize(
    ("columns", "text"),
    [
        ({"Original d": 0.5, "Original N": 60}, "d = 0.5, N = 60"),
        ({"result": "F(2, 87) = 4.5", "N": 90}, "F(2, 87) = 4.5, N = 90"),
        ({"statistic": "t(58) = 2.3, N = 60", "N": 64}, "t(58) = 2.3, N = 60"),
        ({"r_o": 0.3, "n_o": 80, "r_r": 0.1, "n_r": 200}, "r = 0.3, N = 80"),
        ({"b": 0.4, "SE": 0.15, "N": 120}, "b = 0.4, SE = 0.15, N = 120"),
        ({"events1": 30, "n1": 100, "events2": 18, "n2": 100}, "30/100 vs 18/100"),
        (
            {"es_value": 1.8, "es_type": "OR", "ci": "1.1 to 2.9", "n": 300},
            "OR = 1.8, 95% CI [1.1, 2.9], N = 300",
        ),
        (
            {"es_value": 0.5, "es_type": "Hedges' g", "n1": 20, "n2": 30},
            "g = 0.5, n1 = 20, n2 = 30",
        ),
        ({"t": 2.4, "df": 29, "n": 30}, "t(29) = 2.4, N = 30"),
        (
            {"mean1": 3, "sd1": 2, "n1": 20, "mean2": 2, "sd2": 2, "n2": 25},
            "d = 0.5, n1 = 20, n2 = 25",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_tables_originals_are_sized_as_their_texts_would_be(columns, text):
    found = reported_originals(pd.DataFrame({"Study": ["Smith", "Jones"]} | columns), Options())
    assert found.labels == ["Smith", "Jones"]
    one, other = (sizing_of(own).facts()["original"] for own in (found.results[1], text))
    assert [one[name] for name in ("estimate", "se", "n")] == pytest.approx(
        [other[name] for name in ("estimate", "se", "n")]
    )


def test_the_originals_among_labs_are_named_by_their_findings():
    table = pd.read_csv(real_data("many_labs.csv"))
    found = reported_originals(table, Options())
    assert found.labels == table.query("site == 'original'").finding.tolist()
