"""Where tasks run: threads, processes or a Dask cluster."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, get_args

import cloudpickle
import numpy as np
from joblib import Parallel, cpu_count, delayed, parallel_config

from simrep.engine.cluster import on_cluster
from simrep.engine.fingerprint import traced
from simrep.engine.users_modules import Parcel, UsersModules
from simrep.errors import ClusterError, InputError, log, quoted, unknown
from simrep.models.model import Model
from simrep.scenario.schema import Backend

Mapper = Callable[[Iterable[Callable[[], Any]]], Iterator[Any]]  # runs tasks, and keeps their order

MAX_JOBS = 1024


@dataclass(frozen=True)
class Workers:
    """The checked choice of where to run. No `jobs`, or −1, means one a core."""

    jobs: int | None = None
    backend: str | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        is_count = isinstance(self.jobs, int | np.integer) and 1 <= self.jobs <= MAX_JOBS
        if not is_count and self.jobs not in (None, -1):
            raise InputError(
                f"jobs must be a whole number from 1 to {MAX_JOBS}, not {quoted(self.jobs)}"
            )
        if self.backend not in (None, *get_args(Backend)):
            raise InputError(unknown("backend", self.backend, get_args(Backend)))
        if self.scheduler and self.backend not in (None, "dask"):
            raise InputError(f"a scheduler needs the dask backend, not {self.backend}")

    @property
    def use_dask(self) -> bool:
        return self.backend == "dask" or bool(self.scheduler)

    def started(
        self, model: Model | None = None, plugins: Sequence[object] = ()
    ) -> AbstractContextManager[Mapper]:
        """`plugins` are the parts that users wrote."""
        jobs = cpu_count() if self.jobs is None or self.jobs == -1 else int(self.jobs)
        backend = "dask" if self.use_dask else self.backend
        # Python functions hold the GIL.
        prefers_processes = backend is None and model and model.from_raw_data and jobs > 1
        if not (backend == "dask" or (backend == "processes" and jobs > 1) or prefers_processes):
            return _on_this_machine(jobs, "threading")
        trace = traced(*plugins)
        if trace.obstacle and prefers_processes:  # R's, say, which may not be safe in threads
            message = "Using one job, since the model cannot be sent to processes: %s."
            log.warning(message, trace.obstacle)
            return _on_this_machine(1, "threading")
        if trace.obstacle:
            raise InputError(
                f"your code cannot be sent to the workers of the backend {backend}: "
                f"{trace.obstacle}. Make that object inside the function, or use one job"
            )
        if backend == "dask":
            return _with_modules(on_cluster(self.scheduler, jobs), trace.modules)
        config = {"initializer": _die_with_parent, "initargs": (os.getpid(), tuple(sys.path))}
        return _with_modules(_on_this_machine(jobs, "loky", **config), trace.modules)


@contextmanager
def _with_modules(started: AbstractContextManager[Mapper], own: UsersModules) -> Iterator[Mapper]:
    with started as run:

        def in_parcels(tasks: Iterable[Callable[[], Any]]) -> Iterator[Any]:
            return run(Parcel(own, cloudpickle.dumps(task), os.getpid()) for task in tasks)

        yield in_parcels if own.sources else run


@contextmanager
def _on_this_machine(jobs: int, backend: str, **config: Any) -> Iterator[Mapper]:
    with parallel_config(backend, **config), ExitStack() as stack:

        def run(tasks: Iterable[Callable[[], Any]]) -> Iterator[Any]:
            # Tasks are sized already, and their arrays are too small to be worth sharing.
            parallel = Parallel(
                jobs, return_as="generator", batch_size=1, pre_dispatch="4*n_jobs", max_nbytes=None
            )
            results = parallel(delayed(task)() for task in tasks)
            stack.callback(_abandon, results)
            return results  # type: ignore[no-any-return]

        try:
            yield run
        except BrokenExecutor as error:
            raise ClusterError(
                "a worker process has died; it may have had too little memory"
            ) from error


def _abandon(results: Any) -> None:
    """Cancel the tasks that are left. If it is merely closed, joblib warns of them."""
    with suppress(CancelledError):
        results.throw(CancelledError())


def _die_with_parent(parent: int, path: Sequence[str]) -> None:
    """Leave Ctrl-C to the run. If it is killed it cannot stop its workers, so each watches it.

    A change in `path`, where modules are found, makes joblib start new workers.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
