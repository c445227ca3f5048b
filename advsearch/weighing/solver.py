"""HiGHS for floats, and FLINT for the exact vertex."""

from fractions import Fraction

import flint
import highspy
import numpy as np

from advsearch.greedy.arrays import Floats
from advsearch.model.errors import SolverError


def quiet_solver(**options: object) -> highspy.Highs:
    solver = highspy.Highs()
    # "parallel" only picks the simplex variant. Without "threads", HiGHS starts a thread for every two cores.
    for name, value in {"output_flag": False, "parallel": "off", "threads": 1, **options}.items():
        solver.setOptionValue(name, value)
    return solver


def run_solver(solver: highspy.Highs) -> None:
    """HiGHS refuses to run on one thread if the user's own code has started it with more. Then use those."""
    refused = solver.run() == highspy.HighsStatus.kError
    if refused and solver.getModelStatus() == highspy.HighsModelStatus.kNotset:
        solver.setOptionValue("threads", 0)
        solver.run()


def pass_dense(solver: highspy.Highs, cost: Floats, matrix: Floats, lower: Floats, upper: Floats) -> None:
    """Load: minimise cost @ x, with lower <= matrix @ x <= upper and x >= 0."""
    n = len(cost)
    solver.addCols(n, cost, np.zeros(n), np.full(n, np.inf), 0, [], [], [])
    row, column = np.nonzero(matrix)
    starts = np.searchsorted(row, np.arange(len(matrix)))
    solver.addRows(len(matrix), lower, upper, len(row), starts, column, matrix[row, column])


def solve_exactly(matrix: Floats, bounds: Floats) -> list[Fraction]:
    """The solution of a square system of whole numbers."""
    left = flint.fmpz_mat(matrix.astype(np.int64).tolist())
    right = flint.fmpz_mat(bounds.astype(np.int64)[:, None].tolist())
    try:
        values = left.solve(right)
    except ZeroDivisionError:
        raise SolverError("the LP solver failed (its basis is singular)") from None
    return [Fraction(int(value.p), int(value.q)) for value in values.entries()]
