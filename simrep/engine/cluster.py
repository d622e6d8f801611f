"""Running tasks on a Dask cluster, whose workers may come and go."""

import logging
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any

import cloudpickle

from simrep.errors import ClusterError, InputError, log

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 600  # for which a scheduler may be without workers
_CENSUS_SECONDS = 0.5  # between counts of the workers
_TASKS_A_THREAD = 4
_LEAVE_CTRL_C_TO_THE_RUN = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


@contextmanager
def on_cluster(
    scheduler: str | None, jobs: int
) -> Iterator[Callable[[Iterable[Any]], Iterator[Any]]]:
    """A function that runs tasks, at a scheduler or else on `jobs` local workers."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'the dask backend needs the extra "cluster"; in a copy of simrep, run: '
            'pip install ".[cluster]"'
        ) from None
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        address = scheduler or stack.enter_context(_local_cluster(jobs))
        try:
            timeout = _CONNECT_SECONDS if scheduler else 60
            client = distributed.Client(address, timeout=timeout, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(
                f"no Dask scheduler answers at {scheduler}; check that it is running, and write "
                "its address as tcp://host:port"
            ) from None
        yield _Cluster(stack.enter_context(client), scheduler).run


class _Cluster:
    """Keeps a few tasks waiting for each thread that the cluster has at the moment."""

    def __init__(self, client: Any, address: str | None) -> None:
        self._client = client
        self._name = f"the Dask scheduler at {address}" if address else "the Dask scheduler"
        self._threads = 0
        self._counted = -float("inf")

    def run(self, tasks: Iterable[Callable[[], Any]]) -> Iterator[Any]:
        parcels = map(cloudpickle.dumps, tasks)
        pending: deque[Any] = deque()
        while True:
            with self._explaining():
                room = max(_TASKS_A_THREAD * self._count_threads() - len(pending), 0)
            batch = list(islice(parcels, room))
            if not batch and not pending:
                return
            with self._explaining():
                pending.extend(self._client.map(_open_and_run, batch, pure=False))
                results = self._take_finished(pending)
            yield from results

    def _take_finished(self, pending: deque[Any]) -> list[Any]:
        """The results at the head of the queue, or none if it is time to count the workers."""
        try:
            pending[0].exception(timeout=_CENSUS_SECONDS)  # waits, and fetches no result
        except TimeoutError:
            return []
        finished = [pending.popleft()]
        while pending and pending[0].done():
            finished.append(pending.popleft())
        return list(self._client.gather(finished))

    def _count_threads(self) -> int:
        if time.monotonic() > self._counted + _CENSUS_SECONDS:
            if not self._client.nthreads():
                self._wait_for_a_worker()
            self._threads = max(sum(self._client.nthreads().values()), 1)
            self._counted = time.monotonic()
        return self._threads

    def _wait_for_a_worker(self) -> None:
        log.warning("The scheduler has no workers; waiting for one.")
        deadline = time.monotonic() + _WORKER_SECONDS
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise ClusterError(f"no worker joined {self._name} in {_WORKER_SECONDS} s")
            time.sleep(_CENSUS_SECONDS)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        """Say in one line that the cluster has failed, in whichever way Dask finds it out."""
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise ClusterError(
                "one task ended several Dask workers in turn; they may have too little memory"
            ) from None
        except Exception as error:
            if isinstance(error, CancelledError) or not self._answers():
                raise ClusterError(f"{self._name} has stopped answering") from None
            raise

    def _answers(self) -> bool:
        try:
            self._client.nthreads()
        except Exception:  # what Dask raises depends on how far it has closed
            return False
        return bool(self._client.status == "running")


def _open_and_run(parcel: bytes) -> Any:
    """Tasks travel as bytes, so that the scheduler needs none of a plugin's imports."""
    try:
        return pickle.loads(parcel)()
    except ImportError as error:
        raise InputError(f"a worker cannot import {error.name}; install it on all") from None


def _local_cluster(jobs: int) -> Any:
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=jobs,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Dask serves metrics even without a dashboard; keep them on loopback.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        preload=[_LEAVE_CTRL_C_TO_THE_RUN],
        silence_logs=logging.CRITICAL,
    )


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each connection that it loses."""
    noisy = ("distributed", "tornado", "asyncio")
    names = [name for name in logging.root.manager.loggerDict if name.startswith(noisy)]
    with ExitStack() as stack:
        for logger in map(logging.getLogger, names):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield
