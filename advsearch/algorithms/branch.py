"""One branch of an algorithm, call by call, for people to read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from advsearch.algorithms.algorithm import Algorithm
from advsearch.algorithms.oracle import Call, Oracle, Part, members
from advsearch.algorithms.replay import Replayer
from advsearch.algorithms.tree import CallTree
from advsearch.model.errors import InputError


@dataclass(frozen=True)
class Answered:
    """A call of `best` or `better`, with its answer and the best other answer."""

    call: str  # "best" or "better"
    parts: list[str]
    given: list[str]
    answer: list[str]  # one element, or a solution
    gain: Fraction  # the element's gain, or the solution's value
    rival: list[str] | None
    rival_gain: Fraction | None


class Returned(NamedTuple):
    elements: list[str]
    value: Fraction
    chance: Fraction


def _answered(oracle: Oracle, call: Call, answer: int) -> Answered:
    elements = [e for part in members(call.parts) for e in oracle.in_part[part]]
    options = [1 << e for e in elements] or sorted(call.solutions)
    before = oracle.value(call.given)
    gains = {option: (oracle.value(call.given | option) - before) * oracle.unit for option in options}
    chosen = 1 << answer if call.parts else answer
    gain = gains.pop(chosen)
    rival = max(gains, key=gains.__getitem__, default=None)
    return Answered(
        call="best" if call.parts else "better",
        parts=[oracle.parts[part].name for part in members(call.parts)],
        given=oracle.names(call.given),
        answer=oracle.names(chosen),
        gain=gain,
        rival=None if rival is None else oracle.names(rival),
        rival_gain=None if rival is None else gains[rival],
    )


class _Follower(Replayer):
    """Each draw takes its first option, except that a shuffle of all parts gives the wanted order."""

    def __init__(self, algorithm: Algorithm, tree: CallTree, wanted: Sequence[str] | None) -> None:
        super().__init__(algorithm, tree)
        self.wanted = wanted
        self.ordered = False
        self.calls: list[Answered] = []

    def order(self, items: Sequence[Any]) -> int:
        left = [item.name for item in items if isinstance(item, Part)]
        if self.wanted is None or len(left) != len(items) or sorted(left) != sorted(self.wanted):
            return 0
        self.ordered = True
        place = 0
        for name in self.wanted:
            place += left.index(name) * math.factorial(len(left) - 1)
            left.remove(name)
        return place

    def answer(self, call: Call, tied: Sequence[int]) -> int:
        if self.tree.ties in ("worst", "best"):
            tied = [answer for answer, _ in self.tree.answers(self.node, call)]
        answer = super().answer(call, tied)
        self.calls.append(_answered(self.tree.oracle, call, answer))
        return answer


def one_branch(
    algorithm: Algorithm, tree: CallTree, order: Sequence[str] | None
) -> tuple[list[Answered], list[str]]:
    """The calls of one branch under the tree's tie rule, and the solution that it returns."""
    follower = _Follower(algorithm, tree, order)
    with algorithm.guarded():
        end = follower.run()
    if order is not None and not follower.ordered:
        raise InputError(f"`order`: {algorithm.name} never shuffles all the parts, so it has no order to set")
    return follower.calls, tree.oracle.names(end.solution)


def all_answered(tree: CallTree, most: int) -> list[Answered]:
    """The different calls of all branches with their answers, the earliest first, up to so many."""
    found: dict[tuple[Call, int], None] = {}
    nodes = [tree.root]
    for node in nodes:
        for call in node.calls:
            for answer, child in tree.answers(node, call):
                found[call, answer] = None
                nodes.append(child)
        if len(found) >= most:
            break
    return [_answered(tree.oracle, call, answer) for call, answer in list(found)[:most]]


def all_returned(tree: CallTree) -> list[Returned]:
    """Every solution that the algorithm returns, the least valuable first. Their mean is its score."""
    oracle = tree.oracle
    returned = [
        Returned(oracle.names(s), oracle.value(s) * oracle.unit, p) for s, p in tree.solutions().items()
    ]
    return sorted(returned, key=lambda solution: (solution.value, solution.elements))
