"""What people paste is read as the design that was run, or else asked about."""

import json
import re
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import simrep
from simrep.reported.reading import read


@pytest.mark.parametrize(
    ("text", "design", "n", "cells"),
    [
        ("A 2 (age) × 3 (dose) between-subjects ANOVA, F(2, 84) = 5.1", "between", 90, 6),
        ("F(2, 87) = 4.5", "between", 90, 3),
        ("F(2, 94) = 10.1, N = 48", "within", 48, 1),
        ("F(1.7, 49.3) = 5.2", "within", 30, 1),
        ("F(1,7; 49,3) = 5,2", "within", 30, 1),
        ("repeated-measures F1(2, 46) = 8.1; F2(2, 62) = 5.2", "within", 24, 1),
        ("within-subjects t(19) = 3", "paired", 20, 1),
        ("ΔF(1, 96) = 7.1, ΔR² = .05, N = 100", "regression", 100, 1),
        ("t(57) = 2.40, n1 = 20, n2 = 20", "between", 60, 3),
        ("t(57) = 2.40, n1 = 20, n2 = 20, N = 60", "between", 60, 3),
        ("linear mixed-effects model, t(17586) = -2.11, 122 participants", "multilevel", 122, 1),
        ("cluster-randomized trial, t(38) = 2.5, N = 1000", "cluster", 1000, 2),
        ("Δχ²(2) = 11.3, N = 300, CFI = .97", "as_original", 300, 1),
        ("t(2310) = 3, N = 60", "as_original", 60, 1),
        ("cluster RCT, 40 schools, 25 pupils each, OR = 1.6 [1.1, 2.3]", "cluster", 1000, 2),
        ("we randomised 40 classes with 25 pupils per class, b = 2, SE = 0.8", "cluster", 1000, 2),
        ("20 schools per arm, d = 0.5, N = 1000, ICC = .15", "cluster", 1000, 2),
        ("Reliability was good (ICC = .85), and t(58) = 2.31", "independent", 60, 2),
        ("2 × 2 between-subjects, F(1, 76) = 6.12, n = 20 per cell", "between", 80, 4),
        ("A 2 (between) × 3 (within) ANOVA, F(2, 76) = 5.2, N = 40", "mixed", 40, 2),
        ("2 x 2 mixed ANOVA interaction, F(1, 58) = 7.2, N = 60", "mixed", 60, 2),
        ("dependent t-test, t(23) = 3.55", "paired", 24, 1),
        ("Paired-associate recall was higher, t(58) = 2.31", "independent", 60, 2),
        ("Hierarchical linear regression, F(1, 96) = 5.2, N = 100", "regression", 100, 1),
        ("R2 = .15, F(3, 96) = 5.65, N = 100", "regression", 100, 1),
        ("Welch's F(2, 45.3) = 5.1, N = 90", "welch", 90, 3),
        ("30/100 (30%) vs 18/100 (18%), p = .047", "independent", 200, 2),
    ],
)
def test_the_design_follows_from_the_words_and_the_numbers(text, design, n, cells):
    study = read(text).study
    assert (study.design, study.n, study.cells) == (design, n, cells)


@pytest.mark.parametrize(
    "text",
    [
        "partial η² = .1",
        "ηp2 = .10",
        "η²p = .1",
        "partial eta squared = .1",
        "$\\eta_p^2$ = .1",
        "f² = 0.11111111",
        "Cohen's f = 0.33333333",
        "*f* = 0.33333333",
        "R² = .1",
    ],
)
def test_explained_variance_gives_the_f_test(text):
    study = read(f"{text}, N = 93", "regression" if "R" in text else "between", effect_df=2).study
    assert study.p == pytest.approx(stats.f.sf(0.1 / 0.9 * 90 / 2, 2, 90), rel=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "(M = 5.2, SD = 1.2, n = 16) than the others (M = 4.1, SD = 1.5, n = 25)",
        "mean 5.2 (SD 1.2) vs 4.1 (SD 1.5), n1 = 16, n2 = 25",
        "M1 = 5.2, SEM1 = 0.3, M2 = 4.1, SEM2 = 0.3, n1 = 16, n2 = 25",
    ],
)
@pytest.mark.parametrize("design", [None, "welch"])
def test_two_means_give_their_t_test(text, design):
    expected = stats.ttest_ind_from_stats(5.2, 1.2, 16, 4.1, 1.5, 25, equal_var=not design)
    study = read(text, design).study
    assert (study.t, study.p) == pytest.approx(tuple(expected))


def test_two_of_three_groups_give_their_own_d():
    assert read("t(57) = 2.40, n1 = 20, n2 = 20").study.estimate == pytest.approx(0.759, abs=5e-4)


def test_the_size_of_every_cell_does_not_make_a_main_effect_a_contrast_of_two():
    study = read("2 × 2 between-subjects, F(1, 76) = 6.12, n = 20 per cell").study
    assert (study.effect, study.estimate) == ("f", pytest.approx((6.12 / 80) ** 0.5))
    assert read("20 schools per arm, d = 0.5, N = 1000, ICC = .15").study.cluster_size == 25


