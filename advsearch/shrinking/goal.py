"""What shrinking aims at, and what it may spend."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from numpy.random import Generator

from advsearch.errors import TooLargeError, UndecidedError
from advsearch.model.expand import extent, to_explicit
from advsearch.model.instances import Instance, Symmetric
from advsearch.scoring.score import score_on
from advsearch.workers import Runner


@dataclass
class Allowance:
    """Work in units of about one entry of an LP. Unlike time, it is the same in every run."""

    left: float

    def spend(self, work: float) -> None:
        self.left -= work

    def __bool__(self) -> bool:
        return self.left > 0


@dataclass(frozen=True)
class Goal:
    below: Fraction
    effort: int
    rng: Generator
    run: Runner

    def allowance(self, millions: float) -> Allowance:
        return Allowance(millions * 1e6 * self.effort)

    def met_by(self, instance: Instance) -> Instance | None:
        """The instance with its exact ratio as its claim, if that is under the goal."""
        with suppress(TooLargeError, UndecidedError):
            ratio = score_on(instance, "worst", self.run).ratio
            if ratio < self.below:
                return replace(instance, ratio=ratio, ties="worst")
        return None


def bulk(instance: Instance) -> tuple[int, int, Fraction | int, Fraction | int]:
    """What shrinking minimises, in order: points, elements, the largest weight and the sum of weights."""
    if isinstance(instance, Symmetric):
        orbits = instance.orbits
        return *extent(instance), max(o.weight for o in orbits), sum(o.weight * o.points for o in orbits)
    weights = to_explicit(instance).weights.values()
    return *extent(instance), max(weights), sum(weights)
