"""Each case stands for a kind of misreading that real sentences showed. All are made up."""

import re

import pytest

import simrep

HAZARD = "hazard ratio for death, 0.75; 95% CI, 0.60 to 0.93; P{}, N = 800"
DEATHS = (
    "Death occurred in 150 patients on the drug and 200 patients on placebo "
    "(HR 0.74, 95% CI 0.60 to 0.91)"
)
RELAPSE = (
    "Relapse occurred in 20 of 100 patients on the drug and 35 of 101 on placebo "
    "(RR 0.58, 95% CI 0.36 to 0.93)"
)
RATIO = "HR 0.75 (95% CI 0.60 to 0.93)"
SLOPE = "b = -0.04, SE = 0.02, t(17586) = -2.11"


@pytest.mark.parametrize(
    ("text", "options", "n"),
    [
        (HAZARD.format("=0.009"), {"sesoi": 0.85}, 2972),
        (HAZARD.format("<0.001"), {}, 3794),
        ("difference 4.4 mm Hg (95% CI 1.1 to 7.7), p = 0.009, N = 400", {"sesoi": 2}, 2226),
        (f"{DEATHS}, N = 4000", {}, 15_639),
        (RELAPSE, {}, 1247),
        (f"{RELAPSE}, N = 201", {}, 1247),
        (f"{SLOPE}, N = 122", {}, 861),
        ("t(23) = 3.39, p = .003, d = 0.69", {"sesoi": 0.3}, 90),
        ("Pain was lower after 6 or 12 weeks, p = .03, N = 100", {}, 650),
        ("adjusted difference, -4.4 points; 95% CI, -6.5 to -2.2; P<0.001, N = 400", {}, 781),
        ("risk difference 14.7% (95% CI 2.4% to 27.0%), N = 200", {}, 1145),
        ("IRR 1.27 (95% CI 1.02-1.58), N = 400", {}, 2740),
        ("45% vs 30%, n = 100 per group", {}, 1354),
        ("Adding condition improved model fit, χ2(1, N = 32) = 6.1", {}, 165),
        ("2x2 mixed ANOVA interaction, ηp2 = .08, N = 90", {"groups": 2}, 372),
        ("t(58) = 2.31", {}, 356),
        ("RR increased by 2.4 breaths/min (95% CI 1.1 to 3.7), N = 90.", {}, 216),
        (
            "Scores fell more in the app group, B = −1.90 (0.70), N = 140, p = .007",
            {"sesoi": 1.5},
            240,  # 140 × (0.7 × 2.8016 / 1.5)²
        ),
    ],
)
def test_a_result_that_leaves_no_doubt_gets_a_plain_answer(text, options, n):
    attrs = simrep.size(text, **options).attrs
    assert (attrs["recommended_n"], attrs["assumptions"]) == (n, [])


@pytest.mark.parametrize(
    ("text", "observed"),
    [
        (
            "Patients at 12 hospitals were randomised; HR = 0.75, 95% CI [0.60, 0.93], N = 900.",
            1067,
        ),
        ("Students from 3 schools were randomly assigned, t(58) = 2.9.", 58),
        ("Tumour regression was greater with the drug, t(58) = 2.9.", 58),
        ("Participants who saw a 2 x 2 grid were faster, t(58) = 2.9.", 58),
    ],
)
def test_an_ordinary_word_selects_no_design(text, observed):
    table = simrep.size(text)
    assert (table.n["observed"], table.attrs["assumptions"]) == (observed, [])
    assert table.attrs["original"]["n"] in (60, 900)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (DEATHS, {}, ["sample size", "analyse 1,3"]),
        ("the interaction was significant, F(2, 114) = 4.2", {}, ["304", "630", "--groups 6"]),
        ("d = 0.25, N = 720 pupils in 30 schools", {}, ["clusters were randomised", "2,012"]),
        ("g = 0.19, 95% CI [0.03, 0.35], N = 3697", {}, ["3,698", "21,4"]),
        (SLOPE, {}, ["degrees of freedom", "N ="]),
        ("before M = 50, SD = 10, after M = 55, SD = 11, N = 20", {}, ["paired test"]),
        ("Welch t(41.7) = 2.5, N = 60", {}, ["groups were equal"]),
        ("0.123*** (0.041), N = 1200", {}, ["standard error", "4,187"]),
        ("t(58) = 2.31", {"sesoi": 0.3}, ["352", "analyse 90 (--design paired)"]),
        ("5.2 vs 4.6 points, p = .03, N = 100", {"sesoi": 2, "design": "independent"}, ["units"]),
        ("t(58) = 2, 31", {}, ['"31"']),
        ("1.8 (95% CI 1.2 to 2.7), N = 400", {}, ["is a ratio"]),
        ("Efficacy was 62% (95% CI 41 to 76), N = 4000", {}, ["what 62 is"]),
        ("OR = 1.8, 95% CI [1.2, 2.7], N = 210 in the treatment arm", {}, ["n1 = 210, n2 = 210"]),
    ],
)
def test_a_guess_that_changes_the_size_is_an_assumption(text, options, words):
    assumptions = " ".join(simrep.size(text, **options).attrs["assumptions"])
    assert [word for word in words if word not in assumptions] == []


