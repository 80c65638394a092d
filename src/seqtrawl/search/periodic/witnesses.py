"""A pattern's period and witnesses."""

from typing import NamedTuple

import numpy as np

from seqtrawl.formats.strings import Strings
from seqtrawl.jit import inline, kernel, u64
from seqtrawl.store.text import BASES

_AMBIGUOUS = 4
_CODES = np.full(256, _AMBIGUOUS, np.uint8)
_CODES[list(BASES.encode())] = range(4)
_SPARE_BYTES = 16  # a word may be read from any base


class Pattern(NamedTuple):
    """A query of plain bases on one strand."""

    packed: np.ndarray  # like the text
    length: int
    period: int  # the smallest, which may be the length
    witnesses: np.ndarray  # for a shift 0 < s < period, a place w where bases w and w - s differ


class Patterns:
    """A batch of queries, analysed on both strands."""

    def __init__(self, letters: Strings) -> None:
        self.lengths = letters.lengths
        self._starts = np.concatenate([[0], ((self.lengths + 3) // 4).cumsum()])  # in bytes
        self._packed = np.zeros((2, self._starts[-1] + _SPARE_BYTES), np.uint8)
        self._witnesses = np.empty((2, 4 * self._starts[-1]), np.int32)
        # 0 for a query with an ambiguous letter. Both strands have the same period.
        self.periods = _analyse(letters, self._starts, self._packed, self._witnesses)

    def get(self, query: int, strand: int) -> Pattern:
        start, length, period = self._starts[query], self.lengths[query], self.periods[query]
        packed, witnesses = self._packed[strand, start:], self._witnesses[strand, 4 * start :]
        return Pattern(packed, length, period, witnesses)


@inline
def _find_witnesses(bases: np.ndarray, length: int, witnesses: np.ndarray) -> int:
    """Fill in the first mismatch for each shift, up to one that has none: the period."""
    reaching, reach = 0, 0  # the shift whose match has reached furthest, and how far
    for shift in range(1, length):
        at = shift
        if shift < reach:  # so far the bases here repeat those at `shift - reaching`
            at = min(witnesses[u64(shift - reaching)] + reaching, reach)
        while at < length and bases[u64(at)] == bases[u64(at - shift)]:
            at += 1
        if at == length:
            return shift
        witnesses[u64(shift)] = at
        if at > reach:
            reaching, reach = shift, at
    return length


@kernel
def _analyse(
    letters: Strings, starts: np.ndarray, packed: np.ndarray, witnesses: np.ndarray
) -> np.ndarray:
    periods = np.zeros(len(starts) - 1, np.int64)
    bases = np.empty(witnesses.shape[1], np.uint8)
    for query in range(len(periods)):
        first, end = letters.offsets[query], letters.offsets[query + 1]
        for strand in range(2):
            plain = True
            for at in range(end - first):
                code = _CODES[letters.data[u64(end - 1 - at if strand else first + at)]]
                plain &= code != _AMBIGUOUS
                bases[at] = (code ^ 3 * strand) & 3
                packed[strand, starts[query] + (at >> 2)] |= bases[at] << 6 - 2 * (at & 3)
            if plain:
                row = witnesses[strand, 4 * starts[query] :]
                periods[query] = _find_witnesses(bases, end - first, row)
    return periods
