"""What several test modules share."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special

import simrep

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
EVERY_SETTING = {"margin": 0.4, "phi": 0.35, "negligible": 0.5}


def reference(name):
    return pd.read_csv(REFERENCE / name)


def real_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the real data are not part of the project, and ../shared/data lacks {name}")
    return path


def scenario(criteria="all", **parameters):
    """Keys of the scenario itself may be given among the parameters."""
    keys = ("model", "studies", "reps", "seed", "sampling", "precision")
    top = {key: parameters.pop(key) for key in keys if key in parameters}
    return {"parameters": parameters, "criteria": criteria, **top}


def formula(criterion, outcome="success", **parameters):
    results = simrep.analytic(scenario([criterion], **parameters))
    return results.analytic.isel(criterion=0).sel(outcome=outcome).values


def simulate(criteria="all", reps=20_000, seed=1, **parameters):
    return simrep.simulate(scenario(criteria, **parameters), reps=reps, seed=seed, jobs=1)


def equation_12(z, c):
    """The type-I error of a sceptical z-value, integrated as Held, Micheloud & Pawel write it."""

    def success(z_o):
        density = np.exp(-(z_o**2) / 2) / np.sqrt(2 * np.pi)
        return density * special.ndtr(-z * np.sqrt(1 + c / (z_o**2 / z**2 - 1)))

    edges = z + np.array([0, 1e-5, 1e-3, 0.1, 1, 3, 12])
    return sum(integrate.quad(success, *ends, epsabs=0)[0] for ends in pairwise(edges))
