"""Rows of parameters, from a list, a file or a DataFrame."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import scenario

import simrep
from simrep.report.runs.run_page import run_page
from simrep.results.check import check

ROWS = [
    {"name": "typical", "effect": 0.25, "n_o": 1200, "weight": 3},
    {"name": "null", "effect": 0, "n_o": 40, "weight": 0.5},
]


def asked(rows=ROWS, criteria=("two_trials",), **parameters):
    return scenario(list(criteria), **{"c": 2} | parameters) | {"conditions": rows}


@pytest.mark.parametrize("sampling", ["independent", "common", "sobol"])
def test_a_row_has_the_counts_of_that_cell_of_a_grid(sampling):
    run = {"reps": 512, "seed": 1, "sampling": sampling, "jobs": 1}
    shared = {"c": [1, 2], "publish_nonsignificant": 0.2}
    rows = simrep.simulate(asked(**shared), **run)
    grid = simrep.simulate(
        scenario(["two_trials"], effect=[0.25, 0], n_o=[1200, 40], **shared), **run
    )
    assert rows.hits.dims == ("condition", "c", "criterion", "outcome")
    for row in ROWS:
        cell = grid.hits.sel(effect=row["effect"], n_o=row["n_o"])
        np.testing.assert_array_equal(rows.hits.sel(condition=row["name"]), cell)
    drawn = simrep.draws(rows, {"condition": "typical", "c": 2}, 512)
    assert drawn.two_trials.eq("success").sum() == rows.hits[0, 1, 0, 0]


def test_rows_may_state_words_numbers_of_labs_and_a_criterions_setting():
    rows = [
        {"k": 1, "pooling": "fixed", "alpha": 0.05, "effect": 0.2},
        {"k": 5, "pooling": "knapp_hartung", "alpha": 0.01, "effect": 0.3},
    ]
    base = scenario(["significant"], n=100, tau=0.1) | {"original": "none"}
    found = simrep.analytic(base | {"conditions": rows})
    assert (found.condition.values.tolist(), found.k.values.tolist()) == ([1, 2], [1, 5])
    for at, row in enumerate(rows):
        alone = simrep.analytic(base | {"parameters": base["parameters"] | row})
        np.testing.assert_allclose(found.analytic[at], alone.analytic, atol=1e-9)


def test_each_row_is_calibrated_under_its_own_null():
    rows = [{"effect": 0.3, "n_o": 50, "tau": 0}, {"effect": 0.3, "n_o": 200, "tau": 0.2}]
    found = simrep.analytic(asked(rows, ["sceptical"], type_one_error=0.01))
    for at, row in enumerate(rows):
        own = [{"sceptical": {"alpha": found.calibrated_threshold[at].item()}}]
        null = simrep.analytic(scenario(own, c=2, **row | {"effect": 0}))
        assert null.analytic[0, 0] == pytest.approx(0.01, rel=1e-5)


FILES = {
    "plain.csv": b"name,effect,n_o,weight\ntypical,0.25,1200,3\nnull,0,40,0.5\n",
    "de.csv": b"\xef\xbb\xbfName;Effect;n_o;Weight\ntypical;0,25;1.200;3\r\nnull;0;40;0,5\r\n;;;",
    "r.csv": b'"","name","effect","n_o","weight"\n"1","typical",0.25,1200,3\n"2","null",0,40,0.5\n',
    "t.txt": "Ours\n\nname\teffect\tn_o\tweight\ntypical\t.25\t1,200\t3\nnull\t0\t40\t.5".encode(
        "utf-16"
    ),
}


@pytest.mark.parametrize("name", [*FILES, "book.xlsx"])
def test_a_table_beside_the_scenario_gives_the_same_rows(name, tmp_path):
    (folder := tmp_path / "study").mkdir()
    if name in FILES:
        (folder / name).write_bytes(FILES[name])
    else:
        pd.DataFrame(ROWS).to_excel(folder / name)
    (folder / "s.json").write_text(json.dumps(asked(name)), encoding="utf-8")
    assert simrep.Scenario.load(folder / "s.json").to_dict()["conditions"] == ROWS


@pytest.mark.parametrize("frame", [pd.DataFrame(ROWS), pd.DataFrame(ROWS).set_index("name")])
def test_so_does_a_dataframe(frame):
    assert simrep.Scenario(**asked(frame)).to_dict()["conditions"] == ROWS


@pytest.mark.parametrize(
    ("second", "parameters", "message"),
    [
        ({"effect": 0.1}, {}, "in row 2, there is no n_o; every row"),
        ({"effect": 0.1, "n_o": 50, "efect": 1}, {}, 'in row 2, unknown column "efect"'),
        ({"name": "b", "effect": 0.1, "n_o": -5}, {}, r'in row 2 \("b"\), n_o must be'),
        ({"effect": [0.1, 0.2], "n_o": 50}, {}, "in row 2, effect must be a number"),
        ({"effect": 0.1, "n_o": 51}, {"model": "two_group"}, "in row 2, n_o must be even"),
        ({"effect": 0.1, "n_o": 50, "weight": -1}, {}, "in row 2, weight must be"),
        ({"name": "typical", "effect": 0.1, "n_o": 50}, {}, "row 1 has that name too"),
        ({"effect": 0.1, "n_o": 50}, {"n_o": 80}, "n_o is stated under both"),
        ("strong", {}, "in row 2, write a mapping"),
    ],
)
def test_an_error_names_its_row(second, parameters, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.Scenario(**asked([ROWS[0], second, {"effect": 0.5, "n_o": 20}], **parameters))


def test_a_date_can_be_a_name():
    Path("s.yaml").write_text(
        "conditions: [{name: 2020-01-31, effect: 0.2, n: 100}]", encoding="utf-8"
    )
    frame = pd.DataFrame({"name": pd.to_datetime(["2020-01-31"]), "effect": 0.2, "n_o": 100})
    for stated in ("s.yaml", asked(frame)):
        assert simrep.analytic(stated).condition.values.tolist() == ["2020-01-31"]


def test_an_error_in_a_table_names_its_line():
    Path("rows.csv").write_text("effect,n_o\n0.2,50\n\n0.3,NA\n", encoding="utf-8")
    with pytest.raises(simrep.InputError, match=r"rows\.csv:4: in row 2, there is no n_o"):
        simrep.Scenario(**asked("rows.csv"))


def test_more_than_ten_thousand_rows_are_refused():
    rows = [{"effect": 0.1, "n_o": 50}] * 10_001
    Path("long.yaml").write_text("conditions:\n" + "  - {effect: 0.1}\n" * 10_001, encoding="utf-8")
    for source in (asked(rows), asked(pd.DataFrame(rows)), "long.yaml"):
        with pytest.raises(simrep.InputError, match="limit of 10,000 conditions"):
            simrep.Scenario.load(source)


def test_the_stored_scenario_runs_without_the_table_although_it_is_large():
    names = [f"{number} {'é' * 190}" for number in range(400)]
    pd.DataFrame({"name": names, "effect": 0.3, "n_o": range(20, 420)}).to_csv("t.csv", index=False)
    results = simrep.simulate(asked("t.csv"), reps=20, seed=1, jobs=1)
    Path("t.csv").unlink()
    (text,) = run_page(results, check(results)).sections[-1].code
    assert Path("again.yaml").write_bytes(text.encode()) > 128 * 1024
    assert simrep.simulate("again.yaml", jobs=1).hits.equals(results.hits)


def test_a_users_setting_called_condition_keeps_its_meaning():
    setting = simrep.Setting("condition")
    rule = simrep.Criterion(
        "mine", decide=lambda s, condition: s.z_r > condition, settings=(setting,)
    )
    simrep.register(rule)
    results = simrep.simulate(scenario(["mine"], effect=0, n=50, condition=[-9, 9]), reps=9, jobs=1)
    assert results.hits[:, 0, 0].values.tolist() == [9, 0]
    with pytest.raises(simrep.InputError, match="with conditions"):
        simrep.average(results)
