"""Do the tasks of a job in this process, in local worker processes, or on a Dask cluster."""

from __future__ import annotations

import math
import multiprocessing
import pickle
import queue
import signal
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController

from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._version import __version__
from lowthrust_nog.errors import InputError, LowThrustError

MAX_WORKERS = 1024

_IDLE_SECONDS = 60  # after which a worker ends, as it must if this process is killed
_POLL_SECONDS = 0.2  # Windows delivers no Ctrl-C during a wait
_GRACE_SECONDS = 0.2  # A running task gets so long after its deadline to hand in what it has.


def check_workers(checks: Checks, workers: Any, callback: Any) -> Any:
    """Check the arguments of a parallel job. Returns None, a count, or a Dask client."""
    if callback is not None and not callable(callback):
        remedy = "give a function of two counts, finished and total"
        checks.fault(f"callback = {shown(callback)} cannot be called: {remedy}")
    if hasattr(workers, "get_executor"):
        return workers
    if isinstance(workers, str) or hasattr(workers, "scheduler_address"):
        checks.fault(f"workers = {shown(workers)} is not a count: give one, or a Dask Client")
        return None
    count = checks.count("workers", workers, MAX_WORKERS)
    if count == 0:
        checks.fault("workers = 0 would do nothing: give 1 or more, or leave it out")
    return count


def results(
    job: Callable[[Any], Any], tasks: deque[Any], workers: Any, deadline: float = math.inf
) -> Generator[Any, None, None]:
    """`job(task)` for each task, in any order.

    The caller may add tasks as results come, and closes the generator to stop the workers.

    A `deadline`, by `time.time`, is for tasks that end by themselves at that time, and to which
    none is added. Workers that are slow to start then neither delay the end nor waste the time.
    """
    if not tasks:
        return
    if workers is None:
        from loky import cpu_count

        workers = cpu_count()
    if isinstance(workers, int):
        # A daemonic process, as of multiprocessing's Pool or of Dask, may have no children.
        workers = 1 if multiprocessing.current_process().daemon else min(workers, len(tasks))
    packed = type(job).__module__, pickle.dumps(job)
    if workers == 1:
        worker = _Worker(*packed)
        while tasks:
            yield worker.perform(tasks.popleft())
        return
    with _local(workers) if isinstance(workers, int) else _cluster(workers) as executor:
        submit = partial(executor.submit, _perform, __version__, packed)
        if deadline == math.inf:
            yield from _gather(submit, tasks)
        else:
            count = workers if isinstance(workers, int) else 1
            yield from _gather_by(deadline, submit, tasks, count, _Worker(*packed))


def _gather_by(
    deadline: float,
    submit: Callable[[Any], Future[Any]],
    tasks: deque[Any],
    count: int,
    caller: _Worker,
) -> Iterator[Any]:
    """The caller does the tasks itself until a worker answers, and those that are overdue."""
    sent = {submit(task): task for task in (tasks.pop() for _ in range(count))}
    while (tasks or sent) and not any(future.done() for future in sent):
        yield caller.perform(tasks.popleft() if tasks else sent.popitem()[1])
    while tasks:
        sent[submit(tasks[0])] = tasks[0]
        tasks.popleft()
    while sent and (left := deadline + _GRACE_SECONDS - time.time()) > 0:
        for future in wait(sent, min(left, _POLL_SECONDS), FIRST_COMPLETED).done:
            del sent[future]
            yield future.result()
    for future, task in sent.items():
        yield future.result() if future.done() else caller.perform(task)


def _gather(submit: Callable[[Any], Future[Any]], tasks: deque[Any]) -> Iterator[Any]:
    finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    waiting = 0
    while tasks or waiting:
        if tasks and finished.empty():
            submit(tasks.popleft()).add_done_callback(finished.put)
            waiting += 1
            continue
        with suppress(queue.Empty):
            future = finished.get(timeout=_POLL_SECONDS)
            waiting -= 1
            yield future.result()


@contextmanager
def _local(count: int) -> Iterator[Any]:
    # Unlike multiprocessing, loky neither forks nor runs the user's script again in each worker.
    from loky import ProcessPoolExecutor

    deaf = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    executor = ProcessPoolExecutor(count, timeout=_IDLE_SECONDS, **deaf)
    try:
        yield executor
    except BrokenExecutor as error:
        raise _lost("a worker process died, perhaps for want of memory") from error
    finally:
        executor.shutdown(kill_workers=True)


@contextmanager
def _cluster(client: Any) -> Iterator[Any]:
    """Dask itself gives the tasks of a lost worker to another."""
    from distributed import KilledWorker

    if client.status != "running":
        raise InputError(f"the Dask client is {client.status}: give one that is connected")
    executor = client.get_executor(pure=False)
    try:
        yield executor
    except (KilledWorker, CancelledError) as error:
        raise _lost(f"the Dask cluster gave up a task ({type(error).__name__})") from error
    finally:
        if client.status == "running":
            executor.shutdown(wait=False)


def _lost(cause: str) -> LowThrustError:
    return LowThrustError(f"{cause}: start again, and a checkpoint will supply what was finished")


def is_at_work() -> bool:
    """Whether this process is a worker, whose neighbours already take the other cores."""
    return _last_worker.cache_info().currsize > 0


def _perform(release: str, packed: tuple[str, bytes], task: Any) -> Any:
    if release != __version__:
        raise InputError(
            f"a worker has lowthrust-nog {__version__}, not {release}: install the same on all"
        )
    return _last_worker(*packed).perform(task)


class _Worker:
    """Every process, the caller's too, works on a pickled job and with one thread of BLAS.

    Otherwise their last digits would differ. More threads only slow such small matrices.
    """

    def __init__(self, module: str, packed: bytes) -> None:
        import_module(module)  # as the caller did: with no limit, and before libraries are listed
        self._libraries = ThreadpoolController()
        with self._libraries.limit(limits=1):
            self._job = pickle.loads(packed)

    def perform(self, task: Any) -> Any:
        with self._libraries.limit(limits=1):
            return self._job(task)


# Unpickling guidance builds its table, which a process should do once and not for each task.
_last_worker = lru_cache(maxsize=1)(_Worker)
