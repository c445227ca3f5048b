"""The gains of all rivals g(S, t) at once, as matrix products.

The steps are cut in two. A row is a set of parts before the cut, and has a forward table; a column is the
rest of a rival, and has a backward table. The nodes of all orbits at the cut make the inner dimension.
The work comes in blocks of bounded size, which share nothing and may run anywhere.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from advsearch.scoring.arrays import Floats, Ints, Singles
from advsearch.scoring.compiled import kernel
from advsearch.scoring.counting import AHEAD_SHIFT, STEP_SHIFT, intended_code
from advsearch.scoring.graphs import Graphs, graphs_of
from advsearch.scoring.lattice import Shape

_ROW_BITS = 13
_COLUMN_BITS = 10
# Orbits go through the product in groups of about this many nodes, which keeps tables near the cache.
_GROUP_NODES = 1024


class Block(NamedTuple):
    """The rivals of steps `cut` to `stop` - 1 whose sets hold exactly `prefix` of the first `fixed` parts."""

    fixed: int
    prefix: int
    cut: int
    stop: int


def blocks_of(m: int) -> list[Block]:
    """Blocks that hold each rival once, the largest first."""
    blocks, stop = [], m
    while stop > 0:
        bits = stop + (m - stop + 1).bit_length()  # The steps before `stop` have about 2^bits rivals.
        cut = 0 if stop <= 3 else min(stop - 1, max(bits - _COLUMN_BITS, (bits + 5) // 2))
        fixed = max(cut - _ROW_BITS, 1 if bits >= 15 else 0)
        blocks += [Block(fixed, prefix, cut, stop) for prefix in range(2**fixed)]
        stop = cut
    return blocks


@lru_cache(maxsize=64)
def _rows(free: int) -> tuple[Ints, Ints]:
    """The subsets of `free` parts in order of size, and where each size starts."""
    sizes = np.bitwise_count(np.arange(2**free))
    order = np.argsort(sizes, kind="stable")
    return order, np.searchsorted(sizes[order], np.arange(free + 2))


@lru_cache(maxsize=256)
def _columns(m: int, cut: int, stop: int) -> Ints:
    """Each column as a rival with no part before the cut, in the order that `_backward` makes them."""
    codes = np.empty(0, np.int64)
    for t in range(stop - 1, cut - 1, -1):
        codes = np.concatenate([t << STEP_SHIFT | np.arange(m - t) << AHEAD_SHIFT, codes, codes | 1 << t])
    return codes


@kernel
def _add(target: Singles, source: Singles) -> None:
    for i in range(len(source)):
        target[i] += source[i]


@kernel
def _forward(graphs: Graphs, orbit: int, block: Block, work: Singles) -> Singles:
    """[node at the cut, subset of the free parts]: surviving paths. `work` is [2, node, subset]."""
    work[0, 0, 0], width = 1.0, 1
    for t in range(block.cut):
        now, then, free = work[t % 2], work[(t + 1) % 2], t >= block.fixed
        then[: graphs.nodes[orbit, t + 1], : 2 * width if free else 1] = 0.0
        for e in range(graphs.edge_start[orbit, t], graphs.edge_start[orbit, t - 1]):
            node, out, into = graphs.edges[e, 0], graphs.edges[e, 1], graphs.edges[e, 2]
            if not free:
                reached = into if block.prefix >> t & 1 else out
                if reached >= 0:
                    then[reached, 0] += now[node, 0]
                continue
            if out >= 0:
                _add(then[out, :width], now[node, :width])
            if into >= 0:
                _add(then[into, width : 2 * width], now[node, :width])
        if free:
            width *= 2
    return work[block.cut % 2]


@kernel
def _backward(graphs: Graphs, orbit: int, weight: float, block: Block, least: int, work: Singles) -> Singles:
    """[node at the cut, size of the set so far - least, column], flat in its last two axes."""
    m, width = graphs.nodes.shape[1] - 1, 0
    for t in range(block.stop - 1, block.cut - 1, -1):
        now, then = work[t % 2], work[(t + 1) % 2]
        sizes, ahead = t - block.fixed + 1, m - t
        wider = ahead + 2 * width
        for node in range(graphs.nodes[orbit, t]):
            now[node, : sizes * wider] = 0.0
            start = graphs.end_start[orbit, t] + (node * (t + 1) + least) * ahead
            for s in range(sizes):
                for j in range(ahead):
                    now[node, s * wider + j] = weight * graphs.ends[start + s * ahead + j]
        if width:
            for e in range(graphs.edge_start[orbit, t], graphs.edge_start[orbit, t - 1]):
                node, out, into = graphs.edges[e, 0], graphs.edges[e, 1], graphs.edges[e, 2]
                for s in range(sizes):
                    at = s * wider + ahead
                    if out >= 0:
                        _add(now[node, at : at + width], then[out, s * width : (s + 1) * width])
                    if into >= 0:
                        source = then[into, (s + 1) * width : (s + 2) * width]
                        _add(now[node, at + width : at + 2 * width], source)
        width = wider
    return work[block.cut % 2]


@kernel
def _fill(
    graphs: Graphs,
    orbits: Ints,
    weights: Floats,
    block: Block,
    rows: tuple[Ints, Ints],
    tables: tuple[Singles, Singles],
    work: tuple[Singles, Singles],
) -> Ints:
    """Fill the tables [node, row] and [size, node, column]. Returns the nodes that each size uses."""
    (order, start), (forward, backward) = rows, tables
    columns, least = backward.shape[2], 0
    for t in range(block.fixed):
        least += block.prefix >> t & 1
    used = np.zeros(len(backward), np.int64)
    for orbit in orbits:
        before = _forward(graphs, orbit, block, work[0])
        after = _backward(graphs, orbit, weights[orbit], block, least, work[1])
        for node in range(graphs.nodes[orbit, block.cut]):
            for s in range(len(backward)):
                rest, total = after[node, s * columns : (s + 1) * columns], np.float32(0.0)
                for i in range(columns):
                    total += rest[i]
                if total == 0.0:
                    continue
                target, subsets = forward[used[s], start[s] : start[s + 1]], order[start[s] : start[s + 1]]
                source, total = before[node], np.float32(0.0)
                for i in range(len(subsets)):
                    target[i] = source[np.uint64(subsets[i])]
                    total += target[i]
                if total > 0.0:
                    target = backward[s, used[s]]
                    for i in range(columns):
                        target[i] = rest[i]
                    used[s] += 1
    return used


@dataclass(frozen=True)
class AllRivals:
    """Float32 gains of every g(S, t) but the intended ones, for orbits of the given total weights."""

    shapes: Sequence[Shape]
    weights: Floats

    @cached_property
    def graphs(self) -> Graphs:
        return graphs_of(self.shapes)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return AllRivals, (self.shapes, self.weights)  # A remote worker has its own cache of graphs.

    def factors(self, block: Block) -> Iterator[list[tuple[Singles, Singles]]]:
        """For each group of orbits, and each size of the set before the cut, two matrices to multiply."""
        m, free = sum(self.shapes[0].classes), block.cut - block.fixed
        graphs, (order, start) = self.graphs, _rows(free)
        columns, widest = len(_columns(m, block.cut, block.stop)), max(1, int(graphs.nodes.max()))
        forward = np.empty((_GROUP_NODES + widest, 2**free), np.float32)
        backward = np.empty((free + 1, _GROUP_NODES + widest, columns), np.float32)
        work = (
            np.empty((2, widest, 2**free), np.float32),
            np.empty((2, widest, (block.stop - block.fixed) * columns), np.float32),
        )
        nodes = graphs.nodes[:, block.cut]
        groups = np.cumsum(nodes) // _GROUP_NODES
        for group in np.unique(groups):
            orbits = np.nonzero((groups == group) & (nodes > 0))[0]
            used = _fill(graphs, orbits, self.weights, block, (order, start), (forward, backward), work)
            yield [(forward[:n, start[s] : start[s + 1]].T, backward[s, :n]) for s, n in enumerate(used)]

    def gains(self, block: Block) -> tuple[Ints, Ints, Singles]:
        """Row codes, column codes, and the gain of each rival `row | column`."""
        order, start = _rows(block.cut - block.fixed)
        rows = order << block.fixed | block.prefix
        columns = _columns(sum(self.shapes[0].classes), block.cut, block.stop)
        gains = np.zeros((len(rows), len(columns)), np.float32)
        for group, pairs in enumerate(self.factors(block)):
            for s, (left, right) in enumerate(pairs):
                target = gains[start[s] : start[s + 1]]
                if group == 0:
                    np.matmul(left, right, out=target)
                elif len(right):
                    target += left @ right
        if rows[-1] == (1 << block.cut) - 1:
            intended = [intended_code(t) for t in range(block.cut, block.stop)]
            gains[-1, np.isin(columns | rows[-1], intended)] = 0.0
        return rows, columns, gains

    def relative_error(self) -> float:
        """A proven bound on the relative error of every gain, if no weight is under 2^-60.

        A gain is built from non-negative numbers by sums and products alone. So if no term passes through
        more than n roundings, it is within a factor (1 + 2^-24)^n of the truth, in whatever order BLAS
        adds. A term meets 3 roundings in its weight and share, at most 2 k for each layer (k colours), one
        for each node of its group and one for each group. Shares are at least 2^-53, so nothing underflows.
        """
        nodes = self.graphs.nodes
        colours = max(len(shape.classes) for shape in self.shapes)
        total = int(nodes.sum(axis=0).max())
        in_group = min(total, _GROUP_NODES + int(nodes.max()))
        roundings = 4 + 2 * colours * nodes.shape[1] + in_group + total // _GROUP_NODES + 1
        return float(np.expm1(roundings * 2.0**-24)) * 1.01
