"""Give a criterion the settings that choose the meta-analytic model for its replications.

The criterion itself knows nothing of them. Its decision sees the pooled estimate as `r` and `se_r`,
and its formula is given one value of `se_r` at a time.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from simrep.criteria.criterion import (
    ALPHA,
    ByOutcome,
    Criterion,
    Formula,
    by_outcome,
    undecided,
    unless_void,
)
from simrep.criteria.estimated_pool import EqualReplications
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.models.model import Model
from simrep.setting import LaterSetting, Setting
from simrep.stats.arrays import Array
from simrep.stats.heterogeneity import ESTIMATORS
from simrep.studies.pool import FIXED, NO_TAU, POOLINGS, Pooled, Pooling, Weights, pooled


def _only_with(serves: Callable[[Pooling], bool]) -> tuple[str, ...]:
    return "pooling", *(name for name, pooling in POOLINGS.items() if serves(pooling))


POOLING = LaterSetting(
    "pooling",
    "The meta-analytic model that pools the replications: fixed-effect or random-effects",
    default=FIXED.name,
    choices=tuple(POOLINGS),
)
TAU_METHOD = LaterSetting(
    "tau_method",
    "The estimator of τ² in a random-effects model",
    default="reml",
    choices=tuple(ESTIMATORS),
    only_with=_only_with(lambda pooling: pooling.estimates_tau),
)
ASSUMED_TAU = LaterSetting(
    "assumed_tau",
    "The heterogeneity, as an SD, that the analysis takes as known",
    default=0,
    at_least=0,
    only_with=_only_with(lambda pooling: pooling.assumes_tau),
    fallback="tau",
    title="Assumed SD of effects between studies",
)
POOL_SETTINGS = (POOLING, TAU_METHOD, ASSUMED_TAU)
_ALPHA_OF_T = replace(ALPHA, only_with=_only_with(lambda pooling: pooling.by_t))


@dataclass(frozen=True)
class _Method:
    """A meta-analytic model with its settings. For a t test the standard error
    depends on `alpha`.
    """

    pooling: Pooling
    tau_method: str
    assumed_tau: Array
    alpha: Array

    def is_undefined(self, k: int) -> bool:
        return k - 1 < self.pooling.least_studies

    def is_fixed(self, k: int) -> bool:
        """Whether it equals the fixed-effect model."""
        assumes_none = self.pooling.weights is Weights.KNOWN and not self.assumed_tau.any()
        return assumes_none or self.pooling.is_plain(k - 1)

    def view(self, studies: Studies) -> Studies:
        if self.is_fixed(studies.k):
            return studies
        return pooled(studies, self.pooling.name, self.tau_method, self.assumed_tau, self.alpha)


def _split(criterion: Criterion, settings: Mapping[str, Any]) -> tuple[_Method, dict[str, Any]]:
    """The meta-analytic model, and the criterion's own settings."""
    method = _Method(
        POOLINGS[settings.get("pooling", criterion.pooling)],
        settings.get("tau_method", TAU_METHOD.default),
        settings.get("assumed_tau", NO_TAU),
        settings.get("alpha", np.asarray(ALPHA.default)),
    )
    return method, _own(criterion, settings)


def _own(criterion: Criterion, settings: Mapping[str, Any]) -> dict[str, Any]:
    return {setting.name: settings[setting.name] for setting in criterion.settings}


def _decide(criterion: Criterion, studies: Studies, /, **settings: Any) -> ByOutcome:
    if settings.get("pooling") == FIXED.name:  # as it mostly is, and this runs for every block
        return criterion.decide(studies, **_own(criterion, settings))
    method, own = _split(criterion, settings)
    if method.is_undefined(studies.k):
        return undecided(studies)
    view = method.view(studies)
    decision = criterion.decide(view, **own)
    if not isinstance(view, Pooled):
        return decision
    if method.pooling.weights is not Weights.KNOWN or studies.k > 2 or np.all(view.tau2_r):
        return unless_void(decision, view.pool.is_void)
    # Where the known heterogeneity is 0, a single replication keeps its own exact test.
    plain, widened = by_outcome(criterion.decide(studies, **own)), by_outcome(decision)
    return {
        outcome: np.where(view.tau2_r > 0, widened.get(outcome, False), plain.get(outcome, False))
        for outcome in {**plain, **widened}
    }


