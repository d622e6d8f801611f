import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from support import ROOT

import simrep

SCENARIO = {
    "name": "../=odd name",
    "parameters": {
        "shrinkage": [0, -0.5],
        "effect_o": 0.3,
        "direction": ["positive", "original"],
        "n": 80,
    },
    "criteria": ["two_trials", {"sceptical": {"label": "=1+1 é"}}],
    "reps": 1000,
    "seed": 3,
}


@pytest.fixture
def run(cli):
    Path("s.json").write_text(json.dumps(SCENARIO), encoding="utf-8")
    return lambda *options: cli("run", "s.json", "--no-report", *options)


def test_results_are_stored_as_designed_and_plain_xarray_opens_them(run):
    assert run().exit_code == 0
    stored = xr.load_dataset("results/odd-name/results.nc")
    xr.testing.assert_identical(stored, simrep.simulate(SCENARIO))
    xr.testing.assert_identical(stored, simrep.open_results("results/odd-name"))
    assert stored.probability.dims == ("shrinkage", "direction", "criterion", "outcome")
    assert stored.outcome.values.tolist() == [
        "success",
        "failure",
        "inconclusive",
        "reversal",
        "trivial_difference",
    ]
    assert (stored.attrs["format_version"], stored.attrs["seed"], stored.n.item()) == (1, 3, 80)
    assert stored.hits.dtype.kind == stored.reps.dtype.kind == "i"


def test_the_csv_holds_the_same_with_text_kept_as_text(run):
    run("-o", "out")
    table, stored = pd.read_csv("out/results.csv"), simrep.open_results("out")
    for name in ("hits", "probability", "analytic", "upper", "p_value", "agrees"):
        assert table[name].tolist() == pytest.approx(
            stored[name].values.ravel().tolist(), rel=1e-14
        )
    assert set(table.criterion) == {"two_trials", "'=1+1 é"}
    assert set(table.shrinkage) == {0, -0.5}


def test_earlier_results_are_moved_aside_unless_the_new_ones_contain_them(run):
    run("-o", "out")
    run("-o", "out", "--set", "shrinkage=[0,-0.5,1]")
    assert not Path("out/earlier").exists()
    for change in (["--seed", "4"], ["--seed", "4", "--reps", "10"]):
        before = Path("out/results.nc").read_bytes()
        assert "Moved earlier files" in run("-o", "out", *change).stderr
        assert before in [path.read_bytes() for path in Path("out/earlier").glob("*/results.nc")]


def test_results_that_differ_only_in_a_setting_are_not_taken_for_the_same(run):
    for margin in (1e-3, 2e-3):  # both are too narrow ever to succeed, so the counts are equal
        run("-o", "out", "--set", "criteria=[equivalence,two_trials]", "--set", f"margin={margin}")
    assert len(list(Path("out/earlier").iterdir())) == 1


def test_measures_have_a_table_of_their_own(run):
    run("-o", "out", "--set", "measures=[bias_o,real]", "--set", "prevalence=0.5")
    table, stored = pd.read_csv("out/measures.csv"), simrep.open_results("out")
    assert len(table) == 4 * (2 + 2)
    cell = {"shrinkage": -0.5, "direction": "positive"}
    rows = table.query("shrinkage == -0.5 and direction == 'positive'")
    assert rows.measure.tolist() == ["bias_o", "real", "real_if_success", "real_if_success"]
    assert rows.criterion.fillna("").tolist() == ["", "", "two_trials", "'=1+1 é"]
    for suffix in ("", "_mcse", "_analytic"):
        parts = (stored[name + suffix].sel(cell).values for name in ("average", "real_if_success"))
        expected = [value for part in parts for value in part]
        assert rows["average" + suffix].tolist() == pytest.approx(expected, rel=1e-12)


def test_results_with_fewer_measures_do_not_contain_the_earlier_ones(run):
    for measures in ("null", "[n_r]", "[n_r,bias_o]"):
        run("-o", "out", "--set", f"measures={measures}")
    assert not Path("out/earlier").exists()
    for count, measures in enumerate(("[bias_o]", "null"), 1):
        run("-o", "out", "--set", f"measures={measures}")
        assert len(list(Path("out/earlier").glob("*/results.nc"))) == count
    assert not Path("out/measures.csv").exists()


@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b"text"])
def test_a_damaged_file_is_an_input_error(run, damage):
    run("-o", "out")
    Path("out/results.nc").write_bytes(damage(Path("out/results.nc").read_bytes()))
    with pytest.raises(simrep.InputError, match="damaged"):
        simrep.open_results("out")


def test_a_folder_that_cannot_be_written_stops_the_run_before_it_starts(run, monkeypatch):
    monkeypatch.setattr("simrep.engine.simulation.run", lambda *a, **k: pytest.fail("it simulated"))
    result = run("-o", "s.json/out")
    assert result.exit_code == 2
    assert "cannot write there" in result.stderr


FORMAT_1 = ROOT / "tests" / "results" / "format_1"  # written by releases, and never again
RELEASES = {"0.1.0": FORMAT_1, "0.2.0": FORMAT_1 / "0.2.0", "0.3.0": FORMAT_1 / "0.3.0"}


@pytest.mark.parametrize("folder", RELEASES.values(), ids=RELEASES)
def test_the_results_of_every_release_open_whole(cli, folder):
    shutil.copy(folder / "results.nc", "results.nc")
    xr.testing.assert_identical(simrep.open_results("results.nc"), xr.load_dataset("results.nc"))
    assert json.loads(cli("report", "results.nc", "--json").stdout)["ok"]
    assert Path("report.html").stat().st_size > 10_000


@pytest.mark.parametrize("folder", RELEASES.values(), ids=RELEASES)
def test_the_plan_of_every_release_opens_whole(cli, folder):
    shutil.copy(folder / "plan.json", "plan.json")
    stored = json.loads(Path("plan.json").read_text(encoding="utf-8"))
    opened = json.loads(cli("report", "plan.json", "--json").stdout)
    for key in ("design", "cost", "targets", "justification", "warnings"):
        assert opened[key] == stored[key]
    assert Path("report.html").stat().st_size > 10_000
