"""Restoring a tree's shape after its leaves have gained or lost entries.

Level by level from the leaves, a node with too few children joins its more similar neighbour,
and one with too many is cut where neighbouring children differ most. The tree grows or shrinks
only at the root, so it stays balanced. A bulk load is the case of one leaf that holds everything.
"""

from itertools import count

import numpy as np

from seqtrawl.index.bass.labels import KEY_BITS, join_labels, similarity, sort_key
from seqtrawl.index.bass.tree import FEWEST_CHILDREN, MOST_CHILDREN, Level, Tree
from seqtrawl.jit import inline, kernel, routine, u8, u32, u64
from seqtrawl.jit.intrinsics import load_word, prefetch
from seqtrawl.parallel.team import Team

ENTRIES_A_TASK = 1 << 18
PREFETCH_DISTANCE = 16
ROOM_TO_GROW = 8  # left in each part of a node that is cut, so that most insertions split nothing


def balance(
    residues: np.ndarray,
    origin: int,
    entries: np.ndarray,
    levels: list[Level],
    stale: np.ndarray,
    team: Team,
) -> Tree:
    """A tree of `entries`, which are reordered in place.

    `residues` is the text from `origin` on. The first level's offsets fit the entries, and its
    labels do too, but for the leaves that `stale` marks.
    """
    built = [_balance_leaves(residues, entries, levels[0], stale, team)]
    starts = levels[0].offsets  # where each old node of the last level starts among its children
    for height in count(1):
        below = built[-1]
        if height < len(levels):
            starts = below.offsets.searchsorted(starts[levels[height].offsets])
            offsets = _merge_small(starts, levels[height].labels)
        else:
            offsets = np.array([0, len(below.labels)])
        offsets = _split_large(offsets, _label_similarities(below.labels))
        built.append(Level(offsets, label_parents(offsets, below.labels)))
        if len(offsets) == 2:
            break
    return Tree.of(origin, entries, built)


@inline
def label_of(residues: np.ndarray, entry: int) -> int:
    """The letters that follow an entry. One from a damaged file stays within the text."""
    return load_word(residues, min(u64(entry), u64(len(residues) - 8)))


def _balance_leaves(
    residues: np.ndarray, entries: np.ndarray, old: Level, stale: np.ndarray, team: Team
) -> Level:
    offsets = _merge_small(old.offsets, old.labels)
    similarities = _sort_large_leaves(residues, entries, offsets, team)
    offsets = _split_large(offsets, similarities)
    labels, unlabelled = _inherit_labels(offsets, old.offsets, old.labels, stale)
    step = ENTRIES_A_TASK // MOST_CHILDREN
    team.run(
        lambda at: _label_leaves(residues, entries, offsets, unlabelled[at : at + step], labels),
        range(0, len(unlabelled), step),
    )
    return Level(offsets, labels)


def _sort_large_leaves(
    residues: np.ndarray, entries: np.ndarray, offsets: np.ndarray, team: Team
) -> np.ndarray:
    """Sort each overfull leaf, and tell how like each of its entries is to the one before."""
    large = np.flatnonzero(np.diff(offsets) > MOST_CHILDREN)
    starts, ends = offsets[large], offsets[large + 1]
    words = _gather(entries, starts, ends)
    team.run(
        lambda at: _add_keys(residues, words[at : at + ENTRIES_A_TASK]),
        range(0, len(words), ENTRIES_A_TASK),
    )
    stops = np.cumsum(ends - starts).tolist()

    def sort_each(_task: int) -> None:
        for start, stop in zip([0, *stops], stops, strict=False):
            words[start:stop].sort()

    team.run(sort_each, [0])  # off the main thread, which must stay free for Ctrl-C
    return _scatter(words, starts, ends, entries)


