"""Keeping threads out of each other's way."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from typing import TypeVar

_T = TypeVar("_T")


class Turns:
    """Lets only half of the threads score at once, while scoring is quicker than drawing.

    Drawing is one long call without the GIL. Scoring is many short ones, and threads that score
    together put each other to sleep over it. Once they alternate, none of them has to wait.
    """

    def __init__(self, threads: int) -> None:
        self._seats = threading.Semaphore(-(-threads // 2))
        self._scoring = float("inf")  # the seconds that the last block took

    def run(self, blocks: Iterator[_T], score: Callable[[_T], None]) -> None:
        """Draw each of the blocks, and score it from a seat."""
        started = time.perf_counter()
        for block in blocks:
            drawing = time.perf_counter() - started
            with self._seats if self._scoring < drawing else nullcontext():
                seated = time.perf_counter()
                score(block)
                del block  # so that the next takes its memory, which is in the cache
                started = time.perf_counter()
                self._scoring = started - seated
