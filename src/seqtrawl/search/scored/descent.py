"""Depth-first search of a BASS-tree for seeds.

All children of a node are aligned at once, one a lane: against their labels, or in a leaf
against the text. A set costs what its cheapest letter does, so no cell exceeds its value for any
text beneath. A child is left out only when *every* prefix of the seed is over its limit. Judging
by the best-scoring prefix alone would lose hits, since another may have more to gain.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seqtrawl.align.ends import POSITION_BITS
from seqtrawl.index.bass.labels import EVERY_LETTER, LABEL_LENGTH
from seqtrawl.index.bass.tree import MOST_CHILDREN, Tree, first_lanes, leaf_entry, leaf_size
from seqtrawl.jit import i64, inline, kernel, routine, u8, u64
from seqtrawl.jit.intrinsics import prefetch, trailing_zeros
from seqtrawl.jit.shuffles import look_up_64
from seqtrawl.jit.vectors import (
    Vector,
    load,
    minimum,
    saturating_add,
    select,
    splat,
    store,
)
from seqtrawl.search.scored.lanes import LANES, WORD, aligned_vectors, costs_of, transpose
from seqtrawl.search.scored.plan import SATURATED, SEED_ROWS, Coarse, Segments

CANDIDATES_A_CALL = 1 << 16
NODES_A_CALL = 1 << 18
LEAF_COLUMNS = SEED_ROWS + WORD


class Workspace(NamedTuple):
    cells: np.ndarray  # uint8: a vector for each count of the seed's rows
    tile: np.ndarray  # uint8: WORD vectors of letters
    limits: np.ndarray  # uint8: the highest cost for each count of the seed's rows
    starts: np.ndarray  # int64: a leaf's positions
    stack: np.ndarray  # int64: `entries already read << 32 | node`, for each node to visit
    candidates: np.ndarray  # int64


class Front(NamedTuple):
    """One column of the alignment. Counts of rows outside `low` to `high` are over their limits."""

    low: int
    high: int
    alive: int  # a mask of the lanes that have a cell within its limit
    accepted: int  # and of those that have reached the seed's last row


def tree_candidates(
    tree: Tree, packed: np.ndarray, coarse: Coarse, seeds: Segments, share: tuple[int, int]
) -> Iterator[np.ndarray]:
    """Where patterns would end, with no gaps, after each place at which one of their seeds holds.

    `share` is a rank and the count of ranks. Each array is valid until the next.
    """
    bounds = tree.level_bounds()
    work = Workspace(
        aligned_vectors(SEED_ROWS + 1),
        aligned_vectors(WORD),
        np.empty(SEED_ROWS + 1, np.uint8),
        np.zeros(LANES, np.int64),
        np.empty(len(bounds) * MOST_CHILDREN, np.int64),
        np.empty(CANDIDATES_A_CALL + LANES, np.int64),
    )
    seed = depth = 0
    while seed < len(seeds.firsts):
        seed, depth, count = _descend(
            tree, packed, coarse, seeds, (*share, bounds[1], bounds[2]), work, seed, depth
        )
        yield work.candidates[:count]


@inline
def _first_column(coarse: Coarse, first: int, rows: int, lanes: int, work: Workspace) -> Front:
    cost, high = 0, 0
    while high <= rows and cost <= work.limits[u64(high)]:
        store(work.cells, high * LANES, select(lanes, splat(u8(cost)), SATURATED))
        cost += costs_of(coarse, first + min(high, rows - 1))[1]
        high += 1
    return Front(i64(0), high - 1, lanes, u64(0))


@inline
def _next_column(
    coarse: Coarse, first: int, rows: int, sets: Vector, front: Front, work: Workspace
) -> Front:
    """Align one more letter of the text. It may not face a gap before the seed's first row."""
    dead = splat(u8(SATURATED))
    row = max(front.low, 1)
    diagonal, above = load(work.cells, 0) if front.low == 0 else dead, dead
    low, high, alive, within = rows + 1, i64(0), u64(0), u64(0)
    while row <= rows and (row <= front.high + 1 or within):
        table, insertion = costs_of(coarse, first + row - 1)
        left = load(work.cells, row * LANES) if row <= front.high else dead
        cell = saturating_add(diagonal, look_up_64(coarse.substitutions, table, sets))
        cell = minimum(cell, saturating_add(left, coarse.deletion))
        cell = minimum(cell, saturating_add(above, insertion))
        within = cell <= work.limits[u64(row)]
        diagonal, above = left, select(within, cell, SATURATED)
        store(work.cells, row * LANES, above)
        if within:
            low, high, alive = min(low, row), row, alive | within
        row += 1
    accepted = front.accepted | (within if high == rows else u64(0))
    return Front(low, high, alive & ~accepted, accepted)


