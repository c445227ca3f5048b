"""No constraint: every set is feasible."""

from advsearch.model.settings.constraints.constraint import Constraint, whole_numbers


class Free(Constraint):
    EXAMPLE = "free:5"
    in_checker = True

    def __init__(self, text: str) -> None:
        (n,) = whole_numbers(text, 1)
        super().__init__(f"free:{n}", n)

    def allows(self, elements: int) -> bool:
        return True

    def without(self, element: int) -> str:
        return f"free:{self.size - 1}"
