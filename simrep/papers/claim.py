"""A printed number beside what simrep computes for it."""

import math
from dataclasses import dataclass
from typing import Any

import simrep

_REPS = 400_000
_REFERENCE_ERROR = 1e-4  # relative, of a reference that was found by quadrature


@dataclass(frozen=True)
class Claim:
    """`printed` holds if it is within `tolerance` of `formula`: by default, to the digits printed.

    A known error of the paper has a `fault` and a `reason`. There, and where the paper prints no
    number, `formula` must match a `reference` that was computed without simrep.
    """

    item: str
    printed: str
    formula: float
    tolerance: float | None = None
    simulation: float = math.nan
    simulation_agrees: bool = True
    fault: str = ""
    reason: str = ""
    reference: str = ""
    detail: bool = False  # one of many like it, left out of the terminal

    def __post_init__(self) -> None:
        if (self.fault or not self.printed) and not self.reference:
            raise ValueError(f"{self.item}: without a reference, this could never fail")

    @property
    def verdict(self) -> str:
        if not self.simulation_agrees or not self._matches_reference():
            return "FAILS"
        if not self.printed:
            return "not printed"
        if self.fault:
            return self.fault
        return "holds" if matches(self.formula, self.printed, self.tolerance) else "FAILS"

    def _matches_reference(self) -> bool:
        if not self.reference:
            return True
        slack = _REFERENCE_ERROR * abs(self.formula)
        return matches(self.formula, self.reference) or matches(self.formula, self.reference, slack)


def matches(value: float, text: str, tolerance: float | None = None) -> bool:
    """Whether a value keeps a written bound, or rounds to a written number."""
    if text.startswith("<"):
        return value < float(text[1:])
    if text.startswith(">"):
        return value > float(text[1:])
    if tolerance is None:
        tolerance = 0.5 * 10 ** -len(text.partition(".")[2])
    return bool(abs(value - float(text)) <= tolerance + 1e-12)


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
