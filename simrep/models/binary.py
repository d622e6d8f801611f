"""Two groups with a yes-or-no outcome, the treated first, summarised by the log odds ratio."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
from scipy import special

from simrep.effects.cells import NEVER_PUBLISHED, Selection
from simrep.effects.variates import Variates
from simrep.errors import InputError
from simrep.models.allocation import ALLOCATION, Allocated, in_two_groups, split
from simrep.models.counts import REACH, Group, draw_events, inverse_variance
from simrep.models.estimates import EventCounts, Studies
from simrep.models.finite import Conditions, FiniteSample, Sampler
from simrep.models.inversion import Discrete
from simrep.models.model import Setup
from simrep.models.result import Result
from simrep.models.wald import WaldTest
from simrep.setting import Setting
from simrep.stats.arrays import Array, Number, on_distinct
from simrep.stats.effect_sizes import log_odds_ratio
from simrep.stats.normal import ndtr, ndtri, two_sided

_Analysis = tuple[Array, Array, dict[str, Array]]  # estimates, standard errors and events

_NEARLY_NORMAL = 1000  # from this variance of the counts, the large-sample size is as good
_MANY_EVENTS = 10  # that are expected in each cell of a study's table
_NEGLIGIBLE = 1e-17  # the share of the published studies that a result needs to be in their table


def _sizes(n: Array, allocation: Array) -> tuple[Array, Array]:
    return split(n, allocation, least=1)


def _analysed(treated: Array, control: Array, n1: Number, n2: Number) -> _Analysis:
    return *log_odds_ratio(treated, control, n1, n2), {"treated": treated, "control": control}


def _estimate(
    effect: Array, n: Array, variates: Variates, base_rate: Array, allocation: Array
) -> _Analysis:
    (n1, n2), log_odds = _sizes(n, allocation), special.logit(base_rate)
    treated = draw_events(n1, log_odds + effect, variates, len(effect))
    control = draw_events(n2, log_odds, variates, len(effect))
    return _analysed(treated, control, n1, n2)


def _variance(effect: Array, base_rate: Array, n1: Array, n2: Array) -> Array:
    log_odds = special.logit(base_rate)
    return np.asarray(inverse_variance(log_odds + effect) / n1 + inverse_variance(log_odds) / n2)


def _unit_variance(effect: Array, base_rate: Array, allocation: Array) -> Array:
    return _variance(effect, base_rate, allocation, 1 - allocation)


def _groups(
    effect: float, n: float, base_rate: float, allocation: float, tau: float = 0, z: float = 0
) -> tuple[Group, Group]:
    """The treated and control groups, with a range of counts that extends well
    beyond this z-value.
    """
    n1, n2 = map(float, _sizes(np.array(n), np.array(allocation)))
    log_odds, reach = float(special.logit(base_rate)), float(np.hypot(z, REACH))
    return Group(n1, log_odds + effect, tau, reach), Group(n2, log_odds, 0, reach)


def _results(treated: Group, control: Group) -> tuple[Result, Array]:
    """The result of each likely pair of counts, and its chance."""
    first, second = map(np.ravel, np.meshgrid(treated.counts(), control.counts(), indexing="ij"))
    n = np.array(treated.size + control.size)
    results = Result(n, *_analysed(first, second, treated.size, control.size))
    return results, np.outer(treated.chances(), control.chances()).ravel()


def _entries(results: Result, at: Array) -> Result:
    estimate, se = results.estimate.take(at, mode="clip"), results.se.take(at, mode="clip")
    events = {group: count.take(at, mode="clip") for group, count in results.details.items()}
    return Result(results.n, estimate, se, events)


@dataclass(frozen=True)
class _Results:
    """The table of a study's likely results, in the order of their estimates."""

    position: Discrete
    results: Result

    def draw(self, n: Array, variates: Variates) -> Result:
        found = self.position(variates.draw("random", studies=len(n)))
        return replace(_entries(self.results, found), n=n)


@dataclass(frozen=True)
class _Counts:
    """A table for each group's count, where the study has too many results to list."""

    treated: Group
    control: Group

    def draw(self, n: Array, variates: Variates) -> Result:
        if variates.is_even:
            first, second = self._along_the_estimate(variates, len(n))
        else:
            first, second = (variates.draw("random", studies=len(n)) for _ in range(2))
        counts = self.treated.quantile(first), self.control.quantile(second)
        return Result(n, *_analysed(*counts, self.treated.size, self.control.size))

    def _along_the_estimate(self, variates: Variates, studies: int) -> tuple[Array, Array]:
        """Two independent uniforms, from normals turned so that the first decides the estimate."""
        along, across = (variates.draw("standard_normal", studies=studies) for _ in range(2))
        angle = np.arctan2(self.control.sd, self.treated.sd)
        cos, sin = np.cos(angle), np.sin(angle)
        return ndtr(cos * along + sin * across), ndtr(cos * across - sin * along)


def _table(study: Conditions, limit: int) -> Sampler | None:
    effect, n, tau, settings, selection = study
    treated, control = _groups(effect, n, tau=tau, z=selection.z, **dict(settings))
    rows, columns = len(treated.likely), len(control.likely)
    if rows * treated.steps > limit:
        return None
    if rows * columns <= limit:
        return _tabulate(treated, control, selection)
    return _Counts(treated, control) if columns <= limit and selection.weight == 1 else None


