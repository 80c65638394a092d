"""DNA queries on both strands, in the forms that kernels compare with the text.

A letter is a *mask* of the bases that it accepts: A=1, C=2, G=4, T=8.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.formats.strings import Strings
from seqtrawl.jit import inline, kernel, u32, u64
from seqtrawl.jit.intrinsics import leading_zeros
from seqtrawl.jit.vectors import VECTOR_BYTES, load, reinterpret, store
from seqtrawl.store.text import word_at

LETTERS_BY_MASK = "-ACMGRSVTWYHKDBN"
ANY_BASE = 15
COMPLEMENTS = np.array([int(f"{mask:04b}"[::-1], 2) for mask in range(16)], np.uint8)
# A word of text has 32 slots of two bits, the first base highest.
LOW_BITS, HIGH_BITS = u64(0x5555555555555555), u64(0xAAAAAAAAAAAAAAAA)


class Patterns(NamedTuple):
    """Pattern 2q is query q, and 2q + 1 its reverse complement. Its letters are its *rows*.

    Row r of pattern p is place `starts[p] + r` in each of the first three arrays. Starts are
    multiples of 32, and masks of zero fill the gap, never empty, up to the next start.
    """

    masks: np.ndarray  # uint8
    accepts_ac: np.ndarray  # packed like the text: a slot's low bit accepts A, its high bit C
    accepts_gt: np.ndarray  # the same for G and T
    starts: np.ndarray  # int64
    lengths: np.ndarray  # int64


def encode(letters: Strings, ambiguous: bool = True) -> Patterns:
    """Without `ambiguous`, a letter that stands for several bases accepts none."""
    table = np.zeros(256, np.uint8)
    for mask, letter in enumerate(LETTERS_BY_MASK):
        table[ord(letter)] = mask if ambiguous or mask.bit_count() == 1 else 0
    lengths = np.repeat(letters.lengths, 2)
    rooms = (lengths | 31) + 1
    size = int(rooms.sum()) + 4 * VECTOR_BYTES
    ac, gt = np.zeros((2, size // 4), np.uint8)
    patterns = Patterns(np.zeros(size, np.uint8), ac, gt, rooms.cumsum() - rooms, lengths)
    _encode(letters, table, patterns)
    return patterns


@kernel
def _encode(letters: Strings, table: np.ndarray, patterns: Patterns) -> None:
    masks = patterns.masks
    for query in range(len(letters.offsets) - 1):
        source, length = letters.offsets[query], patterns.lengths[2 * query]
        forward, reverse = patterns.starts[2 * query], patterns.starts[2 * query + 1] + length - 1
        for row in range(length):
            mask = table[letters.data[u64(source + row)]]
            masks[u64(forward + row)] = mask
            masks[u64(reverse - row)] = COMPLEMENTS[mask]
    for at in range(0, len(masks) - VECTOR_BYTES, VECTOR_BYTES):
        fours = reinterpret(load(masks, at), u32)
        # The product gathers two bits from each of four bytes in the top byte, the first highest.
        store(patterns.accepts_ac, at >> 2, (fours & 0x03030303) * 0x40100401 >> 24)
        store(patterns.accepts_gt, at >> 2, (fours >> 2 & 0x03030303) * 0x40100401 >> 24)


@inline
def matching_slots(accepts_ac: int, accepts_gt: int, word: int) -> int:
    """The low bit of each slot whose base is accepted. Takes three words, or three vectors."""
    is_gt = word & HIGH_BITS
    pair = accepts_ac ^ (accepts_ac ^ accepts_gt) & (is_gt | is_gt >> 1)
    return (pair ^ (pair ^ pair >> 1) & word) & LOW_BITS


@inline
def first_slots(count: int) -> int:
    """Both bits of a word's first `count` slots, from 0 to 32."""
    return ~(~u64(0) >> count >> count)


@inline
def plain_bases(patterns: Patterns, place: int) -> tuple[int, int]:
    """The word of bases at `place`, and how many rows from there on accept just one base."""
    ac, gt = word_at(patterns.accepts_ac, place), word_at(patterns.accepts_gt, place)
    either = ac | gt
    single = (either ^ either >> 1) & ~(ac & gt | (ac & gt) >> 1)
    word = (gt | gt << 1) & HIGH_BITS | either >> 1 & LOW_BITS
    return word, leading_zeros(~single & LOW_BITS) >> 1
