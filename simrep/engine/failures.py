"""Telling the user of studies that failed: how many, one example, and how to draw it again."""

from dataclasses import dataclass

import numpy as np

from simrep.engine.streams import Streams
from simrep.engine.tallies import Tallies
from simrep.engine.task import Drawn
from simrep.models.failure import Failure
from simrep.scenario.sweeps import values_of
from simrep.setting import Value
from simrep.text.wording import assignments, percent


@dataclass(frozen=True)
class Example:
    """The first failure of the cell in which most draws fail."""

    streams: Streams
    cell: int
    share: float  # of that cell's draws
    index: int  # as `simrep.draws` counts
    drawn: Drawn

    @classmethod
    def of(cls, streams: Streams, tallies: Tallies) -> "Example":
        shares = tallies.failed.sum(axis=1) / tallies.draws.sum(axis=1)
        cell = int(shares.argmax())
        first = np.where(tallies.failed[cell], tallies.first_failure[cell], np.inf)
        start, stop = np.zeros((2, *tallies.draws.shape), dtype=np.int64)
        stream, draw = int(first.argmin()), int(first.min())
        start[cell, stream], stop[cell, stream] = draw, draw + 1
        ((_, task),) = streams.tasks(start.ravel(), stop.ravel())
        index = draw * streams.per_cell + stream
        return cls(streams, cell, shares[cell], index, next(task.blocks()))

    @property
    def reason(self) -> str:
        failures = self.drawn.failures(0, 0)
        return failures[0].reason if failures else "a failure that does not recur with its seed"

    @property
    def swept(self) -> dict[str, Value]:
        grid = self.streams.grid
        positions = zip(grid.dims, np.unravel_index(self.cell, grid.shape or 1), strict=False)
        return {name: values_of(grid.parameters[name])[at] for name, at in positions}

    def in_a_run(self) -> str:
        streams, where = self.streams, ""
        if streams.grid.size > 1:
            where = f"It fails most at {assignments(self.swept)}, in {percent(self.share)}. "
        options = f"start={self.index}, seed={streams.seed}"
        if streams.sampling != "independent":
            options += f", sampling={streams.sampling!r}"
        return (
            f"{where}One example is {self.reason}. To draw it again: "
            f"simrep.draws(scenario, {self.swept or None}, 1, {options})"
        )

    def in_a_plan(self) -> str:
        """The same for a plan, with a scenario that draws such studies."""
        batch, draws = self.drawn.batch, self.drawn.draws
        cells, at = batch.cells, self.drawn.block.wanted.start
        failures = () if draws.failures is None else draws.failures[:, 0, at]
        study = next((i for i, one in enumerate(failures) if isinstance(one, Failure)), 0)
        n = np.broadcast_to(draws.result.n, draws.studies.estimate.shape)[study, 0, at]
        own = {name: np.asarray(value).item() for name, value in cells.settings.items()}
        parameters = {"effect": round(cells.effect[study].item(), 6), "n": int(n), **own}
        scenario = {"model": batch.model.name, "parameters": parameters}
        return (
            f"One example is {self.reason}. To draw such studies: "
            f"simrep.draws({scenario}, None, 1000, seed=1)"
        )


def how_many(model: str, failed: int, draws: int) -> str:
    return f"{model} fails in {failed:,} of {draws:,} draws ({percent(failed / draws)})"


def run_warnings(streams: Streams, tallies: Tallies) -> list[str]:
    if not tallies.failed.any():
        return []
    count = how_many(streams.grid.model.name, tallies.failed.sum(), tallies.draws.sum())
    fate = "count as inconclusive" + (
        " and are left out of the measures" if streams.grid.measures else ""
    )
    return [f"The model {count}, which {fate}. {Example.of(streams, tallies).in_a_run()}"]
