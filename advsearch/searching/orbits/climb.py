"""A short symmetric search in memory, for work that wants a good instance to start from."""

from collections.abc import Iterator

from numpy.random import Generator

from advsearch.model.instances import Symmetric
from advsearch.searching import steering
from advsearch.searching.folder import claim_of
from advsearch.searching.orbits.space import OrbitSpace
from advsearch.workers import Runner


def climb(first: int, last: int, rng: Generator, run: Runner) -> Iterator[Symmetric]:
    """The best that one pass of the schedule finds for each number of parts, with its exact ratio."""
    space = OrbitSpace(first, last + 1, None)
    found = space.start(run)
    while space.parts <= last:
        parts, trials = space.parts, space.open_round(run)
        if space.parts > parts:
            best, found = min(found, key=claim_of, default=None), []
            if isinstance(best, Symmetric):
                yield best
        if space.parts <= last:
            seeds = rng.integers(2**32, size=(trials + 1, 1)).tolist()
            with steering.quiet_optuna():
                params = steering.ask(space.choices, [], trials, seeds.pop(), "random")
            found += space.close_round(run(list(map(space.trial, params, seeds))), run).proposals
