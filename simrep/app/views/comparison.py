"""What the view of criteria says of its results. A rate is called power only where it is power."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from simrep.app.parts import NARROW_INCHES
from simrep.criteria import CRITERIA
from simrep.errors import listed
from simrep.report import panels, style, worlds
from simrep.report.curves import curves
from simrep.report.page import Table
from simrep.report.words import words
from simrep.report.worlds import World
from simrep.results.dataset import warnings_of
from simrep.stats.arrays import Array, lazy
from simrep.wording import number, percent, probability

_LEGEND_ROW = 0.16  # inches
_ERROR, _POWER = "Type-I error", "Power"
_WITHOUT, _WITH = "Success with no effect", "Success with the effect"
_RATES = {
    World.NO_EFFECT: _ERROR,
    World.EFFECT: _POWER,
    World.VANISHED: "False success, as the effect has vanished",
}
_SUBJECTS = {True: "Criteria that claim an effect", False: "Criteria that ask another question"}


@dataclass(frozen=True)
class Comparison:
    """Results over effect_o, which is 0 and then the stated effect, and n_r, stated as `size`."""

    results: xr.Dataset
    size: float

    @lazy
    def stated(self) -> xr.Dataset:
        return self.results.sel(n_r=[self.size])

    @property
    def is_simulated(self) -> bool:
        return "probability" in self.results

    @lazy
    def kinds(self) -> dict[tuple[str, ...], list[str]]:
        """The criteria, by what their success means with no effect and with one."""
        names: dict[str, list[str]] = {}
        for label, world, cells in worlds.parts(self.stated):
            own = names.setdefault(label, [_WITHOUT, _WITH])
            if worlds.claim_of(self.stated, label) == "effect" and world in _RATES:
                for position in np.flatnonzero(cells):
                    own[position] = _RATES[world]
        kinds: dict[tuple[str, ...], list[str]] = {}
        for label, own in names.items():
            kinds.setdefault(tuple(own), []).append(label)
        return dict(sorted(kinds.items(), key=lambda kind: kind[0][0] != _ERROR))

    def _success(self, variable: str, labels: Sequence[str]) -> Array:
        """By criterion, with no effect and with one."""
        values = self.stated[variable].sel(criterion=list(labels), outcome="success")
        return values.squeeze("n_r").transpose("criterion", "effect_o").values

    def headline(self) -> str:
        (without, with_effect), labels = next(iter(self.kinds.items()))
        rates = self._success("analytic", labels)
        if self.is_simulated:
            rates = np.where(np.isnan(rates), self._success("probability", labels), rates)
        if np.isnan(rates).any():
            return "Not every rate has a formula here. Check by simulation to see them all."
        sentences = (
            f"{name}: {_extremes(column, labels)}."
            for name, column in zip((without, with_effect), rates.T, strict=True)
        )
        return "\n".join(sentences)

    def tables(self, *, has_room: bool) -> Iterator[Table]:
        for names, labels in self.kinds.items():
            columns = {"Criterion": list(map(words, labels))}
            if has_room and not self.is_simulated:
                columns["It asks"] = [CRITERIA[label].question for label in labels]
            left = [True] * len(columns)
            for position, name in enumerate(names):
                columns[name] = list(
                    map(probability, self._success("analytic", labels)[:, position])
                )
                if self.is_simulated:
                    pairs = (self._success(v, labels)[:, position] for v in ("probability", "mcse"))
                    columns[f"{name}, simulated ± SE"] = list(map(_with_error, *pairs))
            subject = _SUBJECTS[names[0] == _ERROR]
            caption = f"{subject}, with {number(self.size)} participants in each replication"
            rows = list(zip(*columns.values(), strict=True))
            yield Table(caption, list(columns), rows, left + [False] * (len(columns) - len(left)))

    def warnings(self) -> Iterator[str]:
        yield from warnings_of(self.results)
        lacks = {"none": "there is no formula", "approximate": "the formula is only approximate"}
        for kind, lack in lacks.items():
            labels = self.results.criterion.values[self.results.formula.values == kind]
            if labels.size:
                yield f"With these settings {lack} for {listed(labels)}."

    def notes(self) -> Iterator[str]:
        if any(names[0] == _ERROR for names in self.kinds):
            yield (
                "Type-I error is the chance of success where neither study has an effect, and "
                "power is that chance where both have one. Unless a direction is fixed, a success "
                "of either sign counts."
            )
        if any(names[0] != _ERROR for names in self.kinds):
            yield (
                "A criterion that asks another question, such as whether the studies agree, can "
                "rightly succeed with no effect. Its rates are neither type-I error nor power."
            )
        yield "Every rate is among the originals that get published."

    def figure(self, *, stacked: bool) -> Figure | None:
        if not self.is_simulated and self.results.analytic.isnull().all():
            return None
        figure, axes = style.panels(2, 1 if stacked else 2, height=2.5)
        legend_rows = self.results.criterion.size / (1 if stacked else 2)  # at most
        width = NARROW_INCHES if stacked else style.WIDTH
        figure.set_size_inches(width, figure.get_figheight() + _LEGEND_ROW * legend_rows)
        curves(self.results, axes, x="n_r", by="criterion", panels="effect_o", log=None)
        titles = next(iter(self.kinds)) if len(self.kinds) == 1 else (_WITHOUT, _WITH)
        for ax, title in zip(axes, titles, strict=True):
            ax.axvline(self.size, color="#A6A6A6", linewidth=0.8, zorder=0)
            style.label(ax, title=title + " (log axis)" * (ax.get_yscale() == "log"))
        panels.share_labels(axes, 1 if stacked else 2)
        return figure

    def caption(self) -> str:
        points = ", and points the simulation" if self.is_simulated else ""
        return f"Lines are the formulas{points}. The upright line marks your replication's size."


def _extremes(rates: Array, labels: Sequence[str]) -> str:
    lowest, highest = percent(rates.min()), percent(rates.max())
    if lowest == highest:
        return lowest
    least, most = words(labels[int(rates.argmin())]), words(labels[int(rates.argmax())])
    return f"from {lowest} ({least}) to {highest} ({most})"


def _with_error(rate: float, mcse: float) -> str:
    if mcse == 0:  # every draw came out alike, which does not make the rate certain
        return "every draw" if rate else "no draw"
    return f"{probability(rate)} ± {number(mcse, 1)}"
