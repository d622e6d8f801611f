"""Two groups with a yes-or-no outcome, the treated first, summarised by the log odds ratio."""

from bisect import bisect_left
from functools import lru_cache

import numpy as np
from scipy import special

from simrep.errors import InputError
from simrep.stats.arrays import Array, Number, on_distinct
from simrep.stats.normal import ndtri, two_sided
from simrep.studies.allocation import ALLOCATION, Allocated, split
from simrep.studies.cells import Cells
from simrep.studies.finding import ORIGINAL, Finding
from simrep.studies.model import Original
from simrep.studies.selection import NEVER_PUBLISHED
from simrep.studies.setting import Setting
from simrep.studies.variates import Variates

_LARGEST_TABLE = 2_000_000
_NEARLY_NORMAL = 1000  # from this variance of the counts, the large-sample size is as good
_COMMON = 0.2  # from this share of published originals, rejection is quicker than a table


def _risk(effect: Number, base_rate: Number) -> Array:
    return np.asarray(special.expit(special.logit(base_rate) + effect))


def _groups(n: Array, allocation: Array) -> tuple[Array, Array]:
    return split(n, allocation, least=1)


def _log_odds_ratio(treated: Array, control: Array, n1: Number, n2: Number) -> tuple[Array, Array]:
    """From the events in groups of n1 and n2, with ½ added to all four counts if one is zero."""
    half = 0.5 * ((treated == 0) | (treated == n1) | (control == 0) | (control == n2))
    a, b, c, d = treated + half, n1 - treated + half, control + half, n2 - control + half
    return np.log(a * d / (b * c)), np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)


def _estimate(
    effect: Array, n: Array, variates: Variates, base_rate: Array, allocation: Array
) -> tuple[Array, Array]:
    n1, n2 = (np.rint(size).astype(np.int64) for size in _groups(n, allocation))
    treated = variates.draw("binomial", n1, _risk(effect, base_rate), studies=len(effect))
    control = variates.draw("binomial", n2, base_rate, studies=len(effect))
    return _log_odds_ratio(treated, control, n1, n2)


def _variance(effect: Array, base_rate: Array, n1: Array, n2: Array) -> Array:
    variance_treated = _risk(effect, base_rate) * _risk(-effect, 1 - base_rate)
    return np.asarray(1 / (n1 * variance_treated) + 1 / (n2 * base_rate * (1 - base_rate)))


def _unit_variance(effect: Array, base_rate: Array, allocation: Array) -> Array:
    return _variance(effect, base_rate, allocation, 1 - allocation)


def _likely_counts(size: float, risks: Array, reach: float) -> range:
    slack = reach * (np.sqrt(size * risks * (1 - risks)) + 2)
    low, high = (size * risks - slack).min(), (size * risks + slack).max()
    return range(int(max(low, 0)), int(min(high, size)) + 1)


def _pmf(counts: Array, size: float, risk: Number) -> Array:
    log_ways = -special.betaln(counts + 1, size - counts + 1) - np.log(size + 1)
    log_chance = special.xlogy(counts, risk) + special.xlog1py(size - counts, -risk)
    return np.asarray(np.exp(log_ways + log_chance))


@lru_cache(maxsize=8)
def _published_table(
    base_rate: float, share: float, effect: float, n: float, tau: float, z: float, weight: float
) -> Array | None:
    """Cumulative chance, estimate and standard error of each likely 2×2 table, unless too many."""
    n1, n2 = map(float, _groups(np.array(n), np.array(share)))
    reach = float(np.hypot(z, 7))
    steps = np.arange(-reach, reach, 0.5 / np.hypot(1, tau * np.sqrt(n1) / 2))
    risks = _risk(effect + tau * steps, base_rate)
    ranges = _likely_counts(n1, risks, reach), _likely_counts(n2, np.array(base_rate), reach)
    if len(ranges[0]) * max(len(ranges[1]), steps.size) > _LARGEST_TABLE:
        return None
    treated, control = np.array(ranges[0])[:, None], np.array(ranges[1])
    chance_treated = _pmf(treated, n1, risks) @ np.exp(-(steps**2) / 2)
    estimate, se = _log_odds_ratio(treated, control, n1, n2)
    kept = np.where(abs(estimate) >= z * se, 1, weight)
    cumulative = np.cumsum(np.outer(chance_treated, _pmf(control, n2, base_rate)) * kept)
    if not cumulative[-1] > 0:
        raise InputError(NEVER_PUBLISHED)
    return np.stack([cumulative / cumulative[-1], estimate.ravel(), se.ravel()])


def _chance_to_miss(n: int, effect: float, z: float, base_rate: float, share: float) -> float:
    """Of a result that is not significant in the effect's direction, over all likely tables."""
    n1, n2 = map(float, _groups(np.array(n), np.array(share)))
    risk = _risk(effect, base_rate)
    treated = np.array(_likely_counts(n1, risk, 6))[:, None]
    control = np.array(_likely_counts(n2, np.array(base_rate), 6))
    estimate, se = _log_odds_ratio(treated, control, n1, n2)
    chance = _pmf(treated, n1, risk) * _pmf(control, n2, base_rate)
    return float(chance[np.sign(effect) * estimate < z * se].sum())


@lru_cache(maxsize=4096)
def _size_for_power(
    guess: float, effect: float, power: float, z: float, base_rate: float, share: float
) -> float:
    """An n that reaches the power where the next smaller does not. `guess` is for large samples."""
    risks = np.array([_risk(effect, base_rate), base_rate])
    variances = guess * np.array([share, 1 - share]) * risks * (1 - risks)
    if variances.prod() > _NEARLY_NORMAL**2 or guess > 2**53:
        return guess

    def reaches(n: int) -> bool:
        return _chance_to_miss(n, effect, z, base_rate, share) <= 1 - power

    enough = int(guess)
    while not reaches(enough):
        enough *= 2
    sizes = range(2, enough + 1, 2 if share == 0.5 else 1)
    return sizes[bisect_left(sizes, True, key=reaches)]


class _Binary(Allocated):
    def size_for_power(self, effect: Array, power: Array, alpha: Array, **settings: Array) -> Array:
        z = two_sided(alpha)
        guess = self.size_for_se(abs(effect) / (z + ndtri(power)), effect, **settings)
        exact = np.vectorize(_size_for_power, otypes=[float])
        own = settings["base_rate"], settings["allocation"]
        return on_distinct(exact, guess, effect, power, z, *own)

    def standard_error(self, n: Array, effect: Array, **settings: Array) -> Array:
        groups = _groups(n, settings["allocation"])
        return np.sqrt(_variance(effect, settings["base_rate"], *groups))

    def published(self, cells: Cells, variates: Variates, out: Array) -> Original | None:
        if not cells.tabulable or (cells.z_o.rate.item() >= _COMMON and cells.n[0].item() > 200):
            return None
        own = cells.settings["base_rate"].item(), cells.settings["allocation"].item()
        table = _published_table(*own, *cells.original())
        if table is None:
            return None
        chance = variates.stream("original").draw("random", studies=1)
        out[:], se = table[1:, np.searchsorted(table[0], chance, side="right")]
        return Original(out, se, cells.n[ORIGINAL], Finding())


BINARY = _Binary(
    "binary",
    description="The log odds ratio of two binomial counts",
    estimate=_estimate,
    unit_variance=_unit_variance,
    settings=(Setting("base_rate", "The control group's risk", above=0, below=1), ALLOCATION),
    smallest_n=2,
    n_step=2,
)
