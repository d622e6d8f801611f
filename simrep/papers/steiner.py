"""The numbers of Steiner, Sheehan & Wong (2023). Outside its tables, the MDES is the unit."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

import simrep
from simrep import formulas as f
from simrep.models.two_group import TWO_GROUP
from simrep.papers.claim import Claim, beside
from simrep.stats.arrays import Array

PAPER = "Steiner, Sheehan & Wong (2023)"
SE = float(f.se_from_mdes(1))
SE_D = math.sqrt(2) * SE

_POWER_OF_EACH, _EVEN_SIZES = 0.894, np.arange(4, 5000, 2)
_TABLE_3 = {  # by effect: the MDES, the printed n, and the n that the equations give
    0.1: ("0.09", "4120", "4025.3"),
    0.3: ("0.26", "460", "447.3"),
    0.5: ("0.44", "168", "161.0"),
    1: ("0.88", "44", "40.3"),
}
# The MDES by margin; then by R², the n for each of those margins.
_TABLE_4_MDES = {0.1: "0.07", 0.2: "0.14", 0.3: "0.20", 0.5: "0.33"}
_TABLE_4 = {0.1: (6166, 1542, 686, 248), 0.3: (4796, 1200, 534, 192), 0.5: (3426, 858, 382, 138)}
# Equivalence, then the correspondence test's success, failure, trivial and inconclusive.
_TABLE_5 = {
    0.1: ("0.00", "0.00", "0.29", "0.00", "0.71"),
    0.3: ("0.08", "0.07", "0.27", "0.01", "0.64"),
    0.5: ("0.40", "0.32", "0.21", "0.08", "0.40"),
}


def equation_2_as_printed(z: float) -> float:
    """For two studies whose true effects are both z standard errors."""
    zeta = ndtri(0.975) + z
    return float(2 * ndtr(-zeta) ** 2 + (ndtr(zeta) - ndtr(-zeta)) ** 2)


def _ratio(probability: Callable[[float], Array], at: float) -> float:
    return float(brentq(lambda ratio: float(probability(ratio)) - at, 0.01, 3))


def claims() -> Iterator[Claim]:
    yield from _significance_pattern()
    yield from _difference()
    yield from _equivalence()
    yield from _magnitude()
    yield from _table_1()
    yield from _table_3()
    yield from _table_4()


def _significance_pattern() -> Iterator[Claim]:
    def trial(ratio: float) -> dict[str, Any]:
        formula = f.significance_pattern_probability(ratio, ratio, SE, SE)
        return beside(formula, "significance_pattern", effect=ratio, mdes=1)

    for ratio, printed in ((1, "0.68"), (1.5, "0.98")):
        yield Claim(f"Significance pattern at effect ratio {ratio}", printed, **trial(ratio))
    yield Claim(
        "Equation 2 at effect ratio 1, where the text has 0.68",
        f"{equation_2_as_printed(1 / SE):.6f}",
        **trial(1),
        fault="misprint",
        reference="0.6800",
        reason="In the manuscript at hand, one ζ = z* + τ/σ serves both tails, which gives this "
        "value. The upper tail needs z* − τ/σ. The numbers in the text are right.",
    )


def _difference() -> Iterator[Claim]:
    for at, printed in ((0.8, 0.563), (0.5, 0.99)):
        ratio = _ratio(lambda x: f.difference_probability(x, SE_D), at)
        yield Claim(f"Difference ratio at which the difference test has {at}", str(printed), ratio)
        formula = f.difference_probability(printed, SE_D)
        trial = beside(formula, "difference", effect_o=0, effect_difference=printed, mdes=1)
        yield Claim(f"Difference test at ratio {printed}", str(at), **trial)


def _equivalence() -> Iterator[Claim]:
    def trial(margin: float) -> dict[str, Any]:
        formula = f.equivalence_probability(0, SE_D, margin)
        return beside(formula, "equivalence", effect=0, margin=margin, mdes=1)

    for at, printed in ((0.8, 1.48), (0.5, 1.17)):
        ratio = float(1 / f.equivalence_mdes(1, at))
        yield Claim(f"Threshold ratio at which the equivalence test has {at}", str(printed), ratio)
        yield Claim(f"Equivalence test at ratio {printed}", str(at), **trial(printed))
    item = "Equation 7 at threshold ratio 0.5, where Appendix B sets it to 0"
    yield Claim(item, "0", tolerance=0, **trial(0.5))


def _magnitude() -> Iterator[Claim]:
    ratio = float(1 / f.magnitude_mdes(1))
    yield Claim("Effect ratio at which the signs agree with 0.8", "0.43", ratio)
    trial = beside(f.magnitude_probability(0.43, 0.43, SE, SE), "magnitude", effect=0.43, mdes=1)
    yield Claim("Agreement in sign at ratio 0.43", "0.8", **trial)
    ratio = _ratio(lambda x: f.magnitude_probability(x, 100, SE, SE), 0.8)
    yield Claim("The same ratio when the other study is certain", "0.3", ratio)


def _table_1() -> Iterator[Claim]:
    pair = pd.DataFrame({"estimate_o": [12], "se_o": 4, "estimate_r": 11, "se_r": 7})
    verdicts = {"significance_pattern": "0", "difference": "1", "equivalence": "0"}
    row = simrep.assess(pair, [*verdicts, "q_exact"], margin=3).iloc[0]
    yield Claim(
        "Table 1, standard error of the difference",
        "0.6",
        (12 - 11) / math.sqrt(row.q),
        fault="misprint",
        reference="8.06",
        reason="The standard errors 4 and 7 give √(16 + 49). The table's three verdicts hold.",
    )
    for name, printed in verdicts.items():
        yield Claim(f"Table 1, {name} (1 is success)", printed, float(row[name] == "success"))


def _table_3() -> Iterator[Claim]:
    reason = (
        "The printed sizes are those of two t tests with 89.4% power each, which is 80% for both. "
        "Equations 12 and 14, which are for z tests, give slightly less at R² = 0."
    )
    for effect, (printed, size, by_equations) in _TABLE_3.items():
        mdes = float(f.significance_pattern_mdes(effect))
        yield Claim(f"Table 3, MDES at effect {effect}", printed, mdes)
        item = f"Table 3, n at effect {effect}"
        suffices = (
            TWO_GROUP.own_test(allocation=0.5).power(effect, _EVEN_SIZES, 0.05) >= _POWER_OF_EACH
        )
        yield Claim(item, size, _EVEN_SIZES[suffices][0], reason=reason)
        n = float(f.sample_size(mdes))
        yield Claim(f"{item}, by equations 12 and 14", "", n, reference=by_equations, reason=reason)


def _table_4() -> Iterator[Claim]:
    for column, (margin, printed) in enumerate(_TABLE_4_MDES.items()):
        mdes = float(f.equivalence_mdes(margin))
        yield Claim(f"Table 4, MDES at margin {margin}", printed, mdes, 0.01)
        for r_squared, sizes in _TABLE_4.items():
            item = f"Table 4, n at margin {margin} and R² {r_squared}"
            yield Claim(item, str(sizes[column]), 2 * math.ceil(f.sample_size(mdes, r_squared) / 2))


def data_claims(projects: pd.DataFrame) -> Iterator[Claim]:
    """Table 5, from another compilation of the data: it holds to one pair and the rounding."""
    psychology = projects[projects.project == "Psychology"]

    def share(item: str, printed: str, rows: pd.Series) -> Claim:
        return Claim(f"Table 5, {item}", printed, rows.mean(), tolerance=1 / 73 + 0.005)

    scored = simrep.assess(psychology, ["significance_pattern", "difference"])
    for criterion, printed in (("significance_pattern", "0.37"), ("difference", "0.71")):
        yield share(criterion, printed, scored[criterion] == "success")
    outcomes = ("success", "failure", "trivial_difference", "inconclusive")
    for margin, (equivalent, *shares) in _TABLE_5.items():
        scored = simrep.assess(psychology, ["equivalence", "correspondence"], margin=margin)
        yield share(f"equivalence at r = {margin}", equivalent, scored.equivalence == "success")
        for outcome, printed in zip(outcomes, shares, strict=True):
            item = f"correspondence at r = {margin}: {outcome}"
            yield share(item, printed, scored.correspondence == outcome)
