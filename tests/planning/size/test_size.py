import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import reference
from typer.testing import CliRunner

import simrep
from simrep import InputError, formulas
from simrep.cli import app
from simrep.planning.size.sizing import sizing_of
from simrep.priors.literatures import FIELDS
from simrep.report.designs.size_page import command, size_page
from simrep.stats.student import t_above


def run(*words):
    return CliRunner().invoke(app, ["size", *words])


def test_the_observed_effect_needs_what_g_power_says():
    table = simrep.size("t(58) = 2.31")
    assert table.index.name == "rule"
    assert list(table)[:5] == [
        "n",
        "assumed_effect",
        "power_if_observed",
        "power_in_field",
        "reason",
    ]
    assert table.n["observed"] == 92
    assert table.attrs["field"] == "psychology"
    # G*Power's exact test of a bivariate normal correlation, and its χ² test with w = 0.3.
    assert simrep.size("r = .3, N = 50").n["observed"] == 84
    assert simrep.size("χ2(1, N = 100) = 9").n["observed"] == 88


@pytest.mark.parametrize("row", list(reference("sample_sizes.csv").itertuples()), ids=str)
def test_sizes_are_those_of_pwr_and_bucss(row):
    asked = {"result": f"t({row.df}) = {row.t}", "design": row.design, "power": row.power}
    table = simrep.size(**asked, assurance=row.assurance)
    step = 2 if row.design == "independent" else 1
    assert table.n["observed"] == row.observed
    assert table.n["bias_corrected"] == pytest.approx(row.bias_corrected, rel=0.005, abs=step)
    noncentrality = table.assumed_effect["bias_corrected"] * row.n_o**0.5 / step
    assert noncentrality == pytest.approx(row.corrected_noncentrality, abs=0.002)
    # The file's assurance is that of BUCSS alone: its safeguard is at 0.8 in every row.
    assert simrep.size(**asked, assurance=0.8).n["safeguard"] == row.safeguard


def test_for_a_z_test_the_sizes_are_those_of_the_closed_forms():
    z, n_o = 3.0, 1000
    n = simrep.size(f"b = {z}, SE = 1, N = {n_o}", field="medicine").n
    weight, mean, variance = FIELDS["medicine"].posterior(z)
    powers = {
        "predictive": lambda c: formulas.predictive_power(z, c, "two_trials"),
        "sceptical": lambda c: formulas.conditional_power(z, c, "golden"),
        "field": lambda c: (
            weight @ stats.norm.sf(1.959964, c**0.5 * mean, (1 + c * variance) ** 0.5)
        ),
    }
    for rule, power in powers.items():
        assert power((n[rule] - 1) / n_o) < 0.8 <= power(n[rule] / n_o), rule
    assert n["small_telescopes"] == 2.5 * n_o


@pytest.mark.parametrize("field", FIELDS)
def test_power_in_each_field_is_what_bear_found(field):
    expected = reference("field_priors.csv").query("field == @field").iloc[0]
    table = simrep.size("z = 1.96, N = 400", field=field, n=400)
    assert table.power["field"] == pytest.approx(expected.replicates_at_196, abs=2e-3)
    assert expected.corpus in table.attrs["credit"]


@pytest.mark.parametrize(
    ("edge", "df", "noncentrality"), [(90, 2, 60), (70, 40, 75), (2, 2e6, 2.5), (60, 2e6, 61)]
)
def test_the_shortcuts_to_the_noncentral_t_agree_with_scipy(edge, df, noncentrality):
    expected = stats.nct.sf(edge, df, noncentrality)
    assert t_above(edge, df, noncentrality) == pytest.approx(expected, abs=1e-6)


def replicate(design, effect, n, random, share):
    """Raw data for each true effect, analysed by SciPy: the estimate, its error, t and df."""
    effect = effect[:, None]
    if design == "correlation":
        x, noise = random.standard_normal((2, len(effect), n))
        r = stats.pearsonr(x, np.sinh(effect) * x + noise, axis=1).statistic
        return np.arctanh(r), (n - 3) ** -0.5, r * np.sqrt((n - 2) / (1 - r**2)), n - 2
    scores, first = random.standard_normal((len(effect), n)), round(share * n)
    if design == "paired":
        t, per_t, df = stats.ttest_1samp(scores + effect, 0, axis=1).statistic, n**-0.5, n - 1
    else:
        t = stats.ttest_ind(scores[:, :first] + effect, scores[:, first:], axis=1).statistic
        per_t, df = (1 / first + 1 / (n - first)) ** 0.5, n - 2
    return t * per_t, np.sqrt(per_t**2 + (t * per_t) ** 2 / (2 * n)), t, df


