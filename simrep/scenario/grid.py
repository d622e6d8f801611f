"""The grid of cells: every combination of the swept parameters."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from simrep.criteria import BUILT_IN
from simrep.criteria.criterion import ALPHA, Criterion, threshold_at, undecided
from simrep.criteria.pooling import with_pooling
from simrep.effects.cells import Cells, take_settings
from simrep.models.model import Model
from simrep.priors import SIZING_RULES
from simrep.priors.prior import Prior
from simrep.priors.rule import SizingRule
from simrep.scenario import process
from simrep.scenario.choice import Chosen
from simrep.scenario.derive import Derived, Planned, derive, on_scale
from simrep.scenario.design_prior import priors_in
from simrep.scenario.parameters import (
    IN_THE_FORMULAS,
    ORIGINAL_EFFECTS,
    PARAMETERS,
    PRECISIONS,
    hidden_parameters,
    known_parameters,
)
from simrep.scenario.sweeps import CONDITION, ByRow, Sweep, is_dimension, values_of
from simrep.setting import LaterSetting, Setting, Value
from simrep.stats.arrays import Array, lazy
from simrep.stats.normal import two_sided
from simrep.studies.measures import BUILT_IN_MEASURES, MEASURES
from simrep.studies.pool import POOLINGS

_T = TypeVar("_T")
_STUDIES_AT_ONCE = 2**17
# The dimension along which a plan loses its largest labs. No user's setting can have this name.
LABS_LOST = "labs lost"
NO_ORIGINAL = "no original"  # marks the parameters of a study whose original only stands in
# It takes the settings of the scenario's own meta-analysis, as any criterion would.
POOL = Chosen(
    "measures", with_pooling(Criterion("measures", decide=undecided, settings=(ALPHA,))), {}
)


@dataclass(frozen=True)
class Batch:
    """Cells that can be computed as one array, with each criterion's settings in them."""

    index: Array  # in the flattened grid
    model: Model
    cells: Cells
    criteria: tuple[tuple[Criterion, Mapping[str, Any]], ...]
    measures: tuple[str, ...] = ()
    pool: Mapping[str, Any] = field(
        default_factory=dict
    )  # the settings of the measures' meta-analysis
    has_formulas: bool = True  # they allow for every parameter that is in use
    versus: int | None = None

    def take(self, rows: Array | slice, *new_axis: None) -> "Batch":
        criteria = tuple((c, take_settings(own, rows, *new_axis)) for c, own in self.criteria)
        cells = self.cells.take(rows, *new_axis)
        pool = take_settings(self.pool, rows, *new_axis)
        return replace(self, index=self.index[rows], cells=cells, criteria=criteria, pool=pool)

    def with_thresholds(self, thresholds: Array) -> "Batch":
        """With these values of each criterion's `calibrate_by`, by criterion and cell."""
        criteria = tuple(
            (criterion, {**own, str(criterion.calibrate_by): values})
            for (criterion, own), values in zip(self.criteria, thresholds, strict=True)
        )
        return replace(self, criteria=criteria)


