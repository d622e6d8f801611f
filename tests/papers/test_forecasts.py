import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import real_data

from simrep.papers.forecasts import forecasts, forecasts_section
from simrep.papers.reproduction import read_projects


def test_a_forecast_is_the_power_at_the_estimate_or_averaged_over_its_uncertainty():
    pair = {"project": "Made up", "r_o": -0.3, "n_o": 67, "r_r": -0.2, "n_r": 259}
    forecast = forecasts(pd.DataFrame([pair])).iloc[0]

    def power(effect):
        return stats.norm.sf(1.959964 - 16 * effect)

    assert forecast.significant
    assert forecast.observed == pytest.approx(power(np.arctanh(0.3)))
    assert forecast.predictive == pytest.approx(stats.norm(np.arctanh(0.3), 1 / 8).expect(power))


def test_every_forecast_expected_more_significant_replications_than_there_were():
    section = forecasts_section(read_projects(str(real_data("replication_projects.csv"))))
    name, *counts = section.tables[0].rows[-1]
    assert (name, [round(float(count)) for count in counts]) == ("All", [143, 71, 128, 118, 99])
    assert "Even the best forecast is optimistic" in section.paragraphs[0]
    assert "psymetadata corpus by BEAR" in section.paragraphs[0]
