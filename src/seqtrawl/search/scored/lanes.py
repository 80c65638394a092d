"""What the tree search and the scan share: 64 places of the text, side by side."""

import numpy as np

from seqtrawl.index.bass.labels import SET_COUNT
from seqtrawl.jit import inline, routine, u64
from seqtrawl.jit.vectors import VECTOR_BYTES, gather_words, load, minimum, store
from seqtrawl.search.scored.plan import Coarse

LANES = VECTOR_BYTES
WORD = 8  # letters fetched at once from each place


@routine
def transpose(
    codes: np.ndarray, starts: np.ndarray, lanes: int, skip: int, tile: np.ndarray, column: int
) -> None:
    """Fill WORD columns of a tile, from `column` on, with the letters from `starts + skip` on.

    Lanes outside the mask may keep what they held.
    """
    for first in range(0, LANES, WORD):
        if lanes >> u64(first) & u64(0xFF):
            words = gather_words(codes, minimum(load(starts, first) + skip, len(codes) - WORD))
            for step in range(WORD):
                store(tile, (column + step) * LANES + first, words >> 8 * (WORD - 1 - step))


@inline
def costs_of(coarse: Coarse, row: int) -> tuple[int, int]:
    """Where a row's substitution costs start, and its cost when it faces a gap."""
    symbol = u64(coarse.symbols[u64(row)])
    return symbol * u64(SET_COUNT), coarse.insertions[symbol]


def aligned_vectors(count: int) -> np.ndarray:
    """Room for so many vectors, none of which straddles two cache lines."""
    room = np.zeros((count + 1) * LANES, np.uint8)
    skip = -room.ctypes.data % LANES
    return room[skip : skip + count * LANES]
