"""Loading a tree in bulk, and inserting and deleting entries. Each gives a new tree."""

import numpy as np

from seqtrawl.index.bass.balance import ENTRIES_A_TASK, balance, label_of
from seqtrawl.index.bass.labels import (
    LABEL_LENGTH,
    RELAXATIONS,
    SET_COUNT,
    SPREADS,
    join_labels,
    set_at,
)
from seqtrawl.index.bass.tree import MOST_CHILDREN, Level, Tree
from seqtrawl.jit import i64, inline, kernel, u8, u32, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.shuffles import least, look_up_64
from seqtrawl.jit.vectors import Vector, load, saturating_add, select, splat
from seqtrawl.parallel.team import Team

ROUTES_A_TASK = ENTRIES_A_TASK // 16


def _by_column(table: np.ndarray) -> np.ndarray:
    """A copy of `table` for each column, early ones weighing most, since searches prune on them."""
    weights = 8 / 2 ** np.arange(LABEL_LENGTH)
    return np.ceil(np.outer(weights, table)).astype(np.uint8).ravel()


_RELAXATIONS, _SPREADS = _by_column(RELAXATIONS), _by_column(SPREADS)


def bulk_load(packed: np.ndarray, origin: int, entries: np.ndarray, team: Team) -> Tree:
    """A tree of one or more `entries`: uint32 positions of the text, less `origin`."""
    everything = Level(np.array([0, len(entries)]), np.zeros(1, np.uint64))
    return balance(packed[origin:], origin, entries, [everything], np.ones(1, np.bool_), team)


def insert(tree: Tree, packed: np.ndarray, entries: np.ndarray, team: Team) -> Tree:
    """Put each entry in the leaf to which the least relaxation leads, and split what overflows."""
    residues, routes = packed[tree.origin :], entries.astype(np.uint64)
    team.run(
        lambda at: _route(tree, residues, routes[at : at + ROUTES_A_TASK]),
        range(0, len(routes), ROUTES_A_TASK),
    )
    routes.sort()
    levels = tree.levels()
    merged = np.empty(len(tree.entries) + len(entries), np.uint32)
    _merge(tree.entries, routes, residues, levels[0], merged)
    stale = np.zeros(len(levels[0].labels), np.bool_)
    return balance(residues, tree.origin, merged, levels, stale, team)


def delete(tree: Tree, packed: np.ndarray, entries: np.ndarray, team: Team) -> Tree | None:
    """Take entries out, and merge the nodes that become too small. None is the empty tree."""
    doomed = np.zeros(int(entries.max()) + 2, np.bool_)
    doomed[entries] = True
    levels = tree.levels()
    sizes = np.diff(levels[0].offsets)
    kept = np.empty_like(tree.entries)
    _sift(tree.entries, np.packbits(doomed, bitorder="little"), levels[0].offsets, kept)
    if not levels[0].offsets[-1]:
        return None
    stale = np.diff(levels[0].offsets) != sizes
    kept = kept[: levels[0].offsets[-1]]
    return balance(packed[tree.origin :], tree.origin, kept, levels, stale, team)


@inline
def first_lanes(count: int) -> int:
    """A mask of 1 to 64 lanes."""
    return ~u64(0) >> u64(MOST_CHILDREN - count)


@inline
def _lowest_lanes(values: Vector, lanes: int) -> int:
    return lanes & (values == least(select(lanes, values, 255)))


@kernel
def _route(tree: Tree, residues: np.ndarray, routes: np.ndarray) -> None:
    """Turn each entry into `leaf << 32 | entry`."""
    stride = len(tree.labels) // LABEL_LENGTH
    for at in range(len(routes)):
        letters, node = label_of(residues, routes[at]), len(tree.firsts) - 2
        while tree.firsts[node] >= len(tree.entries):
            first = i64(tree.firsts[node]) - len(tree.entries)
            relaxations = spreads = splat(u8(0))
            for column in range(LABEL_LENGTH):
                sets = load(tree.labels, column * stride + first)
                row = (column * SET_COUNT + i64(set_at(letters, column))) * SET_COUNT
                relaxations = saturating_add(relaxations, look_up_64(_RELAXATIONS, row, sets))
                spreads = saturating_add(spreads, look_up_64(_SPREADS, column * SET_COUNT, sets))
            children = first_lanes(i64(tree.firsts[node + 1]) - i64(tree.firsts[node]))
            # Of the children that need the least relaxation, take the one that is most specific.
            chosen = _lowest_lanes(spreads, _lowest_lanes(relaxations, children))
            node = first + trailing_zeros(chosen)
        routes[at] |= u64(node) << u64(32)


@kernel
def _merge(
    entries: np.ndarray, routes: np.ndarray, residues: np.ndarray, leaves: Level, merged: np.ndarray
) -> None:
    """Append sorted routes to their leaves, whose offsets and labels change to fit."""
    added, start = 0, 0
    for leaf in range(len(leaves.labels)):
        end = leaves.offsets[leaf + 1]
        for at in range(u64(start), u64(end)):
            merged[at + u64(added)] = entries[at]
        while added < len(routes) and routes[added] >> u64(32) == u64(leaf):
            entry = u32(routes[added])
            merged[end + added] = entry
            leaves.labels[leaf] = join_labels(leaves.labels[leaf], label_of(residues, entry))
            added += 1
        leaves.offsets[leaf + 1], start = end + added, end


@kernel
def _sift(entries: np.ndarray, doomed: np.ndarray, offsets: np.ndarray, kept: np.ndarray) -> None:
    """Keep the entries whose bit is clear, as the last bit is, and change the offsets to fit."""
    count, start, last_bit = 0, 0, u64(8 * len(doomed) - 1)
    for leaf in range(len(offsets) - 1):
        for at in range(start, offsets[leaf + 1]):
            bit = min(u64(entries[u64(at)]), last_bit)
            kept[u64(count)] = entries[u64(at)]
            count += 1 - i64(doomed[bit >> u64(3)] >> (bit & u64(7)) & u64(1))
        start, offsets[leaf + 1] = offsets[leaf + 1], count
