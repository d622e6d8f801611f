"""Simulated probabilities of single designs, with as many draws as the question needs."""

from dataclasses import dataclass

import numpy as np

from simrep.engine.runner import Runner
from simrep.engine.streams import Streams
from simrep.engine.tallies import Tallies
from simrep.planning.problem import Design, Problem, alone
from simrep.planning.target import PrecisionTarget, Target
from simrep.results.uncertainty import entry_p, estimates, sobol_sd
from simrep.scenario.registry import is_built_in
from simrep.stats.arrays import Array

PRECISION = 0.0008  # the standard error with which a design on the boundary is judged
_FINEST = 2e-5
_FIRST_LOOK = 1024
_ROUGH_DRAWS = 4096
_MOST_DRAWS = 2**24
_CLEAR = 5.0  # standard errors from the bound at which further draws would change nothing
# With more studies or fewer draws, setting up Sobol scrambles costs more than they save.
_SOBOL_STUDIES = 64
_SOBOL_DRAWS = 2**16


@dataclass(frozen=True)
class Estimate:
    """A target's simulated probability in its worst case."""

    probability: float
    se: float
    lower: float
    upper: float
    reps: int
    draws: int  # over all the cases
    p_value: float = 1.0  # against the formula, where that was asked for


def _precision(target: Target, probability: float) -> float:
    """Finer for a bound near 0 or 1, such as a type-I error, and for a rare false success."""
    if target.bound:
        return min(PRECISION, 0.02 * min(target.bound, 1 - target.bound))
    if target.sign < 0:
        return min(PRECISION, max(0.04 * probability, _FINEST))
    return PRECISION


def estimate(
    problem: Problem,
    target: Target,
    design: Design,
    runner: Runner,
    seed: int,
    purpose: str,
    *,
    stop_early: bool = False,
    rough: bool = False,
    formula: Array | None = None,
) -> Estimate:
    """Draw until the estimate is precise or, with `stop_early`, clear of the bound."""
    if isinstance(target, PrecisionTarget):  # counts of outcomes say nothing of a standard error
        value = problem.formula(target, alone(design)).item()
        return Estimate(value, se=0.0, lower=value, upper=value, reps=0, draws=0)
    grid = problem.grid(target, alone(design))
    # One check of a formula is over sooner than SciPy's Sobol points are imported.
    can_use_sobol = formula is None and is_built_in(problem.model)
    can_use_sobol &= bool(grid.values["k"].max() <= _SOBOL_STUDIES)
    reps, most = _FIRST_LOOK, _ROUGH_DRAWS if rough else _MOST_DRAWS
    so_far: dict[str, Tallies] = {}  # under each kind of sampling
    while True:
        sobol = can_use_sobol and reps >= _SOBOL_DRAWS
        streams = Streams(grid, seed, "sobol" if sobol else "independent", purpose)
        tallies = runner.tally(streams, np.full(grid.size, reps), so_far.get(streams.sampling))
        so_far[streams.sampling] = tallies
        cases = {name: v[:, 0, target.column] for name, v in estimates(tallies.outcomes).items()}
        chance = (cases["hits"] + 2) / (reps + 4)
        se = np.sqrt(chance * (1 - chance) / reps)
        if sobol:
            se = np.minimum(se, sobol_sd(cases["mcse"], np.array(reps)) / reps)
        slack = target.slack(cases["probability"])
        # Only cases that might be the worst need to be precise.
        error = se[slack - _CLEAR * se <= slack.min()].max()
        clear = (slack > _CLEAR * se).all() or (slack < -_CLEAR * se).any()
        wanted = _precision(target, cases["probability"].max())
        if reps >= most or error <= wanted or (stop_early and clear):
            break
        reps *= 4 if error > 2 * wanted else 2
    p_value = 1.0
    if formula is not None:
        tests = entry_p(cases["hits"], np.array(reps), cases["mcse"], formula, sobol)
        p_value = min(float(tests.min()) * grid.size, 1.0)
    worst, draws = slack.argmin(), sum(int(one.draws.sum()) for one in so_far.values())
    probability, lower, upper = (float(cases[v][worst]) for v in ("probability", "lower", "upper"))
    return Estimate(probability, float(se[worst]), lower, upper, reps, draws, p_value)
