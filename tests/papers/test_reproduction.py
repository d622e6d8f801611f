import re
from pathlib import Path

import pandas as pd
import pytest
from support import real_data

import simrep
from simrep.papers import database, held, kroonenberg, steiner
from simrep.papers.claim import Claim, beside
from simrep.papers.data import read_data
from simrep.papers.figures import held as held_figures


def test_every_number_that_should_hold_does_and_every_figure_is_drawn(cli):
    result = cli("reproduce", "-o", "out", "--explain")
    table = pd.read_csv("out/reproduced.csv")
    assert (result.exit_code, set(table.verdict)) == (
        0,
        {"holds", "misprint", "does not follow", "not printed"},
    )
    assert table.reference[table.verdict != "holds"].notna().all()
    assert table.printed.isna().equals(table.verdict == "not printed")
    assert not table["item"].str.contains("Table 5").any()
    assert "ReplicationSuccess" in result.stdout
    assert result.stderr == ""
    assert table["item"][table.verdict == "does not follow"].str.contains("BF12").all()
    headers = [line for line in result.stdout.splitlines() if line.startswith("Item ")]
    assert len(headers) == 5 and all(line.endswith("Verdict") for line in headers)  # none is split
    bf12 = table[table["item"].str.startswith("Table 1, BF12")]
    within_noise = (bf12.printed.astype(float) - bf12.formula).abs() <= 0.06
    assert (bf12.verdict == "holds").equals(within_noise)
    expected = [f"steiner-{n}" for n in (*range(1, 7), "a1", "b1")] + [
        f"held-{n}" for n in range(1, 6)
    ]
    expected += [f"kroonenberg-{n}" for n in (1, 3, 4, "evidence")] + ["hedges-schauer-ceiling"]
    assert {path.stem for path in Path("out/figures").glob("*.png")} == set(expected)


def test_a_wrong_formula_makes_it_exit_1(cli, monkeypatch):
    right = simrep.formulas.project_power
    monkeypatch.setattr(
        "simrep.formulas.project_power", lambda *arguments: 0.99 * right(*arguments)
    )
    monkeypatch.setattr("simrep.papers.reproduction._PAPERS", (held,))
    monkeypatch.setattr("simrep.papers.kroonenberg.RECOMMENDED", ())
    result = cli("reproduce", "--no-report")
    assert result.exit_code == 1
    assert len(re.findall("project power.*FAILS", result.stdout)) == 6


@pytest.mark.parametrize("factor", [0.6, 1.001])
def test_a_wrong_bf12_of_our_own_is_not_blamed_on_the_thesis(monkeypatch, factor):
    def wrong(*arguments):
        factors = right(*arguments)
        return {**factors, "bf12": factor * factors["bf12"]}

    right = simrep.formulas.bayes_factors
    monkeypatch.setattr("simrep.formulas.bayes_factors", wrong)
    table_1 = [claim for claim in kroonenberg.claims() if claim.item.startswith("Table 1, BF12")]
    assert [claim.verdict for claim in table_1] == ["FAILS"] * 108


@pytest.mark.parametrize(("formula", "verdict"), [(0.95, "holds"), (0.9, "FAILS")])
def test_a_formula_that_gives_the_printed_value_must_also_agree_with_simulation(formula, verdict):
    trial = beside(formula, "difference", reps=10_000, effect=0, n=100)
    assert Claim("Equal effects pass the test", str(formula), **trial).verdict == verdict


def test_a_known_fault_must_have_a_reference():
    with pytest.raises(ValueError, match="could never fail"):
        Claim("Table 9", "1.5", 2.0, fault="misprint")


def test_the_tables_that_need_the_projects_data():
    projects = read_data([str(real_data("replication_projects.csv"))]).projects
    claims = [*steiner.data_claims(projects), *held.data_claims(projects)]
    assert {claim.verdict for claim in claims} == {"holds"}
    counts = [round(73 * claim.formula) for claim in claims[:17]]
    assert counts == [26, 51, 0, 0, 22, 0, 51, 6, 5, 21, 1, 46, 28, 22, 16, 6, 29]
    assert [picture.name for picture in held_figures.data_pictures(projects)] == [
        "held-6",
        "held-7",
    ]


def test_with_the_data_the_forecasts_are_put_to_the_test(cli, monkeypatch):
    monkeypatch.setattr("simrep.papers.reproduction._PAPERS", (database,))
    monkeypatch.setattr("simrep.papers.kroonenberg.RECOMMENDED", ())
    data = real_data("track_record.csv").parent
    result = cli("reproduce", "--data", data, "--no-report", "-o", "out")
    assert "shrinkage of 0.391 with an SD of 0.600" in result.stdout
    assert pd.read_csv("out/forecasts.csv").significant.tolist() == [24, 11, 13, 23, 71, 126]


def test_other_data_are_refused():
    with pytest.raises(simrep.InputError, match="no row has the project"):
        read_data(["synthetic-pairs"])
