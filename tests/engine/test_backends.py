"""Plugins, and the same counts on every back end. Every address here is on loopback."""

import json
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import scenario, simulate

import simrep

PLUGIN = """
import os, time
import numpy as np
import simrep

def kept(studies, share):
    if os.path.exists("slow") and studies.r.shape[-1] > 64:  # not in the rehearsal
        open(f"busy-{os.getpid()}", "wb").close()
        time.sleep(0.3 if os.path.exists("slower") else 0.02)
    return studies.r / studies.o >= share

def heavy_tails(effect, n, variates, df):
    se = 2 / np.sqrt(n)
    return effect + se * variates.draw("standard_t", df, studies=len(effect)), se

def variance(effect, df):
    return 4

share, df = simrep.Setting("share", default=0.5), simrep.Setting("df", above=0)
simrep.register(simrep.Criterion("kept", decide=kept, settings=(share,)))
simrep.register(simrep.Model("heavy", estimate=heavy_tails, unit_variance=variance, settings=(df,)))
"""
SOURCE = scenario(
    ["kept", "sceptical"],
    model="heavy",
    df=5,
    effect=[0.1, 0.2, 0.3],
    n=100,
    reps=2_200_000,
    seed=1,
)
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def run(cli):
    Path("s.json").write_text(json.dumps(SOURCE), encoding="utf-8")
    Path("plugin.py").write_text(PLUGIN, encoding="utf-8")
    return lambda folder, *options: cli(
        "run", "s.json", "--plugin", "plugin.py", "--no-report", "-o", folder, *options
    )


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_all_three_back_ends_give_the_same_counts_plugins_included(run):
    for backend in ("threads", "processes", "dask"):
        assert run(backend, "--backend", backend, "--jobs", "2").exit_code == 0
        assert simrep.open_results(backend).hits.equals(simrep.open_results("threads").hits)


class Cluster:
    """A real scheduler on loopback, its workers, and a run that is slow until it is hurried."""

    def __init__(self):
        self.processes, port = [], str(free_port())
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self._start("dask", "scheduler", "--port", port, *ON_LOOPBACK)
        Path("slow").touch()

    def _start(self, *words, stderr=subprocess.DEVNULL):
        command = [sys.executable, "-m", *words]
        self.processes.append(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=stderr))
        return self.processes[-1]

    def add_worker(self):
        options = ["--no-nanny", "--nthreads", "1", *ON_LOOPBACK]
        return self._start("dask", "worker", self.address, *options)

    def start_run(self):
        from distributed import Client

        with Client(self.address, timeout=120) as client:
            client.wait_for_workers(1, timeout=120)
        words = [
            "run",
            "s.json",
            "--plugin",
            "plugin.py",
            "--no-report",
            "-o",
            "dask",
            "--scheduler",
        ]
        self.run = self._start("simrep", *words, self.address, stderr=subprocess.PIPE)

    def wait_for(self, pattern):
        deadline = time.monotonic() + 120
        while not list(Path().glob(pattern)):
            assert self.run.poll() is None and time.monotonic() < deadline
            time.sleep(0.02)

    def outcome(self):
        errors = self.run.communicate(timeout=120)[1].decode()
        return self.run.returncode, re.sub(r".*( s left|: done)\n", "", errors)


@pytest.fixture
def cluster(run):
    cluster = Cluster()
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def test_work_goes_to_a_lone_worker_then_to_a_late_one_and_survives_a_death(run, cluster):
    Path("slower").touch()
    first = cluster.add_worker()
    cluster.start_run()
    cluster.wait_for(f"busy-{first.pid}")
    late = cluster.add_worker()
    cluster.wait_for(f"busy-{late.pid}")
    first.kill()
    Path("slow").unlink()
    assert cluster.outcome()[0] == 0
    assert not Path(f"busy-{cluster.run.pid}").exists()
    run("threads")
    assert simrep.open_results("dask").hits.equals(simrep.open_results("threads").hits)


