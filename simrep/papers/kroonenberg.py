"""The numbers of Kroonenberg (2016), whose n is that of one group."""

from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files
from typing import Any

import pandas as pd

import simrep
from simrep import formulas as f
from simrep.papers.claim import Claim

PAPER = "Kroonenberg (2016)"
RECOMMENDED = ((0.5, 100), (0.2, 600))  # phi, and the group size that the thesis finds enough

_NOISE = 0.06  # of the thesis's sampler, in a Bayes factor
_BF12: dict[str, Any] = {
    "fault": "does not follow",
    "reason": "Equation 5, integrated exactly, gives other values than the thesis's sampler did. "
    "The gap lies in the marginal likelihood of the mixture prior.",
}
_TABLE_2 = pd.DataFrame(
    {
        "finding": "Table 2",
        "study": ["original"] * 3 + ["replication"] * 3,
        "group": ["neutral", "one-sided", "two-sided"] * 2,
        "n": [16, 15, 15, 24, 23, 23],
        "mean": [1.23, 0.16, 1.82, -0.38, -0.14, 0.39],
        "sd": [1.64, 1.85, 1.86, 1.44, 1.66, 1.24],
    }
)
_TABLE_3 = {  # by phi: printed and exact BF12 for the three pairs of groups, in their order above
    0.2: (("0.77", "0.87"), ("1.09", "1.07"), ("0.97", "0.98")),
    0.35: (("0.75", "0.71"), ("1.32", "1.23"), ("1.01", "0.97")),
    0.5: (("0.41", "0.59"), ("1.77", "1.54"), ("0.96", "0.98")),
    0.8: (("0.31", "0.51"), ("4.29", "3.09"), ("1.29", "1.22")),
}


def claims() -> Iterator[Claim]:
    yield from _table_1()
    for phi, n, difference, printed, exact in (
        (0.5, 100, 0, "65.59", "22.76"),
        (0.5, 100, 0.5, "0.23", "0.0915"),
        (0.2, 600, 0, "54.88", "20.09"),
        (0.2, 600, 0.2, "0.27", "0.100"),
    ):
        value = float(f.bayes_factors(0, n, n, difference, n, n, phi)["bf12"])
        where = f"n = {n}, φ = {phi}, difference {difference}"
        yield Claim(f"BF12 at {where}", printed, value, instead=exact, **_BF12)
        yield Claim(f"BF12 is convincing at {where}", "<0.3333" if difference else ">3", value)

    for phi, entries in _TABLE_3.items():
        scored = simrep.assess(_TABLE_2, ["bayes_relevant"], phi=phi)
        for row, (printed, exact) in zip(scored.itertuples(), entries, strict=True):
            item = f"Table 3, BF12 at φ = {phi}, {row.group1} against {row.group2}"
            yield Claim(item, printed, row.bf12, instead=exact, **_BF12)
    item = "Table 2, the replication's d, neutral against one-sided"
    reason = "The table's own means and SDs give this value."
    yield Claim(item, "-0.39", scored.d_r[0], fault="misprint", instead="-0.155", reason=reason)


def _table_1() -> Iterator[Claim]:
    """Parts a to c; part d is not legible in the text at hand."""
    with files("simrep.papers").joinpath("kroonenberg_table_1.csv").open() as file:
        table = pd.read_csv(file, dtype={"bf12": str, "bf13": str})
    n_o, n_r = table.n_o, table.n_r
    exact = f.bayes_factors(0, n_o, n_o, table.difference, n_r, n_r, table.phi)
    gap = abs(table.bf13.str.lstrip("<").astype(float) - exact["bf13"]).max()
    ratio = table.bf12.astype(float) / exact["bf12"]
    item = "Table 1a–c, BF13: the largest gap in 108 entries, from sampler noise"
    yield Claim(item, f"<{_NOISE}", gap)
    for name, value, instead in (("least", ratio.min(), "0.97"), ("greatest", ratio.max(), "3.8")):
        item = f"Table 1a–c, BF12: the {name} ratio of printed to exact"
        yield Claim(item, "1", value, instead=instead, **_BF12)
    for row, bf12, bf13 in zip(table.itertuples(), exact["bf12"], exact["bf13"], strict=True):
        where = f"φ = {row.phi}, n = {row.n_o} and {row.n_r}, difference {row.difference}"
        yield Claim(f"Table 1, BF13 at {where}", row.bf13, bf13, _NOISE, detail=True)
        claim = Claim(f"Table 1, BF12 at {where}", row.bf12, bf12, _NOISE, detail=True)
        yield claim if claim.verdict == "holds" else replace(claim, **_BF12)


def convincing_evidence() -> pd.DataFrame:
    """The thesis judged idealised data sets. This is how often real ones of its sizes convince."""
    rows = []
    for phi, n in RECOMMENDED:
        parameters = {"effect_o": 0, "effect_difference": [0, phi], "n": 2 * n, "phi": phi}
        scenario = {"model": "two_group", "parameters": parameters, "criteria": ["bayes_relevant"]}
        results = simrep.simulate(scenario, reps=100_000, seed=1)
        for difference, right, wrong in ((0, "success", "failure"), (phi, "failure", "success")):
            chance = results.probability.sel(effect_difference=difference).squeeze("criterion")
            shares = chance.sel(outcome=[right, "inconclusive", wrong]).values
            rows.append((phi, n, difference, *shares))
    verdicts = ["rightly convinced", "inconclusive", "wrongly convinced"]
    return pd.DataFrame(rows, columns=["phi", "n a group", "true difference", *verdicts])
