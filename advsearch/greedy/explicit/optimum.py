"""The best choice of one element per part, by branch and bound."""

from typing import NamedTuple

import numpy as np

from advsearch.greedy.explicit.incidence import Incidence, Packed
from advsearch.model import limits
from advsearch.model.errors import TooLargeError
from advsearch.model.progress import working_on

_BETWEEN_REPORTS = 2000  # nodes


class Optimum(NamedTuple):
    value: int
    elements: list[int]  # one of each part


def best_choice(incidence: Incidence) -> Optimum:
    """The largest value of one element from each part.

    By submodularity the parts left add at most the sum of their best marginal gains, and they can never
    add more than the weight that they still reach.
    """
    starts = incidence.starts[:-1]
    packed = incidence.packed
    parts = len(starts)
    reach = np.bitwise_or.reduceat(packed, starts, axis=0)
    weigher = Incidence(np.ones((1, len(incidence.weights)), np.bool_), incidence.weights, [1])
    # First elements are the optimal ones in many hard instances. That is only a starting guess.
    choice = list(starts)
    nodes = 0
    best = int(weigher.gains(np.bitwise_or.reduce(packed[starts], axis=0)[None])[0, 0])
    first_gains = np.maximum.reduceat(incidence.gains(incidence.everything())[0], starts)
    order = np.argsort(-first_gains, kind="stable")

    def explore(depth: int, uncovered: Packed, value: int, chosen: list[int]) -> None:
        nonlocal best, choice, nodes
        nodes += 1
        if nodes % _BETWEEN_REPORTS == 0:
            working_on(f"the search for the optimum, {nodes:,} nodes")
        if nodes > limits.OPTIMUM_NODES:
            raise TooLargeError(
                f"the search for the optimum is past the limit of {limits.OPTIMUM_NODES:,} nodes"
            )
        elements = incidence.elements(order[depth])
        later = order[depth + 1 :]
        values = value + incidence.gains(uncovered[None], elements)[0]
        rests = uncovered & ~packed[elements]
        bounds = values
        if len(later):
            singly = np.maximum.reduceat(incidence.gains(rests), starts, axis=1)[:, later].astype(object)
            jointly = weigher.gains(rests & np.bitwise_or.reduce(reach[later], axis=0))[:, 0]
            bounds = values + np.minimum(singly.sum(axis=1), jointly)
        for i in sorted(range(len(values)), key=lambda i: (-bounds[i], -values[i])):
            if bounds[i] <= best:
                break
            if depth + 1 == parts:
                best = int(values[i])
                choice = sorted([*chosen, elements.start + i])
            else:
                explore(depth + 1, rests[i], int(values[i]), [*chosen, elements.start + i])

    if best < incidence.total:
        explore(0, incidence.everything()[0], 0, [])
    return Optimum(best, choice)
