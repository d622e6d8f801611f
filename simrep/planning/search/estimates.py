"""Simulated probabilities of single designs, with as many draws as the question needs."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from simrep.analytical.error_rates import Rates
from simrep.engine.runner import Runner
from simrep.engine.streams import Streams
from simrep.engine.tallies import Tallies
from simrep.planning.target import PrecisionTarget, Target
from simrep.results.uncertainty import entry_p, estimates, sobol_sd
from simrep.scenario.grid import Grid
from simrep.scenario.registry import is_built_in
from simrep.stats.arrays import Array, Mask

PRECISION = 0.0008  # the standard error with which a design on the boundary is judged
ROUGHLY = 0.003  # that of a figure on which no decision depends
_BESIDE = 4  # under max_draws, such a figure gets so many times fewer draws than the search
_FIRST_LOOK = 1024
_PAIRED_DRAWS = 2**13
_MOST_DRAWS = 2**24
_CLEAR = 5.0  # standard errors from the bound at which further draws would change nothing
_MAY_BE_WORST = 4.0  # standard errors from the worst case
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


def precision_for(target: Target, coarsest: float = PRECISION) -> float:
    """The standard error to aim at, which is smaller for a bound near 0 or 1."""
    return min(coarsest, 0.02 * min(target.bound, 1 - target.bound)) if target.bound else coarsest


@dataclass(frozen=True)
class Simulator:
    """Simulates single designs. No probability uses more than `max_draws`, if that is set."""

    runner: Runner
    seed: int
    max_draws: int | None = None

    def chance(self, target: Target, grid: Grid, precision: float = ROUGHLY) -> float:
        """A probability that the search did not need: by formula if that is exact, or else
        simulated.
        """
        values, kind = self.formula(target, grid)
        if kind == "exact":
            return float(target.worst(values).item())
        most = self.max_draws // (_BESIDE * grid.size) if self.max_draws else None
        return self.estimate(target, grid, "beside", precision=precision, most=most).probability

    def gain(self, target: Target, before: Grid, after: Grid) -> float:
        """The change in a target between two designs. They share their draws, so most noise
        cancels.
        """

        def value(grid: Grid) -> float:
            values, kind = self.formula(target, grid)
            if kind != "exact" and not isinstance(target, PrecisionTarget):
                streams = Streams(grid, self.seed, "common", "gain")
                tallies = self.runner.tally(streams, np.full(grid.size, _PAIRED_DRAWS))
                values = tallies.outcomes[None, :, 0, 0, target.column] / _PAIRED_DRAWS
            return float(target.worst(values).item())

        return value(after) - value(before)

    def formula(self, target: Target, grid: Grid) -> tuple[Array, str]:
        """`Target.formula`, with the runner's jobs, progress and checkpoint."""
        return target.formula(grid, self.runner.evaluate)

    @property
    def rates(self) -> Rates:
        """An estimator of type I error rates, with this simulator's seed and limit on draws."""
        most = self.max_draws or _MOST_DRAWS // 4
        return Rates(
            self.runner.evaluate, self.runner.sampler(self.seed), most, states_the_worst=True
        )

    def estimate(
        self,
        target: Target,
        grid: Grid,
        purpose: str,
        *,
        precision: float = PRECISION,
        most: int | None = None,
        stop_early: bool = False,
        formula: Array | None = None,
    ) -> Estimate:
        """Draw until the worst case is precise or, with `stop_early`, clear of the bound.

        A case gets at most `most` draws, and at a `precision` of 0 all of them if it may be worst.
        """
        if isinstance(
            target, PrecisionTarget
        ):  # counts of outcomes say nothing of a standard error
            value = target.worst(target.formula(grid)[0]).item()
            return Estimate(value, se=0.0, lower=value, upper=value, reps=0, draws=0)
        most = max(most or (self.max_draws // grid.size if self.max_draws else _MOST_DRAWS), 2)
        # One check of a formula is over sooner than SciPy's Sobol points are imported.
        can_use_sobol = formula is None and is_built_in(grid.model) and not self.max_draws
        can_use_sobol &= bool(grid.values["k"].max() <= _SOBOL_STUDIES)
        cases, wanted = _Cases(self, target, grid, purpose), precision_for(target, precision)
        reps, is_open = min(_FIRST_LOOK, most), np.ones(grid.size, dtype=bool)
        while True:
            cases.draw(is_open, reps, sobol=can_use_sobol and reps >= _SOBOL_DRAWS)
            slack, reach = target.slack(cases.found["probability"]), _CLEAR * cases.found["se"]
            is_clear = (slack > reach).all() or (slack < -reach).any()
            may_be_worst = slack - _MAY_BE_WORST * cases.found["se"] <= slack.min()
            is_open = may_be_worst & (cases.found["se"] > wanted)
            if reps >= most or not is_open.any() or (stop_early and is_clear):
                return cases.worst(formula)
            excess = cases.found["se"][is_open].max() / (wanted or np.nan)
            reps = min(_next_look(reps, reps * excess**2), most) if wanted else most


def _next_look(reps: int, needed: float) -> int:
    """The number of draws at the next look: at most four times as many, since fewer may decide."""
    if needed < _SOBOL_DRAWS:
        return int(min(4 * reps, 1.05 * needed + 1))
    return 1 << (reps.bit_length() + int(needed > 4 * reps))  # Sobol points come in powers of two


class _Cases:
    """The draws so far of the cases of one design."""

    def __init__(self, simulator: Simulator, target: Target, grid: Grid, purpose: str) -> None:
        self._runner, self._target = simulator.runner, target
        self._streams = Streams(grid, simulator.seed, "independent", purpose)
        self._tallies: dict[str, Tallies] = {}  # under each kind of sampling
        self.found: dict[str, Array] = defaultdict(lambda: np.zeros(grid.size))

    def draw(self, which: Mask, reps: int, *, sobol: bool) -> None:
        streams = replace(self._streams, sampling="sobol") if sobol else self._streams
        earlier = self._tallies.get(streams.sampling)
        made = earlier.draws.sum(axis=1) if earlier else 0
        tallies = self._runner.tally(streams, np.where(which, reps, made), earlier)
        self._tallies[streams.sampling] = tallies
        column = self._target.column
        new = {name: v[:, 0, column] for name, v in estimates(tallies.outcomes[which]).items()}
        chance = (new["hits"] + 2) / (reps + 4)
        new["se"], new["reps"] = np.sqrt(chance * (1 - chance) / reps), np.array(reps)
        if sobol:
            new["se"] = np.minimum(new["se"], sobol_sd(new["mcse"], new["reps"]) / reps)
        for name, values in new.items():
            self.found[name][which] = values

    def worst(self, formula: Array | None) -> Estimate:
        found, p_value = self.found, 1.0
        if formula is not None:
            tests = entry_p(found["hits"], found["reps"], found["mcse"], formula, sobol=False)
            p_value = min(float(tests.min()) * tests.size, 1.0)
        at = self._target.slack(found["probability"]).argmin()
        probability, se, lower, upper = (
            float(found[name][at]) for name in ("probability", "se", "lower", "upper")
        )
        draws = sum(int(tallies.draws.sum()) for tallies in self._tallies.values())
        return Estimate(probability, se, lower, upper, int(found["reps"][at]), draws, p_value)
