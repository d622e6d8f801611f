"""A checked plan: the candidate designs, what they cost, and the targets that they must meet."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from simrep.engine.runner import Runner
from simrep.models.model import Model
from simrep.planning import waves
from simrep.planning.cost import Costs, expected_sizes
from simrep.planning.labs import Labs
from simrep.planning.schema import UNKNOWNS, PlanFile
from simrep.planning.target import PrecisionTarget, Target
from simrep.scenario.counterfactual import implied_sizes, knowing_tau, restate
from simrep.scenario.grid import Grid, departures
from simrep.scenario.looks import OF_LOOKS
from simrep.scenario.parameters import PRECISIONS, precision_names
from simrep.scenario.sweeps import Sweep
from simrep.setting import Value
from simrep.stats.arrays import Array, lazy

if TYPE_CHECKING:
    from simrep.reported.original import Original

Index: TypeAlias = tuple[int, ...]  # a candidate's position along each searched parameter
Design: TypeAlias = Mapping[str, Value]
Designs: TypeAlias = Mapping[str, Array]  # several, with an array of one length for each parameter

_EXPENSIVE_DRAWS = 10_000
_DRAWS_OF_A_RUNG, _DRAWS_OF_A_COST = 2**10, 2**16  # for standard errors under 1% and 0.12%
_RUNGS, _OF_SIZES = {"k": 1.08, "n_o": 4, "clusters_o": 4}, 1.6  # the ratios of the coarse grid
# What only an original that has been run already can have.
_PAST = {"estimate_o", *precision_names("_o")} - {way.name for way in PRECISIONS}


def alone(design: Design) -> Designs:
    return {name: np.array([value]) for name, value in design.items()}


def count_of(designs: Designs) -> int:
    """With nothing searched, there is one design."""
    return max(map(len, designs.values()), default=1)


def one_of(designs: Designs, at: int) -> dict[str, Value]:
    values = {name: column[at].item() for name, column in designs.items()}
    return {name: int(v) if name != "c" and v == int(v) else v for name, v in values.items()}


def ends_of(axis: tuple[Value, ...]) -> tuple[Value, ...]:
    """The first and last values, or the only one."""
    return tuple(dict.fromkeys((axis[0], axis[-1])))


@dataclass(frozen=True)
class Problem:
    """A checked plan. `axes` holds the values of each searched parameter, ascending, with k first.

    Without axes there is one design, which is only evaluated.
    """

    name: str
    file: PlanFile
    model: Model
    parameters: Mapping[str, Sweep]
    axes: Mapping[str, tuple[Value, ...]]
    targets: tuple[Target, ...]
    labs: Labs
    committed: tuple[float, ...]  # those labs' sizes, as the model takes them
    reported: "Original | None" = None  # where the plan quotes the original's result
    warnings: tuple[str, ...] = ()  # about the plan as it was written
    assumptions: Mapping[str, str] = field(default_factory=dict)  # each with a paragraph's opening
    # Under `looks`, the axes with the values that cannot have them.
    every_design: Mapping[str, tuple[Value, ...]] | None = None
    runner: Runner = field(default_factory=Runner)  # where its formulas are computed

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @lazy
    def values(self) -> dict[str, Array]:
        return {name: np.array(axis) for name, axis in self.axes.items()}

    @property
    def last(self) -> Index:
        """The largest design."""
        return tuple(size - 1 for size in self.shape)

    @property
    def unknown(self) -> str | None:
        """The effect or setting that is solved for, if the sizes are given."""
        return next((name for name in self.axes if name in UNKNOWNS), None)

    @property
    def budget(self) -> float:
        return self.file.cost.budget or self.file.budget or np.inf

    @property
    def bounded(self) -> list[Target]:
        return [target for target in self.targets if target.bound]

    @property
    def lasting(self) -> list[Target]:
        """The targets that must still hold when a design grows. A type I error rate is exempt."""
        return [one for one in self.bounded if self.unknown or not one.limits_an_error]

    @property
    def chances(self) -> list[Target]:
        """The targets that are probabilities. A standard error is never simulated."""
        return [target for target in self.targets if not isinstance(target, PrecisionTarget)]

    @property
    def objective(self) -> Target | None:
        """The target to maximise, if the plan asks for the best within a budget."""
        return next((t for t in self.targets if t.bound is None and self.axes), None)

    @property
    def headline(self) -> Target:
        """The target that the tables and plots show."""
        return max(self.targets, key=lambda target: (target.bound is None, target.sign))

    @property
    def original_is_new(self) -> bool:
        """Whether the original is still to run: it is, unless it has its own fixed precision."""
        return not self.parameters.keys() & self._candidates.stated & _PAST

    def sides(self) -> list["Problem"]:
        """The problem itself, or for an unknown one problem for each side of 0, with values from 0
        outward.
        """
        if not self.unknown:
            return [self]
        values = self.values[self.unknown]
        sides = values[values >= 0], values[values <= 0][::-1]
        kept = [side for side in sides if side.any()] or [values]
        return [replace(self, axes={self.unknown: tuple(side.tolist())}) for side in kept]

    def design(self, index: Index) -> dict[str, Value]:
        return {
            name: values[at] for (name, values), at in zip(self.axes.items(), index, strict=True)
        }

    def designs(self, flat: Array) -> Designs:
        """The candidate designs at these flat indices."""
        position = np.unravel_index(flat, self.shape) if self.axes else ()
        return {name: v[at] for (name, v), at in zip(self.values.items(), position, strict=True)}

    def index(self, flat: int) -> Index:
        return tuple(int(at) for at in np.unravel_index(flat, self.shape))

    def nearest(self, designs: Designs) -> Array:
        """The flat index of each design, or else of the next larger candidate, or else of the
        largest.
        """
        position = [np.searchsorted(abs(v), abs(designs[name])) for name, v in self.values.items()]
        return np.asarray(np.ravel_multi_index(position, self.shape, mode="clip"))

    def number(self, index: Index) -> int:
        return int(np.ravel_multi_index(index, self.shape)) if index else 0

    def ladder(self, name: str, ratio: float) -> Array:
        """Positions along an axis, both ends included, whose values lie about `ratio` apart."""
        size = abs(self.values[name])
        if ratio == 1 or size.size < 3:
            return np.arange(size.size)
        logarithm = np.log(np.maximum(size, size[1] / 2))  # an unknown may start at 0
        level = np.floor((logarithm - logarithm[0]) / np.log(ratio) + 1e-9)
        return np.union1d(np.flatnonzero(np.diff(level, prepend=-1)), [size.size - 1])

    def last_affordable(self, outer: Index) -> int:
        """How far the budget reaches along the last axis, with the others fixed; −1 if nowhere."""
        return int(np.flatnonzero(self.cost[outer] <= self.budget).max(initial=-1))

    def baseline(self, designs: Designs, target: Target | None = None) -> Grid:
        """The grid of some designs under the plan's own parameters, with the designs as its first
        dimension.
        """
        designs = designs or {"the design": np.zeros(1)}
        first, *others = designs
        parameters: dict[str, Sweep] = {first: tuple(designs[first].tolist())}
        parameters |= dict.fromkeys(others, 0)
        cases = (None,) * sum(isinstance(sweep, tuple) for sweep in self.parameters.values())
        grid = Grid(
            self.model,
            {**parameters, **self.parameters},
            (target.chosen,) if target else (),
            beside=self._criteria,
            tied={name: designs[name].astype(float)[:, *cases] for name in others},
            committed=self.committed,
        )
        return self._with_one_size(grid, 1)

    def grid(self, target: Target, designs: Designs) -> Grid:
        """The grid of some designs under a target's `given` parameters."""
        return target.supposed(self.baseline(designs, target))

    def formula(self, target: Target, designs: Designs) -> Array:
        """The worst case of each design, by formula; NaN where there is none."""
        worst = target.worst(target.formula(self.grid(target, designs), self.runner.evaluate)[0])
        return np.broadcast_to(worst, count_of(designs))

    def approximately(self, target: Target, designs: Designs) -> Array:
        """`formula`, with tau taken as known where the meta-analytic model has no formula."""
        chance = self.formula(target, designs)
        if np.isnan(chance).any():
            grid = knowing_tau(self.grid(target, designs))
            known = target.worst(target.formula(grid, self.runner.evaluate)[0])
            chance = np.where(np.isnan(chance), known, chance)
        return chance

    def chosen(self, index: Index, target: Target | None = None) -> Grid:
        """The grid of one candidate, under the plan's parameters or under a target's."""
        designs = alone(self.design(index))
        return self.grid(target, designs) if target else self.baseline(designs)

    def _with_one_size(self, grid: Grid, searched: int) -> Grid:
        """Give each study still to run one size: the largest that any uncertain case implies.

        A list of the study's own precisions is what the user means to vary, and stays.
        """
        sizes = {}
        for name, n in implied_sizes(grid).items():
            if name == "n_o" and not self.original_is_new:
                continue
            own = {*precision_names(name.removeprefix("n")), "c"}
            cases = (at for at, dim in enumerate(grid.dims) if at >= searched and dim not in own)
            largest = n.max(axis=tuple(cases), keepdims=True)
            if (largest > n * (1 + 1e-12)).any():
                sizes[name] = largest
        return restate(grid, implied_sizes(grid) | sizes) if sizes else grid

    @lazy
    def corners(self) -> Designs:
        """The designs at the ends of every axis."""
        ends = np.meshgrid(*(ends_of(axis) for axis in self.axes.values()))
        return {name: values.ravel() for name, values in zip(self.axes, ends, strict=True)}

    @lazy
    def simulated(self) -> list[Target]:
        """The targets that have no exact formula for some of the candidates."""
        kinds = {
            t: t.formula(self.grid(t, self.corners), self.runner.evaluate)[1] for t in self.chances
        }
        return [target for target, kind in kinds.items() if kind != "exact"]

    @property
    def without_formula(self) -> list[str]:
        return list(dict.fromkeys(target.chosen.label for target in self.simulated))

    @lazy
    def is_slow(self) -> bool:
        """Whether its formulas integrate over a research process, which takes a while."""
        grids = (self.chosen(self.last, target) for target in self.chances)
        return any(batch.cells.needs_integral for grid in grids for batch in grid.batches())

    @property
    def max_draws(self) -> int | None:
        """The most draws that a search may use. Raw data are expensive, so they have a default."""
        is_expensive = self.model.from_raw_data and self.file.method != "optuna"
        return self.file.max_draws or (_EXPENSIVE_DRAWS if is_expensive else None)

    @lazy
    def step(self) -> int:
        """What the largest design's samples are multiples of."""
        settings = self.chosen(self.last).model_settings
        return int(self.model.step(**settings).max(initial=1))

    @property
    def _criteria(self) -> tuple[str, ...]:
        return tuple(target.chosen.criterion.name for target in self.targets)

    @lazy
    def _candidates(self) -> Grid:
        """A dimension for each searched parameter, then those of the uncertain ones."""
        parameters = {**self.axes, **self.parameters}
        return Grid(self.model, parameters, (), beside=self._criteria, committed=self.committed)

    def _largest_case(self, values: Array) -> Array:
        count = len(self._candidates.dims)
        by_case = np.array(values, ndmin=count, copy=None)
        return np.broadcast_to(by_case.max(axis=tuple(range(len(self.axes), count))), self.shape)

    @lazy
    def sizes(self) -> dict[str, Array]:
        """k, n_o and n_r of every candidate: the most that each can come to."""
        original, replication = self._candidates.planned
        sizes = {"k": self._candidates.values["k"], "n_o": original.n, "n_r": replication.n}
        return {name: self._largest_case(values) for name, values in sizes.items()}

    def uses(self, *names: str) -> list[str]:
        """Those of some parameters that are searched, or stated other than as their default."""
        return departures(self._candidates, names)

    @property
    def has_random_sizes(self) -> bool:
        """Whether the data decide how many participants are still to be recruited."""
        return bool(self.uses("sizing", "interim") or (self.original_is_new and self.uses("peeks")))

    @lazy
    def _paid_for(self) -> tuple[Array, Array]:
        """n_o and n_r by candidate and case, on average."""
        if self.has_random_sizes:
            return expected_sizes(
                self._with_one_size(self._candidates, len(self.axes)), self.runner
            )
        return self._candidates.original.n, self._candidates.replication.n

    @lazy
    def participants(self) -> dict[str, Array]:
        """The expected n_o, and n_r of each replication, in the case where each is largest."""
        return dict(zip(("n_o", "n_r"), map(self._largest_case, self._paid_for), strict=True))

    def costs(self, grid: Grid) -> Costs:
        return Costs(self.file.cost, self.labs, grid, self.has_random_sizes)

    @property
    def has_looks(self) -> bool:
        return self._candidates.has_looks

    def without_looks(self) -> "Problem":
        parameters = {name: v for name, v in self.parameters.items() if name not in OF_LOOKS}
        return replace(self, parameters=parameters, axes=self.every_design or self.axes)

    @lazy
    def _of_the_original(self) -> Array:
        costs = self.costs(self._candidates).of_study(self._paid_for[0])
        return np.asarray(self.original_is_new * self._largest_case(costs))

    @lazy
    def maximum_cost(self) -> Array:
        """Of every candidate that runs to its last look."""
        grid = self._candidates
        costs = Costs(self.file.cost, self.labs, grid)
        original = self.original_is_new * self._largest_case(costs.of_study(grid.original.n))
        of_labs = self._largest_case(costs.of_labs(grid.replication.n))
        return np.asarray(np.round(original + of_labs, 6))

    @lazy
    def expected_cost(self) -> Array:
        """Of each candidate's studies that are still to be run, in its most expensive case."""
        grid = self._candidates
        if self.has_looks:
            of_labs = self._largest_case(self._of_waves(grid, waves.stops_by_formula(grid)))
            can_simulate = self.axes and not self.model.from_raw_data
            if can_simulate and not waves.has_exact_stops(self.chosen(self.last)):
                of_labs = self._corrected(of_labs)
        else:
            of_labs = self._largest_case(self.costs(grid).of_labs(self._paid_for[1]))
        return np.asarray(np.round(self._of_the_original + of_labs, 6))

    def _of_waves(self, grid: Grid, stops: Array) -> Array:
        return waves.expected_cost(grid, stops, self.file.cost, self.labs)

    @lazy
    def cost(self) -> Array:
        """The expected cost, except that under `looks` the budget caps the maximum cost.

        A design whose maximum is over the budget has that instead, and so ranks after all the rest.
        """
        if not self.has_looks:
            return self.expected_cost
        return np.where(self.maximum_cost > self.budget, self.maximum_cost, self.expected_cost)

    def _corrected(self, by_formula: Array) -> Array:
        """Approximate costs, times their ratio to simulated ones on a coarse grid of designs."""
        rungs = [self.ladder(name, _RUNGS.get(name, _OF_SIZES)) for name in self.axes]
        axes = zip(self.values.items(), rungs, strict=True)
        coarse = replace(self, axes={name: tuple(v[at].tolist()) for (name, v), at in axes})
        grid = coarse._candidates
        stops = waves.simulated_stops(grid, self.runner, _DRAWS_OF_A_RUNG)
        ratio = coarse._largest_case(self._of_waves(grid, stops)) / by_formula[np.ix_(*rungs)]
        for axis, (values, at) in enumerate(zip(self.values.values(), rungs, strict=True)):
            ratio = np.apply_along_axis(
                partial(np.interp, abs(values), abs(values[at])), axis, ratio
            )
        return np.asarray(np.minimum(by_formula * ratio, self.maximum_cost - self._of_the_original))

    def stops_and_costs(self, grid: Grid, index: Index) -> tuple[Array, Array]:
        """One design's chances of each stop, and its expected cost, by case. Neither is rough."""
        if waves.has_exact_stops(grid):
            stops = waves.stops_by_formula(grid)
        else:
            draws = -(-self.max_draws // (4 * grid.size)) if self.max_draws else _DRAWS_OF_A_COST
            stops = waves.simulated_stops(grid, self.runner, draws)
        return stops, np.ravel(self._of_waves(grid, stops) + self._of_the_original[index])

    @lazy
    def loss(self) -> Array:
        """What the search minimises: the cost, or the unknown's distance from 0."""
        return abs(self.values[self.unknown]) if self.unknown else self.cost
