"""Simulated probabilities of single designs, with as many draws as the question needs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simrep.analytical.error_rates import Rates
from simrep.engine.blocks import SHARED, whole_blocks
from simrep.engine.runner import Runner
from simrep.engine.streams import Streams
from simrep.engine.tallies import Tallies
from simrep.models.model import Model
from simrep.planning.target import PrecisionTarget, Target
from simrep.results.uncertainty import SCRAMBLES, entry_p, estimates, sobol_sd
from simrep.scenario.grid import Grid
from simrep.scenario.registry import is_built_in
from simrep.stats.arrays import Array, Mask, Number

PRECISION = 0.0008  # the standard error with which a design on the boundary is judged
ROUGHLY = 0.003  # that of a figure on which no decision depends
_BESIDE = 4  # under max_draws, such a figure gets so many times fewer draws than the search
_FIRST_LOOK = 1024
_MOST_DRAWS, _MOST_FOR_A_GAIN = 2**24, 2**16
_OF_A_GAIN = 0.001, 0.1  # its standard error may be the first, or the second times the gain
_CHEAP_STUDIES = 2**17  # so many take no time, and with few labs give a much smaller error
_FINER_IF_CHEAP = 4  # but no error need be more than so many times smaller than is wanted
_CLEAR = 5.0  # standard errors from the bound at which further draws would change nothing
_MAY_BE_WORST = 4.0  # standard errors from the worst case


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

    def gains(
        self, target: Target, base: Grid, others: Sequence[Grid], precision: float | None = None
    ) -> list[tuple[float, float]]:
        """The change in a target from one design to each of some others, with its standard error.

        They share their draws, so most of the noise cancels. Unless a `precision` is asked for, a
        larger gain may have a larger error.
        """
        formulas = [self.formula(target, grid) for grid in (base, *others)]
        if isinstance(target, PrecisionTarget) or all(kind == "exact" for _, kind in formulas):
            first, *rest = (float(target.worst(values).item()) for values, _ in formulas)
            return [(value - first, 0.0) for value in rest]
        designs = [_Cases(self, target, grid, "gain", SHARED) for grid in (base, *others)]
        found, reps = [(0.0, np.inf)] * len(others), int(whole_blocks(1))
        least, share = (precision, 0) if precision else _OF_A_GAIN
        while reps <= _MOST_FOR_A_GAIN:
            rough = [
                at for at, (gain, se) in enumerate(found) if se > max(least, share * abs(gain))
            ]
            if not rough:
                break
            before = designs[0].shares_of_the_worst(reps)
            for at in rough:
                change = designs[at + 1].shares_of_the_worst(reps) - before
                found[at] = float(change.mean()), float(_error_of(change, reps))
            reps *= 2
        return found

    def formula(self, target: Target, grid: Grid) -> tuple[Array, str]:
        """`Target.formula`, with the runner's jobs, progress and checkpoint."""
        return target.formula(grid, self.runner.evaluate)

    def rates(self, model: Model) -> Rates:
        """An estimator of type I error rates, with this simulator's seed and limit on draws."""
        most = self.max_draws or _MOST_DRAWS // 4
        draw = self.runner.sampler(self.seed, self._sampling(model))
        return Rates(self.runner.evaluate, draw, most, states_the_worst=True)

    def _sampling(self, model: Model) -> str:
        """Shared draws come in blocks that double, and need a model that is known to suit them."""
        return SHARED if is_built_in(model) and not self.max_draws else "independent"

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
        if isinstance(target, PrecisionTarget):  # outcomes say nothing of a standard error
            value = target.worst(target.formula(grid)[0]).item()
            return Estimate(value, se=0.0, lower=value, upper=value, reps=0, draws=0)
        most = max(most or (self.max_draws // grid.size if self.max_draws else _MOST_DRAWS), 2)
        # One check of a formula is over sooner than SciPy's Sobol points are imported.
        sampling = self._sampling(grid.model) if formula is None else "independent"
        cases, wanted = (
            _Cases(self, target, grid, purpose, sampling),
            precision_for(target, precision),
        )
        reps, is_open = min(_FIRST_LOOK, most), np.ones(grid.size, dtype=bool)
        is_decisive = sampling == SHARED and precision <= PRECISION
        least = is_decisive * _CHEAP_STUDIES // grid.values["k"].max()
        while True:
            reps = int(whole_blocks(reps)) if sampling == SHARED else reps
            cases.draw(is_open, reps)
            slack, reach = target.slack(cases.found["probability"]), _CLEAR * cases.found["se"]
            is_clear = (slack > reach).all() or (slack < -reach).any()
            aim = wanted / _FINER_IF_CHEAP if reps < least else wanted
            is_open = cases.may_be_worst & (cases.found["se"] > aim)
            if reps >= most or not is_open.any() or (stop_early and is_clear):
                return cases.worst(formula)
            # At most four times as many, since fewer may decide. Shared blocks double.
            needed = reps * (cases.found["se"][is_open].max() / wanted) ** 2 if wanted else most
            more = 2 * reps if sampling == SHARED else int(min(4 * reps, 1.05 * needed + 1))
            reps = min(more, most) if wanted else most


def _error_of(shares: Array, reps: Number) -> Array:
    """The standard error of a mean over the scrambles, which are on the last axis."""
    return np.asarray(
        sobol_sd(shares.std(axis=-1, ddof=1) / SCRAMBLES**0.5, np.asarray(reps)) / reps
    )


class _Cases:
    """The draws so far of the cases of one design."""

    def __init__(
        self, simulator: Simulator, target: Target, grid: Grid, purpose: str, sampling: str
    ) -> None:
        self._runner, self._target = simulator.runner, target
        self._streams = Streams(grid, simulator.seed, sampling, purpose)
        self._tallies: Tallies | None = None
        self.found: dict[str, Array] = defaultdict(lambda: np.zeros(grid.size))
        self.may_be_worst = np.ones(grid.size, dtype=bool)

    def draw(self, which: Mask, reps: int) -> None:
        made = self._tallies.draws.sum(axis=1) if self._tallies else 0
        tallies = self._runner.tally(self._streams, np.where(which, reps, made), self._tallies)
        self._tallies, column, found = tallies, self._target.column, self.found
        new = {name: v[:, 0, column] for name, v in estimates(tallies.outcomes[which]).items()}
        chance = (new["hits"] + 2) / (reps + 4)
        new["se"], new["reps"] = np.sqrt(chance * (1 - chance) / reps), np.array(reps)
        for name, values in new.items():
            found[name][which] = values
        slack, error = self._target.slack(found["probability"]), found["se"]
        if self._streams.sampling == SHARED:  # cases are then compared on the same draws
            shares = self._shares
            error[which] = np.minimum(error[which], _error_of(shares[which], reps))
            paired = _error_of(shares - shares[slack.argmin()], found["reps"])
            error = np.where(which & which[slack.argmin()], paired, error)
        self.may_be_worst = slack - _MAY_BE_WORST * error <= slack.min()

    @property
    def _shares(self) -> Array:
        """By case and scramble."""
        assert self._tallies
        return np.asarray(
            self._tallies.outcomes[:, :, 0, self._target.column] / self._tallies.draws
        )

    def shares_of_the_worst(self, reps: int) -> Array:
        """By scramble, after so many draws."""
        self.draw(self.may_be_worst, reps)
        slack = np.where(
            self.found["reps"] == reps, self._target.slack(self.found["probability"]), np.inf
        )
        return np.asarray(self._shares[slack.argmin()])

    def worst(self, formula: Array | None) -> Estimate:
        found, p_value = self.found, 1.0
        if formula is not None:
            tests = entry_p(found["hits"], found["reps"], found["mcse"], formula, sobol=False)
            p_value = min(float(tests.min()) * tests.size, 1.0)
        at = self._target.slack(found["probability"]).argmin()
        probability, se, lower, upper = (
            float(found[name][at]) for name in ("probability", "se", "lower", "upper")
        )
        draws = int(found["reps"].sum())
        return Estimate(probability, se, lower, upper, int(found["reps"][at]), draws, p_value)