@dataclass(frozen=True)
class Grid:
    """Checked parameters and criteria. A tuple of values is a dimension."""

    model: Model
    parameters: Mapping[str, Sweep]
    criteria: tuple[Chosen, ...]
    studies: tuple[Mapping[str, Value], ...] = ()
    measures: tuple[str, ...] = ()
    # The criteria whose settings may hide a later parameter of their name; by default all.
    beside: tuple[str, ...] | None = None
    # Parameters that vary along the dimensions without being one. Each broadcasts to the grid.
    tied: Mapping[str, Array] = field(default_factory=dict)
    pool: Chosen | None = None  # whose settings say how the measures and the looks pool
    # The sizes of the first replications, if they have their own. `k` counts them too.
    committed: tuple[float, ...] = ()
    # Calibrated thresholds by label, on the model's scale. Each broadcasts to the grid.
    thresholds: Mapping[str, Array] = field(default_factory=dict)
    versus: int | None = None  # the position of the criterion with which the others are paired
    weights: tuple[float, ...] = ()  # of the conditions, if there are any

    @lazy
    def known(self) -> dict[str, Setting]:
        """The parameters and the model's settings, by name."""
        return {s.name: s for s in self.model.settings} | known_parameters()

    @lazy
    def stated(self) -> dict[str, Sweep]:
        """The stated parameters, without those whose names users have taken for
        their own settings.
        """
        hidden = hidden_parameters(self.model, self.beside)
        return {name: sweep for name, sweep in self.parameters.items() if name not in hidden}

    @lazy
    def drawn_from_field(self) -> bool:
        """Whether the effects come from a field, which they do unless one is stated."""
        effects = set(self.stated).union(*self.studies).intersection(ORIGINAL_EFFECTS)
        return "field" in self.stated and not effects

    @lazy
    def dims(self) -> tuple[str, ...]:
        return tuple(name for name, sweep in self.parameters.items() if is_dimension(sweep))

    @lazy
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values_of(self.parameters[name])) for name in self.dims)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def by_cell(self, values: Array) -> Array:
        """One value for each cell, from an array that broadcasts to the grid."""
        return np.broadcast_to(values, self.shape).ravel()

    def with_rows(self, rows: Sequence[int]) -> "Grid":
        """The grid of some of its conditions."""

        def taken(values: Sweep) -> list[Value]:
            return [values_of(values)[row] for row in rows]

        own = {name: ByRow(taken(v)) for name, v in self.parameters.items() if isinstance(v, ByRow)}
        parameters = {**self.parameters, **own, CONDITION: tuple(taken(self.parameters[CONDITION]))}
        return replace(self, parameters=parameters, weights=tuple(self.weights[at] for at in rows))

    def _along(self, name: str, values: Any) -> Array:
        return np.reshape(values, [-1 if dim == name else 1 for dim in self.dims])

    def column(self, setting: Setting, sweep: Sweep) -> Array:
        """A setting's values, named numbers looked up, in a shape that broadcasts to the grid."""
        if setting.name in self.tied:
            return self.tied[setting.name]
        values, dim = values_of(sweep), CONDITION if isinstance(sweep, ByRow) else setting.name
        if setting.choices:
            return self._along(dim, values)
        numbers = [setting.named.get(v, v) if isinstance(v, str) else v for v in values]
        return self._along(dim, np.array(numbers, dtype=float))

    @lazy
    def values(self) -> dict[str, Array]:
        """The parameters that generate the studies, defaults included."""
        values = self.by_study(self._columns(self.known.values(), self.stated))
        values["k"] = values["k"] - self.labs_lost
        for rule in self.rules:
            own = self._columns(rule.reads, self.parameters)  # which may hide a parameter
            for name in (s.name for s in rule.reads if rule.exact and s.effect_scale):
                own[name] = on_scale(self.model, name, own[name])
            values |= {f"{rule.name}.{name}": column for name, column in own.items()}
        return values | ({"k": self._along("", float(len(self.studies)))} if self.studies else {})

    @property
    def rules(self) -> list[SizingRule]:
        names = dict.fromkeys(values_of(self.stated.get("sizing", ())))
        return [SIZING_RULES[str(name)] for name in names]

    @lazy
    def labs_lost(self) -> Array:
        return self._along(LABS_LOST, values_of(self.parameters.get(LABS_LOST, 0)))

    @lazy
    def model_settings(self) -> dict[str, Array]:
        later = [s for s in self.model.settings if isinstance(s, LaterSetting)]
        own = [s for s in self.model.settings if s not in later]
        return self._columns(own, self.parameters) | self._columns(later, self.stated)

    def _columns(
        self, settings: Iterable[Setting], stated: Mapping[str, Sweep]
    ) -> dict[str, Array]:
        return {
            setting.name: self.column(setting, sweep)
            for setting in settings
            if (sweep := stated.get(setting.name, setting.default)) is not None
        }

    @lazy
    def derived(self) -> Derived:
        return derive(self.values, self.studies, self.model, self.model_settings, self.committed)

    @property
    def planned(self) -> list[Planned]:
        """The listed studies, or else the original and a replication."""
        return self.derived.planned

    @property
    def original(self) -> Planned:
        return self.planned[0]

    @property
    def replication(self) -> Planned:
        """The first replication, which stands for all of them unless the studies are listed."""
        return self.planned[1]

    @property
    def has_original(self) -> bool:
        return NO_ORIGINAL not in self.parameters

    @property
    def as_written(self) -> Mapping[str, Sweep]:
        """The parameters as the user wrote them, without the placeholder for an absent original."""
        if self.has_original:
            return self.parameters
        hidden = (NO_ORIGINAL, *(name for name in self.parameters if name.endswith("_o")))
        shown = {name: sweep for name, sweep in self.parameters.items() if name not in hidden}
        if "k" in shown:
            k, labs = shown["k"], [int(k) - 1 for k in values_of(shown["k"])]
            shown["k"] = type(k)(labs) if isinstance(k, tuple) else labs[0]
        return shown

    def by_study(self, stated: dict[str, _T]) -> dict[str, _T]:
        """Without an original, rename the parameters of every study to those of
        the replications.
        """
        if self.has_original:
            return stated
        shared = {"effect", *(way.name for way in PRECISIONS)}
        return {
            name + "_r" * (name in shared): v for name, v in stated.items() if name != "effect_o"
        }

    @property
    def is_observed(self) -> bool:
        return "estimate_o" in self.parameters

    @property
    def priors(self) -> list[Prior]:
        """The design priors that give the replications' effect."""
        applies = self.is_observed and "effect_r" not in self.values
        return priors_in(self.values) if applies else []

    @lazy
    def settings(self) -> list[dict[str, Array | None]]:
        """Each criterion's settings, on the model's scale."""
        return [self._settings_of(chosen) for chosen in self.criteria]

    @lazy
    def pool_settings(self) -> dict[str, Array | None]:
        pool = self.pool or (POOL if self.has_looks else None)
        return self._settings_of(pool) if pool else {}

    @property
    def has_looks(self) -> bool:
        return bool(departures(self, ["looks"]))

    def _settings_of(self, chosen: Chosen) -> dict[str, Array | None]:
        def column(setting: Setting, sweep: Sweep | None) -> Array | None:
            values = None if sweep is None else self.column(setting, sweep)
            if values is None or not setting.effect_scale:
                return values
            return on_scale(self.model, setting.name, values)

        sweeps = chosen.resolved(self.parameters)
        sources = {s.name: chosen.source(s, self.parameters) for s in chosen.criterion.settings}
        settings = {
            s.name: column(replace(s, name=sources[s.name] or s.name), sweeps[s.name])
            for s in chosen.criterion.settings
        }
        if (name := chosen.criterion.calibrate_by) and chosen.label in self.thresholds:
            settings[name] = self.thresholds[chosen.label]
        elif name and settings[name] is None:  # a value to try it with, until it is calibrated
            settings[name] = self._along("", threshold_at(chosen.criterion.threshold, np.zeros(())))
        return settings

    def batches(self) -> Iterator[Batch]:
        """All the cells, in batches that share their stages and all settings that are words."""
        columns = [
            *self.values.values(),
            *self.model_settings.values(),
            *self.pool_settings.values(),
        ]
        words = filter(is_word, [*columns, *(v for own in self.settings for v in own.values())])
        group = np.zeros(self.shape, dtype=np.int64)
        for values in (*self._structure(), *words):
            if values is not None and values.size > 1:
                kinds, kind = np.unique(values, return_inverse=True)
                finer = group * len(kinds) + kind.reshape(values.shape)
                group = np.unique(finer, return_inverse=True)[1].reshape(self.shape)
        order = np.argsort(group.ravel(), kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(group.ravel()[order])) + 1):
            k = int(np.broadcast_to(self.values["k"], self.shape).flat[members[0]])
            step = max(_STUDIES_AT_ONCE // k, 1)
            for at in range(0, members.size, step):
                yield self._batch(members[at : at + step], k)

    def _structure(self) -> Iterator[Array]:
        """The values that decide which steps a draw takes, and so must be equal within a batch.

        Otherwise a cell's random numbers would depend on the cells beside it.
        """
        yield from (self.values["k"], self.labs_lost)
        yield self.values["publish_nonsignificant"] < 1
        yield from process.structure(self.values)
        if not self.model.infers_effects or self.measures:
            yield self.values["tau"] > 0
        if not self.model.infers_effects:
            yield self.derived.shared_sd > 0

    def _batch(self, index: Array, k: int) -> Batch:
        position = np.unravel_index(index, self.shape) if self.dims else ()

        def pick(values: Any) -> Any:
            if values is None:
                return None
            if values.size == 1:
                return str(values.item()) if is_word(values) else np.full(index.size, values.item())
            picked = np.atleast_1d(np.broadcast_to(values, self.shape)[position])
            return str(picked[0]) if is_word(picked) else picked

        def of_cells(values: Mapping[str, Array | None]) -> dict[str, Any]:
            return {name: pick(column) for name, column in values.items()}

        values = of_cells(self.values)
        effect, se, n = self._by_study(pick, k)
        observed = "estimate_o" in values
        cells = Cells(
            effect,
            se,
            n,
            tau=values["tau"],
            publish_nonsignificant=values["publish_nonsignificant"],
            significant_from=pick(two_sided(self.values["alpha"])),
            observed=observed,
            shared_sd=pick(self.derived.shared_sd),
            settings=of_cells(self.model_settings),
            mean_effect=effect[int(observed)],
        )
        cells = _with_spread(self.model, cells, values["spread"])
        pool = of_cells(self.pool_settings)
        stages = process.stages(self.model, cells, values, pool, self.drawn_from_field)
        cells = replace(cells, **stages)
        criteria = tuple(
            (chosen.criterion, of_cells(own))
            for chosen, own in zip(self.criteria, self.settings, strict=True)
        )
        poolings = (own.get("pooling") for own in (pool, *(own for _, own in criteria)))
        may_count = self._has_users_analyses or any(map(_needs_counts, poolings))
        model = self.model if may_count else self.model.without_counts()
        return Batch(
            index, model, cells, criteria, self.measures, pool, self._has_formulas, self.versus
        )

    @lazy
    def _has_users_analyses(self) -> bool:
        """A user's criterion or measure may read anything that is known of the studies."""
        criteria = (chosen.criterion for chosen in self.criteria)
        has_criterion = any(one is not BUILT_IN.get(one.name) for one in criteria)
        return has_criterion or any(
            MEASURES[name] not in BUILT_IN_MEASURES for name in self.measures
        )

    @lazy
    def _has_formulas(self) -> bool:
        others = (self.stated.keys() & PARAMETERS.keys()) - IN_THE_FORMULAS
        return all({*values_of(self.stated[name])} == {PARAMETERS[name].default} for name in others)

    def _by_study(self, pick: Callable[[Array], Array], k: int) -> Array:
        """The effects, standard errors and sizes of the k studies of some cells."""
        studies, copies, lost = self.planned, [1] * k, int(pick(self.labs_lost)[0])
        if not self.studies:
            studies = [self.original, *self.derived.committed, self.replication]
            copies = [1] * (len(studies) - 1) + [k + lost - len(studies) + 1]
        each = [[pick(one.effect), pick(one.se), pick(one.n)] for one in studies]
        rows = np.repeat(np.swapaxes(each, 0, 1), copies, axis=1)
        if not lost:
            return rows
        smallest = 1 + np.argsort(rows[-1, 1:], axis=0, kind="stable")[: k - 1]
        kept = np.vstack([0 * smallest[0], np.sort(smallest, axis=0)])
        return np.take_along_axis(rows, kept[None], axis=1)


def _needs_counts(pooling: object) -> bool:
    return isinstance(pooling, str) and pooling in POOLINGS and POOLINGS[pooling].needs_counts


def _with_spread(model: Model, cells: Cells, spread: Array) -> Cells:
    """Add evenly falling offsets, with mean 0, to the effects of the studies still to be seen."""
    unseen, count = slice(int(cells.observed), None), cells.k - cells.observed
    if count == 1 or not spread.any():
        return cells
    effect, se, steps = cells.effect.copy(), cells.se.copy(), np.linspace(1, -1, count)[:, None]
    effect[unseen] += steps / steps.std(ddof=1) * np.where(effect[0] < 0, -spread, spread)
    n = cells.n[unseen]
    se[unseen] = model.se_of_another(n, effect[unseen], (n, se[unseen]), **cells.settings)
    return replace(cells, effect=effect, se=se)


def is_word(values: Array | None) -> bool:
    return values is not None and values.dtype.kind == "U"


SELECTION = ("publish_nonsignificant", "outcomes_tried", "peeks")
POPULATION = ("prevalence", "effect_sd", "field")


def departures(grid: Grid, names: Iterable[str]) -> list[str]:
    """Those of these parameters that are stated with a value other than their default."""
    stated = (name for name in names if name in grid.stated)
    return [n for n in stated if {*values_of(grid.parameters[n])} != {PARAMETERS[n].default}]
