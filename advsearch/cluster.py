"""Runs tasks on a Dask cluster through joblib. Workers need advsearch installed, and no shared disk."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from typing import Any, TypeVar

import joblib

from advsearch.errors import AdvsearchError, RunError
from advsearch.workers import Runner, on_one_thread

T = TypeVar("T")
_CONNECT_SECONDS = 4
_WORKER_SECONDS = 60


def _version() -> str:
    try:
        return version("advsearch")
    except PackageNotFoundError:
        return "unknown"


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise RunError(
            "--scheduler needs Dask: in the project's folder, run pip install '.[cluster]'"
        ) from None
    if not address.strip() or ":" not in address:
        raise RunError(f'--scheduler: expected an address such as tcp://127.0.0.1:8786, found "{address}"')
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, OverflowError) as error:
        raise RunError(f"--scheduler: no Dask scheduler answers at {address} ({error})") from None


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise RunError(f"--scheduler: {address} has had no worker for {_WORKER_SECONDS} s") from None
    theirs = client.run(version, "advsearch", on_error="return")
    for worker, found in theirs.items():
        if _version() not in (found, "unknown") and not isinstance(found, OSError):
            has = f"advsearch {found}" if isinstance(found, str) else "no advsearch"
            raise RunError(f"--scheduler: the worker {worker} has {has}; it needs {_version()}")


class _Backend(joblib.ParallelBackendBase):  # type: ignore[misc]
    """joblib's own Dask backend scatters large arguments, which a lost worker takes with it; it waits for
    ever on a task that Dask gives up; and it runs everything locally if the cluster has one thread.
    """

    supports_retrieve_callback = True

    def __init__(self, client: Any) -> None:
        super().__init__(nesting_level=0)
        self.client = client

    def effective_n_jobs(self, n_jobs: int) -> int:
        return 2  # Any number above one: all tasks are sent at once, and Dask spreads them.

    def submit(self, func: Callable[[], object], callback: Callable[[object], None]) -> Any:
        future = self.client.submit(func, pure=False)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Any) -> object:
        return future.result()


@contextmanager
def cluster_workers(address: str) -> Iterator[Runner]:
    """Dask runs the tasks of a lost worker again elsewhere. Tasks are pure, so that changes no result."""
    client = _connect(address)

    def run(tasks: Sequence[Callable[[], T]], /) -> list[T]:
        try:
            parallel = joblib.Parallel(-1, backend=_Backend(client), batch_size=1, pre_dispatch="all")
            return parallel(joblib.delayed(on_one_thread)(task) for task in tasks)
        except AdvsearchError:
            raise
        except Exception as error:
            raise RunError(
                f"--scheduler: the cluster at {address} failed ({type(error).__name__}: {error}). "
                "Finished rounds are saved, and the same command resumes"
            ) from error

    try:
        _check_workers(client, address)
        yield run
    finally:
        with suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)
