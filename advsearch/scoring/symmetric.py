"""Follows the intended elements of a symmetric instance, and finds each step's best rival exactly.

Float32 screens all rivals under a proven error bound. Python integers decide among those near the top.
"""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from advsearch import limits
from advsearch.errors import TooLargeError
from advsearch.model.instances import Symmetric
from advsearch.scoring.arrays import Exact, Floats, Ints
from advsearch.scoring.counting import OWN, STEP_SHIFT, count_table, intended_code, rival_code
from advsearch.scoring.lattice import Shape
from advsearch.scoring.rivals import AllRivals, Block, blocks_of
from advsearch.workers import Runner, in_turn

# Lighter orbits are left out of the screen, where they could underflow, and count as error instead.
_LIGHT = 2.0**-60


@dataclass(frozen=True)
class Walk:
    """The order 0, 1, ..., m - 1, which by symmetry speaks for all orders."""

    total: int  # the weight of all points, which the o(i) cover: the optimum
    intended: list[int]  # the gain of the intended element at each step but the last
    rivals: list[int]  # each step's best rival, as a code
    rival_gains: list[int]
    leaders: Ints  # the best rival of each step in each block, by floats: hints for the search

    @property
    def gains(self) -> list[int]:
        return [*self.intended, self.rival_gains[-1]]

    @property
    def verdict(self) -> Literal["strict", "tied", "beaten"]:
        lead = min(
            (gain - rival for gain, rival in zip(self.intended, self.rival_gains, strict=False)), default=1
        )
        return "strict" if lead > 0 else "tied" if lead == 0 else "beaten"


class _Top(NamedTuple):
    """The rivals of one step and block that the screen cannot tell from the best of them."""

    gain: float
    leader: int
    codes: Ints | None  # None where there are too many to keep


def _cutoff(top: float, error: float, slack: float) -> float:
    """A rival whose screened gain is below this truly gains less than one screened at `top`."""
    return top * (1 - 2 * error) - slack


def _screen(
    kernel: AllRivals, block: Block, own: Floats, error: float, slack: float, room: int
) -> list[_Top]:
    rows, columns, gains = kernel.gains(block)
    peaks, tops = gains.max(axis=0).astype(np.float64), []
    for step in range(block.cut, block.stop):
        here = columns >> STEP_SHIFT == step
        top = float(peaks[here].max())
        # Without light orbits a screened zero is a true zero, and o(t) does at least as well.
        cutoff = max(_cutoff(max(top, own[step]), error, slack), 0.0 if slack else 2.0**-140)
        near = np.nonzero(here & (peaks >= cutoff))[0]
        if len(near):
            close = gains[:, near].astype(np.float64)
            row, column = np.nonzero(close >= cutoff)
            codes = rows[row] | columns[near[column]]
            leader = int(codes[close[row, column].argmax()])
            tops.append(_Top(top, leader, codes if len(codes) <= room else None))
    return tops


def _exact(counts: Floats, weights: list[int]) -> Exact:
    return counts.astype(np.int64).astype(object) @ np.array(weights, object)


def _check_size(kernel: AllRivals, m: int) -> None:
    if sum(len(shape.lattice.inner) for shape in kernel.shapes) * m**3 // 6 > limits.TABLE_ENTRIES:
        raise TooLargeError(f"the orbits' tables are past the limit of {limits.TABLE_ENTRIES:,} entries")
    if int(kernel.graphs.nodes.sum(axis=0).max()) << m > limits.RIVAL_MULTIPLICATIONS:
        raise TooLargeError(f"the rivals need more than {limits.RIVAL_MULTIPLICATIONS:,} multiplications")


def follow(instance: Symmetric, run: Runner = in_turn) -> Walk:
    m, merged = instance.parts, Counter[Shape]()
    for orbit in instance.orbits:
        if orbit.weight:
            merged[Shape.from_members(orbit.classes, orbit.members)] += orbit.weight
    shapes, weights = list(merged), list(merged.values())
    total = sum(weight * shape.points for shape, weight in merged.items())
    shares = np.array([weight * shape.points / total for shape, weight in merged.items()])
    kernel = AllRivals(shapes, np.where(shares < _LIGHT, 0.0, shares))
    _check_size(kernel, m)

    rivals = [rival_code(step, 0, OWN) for step in range(m)]
    intended, gains = (_exact(counts, weights).tolist() for counts in count_table(shapes, np.array(rivals)))
    own = np.array([gain / total for gain in gains])
    error, slack = kernel.relative_error(), 2 * _LIGHT * int((shares < _LIGHT).sum())
    blocks = blocks_of(m)
    room = max(4096, 16 * limits.CLOSE_RIVALS // len(blocks))
    screened = run([partial(_screen, kernel, block, own, error, slack, room) for block in blocks])
    tops = [top for piece in screened for top in piece]

    peak = own.copy()
    for top in tops:
        peak[top.leader >> STEP_SHIFT] = max(peak[top.leader >> STEP_SHIFT], top.gain)
    close = [top.codes for top in tops if top.gain >= _cutoff(peak[top.leader >> STEP_SHIFT], error, slack)]
    kept = [codes for codes in close if codes is not None]
    if len(kept) < len(close) or sum(map(len, kept)) > limits.CLOSE_RIVALS:
        raise TooLargeError(f"too many rivals are almost tied for best; the limit is {limits.CLOSE_RIVALS:,}")
    codes = np.setdiff1d(np.concatenate([np.array(rivals), *kept]), [*rivals, *map(intended_code, range(m))])
    for chunk in np.array_split(codes, len(codes) // 4096 + 1):
        for code, gain in zip(chunk.tolist(), _exact(count_table(shapes, chunk)[1], weights), strict=True):
            if gain > gains[code >> STEP_SHIFT]:
                rivals[code >> STEP_SHIFT], gains[code >> STEP_SHIFT] = code, gain
    return Walk(total, intended[:-1], rivals, gains, np.array([top.leader for top in tops], np.int64))
