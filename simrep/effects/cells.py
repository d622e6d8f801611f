"""The data-generating process in some cells of a grid."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from simrep.stats.arrays import Array, lazy
from simrep.stats.normal import Published


@dataclass(frozen=True)
class _ByCell:
    """A record whose arrays all have the cells on their last axis."""

    def take(self, *index: Any) -> Self:
        """Index the cell axis of every array; `take(rows, None)` adds an axis for the draws."""
        taken: dict[str, Any] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                taken[field.name] = _along_cells(value, *index)
            elif isinstance(value, _ByCell):
                taken[field.name] = value.take(*index)
            elif isinstance(value, Mapping):
                taken[field.name] = take_settings(value, *index)
        return replace(self, **taken)


@dataclass(frozen=True)
class Population(_ByCell):
    """The findings' mean effects, as a mixture of normals with the components on a first axis."""

    weight: Array
    mean: Array
    sd: Array
    present: Array  # false for the component of null findings, which have no effect in any study
    real: Array  # false for that too, and for any other that stands for no effect
    slope: Array  # how far the replications' mean moves with the finding's
    slope_sd: Array  # the replications' mean gains slope_sd·θ·N(0, 1), for the finding's effect θ

    @classmethod
    def fixed_at(cls, effect: Array) -> "Population":
        """Findings that all have the same effect."""
        one = np.ones_like(effect[None])
        return cls(one, effect[None], 0 * one, one > 0, one > 0, one[0], 0 * one[0])


@dataclass(frozen=True)
class Hacking(_ByCell):
    """How an original is p-hacked: the outcomes that it tries and its looks at the data."""

    outcomes: int
    correlation: Array  # of the outcomes' errors
    peeks: int
    positive_only: bool


@dataclass(frozen=True)
class Sizing(_ByCell):
    """How each replication is sized from its original."""

    rule: Any  # a SizingRule, which is defined on top of the models
    settings: Mapping[str, Any]  # what the rule takes
    share: Array  # each replication's part of c·n_o
    least: Array
    most: Array


@dataclass(frozen=True)
class Interim(_ByCell):
    """The replication looks once, after a share of its sample, and stops if its z is high."""

    share: Array
    stops_from: Array


@dataclass(frozen=True)
class Looks(_ByCell):
    """The analyses of a group-sequential project. Its arrays have the looks on a first axis."""

    labs: tuple[int, ...]  # that have reported by each look
    n: Array  # the participants so far
    share: Array  # of the information
    upper: Array  # the z from which it stops for success
    lower: Array  # and below which it stops for futility
    df: Array  # of the test at each look; infinite for a z test
    level: Array  # one-sided, with one value a cell
    spending: str
    pool: Mapping[str, Any]  # the settings of the meta-analysis

    @property
    def count(self) -> int:
        return len(self.labs)


@dataclass(frozen=True)
class Cells(_ByCell):
    """All that generates the studies of cells with the same number of studies.

    `effect`, `se` and `n` have the shape (k, cells), the original first; the rest have one value
    a cell. Effects are on the scale of analysis. An observed original is held at its `effect`.
    Under `sizing`, the replications' `se` and `n` are those of their largest size.
    """

    effect: Array
    se: Array
    n: Array
    tau: Array
    publish_nonsignificant: Array
    significant_from: Array  # the |z| that publication favours
    observed: bool
    shared_sd: Array  # of the replications' common mean, under the design prior
    settings: Mapping[str, Any]  # the model's own
    mean_effect: Array  # of the finding; after an observed original, of its replications
    population: Population | None = None
    hacking: Hacking | None = None
    sizing: Sizing | None = None
    interim: Interim | None = None
    looks: Looks | None = None
    skips_above: Array | None = None  # no replication is run where `sizing` asks for more
    needs_own_effect: bool = False  # a measure needs the original's own true effect, under tau
    se_is_drawn: bool = False  # sizes, and so standard errors, differ from draw to draw
    own_test: bool = False  # a study's z is the normal score of its t test, and not estimate/se

    @property
    def k(self) -> int:
        return len(self.effect)

    @property
    def size(self) -> int:
        return len(self.tau)

    @property
    def stages(self) -> dict[str, _ByCell]:
        """The stages in use beyond the simplest process, which has one true effect, an honest
        original and replications of fixed size.
        """
        names = ("population", "hacking", "sizing", "interim", "looks")
        return {name: stage for name in names if (stage := getattr(self, name))}

    @property
    def needs_integral(self) -> bool:
        """Whether a formula must be integrated over the originals or the findings."""
        return bool(self.stages.keys() - {"looks"})

    @property
    def variant(self) -> tuple[bool, ...]:
        """What changes the outcomes of cells that have the same random numbers."""
        return self.own_test, self.skips_above is not None

    @lazy
    def selected(self) -> bool:
        return bool((self.publish_nonsignificant < 1).any())

    @property
    def positive_only(self) -> bool:
        """Whether only a positive result counts as significant for the original."""
        return self.hacking is not None and self.hacking.positive_only

    def strength(self, z: Array) -> Array:
        """The z-value as it is compared with `significant_from`, in p-hacking and
        in publication.
        """
        return z if self.positive_only else abs(z)

    @lazy
    def sd(self) -> Array:
        """The SD of each estimate around its mean effect, under the normal model."""
        return np.asarray(np.sqrt(self.se**2 + self.tau**2))

    @property
    def variance_for_q(self) -> Array:
        """The variance of each estimate, for the distribution of Q.

        After an observed original the replications share the design prior's error. Q ignores a
        common shift, so that error is assigned to the original, which makes all the estimates
        independent.
        """
        variance = self.sd**2
        if self.observed:
            variance[0] = self.shared_sd**2
        return variance

    @lazy
    def z_o(self) -> Published:
        """The distribution of an honest original's z-value, in the normal model."""
        sd = np.zeros_like(self.tau) if self.observed else self.sd[0] / self.se[0]
        mean = self.effect[0] / self.se[0]
        return Published(mean, sd, self.significant_from, self.publish_nonsignificant)

    @property
    def tabulable(self) -> bool:
        """Whether this is one cell whose published original `original()` describes in full."""
        return self.size == 1 and not (self.population or self.hacking or self.needs_own_effect)

    def original(self) -> tuple[float, ...]:
        """One cell's original: effect, n, tau, the significant z and the weight of others."""
        values = self.effect, self.n, self.tau, self.significant_from, self.publish_nonsignificant
        return tuple(float(value.flat[0]) for value in values)


def _along_cells(values: Array, rows: Array | slice, *more: Any) -> Array:
    # `take` is several times quicker than an array of indices on the last axis.
    if isinstance(rows, np.ndarray) and rows.dtype.kind == "i":
        return values.take(rows, axis=-1)[..., *more]
    return values[..., rows, *more]


def take_settings(settings: Mapping[str, Any], *index: Any) -> dict[str, Any]:
    """Index the settings that are arrays; a word holds for all the cells."""
    return {
        name: value[index] if isinstance(value, np.ndarray) else value
        for name, value in settings.items()
    }


NEVER_PUBLISHED = (
    "no original of this size can be significant, so none is published; "
    "raise n, alpha or publish_nonsignificant"
)


class Selection(NamedTuple):
    """Results whose |estimate/se| is below `z` are published with the relative chance `weight`."""

    z: float
    weight: float


UNSELECTED = Selection(0.0, 1.0)