def _by_row(
    criterion: Criterion,
    function: Callable[..., Mapping[str, Array]],
    blank: float | bool,
    studies: Studies,
    /,
    **settings: Any,
) -> Mapping[str, Array]:
    """A criterion's statistics or notes, which are blank where the pooled estimate is undefined."""
    method, own = _split(criterion, settings)
    if method.is_undefined(studies.k):
        return {name: np.full(studies.o.shape, blank) for name in function(studies, **own)}
    view = method.view(studies)
    found = function(view, **own)
    if not isinstance(view, Pooled) or view.pool.is_void is None:
        return found
    return {name: np.where(view.pool.is_void, blank, values) for name, values in found.items()}


def _can_score(criterion: Criterion, studies: Studies, /, **settings: Any) -> Array:
    assert criterion.can_score
    method, own = _split(criterion, settings)
    view = studies if method.is_undefined(studies.k) else method.view(studies)
    return criterion.can_score(view, **own)


def _formula(criterion: Criterion, pairs: Pairs, /, **settings: Any) -> ByOutcome | None:
    assert criterion.formula
    (method, own), cells = _split(criterion, settings), pairs.cells
    if method.is_fixed(cells.k) or method.pooling.weights is Weights.FIXED:
        return criterion.formula(pairs, **own)
    if method.is_undefined(cells.k):
        return {"inconclusive": np.ones_like(pairs.se_o)}
    if not method.pooling.has_formulas(method.tau_method):
        return None
    if method.pooling.weights is Weights.KNOWN:
        return criterion.formula(pairs.allowing_for(method.assumed_tau**2), **own)
    replications = EqualReplications.of(pairs, method.pooling, method.alpha)
    if replications is None:
        return None
    if criterion.by_z_alone:
        return criterion.formula(replications.marginal(), **own)
    return replications.average(criterion, own)


def _if_fixed(
    criterion: Criterion, formula: Formula, model: Model, pairs: Pairs, /, **settings: Any
) -> ByOutcome | None:
    """A `finite_formula` holds only for the studies' own tests, and so only
    without random effects.
    """
    method, own = _split(criterion, settings)
    return formula(model, pairs, **own) if method.is_fixed(pairs.cells.k) else None


def _jumps(criterion: Criterion, /, **settings: Any) -> Sequence[Array]:
    assert criterion.jumps
    return criterion.jumps(**_own(criterion, settings))


def is_added(setting: Setting) -> bool:
    """Whether `with_pooling` gave a user's criterion this setting."""
    return isinstance(setting, LaterSetting) or setting is _ALPHA_OF_T


def with_pooling(criterion: Criterion) -> Criterion:
    """The criterion with the settings of the meta-analysis, unless it has one of their names
    already.
    """
    names = {setting.name for setting in criterion.settings}
    if criterion.pooling is None or names & {setting.name for setting in POOL_SETTINGS}:
        return criterion
    added = [replace(POOLING, default=criterion.pooling), TAU_METHOD, ASSUMED_TAU]
    level = [] if ALPHA.name in names else [_ALPHA_OF_T]
    statistics, notes, finite = criterion.statistics, criterion.notes, criterion.finite_formula
    return replace(
        criterion,
        settings=(*criterion.settings, *added, *level),
        decide=partial(_decide, criterion),
        formula=partial(_formula, criterion) if criterion.formula else None,
        statistics=partial(_by_row, criterion, statistics, np.nan) if statistics else None,
        notes=partial(_by_row, criterion, notes, False) if notes else None,
        can_score=partial(_can_score, criterion) if criterion.can_score else None,
        jumps=partial(_jumps, criterion) if criterion.jumps else None,
        finite_formula=finite and partial(_if_fixed, criterion, finite),
    )
