"""The exceptions that the library raises.

A message names an argument as Python spells it, in backticks: `max_elements` or `seed=5`. The command
line turns those into its flags.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction


class AdvsearchError(Exception):
    """Base of every error that advsearch raises on purpose."""


class InputError(AdvsearchError, ValueError):
    """A file, an instance or an option is malformed."""


class TooLargeError(InputError):
    """The input is past one of the stated limits on size or work."""


class AlgorithmError(InputError):
    """The user's own algorithm made a mistake. The message starts with its file and line."""


class ConflictingClaims(InputError):
    """A certificate and the instance inside it claim different ratios, so one of them is false."""


class FalseClaimError(AdvsearchError):
    """An instance claims something that its exact score contradicts."""


class SolverError(AdvsearchError):
    """HiGHS found no optimal basis. No claim ever rests on the solver."""


class RunError(AdvsearchError):
    """A run folder or a cluster cannot be used."""


class UndecidedError(AdvsearchError):
    """A symmetric instance has ties or a winning rival, and is too large to expand.

    `upper_bound` bounds the ratio under `worst` ties from above. It is None when a rival beats an
    intended element, because following the intended elements then says nothing. `steady` and
    `steady_ratio` are those of a `Score`: they need no expansion.
    """

    steady: bool | None = None
    steady_ratio: Fraction | None = None

    def __init__(self, message: str, upper_bound: Fraction | None = None) -> None:
        super().__init__(message)
        self.upper_bound = upper_bound


class ReadingWarning(UserWarning):
    """The input could mean two things. The message says how it was read."""


def was_interrupted(error: BaseException | None) -> bool:
    """Compiled code wraps a KeyboardInterrupt in errors of its own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


@contextmanager
def within_memory() -> Iterator[None]:
    """Running out of memory is one more limit on size. An interrupt in compiled code stays an interrupt."""
    try:
        yield
    except MemoryError:
        raise TooLargeError("too large for the memory that this process may use") from None
    except SystemError as error:
        if was_interrupted(error):
            raise KeyboardInterrupt from None
        raise
