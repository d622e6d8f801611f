"""The normal model: estimates with known variance, as all the formulas assume."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from simrep.effects.cells import Cells
from simrep.effects.finding import ORIGINAL, Finding
from simrep.effects.variates import Variates
from simrep.models.allocation import in_two_groups
from simrep.models.estimates import Studies
from simrep.models.model import DrawnOriginal, Model, Setup
from simrep.models.result import Result
from simrep.models.strongest import effect_given, strongest_published
from simrep.setting import Setting
from simrep.stats.arrays import Array, Number

_OF_TWO_GROUPS = 2  # the unit_sd of a standardised difference of two equal groups


def _unit_variance(effect: Array, unit_sd: Array, r_squared: Array) -> Array:
    """Steiner et al. (2023), eq. 14, where `unit_sd` is 2."""
    return np.asarray(unit_sd**2 * (1 - r_squared))


def _estimate(
    effect: Array, n: Array, variates: Variates, **settings: Array
) -> tuple[Array, Array]:
    se = np.sqrt(_unit_variance(effect, **settings) / n)
    return effect + se * variates.draw("standard_normal", studies=len(effect)), se


class _Normal(Model):
    has_exact_formulas = known_variance = True
    looks_repeatedly = correlates_outcomes = infers_effects = True
    can_fail = False

    def se_of_another(
        self, n: Array, effect: Array, like: tuple[Array, Array], /, **settings: Array
    ) -> Array:
        its_n, its_se = like
        return np.asarray(its_se * np.sqrt(its_n / n))

    def relative_cost(self, cells: Cells) -> Array:
        """Covariates may make a participant worth more in one of the studies."""
        unit_variance = cells.se**2 * cells.n
        return np.asarray(unit_variance[1] / unit_variance[0])

    def decides_draws(self, cells: Cells) -> list[Array]:
        return [cells.n] if cells.sizing else []

    def sample(self, setup: Setup, variates: Variates) -> Result:
        """One variate a study suffices: heterogeneity and sampling error add up to one normal."""
        estimate = np.empty((*setup.effect.shape[:2], variates.size))
        variates.normal(np.sqrt(setup.se**2 + setup.tau**2), estimate)
        estimate += setup.effect
        return Result(setup.n, estimate, setup.se)

    def looks(
        self, setup: Setup, sizes: Sequence[Array], correlation: Array, variates: Variates
    ) -> Iterator[Result]:
        shape = (*setup.effect.shape[:2], variates.size)
        total, own, shared = np.zeros(shape), np.empty(shape), np.empty((1, *shape[1:]))
        unit_sd = setup.se * np.sqrt(setup.n)
        for before, n in pairwise([np.zeros(1), *sizes]):
            variates.normal(unit_sd * np.sqrt((n - before) * (1 - correlation)), own)
            total += own
            if correlation.any():
                variates.normal(unit_sd * np.sqrt((n - before) * correlation), shared)
                total += shared
            yield Result(n, setup.effect + total / n, unit_sd / np.sqrt(n))

    def published(self, cells: Cells, variates: Variates) -> DrawnOriginal | None:
        if cells.population or cells.hacking:
            looks_once = not cells.hacking or cells.hacking.peeks == 1
            return strongest_published(cells, variates) if cells.size == 1 and looks_once else None
        se, variates = cells.se[ORIGINAL], variates.stream("original")
        estimate = se * cells.z_o.quantile(variates.draw("random", studies=1))
        effect = None
        if cells.needs_own_effect:
            effect = effect_given(cells.effect[ORIGINAL], cells.tau, estimate, se, variates)
        return DrawnOriginal(Result(cells.n[ORIGINAL], estimate, se), Finding(), effect)

    def own_effect(self, setup: Setup, estimate: Array, variates: Variates) -> Array:
        return effect_given(setup.effect, setup.tau, estimate, setup.se, variates)

    def studies(self, result: Result, **settings: Array) -> Studies:
        return Studies(result.estimate, result.se)

    def assumes(self, **settings: Array) -> str:
        subject = "Estimates"
        if np.all(settings["unit_sd"] == _OF_TWO_GROUPS):
            subject = "Effects are standardised mean differences, whose estimates"
        return f"{subject} are taken to be normally distributed with known variance"

    def sample_words(self, n: Number, **settings: Number) -> str:
        if np.all(settings["unit_sd"] == _OF_TWO_GROUPS):
            return in_two_groups(n, 0.5, least=1)
        return super().sample_words(n)


NORMAL = _Normal(
    "normal",
    description="Normal estimates with known variance",
    estimate=_estimate,
    unit_variance=_unit_variance,
    settings=(
        Setting(
            "unit_sd",
            "se = unit_sd·√(1 − r_squared)/√n",
            default=_OF_TWO_GROUPS,
            above=0,
            title="Standard error at n = 1",
            phrase="a standard error of {} divided by the square root of the sample size",
        ),
        Setting(
            "r_squared",
            "Share of variance that covariates explain",
            default=0,
            at_least=0,
            below=1,
            title="Variance explained, R²",
            phrase="covariates that explain {percent}% of the variance",
        ),
    ),
    smallest_n=0,
    n_step=0,  # any positive number
)
