"""Runs independent tasks side by side through joblib. Results never depend on where a task ran."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, Protocol, TypeVar

T = TypeVar("T")


class Runner(Protocol):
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

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local_workers(jobs: int | None = None, *, processes: bool = False) -> Iterator[Runner]:
    """Threads suit the compiled kernels, which release the GIL and share caches; Python needs processes."""
    import joblib

    jobs = jobs or joblib.cpu_count()
    with _blas().limit(limits=1):
        if jobs == 1:
            yield in_turn
            return
        options = {"initializer": _follow, "initargs": (os.getpid(),)} if processes else {}
        with joblib.Parallel(jobs, backend="loky" if processes else "threading", **options) as parallel:

            def run(tasks: Sequence[Callable[[], T]], /) -> list[T]:
                if processes:
                    return parallel(joblib.delayed(on_one_thread)(task) for task in tasks)
                return in_turn(tasks) if len(tasks) < 2 else parallel(joblib.delayed(t)() for t in tasks)

            yield run
