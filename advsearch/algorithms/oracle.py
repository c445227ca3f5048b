"""A set function on numbered elements. A set of elements, or of parts, is a bit mask."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

from advsearch.model.instances import Explicit
from advsearch.model.numbers import whole_multiples


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class _Handle:
    """Equal only to itself.

    Its hash is its number, so that a set of them has the same order in every replay.
    """

    __slots__ = ("_index", "name")

    def __init__(self, index: int, name: Any) -> None:
        self._index = index
        self.name = name

    def __hash__(self) -> int:
        return self._index

    def __lt__(self, other: "_Handle") -> bool:
        return self._index < other._index

    def __deepcopy__(self, _: object = None) -> "_Handle":
        return self

    __copy__ = __deepcopy__

    def __repr__(self) -> str:
        return f"<{type(self).__name__.lower()} {self.name}>"


class Part(_Handle):
    """A part, as an algorithm sees it."""

    __slots__ = ()


class Element(_Handle):
    """An element, as an algorithm sees it: it is hashable, and has a `part` and a `name`."""

    __slots__ = ("part",)
    part: Part


class Call(NamedTuple):
    """A call of `best` or `better`, as the adversary sees it."""

    parts: int  # those of a `best`; 0 for a `better`
    given: int
    solutions: frozenset[int]  # those of a `better`


class Oracle(ABC):
    unit = Fraction(1)  # of the values

    def __init__(self, names: Mapping[Any, Sequence[Any]]) -> None:
        self.parts = tuple(Part(index, name) for index, name in enumerate(names))
        self.elements: list[Element] = []
        self.part_of: list[int] = []
        self.in_part: list[list[int]] = [[] for _ in self.parts]
        # By identity, so that nothing else can pass for one of them.
        self.part_bit = {id(part): 1 << index for index, part in enumerate(self.parts)}
        self.element_bit: dict[int, int] = {}
        for part, elements in enumerate(names.values()):
            for name in elements:
                self._add(part, name)
        self.value = cache(self._value)
        self.tied = cache(self._tied)

    def _add(self, part: int, name: Any) -> int:
        index = len(self.elements)
        element = Element(index, name)
        element.part = self.parts[part]
        self.elements.append(element)
        self.part_of.append(part)
        self.in_part[part].append(index)
        self.element_bit[id(element)] = 1 << index
        return index

    @abstractmethod
    def _value(self, elements: int) -> int | Fraction: ...

    def _tied(self, call: Call) -> list[int]:
        """The best answers, in the order of the file: elements for `best`, and sets of them for `better`."""
        if call.parts:
            elements = [e for part in members(call.parts) for e in self.in_part[part]]
            values = {e: self.value(call.given | 1 << e) for e in elements}
        else:
            values = {solution: self.value(solution) for solution in sorted(call.solutions)}
        top = max(values.values())
        return [answer for answer, value in values.items() if value == top]

    def names(self, elements: int) -> list[str]:
        """Each with its part, unless all the elements of the instance have different names."""
        chosen = [self.elements[e] for e in members(elements)]
        return [str(e.name) if self._names_differ else f"{e.part.name}:{e.name}" for e in chosen]

    @cached_property
    def _names_differ(self) -> bool:
        return len({element.name for element in self.elements}) == len(self.elements)


class Coverage(Oracle):
    def __init__(self, instance: Explicit) -> None:
        super().__init__({name: list(part) for name, part in instance.parts.items()})
        weights, self.unit = whole_multiples(instance.weights.values())
        bit = {point: 1 << index for index, point in enumerate(instance.weights)}
        self._covers = [
            sum(map(bit.__getitem__, c)) for part in instance.parts.values() for c in part.values()
        ]
        self._by_weight: dict[int, int] = {}
        for index, weight in enumerate(weights):
            self._by_weight[weight] = self._by_weight.get(weight, 0) | 1 << index

    def _value(self, elements: int) -> int:
        covered = 0
        for element in members(elements):
            covered |= self._covers[element]
        return sum(weight * (covered & points).bit_count() for weight, points in self._by_weight.items())
