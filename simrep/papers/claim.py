"""A printed number beside what simrep computes for it."""

import math
from dataclasses import dataclass
from typing import Any

import simrep

_REPS = 400_000


@dataclass(frozen=True)
class Claim:
    """`printed` holds if it is within `tolerance` of `formula`: by default, to the digits printed.

    A known error of the paper has a `fault` and a `reason`, and the value that is right instead.
    """

    item: str
    printed: str
    formula: float
    tolerance: float | None = None
    simulation: float = math.nan
    simulation_agrees: bool = True
    fault: str = ""
    reason: str = ""
    instead: str = ""
    detail: bool = False  # one of many like it, left out of the terminal

    @property
    def verdict(self) -> str:
        expected = self.instead if self.fault else self.printed
        if not (self.simulation_agrees and self._matches(expected)):
            return "FAILS"
        return self.fault or "holds"

    def _matches(self, text: str) -> bool:
        if not text:
            return math.isfinite(self.formula)
        if text.startswith("<"):
            return self.formula < float(text[1:])
        if text.startswith(">"):
            return self.formula > float(text[1:])
        digits = len(text.partition(".")[2])
        allowed = 0.5 * 10**-digits if self.tolerance is None or self.instead else self.tolerance
        return bool(abs(self.formula - float(text)) <= allowed + 1e-12)


def beside(
    formula: Any, criterion: Any, outcome: str = "success", reps: int = _REPS, **parameters: Any
) -> dict[str, Any]:
    """The fields of a Claim whose closed form is put on trial against a simulation of one cell."""
    scenario = {"parameters": parameters, "criteria": [criterion]}
    results = simrep.simulate(scenario, reps=reps, seed=1, jobs=1)
    chance = float(formula) if outcome == "success" else 1 - float(formula)
    check = simrep.validate(results, formulas={results.criterion.item(): lambda: chance})
    return {
        "formula": float(formula),
        "simulation": results.probability.sel(outcome=outcome).item(),
        "simulation_agrees": check.ok,
    }