@pytest.mark.parametrize(
    ("text", "z", "is_noted"),
    [
        ("b = 0.02, SE = 0.01, t = 3.4", 3.4, True),
        ("β = .25, SE = .05, t = 2.9", 2.9, True),
        ("B = .02, SE = .00, p = .001", stats.norm.isf(0.0005), True),
        ("b = 0.02, SE = 0.01, 95% CI [0.008, 0.032]", 0.02 / 0.012 * stats.norm.isf(0.025), False),
        ("B = 3.5, SE = 1.2, β = .25, t = 2.92, p = .004", 3.5 / 1.2, False),
        ("γ01 = 0.123 (s.e. 0.041)", 3, False),
    ],
)
def test_the_finest_figure_gives_an_estimates_precision(text, z, is_noted):
    reading = read(f"{text}, N = 900")
    assert (reading.study.z, "in place of" in " ".join(reading.notes)) == (
        pytest.approx(z),
        is_noted,
    )


def test_a_base_rate_that_contradicts_the_interval_is_warned_of():
    text = "OR = 0.60, 95% CI [0.40, 0.90], N = 5000"
    assert read(text, base_rate=0.3).warnings and not read(text, base_rate=0.025).warnings


def test_a_coefficient_keeps_its_units_and_its_exact_p():
    study = read("b = 0.45, p = .003, df = 96, N = 100", "regression").study
    assert (study.estimate, study.p) == pytest.approx((0.45, 0.003))
    assert study.se == pytest.approx(0.45 / stats.t.isf(0.0015, 96))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cluster-randomised trial, d = 0.3, N = 1000", "--cluster-size 25 --icc"),
        ("We randomised 40 schools; g = 0.30, N = 1000", "--icc"),
        ("Classrooms were randomised to condition; d = 0.3, N = 1000", "--icc"),
        ("school-randomised trial, d = 0.35, N = 1200", "--icc"),
        ("Pupils were randomised by classroom; d = 0.35, N = 1200", "--icc"),
        ("randomization at the village level, d = 0.35, N = 1200", "--icc"),
        ("cluster RCT, 24 schools of 30, ICC = .1, d = 0.35, N = 1200", "do not make N = 1200"),
        ("linear mixed model, t(17586) = -2.11", "not the trials"),
        ("mixed ANOVA, F(2, 68) = 10.56, N = 36", "--groups"),
        ("Welch's test, t = 2.31, N = 60", "n1 = 20"),
        ("regression, t = 2.5", "N = 120"),
        ("ηp2 = .08, N = 90", "--effect-df"),
        ("t(58) = 2.31; F(1, 40) = 1.2", '"t(58) = 2.31" and "F(1, 40) = 1.2"'),
        ("χ2(1, N = 20) = 30", "φ above 1"),
        ("R² = 1.2, N = 50", "between 0 and 1"),
        ("χ2(40, N = 300) = 88, RMSEA = .06", "model's fit"),
        ("M = 5.2 ± 1.1 vs M = 4.6 ± 1.3, n = 30 per group", "SD or an SEM"),
        ("F2(1, 31) = 5.2", "by items"),
    ],
)
def test_what_is_lacking_or_impossible_is_named(text, words):
    with pytest.raises(simrep.InputError, match=re.escape(words)):
        read(text)


@pytest.mark.parametrize(
    "text", ["F(1, 38) = 7.2, N = 20", "F(2, 88) = 4.5", "t(76) = 2.4, n1 = 20, n2 = 20"]
)
def test_every_reading_that_an_assumption_offers_can_be_entered_and_gives_its_size(cli, text):
    (assumption,) = json.loads(cli("size", text, "--json").stdout)["assumptions"]
    offers = re.findall(r'analyse ([\d,]+) \((.*?)(?: and write "(N = \d+)")?\)', assumption)
    assert len(offers) > 1
    for n, options, total in offers:
        edited = re.sub(r"N = \d+", total, text) if total else text
        answer = json.loads(cli("size", edited, *shlex.split(options), "--json").stdout)
        assert (f"{answer['recommended_n']:,}", answer["assumptions"]) == (n, [])


@settings(max_examples=60)
@given(
    form=st.sampled_from(
        [
            "t({1}) = {2}",
            "F({0}, {1}) = {2}",
            "χ2({0}) = {2}",
            "z = {2}",
            "r({1}) = .3",
            "b = {2}, p = .01",
        ]
    ),
    numbers=st.tuples(st.integers(1, 18), st.integers(3, 20_000), st.sampled_from([2.1, 7.5, 40])),
    n=st.integers(5, 200_000),
)
def test_any_test_with_its_n_is_sized_as_the_original(form, numbers, n):
    table = simrep.size(f"{form.format(*numbers)}, N = {n}", design="as_original")
    assert table.n["small_telescopes"] >= 2.5 * n
    assert (table.n.isna() == (table.reason != "")).all()
