"""The parameter `looks`: when the replications are analysed, and the boundaries that stop them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simrep.effects.cells import Cells, Looks
from simrep.effects.finding import REPLICATIONS
from simrep.errors import InputError
from simrep.models.model import Model
from simrep.scenario.parameter import Parameter
from simrep.stats.arrays import Array, Mask
from simrep.stats.sequential import LEAST_STEP, SPENDING, boundaries, futility_boundaries
from simrep.studies.pool import POOLINGS, Pooling
from simrep.text.wording import counted

MAX_LOOKS = 20
LOOKS = (
    Parameter(
        "looks",
        "The number of analyses of the replications, at each of which they may stop",
        default=1,
        at_least=1,
        at_most=MAX_LOOKS,
        whole=True,
        title="Number of looks",
        phrase="{} looks",
    ),
    Parameter(
        "spending",
        "The function by which the looks spend the one-sided level, alpha/2",
        default="obrien_fleming",
        choices=tuple(SPENDING),
        title="Alpha-spending function",
        serves=("looks",),
    ),
    Parameter(
        "futility",
        "The predictive power below which a look stops for futility",
        default=0,
        at_least=0,
        at_most=0.5,
        title="Predictive power that stops for futility",
        serves=("looks",),
    ),
)
OF_LOOKS = tuple(parameter.name for parameter in LOOKS)


class LooksError(InputError):
    """A design that cannot have so many looks."""


def obstacle(labs: int, count: int, pooling: Pooling, model: Model) -> str | None:
    """Why so many labs cannot have so many looks, if they cannot."""
    if labs == 1 and not model.looks_repeatedly:
        return f"the {model.name} model cannot look at a growing sample; use several labs in waves"
    if 1 < labs < count:
        return f"{labs} labs cannot make {count} waves; use at most one look for each lab"
    if (first := waves(labs, count)[0]) < pooling.least_studies:
        return (
            f"the first look has {counted(first, 'lab')}, and {pooling.name} needs "
            f"{pooling.least_studies}; use more labs or fewer looks"
        )
    return None


def waves(labs: int, count: int) -> tuple[int, ...]:
    """The labs that have reported by each look."""
    return tuple(-(-labs * look // count) for look in range(1, count + 1))


def sizes_of_one(model: Model, n: Array, count: int, settings: Mapping[str, Array]) -> Array:
    """By look, the participants so far of a single replication."""
    early = (model.rounded_up(n * look / count, **settings) for look in range(1, count))
    return np.array(np.broadcast_arrays(*early, n))


def are_distinct(sizes: Array) -> Mask:
    return np.asarray((np.diff(sizes, axis=0) > 0).all(axis=0))


def looks_stage(
    model: Model, cells: Cells, values: Mapping[str, Any], pool: Mapping[str, Any]
) -> Looks | None:
    """`pool` holds the settings of the scenario's meta-analytic model."""
    if (count := int(values["looks"][0])) == 1:
        return None
    pooling, labs = POOLINGS[pool.get("pooling", "fixed")], cells.k - 1
    if problem := obstacle(labs, count, pooling, model):
        raise LooksError(problem)
    tau = pool["assumed_tau"] if pooling.assumes_tau else 0 * cells.tau
    n, information, df = (_of_one if labs == 1 else _of_waves)(model, cells, count, pooling, tau)
    share = information / information[-1] if pooling.assumes_tau else n / n[-1]
    if np.diff(share, axis=0).min() < LEAST_STEP:
        raise LooksError(f"a look adds under {LEAST_STEP:g} of the information; use fewer looks")
    level, spending = values["alpha"] / 2, values["spending"]
    upper = boundaries(share, level, spending)
    lower = futility_boundaries(share, upper[-1], values["futility"])
    analysis = {"pooling": pooling.name, "tau_method": pool.get("tau_method", "reml")}
    analysis["assumed_tau"] = tau
    return Looks(waves(labs, count), n, share, upper, lower, df, level, spending, analysis)


def _of_one(
    model: Model, cells: Cells, count: int, pooling: Pooling, tau: Array
) -> tuple[Array, Array, Array]:
    """By look: the participants, the information, and the degrees of freedom of the test."""
    n = sizes_of_one(model, cells.n[1], count, cells.settings)
    if not (is_possible := are_distinct(n)).all():
        too_few = cells.n[1][~is_possible][0]
        raise LooksError(f"{too_few:g} participants are too few for {count} looks")
    df = np.full(n.shape, np.inf)
    if model.has_t_test and not pooling.needs_counts:
        df = np.where(tau > 0, df, np.asarray(model.own_test(1.0, **cells.settings).df(n)))
    return n, 1 / (cells.se[1] ** 2 * n[-1] / n + tau**2), df


def _of_waves(
    model: Model, cells: Cells, count: int, pooling: Pooling, tau: Array
) -> tuple[Array, Array, Array]:
    labs = np.array(waves(cells.k - 1, count))
    each = cells.n[REPLICATIONS], 1 / (cells.se[REPLICATIONS] ** 2 + tau**2)
    n, information = np.cumsum(each, axis=1)[:, labs - 1]
    return n, information, np.broadcast_to(labs[:, None] - 1.0 if pooling.by_t else np.inf, n.shape)
