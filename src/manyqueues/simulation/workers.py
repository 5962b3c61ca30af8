"""Where replications run: in this thread, in a local pool, on a given executor or with Dask."""

import multiprocessing
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

from manyqueues.errors import InputError
from manyqueues.simulation.engine import Tally
from manyqueues.simulation.replication import Task, replicate

Runner = Callable[[Iterable[Task]], Iterator[list[Tally]]]

_CONNECT_SECONDS = 10
# On some systems a wait without a time limit cannot be interrupted.
_WAKE_SECONDS = 0.2
_AHEAD_ON_EXECUTOR = 256

_cancelled_in_process: Callable[[], bool] = bool


@contextmanager
def dask_executor(scheduler: str) -> Iterator[Executor]:
    """An executor on the Dask cluster at an address, for the length of a ``with`` block.

    Workers need the same version of this package. The tasks of a worker that is lost run again
    on another, with the same results.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError("scheduler: needs Dask; install manyqueues[dask]") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"scheduler: cannot connect to {scheduler!r}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


@contextmanager
def runner(
    engine: str, jobs: int, executor: Executor | None, scheduler: str | None
) -> Iterator[Runner]:
    """A function that runs tasks and yields their results in the order given."""
    if scheduler is not None:
        with dask_executor(scheduler) as cluster:
            yield partial(_in_order, cluster, replicate, _AHEAD_ON_EXECUTOR)
    elif executor is not None:
        yield partial(_in_order, executor, replicate, _AHEAD_ON_EXECUTOR)
    elif jobs == 1:
        yield partial(map, replicate)
    else:
        stop: Any
        pool: Executor
        work: Callable[[Task], list[Tally]]
        if engine == "fast":  # kernels release the interpreter lock, so threads will do
            stop = threading.Event()
            pool, work = ThreadPoolExecutor(jobs), partial(replicate, cancelled=stop.is_set)
        else:
            stop, work = multiprocessing.Event(), _replicate_in_process
            pool = ProcessPoolExecutor(jobs, initializer=_prepare_process, initargs=(stop,))
        try:
            yield partial(_in_order, pool, work, 4 * jobs)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _in_order(
    executor: Executor, work: Callable[[Task], list[Tally]], ahead: int, tasks: Iterable[Task]
) -> Iterator[list[Tally]]:
    pending: deque[Future[list[Tally]]] = deque()

    def oldest() -> list[Tally]:
        while not pending[0].done():
            wait([pending[0]], _WAKE_SECONDS)
        return pending.popleft().result()

    try:
        for task in tasks:
            pending.append(executor.submit(work, task))
            if len(pending) >= ahead:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for future in pending:
            future.cancel()


def _prepare_process(stop: Any) -> None:
    global _cancelled_in_process
    _cancelled_in_process = stop.is_set
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent passes an interrupt on, quietly


def _replicate_in_process(task: Task) -> list[Tally]:
    return replicate(task, _cancelled_in_process)
