"""Sorting a batch of text positions by the bases that follow them, in memory.

The first two dozen bases go into integer keys for NumPy's vectorised sort. What ties are left are
split by a stable three-way quicksort, which first skips all that a group has in common, so that
equal suffixes cost one pass over their text. Only small groups compare each pair.

Past its end, the text reads as A for ever.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.jit import i64, inline, kernel, u64, vectors
from seqtrawl.jit.intrinsics import leading_zeros, popcount, prefetch, trailing_zeros
from seqtrawl.store.text import PADDING_BYTES, word_at

BATCH = 1 << 15  # so many positions, with their keys, stay in a core's cache
BYTES_PER_PLACE = 36  # a position, its key, its place in the result, and three 32-bit fields
AHEAD = 32  # how many positions ahead the text is prefetched
VECTOR_BASES = 4 * vectors.VECTOR_BYTES
FEW = 32  # up to here, comparing all pairs of a group beats a quicksort


class _Groups(NamedTuple):
    """Ties under way. The entries of `ends` and `agreed` that count are at each group's start."""

    places: np.ndarray
    ends: np.ndarray
    agreed: np.ndarray  # the bases that the group is known to share
    spare: np.ndarray  # room for as many places
    words: np.ndarray  # room for two words of FEW places


def sort_by_text(
    packed: np.ndarray, places: np.ndarray, depth: int
) -> tuple[np.ndarray, np.ndarray]:
    """Sort int64 `places` by their first `depth` bases. Ties keep their order.

    Returns the sorted places and `ends`: if a group of equal ones starts at i, it stops before
    `ends[i]`. Other entries of `ends` mean nothing.
    """
    keyed = min(depth, (64 - max(1, len(places).bit_length())) // 2)
    keys = np.empty(len(places), np.uint64)
    if _make_keys(packed, places, keyed, keys):
        ordered = places.copy()
    else:
        keys.sort()
        ordered = places.take(keys.view(np.int64) & (1 << len(places).bit_length()) - 1)
    return ordered, refine(packed, ordered, keys, 64 - 2 * keyed, keyed, depth)


@inline
def _clamped(packed: np.ndarray, position: int) -> int:
    return min(position, 4 * (len(packed) - PADDING_BYTES))


@inline
def bases_at(packed: np.ndarray, position: int, count: int) -> int:
    """The next `count` bases, or 32 if that is fewer, as a number. Any position will do."""
    return word_at(packed, _clamped(packed, position)) >> u64(64 - 2 * min(count, 32))


@inline
def _vector_at(packed: np.ndarray, position: int) -> vectors.Vector:
    """The next 256 bases, four to a lane."""
    position = _clamped(packed, position)
    byte, shift = position >> 2, 2 * (position & 3)
    return vectors.load(packed, byte) << shift | vectors.load(packed, byte + 1) >> 1 >> (7 - shift)


@inline
def common_length(packed: np.ndarray, left: int, right: int, known: int, most: int) -> int:
    """How many bases two positions share, given that it is `known` or more; at most `most`."""
    while most - known > 64:  # a vector reads a cache line more than two words do
        differing = _vector_at(packed, left + known) != _vector_at(packed, right + known)
        known += 4 * trailing_zeros(differing)
        if differing:
            break
    while known < most:
        differing = bases_at(packed, left + known, 32) ^ bases_at(packed, right + known, 32)
        known += leading_zeros(differing) >> 1
        if differing:
            break
    return min(known, most)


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
        byte = places[u64(min(number + AHEAD, count - 1))] >> 2
        prefetch(packed, byte)
        prefetch(packed, byte + 8)
        key = bases_at(packed, places[u64(number)], keyed) << u64(64 - 2 * keyed) | u64(number)
        keys[u64(number)] = key
        ascending &= previous <= key
        previous = key
    return ascending


@kernel
def refine(
    packed: np.ndarray, places: np.ndarray, keys: np.ndarray, low_bits: int, keyed: int, depth: int
) -> np.ndarray:
    """Finish the sort of places that are in the order of `keyed` bases, and return its `ends`.

    Places agree in those bases where their keys agree above `low_bits`. The keys are used up.
    """
    count = len(places)
    ends, agreed = np.empty(count, np.int32), np.empty(count, np.int32)
    tied, total, with_previous = np.empty(count, np.int32), 0, False
    for at in range(count):
        following = keys[u64(at + 1)] if at + 1 < count else ~keys[u64(at)]
        with_next = (keys[u64(at)] ^ following) >> u64(low_bits) == 0
        ends[u64(at)], tied[u64(total)] = at + 1 + with_next, at
        total += with_previous | with_next
        with_previous = with_next

    groups = _Groups(places, ends, agreed, keys.view(np.int64), np.zeros(2 * FEW, np.uint64))
    reach = min(depth - keyed + 40, VECTOR_BASES) >> 2
    done = fetched = 0
    while done < total:
        first = end = i64(tied[u64(done)])
        while ends[u64(end)] > end + 1:
            end += 1
        end += 1
        done += end - first
        while fetched < min(done + AHEAD, total):
            byte = (places[u64(tied[u64(fetched)])] + keyed) >> 2
            prefetch(packed, byte)
            prefetch(packed, byte + reach)
            fetched += 1
        ends[u64(first)], agreed[u64(first)] = end, keyed
        while first < end:
            first = _advance(packed, groups, first, depth)
    return ends


@inline
def _advance(packed: np.ndarray, groups: _Groups, first: int, depth: int) -> int:
    """Split the group at `first`, and return where the first unfinished group now starts."""
    places, end, known = groups.places, i64(groups.ends[u64(first)]), i64(groups.agreed[u64(first)])
    shared = known
    if not 1 < end - first <= FEW or depth - known > 64:
        shared = depth
        for at in range(first + 1, end):
            shared = common_length(packed, places[u64(first)], places[u64(at)], known, shared)
    if shared == depth:
        return end
    if end - first > FEW:
        _partition(packed, groups, first, end, shared, depth)
        return first
    _sort_few(packed, groups, first, end, shared, depth)
    return end if depth - shared <= 64 else first


@inline
def _sort_few(
    packed: np.ndarray, groups: _Groups, first: int, end: int, shared: int, depth: int
) -> None:
    """Sort by 64 more bases, with no branch on them: a place's rank is the count of lesser ones."""
    places, ends, agreed, spare, words = groups
    size, reached = end - first, min(shared + 64, depth)
    second = max(shared, reached - 32)  # it may overlap the first word, which then decides
    for at in range(size):
        spare[u64(at)] = place = places[u64(first + at)]
        words[u64(at)] = bases_at(packed, place + shared, reached - shared)
        words[u64(FEW + at)] = bases_at(packed, place + second, reached - second)
    for at in range(size):
        less = equal = u64(0)
        for lane in range(0, size, 8):
            high, low = vectors.load(words, lane), vectors.load(words, FEW + lane)
            level = high == words[u64(at)]
            less |= ((high < words[u64(at)]) | level & (low < words[u64(FEW + at)])) << u64(lane)
            equal |= (level & (low == words[u64(FEW + at)])) << u64(lane)
        start = first + popcount(less << u64(64 - size))
        places[u64(start + popcount(equal & ~(u64(-1) << u64(at))))] = spare[u64(at)]
        ends[u64(start)], agreed[u64(start)] = start + popcount(equal << u64(64 - size)), reached


@inline
def _partition(
    packed: np.ndarray, groups: _Groups, first: int, end: int, shared: int, depth: int
) -> None:
    """Cut a group in three, by how its next word compares with that of one of its places."""
    places, ends, agreed, spare, _ = groups
    pivot = bases_at(packed, places[u64(pivot_between(first, end))] + shared, depth - shared)
    less, equal, greater = first, first, end - 1  # `spare` fills from both ends
    for at in range(first, end):  # branch-free: each place goes to all three, and one keeps it
        place = places[u64(at)]
        word = bases_at(packed, place + shared, depth - shared)
        places[u64(less)] = spare[u64(equal)] = spare[u64(greater)] = place
        less += word < pivot
        equal += word == pivot
        greater -= word > pivot
    above = less + equal - first
    for at in range(less, end):
        places[u64(at)] = spare[u64(first + at - less if at < above else end - 1 - at + above)]
    ends[u64(first)], agreed[u64(first)] = less, shared
    ends[u64(less)], agreed[u64(less)] = above, min(shared + 32, depth)
    if above < end:
        ends[u64(above)], agreed[u64(above)] = end, shared
