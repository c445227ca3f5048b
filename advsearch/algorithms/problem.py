"""The object that a user's algorithm is given.

It checks the arguments, and leaves each choice to a referee.
"""

import math
import numbers
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import Any, Protocol, TypeVar

from advsearch.algorithms.oracle import Call, Element, Oracle, Part
from advsearch.model.numbers import whole_multiples

T = TypeVar("T")
_NO_SOLUTIONS: frozenset[int] = frozenset()


class Mistake(BaseException):
    """Ends a replay. It is no `Exception`, so that the algorithm's own `except Exception` lets it through."""


class Referee(Protocol):
    def order(self, items: Sequence[Any]) -> int:
        """One of the len(items)! orders, by its place in lexicographic order."""

    def draw(self, weights: tuple[int, ...]) -> int:
        """A place, in proportion to these positive weights."""

    def answer(self, call: Call, tied: Sequence[int]) -> int:
        """One of the tied answers, which come in the order of the arguments and then of the file."""

    def value(self, elements: int) -> Fraction: ...

    def mistake(self, text: str) -> Mistake: ...


def _is_exact(weight: object) -> bool:
    """A float will do only if it is the very decimal that was typed, such as 0.25."""
    if isinstance(weight, float):
        return math.isfinite(weight) and Fraction(weight) == Fraction(str(weight))
    return isinstance(weight, numbers.Rational)


class Problem:
    """What an algorithm is given. Its `parts` are in the order of the file."""

    def __init__(self, oracle: Oracle, referee: Referee) -> None:
        self.parts = oracle.parts
        self._oracle = oracle
        self._referee = referee

    def shuffled(self, items: Iterable[T]) -> list[T]:
        """The items in a uniformly random order."""
        left = list(items)
        place = self._referee.order(left)
        ordered = []
        while left:
            index, place = divmod(place, math.factorial(len(left) - 1))
            ordered.append(left.pop(index))
        return ordered

    def choice(self, items: Iterable[T], weights: Iterable[Any] | None = None) -> T:
        """One item, drawn uniformly or in proportion to exact weights."""
        items = list(items)
        weights = [1] * len(items) if weights is None else list(weights)
        if len(weights) != len(items):
            raise self._referee.mistake(f"gave choice {len(items)} items and {len(weights)} weights")
        for weight in weights:
            if not _is_exact(weight) or weight < 0:
                raise self._referee.mistake(
                    f"gave choice the weight {weight!r}, not an int or Fraction of at least 0"
                )
        if not any(weights):
            raise self._referee.mistake("gave choice nothing to draw: no item, or no positive weight")
        wholes, _ = whole_multiples(Fraction(weight) for weight in weights if weight)
        possible = [item for item, weight in zip(items, weights, strict=True) if weight]
        return possible[self._referee.draw(tuple(map(int, wholes)))]

    def best(self, *parts: Part, given: Iterable[Element] = ()) -> Element:
        """An element of these parts with the largest gain on top of `given`."""
        oracle = self._oracle
        call = Call(self._mask(parts, oracle.part_bit, "a part"), self._mask_of(given), _NO_SOLUTIONS)
        if not parts:
            raise self._referee.mistake("called best with no part")
        tied = oracle.tied(call)
        if len(parts) > 1 and len(tied) > 1:
            tied = sorted(tied, key=lambda element: parts.index(oracle.elements[element].part))
        return oracle.elements[self._referee.answer(call, tied)]

    def better(self, *solutions: Iterable[Element]) -> Collection[Element]:
        """The collection of elements with the largest value."""
        if not solutions:
            raise self._referee.mistake("called better with no solution")
        by_mask: dict[int, Any] = {}
        for solution in solutions:
            kept = (
                list(solution)
                if isinstance(solution, Iterable) and not isinstance(solution, Collection)
                else solution
            )
            by_mask.setdefault(self._mask_of(kept), kept)
        call = Call(0, 0, frozenset(by_mask))
        tied = self._oracle.tied(call)
        return by_mask[self._referee.answer(call, [mask for mask in by_mask if mask in tied])]

    def value(self, elements: Iterable[Element]) -> Fraction:
        """Their exact value."""
        return self._referee.value(self._mask_of(elements))

    def _mask_of(self, elements: Iterable[Element]) -> int:
        if not hasattr(elements, "__iter__"):
            raise self._referee.mistake(f"gave {elements!r:.60} where a collection of elements belongs")
        return self._mask(elements, self._oracle.element_bit, "an element")

    def _mask(self, things: Iterable[object], bits: dict[int, int], noun: str) -> int:
        mask = 0
        for thing in things:
            bit = bits.get(id(thing))
            if bit is None:
                raise self._referee.mistake(f"gave {thing!r:.60}, which is not {noun} of this problem")
            mask |= bit
        return mask
