"""A reviewer's check of stored results."""

import hashlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import simrep
from simrep.storage.datasets import write_results

STORED = Path(__file__).parent / "format_1"
SCENARIO = """
parameters: {effect: [0, 0.4], n: 60, publish_nonsignificant: 0.5}
criteria: [two_trials, prediction_interval]
measures: [bias_o]
reps: 4000
"""
PLAN = """
parameters: {estimate_o: 0.5, n_o: 80, tau: 0.1, pooling: known}
search: {new_labs: {from: 2, to: 6}, n_r: {from: 20, to: 200, step: 20}}
targets: [{criterion: two_trials, at_least: 0.8}]
cost: {per_study: 50}
"""
PLUGIN = """
import simrep
simrep.register(simrep.Criterion("mine", decide=lambda studies: studies.z_r > {edge}))
"""


@pytest.fixture
def stored(cli):
    def store(job, text, *options):
        Path("own.yaml").write_text(text, encoding="utf-8")
        assert cli(job, "own.yaml", "-o", "out", "--no-report", *options).exit_code == 0
        return Path("out")

    return store


def as_if_elsewhere(folder, change=lambda results: results):
    results = change(simrep.open_results(folder))
    made = json.loads(results.attrs["environment"]) | {"platform": "another"}
    write_results(results.assign_attrs(environment=json.dumps(made)), folder.joinpath)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("job", "text"), [("run", SCENARIO), ("plan", PLAN)])
def test_untouched_results_are_identical_and_stay_untouched(job, text, stored, cli):
    before = contents(folder := stored(job, text))
    result = cli("verify", folder)
    assert (result.exit_code, "had to be identical" in " ".join(result.stdout.split())) == (0, True)
    assert contents(folder) == before
    assert "simrep verify" in cli(job, folder).stderr
    assert (
        "simrep verify" in cli(job, folder / ("results.nc" if job == "run" else "plan.json")).stderr
    )


@pytest.mark.parametrize(
    ("job", "text", "file", "column"),
    [
        ("run", SCENARIO, "results.csv", "probability"),
        ("run", SCENARIO, "measures.csv", "average"),
        ("plan", PLAN, "by_k.csv", "cost"),
    ],
)
def test_an_edited_csv_file_is_found(job, text, file, column, stored, cli):
    path = stored(job, text) / file
    table = pd.read_csv(path)
    table.to_csv(path, index=False, lineterminator="\r\n")
    assert simrep.verify("out").ok
    table.loc[1, column] += 0.01
    table.to_csv(path, index=False)
    assert cli("verify", "out").exit_code == 1
    assert f"line 3, {column} is" in simrep.verify("out").verdict
    table.drop(columns=column).to_csv(path, index=False)
    assert f'lacks the column "{column}"' in simrep.verify("out").verdict


def test_elsewhere_the_counts_need_only_agree_within_monte_carlo_error(stored):
    def with_seed(results):
        scenario = json.loads(results.attrs["scenario"])
        return results.assign_attrs(scenario=json.dumps(scenario | {"seed": scenario["seed"] + 1}))

    def flattered(results):
        hits = results.hits + 300 * (results.outcome == "success")
        return results.assign(hits=hits, probability=hits / results.reps)

    folder = stored("run", SCENARIO + "seed: 1")
    write_results(with_seed(simrep.open_results(folder)), folder.joinpath)
    assert "hits differs" in simrep.verify(folder).verdict
    as_if_elsewhere(folder)
    found = simrep.verify(folder)
    assert found.ok and "once in 1,000 times" in found.verdict
    as_if_elsewhere(folder, flattered)
    assert "probability differs" in simrep.verify(folder).verdict


@pytest.mark.parametrize("platform", [None, "another"])
def test_a_design_that_was_edited_is_found(platform, stored):
    path = stored("plan", PLAN) / "plan.json"
    answer = json.loads(path.read_text(encoding="utf-8"))
    answer["environment"]["platform"] = platform or answer["environment"]["platform"]
    path.write_text(json.dumps(answer), encoding="utf-8")
    assert ("judged again" in simrep.verify(path).verdict) == bool(platform)
    answer["design"]["n_r"] -= 20
    path.write_text(json.dumps(answer), encoding="utf-8")
    assert not simrep.verify(path).ok


@pytest.mark.parametrize("file", ["results.nc", "plan.json"])
@pytest.mark.parametrize("release", [".", "0.2.0", "0.3.0"])
def test_results_of_every_release_can_be_verified(release, file):
    found = simrep.verify(Path(shutil.copytree(STORED, "old")) / release / file)
    assert found.ok and "Monte Carlo" in found.verdict, found.verdict


def test_a_plugin_is_named_and_hashed_but_never_run_unasked(stored, cli):
    Path("mine.py").write_text(PLUGIN.format(edge=2), encoding="utf-8")
    digest = hashlib.sha256(Path("mine.py").read_bytes()).hexdigest()
    stored("run", "parameters: {effect: 0.4, n: 60}\ncriteria: [mine]", "--plugin", "mine.py")
    assert cli("report", "out").exit_code == 0
    assert digest in Path("out/report.html").read_text(encoding="utf-8")
    shutil.copy("mine.py", "out")
    del simrep.criteria.CRITERIA["mine"]
    refusal = cli("verify", "out")
    assert (refusal.exit_code, '--plugin "mine.py"' in refusal.stderr) == (2, True)
    assert "identical" in simrep.verify("out", plugins=["out/mine.py"]).verdict
    Path("mine.py").write_text(PLUGIN.format(edge=1), encoding="utf-8")
    found = simrep.verify("out", plugins=["mine.py"])
    assert not found.ok and digest in found.warnings[0]
