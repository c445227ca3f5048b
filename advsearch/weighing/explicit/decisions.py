"""What greedy takes, and how often, on an explicit instance."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from numpy.random import Generator

from advsearch.greedy.explicit.greedy import GreedyGraph
from advsearch.model import limits
from advsearch.model.errors import TooLargeError


class Decision(NamedTuple):
    taken: int  # the elements taken so far, as a bit mask
    choice: int  # the element taken next


Decisions = Counter[Decision]  # in how many orders each happens


@dataclass
class _Position:
    """Where greedy stands when it holds a certain set of elements."""

    state: int  # of the graph
    met: int  # the parts that have arrived, as a bit mask
    orders: int  # that lead here


def _clairvoyant_decisions(graph: GreedyGraph) -> Decisions:
    decisions = Decisions()
    for order in permutations(range(graph.parts)):
        taken = 0
        for pick in graph.picks(order):
            decisions[Decision(taken, pick.element)] += 1
            taken |= 1 << pick.element
    return decisions


def read_decisions(graph: GreedyGraph, rng: Generator, fickleness: float) -> Decisions:
    """Among choices that serve the tie rule equally well, greedy follows one random ranking of the elements.

    With probability `fickleness` it picks one of them afresh instead.
    """
    if graph.ties == "clairvoyant":
        return _clairvoyant_decisions(graph)
    m = graph.parts
    decisions = Decisions()
    rank = rng.random(len(graph.incidence.covers)).tolist()
    positions = {0: _Position(state=0, met=0, orders=math.factorial(m))}
    for step in range(m):
        reached: dict[int, _Position] = {}
        for taken, position in positions.items():
            orders = position.orders // (m - step)
            for part in (part for part in range(m) if not position.met >> part & 1):
                moves = graph.choices(step, position.state, part)
                if len(moves) > 1 and rng.random() < fickleness:
                    moves = [moves[rng.integers(len(moves))]]
                move = min(moves, key=lambda move: rank[move.element])
                decisions[Decision(taken, move.element)] += orders
                after = _Position(move.target, position.met | 1 << part, 0)
                reached.setdefault(taken | 1 << move.element, after).orders += orders
        if len(decisions) > limits.SEARCH_DECISIONS:
            raise TooLargeError(
                f"greedy has more than {limits.SEARCH_DECISIONS:,} decisions: too many to search"
            )
        positions = reached
    return decisions
