"""Type I error rates of a design, compared with their nominal levels.

A rate is that of the actual design and model, by an exact formula or else by simulation. So it
shows inflation from any cause: heterogeneity, unequal labs, sparse counts or an interim look. The
nominal level is the rate of the same test in ideal studies. Another analysis is recommended only
once its own rate has been computed.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from simrep.analytical.grid import evaluate
from simrep.criteria import BUILT_IN
from simrep.criteria.criterion import OUTCOMES
from simrep.errors import InputError, listed
from simrep.scenario.choice import Chosen
from simrep.scenario.counterfactual import corners, knowing_tau, pooled_by, restate
from simrep.scenario.grid import Grid, departures
from simrep.scenario.nulls import ERRORS, OF_DIFFERENCE, OF_EFFECT, Error
from simrep.scenario.process import PROCESS
from simrep.setting import Value
from simrep.stats.arrays import Array, Counts, Mask, lazy
from simrep.studies.pool import FIXED, POOLINGS
from simrep.text.wording import number

# From a grid, each cell's least number of draws and a name for them, to the counts by cell, stream,
# criterion and outcome. Several streams are scrambles, whose spread gives the error.
Draw: TypeAlias = Callable[[Grid, Counts, str], Counts]
Evaluate: TypeAlias = Callable[[Grid], tuple[Array, list[str]]]

_TOLERATED = 1.5  # times the nominal rate
_NEAR = 0.3  # of the nominal rate
_NEGLIGIBLE = 1e-4  # an error too rare to warn of
_EARLY_LOOKS = ("interim", "looks")
_CORNERS, _FEW_CORNERS = 64, 4  # the second where a research process makes each formula slow
_FIRST_LOOK, _TOO_FEW = 2048, 200  # draws a cell
_CHEAP_STUDIES = 2**21  # a fraction of a second, under a model that draws no raw data


@dataclass(frozen=True)
class Rates:
    """Finds error rates: by a formula if that is exact, and else by at most `most` draws.

    With no means to draw, the normal formula has to do. Its standard error is then NaN.
    """

    evaluate: Evaluate
    draw: Draw | None = None
    most: int = 0
    states_the_worst: bool = False  # it is wanted precisely, even where it is not inflated

    def __call__(self, null: Grid, error: Error, limit: Array) -> tuple[Array, Array]:
        """Each rate and its standard error, by criterion and cell. Below `limit` they are rough."""
        rate, is_exact = self.by_formula(null, error)
        se = np.where(is_exact[:, None], 0 * rate, np.nan)
        has_draws = self.states_the_worst or self.most >= _TOO_FEW * null.size
        if self.draw and has_draws and not is_exact.all():
            inexact = replace(null, criteria=tuple(itertools.compress(null.criteria, ~is_exact)))
            limit = np.nan_to_num(np.broadcast_to(limit, rate.shape)[~is_exact])
            rate[~is_exact], se[~is_exact] = self._simulated(self.draw, inexact, error, limit)
        return rate, se

    def by_formula(self, grid: Grid, error: Error) -> tuple[Array, Mask]:
        rate = np.full((len(grid.criteria), grid.size), np.nan)
        is_exact = np.zeros(len(grid.criteria), dtype=bool)
        for at, chosen in enumerate(grid.criteria):
            # A null that the user never asked for may exceed a limit, or break a user's formula.
            with suppress(InputError):
                table, (kind,) = self.evaluate(replace(grid, criteria=(chosen,)))
                rate[at], is_exact[at] = table[:, 0, OUTCOMES.index(error.outcome)], kind == "exact"
        return rate, is_exact

    def _simulated(self, draw: Draw, null: Grid, error: Error, limit: Array) -> tuple[Array, Array]:
        (hits, spread), reps = np.zeros((2, *limit.shape)), np.zeros(null.size, dtype=np.int64)
        more = np.full(null.size, np.clip(self.most // null.size, _TOO_FEW, _FIRST_LOOK))
        for look in itertools.count():
            counts = draw(null, more, f"null {look}")
            own, streams = counts[..., OUTCOMES.index(error.outcome)].T, counts.shape[1]
            hits, reps = hits + own.sum(axis=1), reps + counts[:, :, 0].sum(axis=(1, 2))
            spread += streams * (own.var(axis=1, ddof=1) + 1) if streams > 1 else np.inf
            rate = hits / reps
            se = np.sqrt(np.minimum((hits + 1) * (1 - rate), spread)) / reps
            if self.states_the_worst:
                matters = rate + 3 * se >= np.minimum(limit, rate.max(axis=1, keepdims=True))
                wanted = np.clip(0.04 * rate, 2e-5, np.maximum(0.0008, 0.01 * rate))
            else:
                # Few hits have a small error of their own, so the error is taken at the limit.
                matters = rate + 2 * np.sqrt(limit / reps) > limit
                wanted = np.maximum(0.04 * rate, 2e-5)
            short = np.where(matters & (se > wanted), 1.1 * (se / wanted) ** 2 - 1, 0).max(axis=0)
            more = (reps * np.minimum(short, 7)).astype(np.int64)
            left = max(self.most - reps.sum(), 0)
            more = np.minimum(more, left // max(np.count_nonzero(more), 1))
            if not more.any():
                break
        return rate, se


@dataclass(frozen=True)
class Remedy:
    change: str  # what to write in a file
    words: str  # the same for a paragraph
    rate: float


@dataclass(frozen=True)
class ErrorRate:
    """The rate of one kind of error, for the one criterion of `null`, in each of its cells."""

    error: Error
    null: Grid
    rate: Array
    se: Array
    nominal: Array
    rates: Rates

    @property
    def chosen(self) -> Chosen:
        return self.null.criteria[0]

    @lazy
    def inflated(self) -> Mask:
        is_clear = self.rate - 3 * np.nan_to_num(self.se) > self.nominal
        return np.asarray(is_clear & (self.rate > _limit(self.nominal)))

    def at_worst(self, values: Array) -> float:
        """The value in the inflated cell where the error is likeliest."""
        by_cell = values if values.shape == self.rate.shape else self.null.by_cell(values)
        return float(by_cell[np.where(self.inflated, self.rate, 0).argmax()])

    @lazy
    def _others(self) -> list[tuple[Chosen, Remedy, Array, Array]]:
        """Each other analysis, with its rate and standard error in every cell."""
        others = list(self._other_analyses())
        if not others:
            return []
        criteria = tuple(chosen for chosen, _, _ in others)
        grids = [replace(self.null, criteria=criteria)]
        if self.null.has_looks:  # which stop by the same model as the criterion uses
            grids = [restate(self.null, _pool_of(one), criteria=(one,)) for one in criteria]
        each = [self.rates(grid, self.error, _limit(self.nominal)) for grid in grids]
        found = zip(others, *np.concatenate(each, axis=1), strict=True)
        return [
            (chosen, Remedy(change, words, self.at_worst(rate)), rate, se)
            for (chosen, change, words), rate, se in found
        ]

    @lazy
    def remedy(self) -> Remedy | None:
        """Of the analyses that keep the level in every cell, the one whose rate is nearest to it.

        An analysis that needs the true τ is chosen only if no other works. One of the counts, which
        removes the bias of sparse tables and does not merely hide it, is chosen if it is near.
        """
        limit, nominal = _limit(self.nominal), self.at_worst(self.nominal)

        def rank(chosen: Chosen, remedy: Remedy) -> tuple[bool, float]:
            distance, pooling = abs(remedy.rate - nominal), chosen.own.get("pooling")
            is_of_counts = pooling in POOLINGS and POOLINGS[str(pooling)].needs_counts
            is_preferred = is_of_counts and distance < _NEAR * nominal
            return "assumed_tau" in chosen.own, 0 if is_preferred else distance

        working = [
            (chosen, remedy)
            for chosen, remedy, rate, se in self._others
            if (rate + 2 * se <= limit).all()
        ]
        return min(working, key=lambda one: rank(*one))[1] if working else None

    @property
    def has_no_remedy(self) -> bool:
        """Whether there are other analyses, and each was shown to fail."""
        fails = [(rate - se > _limit(self.nominal)).any() for _, _, rate, se in self._others]
        return bool(fails) and all(fails)

    def _other_analyses(self) -> Iterator[tuple[Chosen, str, str]]:
        """Each alternative analysis, with how to ask for it in a file and its words for a
        paragraph.
        """
        criterion, tau = self.chosen.criterion, float(self.null.values["tau"].max())
        count = criterion.pooled_count(int(self.at_worst(self.null.values["k"])))
        if self.null.has_looks:  # the fewest that any look pools
            looks, labs = np.broadcast_arrays(self.null.values["looks"], self.null.values["k"] - 1)
            count = int(np.ceil(labs / looks).min())
        told = f" with assumed_tau: {tau:g}"
        for pooling in POOLINGS.values() if criterion.takes_pooling else ():
            is_possible = pooling.suits(self.null.model) and count >= pooling.least_studies
            is_fixed = pooling.is_plain(count) or (pooling.assumes_tau and not tau)
            if is_possible and not is_fixed:
                change = f"Setting pooling: {pooling.name}{told if pooling.assumes_tau else ''}"
                words = f"Pooling by {pooling.words(assumed_tau=tau)}"
                yield pooled_by(self.chosen, pooling, tau), change, words
        # No pooling allows for the original's own share of the heterogeneity, as these criteria do.
        for other in BUILT_IN.values() if self.error is OF_DIFFERENCE else ():
            takes_tau = not other.takes_pooling and any(
                setting.name == "assumed_tau" for setting in other.settings
            )
            if other.tests_difference and takes_tau:
                change = f"The criterion {other.name}{told}"
                words = f"Using {other.called} that allows for the heterogeneity"
                yield Chosen(other.name, other, {"assumed_tau": tau}), change, words


def _pool_of(chosen: Chosen) -> dict[str, Value]:
    names = ("pooling", "assumed_tau") if chosen.criterion.takes_pooling else ()
    return {name: chosen.own[name] for name in names if name in chosen.own}


def _limit(nominal: Array) -> Array:
    return np.asarray(np.maximum(_TOLERATED * nominal, _NEGLIGIBLE))


def error_rates(grid: Grid, rates: Rates) -> Iterator[ErrorRate]:
    """The error rates of a small grid. All but the first inflate only under τ > 0 or looks."""
    for error in ERRORS if grid.values["tau"].any() or grid.has_looks else (OF_EFFECT,):
        with suppress(InputError):  # a null that the user never asked for may exceed a limit
            for null in error.nulls(grid):
                yield from _under_one_null(null, error, rates)


def _under_one_null(null: Grid, error: Error, rates: Rates) -> Iterator[ErrorRate]:
    plain = tuple(pooled_by(chosen, FIXED) for chosen in null.criteria)
    nominals = _ideal(replace(_without_tau(null), criteria=plain), error, rates)
    found = zip(null.criteria, *rates(null, error, _limit(nominals)), nominals, strict=True)
    for chosen, rate, se, nominal in found:
        own = replace(null, criteria=(chosen,))
        if (rate > _limit(np.nan_to_num(nominal))).any():
            nominal = _most_that_is_sound(own, error, nominal, rates)
        yield ErrorRate(error, own, rate, se, nominal, rates)


def _without_tau(grid: Grid) -> Grid:
    """The grid with tau set to 0, in the same shape."""
    return restate(grid, {"tau": 0 * grid.values["tau"]})


def _ideal(null: Grid, error: Error, rates: Rates) -> Array:
    """The rates of normal estimates with known variances, which are looked at once."""
    once = {name: np.ones_like(null.values[name]) for name in null.stated.keys() & _EARLY_LOOKS}
    criteria = tuple(
        replace(one, criterion=replace(one.criterion, finite_formula=None)) for one in null.criteria
    )
    ideal = restate(null, once, criteria=criteria)
    return rates.by_formula(ideal, error)[0]


def _most_that_is_sound(null: Grid, error: Error, nominal: Array, rates: Rates) -> Array:
    """The nominal level, allowing that a rule with no fixed level has another
    under random effects.
    """
    criterion, alpha = null.criteria[0].criterion, null.settings[0].get("alpha")
    if error is not OF_EFFECT and criterion.level and alpha is not None:
        nominal = np.fmax(nominal, null.by_cell(criterion.level * alpha))
    elif criterion.takes_pooling:
        nominal = np.fmax(nominal, _ideal(_without_tau(null), error, rates)[0])
        if error is OF_EFFECT:
            nominal = np.fmax(nominal, _ideal(knowing_tau(null), error, rates)[0])
    if not (nominal > 0).any():  # there is no formula, or only its own test finds the original
        alike = replace(_without_tau(null), criteria=(pooled_by(null.criteria[0], FIXED),))
        nominal = rates(alike, error, np.zeros(()))[0][0]
    return nominal


def inflation_warnings(
    grid: Grid, draw: Draw | None = None, run_draws: int = 0, evaluate: Evaluate = evaluate
) -> list[str]:
    """A scenario's warnings, from the corners of its grid.

    To find them, a run may make a twentieth of its `run_draws` more, or those that take no time.
    """
    if not grid.criteria or _is_surely_sound(grid):
        return []
    is_slow = any(setting.name in grid.stated for setting in PROCESS)
    few = corners(grid, _FEW_CORNERS if is_slow else _CORNERS)
    cheap = 0 if grid.model.from_raw_data else _CHEAP_STUDIES // int(grid.values["k"].max())
    rates = Rates(evaluate, draw, max(run_draws // 20, cheap))
    return warnings_about(list(error_rates(few, rates)))


def _is_surely_sound(grid: Grid) -> bool:
    """Whether the studies are as the criteria take them to be, so that nothing need be drawn."""
    if grid.values["tau"].any() or grid.stated.keys() & _EARLY_LOOKS:
        return False
    if grid.model.has_exact_formulas:
        return True
    labs, settings = grid.values["k"] - 1, grid.model_settings
    are_large = all(grid.model.is_nearly_normal(one.n, labs, **settings) for one in grid.planned)
    return are_large and not departures(grid, ["sizing", "peeks"])


def warnings_about(found: Sequence[ErrorRate]) -> list[str]:
    """A warning for each kind of inflated error, in full for one criterion and
    naming the others.
    """
    warnings = []
    for error in ERRORS:
        if inflated := [one for one in found if one.error is error and one.inflated.any()]:
            first = max(inflated, key=lambda one: one.chosen.criterion.takes_pooling)
            labels = dict.fromkeys(one.chosen.label for one in inflated)
            others = [label for label in labels if label != first.chosen.label]
            too = f" It is inflated for {listed(others)} too." if others else ""
            warnings.append(_in_full(first) + too)
    return warnings


def _in_full(found: ErrorRate) -> str:
    tau, error = found.at_worst(found.null.values["tau"]), found.error
    rate, nominal = (number(found.at_worst(values), 3) for values in (found.rate, found.nominal))
    with_tau = f"tau = {tau:g} and " if tau else ""
    how = " by the normal formula" if np.isnan(found.at_worst(found.se)) else ""
    text = (
        f"The type I error rate of {found.chosen.label} is inflated. With {with_tau}the "
        f"replications' mean effect {error.truth}, the probability of a false {error.outcome} is "
        f"about {rate}{how}, where the nominal level is {nominal}."
    )
    if remedy := found.remedy:
        return f"{text} {remedy.change} makes it {number(remedy.rate, 2)}, and may cost power."
    return (
        f"{text} No meta-analytic model corrects it." if not how and found.has_no_remedy else text
    )
