"""All that an algorithm may do, as the adversary sees it.

A node is a history of calls and answers. The draws are not part of it, so all draws that lead to the same
calls share a node, and get the same answer. With p the probability of a draw,

    V(node) = sum of p * f(solution) over the draws that end here + sum over its calls of V(the answer's
    node),

where `worst` picks the answer of least V, and `best` that of greatest. Other rules leave nothing to pick.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from advsearch.algorithms.comparisons import Comparison
from advsearch.algorithms.oracle import Best, Call, Oracle
from advsearch.model.claims import TieRule


class Quantity(NamedTuple):
    """A value that is returned in place of a solution, in the oracle's unit. Its form is known if watched."""

    value: Fraction
    form: frozenset[tuple[int, Fraction]] = frozenset()


class End(NamedTuple):
    """What a branch returns, with its probability as two integers, which are quicker to build."""

    outcome: int | Quantity
    numerator: int
    denominator: int


class Node:
    __slots__ = ("calls", "comparisons", "ends", "value")

    def __init__(self) -> None:
        self.calls: dict[Call, dict[int, Node]] = {}  # for each call, the node after each answer
        self.ends: list[End] = []
        self.comparisons: dict[Comparison, None] | None = None
        self.value: Fraction | int = 0


class CallTree:
    def __init__(self, oracle: Oracle, ties: TieRule) -> None:
        self.oracle = oracle
        self.ties = ties
        self.root = Node()
        self.branches = 0
        self.reads_optimum = False
        self.has_uneven_draws = False  # Their weights may depend on values.
        self.has_idle_calls = False  # In some branch it draws, and never uses an answer of `best`.
        self._picks_matter = False
        self._answers_differ = False  # Some call with one history gets several answers.
        self._nodes = [self.root]  # each after its parent

    def after(self, node: Node, call: Call, answer: int) -> Node:
        answers = node.calls.get(call)
        if answers is None:
            answers = node.calls[call] = {}
        if answer not in answers:
            answers[answer] = Node()
            self._nodes.append(answers[answer])
        return answers[answer]

    def value_of(self, outcome: int | Quantity) -> Fraction | int:
        return outcome.value if isinstance(outcome, Quantity) else self.oracle.value(outcome)

    def settle(self) -> None:
        """Work out V from the leaves up, and drop the answers that the tie rule would not give."""
        pick = {"worst": min, "best": max}.get(self.ties)
        for node in reversed(self._nodes):
            terms: list[Fraction | int] = [
                Fraction(self.value_of(end.outcome) * end.numerator, end.denominator) for end in node.ends
            ]
            for call, answers in node.calls.items():
                values = [child.value for child in answers.values()]
                self._answers_differ |= len(values) > 1
                if pick and len(values) > 1:
                    self._picks_matter |= min(values) < max(values)
                    values = [pick(values)]
                    node.calls[call] = {a: child for a, child in answers.items() if child.value == values[0]}
                terms += values
            node.value = sum(terms[1:], terms[0])
        self._nodes.clear()

    @property
    def expected_value(self) -> Fraction:
        return self.root.value * self.oracle.unit

    @property
    def notes(self) -> tuple[str, ...]:
        """Why the value, though true, may not be the one that the user meant to ask for."""
        if self.has_idle_calls and self._picks_matter:
            return (
                "it makes calls whose answers it never uses. Whoever breaks the ties sees those calls too, "
                "and may learn the draws from them",
            )
        if self.ties in ("first", "last") and self._answers_differ:
            return (
                f"{self.ties} ties follow the order of a call's arguments, which worst and best ties do not "
                "see. So this ratio may lie outside the range between those two",
            )
        return ()

    def answers(self, node: Node, call: Call, rank: list[float] | None = None) -> Iterator[tuple[int, Node]]:
        """The answers that are given. Of equally good picks it is the first, or the element of least rank."""
        answers = node.calls[call]
        if self.ties not in ("worst", "best"):
            yield from answers.items()
            return
        answer = (
            min(answers, key=rank.__getitem__) if rank and isinstance(call, Best) else next(iter(answers))
        )
        yield answer, answers[answer]

    def outcomes(self) -> dict[int | Quantity, Fraction]:
        """The probability of each thing that the algorithm returns."""
        chances: dict[int | Quantity, Fraction] = defaultdict(Fraction)
        waiting = [self.root]
        while waiting:
            node = waiting.pop()
            for end in node.ends:
                chances[end.outcome] += Fraction(end.numerator, end.denominator)
            waiting += [child for call in node.calls for _, child in self.answers(node, call)]
        return chances
