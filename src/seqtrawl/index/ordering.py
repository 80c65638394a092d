"""Sorting a batch of text positions by the bases that follow them, in memory.

The first two dozen bases go into integer keys for NumPy's vectorised sort. What ties are left are
split by a stable three-way quicksort, a word of 32 bases at a time, so that a group of equal
suffixes costs one pass for each word and never a comparison for each pair.

Past its end, the text reads as A for ever.
"""

import numpy as np

from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import prefetch
from seqtrawl.store.text import PADDING_BYTES, word_at

BATCH = 1 << 15  # so many positions, with their keys and their text, stay in a core's cache
BYTES_PER_PLACE = 32  # a position, its key, its place in the result, and two 32-bit group fields
AHEAD = 24  # how many positions ahead the text is prefetched


def sort_by_text(
    packed: np.ndarray, places: np.ndarray, depth: int
) -> tuple[np.ndarray, np.ndarray]:
    """Sort int64 `places`, which are used up, by their first `depth` bases. Ties keep their order.

    Returns the sorted places and `ends`: if a group of equal ones starts at i, it stops before
    `ends[i]`. Other entries of `ends` mean nothing.
    """
    number_bits = max(1, len(places).bit_length())
    keyed = min(depth, (64 - number_bits) // 2)
    keys = np.empty(len(places), np.uint64)
    if not _make_keys(packed, places, keyed, keys):
        keys.sort()
    ordered, ends = np.empty_like(places), np.empty(len(places), np.int32)
    _refine(packed, places, keys, keyed, depth, ordered, ends)
    return ordered, ends


@inline
def bases_at(packed: np.ndarray, position: int, count: int) -> int:
    """The next `count` bases, or 32 if that is fewer, as a number. Any position will do."""
    last = 4 * (len(packed) - PADDING_BYTES)
    return word_at(packed, min(position, last)) >> u64(64 - 2 * min(count, 32))


@inline
def pivot_between(first: int, end: int) -> int:
    """A place that looks random, so that no regular text makes a quicksort quadratic."""
    noise = (u64(first) * u64(0x9E3779B1) + u64(end)) * u64(0x9E3779B97F4A7C15) >> u64(32)
    return first + i64(noise * u64(end - first) >> u64(32))


@kernel
def _make_keys(packed: np.ndarray, places: np.ndarray, keyed: int, keys: np.ndarray) -> bool:
    """A key is `keyed` bases, high, over the place's number. True if they are in order already."""
    count, ascending, previous = len(places), True, u64(0)
    for number in range(count):
        prefetch(packed, places[u64(min(number + AHEAD, count - 1))] >> 2)
        key = bases_at(packed, places[u64(number)], keyed) << u64(64 - 2 * keyed) | u64(number)
        keys[u64(number)] = key
        ascending &= previous <= key
        previous = key
    return ascending


@kernel
def _refine(
    packed: np.ndarray,
    places: np.ndarray,
    keys: np.ndarray,
    keyed: int,
    depth: int,
    ordered: np.ndarray,
    ends: np.ndarray,
) -> None:
    count, number_mask = len(places), u64(-1) >> u64(2 * keyed)
    agreed = np.empty(count, np.int32)  # like `ends`: the bases that a group is known to share
    end, following = count, u64(0)
    for at in range(count - 1, -1, -1):
        key = keys[u64(at)]
        end = at + 1 if key ^ following > number_mask else end
        ordered[u64(at)] = places[key & number_mask]
        ends[u64(at)], agreed[u64(at)], following = end, keyed, key

    equal, greater = places, keys.view(np.int64)
    first = fetched = 0
    while first < count - 1:
        end = i64(ends[u64(first)])
        if end - first == 1:
            first = end
            continue
        fetched = max(fetched, first)
        while fetched < min(end + AHEAD, count - 1):
            prefetch(packed, (ordered[u64(fetched)] + keyed + 32) >> 2)
            fetched += 1
        known = _agreement(packed, ordered, first, end, i64(agreed[u64(first)]), depth)
        if known >= depth:
            first = end
            continue
        pivot = bases_at(packed, ordered[u64(pivot_between(first, end))] + known, depth - known)
        less, equals, greaters = first, 0, 0
        for at in range(first, end):  # branch-free: each place goes to all three, and one keeps it
            place = ordered[u64(at)]
            word = bases_at(packed, place + known, depth - known)
            ordered[u64(less)] = equal[u64(equals)] = greater[u64(greaters)] = place
            less += word < pivot
            equals += word == pivot
            greaters += word > pivot
        above = less + equals
        for at in range(equals):
            ordered[u64(less + at)] = equal[u64(at)]
        for at in range(greaters):
            ordered[u64(above + at)] = greater[u64(at)]
        ends[u64(first)], agreed[u64(first)] = less, known
        ends[u64(less)], agreed[u64(less)] = above, min(known + 32, depth)
        if greaters:
            ends[u64(above)], agreed[u64(above)] = end, known


@inline
def _agreement(
    packed: np.ndarray, places: np.ndarray, first: int, end: int, known: int, depth: int
) -> int:
    """The start of the first word, from `known` on, in which the places differ, or `depth`."""
    while known < depth:
        word = bases_at(packed, places[u64(first)] + known, depth - known)
        for at in range(first + 1, end):
            if bases_at(packed, places[u64(at)] + known, depth - known) != word:
                return known
        known += 32
    return depth
