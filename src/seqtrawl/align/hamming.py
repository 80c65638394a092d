"""Counting mismatches, 32 bases at a time."""

import numpy as np

from seqtrawl.align.ends import POSITION_BITS, POSITION_MASK, Ends
from seqtrawl.align.frames import Frame, filled_word, frame_around, known_slots
from seqtrawl.align.patterns import LOW_BITS, Patterns, first_slots, matching_slots
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import load_word, popcount, prefetch, swap_bytes
from seqtrawl.jit.vectors import load, popcounts, splat
from seqtrawl.store.text import Text, word_at

LANES = 8
_LANE_SHIFTS = np.arange(0, 2 * LANES, 2, dtype=np.uint64)


@inline
def _accepted(patterns: Patterns, pattern: int, row: int) -> tuple[int, int]:
    """The two words of accepted bases from `row`, a multiple of 32."""
    byte = patterns.starts[u64(pattern)] + row >> 2
    return (
        swap_bytes(load_word(patterns.accepts_ac, byte)),
        swap_bytes(load_word(patterns.accepts_gt, byte)),
    )


@inline
def mismatching_slots(
    text: Text, frame: Frame, start: int, patterns: Patterns, pattern: int, row: int
) -> int:
    """Which of the 32 rows from `row` on mismatch, when the pattern lies at `start`."""
    ac, gt = _accepted(patterns, pattern, row)
    matching = matching_slots(ac, gt, filled_word(text, start + row))
    rows = min(patterns.lengths[u64(pattern)] - row, 32)
    return ~(matching & known_slots(text, frame, start + row)) & LOW_BITS & first_slots(rows)


@inline
def mismatches(
    text: Text, frame: Frame, end: int, patterns: Patterns, pattern: int, limit: int
) -> int:
    """The mismatches of the window up to `end`, or any count above `limit` if there are more."""
    length = patterns.lengths[u64(pattern)]
    if end - length < frame.start or end > frame.end:
        return limit + 1
    count = row = i64(0)
    while row < length and count <= limit:
        count += popcount(mismatching_slots(text, frame, end - length, patterns, pattern, row))
        row += 32
    return count


@inline
def rank_of(text: Text, frame: Frame, end: int, patterns: Patterns, pattern: int, cost: int) -> int:
    return 2 * cost + (mismatches(text, frame, end, patterns, pattern, cost) != cost)


@kernel
def verify_windows(
    text: Text, patterns: Patterns, limits: np.ndarray, keys: np.ndarray, found: Ends
) -> int:
    """Copy to `found` those of the ascending keys whose window is within its pattern's limit."""
    count = 0
    for at in range(len(keys)):
        prefetch(text.packed, (keys[min(at + 8, len(keys) - 1)] & POSITION_MASK) >> 2)
        if at > 0 and keys[at] == keys[at - 1]:
            continue
        pattern, end = keys[at] >> POSITION_BITS, keys[at] & POSITION_MASK
        frame = frame_around(text, end - patterns.lengths[pattern], end, end - 1)
        cost = mismatches(text, frame, end, patterns, pattern, limits[pattern])
        if cost <= limits[pattern]:
            found.keys[count], found.ranks[count] = keys[at], 2 * cost
            count += 1
    return count


@kernel
def scan_windows(
    text: Text, patterns: Patterns, pattern: int, limit: int, low: int, high: int, keys: np.ndarray
) -> int:
    """List the ends from `low` to `high` whose window of filled text is within the limit."""
    length, count = patterns.lengths[pattern], 0
    shifts = load(_LANE_SHIFTS, 0)
    spill_shifts = splat(u64(63)) - shifts
    for first in range(max(low, length), min(high, text.length) + 1, LANES):
        matches, alive, row = splat(u64(0)), u64(1), i64(0)
        while row < length and alive:
            position = first - length + row
            words = splat(word_at(text.packed, position)) << shifts
            words |= splat(word_at(text.packed, position + 32) >> 1) >> spill_shifts
            ac, gt = _accepted(patterns, pattern, row)
            matches += popcounts(matching_slots(splat(ac), splat(gt), words))
            row += 32
            alive = matches >= max(min(row, length) - limit, 0)
        if alive:
            for lane in range(min(LANES, high + 1 - first)):
                keys[count] = pattern << POSITION_BITS | first + lane
                count += alive >> lane & 1
    return count
