"""Quick first tests of candidates, on one word of filled text each.

A probe asks whether a few rows of a pattern lie, with few errors, where a candidate puts them.
Both functions test `places[first:end]`, move those that pass to the front of that range, and
return its new end. A place plus `shift` is where the first of the rows would lie. `places` must
hold SLACK more entries, of any value.
"""

import numpy as np

from seqtrawl.align.myers import advance
from seqtrawl.align.patterns import Patterns, first_slots, matching_slots
from seqtrawl.jit import inline, u32, u64
from seqtrawl.jit.intrinsics import prefetch, trailing_zeros
from seqtrawl.jit.vectors import (
    Vector,
    gather_words,
    load,
    maximum,
    minimum,
    popcounts,
    reinterpret,
    splat,
    store,
)
from seqtrawl.store.text import Text, word_at

COLUMNS = 29  # the bases that an eight-byte load is sure to hold
AHEAD = 32
LANES = 16
SLACK = AHEAD + LANES
_AMBIGUOUS_MASKS = sum(1 << mask for mask in range(16) if mask.bit_count() > 1)


@inline
def _words(text: Text, places: np.ndarray, at: int, shift: int) -> tuple[Vector, int]:
    """The text at eight places, and which of them lie before its start and so cannot be judged."""
    for coming in range(at + AHEAD, at + AHEAD + 8):
        prefetch(text.packed, places[u64(coming)] + shift >> 2)
    positions = load(places, at) + shift
    inside = minimum(maximum(positions, 0), text.length)
    words = gather_words(text.packed, inside >> 2) << reinterpret(inside << 1 & 6, u64)
    return words, positions < 0


@inline
def _keep(places: np.ndarray, at: int, end: int, passed: int, kept: int) -> int:
    passed &= (u64(1) << min(end - at, LANES)) - u64(1)
    while passed:
        places[u64(kept)] = places[u64(at + trailing_zeros(passed))]
        kept += 1
        passed &= passed - u64(1)
    return kept


@inline
def probe_mismatches(
    text: Text,
    patterns: Patterns,
    place: int,
    probe: tuple[int, int, int],
    places: np.ndarray,
    first: int,
    end: int,
) -> int:
    """`probe` is (shift, rows, errors), with at most COLUMNS rows, from `place` in `patterns`."""
    shift, rows, errors = probe
    ac = splat(word_at(patterns.accepts_ac, place) & first_slots(rows))
    gt = splat(word_at(patterns.accepts_gt, place) & first_slots(rows))
    kept = first
    for at in range(first, end, 8):
        words, unjudged = _words(text, places, at, shift)
        passed = popcounts(matching_slots(ac, gt, words)) >= rows - errors
        kept = _keep(places, at, end, passed | unjudged, kept)
    return kept


@inline
def _swap(words: Vector, mask: int, distance: int) -> Vector:
    moved = (words ^ words >> distance) & mask
    return words ^ moved ^ moved << distance


@inline
def _separate(words: Vector) -> Vector:
    """Gather the slots' low bits in each word's low half, and their high bits in the high half."""
    words = _swap(words, u64(0x2222222222222222), u64(1))
    words = _swap(words, u64(0x0C0C0C0C0C0C0C0C), u64(2))
    words = _swap(words, u64(0x00F000F000F000F0), u64(4))
    words = _swap(words, u64(0x0000FF000000FF00), u64(8))
    return _swap(words, u64(0x00000000FFFF0000), u64(16))


@inline
def _tabulate(low: Vector, high: Vector, ambiguous: int, columns: np.ndarray) -> None:
    """For each base, and each mask in the set `ambiguous`, store the columns that it accepts."""
    store(columns, LANES, ~(high | low))
    store(columns, 2 * LANES, low & ~high)
    store(columns, 4 * LANES, high & ~low)
    store(columns, 8 * LANES, high & low)
    while ambiguous:
        mask, accepted = trailing_zeros(ambiguous), splat(u32(0))
        for base in range(4):
            accepted |= load(columns, (mask & 1 << base) * LANES)
        store(columns, mask * LANES, accepted)
        ambiguous &= ambiguous - 1


@inline
def _gather_even_bits(bits: int) -> int:
    bits &= u64(0x5555)
    bits = (bits | bits >> 1) & u64(0x3333)
    bits = (bits | bits >> 2) & u64(0x0F0F)
    return (bits | bits >> 4) & u64(0x00FF)


@inline
def probe_edits(
    text: Text,
    patterns: Patterns,
    place: int,
    probe: tuple[int, int, int],
    places: np.ndarray,
    first: int,
    end: int,
    columns: np.ndarray,
) -> int:
    """The same under edit distance. The rows may slide by `errors` either way, within COLUMNS.

    Each of 16 lanes holds a candidate's text along its bits, the last base lowest, and Myers'
    method steps through the rows from last to first. `columns` is 16 vectors of uint32, and the
    first is zero.
    """
    shift, rows, errors = probe
    unused, low_half = 64 - 2 * (rows + 2 * errors), u64(0xFFFFFFFF)
    zero, one, kept = splat(u32(0)), splat(u32(1)), first
    ambiguous = 0
    for row in range(place, place + rows):
        ambiguous |= 1 << patterns.masks[u64(row)] & _AMBIGUOUS_MASKS
    for at in range(first, end, LANES):
        even, even_unjudged = _words(text, places, at, shift - errors)
        odd, odd_unjudged = _words(text, places, at + 8, shift - errors)
        even, odd = _separate(even >> unused), _separate(odd >> unused)
        low = reinterpret(even & low_half | odd << 32, u32)
        high = reinterpret(even >> 32 | odd & ~low_half, u32)
        _tabulate(low, high, ambiguous, columns)
        up = down = zero
        for row in range(place + rows - 1, place - 1, -1):
            equal = load(columns, patterns.masks[u64(row)] * LANES)
            up, down, _, _ = advance(equal, up, down, one, zero)
        distance = popcounts(up & (1 << rows) - 1) + rows - popcounts(down & (1 << rows) - 1)
        least = distance
        for column in range(rows, rows + 2 * errors):
            distance += (up >> column & 1) - (down >> column & 1)
            least = minimum(least, distance)
        near = least <= errors
        if near | even_unjudged | odd_unjudged:
            passed = _gather_even_bits(near) | even_unjudged
            passed |= (_gather_even_bits(near >> 1) | odd_unjudged) << 8
            kept = _keep(places, at, end, passed, kept)
    return kept
