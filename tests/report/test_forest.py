import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.special import ndtri

import simrep
from simrep import plots
from simrep.report.drawing import style
from simrep.report.studies.forest_rows import ensemble_of
from simrep.scoring.assessment import assessed

LABS = pd.DataFrame(
    {
        "finding": "RT",
        "study": ["original", "a", "b", "c", "d", "e"],
        "estimate": [0.6, -0.31, 0.12, 0.45, -0.05, 0.2],
        "se": [0.25, 0.1, 0.14, 0.2, 0.08, 0.3],
    }
)
# metafor 3.8-1 on the five labs: confidence and prediction interval, by rma and predict.
METAFOR = {
    "random": (-0.218326, 0.291250, -0.504184, 0.577107),
    "knapp_hartung": (-0.317208, 0.390132, -0.726012, 0.798936),
    "modified_knapp_hartung": (-0.324466, 0.397390, -0.729405, 0.802329),
    "fixed": (-0.161736, 0.049803, -0.504184, 0.577107),  # it predicts as the first
}


def drawn(table, **keywords):
    return plots.forest(table, Figure((7.2, 4), layout="constrained").subplots(), **keywords)


def diamond(ax):
    x = ax.patches[0].get_xy()[:, 0]
    return x.min(), x.max()


def texts(ax):
    return [one.get_text() for one in (*ax.get_yticklabels(), *ax.texts)]


@pytest.mark.parametrize("pooling", METAFOR)
def test_the_diamond_and_the_prediction_interval_are_metafors(pooling):
    ax = drawn(LABS, pooling=pooling)
    (bar,) = (one for one in ax.collections if one.get_label() == "A new lab's true effect")
    assert (*diamond(ax), *bar.get_segments()[0][:, 0]) == pytest.approx(METAFOR[pooling], abs=1e-5)


def test_the_numbers_beside_the_bars_are_metafors_and_the_original_is_not_pooled():
    shown = texts(drawn(LABS, pooling="knapp_hartung"))
    assert [text for text in shown if text.endswith("%")] == [
        "24.4%",
        "21.4%",
        "17.0%",
        "25.8%",
        "11.3%",
        "100%",
    ]
    assert {"not pooled", "0.60 [0.11, 1.09]", "0.04 [−0.32, 0.39]", "[−0.73, 0.80]"} <= set(shown)
    assert any("τ = 0.24 (78% of the variance), Q(4) = 15.2, p = .004" in text for text in shown)


def test_what_assess_returns_is_drawn_with_the_pools_own_interval():
    scored = simrep.assess(LABS, ["two_trials"], pooling="knapp_hartung")
    scored.to_csv("assessed.csv", index=False)
    for ax in (drawn(scored), drawn(scored, finding="RT"), drawn("assessed.csv")):
        assert diamond(ax) == pytest.approx(METAFOR["knapp_hartung"][:2], abs=1e-5)


def test_counts_are_weighted_as_mantel_and_haenszel_weigh_them():
    labs = pd.DataFrame({"study": ["original", "a", "b"], "events1": [9, 4, 7], "n1": [30, 50, 40]})
    labs = labs.assign(events2=[2, 0, 3], n2=[30, 60, 45])
    pooled = ensemble_of(assessed(labs, ["two_trials"], pooling="mantel_haenszel"), 0).pooled
    assert pooled.shares == pytest.approx([0, 1])
    assert pooled.bar.estimate == pytest.approx(
        np.log((4 * 60 / 110 + 7 * 42 / 85) / (3 * 33 / 85))
    )


def test_pairs_and_labs_are_drawn_as_correlations_where_they_were_given_so():
    pairs = simrep.assess("synthetic-pairs")
    assert drawn("synthetic-pairs").lines[0].get_xdata() == pytest.approx(pairs.r_o.values)
    labs = LABS.rename(columns={"estimate": "r"}).drop(columns="se").assign(n=103)
    ax, mean = drawn(labs), np.arctanh(labs.r[1:]).mean()
    assert ax.lines[1].get_xdata() == pytest.approx(labs.r[1:].values)
    assert diamond(ax) == pytest.approx(np.tanh(mean + np.array([-1, 1]) * ndtri(0.975) / 500**0.5))


def test_labs_without_an_original_are_all_pooled_and_a_lone_replication_is_not():
    ax = drawn(LABS[1:], original="none", pooling="random")
    assert diamond(ax) == pytest.approx(METAFOR["random"][:2], abs=1e-5)
    assert not drawn(LABS[:2], pooling="knapp_hartung").patches


def test_no_text_is_cut_off_or_read_as_mathematics():
    ax = drawn(LABS.assign(study=["original", "$\\frac$", "W" * 90, "c", "d", "e"]))
    style.rendered(ax.figure, "png", 100)
    box, page = ax.get_tightbbox(), ax.figure.bbox
    assert page.x0 <= box.x0 and box.x1 <= page.x1


def test_an_unknown_finding_is_refused_with_those_that_there_are():
    for table in (LABS, simrep.assess(LABS)):
        with pytest.raises(simrep.InputError, match="choose from RT"):
            drawn(table, finding="accuracy")
