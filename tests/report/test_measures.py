"""The measures of the research process, in a report and in its figures."""

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.stats import norm
from support import scenario

import simrep
from simrep import plots
from simrep.report.runs.grid_figures import figures
from simrep.report.runs.run_page import run_page, run_summary

Z = norm.isf(0.025)


def source(**keys):
    world = {"effect": 0.4, "prevalence": [0.2, 0.5], "n_o": 100, "n_r": [100, 200, 400]}
    return scenario(["two_trials"], **world) | {"measures": ["n_r", "real"], **keys}


@pytest.fixture(scope="module")
def results():
    return simrep.simulate(source(), reps=20_000, seed=1, jobs=1)


def test_the_tradeoff_draws_true_successes_against_participants(results):
    formula, simulated, *_ = plots.tradeoff(results, x="n_r", by="prevalence").lines
    pyplot.close("all")
    n = np.array([100, 200, 400])
    expected = 0.2 * norm.cdf(2 - Z) * norm.cdf(0.2 * np.sqrt(n) - Z)
    assert formula.get_xdata() == pytest.approx(n)
    assert formula.get_ydata() == pytest.approx(expected, rel=1e-6)
    assert simulated.get_ydata() == pytest.approx(expected, abs=0.008)


def test_a_report_gives_the_measures_in_its_tables_and_figures(results):
    page = run_page(results, simrep.validate(results))
    (averages,) = page.sections[0].tables
    assert [row[:2] for row in averages.rows][2] == ["400", "400 (0)"]
    assert "Successes that are real" in str(page.exhibit.tables)
    assert "measures" in [picture.name for picture in figures(results)]


def test_a_wrong_measure_leads_the_report_and_is_listed(results):
    wrong = results.assign(average_analytic=results.average_analytic * 1.1)
    page = run_page(wrong, simrep.validate(wrong))
    assert page.finding[0].startswith("The simulation DISAGREES with the formula for n_r")
    assert any("measures that contradict" in table.caption for table in page.exhibit.tables)


def test_a_field_is_credited_wherever_it_is_used():
    one_cell = scenario(["two_trials"], field="medicine", n=100) | {"measures": "all"}
    results = simrep.simulate(one_cell, reps=1000, seed=1)
    check = simrep.validate(results)
    page = run_page(results, check)
    (cited,) = [one.paragraphs for one in page.sections if one.heading == "Sources"]
    for texts in ([page.exhibit.tables[0].note], cited, run_summary(results, check)["credits"]):
        assert "Cochrane corpus by BEAR" in " ".join(texts)


@pytest.mark.parametrize(
    ("figure", "message"),
    [
        ({"kind": "curves", "measure": "bias_o"}, "unknown measure"),
        ({"kind": "curves", "measure": "n_r", "by": "criterion"}, "does not depend on"),
        ({"kind": "curves", "by": "n_r", "panels": "prevalence"}, "needs 3 different"),
        ({"kind": "curves", "by": "criterion", "panels": "criterion"}, "different"),
        ({"kind": "curves", "panels": "tau"}, "is not swept"),
        ({"kind": "contours", "log": True}, "takes no log"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused_before_the_run(figure, message):
    with pytest.raises(simrep.InputError, match=message):
        simrep.Scenario(**source(figures=[figure]))


def test_a_measure_names_the_scale_of_an_estimate():
    scenario = {"model": "correlation", "parameters": {"effect": -0.8, "n": 100}}
    results = simrep.simulate(scenario | {"measures": ["estimate_r"]}, reps=2000, seed=1)
    (table,) = run_page(results, simrep.validate(results)).sections[0].tables[-1:]
    assert table.headers[-1].endswith("(Fisher's z)")
    assert float(table.rows[0][-1].split()[0]) == pytest.approx(np.arctanh(0.8), abs=0.015)
