"""The numbers of Held, Micheloud & Pawel, whose α is one-sided: half of simrep's alpha."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

import simrep
from simrep import formulas as f
from simrep.papers.claim import Claim, beside

PAPER = "Held, Micheloud & Pawel (2022)"

_TABLE_1 = {  # the quartiles of d, success under each rule, and discrepant pairs
    "Psychology": ("0.03", "0.29", "0.77", "0.288", "0.301", "3"),
    "Experimental Economics": ("0.35", "0.67", "0.92", "0.556", "0.556", "0"),
    "Social Sciences": ("0.13", "0.52", "0.65", "0.619", "0.524", "2"),
    "Experimental Philosophy": ("0.47", "0.86", "1.12", "0.742", "0.710", "1"),
}
PROJECTS = tuple(_TABLE_1)
_TABLE_2 = (  # c, d and the recalibrated sceptical p-value
    ("Schmidt and Besner (2008)", "2.58", "1.28", "0.024"),
    ("Oberauer (2008)", "0.60", "0.67", "0.017"),
    ("Payne, Burkley and Stokes (2008)", "2.65", "0.41", "0.031"),
    ("Balafoutas and Sutter (2012)", "3.48", "0.52", "0.04"),
    ("Pyc and Rawson (2010)", "9.18", "0.38", "0.061"),
    ("Nichols (2006)", "9.40", "0.49", "0.049"),
)
_TYPE_ONE_ERROR = {"golden": "0.000515", "nominal": "0.000022", "two_trials": "0.000625"}
_FIGURE_4 = {  # project power at c = 1 and 10, integrated without simrep
    "golden": ("0.8573", "0.9365"),
    "nominal": ("0.6379", "0.8233"),
    "two_trials": ("0.8100", "0.9000"),
}


def _criterion(rule: str) -> dict[str, Any]:
    own = {"direction": "positive"}
    if rule == "two_trials":
        return {"two_trials": own}
    return {"sceptical": own | {"calibration": rule}}


def _p_for_limit(rule: str, limit: float) -> float:
    """The original's one-sided p-value at which d_∞ falls to this limit."""
    z_o = brentq(lambda z: float(f.limiting_relative_effect(z, rule)) - limit, 1.961, 5)
    return float(ndtr(-z_o))


def claims() -> Iterator[Claim]:
    yield from _levels()
    yield from _type_one_errors()
    yield from _powers()


def _levels() -> Iterator[Claim]:
    yield Claim("Golden level", "0.062", float(f.sceptical_level()))
    equivalent = float(f.equivalent_alpha(0.8) / 2)
    yield Claim("α′ for a limiting relative effect of 0.8", "0.033", equivalent)
    nominal, golden = _p_for_limit("nominal", 1), _p_for_limit("golden", 0.8)
    yield Claim("p_o below which power can reach 1, nominal level", "0.006", nominal)
    yield Claim("The same at the golden level with 20% shrinkage", "0.018", golden)


def _type_one_errors() -> Iterator[Claim]:
    for rule, printed in _TYPE_ONE_ERROR.items():
        trial = beside(f.type_one_error(1, rule), _criterion(rule), reps=10_000_000, effect=0, se=1)
        yield Claim(f"Type I error at c = 1, {rule}", printed, **trial)
    c = brentq(lambda c: float(f.type_one_error(c)) - 0.025**2, 0.1, 2)
    yield Claim("c above which the golden level controls the error, rounded up", "0.85", c, 0.01)
    largest = brentq(lambda a: float(f.type_one_error(1, alpha=2 * a)) - a**2, 0.03, 0.2)
    yield Claim("α below which it does so at c = 1", "0.058", largest)


def _powers() -> Iterator[Claim]:
    reason = "Figure 4 draws these curves, and prints no values."
    for rule, values in _FIGURE_4.items():
        for c, reference in zip((1, 10), values, strict=True):
            formula = f.project_power(c, 0.9, rule)
            trial = beside(formula, _criterion(rule), effect=1, power_o=0.9, c=c)
            item = f"Figure 4, project power at c = {c}, {rule}"
            yield Claim(item, "", **trial, reference=reference, reason=reason)
    cell: dict[str, Any] = {"estimate_o": 2.5, "se_o": 1, "c": 2, "design_prior": "conditional"}
    trial = beside(f.conditional_power(2.5, 2), _criterion("golden"), **cell)
    item = "Equation 10, read as Φ[√c·z_o·(1 − d_min)], at z_o = 2.5 and c = 2"
    yield Claim(item, "", **trial, reference=f"{_equation_10(2.5, 2):.4f}")


def _equation_10(z_o: float, c: float) -> float:
    """Conditional power at the golden level, straight from the paper."""
    z_level = ndtri(0.975) / math.sqrt((1 + math.sqrt(5)) / 2)
    k = (z_o / z_level) ** 2
    d_min = math.sqrt(1 + c / (k - 1)) / math.sqrt(c * k)
    return float(ndtr(math.sqrt(c) * z_o * (1 - d_min)))


def data_claims(projects: pd.DataFrame) -> Iterator[Claim]:
    scored = simrep.assess(projects, ["two_trials", "sceptical"])
    differ = scored.two_trials != scored.sceptical
    for project, printed in _TABLE_1.items():
        rows = scored[scored.project == project]
        values = {
            "lower quartile of d": rows.relative_effect.quantile(0.25),
            "median d": rows.relative_effect.median(),
            "upper quartile of d": rows.relative_effect.quantile(0.75),
            "two-trials rule": (rows.two_trials == "success").mean(),
            "golden level": (rows.sceptical == "success").mean(),
            "discrepant pairs": differ[rows.index].sum(),
        }
        for (name, value), text in zip(values.items(), printed, strict=True):
            yield Claim(f"Table 1, {project}: {name}", text, float(value))
    candidates = scored[differ] if differ.any() else scored
    for study, *texts in _TABLE_2:
        row = candidates.loc[(candidates.c - float(texts[0])).abs().fillna(1e9).idxmin()]
        values = {"c": row.c, "d": row.relative_effect, "sceptical p": row.sceptical_p}
        for (name, value), text in zip(values.items(), texts, strict=True):
            yield Claim(f"Table 2, {study}: {name}", text, float(value))
