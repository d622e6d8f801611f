"""A view's questions, answered in a thread so that the server stays free for other tabs."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import TypeVar

_T = TypeVar("_T")

# Seconds. A short step, such as drawing a figure, ends sooner alone than beside the next answer.
_GRACE = 0.5


class AbandonedError(Exception):
    """Nobody is waiting for this work any more."""


@dataclass
class Progress:
    """What a computation reports to. It stops at its first report after `abandon`."""

    made: int = 0
    total: int = 0
    _abandoned_at: float | None = None

    def __call__(self, purpose: str, made: int, total: int) -> None:
        if self._abandoned_at is not None:
            raise AbandonedError
        self.made, self.total = made, total

    def abandon(self) -> None:
        self._abandoned_at = self._abandoned_at or time.monotonic()

    @property
    def is_overdue(self) -> bool:
        """Whether it was abandoned and has not stopped, so that nothing should wait for it."""
        return self._abandoned_at is not None and time.monotonic() > self._abandoned_at + _GRACE


@dataclass
class Newest:
    """Runs one job at a time. Of those that arrive meanwhile, only the newest is kept."""

    progress: Progress = field(default_factory=Progress)
    _waiting: Callable[[Progress], Awaitable[None]] | None = None
    _running: asyncio.Task[None] | None = None

    def submit(self, job: Callable[[Progress], Awaitable[None]]) -> None:
        self.progress.abandon()
        self._waiting = job
        if self._running is None or self._running.done():
            self._running = asyncio.create_task(self._run())

    async def _run(self) -> None:
        while job := self._waiting:
            self._waiting, self.progress = None, Progress()
            await job(self.progress)


def in_thread(work: Callable[[], _T]) -> asyncio.Future[_T]:
    """In a thread of its own: a pool could fill up, and would be waited for at Ctrl-C."""
    future = Future[_T]()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return asyncio.wrap_future(future)
