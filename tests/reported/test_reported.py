import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from simrep import InputError
from simrep.reported.original import stated_original
from simrep.reported.parsing import parse
from simrep.reported.reading import read


@pytest.mark.parametrize(
    "text",
    [
        "t(58) = -2.31",
        "t ( 58 ) = \u2212 2,31, p = ,024",
        "t(58)=-2,31,p=0,024",
        "*t*(58) = \u20132.31, *p* = .024, Cohen\u2019s d = -0.60",
        "\U0001d461\u2085\u2088\u00a0=\u00a0-2.31",
        "$t_{58} = -2.31$",
        "t = -2.31, df = 58, p-value = 0.02447",
        "T(1, 58) = -2.31",
        "t(58) = -2. 31, p = . 024",
        "t(58) = -2,310",
        "t(58) = -2·31, p = 0·024",
        "t(58) = -2.31\u00b2",
        "t(58) = -2.31, n = 30",
        "t = -2.31, n = 30 per group",
        "t = -2.31, 30 participants in each condition",
        "t(58) = -2.31, p = .012, one-tailed",
        "b = -0.4, SE = 0.17, t(58) = -2.31, p < .05",
        "The first group did worse (t(58) = -2.31; p = 2.4 × 10⁻²).",
    ],
)
def test_a_result_is_read_however_it_is_pasted(text):
    reading = read(text)
    assert (reading.study.t, reading.study.df, reading.study.n) == (-2.31, 58, 60)
    assert reading.study.estimate == pytest.approx(-2.31 * math.sqrt(1 / 30 + 1 / 30))
    assert reading.warnings == ()


@pytest.mark.parametrize(
    ("text", "mark", "kind", "value", "df", "n"),
    [
        ("F(1;16)=9,5", None, "F", 9.5, 16, None),
        ("F(1,58)=5,34", None, "F", 5.34, 58, None),
        ("F(1, 1,200) = 5.34", None, "F", 5.34, 1200, None),
        ("F(1, 58) = 5,336", ",", "F", 5.336, 58, None),
        ("F(1, 58) = 5,336", ".", "F", 5336, 58, None),
        ("t(1,200) = 2.31", None, "t", 2.31, 1200, None),
        ("t(57,3) = 2,31", None, "t", 2.31, 57.3, None),
        ("z = 3", None, "z", 3, None, None),
        ("z = 2,3; N = 1.200", None, "z", 2.3, None, 1200),
        ("z=3,n=1 200", None, "z", 3, None, 1200),
        ("X2(1) = 4", None, "χ²", 4, None, None),
        ("chi-square(1, N=1,200) = 4", None, "χ²", 4, None, 1200),
        ("χ^2 (1, 90) = 4", None, "χ²", 4, None, 90),
        ("r(48) = .35", None, "r", 0.35, 48, None),
        ("Hedges' g = 0.5, n1 = 20, n2 = 40", None, "g", 0.5, None, 60),
    ],
)
def test_parsing_needs_no_more_than_the_statistic(text, mark, kind, value, df, n):
    result = parse(text, mark)
    assert (result.kind.name, result.value, result.df, result.n) == (kind, value, df, n)


@pytest.mark.parametrize(
    ("text", "lower", "upper", "level"),
    [
        ("HR = 0.75, 95% CI [0.60, 0.93]", 0.6, 0.93, 0.95),
        ("hazard ratio, 0.75; 95% confidence interval [CI], 0.60 to 0.93", 0.6, 0.93, 0.95),
        ("OR 0.75 (90% CI 0.60\u20130.93)", 0.6, 0.93, 0.9),
        ("RR = 0,75 (0,60; 0,93)", 0.6, 0.93, 0.95),
        ("b = -0.3, 99% CI -0.5 -0.1", -0.5, -0.1, 0.99),
        ("Exp(B) = 1·60 (95% CI 1·10\u20132·33)", 1.1, 2.33, 0.95),
        ("mean difference -0.3 (95% CI -0.5 to -0.1)", -0.5, -0.1, 0.95),
        ("-0.3 [-0.5,-0.1]", -0.5, -0.1, 0.95),
    ],
)
def test_an_interval_gives_the_standard_error(text, lower, upper, level):
    scale = math.log if lower > 0 else float
    width = scale(upper) - scale(lower)
    assert read(text).study.se == pytest.approx(width / 2 / stats.norm.ppf((1 + level) / 2))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("F = 5.3", "both its degrees of freedom"),
        ("F(1, 58) = 5,336", "may be 5336 or 5.336"),
        ("p < .001, N = 60", "only a bound"),
        ("p = .000, N = 60", "only a bound"),
        ("d = 0.5", "add its participants"),
        ("r = 1.2, N = 50", "between -1 and 1"),
        ("t(58) = 2.3.1", "not a number"),
        ("t(58) = 2.31 and t(40) = 1.2", "enter one result"),
        ("d = 0.5, N = 70, n = 30 per group", "both 60 and 70"),
        ("b = 0.5, 95% CI [0.6, 0.9]", "cannot belong"),
        ("OR = 1.8, N = 200", "needs its precision"),
        ("Cramér's V = 0.35, N = 50", "not a statistic that can be read"),
        ("U = 312", "not a statistic that can be read"),
        ("t(58) = 2.31" + " " * 1000, "longer than 1,000"),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_reason(text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t(58) = 2.31, p = .04", "contradicts"),
        ("t(58) = 2.31, p < .01", "contradicts"),
        ("t(58) = 2.31, p > .05", "contradicts"),
        ("t(58) = 2.31, p = .012", "would fit a one-sided test"),
        ("t(29) = 2.31, d = 0.62", "is not the d = 0.830"),
        ("t(58) = 2.31, n.s.", "contradicts"),
    ],
)
def test_a_result_that_contradicts_itself_is_read_with_a_warning(text, words):
    assert words in " ".join(read(text).warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("d = 0.3, 95% CI [0.02, 0.58], N = 1000", "clusters"),
        ("t(53.7) = 2.31, independent groups", "Welch"),
        ("d = 0.6, n = 30", "the two groups had 30 and 30"),
        ("1.8 [1.1, 2.9]", "is a ratio"),
        ("1.8 (95% CI 1.2 to 2.7)", "is a ratio"),
        ("0.75 [0.60, 0.93]", "is a ratio"),
        ("t(58) = 2, 31", "not part of the result"),
    ],
)
def test_another_plausible_reading_is_a_doubt(text, words):
    (doubt,) = read(text).result.doubts[:1]
    assert words in " ".join(case.condition for case in doubt.cases)


