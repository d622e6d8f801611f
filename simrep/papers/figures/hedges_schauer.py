"""The ceiling on power that Hedges & Schauer (2019) derive in words and formulas."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from simrep import formulas as f
from simrep.report.drawing import style
from simrep.report.drawing.panels import multiples
from simrep.report.page import Picture

_CASES = {  # framework, shrinkage and v₂/v₁
    "Effect gone, endless replication": ("fixed", 1, 0),
    "Effect gone, equal size": ("fixed", 1, 1),
    "Effect halved, endless replication": ("fixed", 0.5, 0),
    "Random, γ = 0.25, endless replication": ("random", 1, 0),
}


def _ceilings(index: int, ax: Axes) -> None:
    power, test = np.linspace(0.06, 0.999, 200), ("exact", "nonreplication")[index]
    for number, (name, (framework, shrinkage, variance)) in enumerate(_CASES.items()):
        ceiling = f.q_power_ceiling(power, test, framework, shrinkage, 0.25, variance)
        ax.plot(power, ceiling, label=name, **style.series(number))
    ax.axhline(0.8, color=style.INK, linewidth=0.6, linestyle="--")
    ax.set(xlim=(0, 1), ylim=(0, 1))
    style.label(ax, "Power of the original", "Most power that one replication gives")
    style.legend(ax)


def pictures() -> Iterator[Picture]:
    figure = multiples(["Test of exact replication", "Test of nonreplication"], _ceilings)
    yield Picture(
        "hedges-schauer-ceiling",
        figure,
        "Hedges & Schauer. The original's power caps what any one replication can show.",
    )
