"""Plots of results, plans and assessed tables. Each takes an optional Axes and returns it."""

from simrep.report.curves import curves, tradeoff
from simrep.report.forest import forest
from simrep.report.grid_plots import calibration, compare, contours, outcome_map
from simrep.report.plan_plots import cost_by_k, frontier
from simrep.report.study_plots import original_against_replication
from simrep.report.style import OUTCOME_COLOURS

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
    "tradeoff",
]
