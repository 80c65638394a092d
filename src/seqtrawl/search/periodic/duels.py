"""Every occurrence of one pattern that starts in a range of the text.

A pattern's *head* is its first two periods, or all of it if it is shorter. Two heads cannot start
less than a period apart, so of two such candidates one look at the text rules out one. The
survivors are a period apart, so comparing them all with the head takes linear time. A head starts
the whole pattern if the text keeps to the period for long enough.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.jit import i64, inline, kernel, u8, u64
from seqtrawl.jit.intrinsics import leading_zeros, trailing_zeros
from seqtrawl.jit.vectors import VECTOR_BYTES, load
from seqtrawl.search.periodic.witnesses import Pattern
from seqtrawl.store.text import Text, base_at, count_up_to, word_at

NO_BREAK = 1 << 62
OVERFLOW = -1
_GOLDEN_RATIO = 0x9E3779B97F4A7C15
_FILTER_BASES = 12
_MIN_SAMPLED, _MAX_SAMPLED, _WORD_SET_BITS = 512, 4096, 18


class Share(NamedTuple):
    """What a rank knows of the text to its right, for one period."""

    end: int  # of its own stretch
    next_break: int  # the right match: the first break from `end` on, if it is near enough to count


@inline
def _agreement(packed: np.ndarray, at: int, other: np.ndarray, other_at: int, most: int) -> int:
    for done in range(0, most, 32):
        differing = word_at(packed, at + done) ^ word_at(other, other_at + done)
        if differing:
            return min(done + (leading_zeros(differing) >> 1), most)
    return most


@kernel
def first_break(text: Text, low: int, high: int, period: int) -> int:
    """The first place in a range whose base differs from that a period later, or NO_BREAK."""
    most = max(min(high, text.length - period) - low, 0)
    agreed = _agreement(text.packed, low, text.packed, low + period, most)
    return low + agreed if agreed < most else NO_BREAK


@inline
def _candidates(packed: np.ndarray, byte: int, bases: int, wanted: int, slot: int) -> int:
    """A bit for each of 64 bytes at whose base number `slot` the `wanted` bits of a word start."""
    value, mask = bases >> u64(2 * slot), wanted >> u64(2 * slot)
    differing = (load(packed, byte) ^ u8(value >> u64(56))) & u8(mask >> u64(56))
    differing |= (load(packed, byte + 1) ^ u8(value >> u64(48))) & u8(mask >> u64(48))
    differing |= (load(packed, byte + 2) ^ u8(value >> u64(40))) & u8(mask >> u64(40))
    return differing == 0


@inline
def _winner(packed: np.ndarray, pattern: Pattern, earlier: int, later: int) -> int:
    """The two candidates want different bases at the witness, so at most one can be right."""
    witness = pattern.witnesses[u64(later - earlier)]
    fits = base_at(packed, earlier + witness) == base_at(pattern.packed, i64(witness))
    return earlier if fits else later


@inline
def _duel(
    packed: np.ndarray, pattern: Pattern, low: int, high: int, survivors: np.ndarray, count: int
) -> int:
    """Add to `count` survivors those of a later range. They stay a period or more apart."""
    champion = survivors[count - 1] if count else low - pattern.period
    bases = word_at(pattern.packed, i64(0))
    wanted = ~(~u64(0) >> u64(2 * min(pattern.length, _FILTER_BASES)))
    for byte in range(low >> 2, (high + 3) >> 2, VECTOR_BYTES):
        slots = (
            _candidates(packed, byte, bases, wanted, i64(0)),
            _candidates(packed, byte, bases, wanted, i64(1)),
            _candidates(packed, byte, bases, wanted, i64(2)),
            _candidates(packed, byte, bases, wanted, i64(3)),
        )
        lanes = slots[0] | slots[1] | slots[2] | slots[3]
        while lanes:
            lane = trailing_zeros(lanes)
            lanes &= lanes - u64(1)
            for slot in range(4):
                start = 4 * (byte + lane) + slot
                if not (slots[slot] >> u64(lane) & u64(1) and low <= start < high):
                    continue
                if start - champion < pattern.period:
                    champion = _winner(packed, pattern, champion, start)
                elif count == len(survivors):
                    return OVERFLOW
                else:
                    champion, count = start, count + 1
                survivors[u64(count - 1)] = champion
    return count


@inline
def _place_in_set(packed: np.ndarray, at: int) -> tuple[int, int]:
    """The byte and the bit that stand for the 32 bases from `at` on."""
    hashed = word_at(packed, at) * u64(_GOLDEN_RATIO) >> u64(64 - _WORD_SET_BITS)
    return hashed >> u64(3), u8(1) << (hashed & u64(7))


@kernel
def _survivors(packed: np.ndarray, pattern: Pattern, low: int, high: int, out: np.ndarray) -> int:
    """List starts that are a period or more apart and include every match, and count them.

    With a long head, one word of text rules out a block: any head that starts in the block covers
    the word at its last place, which must then be among the head's first words.
    """
    sampled = min(pattern.length, 2 * pattern.period, _MAX_SAMPLED)
    skipping = sampled >= _MIN_SAMPLED
    block, words = high - low + 1, np.zeros(skipping << _WORD_SET_BITS - 3, np.uint8)
    if skipping:
        block = sampled - 31
        for at in range(block):
            byte, bit = _place_in_set(pattern.packed, at)
            words[byte] |= bit
    count = i64(0)
    for start in range(low, high, block):
        end = min(start + block, high)
        if skipping:
            byte, bit = _place_in_set(packed, end - 1)
            if not words[byte] & bit:
                continue
        count = _duel(packed, pattern, start, end, out, count)
        if count == OVERFLOW:
            break
    return count


@inline
def _end_of_run(text: Text, head: int, high: int, pattern: Pattern, share: Share) -> int:
    """Where the period stops holding after a head, or a place that no match from `high` reaches."""
    stop = min(share.end, high + pattern.length, text.length - pattern.period)
    at = head + _agreement(text.packed, head, text.packed, head + pattern.period, stop - head)
    return (share.next_break if at == share.end else at) + pattern.period


@kernel
def find_starts(
    text: Text, pattern: Pattern, low: int, high: int, share: Share, starts: np.ndarray
) -> int:
    """List the matches that start from `low` to before `high`, and count them, or give OVERFLOW.

    The range lies in the rank's stretch, and the pattern fits in the text at each of its places.
    """
    survivors = _survivors(text.packed, pattern, low, high, starts)
    if survivors == OVERFLOW:
        return OVERFLOW
    head = min(pattern.length, 2 * pattern.period)
    count, run_end, clean_start, clean_end = 0, 0, 0, 0
    for number in range(survivors):
        start = starts[u64(number)]
        if _agreement(text.packed, start, pattern.packed, i64(0), head) < head:
            continue
        if start + head > run_end:
            periodic = head < pattern.length
            run_end = _end_of_run(text, start, high, pattern, share) if periodic else start + head
        if start >= clean_end:
            stretch = count_up_to(text.clean_ends, start)
            if stretch == len(text.clean_ends):
                break
            clean_start, clean_end = text.clean_starts[stretch], text.clean_ends[stretch]
        if clean_start <= start and start + pattern.length <= min(run_end, clean_end):
            starts[u64(count)] = start
            count += 1
    return count
