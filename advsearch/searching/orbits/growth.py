"""Carries the LP's rows and columns from m parts to m + 1."""

from advsearch.greedy.symmetric.codes import LATE_SHIFT, STEP_SHIFT, intended_code, late_part
from advsearch.greedy.symmetric.lattice import Shape
from advsearch.weighing.orbits.moves import allowed
from advsearch.weighing.orbits.reshape import classes_of, from_grid, grown, to_grid


def carried_rivals(code: int) -> list[int]:
    """A rival, with one part more: at the same step, and one step later with its first part repeated."""
    earlier = code & (1 << (code >> STEP_SHIFT)) - 1
    later = code - earlier + (1 << STEP_SHIFT) + (earlier << 1 | earlier & 1)
    if late_part(code) >= 0:  # Its own part may stay where it is, or move on too.
        return [code, later, later + (1 << LATE_SHIFT)]
    return [rival for rival in (code, later) if rival != intended_code(rival >> STEP_SHIFT)]


def carried_shapes(shape: Shape) -> list[Shape]:
    """An orbit, with one part more: in its largest class, early or late, or else in the next one."""
    grid = to_grid(shape)
    classes = shape.classes
    grids = [grown(grid, 1, count) for count in (0, classes[1] // 2, classes[1])]
    if len(classes) > 2 and classes[2] > 2:
        grids.append(grown(grid, 2, classes[2] // 2))
    return [from_grid(grid) for grid in grids if allowed(classes_of(grid))]
