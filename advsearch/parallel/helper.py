"""A second interpreter that runs tasks sent through a pipe.

Threads of one interpreter take turns at Python code, which is much of a symmetric search. A pool of processes
queues tasks ahead, so that an idle caller could not take them back.
"""

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from advsearch.parallel.local import on_one_thread

T = TypeVar("T")
# It imports from where we do, and not from the working folder.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Helper:
    """Runs tasks for one thread: in its process while that is ready, and else in that thread itself.

    So the caller never waits for the process to start, and loses no result if it fails or is killed.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._ready = threading.Event()
        self._begun = False

    def _ask(self, task: Callable[[], Any]) -> Any:
        assert self._process and self._process.stdin and self._process.stdout
        self._process.stdin.write(pickle.dumps(task))
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def _warm_up(self, task: Callable[[], Any]) -> None:
        """A first task loads the modules and kernels that the others need. Its result is not used."""
        with suppress(Exception):
            self._ask(task)
            self._ready.set()

    def begin(self, task: Callable[[], Any]) -> None:
        """Start the process, unless that has been done, with a task like those to come."""
        if self._begun:
            return
        self._begun = True
        with suppress(OSError, TypeError):  # There may be no `sys.executable`.
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            threading.Thread(target=self._warm_up, args=(task,), daemon=True).start()

    def run(self, task: Callable[[], T]) -> T:
        self.begin(task)
        if self._ready.is_set():
            try:
                result: T = self._ask(task)
                return result
            except Exception:  # If the fault is the task's, it is raised below.
                self._ready.clear()
        return task()

    def close(self) -> None:
        if self._process is not None:
            with suppress(OSError), self._process:
                self._process.kill()


def serve() -> None:
    """Ends with an error when the pipe closes, as it does even if the parent is killed."""
    while True:
        task = pickle.load(sys.stdin.buffer)
        sys.stdout.buffer.write(pickle.dumps(on_one_thread(task)))
        sys.stdout.buffer.flush()
