"""A trial of the symmetric search: descents from the starts that one move makes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator
from optuna.distributions import CategoricalDistribution, FloatDistribution

from advsearch.model.instances import multinomial
from advsearch.scoring.arrays import Bits
from advsearch.scoring.lattice import Shape, pair_count
from advsearch.searching.orbits.descent import Prices, explore
from advsearch.searching.orbits.reshape import blank, classes_of, from_grid, grown, shrunk, split, to_grid
from advsearch.searching.space import Outcome, Params

MOST_COLOURS = 5
_MOST_PAIRS = 900
_COLUMNS_KEPT = 5


def _work_at(parts: int) -> int:
    """The states that a trial may visit. It is the same for every move, so that they can be compared."""
    return 12_000 if parts <= 16 else 30_000


def _colour(grid: Bits, rng: Generator) -> int:
    return int(rng.integers(1, grid.ndim - 1))


def _resize(grid: Bits, rng: Generator) -> Bits:
    """Recolour one part."""
    gainer = _colour(grid, rng)
    grid = grown(grid, gainer, int(rng.integers(grid.shape[gainer])))
    loser = int(rng.choice([c for c in range(1, grid.ndim - 1) if c != gainer] or [gainer]))
    return shrunk(grid, loser, int(rng.integers(grid.shape[loser])))


def _shift(grid: Bits, rng: Generator) -> Bits:
    """Make part of the pattern come one step earlier or later."""
    colour = int(np.argmax(classes_of(grid)[1:])) + 1
    grid = grown(grid, colour, int(rng.integers(grid.shape[colour])))
    return shrunk(grid, colour, int(rng.integers(grid.shape[colour])))


def _split(grid: Bits, rng: Generator) -> Bits:
    """Split a colour in two."""
    classes = classes_of(grid)
    colour = int(rng.choice(len(classes) - 1, p=np.array(classes[1:]) / (sum(classes) - 1))) + 1
    if classes[colour] < 2:
        return grid
    return split(grid, colour, min(int(rng.geometric(0.5)), classes[colour] // 2))


def _merge(grid: Bits, rng: Generator) -> Bits:
    """Give all parts of the smallest colour to another."""
    classes = classes_of(grid)
    if len(classes) < 3:
        return grid
    for _ in range(classes[-1]):
        grid = shrunk(grid, len(classes) - 1, int(rng.integers(grid.shape[len(classes) - 1])))
    for _ in range(classes[-1]):
        grid = grown(grid, 1, int(rng.integers(grid.shape[1])))
    return grid


def _fresh(grid: Bits, rng: Generator) -> Bits:
    """Forget the parent: new classes, and one colour that is covered up to some step."""
    m = sum(classes_of(grid))
    minor = int(rng.integers((m + 1) // 2))
    grid = blank((1, m - 1 - minor, minor) if minor else (1, m - 1))
    grid[..., grid.ndim - 2] = np.indices(grid.shape[:-1]).sum(axis=0) < rng.integers(m)
    return grid


MOVES: dict[str, Callable[[Bits, Generator], Bits]] = {
    "keep": lambda grid, _: grid,
    "resize": _resize,
    "shift": _shift,
    "split": _split,
    "merge": _merge,
    "fresh": _fresh,
}
CHOICES = {
    "move": CategoricalDistribution(list(MOVES)),
    # Where to look among the solution's orbits, from the simplest classes to the richest.
    "parent": FloatDistribution(0.0, 1.0),
    # The members flipped before a descent, on average, and the descents that each start is given.
    "noise": FloatDistribution(1.0, 16.0, log=True),
    "effort": FloatDistribution(1.0, 64.0, log=True),
}


@dataclass(frozen=True)
class Market:
    """What all trials of a round face."""

    parents: Sequence[Shape]  # simplest first
    prices: Prices
    price: float  # an orbit that costs less than this improves the LP


@cache
def allowed(classes: tuple[int, ...]) -> bool:
    return (
        len(classes) <= MOST_COLOURS and pair_count(classes) <= _MOST_PAIRS and multinomial(classes) < 2**53
    )


def encode(shape: Shape) -> list[object]:
    return [list(shape.classes), shape.packed.hex()]


def decode(entry: Sequence[object]) -> Shape:
    classes, packed = entry
    assert isinstance(classes, list) and isinstance(packed, str)
    return Shape(tuple(classes), bytes.fromhex(packed))


def run_trial(market: Market, params: Params, seed: Sequence[int]) -> Outcome:
    """The value is the lowest reduced cost found; the best few orbits below zero go to the LP."""
    rng, work = np.random.default_rng(seed), _work_at(sum(market.parents[0].classes))
    found: dict[Shape, float] = {}
    while work > 0:
        place = abs(params["parent"] + rng.uniform(-0.25, 0.25))
        parent = market.parents[int((1 - abs(1 - place)) * (len(market.parents) - 1) + 0.5)]
        grid = MOVES[params["move"]](to_grid(parent), rng)
        start = from_grid(grid) if allowed(classes_of(grid)) else parent
        size = 10 + len(start.lattice.inner)
        bits, cost, evaluations = explore(
            start.lattice,
            start.bits,
            market.prices,
            params["noise"],
            rng.random((round(params["effort"]), 64)),
            work // size,
        )
        work -= (evaluations + 2) * size
        found[Shape.from_bits(start.classes, bits)] = cost - market.price
    best = sorted(found, key=found.__getitem__)[:_COLUMNS_KEPT]
    best = [shape for shape in best if found[shape] < -1e-9]
    return {
        "value": min(found.values()),
        "orbits": [encode(s) for s in best],
        "costs": [found[s] for s in best],
    }
