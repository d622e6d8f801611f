"""The numbers of Hedges & Schauer (2019). Their percentages hold to about one point."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from scipy.optimize import brentq

from simrep import formulas as f
from simrep.papers.claim import Claim, beside

PAPER = "Hedges & Schauer (2019)"
_POINT = 0.01
_ENDLESS = 1e8  # the relative size that stands for an endless replication in a simulation

_CRITICAL_VALUES = (  # λ₀, the printed value, and the right one where it differs
    (0, "3.84", ""),
    (1 / 4, "4.76", ""),
    (1 / 3, "5.03", "5.043"),
    (2 / 3, "6.06", "6.083"),
)
_STANDARD_ERRORS = {0: "1.41", 1: "2.45", 1 / 4: "1.73", 1 / 3: "1.83", 2 / 3: "2.16"}  # by λ


class _Ceiling(NamedTuple):
    """A printed power. Studies are random where there is a `gamma`, and otherwise fixed."""

    item: str
    printed: str
    power_o: float = 0.8
    c: float = _ENDLESS
    shrinkage: float = 1
    gamma: float | None = None


_CEILINGS = {
    "exact": (
        _Ceiling("Exact test, halved effect, endless replication", "0.29", shrinkage=0.5),
        _Ceiling("Exact test at equal size", "0.51", c=1),
        _Ceiling("Exact test at equal size", "0.63", c=1, power_o=0.9),
        _Ceiling("Random effects, γ = 0.24, endless replication", "0.45", gamma=0.24),
        _Ceiling("Random effects, γ = 0.24, equal size", "0.31", gamma=0.24, c=1),
        _Ceiling("Random effects, γ = 0.24, twice the size", "0.37", gamma=0.24, c=2),
    ),
    "nonreplication": (
        _Ceiling("Nonreplication, endless replication", "0.44", power_o=0.6),
        _Ceiling("Nonreplication at equal size", "0.32", c=1),
        _Ceiling("Nonreplication at twice the size", "<0.50", c=2),
        _Ceiling("Nonreplication, effect reduced by 75%", "0.38", shrinkage=0.75),
        _Ceiling("Random nonreplication, γ = 0.25", "0.13", gamma=0.25),
        _Ceiling("Random nonreplication, γ = 0.25", "0.15", gamma=0.25, power_o=0.9),
        _Ceiling("Random nonreplication, γ = 0.5", "0.21", gamma=0.5),
        _Ceiling("Random nonreplication, γ = 0.8", ">0.50", gamma=0.8),
    ),
}


def claims() -> Iterator[Claim]:
    yield from _critical_values()
    for test, ceilings in _CEILINGS.items():
        yield from (_ceiling(test, ceiling) for ceiling in ceilings)
    yield from _remarks_on_power()
    for noncentrality, printed in _STANDARD_ERRORS.items():
        se = float(f.noncentrality_se(noncentrality))
        yield Claim(f"Standard error of λ̂ at λ = {noncentrality:.3g}", printed, se)
    yield from _credible_bounds()


def _critical_values() -> Iterator[Claim]:
    reason = "The noncentral χ² quantile at λ₀ = ⅓ and ⅔; the printed values fit 0.33 and 0.66."
    for negligible, printed, exact in _CRITICAL_VALUES:
        value = f.q_critical_value("approximate" if negligible else "exact", negligible=negligible)
        claim = Claim(f"Critical value at λ₀ = {negligible:.3g}", printed, float(value))
        yield replace(claim, fault="misprint", reference=exact, reason=reason) if exact else claim


def _ceiling(test: str, ceiling: _Ceiling) -> Claim:
    item, printed, power, c, shrinkage, gamma = ceiling
    framework, variance = "random" if gamma else "fixed", 0 if c == _ENDLESS else 1 / c
    formula = f.q_power_ceiling(power, test, framework, shrinkage, gamma or 0.25, variance)
    difference = shrinkage * math.sqrt(f.original_noncentrality(power))
    tau = math.sqrt(f.negligible_tau2(difference, gamma) if gamma else difference**2 / 2)
    if test == "nonreplication":
        criterion = {"q_nonreplication": {"framework": framework, "tau0": tau}}
        trial = beside(formula, criterion, effect=0, se_o=1, c=c)
    else:
        truth: dict[str, Any] = {"tau": tau} if gamma else {"effect_difference": difference}
        trial = beside(formula, "q_exact", "failure", effect_o=0, se_o=1, c=c, **truth)
    return Claim(f"{item}; original's power {power}", printed, tolerance=_POINT, **trial)


def _remarks_on_power() -> Iterator[Claim]:
    def power_of_nonreplication(negligible: float) -> float:
        return float(f.q_power(0, "nonreplication", negligible=negligible))

    needed = brentq(lambda p: float(f.q_power_ceiling(p, relative_variance=1)) - 0.8, 0.8, 0.999)
    yield Claim("Original's power for 0.8 in the exact test at equal size", "0.98", needed)
    formula = power_of_nonreplication(2 / 3)
    trial = beside(formula, "q_nonreplication", effect=0, se=1, negligible="medicine")
    yield Claim("Nonreplication at λ₀ = ⅔", "0.07", **trial)
    crossing = brentq(lambda x: power_of_nonreplication(x) - float(f.q_power(x)), 5, 20)
    yield Claim("λ at which the test of nonreplication overtakes the original", "13", crossing)
    ratio = float(1 / f.negligible_tau2(1, 0.24))
    yield Claim("θ₁² over the negligible τ² at γ = 0.24", "2.76", ratio)


def _credible_bounds() -> Iterator[Claim]:
    effect = math.sqrt(f.original_noncentrality(0.8))
    for weight, c, printed in ((0.1, 1, "0.45"), (0.1, 10, "0.21"), (1, 1, "0.27")):
        formula = f.credible_bound_exceedance(effect, math.sqrt(1 + 1 / c), weight)
        settings = {"margin": effect, "prior_weight": weight, "direction": "positive"}
        trial = beside(formula, {"credible_bound": settings}, "failure", effect=effect, se_o=1, c=c)
        item = f"Credible bound passes θ₁, prior weight {weight}, c = {c}"
        yield Claim(item, printed, tolerance=_POINT, **trial)
