"""The interface of a data-generating model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from simrep.effects.cells import Cells
from simrep.effects.finding import Finding
from simrep.effects.variates import Variates
from simrep.errors import InputError
from simrep.models.analyses import NOT_GIVEN, estimated, screened
from simrep.models.estimates import Studies
from simrep.models.own_test import ErrorDf, OwnTest, ZTest
from simrep.models.pilot import Pilot
from simrep.models.raw_data import Procedure
from simrep.models.result import Result
from simrep.setting import Setting
from simrep.stats.arrays import Array, Number
from simrep.text.wording import plain, spoken

_MANY_DF = 60


@dataclass(frozen=True)
class Setup:
    """The true effects and sizes of studies to be drawn. Arrays broadcast to (studies, cells,
    draws).

    Each study's true effect is N(`effect`, `tau`²), and `se` is its large-sample standard error.
    """

    effect: Array
    tau: Array
    n: Array
    se: Array
    settings: Mapping[str, Any]

    def true_effects(self, variates: Variates) -> Array:
        if not self.tau.any():
            return self.effect
        effects = np.empty((*self.effect.shape[:2], variates.size))
        variates.stream("effects").normal(self.tau, effects)
        effects += self.effect
        return effects

    def revealed(self, variates: Variates) -> "Setup":
        """The same studies, with their true effects drawn."""
        return replace(self, effect=self.true_effects(variates), tau=np.zeros_like(self.tau))


@dataclass(frozen=True)
class DrawnOriginal:
    """Simulated originals as they were reported, with their true effects."""

    result: Result
    finding: Finding
    effect: Array | None = None  # each one's own true effect, if `Cells.needs_own_effect`


@dataclass(frozen=True)
class Model:
    """How a study of n participants estimates its true effect. Pass it to `register`.

    This form draws estimates directly, which is quickest. For raw data see `Model.from_data`.

    Parameters
    ----------
    name
        Its name in scenarios and plans.
    estimate
        `estimate(effect, n, variates, **settings)` returns the estimates and their standard errors,
        followed by a dict with "df" or a two-sided "p" if the studies have a test of their own.
        Take every random number from `variates.draw`.
    unit_variance
        `unit_variance(effect, **settings)` is n times the variance in large samples, for the
        approximate formulas.
    settings
        A `Setting` for each further argument of those functions.
    smallest_n, n_step
        A study has at least `smallest_n` participants, in multiples of `n_step`.
    description, effect_name, assumption
        For reports and paragraphs: a phrase for the model, the name of its effect size, and a
        sentence on what it assumes of the data.

    Examples
    --------
    >>> def estimate(effect, n, variates):
    ...     error = variates.draw("standard_normal", studies=len(effect))
    ...     return effect + error / n**0.5, 1 / n**0.5
    >>> simrep.register(simrep.Model("mean", estimate=estimate, unit_variance=lambda effect: 1))
    <Model 'mean'>
    """

    name: str
    _: KW_ONLY
    estimate: Callable[..., Any]
    unit_variance: Callable[..., Number]
    description: str = ""
    settings: tuple[Setting, ...] = ()
    smallest_n: int = 1
    n_step: int = 1
    effect_name: str = "effect"  # what users call the number that they state
    scale_name: str = ""  # what the analysis works with, if that is something else
    assumption: str = ""  # what it assumes of the data, as a sentence for a paragraph
    variant: str = ""  # tells it from the plain model of its name, where a design has adapted it
    variance_floor: Callable[..., Number] | None = None  # the variance that no n removes
    usual_df: Callable[..., Array] | None = None  # at some n, if its test has degrees of freedom

    has_exact_formulas: ClassVar[bool] = False  # or else the normal formulas only approximate it
    known_variance: ClassVar[bool] = False  # n is then only a way to state the standard error
    can_fail: ClassVar[bool] = True  # its studies are a user's code
    has_t_test: ClassVar[bool] = False
    cauchy_scale: ClassVar[float | None] = None  # the usual one of a default Bayes factor's prior
    has_counts: ClassVar[bool] = False  # its studies have `counts` of events
    # What `looks` can do beyond one look at independent outcomes.
    looks_repeatedly: ClassVar[bool] = False
    correlates_outcomes: ClassVar[bool] = False
    infers_effects: ClassVar[bool] = False  # `own_effect` needs no design that was revealed
    # By the index of a draw, the size of the largest lookup table that is worth making from there.
    table_limits: ClassVar[Mapping[int, int]] = {}

    def __repr__(self) -> str:
        return f"<Model {self.name!r}>"

    @staticmethod
    def from_data(
        name: str,
        generate: Callable[..., Any],
        analyse: Callable[..., Any],
        *,
        settings: Sequence[Setting] = (),
        batch: bool = False,
        unit_variance: Callable[..., Number] | None = None,
        smallest_n: int = 1,
        n_step: int = 1,
        **words: Any,
    ) -> "Model":
        """Make a model from a function that generates raw data and one that analyses them.

        Parameters
        ----------
        name
            Its name in scenarios and plans.
        generate
            `generate(rng, effect, n)` returns the raw data of one study, in any form.
        analyse
            `analyse(data)` returns a dict of "estimate" and "se", with "df" or a two-sided "p" if
            it has a test of its own.
        settings
            A `Setting` for each further argument that either function names.
        batch
            Whether `effect` is an array of studies that share one `n`. The results are then arrays
            too.
        unit_variance
            As for `Model`. Without it, a seeded pilot simulation estimates it.
        smallest_n, n_step
            A study has at least `smallest_n` participants, in multiples of `n_step`.
        **words
            The `description`, `effect_name` and `assumption` of a `Model`.

        Returns
        -------
        Model
            To be passed to `register`.

        Examples
        --------
        >>> def generate(rng, effect, n):
        ...     return rng.normal(effect, size=n)
        >>> def analyse(data):
        ...     return {"estimate": data.mean(), "se": data.std(ddof=1) / len(data) ** 0.5}
        >>> simrep.Model.from_data("mean", generate, analyse, smallest_n=2)
        <Model 'mean'>
        """
        for argument, size in {"smallest_n": smallest_n, "n_step": n_step}.items():
            Setting(argument, at_least=1, whole=True).checked(size)
        procedure = Procedure.of(generate, analyse, batch, [setting.name for setting in settings])
        pilot = Pilot(name, procedure, smallest_n, n_step)
        return Model(
            name,
            estimate=procedure,
            unit_variance=unit_variance or pilot.unit_variance,
            variance_floor=None if unit_variance else pilot.floor,
            usual_df=pilot.df,
            settings=tuple(settings),
            smallest_n=-(-smallest_n // n_step) * n_step,
            n_step=n_step,
            **words,
        )

    @property
    def from_raw_data(self) -> bool:
        """Whether each study generates and analyses raw data, which makes a draw expensive."""
        return isinstance(self.estimate, Procedure)

    @property
    def in_batches(self) -> bool:
        """Whether those studies share their random numbers, and so must be drawn together."""
        return isinstance(self.estimate, Procedure) and self.estimate.batch

    def standard_error(self, n: Array, effect: Array, **settings: Array) -> Array:
        floor = self.variance_floor(effect, **settings) if self.variance_floor else 0
        return np.sqrt(self.unit_variance(effect, **settings) / n + floor)

    def se_of_another(
        self, n: Array, effect: Array, like: tuple[Array, Array], /, **settings: Array
    ) -> Array:
        """The standard error at another n or effect, of a study `like` one with a
        known n and se.
        """
        return self.standard_error(n, effect, **settings)

    def relative_cost(self, cells: Cells) -> Number:
        """How many of a replication's participants give the information of one of
        the original's.
        """
        return 1.0

    def decides_draws(self, cells: Cells) -> list[Array]:
        """What the estimates' distribution depends on, besides effects and standard errors."""
        return [cells.n, *cells.settings.values()]

    def sample_size(self, se: Array, effect: Array, **settings: Array) -> Array:
        """The inverse of `standard_error`, before rounding."""
        floor = self.variance_floor(effect, **settings) if self.variance_floor else 0
        if np.any(se**2 <= floor):
            raise InputError(
                f"no n gives the {self.name} model that precision, since its standard error "
                f"stays above {np.sqrt(np.max(floor)):.2g}; state the sizes as n"
            )
        return self.unit_variance(effect, **settings) / (se**2 - floor)

    def own_test(self, unit_sd: Number, /, **settings: Number) -> OwnTest:
        """A study's test. `unit_sd` is se·√n in the original, which a z test carries over."""
        return ZTest(unit_sd)

    def exact_test(self, is_uncertain: bool, /, **settings: Number) -> OwnTest | None:
        """The test whose `above` is exact, for a true effect that is fixed or else normal."""
        return None

    def with_error_df(self, error_df: ErrorDf) -> Self:
        """The model for a design whose t test has other degrees of freedom, as with covariates."""
        return self

    def is_nearly_normal(self, n: Array, labs: Array, **settings: Array) -> bool:
        """Whether, with no effect, so many labs of size n are sure to keep a z test's level."""
        if not self.has_t_test:
            return False
        return bool(np.asarray(self.own_test(1.0, **settings).df(n)).min() >= _MANY_DF)

    def without_counts(self) -> Self:
        """The model for analyses that need no counts of events, which it need not then keep."""
        return self

    def size_for_power(
        self, effect: Array, power: Array, alpha: Array, **settings: Array
    ) -> Array | None:
        """The least n with this power, where the large-sample standard error would mislead."""
        return None

    def step(self, **settings: Array) -> Array:
        """The number of which n must be a multiple, or 0 if any positive n is allowed."""
        return np.asarray(self.n_step)

    def fewest(self, **settings: Array) -> Array:
        """The smallest n that a study can have."""
        return np.asarray(self.smallest_n)

    def cluster_size(self, **settings: Array) -> Array | None:
        """The participants in each cluster, if it randomises clusters."""
        return None

    def rounded_up(self, n: Array, **settings: Array) -> Array:
        """The smallest allowed sample size that is at least n."""
        if not self.n_step:
            return n
        step = self.step(**settings)
        return np.asarray(
            np.maximum(np.ceil(n / step * (1 - 1e-12)) * step, self.fewest(**settings))
        )

    def size_for_se(self, se: Array, effect: Array, **settings: Array) -> Array:
        """The least size that a study can have whose standard error is at most `se`."""
        return self.rounded_up(self.sample_size(se, effect, **settings), **settings)

    def to_scale(self, effect: Array) -> Array:
        """From the units in which users state effects to those of the analysis."""
        return effect

    def from_scale(self, effect: Array) -> Array:
        return effect

    def sample(self, setup: Setup, variates: Variates) -> Result:
        """Run the studies."""
        effect = setup.true_effects(variates)
        if isinstance(self.estimate, Procedure):
            return self.estimate(effect, setup.n, variates, **setup.settings)
        return estimated(self.estimate, effect, setup.n, variates, setup.settings)

    def observed(self, n: Array, estimate: Array, se: Array, **settings: Array) -> Result:
        """An original that is known by these numbers alone."""
        if not self.usual_df:
            return Result(n, estimate, se)
        return screened(n, [estimate, se, self.usual_df(n, **settings), np.array(NOT_GIVEN)], {})

    def looks(
        self, setup: Setup, sizes: Sequence[Array], correlation: Array, variates: Variates
    ) -> Iterator[Result]:
        """The results of growing samples, at each of their `sizes`.

        `setup.effect` has the true effect of each outcome, and their errors have `correlation`.
        """
        (n,) = sizes
        yield self.sample(replace(setup, n=n), variates)

    def published(self, cells: Cells, variates: Variates) -> DrawnOriginal | None:
        """Originals that were selected or hacked, if the model can draw them directly.

        Where it declines, it is offered each cell alone, and after that they are found by
        rejection.
        """
        return None

    def own_effect(self, setup: Setup, estimate: Array, variates: Variates) -> Array:
        """The true effects behind the estimates that `sample` gave."""
        return setup.effect

    def studies(self, result: Result, **settings: Array) -> Studies:
        """Add what else is known of the studies, such as their t tests."""
        z, df = result.details.get("z"), result.details.get("df")
        return Studies(result.estimate, result.se, own_z=z, own_df=df, se_is_drawn=True)

    def assumes(self, **settings: Array) -> str:
        """The sentence on what the model assumes of the data."""
        description = self.description.rstrip(".") or plain(self.name)
        text = self.assumption or f"The data follow a model of our own, “{description}”"
        if self.from_raw_data:
            text += ". If a study's analysis fails, the result is inconclusive, and no success"
        return text

    def sample_words(self, n: Number, **settings: Number) -> str:
        """A sample size in words, with its division into groups."""
        return f"{spoken(n)} participants"
