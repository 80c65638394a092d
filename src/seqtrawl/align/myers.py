"""Banded edit distance by Myers' bit-vector method, eight windows at a time, one in each lane.

A window's rows are taken in blocks of 64. A block sweeps along the band and leaves the distances
of its last row for the next block, so a hopeless window stops early and memory is one row.
Every distance is that of a real alignment, and is the least one if that stays in the band.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.align.ends import POSITION_BITS, Ends
from seqtrawl.align.frames import Frame, filled_word, known_slots
from seqtrawl.align.hamming import rank_of
from seqtrawl.align.patterns import Patterns
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import prefetch
from seqtrawl.jit.vectors import Vector, lane, load, minimum, select, splat, store
from seqtrawl.store.text import Text

LANES, BLOCK = 8, 64
# Rows `row` to `row + rows` of a pattern, to end at one of `width` places from `first_end` on.
WINDOW = np.dtype(
    [
        ("first_end", np.int64),
        ("frame_start", np.int64),
        ("frame_end", np.int64),
        ("width", np.int32),
        ("pattern", np.int32),
        ("row", np.int32),
        ("rows", np.int32),
        ("errors", np.int32),
        ("clean", np.bool_),
        ("passed", np.bool_),  # set here: some end is within `errors`
    ],
    align=True,
)
# Vectors in `Scratch.lanes`, after the four that say which rows accept each base.
_LAST_ROW, _WORD, _KNOWN = 4 * LANES, 5 * LANES, 6 * LANES


class Scratch(NamedTuple):
    lanes: np.ndarray
    distances: np.ndarray  # along the last row done: a vector for each column

    @classmethod
    def for_width(cls, width: int) -> "Scratch":
        return cls(np.zeros(7 * LANES, np.uint64), np.zeros((width + BLOCK) * LANES, np.uint64))


@inline
def advance(
    equal: Vector, up: Vector, down: Vector, carry_up: Vector, carry_down: Vector
) -> tuple[Vector, Vector, Vector, Vector]:
    """One step of Myers' method.

    `up` and `down` mark where the distance rises and falls along the bits, and the carries how
    it changes across this step before the lowest bit. Returns both after the step, and then where
    the distance rises and falls across the step.
    """
    flat = equal | down
    equal |= carry_down
    diagonal = ((equal & up) + up ^ up) | equal
    across_up, across_down = down | ~(diagonal | up), up & diagonal
    shifted_up, shifted_down = across_up << 1 | carry_up, across_down << 1 | carry_down
    return shifted_down | ~(flat | shifted_up), shifted_up & flat, across_up, across_down


@inline
def _frame(window: np.record) -> Frame:
    return Frame(window.frame_start, window.frame_end, window.clean)


@inline
def _load_rows(patterns: Patterns, group: np.ndarray, top: int, lanes: np.ndarray) -> int:
    """Set up the block that starts at row `top`, and return the most rows that a lane has in it."""
    most = 0
    for at in range(len(group)):
        window = group[at]
        rows = min(window.rows - top, BLOCK)
        if rows > 0:
            masks = load(patterns.masks, patterns.starts[window.pattern] + window.row + top)
            for base in range(4):
                lanes[base * LANES + at] = masks & 1 << base != 0
            lanes[_LAST_ROW + at] = rows - 1
            most = max(most, rows)
    return most


@inline
def _sweep(
    text: Text, group: np.ndarray, top: int, width: int, steps: int, scratch: Scratch
) -> Vector:
    """Run one block over `steps` columns, and return each lane's least distance."""
    lanes, distances = scratch
    accepts_a, accepts_c = load(lanes, 0), load(lanes, LANES)
    accepts_g, accepts_t = load(lanes, 2 * LANES), load(lanes, 3 * LANES)
    last_row, zero = load(lanes, _LAST_ROW), splat(u64(0))
    above = load(distances, BLOCK * LANES) if top else zero
    up, down, distance = ~zero, zero, above + last_row + 1
    least = distance
    store(distances, 0, distance)
    inherited = width if top else 0  # past the band, the row above only rises; row 0 is level
    outside = splat(u64(top > 0))
    for done in range(0, steps, 32):
        for at in range(len(group)):
            position = group[at].first_end - group[at].rows + top + done
            lanes[_WORD + at] = filled_word(text, position)
            lanes[_KNOWN + at] = known_slots(text, _frame(group[at]), position)
        word, known, high_bit = load(lanes, _WORD), load(lanes, _KNOWN) << 1, u64(1) << 63
        shifted = word << 1
        for column in range(done + 1, min(done + 32, steps) + 1):
            odd = shifted & high_bit != 0
            equal = select(
                word & high_bit != 0,
                select(odd, accepts_t, accepts_g),
                select(odd, accepts_c, accepts_a),
            )
            equal = select(known & high_bit != 0, equal, 0)
            high_bit >>= 2
            carry_up, carry_down = outside, zero
            if column < inherited:
                change = load(distances, (BLOCK + column) * LANES) - above
                above += change
                carry_down = change >> 63
                carry_up = change + carry_down
            up, down, rises, falls = advance(equal, up, down, carry_up, carry_down)
            distance += (rises >> last_row & 1) - (falls >> last_row & 1)
            least = minimum(least, distance)
            store(distances, column * LANES, distance)
    return least


@kernel
def verify_bands(
    text: Text, patterns: Patterns, windows: np.ndarray, scratch: Scratch, found: Ends
) -> tuple[int, int]:
    """Mark the windows that pass, and write the ends of those that cover a whole pattern.

    Stops early if `found` might overflow. Returns how many windows are done, and how many ends.
    """
    count = i64(0)
    for first in range(0, len(windows), LANES):
        group = windows[first : first + LANES]
        width = 0
        for at in range(len(group)):
            width = max(width, group[at].width)
            coming = windows[min(first + LANES + at, len(windows) - 1)]
            prefetch(text.packed, coming.first_end - coming.rows >> 2)
        if count + LANES * width > len(found.keys):
            return first, count
        alive, top = (1 << len(group)) - 1, i64(0)
        while alive:
            rows = _load_rows(patterns, group, top, scratch.lanes)
            least = _sweep(text, group, top, width, rows + width - 1, scratch)
            for at in range(len(group)):
                window = group[at]
                hopeless = lane(least, at) > window.errors
                if alive >> at & 1 and (hopeless or top + BLOCK >= window.rows):
                    alive ^= 1 << at
                    window.passed = not hopeless
                    if window.passed and window.rows == patterns.lengths[window.pattern]:
                        corner = (window.rows - top) * LANES + at
                        count = _emit(text, patterns, window, scratch, corner, found, count)
            top += BLOCK
    return len(windows), count


@inline
def _emit(
    text: Text,
    patterns: Patterns,
    window: np.record,
    scratch: Scratch,
    corner: int,
    found: Ends,
    count: int,
) -> int:
    frame, pattern = _frame(window), i64(window.pattern)
    for step in range(window.width):
        cost, end = i64(scratch.distances[u64(corner + step * LANES)]), window.first_end + step
        if cost <= window.errors and frame.start < end <= frame.end:
            found.keys[count] = pattern << POSITION_BITS | end
            found.ranks[count] = rank_of(text, frame, end, patterns, pattern, cost)
            count += 1
    return count