@routine
def _search_labels(
    tree: Tree, node: int, coarse: Coarse, first: int, rows: int, work: Workspace
) -> int:
    """A mask of the node's children beneath which the seed may hold."""
    children = first_lanes(i64(tree.firsts[node + 1]) - i64(tree.firsts[node]))
    child, stride = i64(tree.firsts[node]) - len(tree.entries), len(tree.labels) // LABEL_LENGTH
    front = _first_column(coarse, first, rows, children, work)
    for column in range(LABEL_LENGTH):
        sets = load(tree.labels, column * stride + child)
        if not front.alive & (sets != EVERY_LETTER):
            break
        front = _next_column(coarse, first, rows, sets, front, work)
    return front.alive | front.accepted


@routine
def _search_leaf(
    packed: np.ndarray, entries: int, coarse: Coarse, first: int, rows: int, work: Workspace
) -> int:
    """A mask of the leaf's entries at which the seed may hold."""
    front = _first_column(coarse, first, rows, entries, work)
    for column in range(LEAF_COLUMNS):
        if not front.alive:
            break
        if column % WORD == 0:
            transpose(packed, work.starts, front.alive, column, work.tile, i64(0))
        front = _next_column(
            coarse, first, rows, load(work.tile, column % WORD * LANES), front, work
        )
    return front.alive | front.accepted


@kernel
def _descend(
    tree: Tree,
    packed: np.ndarray,
    coarse: Coarse,
    seeds: Segments,
    layout: tuple[int, int, int, int],
    work: Workspace,
    seed: int,
    depth: int,
) -> tuple[int, int, int]:
    """Resume a seed with `depth` nodes on the stack. Returns both, and the candidates' count."""
    rank, ranks, leaves_end, parents_end = layout  # the leaves' parents are dealt to the ranks
    count = visits = 0
    while seed < len(seeds.firsts):
        first, rows = seeds.firsts[seed], seeds.ends[seed] - seeds.firsts[seed]
        base = (seeds.patterns[seed] << POSITION_BITS) + seeds.rests[seed]
        for row in range(rows + 1):
            work.limits[row] = max(coarse.allowances[first + row] - coarse.allowances[first] - 1, 0)
        if depth == 0:
            work.stack[0], depth = len(tree.firsts) - 2, 1
        while depth:
            if count >= CANDIDATES_A_CALL or visits >= NODES_A_CALL:
                return seed, depth, count
            depth, visits = depth - 1, visits + 1
            node, done = work.stack[depth] & 0xFFFFFFFF, work.stack[depth] >> 32
            if node < leaves_end:
                size = leaf_size(tree, node) - done
                if size > LANES:  # with its recent entries: come back for the rest
                    work.stack[depth] += LANES << 32
                    size, depth = LANES, depth + 1
                for lane in range(size):
                    work.starts[lane] = tree.origin + leaf_entry(tree, node, done + lane)
                chosen = _search_leaf(packed, first_lanes(size), coarse, first, rows, work)
                while chosen:
                    work.candidates[count] = base + work.starts[trailing_zeros(chosen)]
                    count, chosen = count + 1, chosen & chosen - u64(1)
            elif node >= parents_end or node % ranks == rank:
                chosen = _search_labels(tree, node, coarse, first, rows, work)
                while chosen:
                    child = i64(tree.firsts[node]) - len(tree.entries) + trailing_zeros(chosen)
                    prefetch(tree.entries, tree.firsts[child])
                    work.stack[depth] = child
                    depth, chosen = depth + 1, chosen & chosen - u64(1)
        seed += 1
    return seed, depth, count
