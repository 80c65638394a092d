"""The stored text as kernels see it.

DNA takes two bits a base, A=0 C=1 G=2 T=3, four to a byte, the first in the high bits, so that
comparing big-endian words compares text. Any other letter is stored as a base drawn from a hash
of its position. Matching against this *filled* text can only find more than the truth, never
less; `clean_starts` and `clean_ends` tell where it is the truth.

A protein takes one byte a residue, its place in `RESIDUES`.

Records lie in order, usually end to end. Positions between two records belong to none: that is
how removed records are masked, and how added ones keep clear of an older shard.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.jit import inline, u64
from seqtrawl.jit.intrinsics import load_word, swap_bytes

BASES = "ACGT"
RESIDUES = "ABCDEFGHIJKLMNOPQRSTUVWXYZ*"
PADDING_BYTES = 512  # zeros after the text, so that kernels may read a little past its end


class Text(NamedTuple):
    """All arrays are read-only; all but `packed` are int64 and ascending."""

    packed: np.ndarray  # uint8
    length: int  # in letters
    record_starts: np.ndarray
    record_ends: np.ndarray
    clean_starts: np.ndarray  # the maximal stretches of A, C, G and T within one record;
    clean_ends: np.ndarray  # for proteins, the records that are not empty


@inline
def base_at(packed: np.ndarray, position: int) -> int:
    return packed[u64(position) >> u64(2)] >> (6 - 2 * (position & 3)) & 3


@inline
def word_at(packed: np.ndarray, position: int) -> int:
    """The 32 bases from `position` on, as a uint64 with the first base highest."""
    byte, shift = u64(position) >> u64(2), u64(position) << u64(1) & u64(6)
    spill = u64(packed[byte + u64(8)]) >> (u64(8) - shift)
    return swap_bytes(load_word(packed, byte)) << shift | spill


@inline
def count_up_to(ascending: np.ndarray, value: int) -> int:
    """How many entries are at most `value`. Over record ends, it is the record at a position."""
    low, size = 0, len(ascending)
    while size > 0:
        half = size >> 1
        if ascending[u64(low + half)] <= value:
            low, size = low + half + 1, size - half - 1
        else:
            size = half
    return low
