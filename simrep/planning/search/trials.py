"""The designs that a search has simulated."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from simrep.planning.problem import Design, Index, Problem, alone
from simrep.planning.search.estimates import PRECISION, Estimate, Simulator
from simrep.planning.target import Target
from simrep.setting import Value

_ROUGH_DRAWS = 4096


@dataclass(frozen=True)
class Trials:
    """Estimates by target, design and kind, each of which is simulated once.

    They depend on the seed alone, so a resumed search retraces its steps through the checkpoint.
    """

    problem: Problem
    simulator: Simulator
    known: dict[tuple[Target, tuple[Value, ...], str], Estimate] = field(default_factory=dict)

    def estimate(
        self, target: Target, design: Design, rough: bool = False, precision: float = PRECISION
    ) -> Estimate:
        """Precise enough to tell whether the target is met, or else `rough`.

        All the designs share these draws, so that neighbours differ by little noise.
        """
        kind, most = ("rough", _ROUGH_DRAWS) if rough else ("precise", None)
        effort = {"most": most, "precision": precision, "stop_early": bool(target.bound)}
        return self._once(target, design, kind, "search", **effort)

    def sample(self, target: Target, design: Design, reps: int) -> Estimate:
        """An estimate from `reps` new draws."""
        purpose = f"sample {len(self.known)}"
        return self._once(target, design, purpose, purpose, most=reps, precision=0)

    def has(self, target: Target, design: Design) -> bool:
        """Whether its precise estimate has been made."""
        return (target, tuple(design.values()), "precise") in self.known

    @property
    def draws(self) -> int:
        return sum(found.draws for found in self.known.values())

    def candidates(self) -> Iterator[tuple[Target, Index, Estimate]]:
        """The estimates so far, but for those of designs that lie between the candidates."""
        problem = self.problem
        for (target, values, _), found in list(self.known.items()):
            design = dict(zip(problem.axes, values, strict=True))
            index = problem.index(problem.nearest(alone(design)).item())
            if problem.design(index) == design:
                yield target, index, found

    def _once(
        self, target: Target, design: Design, kind: str, purpose: str, **effort: Any
    ) -> Estimate:
        key = target, tuple(design.values()), kind
        if key not in self.known:
            grid = self.problem.grid(target, alone(design))
            self.known[key] = self.simulator.estimate(target, grid, purpose, **effort)
        return self.known[key]
