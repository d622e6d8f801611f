"""Formulas for a random-effects meta-analysis of equally precise replications.

Every estimator then gives τ̂² = max(S² − v, 0), and the pooled estimate is the plain mean. S² is a
scaled χ² that is independent of that mean and of the original. So a formula for a known standard
error only needs to be averaged over S.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simrep.criteria.criterion import ByOutcome, Criterion, NoFormulaError, by_outcome
from simrep.criteria.pairs import Pairs
from simrep.effects.cells import Cells, take_settings
from simrep.stats.arrays import Array, Number
from simrep.stats.chi_square import chi2_cdf, chi_expectation
from simrep.stats.normal import Distorted, ndtr
from simrep.stats.student import t_above, widening
from simrep.studies.pool import LEAST_SE, Pooling

_LARGEST_NONCENTRALITY = 30.0  # beyond it SciPy's noncentral t is slow, and then fails


def are_equal(se: Array) -> bool:
    """Whether in every cell the studies along the first axis are equally precise."""
    return bool((se.max(axis=0) <= se.min(axis=0) * (1 + 1e-13)).all())


@dataclass(frozen=True)
class Scatter:
    """The distribution of S/se = unit·χ, for the sample SD S of equally precise replications."""

    df: int
    noncentrality: Array
    unit: Array

    @classmethod
    def of(cls, cells: Cells) -> "Scatter":
        se, effect, df = cells.se[1:], cells.effect[1:], cells.k - 2
        variance = se[0] ** 2 + cells.tau**2
        squares = np.zeros_like(variance)
        if (effect != effect[0]).any():
            squares = len(effect) * effect.var(axis=0)
        return cls(df, squares / variance, np.sqrt(variance / df) / se[0])


@dataclass(frozen=True)
class EqualReplications:
    """Pairs whose `se_r` is the fixed-effect one times S/se, perhaps truncated at
    1, times t*/z*.
    """

    pairs: Pairs
    scatter: Scatter
    pooling: Pooling
    widened: Array  # t*/z* where the pool has a t test, and otherwise 1

    @classmethod
    def of(cls, pairs: Pairs, pooling: Pooling, alpha: Array) -> "EqualReplications | None":
        """None unless the replications are equally precise."""
        if not are_equal(pairs.cells.se[1:]):
            return None
        scatter = Scatter.of(pairs.cells)
        widened = widening(scatter.df, alpha) if pooling.by_t else 1.0
        return cls(pairs, scatter, pooling, np.broadcast_to(widened, pairs.se_o.shape))

    def factor(self, chi: Array, cell: Array) -> Array:
        """The ratio of `se_r` to the fixed-effect standard error."""
        widened = self.widened[cell]
        if self.pooling.is_truncated:
            least = widened
        else:
            least = LEAST_SE * self.pairs.se_o[cell] / self.pairs.se_r[cell]
        return np.asarray(np.maximum(widened * self.scatter.unit[cell] * chi, least))

    def expect(
        self, function: Callable[[Array, Array], Array], kinks: Sequence[Array] = ()
    ) -> Array:
        """E[function(χ, cell)], whose first axis holds its components."""
        df, noncentrality = self.scatter.df, self.scatter.noncentrality
        tolerance = self.pairs.tolerance
        if not self.pooling.is_truncated:
            return chi_expectation(function, df, noncentrality, 0.0, kinks, tolerance)
        # Up to S = se the estimate of τ² is 0, and nothing changes.
        edge, cells = 1 / self.scatter.unit, np.arange(noncentrality.size)
        truncated = function(edge[:, None], cells[:, None])[..., 0]
        beyond = chi_expectation(function, df, noncentrality, edge, kinks, tolerance)
        return np.asarray(chi2_cdf(edge**2, df, noncentrality) * truncated + beyond)

    def given(self, chi: Array, cell: Array) -> Pairs:
        """The pairs of these cells, at one value of χ in each."""
        fixed, count = self.pairs.take(cell), self.scatter.df + 1
        excess = np.maximum((self.scatter.unit[cell] * chi) ** 2 - 1, 0)
        df = self.scatter.df if self.pooling.by_t else None
        se_r = fixed.se_r * self.factor(chi, cell)
        return fixed.judged_by(se_r, excess * count * fixed.se_r**2, df)

    def _kinks(self, criterion: Criterion, settings: Mapping[str, Any]) -> list[Array]:
        """The χ at which the criterion's formula bends; knowing it spares the quadrature work."""
        if not criterion.bends:
            return []
        chi = 1 / self.scatter.unit
        typical = self.given(chi, np.arange(chi.size))  # at S = se
        return [chi * criterion.bends(typical, **settings) / typical.se_r]

    def average(self, criterion: Criterion, settings: Mapping[str, Any]) -> ByOutcome | None:
        """A formula's probabilities, averaged over the estimated standard error."""
        formula = criterion.formula
        assert formula
        outcomes: list[str] = []
        alike = {name: value[:1] for name, value in settings.items() if _is_constant(value)}
        varying = {name: value for name, value in settings.items() if name not in alike}

        def chances(chi: Array, which: Array) -> Array:
            cell = np.broadcast_to(which, chi.shape).ravel()
            result = formula(self.given(chi.ravel(), cell), **alike, **take_settings(varying, cell))
            if result is None:
                raise NoFormulaError
            named = by_outcome(result)
            outcomes[:] = named
            table = np.stack([np.broadcast_to(chance, cell.shape) for chance in named.values()])
            return table.reshape(-1, *chi.shape)

        try:
            table = self.expect(chances, self._kinks(criterion, settings))
        except NoFormulaError:
            return None
        return dict(zip(outcomes, table, strict=True))

    def marginal(self) -> Pairs:
        """The pairs with z_r's distribution over all S, for a formula that needs no more."""
        z_r = self.pairs.z_r
        return replace(self.pairs, z_r=_Studentized(z_r.mean, z_r.sd, self))


def _is_constant(value: object) -> bool:
    return isinstance(value, np.ndarray) and bool((value == value.flat[0]).all())


@dataclass(frozen=True)
class _Studentized(Distorted):
    """N(mean, sd²) over the factor on the standard error: for Knapp–Hartung a noncentral t."""

    replications: EqualReplications

    def above(self, low: Number) -> Array:
        shift, edge = np.broadcast_arrays(self.mean / self.sd, low / self.sd)
        scatter, widened = self.replications.scatter, self.replications.widened
        is_t = not scatter.noncentrality.any() and abs(shift).max() < _LARGEST_NONCENTRALITY
        if is_t and not self.replications.pooling.is_truncated:
            return t_above(edge * widened * scatter.unit * scatter.df**0.5, scatter.df, shift)

        def chance(chi: Array, cell: Array) -> Array:
            return ndtr(shift[cell] - edge[cell] * self.replications.factor(chi, cell))[None]

        return np.asarray(self.replications.expect(chance)[0])
