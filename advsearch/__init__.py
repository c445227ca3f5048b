"""Finds, scores exactly and certifies bad instances for Random Order Greedy.

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from advsearch.errors import AdvsearchError, InputError, RunError, TooLargeError, UndecidedError
    from advsearch.model.files import load, save
    from advsearch.model.instances import Explicit, Instance, Orbit, Symmetric
    from advsearch.scoring.score import Score, score
    from advsearch.searching.session import SearchResult, search

__all__ = [
    "AdvsearchError",
    "Explicit",
    "InputError",
    "Instance",
    "Orbit",
    "RunError",
    "Score",
    "SearchResult",
    "Symmetric",
    "TooLargeError",
    "UndecidedError",
    "load",
    "save",
    "score",
    "search",
]

# Loaded on first use, so that `--help` never waits for numpy.
_HOMES = {
    "errors": "AdvsearchError InputError RunError TooLargeError UndecidedError",
    "model.files": "load save",
    "model.instances": "Explicit Instance Orbit Symmetric",
    "scoring.score": "Score score",
    "searching.session": "SearchResult search",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"advsearch.{module}"), name)
    raise AttributeError(f"module 'advsearch' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