@pytest.mark.parametrize(
    ("text", "taken"),
    [
        (f"There were 340 deaths (n = 340) among 2800 participants, {RATIO}", "N = 2800"),
        (f"More died on A (n = 74) than on B (n = 103), among 1000 patients; {RATIO}", "N = 1000"),
        (f"Of 2100 patients screened, 640 were randomised; {RATIO}", "N = 640"),
        (f"In those with diabetes (n = 820) of the full trial (N = 3400), {RATIO}", "N = 3400"),
        (f"Of those randomised (N = 450), 372 had data at one year; {RATIO}", "N = 450"),
        (f"They took 5 mg (n=100), 10 mg (n=100) or placebo (n=100); {RATIO}", "n2 = 100"),
        ("Without those who failed the check (n = 12), t(196) = 2.60", "N = 198"),
    ],
)
def test_a_stated_size_is_in_doubt_if_the_text_counts_other_people(text, taken):
    attrs = simrep.size(text).attrs
    assert taken in attrs["reading"]
    assert "the sample size" in attrs["assumptions"][0]


def test_a_second_estimate_without_a_name_is_not_dropped():
    text = f"{RATIO} with 5 mg and 0.60 (95% CI 0.48 to 0.75) with 10 mg, N = 4500"
    assert "hazard ratio = 0.60" in simrep.size(text).attrs["assumptions"][0]


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        ("odds ratio 0.59, 0.40 to 0.87; participants = 444", "OR = .59 [.40, .87], N = 444"),
        ("paired t = 2.9, d.f. = 17", "paired t(17) = 2.9"),
        ("H = 9.4, df = 2, P = 0.009, N = 75", "p = .009, N = 75"),
        ("1.8 times as likely (95% CI 1.2 to 2.7), N = 500", "ratio = 1.8 [1.2, 2.7], N = 500"),
    ],
)
def test_another_fields_spelling_is_read_alike(text, clean):
    assert simrep.size(text).attrs["recommended_n"] == simrep.size(clean).attrs["recommended_n"]


def test_clusters_and_their_size_give_n():
    attrs = simrep.size("d = 0.25, 30 schools, 24 pupils each", design="cluster", icc=0.15).attrs
    assert (attrs["original"]["n"], attrs["assumptions"]) == (720, [])


def test_a_p_value_that_disagrees_is_pointed_out():
    (warning,) = simrep.size(HAZARD.format("<0.001")).attrs["warnings"]
    assert "p < 0.001 contradicts" in warning


