"""Sizing rules: a design prior, and a test that must reach some power under it."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np

from simrep.models.own_test import OwnTest
from simrep.priors.prior import Belief, Evidence, Prior, arguments_after_the_first
from simrep.setting import Setting
from simrep.stats.arrays import Array, Number

Curve: TypeAlias = Callable[[Number], Array]  # as a function of the replication's participants


@dataclass(frozen=True)
class Aim:
    """The effect, power curve and critical value that a sizing rule derives from an original."""

    effect: Array  # the true effect that it assumes, or that effect's mean
    power: Curve  # 0 where the rule leaves no effect to detect
    succeeds_above: Curve  # the least estimate that counts as a success


@dataclass(frozen=True)
class Rule:
    """A built-in sizing rule. By default its test is the replication's own significance test.

    `for_z` is the same rule for a z test, fast enough for every draw of a simulation. `description`
    completes "The replication is sized ...". `analysis` describes any other test, with the slots
    {alpha}, {one_sided} and {direction}.
    """

    name: str
    _: KW_ONLY
    prior: Prior
    description: str
    for_z: Callable[..., Number] | None = None
    planned_shrinkage: float = 0.0  # unless the user says otherwise
    multiple: float | None = None  # of the original's size, where that is fixed whatever the power
    ignores_original: bool = False  # so that a cell's replications all have one size
    settings: tuple[Setting, ...] = ()  # those that it shares with a criterion
    analysis: str = ""
    citation: str = ""

    @property
    def needs_sign(self) -> bool:
        """Whether the rule needs the original's effect to have a direction."""
        return self.prior.is_uncertain

    def belief(self, original: Evidence, settings: Mapping[str, Any]) -> Belief:
        shrinkage = settings.get("planned_shrinkage")
        planned = {"shrinkage": shrinkage} if shrinkage is not None else {}
        return self.prior.belief(original, **self.prior.own({**settings, **planned}))

    def aim(
        self, original: Evidence, test: OwnTest, alpha: Number, settings: Mapping[str, Any]
    ) -> Aim:
        """`test` and `alpha` are the replication's. The prior takes what it needs of `settings`.

        Power for one effect is two-sided. For an uncertain one it is in the original's direction.
        """
        belief = self.belief(original, settings)

        def critical(n: Number) -> Array:
            return test.critical(n, alpha)

        if self.prior.is_uncertain:
            return Aim(belief.mean, lambda n: belief.above(test, critical(n), n), critical)
        effect = np.maximum(belief.mean, 0)
        return Aim(effect, lambda n: test.power(effect, n, alpha) * (effect > 0), critical)

    def obstacle(self, original: Evidence, alpha: float, settings: Mapping[str, Any]) -> str:
        """Why no size suffices for one original, if the rule knows a reason of its own."""
        explain = self.prior.obstacle
        return explain(original, **self.prior.own(settings)) if explain else ""


@dataclass(frozen=True)
class SizingRule:
    """A way to choose a replication's sample size from its original's result.

    Parameters
    ----------
    name
        Its name as a scenario's `sizing`, once it has been passed to `register`.
    relative_size
        `relative_size(z, ...)` returns c = n_r/n_o for an array of the originals' |z|, and infinity
        or NaN where no size will do. Its further arguments name what it needs: `alpha`,
        `target_power`, `assurance`, `planned_shrinkage`, `field`, or its own settings.
    settings
        A `Setting` for each of its own.
    description
        What completes "The replication is sized".

    Examples
    --------
    >>> double = simrep.register(simrep.SizingRule("double", relative_size=lambda z: 2))
    >>> parameters = {"effect": 0.4, "n_o": 100, "sizing": "double", "n_r_max": 500}
    >>> asked = {"parameters": parameters, "criteria": ["two_trials"], "measures": ["n_r"]}
    >>> simrep.simulate(asked, reps=10).average.round().item()
    200.0
    """

    name: str
    _: KW_ONLY
    relative_size: Callable[..., Number]
    settings: tuple[Setting, ...] = ()
    description: str = ""
    exact: Rule | None = None  # for simrep's own use: the same rule for any test

    @property
    def reads(self) -> tuple[Setting, ...]:
        """Its settings, beside the parameters that any rule can take."""
        return self.exact.settings if self.exact else self.settings

    @property
    def takes(self) -> list[str]:
        """The names of the parameters that it needs."""
        return arguments_after_the_first(self.relative_size)
