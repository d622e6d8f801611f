"""One result gives one study, whether it is pasted, written in a cell, or spread over columns."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import simrep
from simrep.reported import kinds
from simrep.reported.reading import read, reading_of
from simrep.scoring.originals import reported_originals
from simrep.tables.options import Options

STATEMENTS = [kind for kind in kinds.KINDS.values() if kind not in (kinds.COUNTS, kinds.MEANS)]
# The role of a column that holds only this kind, and keeps its own scale.
OWN_COLUMN = {"r": "r", "d": "d", "d_z": "dz"}
OWN_COLUMN |= {k.name: "ratio" if k.is_ratio else "estimate" for k in STATEMENTS if k.is_estimate}
SIZE, SIGNAL, ARM = st.integers(10, 400), st.floats(0.3, 4), st.floats(0.4, 2.5)


def as_pair(cells):
    return pd.DataFrame([{role + end: x for end in ("_o", "_r") for role, x in cells.items()}])


def assessed(cells):
    return simrep.assess(as_pair(cells), ["significant_same_direction"]).iloc[0]


def sized(cells):
    (result,) = reported_originals(as_pair(cells), Options()).results
    return reading_of(result, effect_df=1).study


def check_routes(text, by_type, by_role):
    """Mixed effect sizes are all converted to r, so those routes are compared with each other."""
    pasted = read(text, effect_df=1).study
    in_cell = assessed({"statistic": text})
    expected = [pasted.estimate, pasted.se, pasted.p]
    assert in_cell.p_o == pytest.approx(pasted.p)
    for cells in filter(None, ({"statistic": text}, by_type, by_role)):
        found = sized(cells)
        assert [found.estimate, found.se, found.p] == pytest.approx(expected)
    if by_type:
        numbers = ["estimate_o", "se_o", "p_o"]
        assert assessed(by_type)[numbers].tolist() == pytest.approx(in_cell[numbers].tolist())
    if by_role:
        row = assessed(by_role)
        assert [row.estimate_o, row.se_o, row.p_o] == pytest.approx(expected)
    return pasted


@pytest.mark.parametrize("kind", [k for k in STATEMENTS if not k.is_estimate], ids=repr)
@settings(max_examples=4)
@given(half=SIZE, signal=SIGNAL)
def test_a_statistic_whose_sizes_give_its_precision(kind, half, signal):
    n, value = 2 * half, signal if kind.is_test else signal / 8
    value = signal / 100 if kind is kinds.P else value
    degrees = {"effect_df": 1, "df": n - 2} if kind is kinds.F else {}
    degrees = {"effect_df": 1} if kind.is_chi_square else degrees
    brackets = f"({', '.join(map(str, degrees.values()))})" if degrees else ""
    name = "Glass's Δ" if kind is kinds.GLASS else kind.name
    by_type = {"es_value": value, "es_type": name, "n": n, **degrees}
    by_type = {kinds.P: {"p": value, "n": n}, kinds.Z: {}, kinds.MODEL_CHI_SQUARE: {}}.get(
        kind, by_type
    )
    by_role = {OWN_COLUMN[kind.name]: value, "n": n} if kind.name in OWN_COLUMN else {}
    check_routes(f"{name}{brackets} = {value!r}, N = {n}", by_type, by_role)


@pytest.mark.parametrize("kind", [k for k in STATEMENTS if k.is_estimate], ids=repr)
@settings(max_examples=6)
@given(signal=SIGNAL, below=ARM, above=ARM, sign=st.sampled_from([-1, 1]))
def test_an_estimate_with_a_lopsided_interval(kind, signal, below, above, sign):
    ends = 0.2 * (sign * signal + np.array([0, -1.96 * below, 1.96 * above]))
    value, lower, upper = map(float, np.exp(ends) if kind.is_ratio else ends)
    rest = {"lower": lower, "upper": upper, "n": 300}
    text = f"{kind.name} = {value!r}, 95% CI [{lower!r}, {upper!r}], N = 300"
    by_type = {"es_value": value, "es_type": kind.name, **rest}
    pasted = check_routes(text, by_type, {OWN_COLUMN[kind.name]: value, **rest})
    if min(abs(ends[1:])) > 1e-6:
        assert (pasted.p < 0.05) == (ends[1] > 0 or ends[2] < 0)


@settings(max_examples=8)
@given(signal=SIGNAL, with_interval=st.booleans())
def test_an_estimate_with_its_standard_error(signal, with_interval):
    value = 0.213 * signal
    ends = {"lower": value - 0.43, "upper": value + 0.45} if with_interval else {}
    interval = f", 95% CI {list(ends.values())}" if ends else ""
    rest = {"se": 0.213, **ends, "n": 300}
    text = f"b = {value!r}, SE = 0.213{interval}, N = 300"
    pasted = check_routes(
        text, {"es_value": value, "es_type": "b", **rest}, {"estimate": value, **rest}
    )
    assert pasted.p == pytest.approx(2 * stats.norm.sf(signal))


@settings(max_examples=8)
@given(n1=SIZE, n2=SIZE, shift=st.integers(1, 9))
def test_two_groups_means_and_counts(n1, n2, shift):
    means = {"mean1": shift, "sd1": 11, "n1": n1, "mean2": 0, "sd2": 14, "n2": n2}
    text = "M = {}, SD = {}, n = {} vs M = {}, SD = {}, n = {}".format(*means.values())
    expected = stats.ttest_ind_from_stats(*means.values()).pvalue
    assert check_routes(text, {}, means).p == pytest.approx(expected)
    counts = {"events1": shift, "n1": n1, "events2": 5, "n2": n2}
    check_routes("{}/{} vs {}/{}".format(*counts.values()), {}, counts)
