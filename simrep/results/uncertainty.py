"""Standard errors, intervals and tests of simulated probabilities, for each kind of sampling."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from simrep.stats.arrays import Array, Counts
from simrep.stats.binomial import binomial_p, clopper_pearson, pooled_p

SCRAMBLES = 16  # independent Sobol sequences a cell

# Counts are whole, so scrambles can agree exactly and still be a fraction of a draw off. Tests and
# intervals add this to the variance of a scramble's count.
_ROUNDING = 1.0
_ENTRIES_AT_ONCE = 2**17
_LARGE_GRID = 2**24  # entries


def in_parts(array: Array) -> Iterator[slice]:
    """Slices of an array's first axis, small enough that their temporaries take little memory."""
    step = max(_ENTRIES_AT_ONCE * len(array) // max(array.size, 1), 1)
    return (slice(at, at + step) for at in range(0, len(array), step))


def estimates(counts: Counts) -> dict[str, Array]:
    """The variables of a simulation, from counts by cell, stream, criterion and outcome."""
    shape = (len(counts), *counts.shape[2:])
    # The largest grids need the room to stay under 2 GB.
    is_narrow = counts[:, 0].size > _LARGE_GRID and counts.max() < 2**31 // SCRAMBLES
    variables: dict[str, Array] = {"hits": np.empty(shape, np.int32 if is_narrow else np.int64)}
    variables |= {name: np.empty(shape) for name in ("probability", "mcse", "lower", "upper")}
    for cells in in_parts(counts):
        for name, values in _estimates(counts[cells]).items():
            variables[name][cells] = values
    return variables


def _estimates(counts: Counts) -> dict[str, Array]:
    hits = counts.sum(axis=1)
    reps = hits[:, :1].sum(axis=-1, keepdims=True)
    probability = hits / reps
    lower, upper = clopper_pearson(hits, reps)
    if counts.shape[1] == 1:
        mcse = np.sqrt(probability * (1 - probability) / reps)
    else:
        mcse = counts.std(axis=1, ddof=1) * np.sqrt(SCRAMBLES) / reps
        half_width = special.stdtrit(SCRAMBLES - 1, 0.975) * sobol_sd(mcse, reps) / reps
        rare = np.minimum(hits, reps - hits) < SCRAMBLES  # too few hits for a t interval
        lower = np.where(rare, lower, np.maximum(probability - half_width, 0))
        upper = np.where(rare, upper, np.minimum(probability + half_width, 1))
    return {"hits": hits, "probability": probability, "mcse": mcse, "lower": lower, "upper": upper}


def sobol_sd(mcse: Array, reps: Array) -> Array:
    """The SD of a cell's count under Sobol sampling, with the allowance for rounding."""
    return np.sqrt((mcse * reps) ** 2 + SCRAMBLES * _ROUNDING)


def entry_p(hits: Array, reps: Array, mcse: Array, chance: Array, sobol: bool) -> Array:
    """The p-value of each count, if its chance is as given."""
    exact = binomial_p(hits, reps, chance)
    if not sobol:
        return exact
    # The t test on the scrambles is the sharp one; the binomial test sees rare outcomes better.
    t = abs(hits - reps * chance) / sobol_sd(mcse, reps)
    return np.asarray(np.minimum(2 * np.minimum(exact, 2 * special.stdtr(SCRAMBLES - 1, -t)), 1))


def shared_p(hits: Array, reps: Array, mcse: Array, chance: Array, sobol: bool) -> float:
    """The p-value of the sum of counts from distinct draws."""
    if not sobol:
        return pooled_p(hits, reps, chance)
    variance = sobol_sd(mcse, reps) ** 2
    df = (SCRAMBLES - 1) * variance.sum() ** 2 / (variance**2).sum()  # Welch and Satterthwaite
    t = abs((hits - reps * chance).sum()) / np.sqrt(variance.sum())
    return float(2 * special.stdtr(df, -t))


def visible_error(
    reps: Array, mcse: Array, chance: Array, level: float, sobol: bool
) -> tuple[float, float]:
    """The error that a test at this level finds 4 times in 5: in the noisiest count, and shared."""
    sd = sobol_sd(mcse, reps) if sobol else np.sqrt(reps * chance * (1 - chance))
    critical = -special.stdtrit(SCRAMBLES - 1, level / 4) if sobol else -special.ndtri(level / 2)
    z = critical + special.ndtri(0.8)
    # Where an outcome is rare, the variance that counts is that of the truth, not of the formula.
    floor = -np.log(level / 2)
    single = (z * sd + floor) / reps
    return float(single.max()), float((z * np.sqrt((sd**2).sum()) + floor) / reps.sum())


def average_estimates(count: Counts, mean: Array, variance: Array) -> tuple[Array, Array]:
    """The measures and their errors, from the draws' moments by cell, stream and measure."""
    total = np.where(count.any(axis=1), count.sum(axis=1), np.nan)
    if mean.shape[1] == 1:
        return mean[:, 0], np.sqrt(variance[:, 0] / total)
    share, mean = count / total[:, None], np.nan_to_num(mean)
    average = (share * mean).sum(axis=1)
    return average, (share * (mean - average[:, None])).std(axis=1, ddof=1) * np.sqrt(SCRAMBLES)


def share_estimates(real: Counts, successes: Counts) -> dict[str, Array]:
    """The share of successes that are real, from counts by cell, stream and criterion."""
    total = successes.sum(axis=1).astype(float)
    total[total == 0] = np.nan
    share = real.sum(axis=1) / total
    if real.shape[1] == 1:
        mcse = np.sqrt(share * (1 - share) / total)
    else:  # that of a ratio
        mcse = (real - share[:, None] * successes).std(axis=1, ddof=1) * np.sqrt(SCRAMBLES) / total
    return {"real_if_success": share, "real_if_success_mcse": mcse}


def average_p(gap: Array, mcse: Array, reps: Array, span: Array, sobol: bool) -> Array:
    """The p-value of an average's distance from its formula, for values within a `span`.

    As in Bernstein's inequality the span adds to the variance, since the draws may have missed a
    rare, large value. The formula and the sampler's tables are good to 1e-6 of it.
    """
    gap = np.maximum(abs(gap) - 1e-6 * span, 0)
    t = gap / np.sqrt(np.maximum(mcse**2 + span * gap / reps, 1e-300))
    return np.asarray(2 * (special.stdtr(SCRAMBLES - 1, -t) if sobol else special.ndtr(-t)))