@pytest.mark.parametrize(
    ("result", "design", "estimate", "se", "share"),
    [
        ("d = 1.5, N = 24", "independent", 1.5, (4 / 24 + 1.5**2 / 48) ** 0.5, 0.5),
        ("d = 1.3, n1 = 12, n2 = 24", "independent", 1.3, (1 / 8 + 1.3**2 / 72) ** 0.5, 1 / 3),
        ("dz = 0.9, N = 18", "paired", 0.9, (1 / 18 + 0.9**2 / 36) ** 0.5, 0.5),
        ("r = .6, N = 28", "correlation", np.arctanh(0.6), 0.2, 0.5),
    ],
)
def test_raw_data_at_each_size_give_the_promised_power(result, design, estimate, se, share):
    draws, random = 20_000, np.random.default_rng(1)
    sizing = sizing_of(result, design=design, sesoi=0.55)
    for rule, row in sizing.table.iterrows():
        assumed = np.arctanh(row.assumed_effect) if design == "correlation" else row.assumed_effect
        true = np.full(draws, 0 if rule == "small_telescopes" else assumed)
        if rule == "predictive":
            true = random.normal(estimate, se, draws)
        elif rule == "field":
            weight, mean, variance = FIELDS["psychology"].posterior(estimate / se)
            part = random.choice(4, draws, p=weight)
            true = se * random.normal(mean[part], variance[part] ** 0.5)
        r, se_r, t, df = replicate(design, true, int(row.n), random, share)
        if rule == "sceptical":
            met = formulas.sceptical_p(estimate / se, r / se_r, (se / se_r) ** 2) <= 0.025
        elif rule == "small_telescopes":
            were_it_true = replicate(design, true + assumed, int(row.n), random, share)[0]
            met = r < np.quantile(were_it_true, 0.05)
        else:
            met = t >= stats.t.isf(0.025, df)
        promised = sizing.curves[rule][int(row.n)]
        errors = 8 if rule == "small_telescopes" else 4  # its critical value is simulated too
        assert met.mean() == pytest.approx(promised, abs=errors * (0.16 / draws) ** 0.5), rule
        if rule != "small_telescopes":
            one_step_less = sizing.answers[rule].power_at(row.n - sizing.question.replication.step)
            assert one_step_less < 0.8 <= promised, rule


@pytest.mark.parametrize(
    "result", ["t(57) = -2.6", "t(24) = 2.9, N = 25", "r(40) = .42", "d = 0.8, n1 = 15, n2 = 45"]
)
@pytest.mark.parametrize(
    ("rule", "prior", "criterion"),
    [
        ("observed", "conditional", "significant_same_direction"),
        ("predictive", "predictive", "significant_same_direction"),
        ("sceptical", "conditional", "sceptical"),
    ],
)
def test_a_scenario_of_the_same_original_has_the_promised_power(result, rule, prior, criterion):
    sizing = sizing_of(result)
    n = int(sizing.table.n[rule])
    scenario = {
        "original": result,
        "parameters": {"design_prior": prior, "n_r": n},
        "criteria": [criterion],
    }
    results = simrep.simulate(scenario, reps=40_000, seed=1, jobs=1)
    power = results.probability.sel(outcome="success").item()
    assert power == pytest.approx(sizing.answers[rule].power_at(n), abs=4 * (0.16 / 40_000) ** 0.5)


def test_a_given_size_has_its_power_and_its_detectable_effect():
    table = simrep.size("t(58) = 2.31", n=300, sesoi=0.3)

    def power(d):
        return stats.nct.sf(stats.t.isf(0.025, 298), 298, d * 75**0.5)

    assert table.power["smallest_effect"] == pytest.approx(power(0.3), abs=1e-5)
    assert power(table.attrs["detectable_effect"]) == pytest.approx(0.8, abs=1e-5)


def test_a_ratio_and_its_inverse_need_the_same_size():
    harm = simrep.size("OR = 2, 95% CI [1.25, 3.2], N = 300", sesoi=1.25)
    benefit = simrep.size("OR = 0.5, 95% CI [0.3125, 0.8], N = 300", sesoi=1.25)
    assert harm.n.equals(benefit.n)
    assert (harm.assumed_effect * benefit.assumed_effect).to_numpy() == pytest.approx(1)


@pytest.mark.parametrize(
    ("result", "rule", "words"),
    [
        ("t(58) = 2.31", "bias_corrected", "needs p below 0.01"),
        ("t(58) = 2.31", "field", "has the other sign"),
        ("t(58) = 1.5", "bias_corrected", "significant at 0.05"),
        ("t(58) = 1.5", "sceptical", "so weak"),
        ("t(58) = 0.5", "safeguard", "leaves no effect"),
        ("t(58) = 0", "observed", "so small an effect"),
    ],
)
def test_where_no_size_suffices_the_reason_is_given(result, rule, words):
    row = simrep.size(result).loc[rule]
    assert np.isnan(row.n)
    assert words in row.reason


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"power": 80}, "for 80% write 0.8"),
        ({"alpha": float("nan")}, "alpha must be"),
        ({"field": "psycology"}, 'did you mean "psychology"'),
        ({"rule": "smallest_effect"}, "needs sesoi"),
        ({"sesoi": 0}, "must not be 0"),
        ({"n": 30.5}, "whole number"),
        ({"design": "repeated"}, "unknown design"),
        ({"result": "OR = 2, 95% CI [1.25, 3.2]"}, "how large the original was"),
        ({"result": 2.31}, "must be text"),
    ],
)
def test_a_bad_argument_is_named(options, words):
    with pytest.raises(InputError, match=re.escape(words)):
        simrep.size(**{"result": "t(58) = 2.31"} | options)


