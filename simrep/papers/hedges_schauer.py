"""The numbers of Hedges & Schauer (2019). Their percentages hold to about one point."""

import math
from collections.abc import Iterator
from typing import Any

from scipy.optimize import brentq

from simrep import formulas as f
from simrep.papers.claim import Claim, beside

PAPER = "Hedges & Schauer (2019)"
_POINT = 0.01
_ENDLESS = 1e8  # the relative size that stands for an endless replication in a simulation

# item, printed, the original's power, test, framework, shrinkage, gamma, c
_CEILINGS: tuple[tuple[str, str, float, str, str, float, float, float], ...] = (
    (
        "Exact test, halved effect, endless replication",
        "0.29",
        0.8,
        "exact",
        "fixed",
        0.5,
        0.25,
        _ENDLESS,
    ),
    ("Exact test at equal size", "0.51", 0.8, "exact", "fixed", 1, 0.25, 1),
    ("Exact test at equal size", "0.63", 0.9, "exact", "fixed", 1, 0.25, 1),
    (
        "Nonreplication, endless replication",
        "0.44",
        0.6,
        "nonreplication",
        "fixed",
        1,
        0.25,
        _ENDLESS,
    ),
    ("Nonreplication at equal size", "0.32", 0.8, "nonreplication", "fixed", 1, 0.25, 1),
    ("Nonreplication at twice the size", "<0.50", 0.8, "nonreplication", "fixed", 1, 0.25, 2),
    (
        "Nonreplication, effect reduced by 75%",
        "0.38",
        0.8,
        "nonreplication",
        "fixed",
        0.75,
        0.25,
        _ENDLESS,
    ),
    (
        "Random effects, γ = 0.24, endless replication",
        "0.45",
        0.8,
        "exact",
        "random",
        1,
        0.24,
        _ENDLESS,
    ),
    ("Random effects, γ = 0.24, equal size", "0.31", 0.8, "exact", "random", 1, 0.24, 1),
    ("Random effects, γ = 0.24, twice the size", "0.37", 0.8, "exact", "random", 1, 0.24, 2),
    ("Random nonreplication, γ = 0.25", "0.13", 0.8, "nonreplication", "random", 1, 0.25, _ENDLESS),
    ("Random nonreplication, γ = 0.25", "0.15", 0.9, "nonreplication", "random", 1, 0.25, _ENDLESS),
    ("Random nonreplication, γ = 0.5", "0.21", 0.8, "nonreplication", "random", 1, 0.5, _ENDLESS),
    ("Random nonreplication, γ = 0.8", ">0.50", 0.8, "nonreplication", "random", 1, 0.8, _ENDLESS),
)


def claims() -> Iterator[Claim]:
    reason = "The noncentral χ² quantile at λ₀ = ⅓ and ⅔; the printed values fit 0.33 and 0.66."
    for negligible, printed, instead in (
        (0, "3.84", ""),
        (1 / 4, "4.76", ""),
        (1 / 3, "5.03", "5.043"),
        (2 / 3, "6.06", "6.083"),
    ):
        value = float(
            f.q_critical_value("approximate" if negligible else "exact", negligible=negligible)
        )
        fault: dict[str, Any] = (
            {"fault": "misprint", "instead": instead, "reason": reason} if instead else {}
        )
        yield Claim(f"Critical value at λ₀ = {negligible:.3g}", printed, value, **fault)

    for item, printed, power, test, framework, shrinkage, gamma, c in _CEILINGS:
        formula = f.q_power_ceiling(
            power, test, framework, shrinkage, gamma, 0 if c == _ENDLESS else 1 / c
        )
        difference = shrinkage * math.sqrt(f.original_noncentrality(power))
        tau = (
            math.sqrt(f.negligible_tau2(difference, gamma))
            if framework == "random"
            else difference / math.sqrt(2)
        )
        if test == "nonreplication":
            trial = beside(
                formula, "q_nonreplication", effect=0, se_o=1, c=c, framework=framework, tau0=tau
            )
        else:
            truth: dict[str, Any] = (
                {"tau": tau} if framework == "random" else {"effect_difference": difference}
            )
            trial = beside(formula, "q_exact", "failure", effect_o=0, se_o=1, c=c, **truth)
        yield Claim(f"{item}; original's power {power}", printed, tolerance=_POINT, **trial)

    needed = brentq(
        lambda power: float(f.q_power_ceiling(power, relative_variance=1)) - 0.8, 0.8, 0.999
    )
    yield Claim("Original's power for 0.8 in the exact test at equal size", "0.98", needed)
    formula = f.q_power(0, "nonreplication", negligible=2 / 3)
    yield Claim(
        "Nonreplication at λ₀ = ⅔",
        "0.07",
        **beside(formula, "q_nonreplication", effect=0, se=1, negligible="medicine"),
    )
    crossing = brentq(
        lambda lam: float(f.q_power(0, "nonreplication", negligible=lam) - f.q_power(lam)), 5, 20
    )
    yield Claim("λ at which the test of nonreplication overtakes the original", "13", crossing)
    yield Claim(
        "θ₁² over the negligible τ² at γ = 0.24", "2.76", float(1 / f.negligible_tau2(1, 0.24))
    )
    for noncentrality, printed in (
        (0, "1.41"),
        (1, "2.45"),
        (1 / 4, "1.73"),
        (1 / 3, "1.83"),
        (2 / 3, "2.16"),
    ):
        yield Claim(
            f"Standard error of λ̂ at λ = {noncentrality:.3g}",
            printed,
            float(f.noncentrality_se(noncentrality)),
        )

    effect = math.sqrt(f.original_noncentrality(0.8))
    for weight, c, printed in ((0.1, 1, "0.45"), (0.1, 10, "0.21"), (1, 1, "0.27")):
        formula = f.credible_bound_exceedance(effect, math.sqrt(1 + 1 / c), weight)
        settings = {"margin": effect, "prior_weight": weight, "direction": "positive"}
        trial = beside(formula, {"credible_bound": settings}, "failure", effect=effect, se_o=1, c=c)
        yield Claim(
            f"Credible bound passes θ₁, prior weight {weight}, c = {c}",
            printed,
            tolerance=_POINT,
            **trial,
        )
