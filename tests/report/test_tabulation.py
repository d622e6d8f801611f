"""Tables for a paper."""

import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from scipy.stats import norm
from support import scenario

import simrep
from simrep.report.grids.tabulation import tabulate

LABEL = "=50% | $x_1$ & [co]"
REPS = 10_000
EFFECT, SIZE, TAU = "True effect", "Participants in each study", "SD of effects between studies, τ"


@pytest.fixture(scope="module")
def results():
    criteria = ["two_trials", {"sceptical": {"label": LABEL}}]
    source = scenario(criteria, effect=[-0.2, 0.4], n=[100, 200, 400], tau=[0, 0.1])
    return simrep.simulate(source | {"measures": ["estimate_r"]}, reps=REPS, seed=1, jobs=1)


def test_each_entry_is_its_cells_estimate_and_binomial_error(results):
    table = tabulate(results, "n", ["criterion", "effect"], values="success", at={"tau": 0})
    assert isinstance(table, pd.DataFrame) and table.shape == (3, 4)
    assert table.index.name == SIZE and EFFECT in table.columns.names
    for n in (100, 200, 400):
        entry = table.loc[str(n), ("Probability of success", "Two trials", "0.4")]
        estimate, error = (float(part.strip("()")) for part in entry.split())
        assert estimate == pytest.approx(norm.cdf(0.2 * n**0.5 - 1.96) ** 2, abs=4 * error)
        assert error == pytest.approx((estimate * (1 - estimate) / REPS) ** 0.5, abs=6e-5)


@pytest.mark.parametrize(
    ("rows", "columns"),
    [(None, None), (["criterion", "tau"], ["n", "effect"]), (["n", "tau", "effect"], "criterion")],
)
def test_however_it_is_laid_out_each_number_stands_under_its_own_labels(results, rows, columns):
    table = tabulate(results, rows, columns, values="success", errors="columns")
    for (place, head), value in table.stack(list(range(table.columns.nlevels))).pipe(split, table):
        labels = dict(zip([*table.index.names, *table.columns.names], [*place, *head], strict=True))
        at = {"effect": labels[EFFECT].replace("−", "-"), "n": labels[SIZE], "tau": labels[TAU]}
        cell = results.sel({dim: float(text) for dim, text in at.items()}).sel(outcome="success")
        cell = cell.isel(criterion=int("Two trials" not in (*place, *head)))
        assert value == cell["probability" if head[-1] == "Estimate" else "mcse"].item()


def split(stacked, table):
    assert len(stacked) == 2 * 2 * 12
    depth = table.index.nlevels
    return [((key[:depth], key[depth:]), value) for key, value in stacked.items()]


def test_a_measure_has_one_column_for_all_the_criteria(results):
    table = tabulate(results, at={"tau": 0, "effect": 0.4, "n": [400, 200]})
    assert table.shape == (2, 3) and table.index.tolist() == ["400", "200"]
    assert float(table.iloc[0, 2].split()[0]) == pytest.approx(0.4, abs=0.004)


def test_formulas_alone_have_no_errors():
    formulas = simrep.analytic(scenario(["two_trials"], effect=0, n=100))
    assert tabulate(formulas, digits=5).to_numpy().tolist() == [["0.00125"]]


def test_an_error_too_small_to_show_is_not_given_as_none(results):
    assert "(<0.1)" in tabulate(results, digits=1).iloc[0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": ["n", "effect"]}, "also vary with tau"),
        ({"rows": "efect"}, 'did you mean "effect"'),
        ({"rows": "n", "columns": "n"}, "both"),
        ({"values": "sucess"}, 'did you mean "success"'),
        ({"values": []}, "empty"),
        ({"at": {"n": 150}}, "unknown n"),
        ({"at": {"k": 2}}, "unknown swept parameter"),
        ({"errors": "none"}, "brackets"),
        ({"digits": -1}, "digits must be"),
    ],
)
def test_nothing_is_averaged_or_guessed(results, options, message):
    with pytest.raises(simrep.InputError, match=message):
        tabulate(results, **options)


def test_labels_stay_text_in_latex_markdown_and_spreadsheets(results):
    table = tabulate(results, ["criterion", "effect"], "tau", values="success", at={"n": 100})
    latex = table.head(4).to_latex(caption="Power")
    assert latex.isascii() and r"=50\% \textbar{} \$x 1\$ \& {[}co]" in latex
    assert r"$\tau$" in latex

    header, rule, *rows = table.to_markdown().split("\n\n")[0].splitlines()
    assert {line.replace(r"\|", "").count("|") for line in (header, rule, *rows)} == {5}
    assert len(rows) == 4 and TAU in header and table.iloc[3, 1] in rows[3]

    table.to_csv("t.csv")
    assert "\n'=50%" in Path("t.csv").read_text(encoding="utf-8-sig")
    table.to_excel(workbook := io.BytesIO())
    sheet = openpyxl.load_workbook(workbook).active
    assert "f" not in {cell.data_type for row in sheet.rows for cell in row}  # a formula


def test_a_manuscript_gets_narrow_headers_and_a_note_on_the_brackets(results):
    table = tabulate(results, values="success")
    assert r"\shortstack[l]{Participants\\in each study}" in table.to_latex()
    assert "in brackets" in table.to_latex() and "in brackets" in table.to_markdown()
    assert "in brackets" not in tabulate(results, errors="columns").to_latex()


def test_a_measure_names_its_pooling_beside_a_criterion_with_another():
    scenario = {
        "parameters": {"effect": 0.3, "n": 100, "k": 5, "tau": 0.2},
        "criteria": [{"two_trials": {"pooling": "knapp_hartung"}}],
        "measures": ["coverage_r"],
    }
    assert "(pooling: Fixed effect)" in tabulate(simrep.simulate(scenario, reps=200)).to_csv()
