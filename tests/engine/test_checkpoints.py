"""Stopping, killing and resuming, with real processes."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import scenario

import simrep

SOURCE = scenario(["sceptical"], effect=[0.1, 0.2, 0.3], n=100, reps=3_000_000, seed=1)
# Slow while the file "slow" exists, so that a signal always finds the run under way.
PLUGIN = """
import os, time
import simrep

def positive(studies):
    if os.path.exists("slow"):
        time.sleep(0.4)
    return studies.r > 0

simrep.register(simrep.Criterion("positive", decide=positive))
"""
COMMAND = ["run", "s.json", "--plugin", "plugin.py", "-o", "out", "--no-report", "--jobs", "2"]


def start(*options, **popen):
    return subprocess.Popen(
        [sys.executable, "-m", "simrep", *COMMAND, *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **popen,
        encoding="utf-8",
    )


def wait_for_a_checkpoint(process):
    deadline = time.monotonic() + 120
    while not list(Path("out/checkpoint").glob("*.counts")):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def files():
    Path("s.json").write_text(
        json.dumps(SOURCE | {"criteria": ["sceptical", "positive"], "seed": None}), encoding="utf-8"
    )
    Path("plugin.py").write_text(PLUGIN, encoding="utf-8")


def equals_an_uninterrupted_run():
    stored = simrep.open_results("out")
    fresh = simrep.simulate(SOURCE, seed=int(stored.attrs["seed"]), jobs=1)
    return (stored.hits.sel(criterion="sceptical").values == fresh.hits.values[:, 0]).all()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("name", "status", "backend"),
    [("SIGINT", 130, "threads"), ("SIGTERM", 130, "processes"), ("SIGKILL", -9, "processes")],
)
def test_after_a_signal_the_same_command_resumes(files, name, status, backend):
    Path("slow").touch()
    process = start(
        "--backend",
        backend,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    wait_for_a_checkpoint(process)
    process.send_signal(getattr(signal, name))
    errors = process.communicate(timeout=60)[1]  # which also waits for the workers to go
    assert (process.returncode, "Traceback" in errors, Path("out/results.nc").exists()) == (
        status,
        False,
        False,
    )
    Path("slow").unlink()
    assert "Reused" in start().communicate(timeout=120)[1]
    assert equals_an_uninterrupted_run()


def test_a_second_run_on_a_busy_folder_is_refused(files, cli):
    Path("slow").touch()
    process = start()
    wait_for_a_checkpoint(process)
    second = cli(*COMMAND)
    Path("slow").unlink()
    process.communicate(timeout=120)
    assert (second.exit_code, process.returncode) == (2, 0)
    assert "another run is using this folder" in second.stderr
    assert equals_an_uninterrupted_run()


def test_a_full_disk_leaves_no_partial_results_and_loses_no_draws(files):
    resource = pytest.importorskip("resource")
    process = start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)))
    errors = process.communicate(timeout=120)[1]
    assert (process.returncode, "Traceback" in errors) == (2, False)
    assert not list(Path("out").rglob("results.*"))
    assert "Reused 9,000,000 draws" in start().communicate(timeout=120)[1]
    assert equals_an_uninterrupted_run()


def reused(cli, *options):
    errors = cli(*COMMAND, "--seed", "1", "--reps", "1000", *options).stderr
    return int(errors.split("Reused ")[1].split()[0].replace(",", "")) if "Reused" in errors else 0


def test_only_counts_from_the_same_seed_cell_settings_and_code_are_reused(files, cli, monkeypatch):
    assert reused(cli) == 0
    assert reused(cli, "--reps", "2000") == 3000
    assert reused(cli, "--set", "effect=[0.3,0.4,0.1]") == 2000
    for change in (
        ["--seed", "2"],
        ["--set", "model=two_group"],
        ["--set", "alpha=0.01"],
        ["--set", "calibration=nominal"],
        ["--set", "sampling=common"],
    ):
        assert reused(cli, *change) == 0
    Path("plugin.py").write_text(PLUGIN.replace("> 0", "> 1"), encoding="utf-8")
    assert reused(cli) == 0
    assert reused(cli) == 3000
    monkeypatch.setattr("simrep.engine.plugins.own_code", lambda: "another version")
    assert reused(cli) == 0


def test_a_change_in_a_value_that_a_plugin_captures_is_noticed():
    def hits(edge):
        simrep.register(simrep.Criterion("above", decide=lambda studies: studies.r > edge))
        return simrep.simulate(SOURCE | {"criteria": ["above"]}, reps=100, checkpoint="out").hits[
            0, 0, 0
        ]

    assert (hits(-9), hits(9)) == (100, 0)


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-40], lambda b: b[:400] + bytes([b[400] ^ 1]) + b[401:], lambda b: b""]
)
def test_a_damaged_checkpoint_is_noticed_and_recomputed(caplog, damage):
    expected = simrep.simulate(SOURCE, reps=1000, checkpoint="out")
    (path,) = Path("out/checkpoint").glob("*.counts")
    path.write_bytes(damage(path.read_bytes()))
    assert simrep.simulate(SOURCE, reps=1000, checkpoint="out").hits.equals(expected.hits)
    assert "is damaged" in caplog.text