def test_each_paragraph_is_fit_to_preregister():
    asked = {"result": "t(58) = -3.2", "design": "independent", "sesoi": 0.3}
    sizes = simrep.size(**asked).n
    assert len(sizes) == 9
    for rule, n in sizes.items():
        paragraph = sizing_of(**asked, rule=rule).paragraph
        assert f"{n:,.0f} participants ({n / 2:,.0f} per group)" in paragraph
        is_t_test = "two-sided independent-samples t test at α = 0.05" in paragraph
        assert is_t_test == (rule not in ("sceptical", "small_telescopes"))
        assert re.search(r"d = -0\..*\d% power\..*true effect is zero.*\d%", paragraph)
        assert "_" not in paragraph
        assert ("psymetadata corpus by BEAR" in paragraph) == (rule == "field")


@settings(max_examples=10, derandomize=True, deadline=None)
@given(t=st.floats(0.3, 9), half=st.integers(3, 500))
def test_one_result_in_any_form_and_of_either_sign_has_one_answer(t, half):
    df = 2 * half - 2
    expected = simrep.size(f"t({df}) = {t!r}").drop(columns="reason")
    for text in (
        f"t({df}) = {-t!r}",
        f"F(1, {df}) = {t**2!r}",
        f"d = {-t * (2 / half) ** 0.5!r}, n = {half} per group",
        f"p = {float(2 * stats.t.sf(t, df))!r}, N = {2 * half}",
    ):
        pd.testing.assert_frame_equal(simrep.size(text).drop(columns="reason"), expected)


NUMBERS = st.sampled_from(
    [
        "0",
        "1",
        "2",
        "4",
        "58",
        ".03",
        "-.9",
        "2.31",
        "0,5",
        "1,200",
        "999",
        "1e9",
        "1e-320",
        "1e400",
    ]
)
FORMS = st.sampled_from(
    [
        "t({}) = {}",
        "t({}) = {}, N = {}, p = {}",
        "F(1, {}) = {}, d = {}",
        "z = {}, n1 = {}, n2 = {}",
        "χ2(1, N = {}) = {}",
        "r({}) = {}, N = {}",
        "g = {}, n = {} per group",
        "p = {}, one-sided, N = {}",
        "OR = {}, 95% CI [{}, {}], N = {}",
        "b = {}, SE = {}, N = {}, p < {}",
        "{}/{} vs {}/{}",
    ]
)
RESULTS = st.builds(str.format, FORMS, NUMBERS, NUMBERS, NUMBERS, NUMBERS)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    text=RESULTS | st.text() | st.builds("{}{}".format, RESULTS, st.text(max_size=4)),
    design=st.sampled_from([None, None, "paired", "correlation"]),
)
def test_any_text_is_answered_or_refused(text, design):
    try:
        sizing = sizing_of(text, design=design)
    except InputError:
        return
    assert size_page(sizing).finding
    assert (sizing.table.n.isna() == (sizing.table.reason != "")).all()


def test_the_command_fits_80_columns_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words in (["t(58) = 2.31, p = .04"], ["HR = 0.7 [0.5, 0.9], N = 4000", "--rule", "field"]):
        done = run(*words)
        assert done.exit_code == 0
        assert max(map(len, done.output.splitlines())) <= 80
    assert not list(tmp_path.iterdir())


def test_the_exit_status_tells_a_rule_without_an_answer_from_bad_input():
    assert run("t(58) = 2.31", "--rule", "bias_corrected").exit_code == 1
    assert run("F = 7.2, N = 20").exit_code == 2


def test_the_report_holds_the_curves_and_the_command_that_repeats_it(tmp_path):
    sizing = sizing_of("-0.4 [-0.7, -0.1], N = 90", power=0.9, field="ecology", rule="safeguard")
    done = run(*shlex.split(command(sizing))[2:], "--json", "-o", str(tmp_path))
    summary = json.loads(done.stdout)
    assert summary["paragraph"] == sizing.paragraph
    assert summary["rules"][0]["n"] == sizing.table.n["observed"]
    curves = pd.read_csv(tmp_path / "power_curves.csv", index_col="n")
    assert curves.safeguard[int(sizing.table.n["safeguard"])] == pytest.approx(0.9, abs=0.002)
    assert (tmp_path / "figures" / "power-curves.png").exists()


@pytest.mark.parametrize("result", ["OR = 1.8, z = 2.84, N = 420", "b = 0.12, t(198) = 3.0"])
def test_a_smallest_effect_is_refused_where_its_units_are_in_doubt(result):
    with pytest.raises(simrep.InputError, match="given as d, yet the result also gives"):
        simrep.size(result, sesoi=0.3)
