"""Linear forms in the values of a set function. A set of elements is a bit mask, the first being bit 0."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from advsearch.model.numbers import fraction_text

# A key S stands for f(S), and a tuple of sets for the largest of their values.
Form = Mapping[Any, Fraction | int]


class Row(NamedTuple):
    """The inequality form >= 0, or form > 0 if `strict`. Its `name` says why it holds."""

    name: str
    form: Form
    strict: bool = False


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def mask_of(elements: Iterable[int]) -> int:
    return sum(1 << element for element in set(elements))


def renamed(elements: int, names: Sequence[int]) -> int:
    """The set with each element e replaced by names[e]."""
    return sum(1 << names[element] for element in members(elements))


def form_of(terms: Iterable[tuple[Any, Fraction | int]]) -> dict[Any, Fraction | int]:
    """The sum of these (unknown, factor)."""
    form: dict[Any, Fraction | int] = {}
    for unknown, factor in terms:
        form[unknown] = form.get(unknown, 0) + factor
    return {unknown: factor for unknown, factor in form.items() if factor}


def combined(*multiples: tuple[Fraction | int, Form]) -> dict[Any, Fraction | int]:
    """The sum of these (multiplier, form)."""
    return form_of((unknown, y * factor) for y, form in multiples for unknown, factor in form.items())


def difference(larger: Any, smaller: Any) -> Form:
    return {} if larger == smaller else {larger: 1, smaller: -1}


def set_text(elements: int, names: Sequence[str]) -> str:
    return "{" + ", ".join(names[element] for element in members(elements)) + "}"


def inequality_text(form: Form, names: Sequence[str]) -> str:
    """form >= 0, with the negative terms moved to the right."""

    def side(sign: int) -> str:
        terms = [(sign * factor, elements) for elements, factor in form.items() if sign * factor > 0]
        texts = [f"{'' if y == 1 else fraction_text(y) + ' '}f({set_text(s, names)})" for y, s in terms]
        return " + ".join(texts) or "0"

    return f"{side(1)} >= {side(-1)}"
