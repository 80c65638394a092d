"""One BASS-tree, as kernels see it and as the builder does.

Every position of a range of the text is an *entry* of one leaf. All leaves are equally deep, and
a node's label covers the text that follows each entry beneath it. Labels read on past a record's
end, which can only make a search find more.
"""

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seqtrawl.formats.strings import frozen
from seqtrawl.index.bass.labels import LABEL_LENGTH
from seqtrawl.jit import i64, inline, u64
from seqtrawl.jit.vectors import VECTOR_BYTES
from seqtrawl.store.manifest import DamageError, map_array, write_array

MOST_CHILDREN = VECTOR_BYTES  # a node's children are scored together, one a lane
FEWEST_CHILDREN = 16  # unless a node is alone on its level


class Level(NamedTuple):
    """Node i owns `offsets[i]` to `offsets[i + 1] - 1` of the level below, or of the entries."""

    offsets: np.ndarray  # int64
    labels: np.ndarray  # uint64


class Tree(NamedTuple):
    """Nodes are numbered level by level, leaves first and the root, which is no leaf, last.

    Entries and nodes are numbered together as *items*: node n is item `len(entries) + n`. The
    children of node n are items `firsts[n]` to `firsts[n + 1] - 1`. All arrays are read-only.

    Insertions wait in `recent` until there are enough to be worth rewriting `entries`. Leaf n also
    holds `recent[recent_firsts[n] : recent_firsts[n + 1]]`, and labels cover those too.
    """

    origin: int  # where the tree's range starts in the text
    entries: np.ndarray  # uint32: positions, less `origin`
    firsts: np.ndarray  # uint32
    labels: np.ndarray  # uint8: for each column, every node's set and MOST_CHILDREN spare bytes
    recent: np.ndarray = frozen(np.empty(0, np.uint32))
    recent_firsts: np.ndarray = frozen(np.empty(0, np.uint32))  # empty if `recent` is

    @classmethod
    def of(cls, origin: int, entries: np.ndarray, levels: list[Level]) -> "Tree":
        firsts, below = [np.zeros(1, np.int64)], 0
        for level in levels:
            firsts.append(level.offsets[1:] + below)
            below += level.offsets[-1]
        spare = np.zeros(MOST_CHILDREN, np.uint64)
        words = np.concatenate([*(level.labels for level in levels), spare])
        labels = words.view(np.uint8).reshape(-1, LABEL_LENGTH).T.ravel()
        return cls(
            origin,
            frozen(entries),
            frozen(np.concatenate(firsts).astype(np.uint32)),
            frozen(labels),
        )

    def level_bounds(self) -> list[int]:
        """The first node of each level, and lastly the count of nodes."""
        bounds = [0]
        while bounds[-1] < len(self.firsts) - 1:
            item = np.uint32(len(self.entries) + bounds[-1])
            bounds.append(int(self.firsts.searchsorted(item)))
        return bounds

    def levels(self) -> list[Level]:
        """Copies of the levels, leaves first."""
        words = self.labels.reshape(LABEL_LENGTH, -1).T.copy().view(np.uint64).ravel()
        bounds = self.level_bounds()
        return [
            Level(self.firsts[first : end + 1] - np.int64(self.firsts[first]), words[first:end])
            for first, end in pairwise(bounds)
        ]

    def is_sound(self) -> bool:
        """Whether kernels can follow the links without leaving the arrays or looping."""
        nodes, entries = len(self.firsts) - 1, len(self.entries)
        if nodes < 2 or len(self.labels) != LABEL_LENGTH * (nodes + MOST_CHILDREN):
            return False
        sizes = np.diff(self.firsts)
        if self.firsts[0] or self.firsts[-1] != entries + nodes - 1:
            return False
        if sizes.min() < 1 or sizes.max() > MOST_CHILDREN:
            return False
        bounds = self.level_bounds()
        if len(self.recent) and not (
            len(self.recent_firsts) == bounds[1] + 1
            and self.recent_firsts[0] == 0
            and self.recent_firsts[-1] == len(self.recent)
            and (self.recent_firsts[1:] >= self.recent_firsts[:-1]).all()
        ):
            return False
        return self.firsts[bounds[1:]].tolist() == [entries + first for first in bounds[:-1]]


@inline
def first_lanes(count: int) -> int:
    """A mask of 1 to 64 lanes."""
    return ~u64(0) >> u64(MOST_CHILDREN - count)


@inline
def leaf_size(tree: Tree, leaf: int) -> int:
    size = i64(tree.firsts[leaf + 1]) - i64(tree.firsts[leaf])
    if len(tree.recent):
        size += i64(tree.recent_firsts[leaf + 1]) - i64(tree.recent_firsts[leaf])
    return size


@inline
def leaf_entry(tree: Tree, leaf: int, number: int) -> int:
    """One of a leaf's entries. The recent ones come last."""
    at, end = i64(tree.firsts[u64(leaf)]) + number, i64(tree.firsts[u64(leaf + 1)])
    if at < end:
        return tree.entries[u64(at)]
    return tree.recent[u64(tree.recent_firsts[u64(leaf)] + at - end)]


ARRAYS = Tree._fields[1:]


def write_tree(
    tree: Tree, folder: Path, prefix: str = "", names: Iterable[str] = ARRAYS
) -> dict[str, Any]:
    """Write a tree's arrays, and return what a manifest in `folder` says of them."""
    arrays = {
        name: write_array(folder, f"{prefix}{tree.origin}.{name}", getattr(tree, name))
        for name in names
    }
    return {"origin": tree.origin, **arrays}


def map_tree(folder: Path, described: dict[str, Any]) -> Tree:
    tree = Tree(described["origin"], *(map_array(folder, described[name]) for name in ARRAYS))
    if not tree.is_sound():
        raise DamageError(folder / described["firsts"]["file"], "its links make no tree")
    return tree
