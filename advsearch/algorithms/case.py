"""A *case*: all that an algorithm does on one instance, as linear forms in the values f(S).

With its answers and comparisons fixed, the algorithm's expected value is one form, and it behaves in this way
exactly where the case's rows hold. Any class of functions can fill those in.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from numpy.random import Generator

from advsearch.algorithms.comparisons import Comparison
from advsearch.algorithms.oracle import Best, Better, Call, Ground
from advsearch.algorithms.tree import CallTree, Quantity
from advsearch.model.claims import TieRule
from advsearch.model.forms import Row, difference, renamed


@dataclass(frozen=True)
class Case:
    answers: list[tuple[Call, int]]
    comparisons: list[Comparison]  # those that the algorithm made itself
    value: dict[int, Fraction]  # as a form: the probability of each solution

    @staticmethod
    def of(tree: CallTree, rng: Generator) -> "Case":
        """Of answers that serve the tie rule equally well, it follows one random ranking of the elements."""
        rank = rng.random(len(tree.oracle.elements)).tolist()
        answers: dict[tuple[Call, int], None] = {}
        comparisons: dict[Comparison, None] = {}
        value: dict[int, Fraction] = defaultdict(Fraction)
        waiting = [tree.root]
        while waiting:
            node = waiting.pop()
            comparisons |= node.comparisons or {}
            for outcome, numerator, denominator in node.ends:
                for elements, factor in outcome.form if isinstance(outcome, Quantity) else [(outcome, 1)]:
                    value[elements] += Fraction(factor * numerator, denominator)
            for call in node.calls:
                for answer, child in tree.answers(node, call, rank):
                    answers[call, answer] = None
                    waiting.append(child)
        return Case(list(answers), list(comparisons), dict(value))

    def rows(self, ground: Ground, ties: TieRule) -> Iterator[Row]:
        """An answer must lead strictly where this tie rule might give another."""
        for call, answer in self.answers:
            options = ground.options(call)
            for rival, elements in options.items():
                if form := difference(options[answer], elements):
                    feared = {"worst": False, "first": rival < answer, "last": rival > answer}.get(ties, True)
                    yield Row("preferred", form, feared)
        for terms, strict in self.comparisons:
            if terms:
                yield Row("compared", {elements: -factor for elements, factor in sorted(terms)}, strict)

    def used(self) -> set[int]:
        """The elements that `best` gives."""
        return {answer for call, answer in self.answers if isinstance(call, Best)}

    def renamed(self, names: Sequence[int]) -> "Case":
        answers: list[tuple[Call, int]] = []
        for call, answer in self.answers:
            if isinstance(call, Best):
                moved = Best(call.parts, renamed(call.given, names), renamed(call.listed, names))
                answers.append((moved, names[answer]))
            else:
                solutions = frozenset(renamed(solution, names) for solution in call.solutions)
                answers.append((Better(solutions), renamed(answer, names)))
        comparisons = [
            Comparison(frozenset((renamed(elements, names), factor) for elements, factor in form), strict)
            for form, strict in self.comparisons
        ]
        return Case(answers, comparisons, {renamed(s, names): chance for s, chance in self.value.items()})
