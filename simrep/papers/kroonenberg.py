"""The numbers of Kroonenberg (2016), whose n is that of one group."""

from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files

import pandas as pd

import simrep
from simrep import formulas as f
from simrep.papers.claim import Claim, matches

PAPER = "Kroonenberg (2016)"
FAULT = "does not follow"  # the verdict on a BF12 that is not that of equation 5
RECOMMENDED = ((0.5, 100), (0.2, 600))  # phi, and the group size that the thesis finds enough

_NOISE = 0.06  # of the thesis's sampler, in a Bayes factor
_GAP = (
    "Equation 5, integrated exactly, gives other values than the thesis's sampler did. The gap "
    "lies in the marginal likelihood of the mixture prior, and its cause is not established. The "
    "thesis's advice on sizes holds."
)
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
# Here and in Table 1, each reference is equation 5 by a quadrature that shares no code with simrep.
_TABLE_3 = {  # by phi: printed and reference BF12 for the three pairs of groups, in the order above
    0.2: (("0.77", "0.87"), ("1.09", "1.07"), ("0.97", "0.98")),
    0.35: (("0.75", "0.71"), ("1.32", "1.23"), ("1.01", "0.97")),
    0.5: (("0.41", "0.59"), ("1.77", "1.54"), ("0.96", "0.98")),
    0.8: (("0.31", "0.51"), ("4.29", "3.09"), ("1.29", "1.22")),
}


def claims() -> Iterator[Claim]:
    yield from _table_1()
    for phi, n, difference, printed, reference in (
        (0.5, 100, 0, "65.59", "22.76"),
        (0.5, 100, 0.5, "0.23", "0.0915"),
        (0.2, 600, 0, "54.88", "20.09"),
        (0.2, 600, 0.2, "0.27", "0.100"),
    ):
        value = float(f.bayes_factors(0, n, n, difference, n, n, phi)["bf12"])
        where = f"n = {n}, φ = {phi}, difference {difference}"
        yield _bf12(f"BF12 at {where}", printed, value, reference)
        yield Claim(f"BF12 is convincing at {where}", "<0.3333" if difference else ">3", value)

    for phi, entries in _TABLE_3.items():
        scored = simrep.assess(_TABLE_2, ["bayes_relevant"], phi=phi)
        for row, (printed, reference) in zip(scored.itertuples(), entries, strict=True):
            item = f"Table 3, BF12 at φ = {phi}, {row.group1} against {row.group2}"
            yield _bf12(item, printed, row.bf12, reference)
    item = "Table 2, the replication's d, neutral against one-sided"
    reason = "The table's own means and SDs give this value."
    yield Claim(item, "-0.39", scored.d_r[0], fault="misprint", reference="-0.155", reason=reason)


def _bf12(item: str, printed: str, value: float, reference: str, detail: bool = False) -> Claim:
    """Whether the thesis is at fault is for the reference to say, never for simrep's own value."""
    claim = Claim(item, printed, value, _NOISE, reference=reference, detail=detail)
    if matches(float(reference), printed, _NOISE):
        return claim
    return replace(claim, fault=FAULT, reason=_GAP)


def _table_1() -> Iterator[Claim]:
    """Parts a to c; part d is not legible in the text at hand."""
    as_text = dict.fromkeys(("bf12", "bf13", "reference_bf12", "reference_bf13"), str)
    with files("simrep.papers").joinpath("kroonenberg_table_1.csv").open("rb") as file:
        table = pd.read_csv(file, dtype=as_text)
    n_o, n_r = table.n_o, table.n_r
    exact = f.bayes_factors(0, n_o, n_o, table.difference, n_r, n_r, table.phi)
    gap = abs(table.bf13.str.lstrip("<").astype(float) - exact["bf13"]).max()
    item = "Table 1a–c, BF13: the largest gap in 108 entries, from sampler noise"
    yield Claim(item, "", gap, reference=f"<{_NOISE}")
    least_unrounded = table.bf12.astype(float) - 0.005
    item = "Table 1a–c, BF12: the greatest ratio of printed to exact, rounding aside"
    yield Claim(item, "", (least_unrounded / exact["bf12"]).max(), reference="2.9", reason=_GAP)
    for row, bf12, bf13 in zip(table.itertuples(), exact["bf12"], exact["bf13"], strict=True):
        where = f"φ = {row.phi}, n = {row.n_o} and {row.n_r}, difference {row.difference}"
        item = f"Table 1, BF13 at {where}"
        yield Claim(item, row.bf13, bf13, _NOISE, reference=row.reference_bf13, detail=True)
        yield _bf12(f"Table 1, BF12 at {where}", row.bf12, bf12, row.reference_bf12, detail=True)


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
