"""One LP over a cone. HiGHS solves it in floats, and its point and its multipliers are then made exact.

    minimise the form `objective`, subject to `unit` = 1 and to rows >= 0, over the functions of the cone.

The multipliers y >= 0 prove its value c: objective - c * unit - the sum of y * row is nowhere negative.
"""

import math
import time
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import flint
import highspy
import numpy as np
from numpy.typing import NDArray

from advsearch.algorithms.tables.cone import Cone, Point, is_set
from advsearch.greedy.arrays import Floats
from advsearch.model.errors import InputError, SolverError
from advsearch.model.forms import Form, Row, combined
from advsearch.model.numbers import whole_multiples
from advsearch.weighing.solver import quiet_solver, run_solver
from advsearch.weighing.tolerances import FEASIBILITY

_INTERIOR_POINT_ROWS = 3000
_DENOMINATOR = 10**6
_STATUS = highspy.HighsModelStatus


class Unbounded(InputError):
    """The returned value can be any multiple of the optimum below 0."""


class OutOfTime(Exception):
    pass


@lru_cache(4096)
def _nearest(value: float) -> Fraction:
    return Fraction(value).limit_denominator(_DENOMINATOR)


def _guessed(values: Floats) -> dict[int, Fraction]:
    """The simple fractions that these floats probably are, by place, without the zeros."""
    return {int(i): _nearest(round(values[i], 13)) for i in np.flatnonzero(abs(values) > FEASIBILITY)}


def _solved(matrix: NDArray[Any], right: Sequence[Any]) -> list[Fraction]:
    """The exact solution of a square system."""
    rows = [[*row, last] for row, last in zip(matrix.tolist(), right, strict=True)]
    scales = [math.lcm(*{entry.denominator for entry in row if entry}) for row in rows]
    whole = [[int(entry * scale) for entry in row] for row, scale in zip(rows, scales, strict=True)]
    try:
        found = flint.fmpz_mat([row[:-1] for row in whole]).solve(flint.fmpz_mat([row[-1:] for row in whole]))
    except ZeroDivisionError:
        raise SolverError("the LP solver failed (its basis is singular)") from None
    return [Fraction(int(value.p), int(value.q)) for value in found.entries()]


