"""The exceptions that the library raises."""

from fractions import Fraction


class AdvsearchError(Exception):
    """Base of every error that advsearch raises on purpose."""


class InputError(AdvsearchError, ValueError):
    """A file, an instance or an option is malformed."""


class TooLargeError(InputError):
    """The input is past one of the stated limits on size or work."""


class RunError(AdvsearchError):
    """A run folder or a cluster cannot be used."""


class UndecidedError(AdvsearchError):
    """A symmetric instance has ties or a winning rival, and is too large to expand.

    `upper_bound` bounds the ratio under `worst` ties from above. It is None when a rival beats an
    intended element, because following the intended elements then says nothing.
    """

    def __init__(self, message: str, upper_bound: Fraction | None = None) -> None:
        super().__init__(message)
        self.upper_bound = upper_bound
