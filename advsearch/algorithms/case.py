"""What an algorithm does on one instance, as conditions that are linear in the weights."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from numpy.random import Generator

from advsearch.algorithms.comparisons import Comparison
from advsearch.algorithms.oracle import Call, Coverage, members
from advsearch.algorithms.question import Question
from advsearch.algorithms.replay import explore
from advsearch.algorithms.tree import CallTree
from advsearch.model.expand import to_explicit
from advsearch.weighing.explicit.draft import Draft


def renamed(elements: int, names: Sequence[int]) -> int:
    """The set with each element e replaced by names[e]."""
    return sum(1 << names[element] for element in members(elements))


@dataclass(frozen=True)
class Calls:
    """Sets of elements are bit masks."""

    answers: list[tuple[Call, int]]  # of `best` and of `better`
    comparisons: list[Comparison]  # those that the algorithm made itself
    chances: dict[int, Fraction]  # of each solution that it returns

    def used(self) -> set[int]:
        """The elements that the algorithm ever holds."""
        return {answer for call, answer in self.answers if call.parts}

    def renamed(self, names: Sequence[int]) -> "Calls":
        answers = []
        for call, answer in self.answers:
            solutions = frozenset(renamed(solution, names) for solution in call.solutions)
            call = Call(call.parts, renamed(call.given, names), solutions)
            answers.append((call, names[answer] if call.parts else renamed(answer, names)))
        comparisons = [
            Comparison(frozenset((renamed(elements, names), factor) for elements, factor in form), strict)
            for form, strict in self.comparisons
        ]
        return Calls(answers, comparisons, {renamed(s, names): chance for s, chance in self.chances.items()})


def tree_on(draft: Draft, question: Question, most_branches: int) -> CallTree:
    oracle = Coverage(to_explicit(draft.instance()))
    return explore(question.code, oracle, question.ties, most=most_branches, watching=True)


def read_calls(tree: CallTree, rng: Generator) -> Calls:
    """Among answers that serve the tie rule equally well, it follows one random ranking of the elements."""
    rank = rng.random(len(tree.oracle.elements)).tolist()
    answers: dict[tuple[Call, int], None] = {}
    comparisons: dict[Comparison, None] = {}
    chances: dict[int, Fraction] = defaultdict(Fraction)
    waiting = [tree.root]
    while waiting:
        node = waiting.pop()
        comparisons |= node.comparisons or {}
        for end in node.ends:
            chances[end.solution] += Fraction(end.numerator, end.denominator)
        for call in node.calls:
            for answer, child in tree.answers(node, call, rank):
                answers[call, answer] = None
                waiting.append(child)
    return Calls(list(answers), list(comparisons), dict(chances))
