"""The LP of the symmetric family: its coefficients, its violated rows and its instance."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from advsearch.model.instances import Symmetric
from advsearch.model.numbers import whole_multiples
from advsearch.scoring.arrays import Bits, Floats, Ints
from advsearch.scoring.blocks import Block, blocks_of
from advsearch.scoring.counting import (
    AHEAD_SHIFT,
    EARLIER_MASK,
    OWN,
    STEP_SHIFT,
    count_table,
    lay_out,
    rival_code,
)
from advsearch.scoring.lattice import Shape
from advsearch.scoring.rivals import AllRivals
from advsearch.searching.lp import Program, Solution
from advsearch.searching.orbits.descent import Prices
from advsearch.workers import Runner, in_turn

OrbitProgram = Program[int, Shape]

# Up to here a best is the LP's exact vertex, ties and all, and is small enough to be scored by expansion.
TIED_PARTS = 5
_MARGIN = Fraction(1, 10**7)
_ROWS_AT_ONCE = 120


class OrbitFamily:
    """Rows are rivals' codes, and columns are orbits."""

    def __init__(self, parts: int, tied_parts: int = TIED_PARTS) -> None:
        self.parts, self.last_costs = parts, np.ones(1)
        self.margin = _MARGIN if parts > tied_parts else Fraction(0)

    def own_rows(self) -> list[int]:
        return [rival_code(step, 0, OWN) for step in range(self.parts)]

    def describe(self, columns: Sequence[Shape]) -> Floats:
        points = [shape.points for shape in columns]
        return np.array([points, count_table(columns, np.empty(0, np.int64))[0].sum(axis=0), points])

    def classify(self, rows: Sequence[int]) -> tuple[Ints, Bits]:
        early = np.array(rows) >> STEP_SHIFT < self.parts - 1
        return -early.astype(np.int64), early

    def coefficients(self, rows: Sequence[int], columns: Sequence[Shape]) -> Floats:
        codes = np.array(rows)
        intended, covered = count_table(columns, codes)
        return covered - intended[codes >> STEP_SHIFT]


def support(program: OrbitProgram, solution: Solution) -> tuple[list[Shape], Floats]:
    """The orbits that have weight, and their weights."""
    used = np.nonzero(solution.weights > 1e-12)[0]
    return [program.columns[j] for j in used], solution.weights[used]


def prices_of(rows: Sequence[int], duals: Sequence[float], m: int) -> Prices:
    order = np.argsort(rows)
    codes, of_rival = np.array(rows, np.int64)[order], np.array(duals, np.float64)[order]
    of_intended = np.ones(m) - np.bincount(codes >> STEP_SHIFT, of_rival, m)
    return Prices(lay_out(codes, m), of_rival, of_intended)


def _violated_in(kernel: AllRivals, block: Block, ceilings: Floats) -> tuple[Ints, Floats]:
    """The best rival of each column of the block, if it passes its step's ceiling; and by how much."""
    rows, columns, gains = kernel.gains(block)
    excess = gains.max(axis=0) - ceilings[columns >> STEP_SHIFT]
    over = np.nonzero(excess > 0)[0]
    return rows[gains[:, over].argmax(axis=0)] | columns[over], excess[over]


def _neighbours(sets: Ints, parts: int, thorough: bool) -> Ints:
    """Sets close to these: a run of parts made longer or shorter, or if thorough any one part changed."""
    sets, bits = np.unique(sets & (1 << parts) - 1)[:, None], 1 << np.arange(parts)
    edges = sets ^ sets >> 1
    flips = bits & (-1 if thorough else edges | edges << 1 | 1)
    swaps = (bits[:-1] & edges) * 3
    return np.unique(np.hstack([sets, sets ^ flips, sets ^ swaps]))


def _likely_blocks(m: int, known: Ints, thorough: bool) -> list[Block]:
    """A local search: binding rivals begin in few ways, so only rows near the known ones are tried."""
    blocks, stop = [], m
    while m > 13 and stop > 6:
        cut = stop - (7 if stop == m else 5)
        runs = (1 << np.arange(cut + 1)) - 1
        rows = _neighbours(np.concatenate([known[known >> STEP_SHIFT >= cut], runs, ~runs]), cut, thorough)
        small = np.bitwise_count(rows) <= cut // 2
        halves = (rows[small], rows[~small]) if stop == m else (rows,)
        blocks += [Block(tuple(half.tolist()), cut, stop) for half in halves]
        stop = cut
    return blocks + blocks_of(m, stop)


def _ceilings(program: OrbitProgram, solution: Solution) -> Floats:
    """[step]: the gain past which a rival breaks its row by enough to matter."""
    shapes, weights = support(program, solution)
    margin = float(program.family.margin)
    intended = count_table(shapes, np.empty(0, np.int64))[0] @ (weights / [s.points for s in shapes])
    ceilings = np.append(intended[:-1] + solution.shortfall - margin, solution.last_gains)
    return ceilings + (margin / 2 if margin else -1e-6)


def violated_rows(program: OrbitProgram, solution: Solution, run: Runner, *, thorough: bool) -> list[int]:
    """A varied batch of rivals that gain too much. It may miss some; the exact scorer does not."""
    kernel, ceilings = AllRivals(*support(program, solution)), _ceilings(program, solution)
    m, rows = len(ceilings), np.array(program.rows)
    _ = kernel.graphs  # Built now by all threads, and not later by one task while the others wait.
    blocks = _likely_blocks(m, rows if thorough else rows[program.tight[:-1]], thorough)
    found = (run if m > 14 else in_turn)([partial(_violated_in, kernel, b, ceilings) for b in blocks])
    codes, excess = (np.concatenate(piece) for piece in zip(*found, strict=True))
    codes = codes[np.argsort(-excess, kind="stable")]
    codes = codes[~np.isin(codes, rows)]
    kinds = codes >> AHEAD_SHIFT << 8 | np.bitwise_count(codes & EARLIER_MASK)
    return codes[np.sort(np.unique(kinds, return_index=True)[1])][:_ROWS_AT_ONCE].tolist()


def closest_among(codes: Ints, program: OrbitProgram, solution: Solution) -> list[int]:
    """Those of these rivals that break their rows or come closest, as starts for the local search."""
    shapes, weights = support(program, solution)
    gains = count_table(shapes, codes)[1] @ (weights / [shape.points for shape in shapes])
    excess = gains - _ceilings(program, solution)[codes >> STEP_SHIFT]
    return codes[np.argsort(-excess, kind="stable")[: 3 * _ROWS_AT_ONCE]].tolist()


def instance_of(program: OrbitProgram, solution: Solution) -> Symmetric:
    """The solution in whole weights: its exact vertex, or rounded far more finely than the margin."""
    if program.family.margin:
        shapes, shares = support(program, solution)
        total = 10**11 * max(shape.points for shape in shapes)
        weights = [
            round(Fraction(x) * total / s.points) for s, x in zip(shapes, shares.tolist(), strict=True)
        ]
    else:
        shapes, weights = program.columns, whole_multiples(program.exact_weights())[0]
    orbits = [shape.orbit(weight) for shape, weight in zip(shapes, weights, strict=True) if weight]
    return Symmetric(sum(shapes[0].classes), sorted(orbits, key=lambda orbit: -orbit.weight * orbit.points))
