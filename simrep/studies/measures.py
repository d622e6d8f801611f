"""Measures: averages over published findings, of what the studies found and what was true."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from simrep.effects.cells import Cells, Population
from simrep.effects.finding import ORIGINAL, REPLICATIONS
from simrep.effects.variates import Variates
from simrep.errors import InputError
from simrep.models.estimates import Studies
from simrep.models.model import Model
from simrep.stats.arrays import Array, Mask, Number, lazy
from simrep.stats.normal import two_sided
from simrep.stats.student import two_sided_p
from simrep.studies.flow import Draws
from simrep.studies.looks import Ending
from simrep.studies.pool import Pool, pool_of
from simrep.studies.publication import chance_of_publication

# What a measure's function may name. Each is a property of Quantities.
SEEN = ("studies", "pool", "alpha", "n_o", "n_r")
TRUE = ("effect_o", "effect_r", "real")


@dataclass(frozen=True)
class Measure:
    """An average over the published findings, reported with its Monte Carlo error.

    Parameters
    ----------
    name
        Its name under a scenario's `measures`, once it has been passed to `register`.
    value
        A function that returns a number for each draw, or NaN for a draw to leave out. Its
        arguments name what it needs, as arrays on the scale of analysis: `studies`, as a criterion
        gets them; `pool`, the replications' pooled `estimate`, `se` and `tau2`; `alpha`; the
        participants `n_o` and `n_r`; the original's own true effect `effect_o`; the replications'
        mean true effect `effect_r`; and `real`.
    title, description
        Its words in tables and figures.
    root
        Whether to report the square root of the average, as for an RMSE.

    Examples
    --------
    >>> total = simrep.register(simrep.Measure("total", value=lambda n_o, n_r: n_o + n_r))
    >>> asked = {"parameters": {"effect": 0.4, "n": 100}, "measures": ["total"]}
    >>> simrep.simulate(asked | {"criteria": ["two_trials"]}, reps=10).average.item()
    200.0
    """

    name: str
    _: KW_ONLY
    value: Callable[..., Number]
    title: str = ""
    description: str = ""
    root: bool = False
    # The rest is for simrep's own use.
    unit: str = ""  # "participants", "effect" or "share"
    span: Callable[[Cells], Array] | None = None  # a size that nearly no draw's value exceeds
    serves: str = ""  # the parameter without which `all` leaves it out

    @lazy
    def takes(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.value).parameters)

    @property
    def needs_truth(self) -> bool:
        return any(name in TRUE for name in self.takes)

    def of(self, quantities: "Quantities") -> Array:
        """The measure's value by cell and draw; NaN where a study that it needs has no result."""
        arguments = {name: getattr(quantities, name) for name in self.takes}
        try:
            values = np.asarray(self.value(**arguments), dtype=float)
            values = np.broadcast_to(values, quantities.studies.o.shape)
        except MemoryError:
            raise
        except Exception as error:
            message = f"the measure {self.name} fails: {type(error).__name__}: {error}"
            raise InputError(message) from error
        left_out = quantities.draws.unscored if "pool" in self.takes else quantities.draws.failed
        return values if left_out is None else np.where(left_out, np.nan, values)


@dataclass(frozen=True)
class Quantities:
    """The quantities that a measure can ask for. The arrays broadcast to (cells, draws)."""

    model: Model
    cells: Cells
    draws: Draws
    ending: Ending
    pooling: Mapping[str, Any]  # the settings of the pool, and alpha
    variates: Variates

    @property
    def studies(self) -> Studies:
        return self.ending.studies if self.draws.skipped is None else self.draws.as_run

    @property
    def pool(self) -> Pool:
        how = {name: value for name, value in self.pooling.items() if name != "alpha"}
        return pool_of(self.ending.studies, **how)

    @property
    def alpha(self) -> Array:
        return np.asarray(self.pooling["alpha"])

    @property
    def n_o(self) -> Array:
        return np.asarray(self.draws.result.n[0])

    @property
    def n_r(self) -> Array:
        return np.asarray(self.ending.n[REPLICATIONS].sum(axis=0) * self.replicated)

    @property
    def replicated(self) -> Mask:
        return np.array(True) if self.draws.skipped is None else ~self.draws.skipped

    @property
    def published(self) -> Array:
        return chance_of_publication(self.model, self.cells, self.variates)

    @property
    def effect_o(self) -> Array:
        original = self.draws.original
        mean = original.finding.effects(self.cells, ORIGINAL)
        return np.asarray((mean if original.effect is None else original.effect)[0])

    @property
    def effect_r(self) -> Array:
        return np.asarray(self.draws.effect_r[: self.ending.studies.k - 1].mean(axis=0))

    @property
    def real(self) -> Mask:
        """Whether the finding has an effect, in the direction that its original reports."""
        finding = self.draws.original.finding
        real = self.studies.sign("original") * finding.mean_effect(self.cells) > 0
        return np.reshape(
            real if finding.real is None else real & finding.real, self.studies.o.shape
        )


