import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import real_data

from simrep.papers.data import Data, read_data
from simrep.papers.forecasts import calibration, held_out


def test_a_forecast_is_the_power_at_the_estimate_or_averaged_over_its_uncertainty():
    pair = {"project": "Made up", "r_o": -0.3, "n_o": 67, "r_r": -0.2, "n_r": 259}
    forecast = held_out(Data(pd.DataFrame([pair])))["Made up"].iloc[0]

    def power(effect):
        return stats.norm.sf(1.959964 - 16 * effect)

    assert forecast.significant
    assert forecast.observed == pytest.approx(power(np.arctanh(0.3)))
    assert forecast.predictive == pytest.approx(stats.norm(np.arctanh(0.3), 1 / 8).expect(power))


def test_on_pairs_that_it_never_saw_the_track_record_is_right_about_the_rate():
    files = map(real_data, ("replication_projects.csv", "track_record.csv"))
    table = calibration(held_out(read_data(list(map(str, files))))).set_index("project")
    both = table.loc[["All", "SCORE"]]
    counts = both[["pairs", "significant", "observed", "field"]].round().values.tolist()
    assert counts == [[143, 71, 128, 99], [225, 126, 209, 181]]
    expected = both[["track_record", "track_record_sd"]].round(1).values.tolist()
    assert expected == [[61.4, 5.7], [120.9, 7.0]]
    scores = both[[f"brier_{name}" for name in ("observed", "field", "track_record", "true_rate")]]
    assert scores.round(3).values.tolist() == [
        [0.391, 0.251, 0.223, 0.25],
        [0.395, 0.31, 0.235, 0.246],
    ]
    fields = table.loc[["Experimental Philosophy", "Psychology"], ["track_record", "significant"]]
    assert fields.round().values.tolist() == [[16, 23], [27, 24]]
