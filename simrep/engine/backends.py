"""Where tasks run: threads, processes or a Dask cluster, all through joblib."""

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from joblib import Parallel, cpu_count, delayed, parallel_config

from simrep.engine.task import Task, count
from simrep.engine.turns import Turns
from simrep.errors import InputError, log, quoted, unknown
from simrep.scenario.schema import Backend
from simrep.stats.arrays import Counts

Mapper = Callable[[Iterable[Task]], Iterator[Counts]]

MAX_JOBS = 1024
_CONNECT_SECONDS = 4
_WORKER_SECONDS = 600
_LEAVE_CTRL_C_TO_THE_RUN = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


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

    @contextmanager
    def started(self) -> Iterator[Mapper]:
        """A function that runs tasks and yields their counts in order."""
        jobs = cpu_count() if self.jobs in (None, -1) else self.jobs
        turns = None
        with ExitStack() as stack:
            if self.backend == "dask" or self.scheduler:
                client = stack.enter_context(_dask_client(self.scheduler, jobs))
                config = parallel_config(
                    "dask", client=client, wait_for_workers_timeout=_WORKER_SECONDS
                )
                jobs = -1
            elif self.backend == "processes":
                parent = os.getpid()
                config = parallel_config("loky", initializer=_die_with_parent, initargs=(parent,))
            else:
                config, turns = parallel_config("threading"), Turns(jobs)
            stack.enter_context(config)

            def run(tasks: Iterable[Task]) -> Iterator[Counts]:
                # Tasks are sized already, and their arrays are too small to be worth sharing.
                parallel = Parallel(
                    jobs,
                    return_as="generator",
                    batch_size=1,
                    pre_dispatch="4*n_jobs",
                    max_nbytes=None,
                )
                results = parallel(delayed(count)(task, turns) for task in tasks)
                stack.callback(_abandon, results)
                return results  # type: ignore[no-any-return]

            yield run


def _abandon(results: Any) -> None:
    with warnings.catch_warnings():  # joblib remarks on the tasks that an interruption cancels
        warnings.simplefilter("ignore")
        results.close()


def _die_with_parent(parent: int) -> None:
    """Leave Ctrl-C to the run. If it is killed it cannot stop its workers, so each watches it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _dask_client(scheduler: str | None, jobs: int) -> Iterator[Any]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError(
            'the dask backend needs the extra "cluster"; in a copy of simrep, run: '
            'pip install ".[cluster]"'
        ) from None
    with ExitStack() as stack:
        address = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=jobs,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                # Dask serves metrics even without a dashboard; keep them on loopback.
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                preload=[_LEAVE_CTRL_C_TO_THE_RUN],
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            timeout = _CONNECT_SECONDS if scheduler else 60
            client = stack.enter_context(Client(address, timeout=timeout))
        except (OSError, ValueError):
            raise InputError(
                f"no Dask scheduler answers at {scheduler}; check that it is running, and write "
                "its address as tcp://host:port"
            ) from None
        if not client.nthreads():
            log.warning("The scheduler has no workers yet; waiting for one.")
            try:
                client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            except TimeoutError:
                raise InputError(
                    f"no worker joined the scheduler at {scheduler} in {_WORKER_SECONDS} s"
                ) from None
        yield client
