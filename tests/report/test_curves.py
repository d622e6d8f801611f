"""Curves fit for a journal, and a run's choice of them."""

import logging

import numpy as np
import pytest
from matplotlib import font_manager, pyplot
from matplotlib.text import Text
from support import scenario, simulate

import simrep
from simrep import plots
from simrep.report.drawing import style
from simrep.report.runs.grid_figures import figures

CRITERIA = ["two_trials", "sceptical", "meta_analysis"]


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def results():
    return simulate(
        CRITERIA, effect=[0, 0.4], n_o=100, c=[0.5, 1, 2, 4, 8], publish_nonsignificant=[0, 1]
    )


def formula_lines(ax):
    return [line for line in ax.lines if not line.get_label().startswith("_")]


def test_a_run_shows_the_type_one_error_in_panels_of_its_own_on_a_log_axis(results):
    figure = next(figures(results)).figure
    assert [ax.get_yscale() for ax in figure.axes] == ["log", "log", "linear", "linear"]
    selected, unselected = (formula_lines(ax)[0].get_ydata() for ax in figure.axes[:2])
    assert selected == pytest.approx(0.025) and unselected == pytest.approx(2 * 0.025**2)
    assert figure.axes[1].texts[0].get_text() == "True effect: 0, log axis"


def test_no_effect_at_the_end_of_a_long_axis_gets_a_figure_of_its_own():
    long = simulate(CRITERIA, reps=500, effect=np.linspace(0, 1, 9), n_o=100, c=[1, 2, 4])
    (ax,) = {one.name: one for one in figures(long)}["false-successes"].figure.axes
    assert formula_lines(ax)[0].get_ydata() == pytest.approx(2 * 0.025**2)
    assert ax.get_yscale() == "log"


def test_rare_successes_are_not_drawn_as_identical_bars():
    rare = simulate(CRITERIA, effect=0, n=100)
    (ax,) = next(figures(rare)).figure.axes
    assert (ax.get_xscale(), len(ax.patches)) == ("log", 0)
    assert (ax.lines[0].get_xdata() == rare.probability.sel(outcome="success")).all()


def test_panels_share_one_legend_and_lines_differ_without_colour(results):
    figure = plots.curves(results, x="c", panels="effect", log=True).figure
    assert [ax.get_title("left") for ax in figure.axes] == ["True effect: 0", "True effect: 0.4"]
    assert "a null result is published at 1" in " ".join(figure.get_supxlabel().split())
    assert not any(ax.get_legend() for ax in figure.axes)
    (legend,) = figure.legends
    assert len({handle.get_marker() for handle in legend.legend_handles}) == 3
    assert len({style.series(number)["linestyle"] for number in range(6)}) == 6


def test_separate_calls_can_share_the_legend_of_a_figure(results):
    figure, axes = pyplot.subplots(1, 2, layout="constrained")
    for ax, effect in zip(axes, (0, 0.4), strict=True):
        plots.curves(results, ax, at={"effect": effect}, legend="shared")
    (legend,) = figure.legends
    assert len(legend.get_texts()) == 3 and not any(ax.get_legend() for ax in axes)


@pytest.mark.parametrize(
    "options",
    [
        {"panels": "tau"},
        {"panels": "effect", "by": "effect"},
        {"panels": "c", "x": "c"},
        {"panels": ["effect", "criterion", "outcome"]},
        {"panels": "effect", "ax": []},
        {"measure": "n_r"},
    ],
)
def test_panels_that_cannot_be_drawn_are_refused(results, options):
    with pytest.raises(simrep.InputError):
        plots.curves(results, **options)


def labelled(label, shown=""):
    criteria = [{"two_trials": {"label": label}}, "sceptical"]
    ax = plots.curves(simrep.analytic(scenario(criteria, effect=[0.1, 0.3], n=100)))
    return next(text for text in ax.figure.findobj(Text) if text.get_text() == (shown or label))


def test_a_label_in_another_script_gets_a_font_that_has_it(caplog):
    letter = "\N{MATHEMATICAL SCRIPT CAPITAL A}"  # not in DejaVu Sans, but in Matplotlib's STIX
    family = labelled(letter).get_fontfamily()[-1]
    font = font_manager.get_font(
        font_manager.findfont(font_manager.FontProperties(family=[family]))
    )
    assert font.get_char_index(ord(letter)) and "Last Resort" not in family
    assert not caplog.records


def test_a_label_that_no_font_has_is_warned_of(caplog, monkeypatch):
    own = [font for font in font_manager.fontManager.ttflist if font.name == "DejaVu Sans"]
    monkeypatch.setattr("simrep.report.drawing.fonts._installed", lambda: own)
    with caplog.at_level(logging.WARNING):
        labelled("再現性", "□□□")
    assert 'No installed font has "再現性"' in caplog.text
