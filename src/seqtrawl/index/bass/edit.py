"""Loading a tree in bulk, and inserting and deleting entries. Each gives a new tree."""

from itertools import pairwise

import numpy as np

from seqtrawl.formats.strings import frozen
from seqtrawl.index.bass.balance import balance, label_of, label_parents
from seqtrawl.index.bass.labels import (
    EVERY_LETTER,
    LABEL_LENGTH,
    RELAXATIONS,
    SET_COUNT,
    SPREADS,
    join_labels,
    set_at,
)
from seqtrawl.index.bass.tree import Level, Tree, first_lanes, leaf_entry, leaf_size
from seqtrawl.jit import i64, inline, kernel, u8, u32, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.shuffles import least, look_up_64
from seqtrawl.jit.vectors import Vector, load, saturating_add, select, splat
from seqtrawl.parallel.team import Team

ROUTES_A_TASK = 1 << 14
RECENT_SHARE = 1 / 16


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
    """Put each entry in the leaf to which the least relaxation leads.

    Once recent entries make up enough of the tree, they settle, and overfull leaves split.
    """
    residues, routes = packed[tree.origin :], entries.astype(np.uint64)
    team.run(
        lambda at: _route(tree, residues, routes[at : at + ROUTES_A_TASK]),
        range(0, len(routes), ROUTES_A_TASK),
    )
    levels = tree.levels()
    _relax(residues, routes, levels[0].labels)
    recent, recent_firsts = _with_recent(tree, routes, len(levels[0].labels))
    tree = tree._replace(recent=recent, recent_firsts=recent_firsts)
    if len(recent) > RECENT_SHARE * len(tree.entries):
        stale = np.zeros(len(levels[0].labels), np.bool_)
        return balance(
            residues, tree.origin, _settle(tree, entries[:0], levels[0]), levels, stale, team
        )
    for below, level in pairwise(levels):
        level.labels[:] = label_parents(level.offsets, below.labels)
    return tree._replace(labels=Tree.of(tree.origin, tree.entries, levels).labels)


def delete(tree: Tree, packed: np.ndarray, entries: np.ndarray, team: Team) -> Tree | None:
    """Take entries out, and merge the nodes that become too small. None is the empty tree."""
    levels = tree.levels()
    sizes = np.diff(levels[0].offsets) + (np.diff(tree.recent_firsts) if len(tree.recent) else 0)
    kept = _settle(tree, entries, levels[0])
    if not len(kept):
        return None
    stale = np.diff(levels[0].offsets) != sizes
    return balance(packed[tree.origin :], tree.origin, kept, levels, stale, team)


def _with_recent(tree: Tree, routes: np.ndarray, leaves: int) -> tuple[np.ndarray, np.ndarray]:
    """The tree's recent entries and the routed ones by leaf, and where each leaf's start."""
    sizes = np.diff(tree.recent_firsts)
    earlier = np.repeat(np.arange(len(sizes), dtype=np.uint64) << 32, sizes) | tree.recent
    routes = np.sort(np.concatenate([earlier, routes]))
    firsts = np.bincount((routes >> 32).view(np.int64) + 1, minlength=leaves + 1).cumsum()
    return frozen(routes.astype(np.uint32)), frozen(firsts.astype(np.uint32))


def _settle(tree: Tree, doomed: np.ndarray, leaves: Level) -> np.ndarray:
    """All entries but the doomed, recent ones included, by leaf. The leaves' offsets follow."""
    flags = np.zeros(int(doomed.max(initial=0)) + 2, np.bool_)
    flags[doomed] = True
    kept = np.empty(len(tree.entries) + len(tree.recent), np.uint32)
    _sift(tree, np.packbits(flags, bitorder="little"), leaves.offsets, kept)
    return kept[: leaves.offsets[-1]]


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
            children = first_lanes(i64(tree.firsts[node + 1]) - i64(tree.firsts[node]))
            relaxations = spreads = splat(u8(0))
            for column in range(LABEL_LENGTH):
                sets = load(tree.labels, column * stride + first)
                if not children & (sets != EVERY_LETTER):
                    break
                row = (column * SET_COUNT + i64(set_at(letters, column))) * SET_COUNT
                relaxations = saturating_add(relaxations, look_up_64(_RELAXATIONS, row, sets))
                spreads = saturating_add(spreads, look_up_64(_SPREADS, column * SET_COUNT, sets))
            # Of the children that need the least relaxation, take the one that is most specific.
            chosen = _lowest_lanes(spreads, _lowest_lanes(relaxations, children))
            node = first + trailing_zeros(chosen)
        routes[at] |= u64(node) << u64(32)


@kernel
def _relax(residues: np.ndarray, routes: np.ndarray, labels: np.ndarray) -> None:
    for route in routes:
        leaf = route >> u64(32)
        labels[leaf] = join_labels(labels[leaf], label_of(residues, u32(route)))


@kernel
def _sift(tree: Tree, doomed: np.ndarray, offsets: np.ndarray, kept: np.ndarray) -> None:
    """Keep the entries whose bit is clear, as the last bit is."""
    count, last_bit = 0, u64(8 * len(doomed) - 1)
    for leaf in range(len(offsets) - 1):
        for number in range(leaf_size(tree, leaf)):
            kept[u64(count)] = entry = leaf_entry(tree, leaf, number)
            bit = min(u64(entry), last_bit)
            count += 1 - i64(doomed[bit >> u64(3)] >> (bit & u64(7)) & u64(1))
        offsets[leaf + 1] = count
