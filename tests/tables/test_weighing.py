"""A reading must account for the whole table. Otherwise another is taken, or the user is asked."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from dialects import offered
from scipy import stats

import simrep

CASES = Path(__file__).parent / "cases" / "tables"
D, N = np.array([0.9, 0.25, 0.3, 0.2, 0.24]), np.array([40, 100, 120, 90, 110])
T, SE = D * np.sqrt(N) / 2, np.sqrt((4 + D**2 / 2) / N)
P = 2 * stats.t.sf(T, N - 2)
LABS = {"lab": ["original", *"abcd"]}
POOL_SE = (SE[1:] ** -2).sum() ** -0.5
R = T / np.sqrt(T**2 + N - 2)


def scored(cells, **options):
    return simrep.assess(pd.DataFrame(cells), ["two_trials"], **options)


def question(source):
    with pytest.raises(simrep.InputError) as error:
        scored(source) if isinstance(source, dict) else simrep.assess(source, ["two_trials"])
    return error.value


@pytest.mark.parametrize(
    ("name", "pool", "se"),
    [("estimate-called-t.csv", 0.552, 0.107), ("own-variance-passed-over.csv", 0.210, 0.103)],
)
def test_the_tables_own_variance_is_taken_and_a_warning_says_why(name, pool, se, caplog):
    row = simrep.assess(CASES / name, ["two_trials"]).iloc[0]
    assert (row.two_trials, round(row.estimate_r, 3), round(row.se_r, 3)) == ("success", pool, se)
    assert "does not agree" in caplog.text


def test_a_plain_column_beside_the_replications_is_the_originals():
    found = simrep.assess(CASES / "pairs-read-as-labs.csv", ["two_trials"])
    assert found.two_trials.tolist() == ["failure"] * 3


@pytest.mark.parametrize(
    ("name", "options", "pool", "se"),
    [
        ("bad-hint.csv", "--column d=RR2_d --column n=RR2_N", 0.185, 0.098),
        (
            "bare-statistic.csv",
            "--column estimate=calc.d --column variance=calc.var.d --original none",
            0.271,
            0.120,
        ),
    ],
)
def test_headers_that_are_not_understood_can_be_named(name, options, pool, se, cli):
    refusal = cli("assess", CASES / name, "--criteria", "two_trials")
    assert (refusal.exit_code, "First values" in refusal.stderr) == (2, True)
    cli("assess", CASES / name, "-o", "out", "--no-report", *shlex.split(options))
    found = pd.read_csv("out/assessed.csv")
    assert found[["estimate_r", "se_r"]].round(3).values.tolist() == [[pool, se]]


@pytest.mark.parametrize(
    "columns",
    [
        {"d": D, "n": N / 2, "p": P},
        {"d": D, "n": N / 2, "t": T},
        {"d": D, "n": N / 2, "df": N - 2},
        {"d": D, "n": N / 2, "lower": D - 1.96 * SE, "upper": D + 1.96 * SE},
        {"d": D, "N": N, "SE": SE**2},
        {"d": D, "N": N, "Var": SE},
        {"mean1": D, "mean2": 0, "n1": N / 2, "n2": N / 2, "p": P}
        | dict.fromkeys(("sd1", "sd2"), np.sqrt(2 / N)),
    ],
    ids=" ".join,
)
def test_redundant_numbers_overrule_a_header_that_they_contradict(columns):
    assert scored(LABS | columns).se_r.item() == pytest.approx(POOL_SE, rel=1e-4)


@pytest.mark.parametrize(
    "more",
    [
        {"vd": (SE**2).round(3), "g": D * 0.99, "vg": SE**2 * 0.98},
        {"p": P.round(3), "t": T, "df": N - 2, "r": R},
        {"Difference": 7 * D, "SE": 14 / np.sqrt(N), "Std. Error": SE},
        {"age": N / 4, "se_age": SE * 9},
        {"p": [0.4, 0.001, 0.9, 0.0001, 0.8]},
        {"n_rep": [0, 1, 2, 3, 4], "replicated": 1},
    ],
    ids=" ".join,
)
def test_columns_that_say_the_same_or_something_else_raise_no_question(more):
    found = scored(LABS | {"d": D, "n1": N / 2, "n2": N / 2} | more)
    assert found.se_r.item() == pytest.approx(POOL_SE)


def test_a_column_that_was_chosen_is_never_overruled():
    found = scored(LABS | {"d": D, "n": N / 2, "vd": SE**2}, columns={"d": "d", "n": "n"})
    assert found.se_r.item() == pytest.approx(POOL_SE * np.sqrt(2), rel=1e-6)


def test_readings_that_fit_equally_well_are_asked_about_only_if_their_verdicts_differ():
    table = LABS | {"d": D, "vd": SE**2, "b": 3 * D, "vb": 9 * SE**2}
    assert scored(table).se_r.item() == pytest.approx(POOL_SE)
    assert offered(question(table | {"b": D / 2})) == [
        {"estimate": "d", "variance": "vd"},
        {"estimate": "b", "variance": "vb"},
    ]


def test_a_total_that_is_not_the_sum_of_the_groups_is_asked_about_if_it_matters():
    table = LABS | {"d": D, "n1": N / 4, "n2": N / 4, "n": N}
    errors = [scored(table, columns=own).se_r.item() for own in offered(question(table))]
    assert errors == pytest.approx([POOL_SE, POOL_SE * np.sqrt(2)])


def test_a_further_replication_is_not_passed_over():
    table = {"Original d": D + 0.5, "Original N": N, "Rep d": D, "Rep N": N}
    (assumption,) = scored(table | {"Rep 2 d": D / 9, "Rep 2 N": N + 9}).attrs["assumptions"]
    assert '"Rep 2 d" looks like the effect of a further replication' in assumption


@pytest.mark.parametrize(
    ("columns", "headers"),
    [
        ({"ma": D, "sda": 1.0, "na": N, "mb": 0.1, "sdb": 1.5, "nb": N}, "ma sda mb sdb na nb"),
        ({"r1": R, "n1": N, "r2": R / 3, "n2": N}, "r1 n1 r2 n2"),
        (
            {"r_rp": R / 3, "n_rp": N, "r95l_os": R - 0.2, "r_os": R, "n_os": N},
            "r_os n_os r_rp n_rp",
        ),
        ({"z_o": D, "se_o": SE, "z_r": D / 3, "se_r": SE}, "z_o se_o z_r se_r"),
        (
            {"eorig": R, "norig": N, "porig": P, "erep": R / 3, "nrep_plan": 99, "nrep_act": N},
            "eorig norig erep nrep_act",
        ),
        (
            {
                "test.estimate": 5 * D,
                "x.l.d": D - 2 * SE,
                "x.d": D,
                "x.var.r": 1 / N,
                "x.var.d": SE**2,
            },
            "x.d x.var.d",
        ),
        (
            {"yes.primed": [9, 8, 7, 9, 9], "N.primed": N, "yes.control": 4, "N.control": N},
            "yes.primed N.primed yes.control N.control",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_headers_that_are_partly_understood_get_a_preview_and_no_offer(columns, headers):
    error = question(columns)
    assert offered(error) == []
    assert {*headers.split()} <= {line.split()[0] for line in error.lines}


@pytest.mark.parametrize(
    "columns",
    [
        {"Original |r|": R, "Original N": N, "Rep |r|": R / 2, "Rep N": N},
        {"Original d": D, "Original N": N, "Rep d": D / 2, "Rep N excluded": N},
        {"Original r": R, "Original N": N, "Rep r adjusted": 1.5 + D, "Rep N": N},
        {"r": R, "n": N, "rrep": R / 2},
    ],
    ids=" ".join,
)
def test_a_reading_that_cannot_work_is_neither_taken_nor_offered(columns):
    assert offered(question(columns)) == []


@pytest.mark.parametrize(
    "columns",
    [
        {"Original d": D, "Original N": N},
        {"d_o": D, "n_o": N, "d_r": None, "n_r": None},
        {"finding": list("abcde"), "d": D, "n": N},
        {"type": "original", "d": D, "n": N},
    ],
    ids=" ".join,
)
def test_a_table_of_originals_alone_is_called_that(columns):
    assert "originals alone" in str(question(columns))


@pytest.mark.parametrize("words", [("Published", "Our"), ("Target", "New"), ("Alpha", "Beta2")])
def test_parallel_columns_are_pairs_and_never_labs(words):
    table = {}
    for word, d in zip(words, (D, D[::-1]), strict=True):
        p = 2 * stats.t.sf(d * np.sqrt(N) / 2, N - 2)
        table |= {f"{word} effect": d, f"{word} N": N, f"{word} p": p}
    error = question(table)
    if words[0] != "Alpha":
        assert "What kind of effect do these pairs have" in str(error)
        assert len(scored({name.replace("effect", "d"): own for name, own in table.items()})) == 5


def test_headers_that_come_twice_are_not_offered_as_labs():
    Path("t.csv").write_text("r,N,r,N\n.4,50,.1,99\n.3,80,.2,200\n", encoding="utf-8")
    assert offered(question("t.csv")) == []


def test_scoring_nothing_is_an_error_but_a_program_may_score_an_incomplete_row(cli):
    row = pd.DataFrame({"r_o": [1.4], "n_o": 50, "r_r": 0.2, "n_r": 90})
    assert simrep.assess(row, ["two_trials"]).unscored.item() == "all"
    assert "nothing can be scored" in str(question(dict(row.assign(r_r=2))))
    row.to_csv("t.csv")
    result = cli("assess", "t.csv", "--criteria", "two_trials")
    assert (result.exit_code, "|r| is 1 or more" in result.stderr) == (2, True)


def test_numeric_columns_and_sheets_that_were_not_read_are_named(caplog):
    found = scored(
        LABS | {"d": D, "n": N, "year": 2010, "country": "NL", "online": [0, 1, 1, 0, 1]}
    )
    assert (found.attrs["unread"], '"year"' in caplog.text) == (["year"], True)
    simrep.assess(CASES / "other-sheets.xlsx", ["two_trials"])
    assert '"Warmth" and "Weight" may hold results' in caplog.text
    with pytest.raises(simrep.InputError, match=r"Mean \(Hot\)"):
        simrep.assess(CASES / "other-sheets.xlsx", ["two_trials"], sheet="Warmth")


def test_a_t_without_its_sign_does_not_outrank_the_coefficient():
    original = {"Original coefficient": [-0.5, 0.4], "Original t": [2.8, 2.4], "Original N": 100}
    replication = {"Rep coefficient": 0.3, "Rep t": [2.5, 2.9], "Rep N": 300}
    found = scored(original | replication)
    assert found.two_trials.tolist() == ["failure", "success"]
    assert found.se_o[0] == pytest.approx(0.5 / 2.8)


@pytest.mark.parametrize("twins", [("ML2 d", "ML2 N"), ("d (retest)", "N (retest)"), ("d2", "N2")])
def test_columns_that_come_twice_are_not_taken_for_labs(twins):
    cells = {"Effect": [*"abcde"], "d": D, "N": N, twins[0]: D / 10, twins[1]: 5 * N}
    assert f'"{twins[0]}" may be the effect of each row\'s replication' in str(question(cells))


@pytest.mark.parametrize(
    "beside", [{"SE of raw difference": 3 * SE}, {"t": 2019}, {"t": T * 2**0.5}]
)
def test_a_total_with_its_d_is_not_overruled_by_another_quantity(beside):
    assert scored(LABS | {"d": D, "total N": N} | beside).se_r[0] == pytest.approx(POOL_SE)


def test_headers_that_would_need_weighing_are_refused_without_rows():
    cells = {header: [] for header in ("estimate_o", "p_o", "estimate_r", "p_r")}
    assert "no rows" in str(question(cells))
