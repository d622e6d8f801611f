"""Keeping threads out of each other's way."""

import threading
import time
from collections.abc import Generator, Iterator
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

    def over(self, blocks: Iterator[_T]) -> Generator[_T, None, None]:
        """Yield the blocks, holding a seat while the caller scores each."""
        started = time.perf_counter()
        for block in blocks:
            drawing = time.perf_counter() - started
            with self._seats if self._scoring < drawing else nullcontext():
                seated = time.perf_counter()
                yield block
                started = time.perf_counter()
                self._scoring = started - seated
