"""Random-effects pooling in every draw, and its exact formulas."""

import shutil
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import simrep
from benchmarks.harness import Figure, cpu_seconds, draws_alone

LABS, REPS = 10, 1_000_000
UNEQUAL = 60, 60, 70, 80, 80, 100, 120, 120, 150, 200, 200, 250, 300, 500
PARAMETERS = {"effect": 0.3, "n": 100, "k": LABS + 1, "tau": 0.15, "pooling": "knapp_hartung"}


def _metafor_seconds() -> float | None:
    """For one fit in a loop over rma, or None without R or metafor."""
    if not shutil.which("Rscript"):
        return None
    command = ["Rscript", str(Path(__file__).with_name("metafor.R"))]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    return float(run.stdout) if run.stdout.strip() else None


def measure() -> Iterator[Figure]:
    scenario = {"model": "two_group", "parameters": PARAMETERS, "criteria": ["two_trials"]}
    times = cpu_seconds(
        3,
        normals=partial(draws_alone, REPS * (LABS + 1) // 2),
        pooled=partial(simrep.simulate, scenario, reps=REPS, seed=1, jobs=1),
    )
    yield Figure(
        "ten labs of two groups, with REML and Knapp–Hartung / one normal a study",
        times["pooled"] / times["normals"],
        at_most=15,
    )
    if fit := _metafor_seconds():
        yield Figure(
            "a loop over metafor's rma / those draws", fit * REPS / times["pooled"], at_least=2000
        )
    else:
        print("  skipped the comparison with metafor, which needs R and that package")

    labs = [{"n": n} for n in (96, *UNEQUAL)]
    shared = {name: PARAMETERS[name] for name in ("effect", "tau", "pooling")}
    unequal = scenario | {"parameters": shared, "studies": labs}
    times = cpu_seconds(
        3,
        normals=partial(draws_alone, REPS * len(labs) // 2),
        pooled=partial(simrep.simulate, unequal, reps=REPS, seed=1, jobs=1),
    )
    yield Figure(
        "the same for 14 unequal labs / one normal a study", times["pooled"] / times["normals"]
    )

    sizes = {"k": {"from": 2, "to": 60, "step": 1}, "n_r": {"from": 20, "to": 2000, "step": 2}}
    original = {"estimate_o": 0.45, "n_o": 80, "tau": 0.15}
    formulas = {
        pooling: partial(
            simrep.analytic,
            {"parameters": original | sizes | {"pooling": pooling}, "criteria": ["two_trials"]},
        )
        for pooling in ("fixed", "random", "knapp_hartung")
    }
    times = cpu_seconds(1, **formulas)
    for pooling in ("random", "knapp_hartung"):
        name = f"the formula of two_trials for 58,000 designs: {pooling} / fixed"
        yield Figure(name, times[pooling] / times["fixed"])
