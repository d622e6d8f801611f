from support import real_data

from simrep.papers.forecasts import forecasts_section
from simrep.papers.reproduction import read_projects


def test_every_forecast_expected_more_significant_replications_than_there_were():
    section = forecasts_section(read_projects(str(real_data("replication_projects.csv"))))
    name, *counts = section.tables[0].rows[-1]
    assert (name, [round(float(count)) for count in counts]) == ("All", [143, 71, 128, 118, 99])
    assert "Even the best forecast is optimistic" in section.paragraphs[0]
    assert "psymetadata corpus by BEAR" in section.paragraphs[0]
