"""The best rivals of a symmetric instance with two colours, by sorting."""

import itertools
from collections.abc import Iterator

import numpy as np

from advsearch.checker.basics import (
    Array,
    Progress,
)
from advsearch.checker.orbits import Orbit
from advsearch.checker.rivals import INSIDE, ITSELF, OUTSIDE


def has_two_colours(orbits: list[Orbit]) -> bool:
    return all(len(orbit.classes) == 2 for orbit in orbits)


class TwoColours:
    """Each orbit has one point for each owner q, so a gain is a sum over q, and sorting finds the best set.

    worth[role][size][q] is the uncovered weight of q's points that g(S, p) covers, if S has this size and q
    has this role.
    """

    def __init__(self, orbits: list[Orbit]) -> None:
        self.orbits = orbits
        self.m = m = sum(orbits[0].classes)
        self.owned = np.full(m, sum(orbit.weight for orbit in orbits), object)  # [q]: the gain of o(q)
        self.covers = np.zeros((len(orbits), 3, m - 1), object)  # [orbit, role, size]: its weight, or 0
        for k, (weight, _, members) in enumerate(orbits):
            for counts, colour in members:
                self.covers[k, ITSELF if colour == 0 else INSIDE if counts[0] else OUTSIDE, sum(counts)] = (
                    weight
                )
        self.worth = np.stack([self.covers.sum(axis=0)] * m, axis=2)

    def roles(self, t: int) -> list[int]:
        """[q]: its role for the intended element of step t."""
        return [INSIDE] * t + [ITSELF] + [OUTSIDE] * (self.m - t - 1)

    def before_each_step(self, progress: Progress) -> Iterator["TwoColours"]:
        uncovered = set(itertools.product(range(len(self.orbits)), range(self.m)))
        for t in range(self.m):
            progress(f"sorting the rivals of step {t + 1} of {self.m}")
            yield self
            roles = self.roles(t)
            for k, q in [(k, q) for k, q in uncovered if t < self.m - 1 and self.covers[k, roles[q], t]]:
                uncovered.remove((k, q))
                self.owned[q] -= self.orbits[k].weight
                self.worth[:, :, q] -= self.covers[k]

    def extras(self, size: int) -> Array:
        """[q]: what it adds to a gain by being in S."""
        return self.worth[INSIDE, size] - self.worth[OUTSIDE, size]

    def best_gains(self, parts: range) -> list[int]:
        """[size]: the largest gain of a g(S, p) with p among these parts."""
        best = []
        for size in range(self.m - 1):
            extras = self.extras(size)
            ranked = sorted(extras, reverse=True)
            # With p among the `size` best, the next best takes its place in S.
            without_p = sum(ranked[:size]) - np.maximum(extras[parts] - ranked[size], 0)
            outside = self.worth[OUTSIDE, size]
            best.append(max(self.worth[ITSELF, size, parts] + outside.sum() - outside[parts] + without_p))
        return best
