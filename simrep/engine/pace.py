"""How many draws make a task, where only the clock can tell what a user's functions cost.

No count depends on it: a draw is the same in whichever task it is made.
"""

from dataclasses import dataclass

from simrep.scenario.grid import Batch

_TASK_SECONDS = 0.25  # long enough to hide the dispatch, and short enough to show progress


@dataclass
class Pace:
    """That of the latest task. Until there is one, a task is a single draw."""

    _seconds: float = _TASK_SECONDS  # a draw
    _participants: float = 1.0

    def record(self, batch: Batch, draws: int, seconds: float) -> None:
        self._seconds, self._participants = max(seconds / draws, 1e-9), batch.cells.n.sum()

    def draws(self, batch: Batch) -> int:
        """A larger study is taken to cost more in proportion, and a smaller one no less."""
        seconds = self._seconds * max(batch.cells.n.sum() / self._participants, 1)
        return max(int(_TASK_SECONDS / seconds), 1)
