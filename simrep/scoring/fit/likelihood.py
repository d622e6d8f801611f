"""The likelihood of a track record, and its maximum.

A replication keeps the share K ~ N(mean, variance) of its finding's effect. The field's prior gives
the original's true z-value a posterior that is a mixture of normals N(m, v). Given K, z_r is then a
mixture of N(√c·K·m, 1 + c·K²·v). That density depends on neither parameter, so it is tabulated once
on a grid of K. Each evaluation of the likelihood multiplies that table by a vector.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy import optimize, special

from simrep.priors.literatures import Field
from simrep.scoring.summary.record import ZValuePairs
from simrep.stats.arrays import Array, Mask

# The density has features as narrow as K/z_o, so the steps grow with K.
_EVEN = np.linspace(-5, 5, 801)
_SHARES, _STEPS = 0.2 * np.sinh(_EVEN), np.cosh(_EVEN)
# The bounds of the mean and of the variance. The grid cannot tell an SD below 0.02 from 0.
BOUNDS = np.array([[-2.0, 3.0], [0.02**2, 3.0**2]])
_START, _ALL = np.array([0.5, 0.25]), slice(None)
_PAIRS_AT_ONCE = 64  # keeps the temporaries in cache


@dataclass(frozen=True)
class Likelihood:
    """The likelihood as a function of a `point`: the mean and the variance of K."""

    densities: Array  # of each pair's z_r at each K, up to a factor for each pair

    @classmethod
    def of(cls, pairs: ZValuePairs, field: Field) -> "Likelihood":
        densities = np.empty((len(pairs), _SHARES.size))
        for start in range(0, len(pairs), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            z_o, z_r, c = pairs.z_o[part, None], pairs.z_r[part, None], pairs.c[part, None]
            chance, mean, variance = field.posterior(z_o)
            spread = 1 + c * variance * _SHARES**2
            distance = (z_r - np.sqrt(c) * mean * _SHARES) ** 2 / spread
            with np.errstate(divide="ignore"):  # a component may have no chance at all
                logs = np.log(chance) - (np.log(spread) + distance) / 2
            densities[part] = special.softmax(logs, axis=(0, 2)).sum(axis=0)
        return cls(densities)

    def _derivatives(self, point: Array, order: int) -> tuple[Array, Array]:
        """Each pair's likelihood L, and its derivatives 1 to `order` in the mean, divided by L.

        They give the derivatives in the variance too: for a normal, ∂/∂variance = ½·∂²/∂mean².
        """
        sd = np.sqrt(point[1])
        standard = (_SHARES - point[0]) / sd
        weight = _STEPS * np.exp(-(standard**2) / 2) / sd
        weight[weight < 1e-100] = 0  # subnormal products are slow
        kernels = hermevander(standard, order) * weight[:, None] / sd ** np.arange(order + 1)
        value, *slopes = kernels.T @ self.densities.T
        value = np.maximum(value, 1e-100)
        return value, slopes / value

    def scores(self, point: Array) -> Array:
        """Each pair's gradient of the log likelihood."""
        _, (first, second) = self._derivatives(point, 2)
        return np.stack([first, second / 2], axis=1)

    def information(self, point: Array) -> Array:
        """Minus the second derivatives of the log likelihood."""
        _, slopes = self._derivatives(point, 4)
        _, second, third, fourth = slopes.sum(axis=1)
        scores = self.scores(point)
        return np.asarray(scores.T @ scores - [[second, third / 2], [third / 2, fourth / 4]])

    def maximum(
        self, start: Array = _START, bounds: Array = BOUNDS, among: Mask | slice = _ALL
    ) -> tuple[Array, float]:
        """The maximum likelihood estimate, and its log likelihood up to a constant."""

        def loss(point: Array) -> tuple[float, Array]:
            value, (first, second) = self._derivatives(point, 2)
            gradient = np.array([first[among].mean(), second[among].mean() / 2])
            return -np.log(value[among]).mean(), -gradient

        start, box = np.clip(start, *bounds.T), optimize.Bounds(*bounds.T)
        found = optimize.minimize(loss, start, jac=True, bounds=box, method="L-BFGS-B", tol=1e-10)
        return found.x, -found.fun * self.densities[among, 0].size
