"""How many of an orbit's points a given element newly covers, when the parts arrive as 0, 1, ..., m - 1.

Every number here counts colourings, so it is a whole number below 2^53 and exact in float64.

A rival at step t is o(t), or g(S, t) where S holds a set of earlier parts and a number of parts yet to
come. It is packed into one integer, so that sorting rivals sorts them by step.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from advsearch.scoring.arrays import Bits, Floats, Ints
from advsearch.scoring.compiled import kernel
from advsearch.scoring.lattice import Lattice, Shape
from advsearch.workers import nearby

STEP_SHIFT, AHEAD_SHIFT = 56, 48
EARLIER_MASK = (1 << AHEAD_SHIFT) - 1
OWN = 255  # In place of the number of parts yet to come: the rival is o(t).


def rival_code(step: int, earlier: int, ahead: int) -> int:
    return step << STEP_SHIFT | ahead << AHEAD_SHIFT | earlier


def intended_code(step: int) -> int:
    return rival_code(step, (1 << step) - 1, 0)


def rival_set(code: int) -> list[int] | None:
    """One set S that the rival stands for, or None for o(t)."""
    step, ahead = code >> STEP_SHIFT, code >> AHEAD_SHIFT & 255
    if ahead == OWN:
        return None
    return [i for i in range(step) if code >> i & 1] + list(range(step + 1, step + 1 + ahead))


class Rivals(NamedTuple):
    """Sorted rivals, laid out for the kernels. Rivals with the same earlier parts share a lane."""

    start: Ints  # [step]: the first rival of that step
    ahead: Ints  # [rival]: its parts yet to come, or OWN
    size: Ints  # [rival]: the size of its whole set
    lane: Ints  # [rival]
    width: Ints  # [step]: the lanes that later steps still need
    taken: Floats  # [step, lane]: 1 where that part is in the set


@kernel
def _assign_lanes(codes: Ints, m: int) -> tuple[Ints, Ints, Ints]:
    """A rival reads the lane of any later rival whose set begins with its own earlier parts."""
    lane, masks = np.zeros(len(codes), np.int64), np.zeros(len(codes) + 1, np.int64)
    width, used = np.zeros(m, np.int64), 0
    for r in range(len(codes) - 1, -1, -1):
        step, earlier = codes[r] >> STEP_SHIFT, codes[r] & EARLIER_MASK
        if codes[r] >> AHEAD_SHIFT & 255 == OWN:
            continue
        masks[used] = earlier
        found = 0
        while masks[found] & ((1 << step) - 1) != earlier:
            found += 1
        lane[r] = found
        if found == used:
            used += 1
            width[:step] = used
    lanes = (used + 8) // 8 * 8
    padded = np.zeros(lanes, np.int64)
    padded[:used] = masks[:used]
    return lane, (width + 7) // 8 * 8, padded


def lay_out(codes: Ints, m: int) -> Rivals:
    """`codes` must be sorted."""
    lane, width, masks = _assign_lanes(codes, m)
    ahead = codes >> AHEAD_SHIFT & 255
    size = np.bitwise_count(codes & EARLIER_MASK) + ahead
    taken = (masks >> np.arange(m)[:, None] & 1).astype(np.float64)
    return Rivals(np.searchsorted(codes >> STEP_SHIFT, np.arange(m + 1)), ahead, size, lane, width, taken)


@kernel
def survivors(lattice: Lattice, bits: Bits) -> tuple[Floats, Floats, Floats]:
    """alive[step, cell]: colourings of the parts so far that no intended element has covered.

    Also, for each step, the points that the intended element and that o(t) newly cover.
    """
    paths, step = lattice.paths, lattice.step
    m, cells, colours = bits.shape
    alive, intended, own = np.zeros((m + 1, cells)), np.zeros(m), np.zeros(m)
    alive[0, 0] = 1.0
    for t in range(m):
        for a in range(cells):
            if alive[t, a] == 0.0:
                continue
            for c in range(colours):
                if step[a, c] < 0:
                    continue
                points = alive[t, a] * paths[m - t - 1, cells - 1 - step[a, c]]
                if c == 0:
                    own[t] += points
                if bits[t, a, c]:
                    intended[t] += points
                elif points > 0.0:
                    alive[t + 1, step[a, c]] += alive[t, a]
    return alive, intended, own


@kernel
def walk(lattice: Lattice, bits: Bits, rivals: Rivals, alive: Floats, own: Floats, table: Floats) -> Floats:
    """The points that each rival newly covers.

    table[step % len(table), pair, lane] receives the surviving colourings of the parts before that step.
    """
    paths, step, first, inner = lattice.paths, lattice.step, lattice.first, lattice.inner
    skip, take, taken = lattice.skip, lattice.take, rivals.taken
    m, cells, colours = bits.shape
    covered = np.zeros(len(rivals.lane))
    used = np.zeros((m, colours), np.bool_)
    for t in range(m):
        for a in range(cells):
            for c in range(colours):
                used[t, c] |= bits[t, a, c]
    table[0, 0, :] = 1.0
    for t in range(m):
        now, then, width = t % len(table), (t + 1) % len(table), rivals.width[t]
        for r in range(rivals.start[t], rivals.start[t + 1]):
            ahead, size, lane = rivals.ahead[r], rivals.size[r], rivals.lane[r]
            if ahead == OWN:
                covered[r] = own[t]
                continue
            total = 0.0
            for a in range(cells):
                if alive[t, a] == 0.0:
                    continue
                for c in range(colours):
                    if step[a, c] < 0 or not used[size, c]:
                        continue
                    rest = cells - 1 - step[a, c]
                    for q in range(first[rest], first[rest + 1] if ahead else first[rest] + 1):
                        h = inner[q]
                        ways = paths[ahead, h] * paths[m - t - 1 - ahead, rest - h]
                        if ways > 0.0:
                            for p in range(first[a], first[a + 1]):
                                total += ways * table[now, p, lane] * bits[size, inner[p] + h, c]
            covered[r] = total
        if width == 0:
            continue
        for a in range(cells):
            if alive[t + 1, a] > 0.0:
                for p in range(first[a], first[a + 1]):
                    for lane in range(width):
                        table[then, p, lane] = 0.0
        for a in range(cells):
            for c in range(colours):
                if alive[t, a] == 0.0 or step[a, c] < 0 or bits[t, a, c] or alive[t + 1, step[a, c]] == 0.0:
                    continue
                for p in range(first[a], first[a + 1]):
                    out, into = skip[p, c], take[p, c]
                    if out == into:
                        for lane in range(width):
                            table[then, out, lane] += table[now, p, lane]
                        continue
                    for lane in range(width):
                        table[then, out, lane] += table[now, p, lane] * (1.0 - taken[t, lane])
                    for lane in range(width):
                        table[then, into, lane] += table[now, p, lane] * taken[t, lane]
    return covered


@kernel
def count_covered(lattice: Lattice, bits: Bits, rivals: Rivals) -> tuple[Floats, Floats]:
    """The points newly covered by the intended element of each step, and by each rival."""
    alive, intended, own = survivors(lattice, bits)
    table = np.empty((2, len(lattice.inner), rivals.taken.shape[1]))
    return intended, walk(lattice, bits, rivals, alive, own, table)


def _count_shape(rivals: Rivals, shape: Shape) -> tuple[Floats, Floats]:
    return count_covered(shape.lattice, shape.bits, rivals)


def count_table(shapes: Sequence[Shape], codes: Ints) -> tuple[Floats, Floats]:
    """`count_covered` for many orbits, as [step, orbit] and [rival, orbit]. Rivals come in any order."""
    m, order = sum(shapes[0].classes), np.argsort(codes)
    intended, covered = np.empty((m, len(shapes))), np.empty((len(codes), len(shapes)))
    for chunk in np.array_split(order, len(order) // 512 + 1):  # More lanes would fall out of the cache.
        count = partial(_count_shape, lay_out(codes[chunk], m))
        for j, counts in enumerate(nearby(count, shapes) if len(chunk) * m > 500 else map(count, shapes)):
            intended[:, j], covered[chunk, j] = counts
    return intended, covered
