"""The code that the user has is the code that runs, in workers and behind a checkpoint."""

import importlib
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import simrep

MODULE = """
SHIFT = {shift}


def generate(rng, effect, n):
    return rng.normal({sign} effect + SHIFT, 1, n)


def analyse(data):
    import edited_helper

    return {{"estimate": edited_helper.mean(data), "se": len(data) ** -0.5}}
"""
SCENARIO = {"model": "edited", "parameters": {"effect": 0.8, "n": 20}, "criteria": ["two_trials"]}


@pytest.fixture
def edit(monkeypatch):
    """Save both modules, and reload them as in a notebook."""
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    def save(sign="", shift=0, factor=1, reloads=True):
        Path("edited.py").write_text(MODULE.format(sign=sign, shift=shift), encoding="utf-8")
        helper = f"def mean(data):\n    return {factor} * data.mean()\n"
        Path("edited_helper.py").write_text(helper, encoding="utf-8")
        importlib.invalidate_caches()
        for name in ("edited_helper", "edited") if reloads else ():
            module = importlib.reload(importlib.import_module(name))
        if reloads:
            parts = module.generate, module.analyse
            simrep.register(simrep.Model.from_data("edited", *parts, unit_variance=lambda e: 1))

    yield save
    for name in ("edited", "edited_helper"):
        sys.modules.pop(name, None)


def successes(**options):
    results = simrep.simulate(SCENARIO, reps=200, seed=1, **options)
    return results.hits.sel(outcome="success").item()


@pytest.mark.parametrize("change", [{"sign": "0 *"}, {"shift": -0.8}, {"factor": 0.1}], ids=str)
def test_workers_and_the_checkpoint_follow_an_edit(edit, change):
    edit()
    assert successes(jobs=2, checkpoint="kept") > 150
    edit(**change)
    assert successes(jobs=2, checkpoint="kept") == successes(jobs=1) < 20


@pytest.mark.parametrize("backend", ["processes", "dask"])
def test_an_edit_that_was_not_reloaded_is_refused(edit, backend):
    edit()
    edit(shift=-0.8, reloads=False)
    with pytest.raises(simrep.InputError, match=r"another edited\.SHIFT"):
        successes(jobs=2, backend=backend)


@pytest.mark.parametrize("batch", [False, True])
def test_a_seed_inside_generate_is_pointed_out(batch):
    def generate(rng, effect, n):
        own = np.random.default_rng(1)
        return own.normal(np.reshape(effect, (-1, 1)), 1, (np.size(effect), n))

    def analyse(data):
        return {"estimate": data.mean(axis=1) if batch else data.mean(), "se": 0.2}

    model = simrep.Model.from_data(
        "edited", generate, analyse, batch=batch, unit_variance=lambda effect: 1
    )
    simrep.register(model)
    warnings = simrep.simulate(SCENARIO, reps=100, jobs=1).attrs["warnings"]
    assert "whatever the seed" in warnings


@pytest.mark.parametrize("backend", ["processes", "dask"])
def test_a_model_that_cannot_be_pickled_gets_a_clear_error(backend):
    lock = threading.Lock()

    def generate(rng, effect, n):
        with lock:
            return rng.normal(effect, 1, n)

    simrep.register(
        simrep.Model.from_data("edited", generate, lambda x: {"estimate": x.mean(), "se": 0.2})
    )
    with pytest.raises(simrep.InputError, match=r"cannot be sent to the workers.*lock"):
        successes(jobs=2, backend=backend)
