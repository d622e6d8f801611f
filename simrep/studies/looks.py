"""The last stage: the look at which a project ends, and what it has found by then."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from simrep.effects.cells import Cells, Looks
from simrep.effects.variates import Variates
from simrep.models.analyses import NOT_GIVEN, normal_score
from simrep.models.estimates import Studies
from simrep.models.model import Model, Setup
from simrep.models.result import Result, combined, where
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import ndtr
from simrep.stats.sequential import HIGHEST_Z, looks_of
from simrep.stats.splines import Knots
from simrep.stats.student import critical_t
from simrep.studies.pool import POOLINGS, pool_of, replications_of

# Stagewise scores are tabulated over the asinh of a statistic, which may be a t with long tails.
_KNOTS = Knots(-7.0, 7.0, 700)


@dataclass(frozen=True)
class Ending:
    """The studies that a project has when it ends, in the draws `where` it ends with those labs."""

    studies: Studies
    n: Array  # the participants of each
    where: Mask | None = None  # all the draws, if there is only one ending
    look: Array | int = 0
    crossed: Mask | bool = False  # the boundary for success
    for_futility: Mask | bool = False
    is_early: Mask | bool = False


def as_studies(model: Model, cells: Cells, result: Result) -> Studies:
    """The results of some studies, as the criteria see them."""
    studies = model.studies(result, **cells.settings)
    if cells.own_test:
        studies = replace(studies, own_z=result.z)
    return replace(studies, se_is_drawn=True) if cells.se_is_drawn else studies


def endings(model: Model, cells: Cells, result: Result) -> list[Ending]:
    """`result` has all the labs, whether or not they are reached, or one
    replication as it ended.
    """
    if not cells.looks:
        return [Ending(as_studies(model, cells, result), result.n)]
    if cells.k > 2:
        return list(_of_waves(model, cells, cells.looks, result))
    looks, studies = cells.looks, as_studies(model, cells, result)
    look, sign = result.details["look"][1].astype(np.intp), studies.sign("original")
    statistic = sign * _of_one(model, cells, looks, combined(lambda a: a[1:], result))[0]
    is_early, is_high = look + 1 < looks.count, statistic >= _at(look, _edges(looks, looks.upper))
    stagewise = replace(studies, stagewise_z=sign * _stagewise(looks, look, statistic))
    return [Ending(stagewise, result.n, None, look, is_high, is_early & ~is_high, is_early)]


def _at(look: Array, values: Array) -> Array:
    return np.asarray(np.take_along_axis(values, look[None], axis=0)[0])


def _of_waves(model: Model, cells: Cells, looks: Looks, result: Result) -> Iterator[Ending]:
    upper, lower = _edges(looks, looks.upper), _edges(looks, looks.lower)
    goes_on = np.ones(result.estimate.shape[1:], dtype=bool)
    for look, labs in enumerate(looks.labs):
        so_far = combined(lambda values: values[: labs + 1], result)  # noqa: B023  (called at once)
        studies = as_studies(model, cells, so_far)
        pool, sign = pool_of(studies, **looks.pool), studies.sign("original")
        statistic = sign * pool.estimate / np.maximum(pool.se, 1e-150)
        seen = replace(studies, stagewise_z=sign * _stagewise(looks, look, statistic))
        seen.once("replications", lambda: replications_of(studies))  # noqa: B023  (with its pool)
        is_high, is_low = statistic >= upper[look], statistic < lower[look]
        is_early = look + 1 < looks.count
        ends = goes_on & (is_high | is_low) if is_early else goes_on
        yield Ending(seen, so_far.n, ends, look, is_high, is_low, is_early)
        goes_on = goes_on & ~ends


def run_with_looks(
    model: Model, cells: Cells, looks: Looks, setup: Setup, sign: Array, variates: Variates
) -> Result:
    """Draw one replication look by look, and give it as it stood when it stopped."""
    upper, lower = _edges(looks, looks.upper), _edges(looks, looks.lower)
    drawn = model.looks(setup.revealed(variates), list(looks.n[:, None]), np.zeros(1), variates)
    ended, look = next(drawn), np.zeros((1, cells.size, variates.size), dtype=np.intp)
    latest = ended
    for before, result in enumerate(drawn):
        statistic = sign * _of_one(model, cells, looks, latest)
        goes_on = (look == before) & (statistic < upper[before]) & ~(statistic < lower[before])
        ended, look, latest = where(goes_on, result, ended), look + goes_on, result
    return replace(ended, details={**ended.details, "look": look})


def _of_one(model: Model, cells: Cells, looks: Looks, result: Result) -> Array:
    """A single replication's own t or z, unless the scenario's pooling has a test for it."""
    if POOLINGS[looks.pool["pooling"]].needs_counts:
        pool = POOLINGS[looks.pool["pooling"]].pool(model.studies(result, **cells.settings))
        return np.asarray(pool.estimate / pool.se)[None]
    is_t, tau = np.isfinite(looks.df[0]), looks.pool["assumed_tau"]
    t = (
        model.own_test(1.0, **cells.settings).statistic(result.estimate, result.n)
        if is_t.any()
        else 0
    )
    if is_t.all():
        return np.asarray(t)
    return np.where(is_t, t, result.estimate / np.sqrt(result.se**2 + tau**2))


def _edges(looks: Looks, z: Array) -> Array:
    """Boundaries on the scale of the test's own statistic."""
    by_t = np.isfinite(looks.df) & np.isfinite(z)
    if not by_t.any():
        return z
    t = critical_t(np.where(by_t, looks.df, 1), ndtr(-abs(np.where(by_t, z, 0))))
    return np.where(by_t, np.sign(z) * np.minimum(abs(t), 1e300), z)


def _stagewise(looks: Looks, look: Array | int, statistic: Array) -> Array:
    """The normal score of the stagewise p-value. An undefined statistic counts as 0."""
    designs = np.vstack([looks.share.round(12), looks.df, looks.level[None]])[..., 0]
    distinct, which = np.unique(designs, axis=1, return_inverse=True)
    splines = np.hstack([_table(looks.spending, *design) for design in distinct.T.tolist()])
    curve = which.reshape(-1, 1) * looks.count + look
    return _KNOTS.locate(np.arcsinh(np.nan_to_num(statistic)), curve).on(splines)


@lru_cache(maxsize=256)
def _table(spending: str, *design: float) -> Array:
    """A spline for each look, from the design's shares, degrees of freedom and level."""
    (share, df), statistic = np.reshape(design[:-1], (2, -1, 1)), np.sinh(_KNOTS.points)
    curves = []
    for look, own in zip(looks_of(share, np.array(design[-1:]), spending), df, strict=True):
        z = statistic
        if np.isfinite(own):
            z = normal_score(*np.broadcast_arrays(statistic, own, NOT_GIVEN))
        curves.append(look.stagewise(z.clip(-HIGHEST_Z, HIGHEST_Z)[:, None])[:, 0])
    return _KNOTS.fit(curves)
