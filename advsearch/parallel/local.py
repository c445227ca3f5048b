"""Run independent tasks side by side. Results never depend on where a task ran."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, Protocol, TypeVar

from advsearch.model.errors import RunError

T = TypeVar("T")
U = TypeVar("U")
_idle: ContextVar[tuple[ThreadPoolExecutor, int]] = ContextVar("idle")


class Workers(Protocol):
    def __call__(self, tasks: Sequence[Callable[[], T]], /) -> list[T]:
        """The results of the tasks, in order."""


def in_turn(tasks: Sequence[Callable[[], T]], /) -> list[T]:
    return [task() for task in tasks]


@cache
def _blas() -> Any:
    import numpy  # noqa: F401  The controller sees only libraries that are already loaded.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def on_one_thread(task: Callable[[], T]) -> T:
    """Run a task in a worker process. BLAS threads would crowd its siblings and change its rounding."""
    _blas().limit(limits=1)
    return task()


def _follow(parent: int) -> None:
    """Make a worker process leave Ctrl-C to its parent, and end with it even after SIGKILL."""

    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):  # `os.getppid` would not do: on Windows it never changes.
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def nearby(work: Callable[[T], U], items: Sequence[T]) -> list[U]:
    """`work` on each item, shared among the idle threads of the enclosing `local_workers`, if there are any.

    For pieces too small to send to a cluster. Inside a task it runs in turn.
    """
    pool, jobs = _idle.get((None, 1))
    if pool is None or len(items) < 2 * jobs:
        return [work(item) for item in items]
    shares = list(pool.map(lambda first: [work(item) for item in items[first::jobs]], range(jobs)))
    return [shares[i % jobs][i // jobs] for i in range(len(items))]


def _on_threads(pool: ThreadPoolExecutor, tasks: Sequence[Callable[[], T]], /) -> list[T]:
    return in_turn(tasks) if len(tasks) < 2 else list(pool.map(lambda task: task(), tasks))


def _on_processes(parallel: Any, tasks: Sequence[Callable[[], T]], /) -> list[T]:
    import joblib

    try:
        return parallel(joblib.delayed(on_one_thread)(task) for task in tasks)
    except BrokenExecutor:
        raise RunError(
            "a worker process was killed, perhaps for lack of memory. Finished rounds are saved, and the "
            "same command resumes; fewer `jobs` need less memory"
        ) from None


def job_count(jobs: int | None) -> int:
    """By default, all cores that this process may use."""
    import joblib

    return jobs or joblib.cpu_count()


@contextmanager
def local_workers(jobs: int | None = None, *, processes: bool = False) -> Iterator[Workers]:
    """Threads suit the compiled kernels, which release the GIL and share caches; Python needs processes."""
    import joblib

    jobs = job_count(jobs)
    with _blas().limit(limits=1), ExitStack() as stack:
        if jobs == 1 or processes and os.environ.get("JOBLIB_MULTIPROCESSING") == "0":
            yield in_turn
        elif processes:
            parallel = joblib.Parallel(jobs, backend="loky", initializer=_follow, initargs=(os.getpid(),))
            stack.enter_context(parallel)
            yield partial(_on_processes, parallel)
        else:
            pool = stack.enter_context(ThreadPoolExecutor(jobs))
            stack.callback(_idle.reset, _idle.set((pool, jobs)))
            yield partial(_on_threads, pool)
