"""Where the suffixes that begin with a string lie in one part."""

import numpy as np

from seqtrawl.align.patterns import first_slots
from seqtrawl.index.part import Part
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import prefetch
from seqtrawl.search.distance.costs import NARROWING
from seqtrawl.search.distance.seeds import Seeds
from seqtrawl.store.text import Text, word_at

AHEAD = 24


@inline
def position_at(text: Text, part: Part, at: int) -> int:
    return min(part.origin + part.suffixes[u64(at)], text.length)


@inline
def _prefix(part: Part, word: int) -> int:
    return i64(word >> 63 - 2 * part.prefix_length >> 1) - part.first_prefix


@inline
def table_interval(part: Part, word: int, length: int) -> tuple[int, int]:
    """The postings of a word's first `length` bases, or of as many as the lookup table knows."""
    first, last = _prefix(part, word), len(part.lookup) - 1
    end = first + (1 << 2 * max(part.prefix_length - length, 0))
    if max(first, 0) >= min(end, last):
        return 0, 0
    high = min(i64(part.lookup[u64(min(end, last))]), len(part.suffixes))
    return min(i64(part.lookup[u64(max(first, 0))]), high), high


@inline
def _narrow(text: Text, part: Part, least: int, most: int, low: int, high: int) -> tuple[int, int]:
    """Close in, from both sides at once, on the suffixes whose word is from `least` to `most`."""
    size, upper = high - low, low
    while size > NARROWING // 8:
        half = size >> 1
        for base in (low, upper):
            prefetch(part.suffixes, base + (half >> 1))
            prefetch(part.suffixes, base + half + (half >> 1))
        low += half * (word_at(text.packed, position_at(text, part, low + half)) < least)
        upper += half * (word_at(text.packed, position_at(text, part, upper + half)) <= most)
        size -= half
    return low, max(low, upper + size)


@kernel
def find_intervals(text: Text, part: Part, seeds: Seeds, count: int, intervals: np.ndarray) -> int:
    """Write (piece, low, high) for each seed that has postings, and return how many have.

    An interval holds every suffix that begins with its seed, and perhaps a few others.
    """
    found = 0
    for seed in range(count):
        prefetch(part.lookup, _prefix(part, seeds.words[min(seed + AHEAD, count - 1)]))
        word, length = seeds.words[seed], i64(seeds.lengths[seed])
        low, high = table_interval(part, word, length)
        if high - low > NARROWING and length > part.prefix_length:
            low, high = _narrow(text, part, word, word | ~first_slots(length), low, high)
        intervals[found, 0], intervals[found, 1], intervals[found, 2] = (
            seeds.pieces[seed],
            low,
            high,
        )
        found += low < high
    return found


def interval_room(seeds: int) -> np.ndarray:
    return np.empty((seeds, 3), np.int64)
