"""Bounds on the optimum, from HiGHS's branch and cut.

maximise    sum over points p of share(p) y(p)
subject to  y(p) <= the sum of x(e) over the elements that cover p,    y(p) <= 1,
            the sum of x(e) over each part <= 1,                       x(e) is 0 or 1.
"""

from typing import NamedTuple

import highspy
import numpy as np

from advsearch.greedy.arrays import Floats
from advsearch.greedy.explicit.lists import Lists
from advsearch.weighing.solver import quiet_solver, run_solver

_SECONDS = 20.0
_TOLERANCE = 1e-7  # HiGHS's bound is a float, so it is widened by this share.


class Bounds(NamedTuple):
    low: float
    high: float


def _program(lists: Lists, costs: Floats) -> highspy.Highs:
    """The rows are the points and then the parts. The columns are the y, and then the x."""
    n = len(costs)
    sizes = np.diff(lists.first_element)
    elements = int(sizes.sum())
    solver = quiet_solver(time_limit=_SECONDS, mip_rel_gap=0.0, mip_abs_gap=0.0)
    solver.addRows(
        n + len(sizes),
        np.full(n + len(sizes), -np.inf),
        np.repeat([0.0, 1.0], [n, len(sizes)]),
        0,
        [],
        [],
        [],
    )
    solver.addCols(n, -costs, np.zeros(n), np.ones(n), n, np.arange(n), np.arange(n), np.ones(n))
    starts = lists.first_point[:-1]
    rows = np.insert(lists.points, starts, n + np.repeat(np.arange(len(sizes)), sizes))
    zeros = np.zeros(elements)
    entries = np.where(rows < n, -1.0, 1.0)
    solver.addCols(elements, zeros, zeros, zeros + 1, len(rows), starts + np.arange(elements), rows, entries)
    solver.changeColsIntegrality(elements, n + np.arange(elements), np.ones(elements, np.uint8))
    return solver


def optimum_bounds(lists: Lists, shares: Floats, known: Bounds) -> Bounds:
    """The `known` bounds, narrowed as far as HiGHS gets in its time."""
    if known.high - known.low <= _TOLERANCE * known.high:
        return known
    scale = 1000 / known.high  # HiGHS's tolerances are absolute.
    solver = _program(lists, shares * scale)
    run_solver(solver)
    low, high = known
    if solver.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        taken = np.array(solver.getSolution().col_value[len(shares) :]) > 0.5
        covered = np.unique(lists.points[np.repeat(taken, np.diff(lists.first_point))])
        low = max(low, float(shares[covered].sum()))
    if solver.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        bound = -solver.getInfo().mip_dual_bound / scale * (1 + _TOLERANCE)
        if bound >= low:  # Otherwise a known solution shows that the bound is false.
            high = min(high, bound)
    return Bounds(low, max(low, high))
