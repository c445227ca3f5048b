"""Functions that users write, and that are easily mishandled."""

import random
from functools import lru_cache
from itertools import permutations

import numpy as np


def greedy(problem, order):
    taken = []
    for part in order:
        taken.append(problem.best(part, given=taken))
    return taken


@lru_cache(None)
def places(count):
    return range(count)


def cached(problem):
    """Its helper has a cache, which must reach the workers too."""
    return greedy(problem, [problem.parts[k] for k in places(len(problem.parts))])


def own_generator(problem):
    """On tiny.json, most runs look like plain greedy, with 3/4."""
    coin = np.random.default_rng()
    return greedy(problem, [part for part in problem.shuffled(problem.parts) if coin.random() >= 0.01])


def late_coin(problem):
    """The same, with the global generator, which the first branch does not use."""
    order = problem.shuffled(problem.parts)
    return greedy(
        problem, [part for part in order if order[0] is problem.parts[0] or random.random() >= 0.05]
    )


def by_names(problem):
    """On tiny.json it scores 1 or 1/2, as PYTHONHASHSEED falls."""
    named = {part.name: part for part in problem.parts}
    return greedy(problem, [named[name] for name in set(named)])


def looks_ahead(problem):
    """Its idle calls show the adversary the whole order: 2/3 on the 4-item welfare record, not 11/16."""
    order = problem.shuffled(problem.parts)
    for part in order:
        problem.best(part)
    return greedy(problem, order)


def ordered_call(problem):
    """On worst-above-first.json: 5/6 under `worst`, yet 7/9 under `first`, which sees the order."""
    order = problem.shuffled(problem.parts)
    first = problem.best(*order)
    return [first, problem.best(next(part for part in order if part is not first.part), given=[first])]


def all_orders(problem):
    """On paper-7-12.json its ties take more than half a minute."""
    return problem.better(*(greedy(problem, order) for order in permutations(problem.parts)))
