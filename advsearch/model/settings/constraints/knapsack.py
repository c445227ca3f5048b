"""A capacity, and a cost for each element."""

from fractions import Fraction

from advsearch.model.forms import members
from advsearch.model.numbers import fraction_text, parse_number
from advsearch.model.settings.constraints.constraint import Constraint


class Knapsack(Constraint):
    EXAMPLE = "knapsack:4:1,2,2,3"
    in_checker = True
    costs: list[Fraction]
    capacity: Fraction

    def __init__(self, text: str) -> None:
        capacity, costs = text.split(":")
        self.capacity = parse_number(capacity, "`constraint`")
        self.costs = [parse_number(cost, "`constraint`") for cost in costs.split(",")]
        super().__init__(self._text(self.costs), len(self.costs))

    def _text(self, costs: list[Fraction]) -> str:
        return f"knapsack:{fraction_text(self.capacity)}:{','.join(map(fraction_text, costs))}"

    def allows(self, elements: int) -> bool:
        return sum(self.costs[element] for element in members(elements)) <= self.capacity

    def without(self, element: int) -> str:
        return self._text(self.costs[:element] + self.costs[element + 1 :])
