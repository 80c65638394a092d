"""One optimal alignment for each end.

It is the gap-free one where that exists. Otherwise the walk back from the end prefers a match,
then a mismatch, then an insertion, then a deletion, which moves indels to the left.

Only every `stride`-th front is kept. The walk rebuilds the small triangle of fronts that it
needs from the last kept one, so memory grows as cost^(4/3), whatever the query's length.
"""

import numpy as np

from seqtrawl.align.ends import (
    DELETION,
    INSERTION,
    MATCH,
    MISMATCH,
    POSITION_BITS,
    POSITION_MASK,
    Alignments,
    Ends,
)
from seqtrawl.align.frames import Frame, frame_around, reverse_complement, unpack
from seqtrawl.align.hamming import mismatching_slots
from seqtrawl.align.patterns import Patterns
from seqtrawl.align.wavefronts import FREE_START, Pair, first_front, next_front, text_room
from seqtrawl.jit import i64, inline, kernel, routine, u64
from seqtrawl.jit.intrinsics import leading_zeros, prefetch
from seqtrawl.store.text import Text

LEAST_STRIDE = 64


def trace_back(
    text: Text,
    patterns: Patterns,
    ends: Ends,
    starts: np.ndarray | None = None,
    mirrored: bool = False,
) -> Alignments:
    """Align each pattern to its end. `starts` may fix the starts, or hold FREE_START.

    With `mirrored`, each key holds where its alignment *starts*, and the result's `starts` tell
    where it ends.
    """
    most = int(ends.ranks.max(initial=0)) >> 1
    stride = max(LEAST_STRIDE, round(most ** (2 / 3)))
    room = (most // stride + 3) * (2 * most + 1) + stride * (2 * stride + 1)
    result = Alignments(
        np.full(ends.size, FREE_START) if starts is None else starts.copy(),
        np.empty(int((ends.ranks | 1).sum()), np.uint32),  # c edits make at most 2c + 1 runs
        np.zeros(ends.size + 1, np.int64),
    )
    masks = text_room(int(patterns.lengths.max()), most)
    _trace_all(text, patterns, ends, mirrored, masks, np.empty(room, np.int32), stride, result)
    return result


@kernel
def _trace_all(
    text: Text,
    patterns: Patterns,
    ends: Ends,
    mirrored: bool,
    masks: np.ndarray,
    fronts: np.ndarray,
    stride: int,
    result: Alignments,
) -> None:
    out, count = result.operations, i64(0)
    for at in range(len(ends.keys)):
        prefetch(text.packed, (ends.keys[min(at + 8, len(ends.keys) - 1)] & POSITION_MASK) >> 2)
        pattern, anchor = ends.keys[at] >> POSITION_BITS, ends.keys[at] & POSITION_MASK
        length, cost = patterns.lengths[pattern], ends.ranks[at] >> 1
        span = length + cost if ends.ranks[at] & 1 else length
        left = anchor if mirrored else anchor - span
        frame = frame_around(text, left, left + span, anchor if mirrored else anchor - 1)
        if ends.ranks[at] & 1:
            unpack(text, frame, left, span, masks)
            floor, start = frame.start - left, i64(FREE_START)
            if mirrored:
                reverse_complement(masks, span)
                pattern, floor = pattern ^ 1, left + span - frame.end
            elif result.starts[at] != FREE_START:
                floor = start = result.starts[at] - left
            pair = Pair(patterns.masks, patterns.starts[pattern], length, masks)
            count, column = _trace(pair, fronts, stride, cost, start, floor, out, count)
            span -= column
        else:
            count = _compare(text, frame, left, patterns, pattern, out, count)
        result.starts[at] = anchor + span if mirrored else anchor - span
        result.offsets[at + 1] = count


@inline
def _append(out: np.ndarray, first: int, count: int, operation: int, length: int) -> int:
    """Add a run to the alignment that begins at `first`."""
    if length == 0:
        return count
    if count > first and out[u64(count - 1)] & 15 == operation:
        out[u64(count - 1)] += length << 4
        return count
    out[u64(count)] = length << 4 | operation
    return count + 1


@inline
def _compare(
    text: Text,
    frame: Frame,
    start: int,
    patterns: Patterns,
    pattern: int,
    out: np.ndarray,
    first: int,
) -> int:
    count, done, length = first, i64(0), patterns.lengths[pattern]
    for top in range(0, length, 32):
        slots = mismatching_slots(text, frame, start, patterns, pattern, top)
        while slots:
            zeros = leading_zeros(slots)
            slots ^= u64(1) << 63 - zeros
            row = top + (zeros >> 1)
            out[u64(count)] = row - done << 4 | MATCH  # with no branch: these are hard to predict
            count += row > done
            adjoins = (row == done) & (row > 0)
            count -= adjoins
            out[u64(count)] = (out[u64(count)] if adjoins else MISMATCH) + (1 << 4)
            count += 1
            done = row + 1
    return _append(out, first, count, i64(MATCH), length - done)


@routine
def _keep_fronts(pair: Pair, fronts: np.ndarray, stride: int, cost: int, start: int) -> int:
    """Store levels 0, stride, 2 * stride... below `cost` side by side; return the room used."""
    width, kept = 2 * cost + 1, (cost - 1) // stride + 1
    first_front(pair, fronts, cost, start)
    source = i64(0)
    for level in range(1, (kept - 1) * stride + 1):
        target = (kept + level % 2 if level % stride else level // stride) * width
        next_front(pair, fronts, source, target, cost, cost - level)
        source = target
    return (kept + 2) * width


@inline
def _trace(
    pair: Pair,
    fronts: np.ndarray,
    stride: int,
    cost: int,
    start: int,
    floor: int,
    out: np.ndarray,
    first: int,
) -> tuple[int, int]:
    """Walk back, not past column `floor`. Returns the new count of runs, and the first column."""
    spare, width = _keep_fronts(pair, fronts, stride, cost, start), 2 * cost + 1
    row, diagonal, count = pair.length, cost, first
    base = front = pitch = cost  # no level below `cost` is rebuilt yet
    while True:
        before = row
        while (
            row > 0
            and row + diagonal > floor
            and pair.rows[u64(pair.place + row - 1)] & pair.masks[u64(row + diagonal - 1)]
        ):
            row -= 1
        count = _append(out, first, count, i64(MATCH), before - row)
        if row == 0 or row + diagonal == floor or cost == 0:
            break
        cost -= 1
        if cost < base:
            base = cost - cost % stride
            radius = cost - base + 1
            pitch, source = 2 * radius + 1, base // stride * width
            front = spare + radius - diagonal - pitch
            for step in range(1, radius):
                next_front(pair, fronts, source, front + step * pitch, diagonal, radius - step)
                source = front + step * pitch
        at = (front + (cost - base) * pitch if cost > base else base // stride * width) + diagonal
        if fronts[u64(at)] >= row - 1:
            operation, row = i64(MISMATCH), row - 1
        elif fronts[u64(at + 1)] >= row - 1:
            operation, row, diagonal = i64(INSERTION), row - 1, diagonal + 1
        else:
            operation, diagonal = i64(DELETION), diagonal - 1
        count = _append(out, first, count, operation, i64(1))
    column = row + diagonal if start == FREE_START else start
    count = _append(out, first, count, i64(INSERTION), row)
    count = _append(out, first, count, i64(DELETION), row + diagonal - column)
    for left in range(first, first + count >> 1):
        right = first + count - 1 - left
        out[u64(left)], out[u64(right)] = out[u64(right)], out[u64(left)]
    return count, column
