"""The boundaries of a plan's looks, and its chances of ending at each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from simrep.report.drawing import panels, style
from simrep.report.drawing.style import OUTCOME_COLOURS
from simrep.stats.normal import ndtri

_SUCCESS, _OTHER = OUTCOME_COLOURS["success"], OUTCOME_COLOURS["failure"]
_WIDTH = 0.38  # of a bar


def looks_figure(looks: Sequence[Mapping[str, Any]]) -> Figure:
    figure, axes = style.panels(2, height=3.0)
    columns = {name: np.array([look[name] for look in looks], dtype=float) for name in looks[0]}
    _boundaries(axes[0], columns)
    _chances(axes[1], columns)
    panels.share_legend(axes[1:])
    return figure


def _boundaries(ax: Axes, looks: Mapping[str, Any]) -> None:
    for name, colour, marker in (("success_p", _SUCCESS, "o"), ("futility_p", _OTHER, "s")):
        ax.plot(looks["participants"], -ndtri(looks[name]), color=colour, marker=marker, ms=4)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(style.plain_ticks())
    style.label(ax, "Participants so far", "z of the estimate so far")


def _chances(ax: Axes, looks: Mapping[str, Any]) -> None:
    number = np.arange(1, len(looks["labs"]) + 1)
    for shift, suffix, hatch in ((-_WIDTH / 2, "", ""), (_WIDTH / 2, "_if_no_effect", "////")):
        success, other = (looks[f"ends_{kind}{suffix}"] for kind in ("with_success", "without"))
        ax.bar(number + shift, success, _WIDTH, color=_SUCCESS, hatch=hatch, edgecolor="white")
        ax.bar(number + shift, other, _WIDTH, success, color=_OTHER, hatch=hatch, edgecolor="white")
    ax.set_xticks(number[:: -(-number.size // 10)])
    style.label(ax, "Look", "Chance of ending there")
    handles = [Patch(color=_SUCCESS, label="Crossed"), Patch(color=_OTHER, label="Not crossed")]
    handles.append(Patch(facecolor="grey", edgecolor="white", hatch="////", label="With no effect"))
    style.legend(ax, None, handles)