@kernel
def _gather(entries: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    total = 0
    for leaf in range(len(starts)):
        total += ends[leaf] - starts[leaf]
    words, taken = np.empty(total, np.uint64), 0
    for leaf in range(len(starts)):
        for at in range(starts[leaf], ends[leaf]):
            words[u64(taken)] = entries[u64(at)]
            taken += 1
    return words


@kernel
def _add_keys(residues: np.ndarray, words: np.ndarray) -> None:
    """Turn each entry into `sort key << 32 | entry`."""
    for at in range(len(words)):
        prefetch(residues, u32(words[min(at + PREFETCH_DISTANCE, len(words) - 1)]))
        words[at] |= sort_key(label_of(residues, words[at])) << u64(32)


@kernel
def _scatter(
    words: np.ndarray, starts: np.ndarray, ends: np.ndarray, entries: np.ndarray
) -> np.ndarray:
    similarities, taken, previous = np.empty(len(entries), np.uint8), 0, u64(0)
    for leaf in range(len(starts)):
        for at in range(starts[leaf], ends[leaf]):
            key = words[u64(taken)] >> u64(32)
            entries[u64(at)] = u32(words[u64(taken)])
            similarities[u64(at)] = similarity(previous, key)
            previous = key
            taken += 1
    return similarities


@kernel
def _label_similarities(labels: np.ndarray) -> np.ndarray:
    """How like each label is to the one before."""
    similarities, previous = np.empty(len(labels), np.uint8), u64(0)
    for at in range(len(labels)):
        key = sort_key(labels[at])
        similarities[at] = similarity(previous, key)
        previous = key
    return similarities


@inline
def _likeness_across(labels: np.ndarray, node: int) -> int:
    """The similarity of a node and the one before, or -1 at either end of the level."""
    if node == 0 or node == len(labels):
        return -1
    return similarity(sort_key(labels[node - 1]), sort_key(labels[node]))


@kernel
def _merge_small(offsets: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The offsets that remain once each small node has joined its more similar neighbour."""
    kept = np.zeros(len(offsets), np.int64)
    groups, opened = 0, 0  # the open group starts at node `opened`, and at `kept[groups]`
    for node in range(1, len(offsets)):
        if offsets[node] - kept[groups] >= FEWEST_CHILDREN:
            groups += 1
        elif _likeness_across(labels, opened) < _likeness_across(labels, node):
            continue
        groups = max(groups, 1)
        kept[groups], opened = offsets[node], node
    return kept[: groups + 1]


@routine
def _best_cut(similarities: np.ndarray, low: int, high: int) -> int:
    """The place from `low` to `high` with the least similarity, as near the middle as can be."""
    lowest = u8(KEY_BITS)
    for at in range(u64(low), u64(high + 1)):
        lowest = min(lowest, similarities[at])
    left = (low + high) // 2
    right = low + high - left
    while similarities[u64(left)] != lowest and similarities[u64(right)] != lowest:
        left, right = left - 1, right + 1
    return left if similarities[u64(left)] == lowest else right


@kernel
def _split_large(offsets: np.ndarray, similarities: np.ndarray) -> np.ndarray:
    """The offsets once each large node has been cut, and its parts in turn, until all fit."""
    # Finished offsets fill the array from the front, and ends still to reach from the back.
    cuts = np.empty(len(offsets) + offsets[-1] // FEWEST_CHILDREN + 1, np.int64)
    cuts[0], done = 0, 0
    for node in range(1, len(offsets)):
        waiting = len(cuts) - 1
        cuts[waiting] = offsets[node]
        fits = offsets[node] - offsets[node - 1] <= MOST_CHILDREN
        while waiting < len(cuts):
            start, end = cuts[done], cuts[waiting]
            if fits or end - start <= MOST_CHILDREN - ROOM_TO_GROW:
                done, waiting = done + 1, waiting + 1
                cuts[done] = end
            else:
                waiting -= 1
                cuts[waiting] = _best_cut(
                    similarities, start + FEWEST_CHILDREN, end - FEWEST_CHILDREN
                )
    return cuts[: done + 1]


@kernel
def _inherit_labels(
    offsets: np.ndarray, old_offsets: np.ndarray, old_labels: np.ndarray, stale: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Labels for the leaves that are as they were, and a list of the others."""
    leaves = len(offsets) - 1
    labels, others = np.empty(leaves, np.uint64), np.empty(leaves, np.int64)
    old = found = 0
    for leaf in range(leaves):
        while old_offsets[old + 1] <= offsets[leaf]:
            old += 1
        labels[leaf] = old_labels[old]
        same = old_offsets[old] == offsets[leaf] and old_offsets[old + 1] == offsets[leaf + 1]
        if stale[old] or not same:
            others[found] = leaf
            found += 1
    return labels, others[:found]


@kernel
def _label_leaves(
    residues: np.ndarray,
    entries: np.ndarray,
    offsets: np.ndarray,
    leaves: np.ndarray,
    labels: np.ndarray,
) -> None:
    for leaf in leaves:
        for at in range(offsets[leaf], offsets[leaf + 1]):
            prefetch(residues, entries[u64(at)])
        label = label_of(residues, entries[offsets[leaf]])
        for at in range(offsets[leaf], offsets[leaf + 1]):
            label = join_labels(label, label_of(residues, entries[u64(at)]))
        labels[leaf] = label


@kernel
def label_parents(offsets: np.ndarray, children: np.ndarray) -> np.ndarray:
    labels = np.empty(len(offsets) - 1, np.uint64)
    for node in range(len(labels)):
        label = children[offsets[node]]
        for child in range(offsets[node] + 1, offsets[node + 1]):
            label = join_labels(label, children[child])
        labels[node] = label
    return labels
