import itertools

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.text import Text
from support import scenario, simulate

import simrep
from simrep import plots
from simrep.report.runs.grid_figures import figures


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def surface():
    return simulate(
        ["correspondence", "two_trials"],
        reps=2000,
        effect_o=0.5,
        effect_difference=np.linspace(0, 0.6, 7),
        margin=np.linspace(0.2, 0.8, 8),
        n=[200, 800],
    )


def test_curves_draw_the_formula_with_the_simulation_around_it(surface):
    given = pyplot.subplots()[1]
    ax = plots.curves(
        surface,
        given,
        x="margin",
        by="outcome",
        criterion="correspondence",
        at={"n": 200, "effect_difference": 0.1},
    )
    entry = surface.sel(n=200, criterion="correspondence", outcome="success").isel(
        effect_difference=1
    )
    assert ax is given
    assert ax.lines[0].get_ydata().tolist() == entry.analytic.values.tolist()
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == entry.upper.max()
    assert to_hex(ax.lines[0].get_color()) == plots.OUTCOME_COLOURS["success"].lower()
    assert (ax.get_xlabel(), "each study at 200" in ax.get_title("left")) == (
        "Equivalence margin",
        True,
    )


def test_contours_mark_the_line_of_80_percent():
    ax = plots.contours(
        simrep.analytic(
            scenario(
                ["equivalence"],
                effect=0,
                margin=np.linspace(0.1, 3, 200),
                mdes=np.linspace(0.5, 1.5, 50),
            )
        )
    )
    (line,) = [c for c in ax.collections if list(c.levels) == [0.8]]
    margin, mdes = line.get_paths()[0].vertices.T
    assert margin / mdes == pytest.approx(1.4772, abs=0.002)  # Steiner, Sheehan & Wong


def test_the_map_and_the_bars_show_the_results(surface):
    cell = surface.probability.sel(n=800, criterion="correspondence")
    mesh = plots.outcome_map(surface, x="margin", y="effect_difference").collections[0]
    assert (mesh.get_array() == cell.argmax("outcome").values).all()
    bars = plots.compare(surface, at={"margin": 0.2, "effect_difference": 0}).containers[0]
    assert bars[0].get_width() == cell[0, 0, 0]


def test_the_calibration_plot_marks_a_wrong_formula():
    simrep.register(
        simrep.Criterion(
            "wrong", decide=lambda s: s.z_r > 2, formula=lambda pairs: pairs.z_r.above(1.5)
        )
    )
    ax = plots.calibration(simulate(["wrong", "difference"], effect=0.3, n=100))
    assert {line.get_label(): len(line.get_xdata()) for line in ax.lines} == {
        "Agrees": 2,
        "Disagrees": 2,
    }


def test_plans_and_tables_can_be_plotted():
    plan = simrep.plan("multi-lab", seed=1)
    assert plots.frontier(plan).lines[-1].get_xydata().tolist() == [
        [42_140, plan.targets[0]["probability"]]
    ]
    assert plots.cost_by_k(plan).lines[0].get_ydata().min() == 42_140
    pairs = simrep.assess("synthetic-pairs")
    points = np.concatenate(
        [c.get_offsets() for c in plots.original_against_replication(pairs).collections]
    )
    assert sorted(points[:, 0]) == pytest.approx(sorted(pairs.r_o[pairs.unscored == ""]))


@pytest.mark.parametrize(
    "options", [{"x": "tau"}, {"criterion": "sceptical"}, {"at": {"n": 5}}, {"outcome": "win"}]
)
def test_asking_for_what_the_results_lack_is_an_input_error(surface, options):
    with pytest.raises(simrep.InputError):
        plots.curves(surface, **options)


@pytest.mark.parametrize(
    ("sweeps", "names"),
    [
        ({}, ["criteria"]),
        ({"direction": ["positive", "original"]}, ["curves", "criteria"]),
        (
            {
                "n": [50],
                "tau": [0, 0.1],
                "k": [2, 3, 9],
                "alpha": [0.01, 0.05],
                "direction": ["positive", "original"],
            },
            ["curves", "criteria"],
        ),
        (
            {"tau": np.linspace(0, 1, 7), "n": np.geomspace(10, 1e4, 7), "k": [2, 3]},
            ["contours", "outcomes", "criteria"],
        ),
    ],
)
def test_a_run_chooses_figures_for_any_number_of_dimensions(sweeps, names):
    results = simulate(
        ["small_telescopes", "harmonic_mean"], reps=200, **{"effect": 0.3, "n": 50} | sweeps
    )
    assert [picture.name for picture in figures(results)] == names


def test_no_text_overlaps_with_all_criteria_and_no_setting_changes():
    before = dict(matplotlib.rcParams)
    results = simrep.simulate("all-criteria", reps=200)
    for figure in [*(picture.figure for picture in figures(results)), plots.curves(results).figure]:
        figure.draw_without_rendering()
        unseen = {
            label
            for ax in figure.axes
            for axis in (ax.xaxis, ax.yaxis)
            for tick in {*axis.majorTicks, *axis.minorTicks} - set(axis._update_ticks())
            for label in (tick.label1, tick.label2)
        }
        boxes = [
            t.get_window_extent().padded(-0.5)
            for t in figure.findobj(Text)
            if t.get_text() and t.get_visible() and t not in unseen
        ]
        assert len(boxes) > 24
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
        assert all(
            figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes
        )
    assert dict(matplotlib.rcParams) == before


def test_where_a_formula_is_approximate_the_line_is_the_simulation():
    parameters = {"effect": 0.9, "n": [8, 12, 20]}
    scenario = {"model": "two_group", "parameters": parameters, "criteria": ["meta_analysis"]}
    results = simrep.simulate(scenario, reps=2000, seed=1)
    assert results.formula.item() == "approximate"
    drawn = {tuple(line.get_ydata()) for line in plots.curves(results).lines}
    assert drawn == {tuple(results.probability.sel(outcome="success").values.ravel())}
