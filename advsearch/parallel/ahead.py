"""Start tasks now and collect them later, so that the caller can do other work meanwhile."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Protocol, TypeVar

from advsearch.parallel.helper import Helper
from advsearch.parallel.local import Workers, job_count

T = TypeVar("T")
# A thread that comes back from a kernel waits this long for one that runs Python. The default is 5 ms, which
# is longer than many a kernel takes.
_SWITCH_SECONDS = 0.0002
_SHORT_SECONDS = 2.0  # A run that ends sooner starts no helper.


class Starter(Protocol):
    def __call__(self, tasks: Sequence[Callable[[], T]], /) -> Callable[[], list[T]]:
        """A function that waits for the results of the tasks, and returns them in order."""


def when_asked(workers: Workers) -> Starter:
    """Runs nothing until the results are wanted."""
    return lambda tasks: partial(workers, tasks)


def _collect(tasks: Sequence[Callable[[], T]], futures: Sequence[Future[T]]) -> list[T]:
    """The caller does not idle: it takes over the tasks that have not begun."""
    own = {i: tasks[i]() for i, future in enumerate(futures) if future.cancel()}
    return [own[i] if i in own else future.result() for i, future in enumerate(futures)]


@contextmanager
def on_spare_cores(jobs: int | None, workers: Workers) -> Iterator[Starter]:
    """All jobs but the caller's own run the tasks in the background, each through a `Helper`."""
    spare = job_count(jobs) - 1
    if not spare:
        yield when_asked(workers)
        return
    helpers = [Helper() for _ in range(spare)]
    idle = list(helpers)
    worthwhile = time.monotonic() + _SHORT_SECONDS

    def run(task: Callable[[], T]) -> T:
        if time.monotonic() < worthwhile:
            return task()
        helper = idle.pop()
        try:
            return helper.run(task)
        finally:
            idle.append(helper)

    with ExitStack() as stack:
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_SECONDS)
        for helper in helpers:
            stack.callback(helper.close)
        pool = ThreadPoolExecutor(spare)
        stack.callback(pool.shutdown, cancel_futures=True)
        yield lambda tasks: partial(_collect, tasks, [pool.submit(run, task) for task in tasks])
