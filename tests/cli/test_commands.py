import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from support import ROOT

import simrep
from simrep.bundled import bundled
from simrep.criteria import CRITERIA


@pytest.mark.parametrize("name", bundled("scenario"))
def test_every_bundled_scenario_passes_its_check(cli, name):
    result = cli("run", name, "--profile", "quick", "--no-report", "--json")
    summary = json.loads(result.stdout)
    assert (result.exit_code, summary["ok"], summary["draws"]) == (
        0,
        True,
        10_000 * summary["cells"],
    )
    assert all(Path(file).is_file() for file in summary["files"])


@pytest.mark.parametrize("name", ["replicate-published", "bayes-evidence"])
def test_the_other_bundled_plans_meet_their_targets(cli, name):
    answer = json.loads(cli("plan", name, "--no-report", "--json").stdout)
    assert all(
        t.get("at_least", 0) <= t["probability"] <= t.get("at_most", 1) for t in answer["targets"]
    )


def test_flags_come_after_set_which_comes_after_the_profile(cli):
    def stored(*options):
        assert (
            cli(
                "run",
                "shrinking-effect",
                "--no-report",
                "-o",
                "out",
                "--profile",
                "p.yaml",
                *options,
            ).exit_code
            == 0
        )
        return simrep.open_results("out")

    Path("p.yaml").write_text("precision: 0.05\nseed: 7\njobs: 1\n", encoding="utf-8")
    assert (int(stored().reps.max()), stored().attrs["seed"]) == (100, 7)
    assert stored("--set", "reps=30").reps.max() == 30
    changed = stored("--set", "reps=30", "--reps", "2e1", "--set", "c=null", "--set", "n_r=100,300")
    assert (changed.reps.max(), changed.c.values.tolist()) == (20, pytest.approx([0.5, 1.5]))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run corespondence", 'did you mean "correspondence"'),
        ("run missing.yaml", "no such file"),
        ("run correspondence --set margin", "name=value"),
        ("run correspondence --set mdes=0,5", "write a number as 0.5"),
        ("run correspondence --set mdse=1", '--set mdse: unknown parameter "mdse"'),
        ("run correspondence --reps 0", "--reps: reps must be"),
        ("run correspondence --jobs 0", "jobs must be"),
        ("run correspondence --profile slow", "unknown profile"),
        ("run correspondence --backend thread", 'did you mean "threads"'),
        ("run correspondence --plugin none.py", "cannot be read"),
        ("assess synthetic-pairs --by feld", 'did you mean "field"'),
        ("assess synthetic-pairs --column r_o", "role=header"),
        ("report nowhere", "no such file"),
        ("criteria skeptical", 'did you mean "sceptical"'),
        ("init multilab", 'did you mean "multi-lab"'),
    ],
)
def test_bad_arguments_exit_2(cli, words, message):
    result = cli(*words.split())
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_the_catalogue_lists_explains_and_copies(cli):
    assert len(json.loads(cli("criteria", "--json").stdout)) == len(CRITERIA)
    assert all(
        word in cli("criteria", "sceptical").stdout
        for word in ("golden", "Held", "limiting_effect")
    )
    assert all(
        name in cli("examples").stdout
        for kind in ("scenario", "plan", "table")
        for name in bundled(kind)
    )
    assert cli("init", "multi-lab").exit_code == 0
    Path("multi-lab.yaml").write_text("mine", encoding="utf-8")
    assert (
        cli("init", "multi-lab").exit_code,
        Path("multi-lab.yaml").read_text(encoding="utf-8"),
    ) == (2, "mine")


def test_help_loads_nothing_heavy():
    trace = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "simrep", "--help"],
        capture_output=True,
        text=True,
        check=True,
        encoding="utf-8",
    )
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in trace.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "xarray", "pandas", "matplotlib", "optuna", "pydantic"}


def test_the_wheel_holds_all_that_a_run_needs(monkeypatch):
    pytest.importorskip("build")
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        "dist",
        str(ROOT),
    ]
    subprocess.run(build, capture_output=True, check=True)
    with zipfile.ZipFile(next(Path("dist").glob("*.whl"))) as wheel:
        wheel.extractall("site")
    monkeypatch.setenv("PYTHONPATH", str(Path("site").resolve()))
    script = "from simrep import bundled, cli; print(bundled.bundled('plan')); cli.main()"
    run = subprocess.run(
        [sys.executable, "-c", script, "run", "correspondence", "--profile", "quick"],
        capture_output=True,
        text=True,
        check=True,
        encoding="utf-8",
    )
    assert "_bundled" in run.stdout
    assert Path("results/correspondence/report.html").is_file()


def test_no_rule_in_the_bundled_comparison_of_rules_falls_back_on_the_largest_size():
    bundled_one = simrep.Scenario.load("sizing-rules").to_dict()
    own = bundled_one["parameters"]
    own["n_r_max"] = [own["n_r_max"], 10 * own["n_r_max"]]
    spent = simrep.analytic(bundled_one).average_analytic.sel(measure="n_r")
    assert spent.isel(n_r_max=0).values == pytest.approx(spent.isel(n_r_max=1).values, rel=1e-4)