@pytest.mark.parametrize(("ends", "is_significant"), [("1.05, 4.6", True), ("0.98, 3.5", False)])
def test_a_lopsided_interval_decides_the_significance(ends, is_significant):
    p = simrep.size(f"OR = 2.0, 95% CI [{ends}], N = 200").attrs["original"]["p"]
    assert (p < 0.05) == is_significant


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "non-inferiority was met (difference 0.5%, 95% CI -3.1 to 4.1; P = 0.002 for "
            "non-inferiority), N = 800",
            "depends on its margin",
        ),
        ("Wilcoxon T = 52, p < .05, N = 20", "exact p or its z"),
        ("hazard ratio, 0.75; P<0.001, N = 800", "hazard ratio needs its precision"),
        ("the score rose by 4.4 points, P<0.001, N = 400", '"4.4" is not a statistic'),
        ("45% vs 30%, P<0.001", "groups' sizes"),
    ],
)
def test_a_refusal_names_what_is_missing(text, words):
    with pytest.raises(simrep.InputError, match=re.escape(words)):
        simrep.size(text)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (DEATHS, {}),
        (SLOPE, {}),
        ("the interaction was significant, F(2, 114) = 4.2", {}),
        ("d = 0.25, N = 720 pupils in 30 schools", {}),
        ("d = 0.25, 30 schools, 24 pupils each", {"icc": 0.15}),
        ("g = 0.19, 95% CI [0.03, 0.35], N = 3697", {}),
        ("before M = 50, SD = 10, after M = 57, SD = 11, N = 60", {}),
        ("Welch t(41.7) = 2.5, N = 60", {}),
        ("0.123*** (0.041), N = 1200", {}),
        ("b = 0.02, SE = 0.01, t = 3.4, N = 900", {}),
        ("OR = 1.8, SE = 0.2, N = 420", {"base_rate": 0.3}),
        ("45% vs 30%, N = 200", {}),
        ("2x2 mixed ANOVA interaction, ηp2 = .08, N = 90", {}),
        ("t(58) = 2.31", {}),
    ],
)
def test_the_line_that_says_how_it_was_read_gives_the_same_answer_plainly(cli, text, options):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    (line,) = re.findall("^Read as.*", cli("size", text, *flags).stdout, re.MULTILINE)
    again = simrep.size(line)
    assert again.n.equals(simrep.size(text, **options).n)
    assert (again.attrs["assumptions"], again.attrs["reading"]) == ([], line)


@pytest.mark.parametrize(
    "words", ["two-sample", "independent", "The treated scored higher than the control group,"]
)
def test_a_d_that_fits_a_paired_test_does_not_overrule_two_groups(words):
    sizes = simrep.size(f"{words} t(58) = 2.31, d = 0.30", sesoi=0.3)
    assert sizes.attrs["recommended_n"] == 352  # as G*Power has it for two groups
    assert any("0.3" in text for text in sizes.attrs["warnings"])


@pytest.mark.parametrize(
    "text", ["t = 2.5, N = 60 (a Mann-Whitney test agreed)", "T = 12, df = 58"]
)
def test_a_t_test_is_not_taken_for_wilcoxons(text):
    assert simrep.size(text, sesoi=0.3).attrs["recommended_n"] == 352


def test_only_the_sizing_rules_refuse_a_study_of_equivalence():
    def chance(words):
        original = f"{words}b = 0.05, SE = 0.10, N = 400"
        asked = {"original": original, "parameters": {"n_r": 400, "margin": 0.4}}
        return simrep.analytic(asked | {"criteria": ["equivalence"]}).analytic[0, 0].item()

    assert chance("non-inferiority trial: ") == chance("")
    after = simrep.size(f"Superiority was shown after non-inferiority: {RATIO}, N = 900")
    assert after.equals(simrep.size(f"{RATIO}, N = 900"))


def test_a_test_that_may_be_against_a_margin_is_warned_of_or_refused():
    asked = {"parameters": {"n_r": 400}, "criteria": ["two_trials"]}
    results = simrep.analytic(asked | {"original": "t(58) = 2.31 in a non-inferiority trial"})
    assert "taken as a test against no effect" in results.attrs["warnings"]
    with pytest.raises(simrep.InputError, match="depends on its margin"):
        simrep.analytic(asked | {"original": "HR 0.95, P = 0.002 for non-inferiority, N = 800"})
