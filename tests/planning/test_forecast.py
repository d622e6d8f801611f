"""The forecast beside a plan's power, and worlds whose shrinkage varies."""

import pandas as pd
import pytest
from plans import limit, plan, target
from support import ROOT

from simrep.report.designs.plan_page import plan_page

POWER = {"criterion": "two_trials"}
FORECASTS = pd.read_csv(ROOT / "tests" / "reference" / "forecasts.csv")


@pytest.mark.parametrize(
    "assumed", [{}, {"effect_r": 1}, {"tau": 0.5, "shrinkage": 0.3}, {"design_prior": "safeguard"}]
)
def test_it_is_that_of_the_track_record_whatever_the_plan_assumes(assumed):
    row = FORECASTS[FORECASTS.z_o > 2].iloc[3]
    answer = plan({"estimate_o": row.z_o, "se_o": 1, "c": row.c, **assumed}, {}, POWER)
    assert answer.targets[0]["forecast"] == pytest.approx(row.forecast, abs=1e-4)
    assert "forecast" not in answer.justification.lower()
    assert "Forecast" in plan_page(answer).exhibit.tables[0].headers


def test_it_keeps_the_tau_that_the_analysis_assumes():
    labs = {"estimate_o": 0.5, "n_o": 100, "k": 5, "n_r": 200, "pooling": "known"}
    forecast = plan(labs | {"tau": 0.2}, {}, POWER).targets[0]["forecast"]
    own = plan(labs | {"assumed_tau": 0.2, "design_prior": "track_record"}, {}, POWER)
    assert forecast == pytest.approx(own.targets[0]["probability"])


def test_there_is_none_under_given_or_without_an_observed_original():
    observed = plan({"estimate_o": 0.5, "n": 100}, {}, limit("two_trials", 0.05, effect_r=0))
    unobserved = plan({"effect": 0.5, "n": 100}, {}, POWER)
    assert observed.targets[0]["forecast"] is unobserved.targets[0]["forecast"] is None


@pytest.mark.parametrize("nothing", [{"effect_r": 0}, {"shrinkage": 1}])
def test_no_effect_leaves_no_shrinkage_to_vary(nothing):
    varying = {"effect_o": 1, "n": 400, "shrinkage": 0.4, "shrinkage_sd": 0.6}
    answer = plan(varying, {}, target("two_trials", 0.1), limit("two_trials", 0.5, **nothing))
    rates = answer.targets[0]["false_success"], answer.targets[1]["probability"]
    assert rates == pytest.approx((0.025, 0.025))
