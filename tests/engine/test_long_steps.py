"""Progress, stopping and resuming in the formulas, and running out of memory."""

import json
import threading
from pathlib import Path

import pytest
from support import scenario

import simrep

SLOW = scenario(["mine"], effect=[0.1, 0.2, 0.3, 0.4], n=50, prevalence=0.5, reps=100, seed=1)
threads = []  # that the formula has run in, once a call


def formula(pairs):
    threads.append(threading.get_ident())
    return pairs.z_r.above(1)


@pytest.fixture(autouse=True)
def mine(monkeypatch):
    simrep.register(simrep.Criterion("mine", decide=lambda s: s.z_r > 1, formula=formula))
    monkeypatch.setattr("simrep.engine.checkpoint._LEAST_PAUSE", 0)
    threads.clear()


def test_the_formulas_run_in_the_workers_and_give_what_analytic_does():
    reports = []
    results = simrep.simulate(SLOW, jobs=2, progress=lambda *report: reports.append(report))
    assert threads and threading.get_ident() not in threads
    assert reports[:5] == [("formulas", done, 4) for done in range(5)]
    assert results.analytic.equals(simrep.analytic(SLOW).analytic)


def test_formulas_that_were_stopped_carry_on_and_are_then_not_computed_again():
    def stop_halfway(purpose, done, total):
        if done == 2:
            raise KeyboardInterrupt

    whole = simrep.simulate(SLOW, jobs=1)
    calls = len(threads)
    with pytest.raises(KeyboardInterrupt):
        simrep.simulate(SLOW, jobs=1, checkpoint="kept", progress=stop_halfway)
    assert calls < len(threads) < 2 * calls
    for reps in (100, 200):
        resumed = simrep.simulate(SLOW, jobs=1, checkpoint="kept", reps=reps)
        assert resumed.analytic.equals(whole.analytic) and len(threads) == 2 * calls


@pytest.mark.parametrize("change", [{"alpha": 0.5, "publish_nonsignificant": 0.1}, {"n": 60}])
def test_another_scenario_does_not_get_them(change):
    simrep.simulate(SLOW, jobs=1, checkpoint="kept")
    other = SLOW | {"parameters": SLOW["parameters"] | change}
    found = simrep.simulate(other, jobs=1, checkpoint="kept")
    assert found.analytic.equals(simrep.analytic(other).analytic)


def test_running_out_of_memory_is_one_line_and_keeps_the_counts(cli, monkeypatch):
    def too_large(results):
        raise MemoryError

    Path("s.json").write_text(json.dumps(SLOW), encoding="utf-8")
    with monkeypatch.context() as patch:
        patch.setattr("simrep.engine.simulation.with_check", too_large)
        result = cli("run", "s.json", "--no-report", "-o", "out")
    assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)
    assert "out of memory" in result.stderr
    threads.clear()  # or the criterion would be another
    assert "Reused 400 draws" in cli("run", "s.json", "--no-report", "-o", "out").stderr
