"""Plots of results, plans and assessed tables. Each takes an optional Axes and returns it."""

from simrep.report.designs.plan_plots import cost_by_k, frontier
from simrep.report.drawing.style import OUTCOME_COLOURS
from simrep.report.grids.curves import curves, roc, tradeoff
from simrep.report.grids.grid_plots import calibration, compare, contours, outcome_map
from simrep.report.studies.forest import forest
from simrep.report.studies.study_plots import original_against_replication

__all__ = [
    "OUTCOME_COLOURS",
    "calibration",
    "compare",
    "contours",
    "cost_by_k",
    "curves",
    "forest",
    "frontier",
    "original_against_replication",
    "outcome_map",
    "roc",
    "tradeoff",
]
