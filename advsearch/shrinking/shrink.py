"""`shrink`: gather small candidates from the file and from the symmetric family, and keep the least."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice

import numpy as np

from advsearch.marks import floor
from advsearch.model.expand import to_explicit
from advsearch.model.instances import Instance, Symmetric, Welfare
from advsearch.scoring.incidence import split
from advsearch.searching.explicit.draft import Draft
from advsearch.searching.folder import claim_of
from advsearch.searching.orbits.climb import climb
from advsearch.shrinking.drafts import shrunk
from advsearch.shrinking.goal import Goal, bulk
from advsearch.shrinking.orbits import EXPANDED_PARTS, fewer_orbits
from advsearch.workers import local_workers

# More parts can do with simpler orbits, so sizes past the first that reaches the goal are tried too.
_SIZES_TRIED = 4
_CLIMB_PARTS = 16


def _candidates(origin: Instance, goal: Goal) -> Iterator[Instance]:
    """Each is under the goal, with its exact ratio as its claim."""
    if isinstance(origin, Symmetric):
        yield from filter(None, [goal.met_by(origin)])
    else:
        draft = Draft.of(origin)
        yield from filter(None, [goal.met_by(draft.instance())])
        # Some group of linked parts is at least as bad as the whole.
        groups = [draft.with_parts(parts) for parts, _ in split(to_explicit(origin))[0]]
        groups = [group for group in groups if group.weights]
        for group in [g for g in groups if goal.met_by(g.instance())][:3] or groups[:1]:
            yield from shrunk(group, goal, 30)
    if isinstance(origin, Welfare) or origin.size < 2:
        return
    bests = climb(2, min(origin.size, _CLIMB_PARTS), goal.rng, goal.run)
    starts = {b.parts: b for b in islice((b for b in bests if claim_of(b) < goal.below), _SIZES_TRIED)}
    if isinstance(origin, Symmetric) and (len(starts) < _SIZES_TRIED and origin.parts not in starts):
        starts[origin.parts] = origin
    symmetric = []
    for found in filter(None, (fewer_orbits(start, goal) for start in starts.values())):
        if found.size <= EXPANDED_PARTS:
            symmetric.append(found)
        yield found
    if symmetric:
        yield from shrunk(Draft.of(min(symmetric, key=bulk)), goal, 25)


def shrink(
    origin: Instance,
    below: Fraction,
    *,
    effort: int = 1,
    seed: int = 0,
    tell: Callable[[Instance], None] = lambda _: None,
) -> Instance | None:
    """The least bulky instance found with a ratio under `below` and no more parts than `origin`.

    It is a heuristic: the ratio, under worst ties, is exact, but a smaller instance may exist. A welfare
    instance stays one. `tell` hears of each improvement.
    """
    best = None
    if below > floor().ratio:
        with local_workers(None if origin.size > 14 else 1) as run:
            for found in _candidates(origin, Goal(below, effort, np.random.default_rng(seed), run)):
                if best is None or bulk(found) < bulk(best):
                    tell(best := found)
    return best
