"""Two ways to give an instance more parts at the same ratio (arXiv 1807.05529)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from advsearch.model import limits
from advsearch.model.errors import TooLargeError
from advsearch.model.expand import extent, to_explicit
from advsearch.model.instances import Bidder, Explicit, Instance, Welfare
from advsearch.model.numbers import as_count

T = TypeVar("T")


def disjoint_copies(instance: Instance, count: int) -> Explicit | Welfare:
    """`count` copies of the `instance` side by side, sharing nothing. Every tie rule keeps its ratio.

    Names gain the suffix "#1", "#2" and so on. A symmetric instance is expanded first.

    >>> advsearch.disjoint_copies(advsearch.load("paper-7-12"), 2).size
    6
    """
    count = as_count(count, "count", 1)
    instance = replace(instance, algorithm=None)  # Only greedy is known to keep its ratio.
    points, elements = extent(instance)
    if points * elements * count**2 > limits.INCIDENCES:
        raise TooLargeError(f"count: elements times points would be past the limit of {limits.INCIDENCES:,}")
    suffixes = [f"#{number + 1}" for number in range(count)]

    def renamed(mapping: Mapping[str, T], suffix: str) -> dict[str, T]:
        return {name + suffix: value for name, value in mapping.items()}

    def moved(part: Mapping[str, Sequence[str]], suffix: str) -> dict[str, list[str]]:
        return {element: [point + suffix for point in cover] for element, cover in part.items()}

    if isinstance(instance, Welfare):
        bidders = {
            name + suffix: Bidder(bidder.weights, renamed(bidder.covers, suffix))
            for suffix in suffixes
            for name, bidder in instance.bidders.items()
        }
        return replace(instance, items=[i + s for s in suffixes for i in instance.items], bidders=bidders)
    explicit = to_explicit(instance)
    weights = {point + s: weight for s in suffixes for point, weight in explicit.weights.items()}
    parts = {name + s: moved(part, s) for s in suffixes for name, part in explicit.parts.items()}
    return replace(explicit, weights=weights, parts=parts)


def pad(instance: Instance, parts: int) -> Explicit | Welfare:
    """The `instance` with `parts` parts in all. Every tie rule keeps its ratio.

    The one element of each new part covers nothing; a new item is one that no bidder wants.

    >>> advsearch.score(advsearch.pad(advsearch.load("paper-7-12"), 5)).ratio
    Fraction(7, 12)
    """
    instance = instance if isinstance(instance, Welfare) else to_explicit(instance)
    parts = as_count(parts, "parts", instance.size, limits.ITEM_BIDDER_PAIRS)
    padded = replace(instance, algorithm=None)  # Only greedy is known to keep its ratio.
    taken = set(padded.items if isinstance(padded, Welfare) else padded.parts)
    names = [name for k in range(parts) if (name := f"empty{k + 1}") not in taken][: parts - instance.size]
    if isinstance(padded, Welfare):
        return replace(padded, items=[*padded.items, *names])
    return replace(padded, parts={**padded.parts, **{name: {"nothing": ()} for name in names}})
