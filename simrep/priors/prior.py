"""Design priors, which turn an original's result into a distribution of the true effect."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from simrep.models.own_test import OwnTest, ZTest
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtri
from simrep.stats.roots import rising_root
from simrep.text.wording import spoken

_MOST_DOUBLINGS = 100
_SHARES, _FINEST_SHARE = 128, 0.003


@dataclass(frozen=True)
class Evidence:
    """An original's result, with effects counted as positive in its direction.

    Its own true effect differs from the finding's by N(0, `tau`²).
    """

    test: OwnTest
    estimate: Number
    n: Number
    se: Number
    tau: Number = 0.0

    @classmethod
    def of_z(cls, z: Number) -> "Evidence":
        """A z test, in units of its standard error."""
        return cls(ZTest(1.0), z, n=1.0, se=1.0)

    @property
    def uncertainty(self) -> Array:
        """The variance of the estimate about the finding's effect."""
        return np.asarray(self.se**2 + self.tau**2)

    def effect_at_which(
        self, chance: Callable[[Array], Array], target: Number, *, signed: bool = False
    ) -> Array:
        """The effect at which a chance that grows with it reaches the target.

        Unless it is `signed`, the effect is 0 where the chance is past the target already.
        """
        unit = np.sqrt(self.uncertainty)

        def excess(signal: Array) -> Array:  # nearly a straight line, of slope 1
            return ndtri(np.clip(chance(signal * unit), 1e-300, 1 - 1e-16)) - ndtri(target)

        def end(side: int) -> Array:
            centre, reach = self.estimate / unit, np.asarray(2.0)
            for _ in range(_MOST_DOUBLINGS):
                signal = np.maximum(centre + side * reach, -np.inf if signed else 0)
                falls_short = (side * excess(signal) < 0) & (signed or signal > 0)
                if not falls_short.any():
                    break
                reach = np.where(falls_short, 2 * reach, reach)
            return np.asarray(signal)

        low = end(-1)
        return rising_root(excess, low, np.where(excess(low) < 0, end(1), low)) * unit


class Component(NamedTuple):
    weight: Number
    mean: Number
    sd: Number
    is_real: bool = True  # false where it stands for no effect


@dataclass(frozen=True)
class Belief:
    """The replications' common mean effect: a mixture of normals, times N(`kept`, `kept_sd`²)."""

    components: tuple[Component, ...]
    kept: Number = 1.0
    kept_sd: Number = 0.0

    @classmethod
    def normal(cls, mean: Number, sd: Number = 0.0) -> "Belief":
        return cls((Component(1.0, mean, sd),))

    @property
    def is_normal(self) -> bool:
        return len(self.components) == 1

    @property
    def mean_before_shrinkage(self) -> Array:
        return np.asarray(sum(one.weight * one.mean for one in self.components))

    @property
    def mean(self) -> Array:
        return self.kept * self.mean_before_shrinkage

    def above(self, test: OwnTest, edge: Number, n: Number) -> Array:
        """The chance that a replication's estimate lies above an edge."""
        axes = np.broadcast(edge, n, self.mean, self.kept_sd).ndim
        total = np.zeros(())
        for kept, chance in self._shares_kept(axes):
            for weight, mean, sd, _ in self.components:
                above = test.above(edge, n, kept * mean, abs(kept) * sd)
                total = total + weight * (chance * above).sum(axis=0)
        return total

    def _shares_kept(self, axes: int) -> Iterator[tuple[Array, Array]]:
        """Quadrature nodes and weights for 1 − shrinkage, in chunks along a new first axis.

        The nodes are densest around 0, since a large study can tell a small effect from none.
        """
        along = (-1, *[1] * axes)
        if not np.any(self.kept_sd):
            yield self.kept * np.ones(1).reshape(along), np.ones(1).reshape(along)
            return
        sd = np.maximum(self.kept_sd, 1e-9)
        low, high = (np.arcsinh((self.kept + reach * sd) / _FINEST_SHARE) for reach in (-7, 7))
        steps = low + (high - low) * np.linspace(0, 1, _SHARES).reshape(along)
        kept = _FINEST_SHARE * np.sinh(steps)
        chance = np.cosh(steps) * np.exp(-(((kept - self.kept) / sd) ** 2) / 2)
        yield from zip(np.split(kept, 8), np.split(chance / chance.sum(axis=0), 8), strict=True)


@dataclass(frozen=True)
class Prior:
    """`belief(original, ...)` gives a Belief, and its further arguments name what it needs.

    `words` completes "The calculation ...". It may hold the slots {mean} and {sd}, {shrunk} for
    any shrinkage, {doubt} for the sources of uncertainty, {usual} for a field's effects, and the
    parameters that it takes, also as percentages: {alpha}, {assurance_percent}.
    """

    name: str
    _: KW_ONLY
    belief: Callable[..., Belief]
    description: str
    words: str
    citation: str = ""
    is_uncertain: bool = False  # its mean is a centre, and not the effect itself
    is_cautious: bool = False  # it may leave too little of the effect for any design to detect
    includes_heterogeneity: bool = False  # so that tau beside it counts twice
    needs_significance: bool = False  # it says nothing of an original that has none
    # Why it leaves no effect at all, where it can. It takes the arguments of `belief`.
    obstacle: Callable[..., str] | None = None

    @property
    def takes(self) -> list[str]:
        return arguments_after_the_first(self.belief)

    def own(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The entries of `values` that this prior takes."""
        return {name: values[name] for name in self.takes if name in values}

    def slots(self, values: Mapping[str, Any]) -> dict[str, str]:
        """The numbers among its parameters, for its `words`."""
        numbers = {
            name: v for name, v in self.own(values).items() if np.asarray(v).dtype.kind != "U"
        }
        percentages = {f"{name}_percent": 100 * value for name, value in numbers.items()}
        return {name: spoken(value) for name, value in (numbers | percentages).items()}


def arguments_after_the_first(function: Callable[..., object]) -> list[str]:
    return list(inspect.signature(function).parameters)[1:]