class Program:
    """Its columns are the unknowns that are no sets, and then the cone's variables. Row 0 is the unit."""

    def __init__(self, cone: Cone, objective: Form, unit: Form, rows: Sequence[Row]) -> None:
        self.cone = cone
        self.objective = objective
        self.rows = [Row("unit", unit), *rows, *cone.rows]
        self._forms = [objective, unit, *(row.form for row in rows)]
        self._extras = list(dict.fromkeys(u for form in self._forms for u in form if not is_set(u)))
        self._variables = list(cone.variables)
        self._solver = solver = quiet_solver(
            primal_feasibility_tolerance=FEASIBILITY,
            dual_feasibility_tolerance=FEASIBILITY,
            solver="ipm" if len(cone.rows) > _INTERIOR_POINT_ROWS else "simplex",
            presolve="on" if len(cone.rows) > _INTERIOR_POINT_ROWS else "off",
        )
        lower = np.eye(1, len(rows) + 1)[0]
        solver.addRows(len(lower), lower, np.where(lower, 1, np.inf), 0, [], [], [])
        self._add_columns(self._matrix(self._forms, self._extras, self._variables, float))
        starts, columns, entries = cone.sparse_rows
        zeros = np.zeros(len(starts))
        solver.addRows(
            len(starts), zeros, zeros + np.inf, len(entries), starts, columns + len(self._extras), entries
        )

    def _matrix(
        self, forms: Sequence[Form], extras: Sequence[Any], variables: Sequence[int], kind: type
    ) -> NDArray[Any]:
        column = {unknown: j for j, unknown in enumerate(extras)}
        left: NDArray[Any] = np.zeros((len(forms), len(extras)), kind)
        for i, form in enumerate(forms):
            for unknown in form.keys() & column.keys():
                left[i, column[unknown]] = form[unknown]
        return np.hstack([left, self.cone.matrix(forms, variables, kind)])

    def _add_columns(self, matrix: Floats) -> None:
        """Its first row holds their costs."""
        column, row = np.nonzero(matrix[1:].T)
        count = matrix.shape[1]
        starts = np.searchsorted(column, np.arange(count))
        zeros = np.zeros(count)
        self._solver.addCols(
            count, matrix[0], zeros, zeros + np.inf, len(row), starts, row, matrix[1:][row, column]
        )

    def _run(self, deadline: float) -> None:
        solver = self._solver
        solver.setOptionValue("time_limit", solver.getRunTime() + max(deadline - time.time(), 0.0))
        run_solver(solver)
        status = solver.getModelStatus()
        if status == _STATUS.kTimeLimit:
            raise OutOfTime
        can_fall = min(self.objective.values(), default=0) < 0
        if can_fall and status in (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible):
            raise Unbounded("the ratio has no lower bound: the value can fall without limit")
        if status != _STATUS.kOptimal:
            raise SolverError(f"the LP solver failed ({solver.modelStatusToString(status)})")

    def solve(self, deadline: float = math.inf) -> float:
        """Its value in floats. The deadline is by the wall clock, so that it holds in any process."""
        while True:
            self._run(deadline)
            solution = self._solver.getSolution()
            self.primal = np.array(solution.col_value)
            self.dual = np.array(solution.row_dual)
            if self.cone.rows:
                break
            used = ((-y, row.form) for y, row in zip(self.dual.tolist(), self.rows, strict=True) if y)
            new = sorted(set(self.cone.paying(combined((1, self.objective), *used))) - set(self._variables))
            if not new:
                break
            self._variables += new
            self._add_columns(self._matrix(self._forms, [], new, float))
        return self._solver.getObjectiveValue()

    def rough(self, unknown: Any) -> float:
        """The value of an unknown that is no set."""
        return float(self.primal[self._extras.index(unknown)])

    def rough_point(self) -> dict[int, Any]:
        weights = zip(self._variables, self.primal[len(self._extras) :].tolist(), strict=True)
        return {variable: weight for variable, weight in weights if weight}

    def _basis(self) -> tuple[list[int], list[int], NDArray[Any]]:
        """The tight rows, the basic columns, and the exact matrix of those with the objective on top."""
        basis = self._solver.getBasis()
        basic = highspy.HighsBasisStatus.kBasic
        tight = [i for i, status in enumerate(basis.row_status) if status != basic]
        columns = [j for j, status in enumerate(basis.col_status) if status == basic]
        if not basis.valid or len(tight) != len(columns):
            raise SolverError("the LP solver failed (it gave no basis)")
        first = len(self._extras)
        forms = [self.objective, *(self.rows[i].form for i in tight)]
        extras = [self._extras[j] for j in columns if j < first]
        variables = [self._variables[j - first] for j in columns if j >= first]
        return tight, columns, self._matrix(forms, extras, variables, object)

    def _whole(self, values: dict[int, Fraction]) -> tuple[Point, dict[Any, int]]:
        names = [*self._extras, *self._variables]
        wholes = dict(zip(values, whole_multiples(values.values())[0], strict=True))
        point = {names[j]: whole for j, whole in wholes.items() if whole and j >= len(self._extras)}
        return point, {unknown: wholes.get(j, 0) for j, unknown in enumerate(self._extras)}

    def _meets_rows(self, values: dict[int, Fraction]) -> bool:
        if math.lcm(*{value.denominator for value in values.values()}) > _DENOMINATOR**2:
            return False
        point, extras = self._whole(values)
        known = {s: self.cone.value(point, s) for s in range(1 << self.cone.n)} | extras
        return all(sum(y * known[u] for u, y in row.form.items()) >= 0 for row in self.rows[1:])

    def point(self) -> Point:
        """The exact vertex."""
        values = _guessed(self.primal)
        if not (self.cone.rows and self._meets_rows(values)):
            tight, columns, matrix = self._basis()
            values = dict(zip(columns, _solved(matrix[1:], [int(i == 0) for i in tight]), strict=True))
        if min(values.values(), default=0) < 0:
            raise SolverError("the LP solver failed (its vertex is not feasible)")
        return self._whole(values)[0]

    def _proves(self, y: dict[int, Fraction]) -> bool:
        if math.lcm(*{value.denominator for value in y.values()}) > _DENOMINATOR**2:
            return False
        rest = combined((1, self.objective), *((-value, self.rows[i].form) for i, value in y.items()))
        return all(factor > 0 for factor in rest.values())

    def multipliers(self) -> tuple[Fraction, list[tuple[Fraction, Row]]]:
        """The exact value, and the rows that prove it."""
        y = _guessed(self.dual)
        if not (self.cone.rows and self._proves(y)):
            tight, _, matrix = self._basis()
            y = dict(zip(tight, _solved(matrix[1:].T, matrix[0].tolist()), strict=True))
        value = y.pop(0, Fraction(0))
        if min(y.values(), default=0) < 0:
            raise SolverError("the LP solver failed (its multipliers are not feasible)")
        return value, [(multiplier, self.rows[i]) for i, multiplier in y.items() if multiplier]

    def whole_point(self, nodes: int) -> Point | None:
        """In place of `solve`: the best point in whole numbers that so many nodes of branching find."""
        solver = self._solver
        count = len(self._variables)
        solver.changeColsIntegrality(count, len(self._extras) + np.arange(count), np.ones(count, np.uint8))
        for name, value in {"solver": "choose", "presolve": "on", "mip_max_nodes": nodes}.items():
            solver.setOptionValue(name, value)
        run_solver(solver)
        if solver.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        self.primal = np.round(solver.getSolution().col_value)
        return {variable: int(weight) for variable, weight in self.rough_point().items()}
