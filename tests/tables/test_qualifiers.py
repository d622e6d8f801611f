"""A column that qualifies the results is known by its words, whatever its header."""

from io import StringIO

import pandas as pd
import pytest
from scipy import stats

import simrep


def scored(text):
    return simrep.assess(pd.read_csv(StringIO(text)), ["two_trials", "significant_same_direction"])


@pytest.mark.parametrize("header", ["p_relation", "Replication p sign", "remark"])
def test_a_bound_on_p_gives_no_precision(header):
    rows = "0.8,.004,0.02,.05,>\n0.6,.01,0.5,.001,=\n0.7,.01,0.4,.002,=\n"
    found = scored(f"estimate_o,p_o,estimate_r,p_r,{header}\n{rows}")
    assert found.two_trials.tolist() == ["inconclusive", "success", "success"]
    assert found.se_o[0] == pytest.approx(0.8 / stats.norm.isf(0.002))


@pytest.mark.parametrize(
    ("header", "word"),
    [("Sidedness", "one-sided"), ("Test", "1-tailed"), ("alternative", "greater")],
)
def test_one_sided_p_values_are_read_as_such(header, word):
    found = scored(f"estimate_o,p_o,estimate_r,p_r,{header}\n0.8,.004,0.3,.04,{word}\n")
    assert found.se_r[0] == pytest.approx(0.3 / stats.norm.isf(0.04))


@pytest.mark.parametrize(
    ("header", "words", "first"),
    [
        ("Direction", ("opposite", "same"), "failure"),
        ("Replication direction", ("not same", "same"), "failure"),
        ("Direction", ("not as predicted", "as predicted"), "failure"),
        ("Same direction?", ("no", "yes"), "failure"),
        ("Partner's sex", ("opposite", "same"), "success"),
    ],
)
def test_a_column_of_directions_gives_an_f_its_sign(header, words, first):
    rows = "".join(f'"F(1, 58) = 8.2","F(1, 198) = 9.1",{word}\n' for word in words)
    assert scored(f"statistic_o,statistic_r,{header}\n{rows}").two_trials.tolist() == [
        first,
        "success",
    ]


@pytest.mark.parametrize("header", ["direction_r", "Direction"])
def test_a_word_that_is_not_understood_is_warned_of(header, caplog):
    scored(f'statistic_o,statistic_r,{header}\n"F(1, 58) = 8.2","F(1, 198) = 9.1",upward\n')
    assert '"upward" is not understood' in caplog.text


@pytest.mark.parametrize(
    ("header", "cells"),
    [("test", ('"F(2, 197) = 2.53"', '"F(1, 198) = 5.08"')), ("df", ('"2, 197"', '"1, 198"'))],
)
def test_an_effect_with_several_degrees_of_freedom_is_not_scored_as_one(header, cells):
    headers = f"Original partial η²,Original N,Rep partial η²,Rep N,Rep {header}"
    rows = "".join(f".15,60,.025,200,{cell}\n" for cell in (*cells, cells[1]))
    found = scored(f"{headers}\n{rows}")
    assert found.two_trials.tolist()[:2] == ["inconclusive", "success"]
    assert found.p_r[1] == pytest.approx(stats.f.sf(5.08, 1, 198), rel=0.01)


@pytest.mark.parametrize("kind", ["odds ratio", "IRR"])
def test_estimates_that_a_column_calls_ratios_are_warned_of(kind, caplog):
    scored(f"estimate_o,se_o,estimate_r,se_r,measure\n2.4,.3,1.02,.15,{kind}\n")
    assert "look like ratios" in caplog.text
