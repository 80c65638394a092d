"""Reading the true text: only A, C, G and T within one record match anything.

A place outside the record acts as a letter that matches nothing. Facing it costs a query letter
as much as an insertion would, so distances come out as if the record stood alone.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.align.patterns import COMPLEMENTS, LOW_BITS, first_slots
from seqtrawl.jit import i64, inline, routine, u64
from seqtrawl.jit.intrinsics import store_word
from seqtrawl.store.text import Text, count_up_to, word_at

# The masks of the four bases in a byte of text, the first in the lowest byte.
_UNPACKED = np.array(
    [sum(1 << (byte >> 6 - 2 * at & 3) + 8 * at for at in range(4)) for byte in range(256)],
    np.uint64,
)


class Frame(NamedTuple):
    """The bounds of an alignment. In a clean frame the filled text is the true text."""

    start: int
    end: int
    clean: bool


@inline
def frame_around(text: Text, start: int, end: int, inside: int) -> Frame:
    """The frame for reading from `start` to `end` in the record that holds position `inside`.

    If no record holds it, the frame is the next record, or is empty.
    """
    stretch = u64(count_up_to(text.clean_ends, start))
    if stretch < len(text.clean_ends):
        frame = Frame(text.clean_starts[stretch], text.clean_ends[stretch], True)
        if frame.start <= start and end <= frame.end:
            return frame
    record = u64(count_up_to(text.record_ends, inside))
    if record < len(text.record_ends):
        return Frame(text.record_starts[record], text.record_ends[record], False)
    return Frame(text.length, text.length, False)


@inline
def filled_word(text: Text, position: int) -> int:
    """`word_at` for any position, also one outside the text."""
    if position < 0:
        return word_at(text.packed, i64(0)) >> min(-2 * position, 62)
    return word_at(text.packed, min(position, text.length))


@inline
def known_slots(text: Text, frame: Frame, position: int) -> int:
    """The low bit of each slot, in the word at `position`, that holds a true base of the frame."""
    if frame.clean:
        return LOW_BITS
    return _clean_slots(text.clean_starts, text.clean_ends, frame, position)


@routine
def _clean_slots(starts: np.ndarray, ends: np.ndarray, frame: Frame, position: int) -> int:
    low, high = max(position, frame.start), min(position + 32, frame.end)
    stretch, slots = count_up_to(ends, low), u64(0)
    while low < high and stretch < len(starts) and starts[stretch] < high:
        start, end = max(starts[stretch], low), min(ends[stretch], high)
        slots |= first_slots(end - position) & ~first_slots(start - position)
        stretch += 1
    return slots & LOW_BITS


@inline
def unpack(text: Text, frame: Frame, start: int, length: int, masks: np.ndarray) -> None:
    """Write the text from `start` on as masks, and up to 31 bytes of no meaning after them."""
    for done in range(0, length, 32):
        word = filled_word(text, start + done)
        for at in range(4):
            first, second = word >> 56 - 16 * at & u64(255), word >> 48 - 16 * at & u64(255)
            store_word(masks, done + 8 * at, _UNPACKED[first] | _UNPACKED[second] << 32)
        known = known_slots(text, frame, start + done)
        if known != LOW_BITS:
            for slot in range(32):
                masks[done + slot] *= known >> 62 - 2 * slot & u64(1)


@routine
def reverse_complement(masks: np.ndarray, length: int) -> None:
    for left in range((length + 1) >> 1):
        right = length - 1 - left
        masks[left], masks[right] = COMPLEMENTS[masks[right]], COMPLEMENTS[masks[left]]
