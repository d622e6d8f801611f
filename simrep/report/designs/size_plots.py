"""The power curves of the rules for sizing a replication."""

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from simrep.planning.size.sizing import SizeAnalysis
from simrep.priors import RULES
from simrep.report.drawing import style
from simrep.report.words import words


def power_curves(sizing: SizeAnalysis) -> Figure:
    figure, (ax,) = style.panels(height=3.4)
    curves, sizes = sizing.curves, sizing.table.n
    ax.axhline(sizing.question.power, color="#A6A6A6", linewidth=0.8)
    for rule, power in curves.items():
        look = style.series(list(RULES).index(rule))
        if is_lead := bool(sizing.lead and rule == sizing.lead.rule.name):
            look = {"color": style.OUTCOME_COLOURS["success"], "linestyle": "-"}
        ax.plot(power, label=words(rule), linewidth=2.8 if is_lead else 1.2, **look)
        marked = power[power.index == sizes[rule]]
        ax.plot(marked, "o", color=look["color"], markersize=5)
    style.log_scale(ax, "x", curves.index[-1] / curves.index[0])
    ax.set(xlim=(curves.index[0], curves.index[-1]), ylim=(0, 1.02))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    style.label(ax, "Participants in the replication", "Power under the rule's own assumption")
    style.legend(ax, "Rule")
    return figure
