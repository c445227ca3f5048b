"""Greedy's intended choices on a draft, and the LP that they define."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import permutations

import numpy as np
from numpy.random import Generator

from advsearch import limits
from advsearch.errors import TooLargeError
from advsearch.model.instances import TieRule
from advsearch.scoring.arrays import Bits, Floats, Ints
from advsearch.scoring.greedy import Runs
from advsearch.searching.explicit.draft import Draft
from advsearch.searching.lp import Solution
from advsearch.searching.points import PointPrices

# For (the elements taken so far as a bit mask, the element taken next): the orders in which that happens.
Decisions = Counter[tuple[int, int]]

_MARGIN = Fraction(1, 10**7)
# With few last steps, each gets a variable for its gain, so that the LP is free to change that choice.
_FREE_LAST_STEPS = 200


def read_decisions(runs: Runs, rng: Generator, fickleness: float) -> Decisions:
    """Greedy's choices. Among equally bad ones it follows a random ranking, or at random if fickle."""
    m, decisions = runs.parts, Decisions()
    if runs.ties == "clairvoyant":
        for order in permutations(range(m)):
            taken = 0
            for element, _ in runs.run(order):
                decisions[taken, element] += 1
                taken |= 1 << element
        return decisions
    rank, states = rng.random(len(runs.incidence.covers)).tolist(), {0: (0, 0, math.factorial(m))}
    for step in range(m):
        reached: dict[int, tuple[int, int, int]] = {}
        for taken, (node, met, orders) in states.items():
            share = orders // (m - step)
            for part in (part for part in range(m) if not met >> part & 1):
                choices = runs.choices(step, node, part)
                if len(choices) > 1 and rng.random() < fickleness:
                    choices = [choices[rng.integers(len(choices))]]
                element, target = min(choices, key=lambda choice: rank[choice[0]])
                decisions[taken, element] += share
                after = taken | 1 << element
                reached[after] = (target, met | 1 << part, share + reached.get(after, (0, 0, 0))[2])
        if len(decisions) > limits.SEARCH_DECISIONS:
            raise TooLargeError(
                f"greedy has more than {limits.SEARCH_DECISIONS:,} decisions: too many to search"
            )
        states = reached
    return decisions


class Plan:
    """A `Family`. A column is the bytes of a vector over the elements; a row is a decision and a rival.

    Under `first`, `last` and `random` the intended element must lead each rival that the rule could prefer.
    """

    def __init__(self, draft: Draft, decisions: Decisions, optimal: Sequence[int], ties: TieRule) -> None:
        m, self.elements = len(draft.parts), len(draft.covers)
        masks = {mask: i for i, mask in enumerate(dict.fromkeys(mask for mask, _ in decisions))}
        width = self.elements // 8 + 1
        packed = np.frombuffer(b"".join(mask.to_bytes(width, "little") for mask in masks), np.uint8)
        taken = np.unpackbits(packed.reshape(-1, width), axis=1, count=self.elements, bitorder="little")
        self.taken: Bits = np.ascontiguousarray(taken.T).view(np.bool_)
        self._taken = self.taken.astype(np.float32)
        self.optimal = np.isin(np.arange(self.elements), optimal)
        self.state = np.array([masks[mask] for mask, _ in decisions])
        self.choice = np.array([element for _, element in decisions])
        self.chance = np.array(list(decisions.values())) / math.factorial(m)
        final = taken.sum(axis=1)[self.state] == m - 1
        self.free = final & (final.sum() <= _FREE_LAST_STEPS)
        self.last_costs = self.chance[self.free]
        self._last = np.where(self.free, np.cumsum(self.free) - 1, -1)

        rival, choice = np.arange(self.elements), self.choice[:, None]
        # [decision, element]: the rows of the whole LP, and those with a margin.
        self.is_row = (draft.part_of == draft.part_of[choice]) & ((rival != choice) | self.free[:, None])
        preferred = {"first": rival < choice, "last": rival > choice, "random": rival != choice}.get(ties)
        self._strict = self.is_row & ~final[:, None] & (False if preferred is None else preferred)
        self.margin = Fraction(0) if preferred is None else _MARGIN
        self._rates = np.zeros(self.taken.shape)
        np.add.at(self._rates, (self.choice, self.state), self.chance * ~self.free)

    def _points(self, columns: Sequence[bytes]) -> tuple[Bits, Bits]:
        """[point, element], and [point, state]: whether it is still uncovered."""
        points = np.frombuffer(b"".join(columns), np.bool_).reshape(-1, self.elements)
        return points, points.astype(np.float32) @ self._taken == 0

    def describe(self, columns: Sequence[bytes]) -> Floats:
        points, alive = self._points(columns)
        greedy = ((points @ self._rates) * alive).sum(axis=1)
        return np.array([np.ones(len(points)), greedy, (points & self.optimal).any(axis=1)])

    def classify(self, rows: Sequence[int]) -> tuple[Ints, Bits]:
        decision, rival = np.divmod(np.array(rows, np.int64), self.elements)
        return self._last[decision], self._strict[decision, rival]

    def coefficients(self, rows: Sequence[int], columns: Sequence[bytes]) -> Floats:
        decision, rival = np.divmod(np.array(rows, np.int64), self.elements)
        points = np.frombuffer(b"".join(columns), np.bool_).reshape(-1, self.elements).T.astype(np.float32)
        alive = self._taken[:, self.state[decision]].T @ points == 0
        return (alive * (points[rival] - points[self.choice[decision]] * ~self.free[decision, None])).astype(
            np.float64
        )

    def prices(self, rows: Sequence[int], solution: Solution) -> PointPrices:
        decision, rival = np.divmod(np.array(rows, np.int64), self.elements)
        rates, state = self._rates.copy(), self.state[decision]
        np.add.at(rates, (rival, state), solution.duals)
        np.add.at(rates, (self.choice[decision], state), -solution.duals * ~self.free[decision])
        return PointPrices(self.taken, rates, self.optimal, solution.price)

    def violated_rows(self, columns: Sequence[bytes], solution: Solution, most: int) -> list[int]:
        """The worst broken rows, at most one for each decision and one for each amount."""
        used = np.nonzero(solution.weights > 1e-12)[0]
        points, alive = self._points([columns[j] for j in used.tolist()])
        gains = (alive.T @ (points * solution.weights[used, None]))[self.state]
        ceilings = gains[np.arange(len(gains)), self.choice] + solution.shortfall
        ceilings[self.free] = solution.last_gains
        excess = np.where(self.is_row, gains - ceilings[:, None] + float(self.margin) * self._strict, 0.0)
        worst = excess.max(axis=1)
        broken = np.nonzero(worst > 5e-9)[0]
        rival = excess[broken].argmax(axis=1)
        # Many decisions give the very same row, and then they are broken by the very same amount.
        kinds = np.column_stack([-worst[broken].round(12), rival, self.choice[broken], self._last[broken]])
        return (broken * self.elements + rival)[
            np.unique(kinds, axis=0, return_index=True)[1][:most]
        ].tolist()
