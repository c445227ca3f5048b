"""At most k of n elements."""

from advsearch.model.errors import InputError
from advsearch.model.settings.constraints.constraint import Constraint, whole_numbers


class Cardinality(Constraint):
    EXAMPLE = "cardinality:6,3"
    in_checker = True

    def __init__(self, text: str) -> None:
        n, self.most = whole_numbers(text, 1)
        if self.most > n:
            raise InputError(f"`constraint`: cardinality:{text} asks for {self.most} of only {n} elements")
        super().__init__(f"cardinality:{n},{self.most}", n)

    def allows(self, elements: int) -> bool:
        return elements.bit_count() <= self.most

    def without(self, element: int) -> str:
        return f"cardinality:{self.size - 1},{min(self.most, self.size - 1)}"
