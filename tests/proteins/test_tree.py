"""A tree keeps its shape and its labels' promise through bulk loads, insertions and deletions."""

import random

import numpy as np
import pytest

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.strings import frozen
from seqtrawl.index.bass.edit import RECENT_SHARE, bulk_load, delete, insert
from seqtrawl.index.bass.labels import LABEL_LENGTH, MEMBERS
from seqtrawl.index.bass.tree import FEWEST_CHILDREN, MOST_CHILDREN, map_tree, write_tree
from seqtrawl.parallel.team import Team
from seqtrawl.store.text import PADDING_BYTES, RESIDUES

TEAM = Team(2)
SET_BITS = MEMBERS @ (1 << np.arange(len(RESIDUES)))


def padded(codes):
    return frozen(np.append(codes, np.zeros(PADDING_BYTES)).astype(np.uint8))


def random_codes(seed, length):
    """Mostly random, with a long run of one letter and a long repeat."""
    codes = np.random.default_rng(seed).integers(0, len(RESIDUES), length)
    codes[: length // 20] = 3
    codes[-length // 10 :] = np.resize(codes[-7:], len(codes[-length // 10 :]))
    return padded(codes)


def check(tree, packed, expected):
    assert tree.is_sound()
    assert np.array_equal(np.sort(np.append(tree.entries, tree.recent)), np.sort(expected))
    assert len(tree.recent) <= RECENT_SHARE * len(tree.entries)
    windows = np.lib.stride_tricks.sliding_window_view(packed[tree.origin :], LABEL_LENGTH)
    beneath = SET_BITS[windows[tree.entries]]
    homes = np.repeat(tree.firsts[: len(tree.recent_firsts)][:-1], np.diff(tree.recent_firsts))
    np.bitwise_or.at(beneath, homes, SET_BITS[windows[tree.recent]])
    levels = tree.levels()
    for level in levels:
        sizes = np.diff(level.offsets)
        assert level.offsets[-1] == len(beneath)  # so every leaf is equally deep
        assert sizes.max() <= MOST_CHILDREN
        assert sizes.min() >= FEWEST_CHILDREN or len(sizes) == 1
        beneath = np.bitwise_or.reduceat(beneath, level.offsets[:-1])
        narrowest = (beneath[..., None] & ~SET_BITS == 0).argmax(axis=2)
        assert np.array_equal(level.labels.view(np.uint8).reshape(-1, LABEL_LENGTH), narrowest)
    assert len(beneath) == 1
    assert len(levels) == 2 or len(levels[-2].labels) > 1
    return len(levels)


def entries(values):
    return np.array(values, np.uint32)


def test_sets_are_nested_and_start_with_the_letters():
    assert np.array_equal(MEMBERS[: len(RESIDUES)], np.eye(len(RESIDUES)))
    shared = SET_BITS[:, None] & SET_BITS
    assert ((shared == 0) | (shared == SET_BITS) | (shared == SET_BITS[:, None])).all()


@pytest.mark.parametrize("size", [1, 15, 64, 65, 4097, 150_000])
def test_bulk_load(size):
    packed = random_codes(size, size + 100)
    check(bulk_load(packed, 100, entries(range(size)), TEAM), packed, range(size))


@pytest.mark.parametrize("seed", range(3))
def test_a_series_of_changes_grows_and_shrinks_the_tree(seed):
    rng, packed = random.Random(seed), random_codes(seed, 30_000)
    absent = rng.sample(range(30_000), 30_000) if seed else list(range(30_000))
    present = [absent.pop()]
    tree, heights = bulk_load(packed, 0, entries(present), TEAM), set()
    for change in (
        1,
        70,
        -40,
        3000,
        5,
        90,
        -1590,
        20_000,
        -1,
        700,
        700,
        -20_100,
        900,
        -3700,
        -30,
        2000,
    ):
        source, target = (absent, present) if change > 0 else (present, absent)
        if change < 0 and rng.random() < 0.5:  # empty whole branches
            source.sort(key=lambda position: packed[position])
        moved = [source.pop() for _ in range(abs(change))]
        target += moved
        tree = (insert if change > 0 else delete)(tree, packed, entries(moved), TEAM)
        heights.add(check(tree, packed, present))
    assert heights == {2, 3}
    assert delete(tree, packed, entries(present), TEAM) is None


def leaves_by_first_letter(tree, packed):
    offsets = tree.levels()[0].offsets
    leaves = np.split(packed[tree.entries], offsets[1:-1])
    return sorted("".join(sorted({RESIDUES[code] for code in leaf})) for leaf in leaves)


def runs(letters, length):
    """A text of runs, and the entries of each run whose whole label lies within it."""
    packed = padded(np.repeat([RESIDUES.index(letter) for letter in letters], length + 8))
    firsts = range(0, len(letters) * (length + 8), length + 8)
    return packed, [entries(range(first, first + length)) for first in firsts]


def test_an_entry_joins_the_leaf_that_it_relaxes_least():
    packed, (i, d, k, v, e, r) = runs("IDKVER", 30)
    tree = bulk_load(packed, 0, np.concatenate([i, d, k]), TEAM)
    assert leaves_by_first_letter(tree, packed) == ["D", "I", "K"]
    tree = insert(tree, packed, np.concatenate([v[:3], e[:2], r[:2]]), TEAM)
    assert leaves_by_first_letter(tree, packed) == ["DE", "IV", "KR"]


def test_a_split_keeps_similar_entries_together():
    packed, (i, d, v, e) = runs("IDVE", 20)
    tree = bulk_load(packed, 0, np.concatenate([i, d]), TEAM)
    tree = insert(tree, packed, np.concatenate([v, e]), TEAM)
    assert leaves_by_first_letter(tree, packed) == ["DE", "IV"]


@pytest.mark.parametrize("place", [0, 5, -3, -1])
def test_broken_links_are_refused(tmp_path, place):
    tree = bulk_load(random_codes(0, 9000), 0, entries(range(9000)), TEAM)
    firsts = tree.firsts.copy()
    firsts[place] += 100
    with pytest.raises(SeqtrawlError, match="damaged"):
        map_tree(tmp_path, write_tree(tree._replace(firsts=firsts), tmp_path))