def _covers(studies: Studies, pool: Pool, effect_r: Array, alpha: Array) -> Array:
    """Whether the interval covers the true effect. One replication keeps its own t interval."""
    error = pool.estimate - effect_r
    covers = abs(error) <= two_sided(alpha) * pool.widened_se(alpha)
    if studies.own_df is not None and studies.k == 2:
        df = studies.own_df[1]
        is_own = np.isfinite(df) & (pool.tau2 == 0)
        covers = np.where(is_own, two_sided_p(error / pool.se, df) >= alpha, covers)
    return np.where(np.isfinite(pool.se), covers, np.nan)


def _error_o(cells: Cells) -> Array:
    peeks = cells.hacking.peeks if cells.hacking else 1
    return np.asarray((4 + cells.significant_from) * (cells.se[0] * np.sqrt(peeks) + cells.tau))


def _error_r(cells: Cells) -> Array:
    se = cells.se[REPLICATIONS].max(axis=0)
    if cells.sizing:
        se = se * np.sqrt(cells.n[1] / cells.sizing.least)
    if cells.looks and cells.k == 2:
        se = se * np.sqrt(cells.looks.n[-1] / cells.looks.n[0])
    if cells.interim:
        se = se / np.sqrt(cells.interim.share)
    return np.asarray(4 * (se + cells.tau))


def _effects(cells: Cells) -> Array:
    population = cells.population or Population.fixed_at(cells.mean_effect)
    largest = abs(cells.effect).max(axis=0) + 4 * (population.sd.max(axis=0) + cells.shared_sd)
    return np.asarray(np.maximum(abs(population.slope) + 4 * population.slope_sd, 1) * largest)


def _one(cells: Cells) -> Array:
    return np.ones_like(cells.tau)


REAL = Measure(
    "real",
    value=lambda real: real,
    title="Share of findings that are real",
    description="The share of findings that have an effect in the original's direction",
    unit="share",
    span=_one,
)
FIRST_MEASURES = (
    Measure(
        "n_o",
        value=lambda n_o: n_o,
        title="Participants in the original",
        description="The participants that the original used",
        unit="participants",
        span=lambda cells: cells.n[0],
    ),
    Measure(
        "n_r",
        value=lambda n_r: n_r,
        title="Participants in the replications",
        description="The participants that all the replications used together",
        unit="participants",
        span=lambda cells: cells.n[REPLICATIONS].sum(axis=0),
    ),
    Measure(
        "estimate_o",
        value=lambda studies: abs(studies.o),
        title="Original's estimate",
        description="The size of the original's estimate",
        unit="effect",
        span=lambda cells: _effects(cells) + _error_o(cells),
    ),
    Measure(
        "estimate_r",
        value=lambda studies: studies.sign("original") * studies.r,
        title="Replications' estimate",
        description="The replications' fixed-effect estimate, in the original's direction",
        unit="effect",
        span=lambda cells: _effects(cells) + _error_r(cells),
    ),
    Measure(
        "bias_o",
        value=lambda studies, effect_o: studies.sign("original") * (studies.o - effect_o),
        title="Original's error in its own direction",
        description="The original's estimate less its true effect, in the estimate's direction; "
        "positive even without bias",
        unit="effect",
        span=_error_o,
    ),
    REAL,
    Measure(
        "bias_r",
        value=lambda pool, effect_r: pool.estimate - effect_r,
        title="Bias of the replications",
        description="The replications' pooled estimate less their mean true effect",
        unit="effect",
        span=_error_r,
    ),
    Measure(
        "rmse_r",
        value=lambda pool, effect_r: (pool.estimate - effect_r) ** 2,
        root=True,
        title="RMSE of the replications",
        description="The root mean squared error of that pooled estimate",
        unit="effect",
        span=_error_r,
    ),
    Measure(
        "coverage_r",
        value=_covers,
        title="Coverage of the replications' interval",
        description="How often that estimate's 1 − alpha interval covers the mean true effect",
        unit="share",
        span=_one,
    ),
)
PUBLICATION_RATE = Measure(
    "publication_rate",
    value=lambda published: published,
    title="Share of originals that are published",
    description="The chance that an original is published; 1 for one that has been observed",
    unit="share",
    span=_one,
    serves="publish_nonsignificant",
)
REPLICATIONS_RUN = Measure(
    "replications_run",
    value=lambda replicated: replicated,
    title="Share of findings that are replicated",
    description="The share of published findings whose replication is not skipped",
    unit="share",
    span=_one,
    serves="beyond_n_r_max",
)
STOPS = (
    Measure(
        "stopped_for_success",
        value=lambda ending: ending.crossed & ending.is_early,
        title="Chance of an early stop for success",
        description="The chance of crossing a boundary for success before the last look",
        unit="share",
        span=_one,
        serves="looks",
    ),
    Measure(
        "stopped_for_futility",
        value=lambda ending: ending.for_futility,
        title="Chance of an early stop for futility",
        description="The chance of stopping for futility, which the last look cannot do",
        unit="share",
        span=_one,
        serves="looks",
    ),
)
BUILT_IN_MEASURES = (*FIRST_MEASURES, PUBLICATION_RATE, REPLICATIONS_RUN, *STOPS)
OF_THE_POOL = ("bias_r", "rmse_r", "coverage_r")  # by the pooling under `parameters`
OF_THE_ESTIMATE = ("estimate_r", *OF_THE_POOL)  # which leave out findings that are not replicated
MEASURES = {measure.name: measure for measure in BUILT_IN_MEASURES}  # and those that users register
