"""`estimate`: greedy's ratio from sampled orders, with a 95% interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from advsearch.estimating.optimum import Bounds, optimum_bounds
from advsearch.estimating.orders import greedy_values
from advsearch.greedy.arrays import Floats
from advsearch.greedy.explicit.lists import Lists, lists_of
from advsearch.model.claims import TieRule, check_ties
from advsearch.model.errors import InputError
from advsearch.model.expand import to_explicit, wanted_elements
from advsearch.model.files import opened
from advsearch.model.instances import Explicit, Instance, Welfare
from advsearch.model.numbers import as_count, whole_multiples
from advsearch.model.progress import listening, working_on
from advsearch.model.storage import PathLike
from advsearch.parallel.local import local_workers

_MOST_ORDERS = 10**8
_STEPS_IN_A_TASK = 100_000
_TASKS_AT_ONCE = 16
_NORMAL = 1.96  # standard errors, for 2.5% on each side
# N samples miss an event of probability 3.7 / N in 2.5% of all cases.
_UNSEEN = 3.7
_ROUNDING = 1e-9  # of the sums in floats
_OPTIMUM_FOUND = 1e-6


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """An estimate of the ratio, with a 95% interval from `low` to `high`. It is never a claim.

    Unless `optimum_found`, the estimate is against the best solution that was found, and the interval also
    allows for any optimum up to HiGHS's bound.
    """

    estimate: float
    low: float
    high: float
    ties: TieRule
    orders: int
    optimum_found: bool


def as_lists(instance: Explicit) -> tuple[Lists, Floats]:
    """Also each point's share of the weight that can be covered."""
    covers = [list(part.values()) for part in instance.parts.values()]
    points = dict.fromkeys(point for part in covers for cover in part for point in cover)
    number = {point: i for i, point in enumerate(points)}
    weights, _ = whole_multiples(instance.weights[point] for point in points)
    total = sum(weights)
    lists = lists_of([[[number[point] for point in cover] for cover in part] for part in covers], weights)
    return lists, np.array([weight / total for weight in weights])


def _some_values(lists: Lists, shares: Floats, ties: TieRule, count: int, seed: tuple[int, int]) -> Floats:
    rng = np.random.default_rng(seed)
    orders = rng.permuted(np.tile(np.arange(len(lists.first_element) - 1), (count, 1)), axis=1)
    draws = rng.random(orders.shape) if ties == "random" else np.full(orders.shape, float(ties == "last"))
    return greedy_values(lists, shares, orders, draws)


def sampled_values(lists: Lists, shares: Floats, ties: TieRule, orders: int, seed: int) -> Floats:
    each = _STEPS_IN_A_TASK // len(lists.first_element) + 1
    task = partial(_some_values, lists, shares, ties)
    tasks = [partial(task, min(each, orders - done), (seed, done)) for done in range(0, orders, each)]
    values: list[Floats] = []
    with local_workers(None if len(tasks) > 1 else 1) as workers:
        for first in range(0, len(tasks), _TASKS_AT_ONCE):
            working_on(f"{first * each:,} of {orders:,} orders")
            values += workers(tasks[first : first + _TASKS_AT_ONCE])
    return np.concatenate(values)


def _interval(values: Floats, optimum: Bounds) -> tuple[float, float]:
    """The normal interval for the mean, widened for orders too rare to have been met.

    In every order greedy gets between half of the optimum and all of it.
    """
    mean = float(values.mean())
    error = _NORMAL * math.sqrt(values.var() / max(len(values) - 1, 1)) + _ROUNDING
    low = mean - error - _UNSEEN / len(values) * (mean - optimum.low / 2)
    high = mean + error + _UNSEEN / len(values) * (optimum.high - mean)
    return max(0.5, low / optimum.high), min(1.0, high / optimum.low)


def estimate(
    instance: Instance | PathLike,
    orders: int,
    *,
    ties: TieRule = "random",
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Estimate:
    """Estimate the ratio from so many sampled `orders`, with a 95% interval.

    `instance`, `progress`: as for `score`.
    `ties`: first, last or random.
    `seed`: of the samples.

    >>> found = advsearch.estimate("paper-19-33", 2000)
    >>> found.low < 121 / 144 < found.high
    True
    """
    orders = as_count(orders, "the number of orders to `estimate` from", 1, _MOST_ORDERS)
    seed = as_count(seed, "`seed`", 0)
    check_ties(ties)
    if ties not in ("first", "last", "random"):
        raise InputError(
            f"`ties`: {ties} depends on all orders at once; to `estimate`, use first, last or random"
        )
    with listening(progress), opened(instance) as loaded:
        # A bidder who does not want an item ties only at a gain of 0, where no choice changes the value.
        lists, shares = as_lists(
            wanted_elements(loaded) if isinstance(loaded, Welfare) else to_explicit(loaded)
        )
        values = sampled_values(lists, shares, ties, orders, seed)
        working_on("the optimum")
        optimum = optimum_bounds(
            lists, shares, Bounds(float(values.max()), min(1.0, 2 * float(values.min())))
        )
    low, high = _interval(values, optimum)
    return Estimate(
        estimate=min(high, float(values.mean()) / optimum.low),
        low=low,
        high=high,
        ties=ties,
        orders=orders,
        optimum_found=optimum.high <= optimum.low * (1 + _OPTIMUM_FOUND),
    )
