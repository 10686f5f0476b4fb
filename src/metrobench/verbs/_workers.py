"""Does the same work on many files: here, in other processes, or on a Dask cluster."""

import multiprocessing
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import TypeVar

from metrobench.errors import InputError, MetrobenchError

MAX_JOBS = 61  # the most that Windows can wait for
CONNECT_TIMEOUT = 10.0  # seconds
WORKER_TIMEOUT = 60.0

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not (isinstance(self.jobs, int) and 1 <= self.jobs <= MAX_JOBS):
            raise InputError(f"--jobs {self.jobs}: give a whole number from 1 to {MAX_JOBS}.")
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("--jobs: a cluster has its own workers. Give --jobs or --scheduler.")

    def map(self, work: Callable[[T], R], tasks: Sequence[T]) -> Iterator[R | None]:
        """In the order of the tasks. None for one that its process did not survive."""
        if self.scheduler is not None:
            return _on_cluster(work, tasks, self.scheduler)
        return _in_processes(work, tasks, min(self.jobs, len(tasks))) if self.jobs else map(work, tasks)


def can_fork() -> bool:
    """That spares each worker the imports, but is safe only on Linux, and with no other thread."""
    return sys.platform == "linux" and threading.active_count() == 1


def _in_processes(work: Callable[[T], R], tasks: Sequence[T], jobs: int) -> Iterator[R | None]:
    context, waiting = multiprocessing.get_context("fork" if can_fork() else "spawn"), deque(tasks)
    while waiting:
        begun: deque[tuple[T, Future[R]]] = deque()
        pool = ProcessPoolExecutor(jobs, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
        try:
            while waiting or begun:
                while waiting and len(begun) < 4 * jobs:
                    begun.append((waiting[0], pool.submit(work, waiting[0])))
                    waiting.popleft()
                yield begun[0][1].result()
                begun.popleft()
        except BrokenProcessPool:
            pass
        finally:
            pool.shutdown(cancel_futures=True)
        for task, _ in begun:  # each alone, to find which of them it was
            yield from [None] if len(tasks) == 1 else _in_processes(work, [task], 1)


def _on_cluster(work: Callable[[T], R], tasks: Sequence[T], address: str) -> Iterator[R | None]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler: needs Dask. In a checkout: pip install '.[cluster]'.") from None
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: does not answer ({error}). Check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, WORKER_TIMEOUT)
        except TimeoutError:
            raise MetrobenchError(f"--scheduler {address}: has no worker. Start one.") from None
        futures = deque(client.map(work, tasks, pure=False))
        while futures:
            try:
                yield futures.popleft().result()
            except KilledWorker:
                yield None
            except Exception as error:
                remedy = "Each worker needs this version of metrobench"
                raise MetrobenchError(f"--scheduler {address}: failed ({error!r}). {remedy}.") from error