@lru_cache(maxsize=16)
def _tabulate(treated: Group, control: Group, selection: Selection) -> _Results:
    results, chance = _results(treated, control)
    chance *= np.where(abs(results.z) >= selection.z, 1, selection.weight)
    kept = np.flatnonzero(chance > _NEGLIGIBLE * chance.sum())
    if not kept.size:
        raise InputError(NEVER_PUBLISHED)
    kept = kept[np.argsort(results.estimate[kept], kind="stable")]
    return _Results(Discrete(chance[kept]), _entries(results, kept))


@lru_cache(maxsize=4096)
def _size_for_power(
    guess: float, effect: float, power: float, z: float, base_rate: float, share: float
) -> float:
    """An n that reaches the power while the next smaller n does not, found from a large-sample
    `guess`.
    """
    log_odds = special.logit(base_rate) + np.array([effect, 0])
    variances = guess * np.array([share, 1 - share]) / inverse_variance(log_odds)
    if variances.prod() > _NEARLY_NORMAL**2 or guess > 2**53:
        return guess

    def reaches(n: int) -> bool:
        results, chance = _results(*_groups(effect, n, base_rate, share))
        return bool(chance[np.sign(effect) * results.z < z].sum() <= 1 - power)

    enough = int(guess)
    while not reaches(enough):
        enough *= 2
    sizes = range(2, enough + 1, 2 if share == 0.5 else 1)
    return sizes[bisect_left(sizes, True, key=reaches)]


@dataclass(frozen=True, repr=False)
class _Binary(Allocated, FiniteSample):
    _: KW_ONLY
    keeps_counts: bool = True

    has_counts = True
    # NumPy's binomial is slowest in the small studies, whose tables are quickly made.
    table_limits: ClassVar[Mapping[int, int]] = {2**12: 2**13, 2**15: 2**16}

    def is_nearly_normal(self, n: Array, labs: Array, **settings: Array) -> bool:
        """A small bias of each lab would add up over several."""
        risk, smaller = settings["base_rate"], np.minimum(*_sizes(n, settings["allocation"]))
        return bool(
            np.all(labs == 1) and np.min(smaller * np.minimum(risk, 1 - risk)) >= _MANY_EVENTS
        )

    def without_counts(self) -> Self:
        return replace(self, keeps_counts=False)

    def table(self, study: Conditions, limit: int) -> Sampler | None:
        table = _table(study, limit)
        if isinstance(table, _Results) and not self.keeps_counts:
            return replace(table, results=replace(table.results, details={}))
        return table

    def studies(self, result: Result, **settings: Array) -> Studies:
        if not self.keeps_counts:
            return Studies(result.estimate, result.se, se_is_drawn=True)
        n1, n2 = _sizes(result.n, settings["allocation"])
        counts = EventCounts(result.details["treated"], n1, result.details["control"], n2)
        return Studies(result.estimate, result.se, counts=counts, se_is_drawn=True)

    def own_test(self, unit_sd: Number, /, **settings: Number) -> WaldTest:
        return WaldTest(unit_sd, settings["base_rate"], settings["allocation"])

    def sample_words(self, n: Number, **settings: Number) -> str:
        return in_two_groups(n, settings["allocation"], 1, ("treated", "control"))

    def standard_error(self, n: Array, effect: Array, **settings: Array) -> Array:
        sizes = _sizes(n, settings["allocation"])
        return np.sqrt(_variance(effect, settings["base_rate"], *sizes))

    def size_for_power(self, effect: Array, power: Array, alpha: Array, **settings: Array) -> Array:
        z = two_sided(alpha)
        guess = self.size_for_se(abs(effect) / (z + ndtri(power)), effect, **settings)
        exact = np.vectorize(_size_for_power, otypes=[float])
        own = settings["base_rate"], settings["allocation"]
        return on_distinct(exact, guess, effect, power, z, *own)

    def looks(
        self, setup: Setup, sizes: Sequence[Array], correlation: Array, variates: Variates
    ) -> Iterator[Result]:
        """Each look adds its new participants' events to those so far."""
        k, log_odds = len(setup.effect), special.logit(setup.settings["base_rate"])
        treated = control = before1 = before2 = np.zeros(())
        for n in sizes:
            n1, n2 = _sizes(n, setup.settings["allocation"])
            treated = treated + draw_events(n1 - before1, log_odds + setup.effect, variates, k)
            control = control + draw_events(n2 - before2, log_odds, variates, k)
            before1, before2 = n1, n2
            yield Result(n, *_analysed(treated, control, n1, n2))


BINARY = _Binary(
    "binary",
    description="The log odds ratio of two binomial counts",
    estimate=_estimate,
    effect_name="log odds ratio",
    assumption="Each study compares the risk of an event in two groups. A study with an empty "
    "cell has ½ added to each of its cells, unless the counts themselves are pooled",
    unit_variance=_unit_variance,
    settings=(
        Setting(
            "base_rate",
            "The control group's risk",
            above=0,
            below=1,
            title="Risk in the control group",
            phrase="a risk of {} in the control group",
        ),
        ALLOCATION,
    ),
    smallest_n=2,
    n_step=2,
)