def test_a_scheduler_that_dies_gives_one_message_and_the_counts_are_saved(run, cluster):
    cluster.add_worker()
    cluster.start_run()
    cluster.wait_for("dask/checkpoint/*.counts")
    cluster.scheduler.kill()
    status, errors = cluster.outcome()
    assert (status, len(errors.splitlines())) == (2, 1), errors
    assert cluster.address in errors and "counts so far are saved" in errors
    Path("slow").unlink()
    assert "Reused" in run("dask").stderr
    run("threads")
    assert simrep.open_results("dask").hits.equals(simrep.open_results("threads").hits)


def test_an_unreachable_scheduler_and_a_missing_extra_are_named(run, monkeypatch):
    result = run("out", "--backend", "dask", "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert (result.exit_code, "no Dask scheduler answers" in result.stderr) == (2, True)
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = run("out", "--backend", "dask")
    assert (result.exit_code, 'the extra "cluster"' in result.stderr) == (2, True)


def test_a_worker_with_other_code_is_refused(monkeypatch):
    monkeypatch.setattr("simrep.engine.task.own_code", lambda: "another version")
    with pytest.raises(simrep.InputError, match="another version"):
        simulate(["difference"], effect=0, n=100)


def test_a_users_model_gets_heterogeneity_and_selection_for_free():
    def estimate(effect, n, variates):
        return effect + variates.draw(
            "normal", 0, 2 / np.sqrt(n), studies=len(effect)
        ), 2 / np.sqrt(n)

    simrep.register(simrep.Model("mine", estimate=estimate, unit_variance=lambda effect: 4))
    results = simulate(
        ["sceptical", "q_exact"],
        reps=50_000,
        model="mine",
        effect=0.2,
        n=100,
        k=[2, 4],
        tau=[0, 0.2],
        publish_nonsignificant=[0, 0.3, 1],
    )
    assert (results.formula == "approximate").all()
    assert results.agrees.all()  # it is the normal model in all but name


def test_a_users_formula_is_checked_and_a_wrong_one_exits_1(cli):
    text = """
import simrep
up = simrep.Criterion("up", decide=lambda s: s.z_r > 1, formula=lambda p: p.z_r.above({}))
simrep.register(up)
"""
    Path("s.json").write_text(
        json.dumps(scenario(["up"], effect=0.2, n=100, seed=1)), encoding="utf-8"
    )
    for edge, status in ((1, 0), (1.05, 1)):
        Path("plugin.py").write_text(text.format(edge), encoding="utf-8")
        result = cli("run", "s.json", "--plugin", "plugin.py", "--no-report", "-o", "out")
        assert (result.exit_code, "DISAGREES" in result.stdout) == (status, bool(status))
        assert simrep.open_results("out").analytic[0, 0] == pytest.approx(stats.norm.sf(edge - 1))


@pytest.mark.parametrize(
    ("decide", "message"),
    [
        (lambda studies: studies.r, "booleans"),
        (lambda studies: {"sucess": studies.r > 0}, 'did you mean "success"'),
        (lambda studies: {"success": studies.r > 0, "reversal": studies.o > 0}, "two outcomes"),
        (lambda studies: studies.nothing, "AttributeError"),
    ],
)
def test_a_faulty_criterion_is_named_before_the_run(decide, message):
    simrep.register(simrep.Criterion("mine", decide=decide))
    with pytest.raises(simrep.InputError, match=message):
        simulate(["mine"], effect=0, n=100)


def test_a_plugin_cannot_replace_a_built_in_and_its_errors_have_a_line(cli):
    Path("plugin.py").write_text(
        'import simrep\n\nsimrep.register(simrep.Criterion("sceptical", decide=bool))\n',
        encoding="utf-8",
    )
    result = cli("criteria", "--plugin", "plugin.py")
    assert result.exit_code == 2
    assert "plugin.py:3: InputError: sceptical is built in" in result.stderr