def test_pairs_are_a_paired_design():
    assert read("d = 0.5, n = 30 pairs").study.t == pytest.approx(0.5 * 30**0.5)


def test_rounding_alone_is_no_contradiction():
    # t from 1.95 to 2.05 gives p from .056 to .045.
    assert read("t(58) = 2.0, p = .046").warnings == ()
    assert read("t(58) = 2.00, p = .046").warnings != ()
    assert read("10.1 [9.2, 11.1]").warnings == ()


def test_hedges_correction_is_undone():
    correction = 1 - 3 / (4 * 18 - 1)
    assert read("g = 0.9, N = 20").study.estimate == pytest.approx(0.9 / correction, rel=2e-4)


@pytest.mark.parametrize(
    ("value", "model", "parameters"),
    [
        ("t(58) = 2.31", "two_group", {"estimate_o": 2.31 / 15**0.5, "n_o": 60}),
        (
            {"result": "t(29) = -2.31", "design": "paired"},
            "one_group",
            {"estimate_o": -2.31 / 30**0.5, "n_o": 30},
        ),
        (
            "d = 0.5, n1 = 20, n2 = 60",
            "two_group",
            {"estimate_o": 0.5, "n_o": 80, "allocation": 0.25},
        ),
        ("r(48) = .35", "correlation", {"estimate_o": 0.35, "n_o": 50}),
        ("b = 3, SE = 1.2", "normal", {"estimate_o": 3, "se_o": 1.2}),
        ("b = 3, SE = 1.2, N = 100", "normal", {"estimate_o": 3, "n_o": 100, "unit_sd": 12}),
        ("χ2(1, N = 100) = 4", "normal", {"estimate_o": 0.2, "n_o": 100, "unit_sd": 1}),
        (
            "40/100 vs 20/100",
            "binary",
            {
                "estimate_o": math.log(8 / 3),
                "se_o": (1 / 40 + 1 / 60 + 1 / 20 + 1 / 80) ** 0.5,
                "base_rate": 0.2,
            },
        ),
    ],
)
def test_an_original_states_its_model_estimate_and_precision(value, model, parameters):
    original = stated_original(value)
    assert (original.model.name, original.parameters) == (model, pytest.approx(parameters))


def test_an_original_whose_t_and_z_tests_disagree_is_pointed_out():
    assert "by its t test" in " ".join(stated_original("t(18) = 2.09").warnings)
    assert "by its t test" not in " ".join(stated_original("t(18) = 2.6").warnings)


def test_an_original_refuses_a_model_that_is_not_its_own():
    with pytest.raises(InputError, match="result of the two_group model"):
        stated_original("t(58) = 2.31", model="correlation")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(t=st.floats(0.05, 12), half=st.integers(2, 3000))
def test_one_result_written_as_t_f_d_or_p_is_one_study(t, half):
    df, p = 2 * half - 2, float(2 * stats.t.sf(t, 2 * half - 2))
    for text in (
        f"t({df}) = {t!r}",
        f"F(1, {df}) = {t**2!r}",
        f"d = {t * math.sqrt(2 / half)!r}, n = {half} per group",
        f"p = {p!r}, N = {2 * half}",
    ):
        study = read(text).study
        assert (study.t, study.n, study.p) == pytest.approx((t, 2 * half, p), rel=1e-7)
